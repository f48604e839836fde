package usertoken

import (
	"encoding/base64"
	"net/http"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

var acts = map[string]core.Act{"/auth/login": core.ActLogin, "/auth/bump": core.ActCheck, "/auth/logout": core.ActLogout}

func (*dialect) Ask(q core.Exchange) dialects.Question {
	route, scheme, pair := "/auth/bump", "Token ", q.Owner+":"+q.Token
	switch q.Act {
	case core.ActLogin:
		route, scheme, pair = "/auth/login", "Basic ", q.Name+":"+q.Password
	case core.ActLogout:
		route = "/auth/logout"
	}
	header := http.Header{"Authorization": {scheme + base64.StdEncoding.EncodeToString([]byte(pair))}}
	return dialects.Question{Method: http.MethodPost, Routes: []string{route}, Header: header}
}

func (d *dialect) Read(seen dialects.Seen) core.Exchange {
	r := seen.Request
	if r.Method != http.MethodPost {
		return core.Exchange{}
	}
	x := seen.Presented(d, acts[seen.Route])
	x.Profile.Username = &x.Owner
	if x.Act == core.ActLogin {
		name, password, _ := readPair(r, "Basic")
		if len(r.Header["Authorization"]) > 1 { // the name in the header is all that says who the user is
			name, password = "", ""
		}
		x = core.Exchange{
			Act: core.ActLogin, By: []core.Field{core.ByUsername}, Name: name, Password: password,
			Profile: core.Profile{Username: &name}, Unproven: x.Unproven,
		}
	}
	var body struct {
		Token, ExpirationTime, LastLoginTime string
		Enabled                              *bool
		Success                              bool
	}
	switch {
	case seen.Status == http.StatusUnauthorized:
		x.Outcome = seen.Refusal()
	case seen.Status/100 != 2 || !seen.Decode(&body):
	case x.Act == core.ActLogin && body.Token != "" && (body.Enabled == nil || *body.Enabled):
		x.Outcome, x.NewToken = core.Accepted, body.Token
		x.ExpiresAt, _ = time.Parse(time.RFC3339, strings.TrimSpace(body.ExpirationTime))
	case x.Act == core.ActCheck && body.LastLoginTime != "", x.Act == core.ActLogout && body.Success:
		x.Outcome = core.Accepted
	}
	return x
}
