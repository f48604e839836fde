package bedita

import (
	"net/http"
	"path"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const refreshParameter = "/:refresh_token"

func (d *dialect) Ask(q core.Exchange) dialects.Question {
	routes, bearer := d.settings.Paths, http.Header{"Authorization": {"Bearer " + q.Token}}
	switch q.Act {
	case core.ActLogin:
		return dialects.Question{Method: http.MethodPost, Routes: routes, Body: map[string]string{"username": q.Name, "password": q.Password}}
	case core.ActRefresh:
		return dialects.Question{Method: http.MethodPost, Routes: routes, Body: map[string]string{"grant_type": "refresh_token", "refresh_token": q.RefreshToken}}
	case core.ActLogout:
		question := dialects.Question{Method: http.MethodDelete, Parameter: q.RefreshToken, Header: bearer}
		for _, route := range routes {
			question.Routes = append(question.Routes, route+refreshParameter)
		}
		return question
	}
	return dialects.Question{Method: http.MethodGet, Routes: routes, Header: bearer}
}

func (d *dialect) Read(seen dialects.Seen) core.Exchange {
	var body struct {
		Data  tokens
		Error struct{ Message string }
	}
	readable, x := seen.Decode(&body), d.readRequest(seen)
	switch message := body.Error.Message; {
	case x.Act == core.ActLogout && seen.Status == http.StatusNoContent:
		x.Outcome = core.Accepted
	case !readable:
	case seen.Status == http.StatusOK && x.Act == core.ActCheck:
		// The answer shows which token the server has read.
		if body.Data.AccessToken == x.Token && x.Token != "" {
			x.Outcome = core.Accepted
		}
	case seen.Status == http.StatusOK && body.Data.AccessToken != "" && x.Act != core.ActLogout:
		x.Outcome, x.NewToken, x.NewRefresh = core.Accepted, body.Data.AccessToken, body.Data.RefreshToken
	case x.Act == core.ActLogin && strings.HasPrefix(message, "token_"): // a stale header, whatever the password
	case seen.Status == http.StatusUnauthorized && message != "", seen.Status == http.StatusNotFound && message == errNoSuchToken.Message:
		x.Outcome, x.Unproven = seen.Refusal(), x.Unproven || x.Act == core.ActRefresh && strings.HasPrefix(message, "token_")
	}
	return x
}

func (d *dialect) readRequest(seen dialects.Seen) core.Exchange {
	_, hasToken := strings.CutSuffix(seen.Route, refreshParameter)
	switch method := seen.Request.Method; {
	case hasToken && method == http.MethodDelete:
		x := seen.Presented(d, core.ActLogout)
		x.RefreshToken = path.Base(seen.Request.URL.Path)
		return x
	case !hasToken && method == http.MethodGet:
		return seen.Presented(d, core.ActCheck)
	case hasToken || method != http.MethodPost:
		return core.Exchange{}
	}
	fields, _ := dialects.ReadFields(seen.Reread())
	x := core.Exchange{Act: core.ActLogin, By: []core.Field{core.ByUsername}}
	if !seen.Unambiguous("grant_type") {
		return x
	}
	if fields.Text("grant_type") == "refresh_token" {
		return core.Exchange{Act: core.ActRefresh, RefreshToken: fields.Text("refresh_token"), Unproven: !seen.Unambiguous("refresh_token")}
	}
	if name := strings.TrimRight(fields.Text("username"), " "); name != "" && seen.Unambiguous("username") && seen.Unambiguous("password") {
		x.Name, x.Profile.Username, x.Password = name, &name, fields.Text("password")
	}
	return x
}
