package kgjwt

import (
	"encoding/json"
	"net/http"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

func (*dialect) Ask(q core.Exchange) dialects.Question {
	bearer := http.Header{"Authorization": {"Bearer " + q.Token}}
	switch q.Act {
	case core.ActLogin:
		return dialects.Question{Method: http.MethodPost, Routes: []string{"/api/auth/login"}, Body: map[string]string{"email": q.Name, "password": q.Password}}
	case core.ActLogout:
		return dialects.Question{Method: http.MethodPost, Routes: []string{"/api/auth/logout"}, Header: bearer}
	}
	return dialects.Question{Method: http.MethodGet, Routes: []string{"/api/auth/validate", "/v1/auth/validate"}, Header: bearer}
}

var acts = map[string]core.Act{"GET validate": core.ActCheck, "POST login": core.ActLogin, "POST refresh": core.ActRefresh, "POST logout": core.ActLogout}

// Read takes any answer that is no page, since the document shows only statuses for validate, logout and errors.
func (d *dialect) Read(seen dialects.Seen) core.Exchange {
	x := seen.Presented(d, acts[seen.Request.Method+" "+seen.Route[strings.LastIndexByte(seen.Route, '/')+1:]])
	if x.Act == core.ActLogin {
		fields, _ := dialects.ReadFields(seen.Reread())
		x = core.Exchange{Act: core.ActLogin, By: []core.Field{core.ByEmail}, Password: fields.Text("password")}
		if name := fields.Text("email"); name != "" && seen.Unambiguous("email") && seen.Unambiguous("password") {
			x.Name, x.Profile.Email = name, &name
		}
	}
	var body struct{ Token string }
	switch issues := x.Act == core.ActLogin || x.Act == core.ActRefresh; {
	case seen.Status == http.StatusUnauthorized:
		x.Outcome = seen.Refusal()
	case seen.Status/100 != 2:
	case issues && seen.Decode(&body) && body.Token != "":
		x.Outcome, x.NewToken, x.Claims = core.Accepted, body.Token, extraClaims(body.Token)
	case !issues && (seen.Decode(&struct{}{}) || seen.Answer != nil && len(seen.Answer) == 0):
		x.Outcome, x.Claims = core.Accepted, extraClaims(x.Token)
	}
	return x
}

// extraClaims returns what a token says of its user beyond the id, such as a role.
func extraClaims(token string) json.RawMessage {
	var claims map[string]json.RawMessage
	if json.Unmarshal(dialects.Claims(token), &claims) != nil || claims == nil {
		return nil
	}
	for _, name := range []string{"user_id", "jti", "iss", "exp", "nbf", "iat"} {
		delete(claims, name)
	}
	extra, _ := json.Marshal(claims) // they were just read
	return extra
}
