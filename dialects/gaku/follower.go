package gaku

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/ugorji/go/codec"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const loginRoute, refreshRoute = "/api/v1/authenticate", "/api/v1/authenticate/refresh"

func (d *dialect) Ask(q core.Exchange) dialects.Question {
	header := http.Header{}
	if q.Token != "" {
		header.Set("Authorization", q.Token)
	}
	switch q.Act {
	case core.ActLogin:
		return dialects.Question{Method: http.MethodPost, Routes: []string{loginRoute}, Body: object{"username": q.Name, "password": q.Password}}
	case core.ActLogout:
		return dialects.Question{}
	case core.ActRefresh:
		return dialects.Question{Method: http.MethodPost, Routes: []string{refreshRoute}, Header: header, Body: object{"refresh_token": q.RefreshToken}}
	}
	// The API has no route that checks a token, so one of the application's must.
	unsigned := q.Token[:strings.LastIndexByte(q.Token, '.')+1] + strings.Repeat("A", 43)
	return dialects.Question{Method: http.MethodGet, Routes: []string{d.settings.CheckPath}, Header: header, Forged: http.Header{"Authorization": {unsigned}}}
}

func (d *dialect) Read(seen dialects.Seen) (x core.Exchange) {
	var body struct {
		Tokens struct {
			Auth    string `json:"auth_token"`
			Refresh string `json:"refresh_token"`
		} `json:"tokens"`
		Error any `json:"error"`
	}
	answerType := seen.Header.Get("Content-Type")
	readable := seen.Decode(&body) || strings.Contains(answerType, "msgpack") && codec.NewDecoderBytes(seen.Answer, msgpack).Decode(&body) == nil
	fields := merged(seen.Reread())
	switch {
	case seen.Route == d.settings.CheckPath:
		x = seen.Presented(d, core.ActCheck)
		if seen.Status == http.StatusOK && !strings.Contains(answerType, "html") {
			x.Outcome = core.Accepted
		}
	case seen.Request.Method != http.MethodPost:
		return x
	case seen.Route == loginRoute:
		x = core.Exchange{Act: core.ActLogin, By: []core.Field{core.ByUsername}, Password: fields.Text("password")}
		if name := fields.Text("username"); name != "" && seen.Unambiguous("username") && seen.Unambiguous("password") {
			x.Name, x.Profile.Username = name, &name
		}
	case strings.HasPrefix(seen.Route, refreshRoute):
		x = seen.Presented(d, core.ActRefresh)
		_, inPath, _ := strings.Cut(strings.TrimRight(seen.Request.URL.Path, "/"), tokenInPath)
		x.RefreshToken = cmp.Or(inPath, fields.Text("refresh_token"))
		x.Unproven = x.Unproven || !seen.Unambiguous("refresh_token")
		x.SpendsRefresh, x.EndsToken = true, d.settings.RefreshRules == originalRules
	}
	switch {
	case !readable:
	case seen.Status == http.StatusOK && body.Tokens.Auth != "" && x.Act != core.ActCheck:
		x.Outcome, x.NewToken, x.NewRefresh = core.Accepted, body.Tokens.Auth, body.Tokens.Refresh
	case seen.Status == http.StatusUnauthorized && body.Error != nil:
		x.Outcome = seen.Refusal()
	}
	return x
}
