package draft

import "testing"

func TestTokenTimeRules(t *testing.T) {
	checkRules(t, &tokenTimeRules, nil, map[string]example{
		"exp":                             {inToken(`"sub":7,"exp":1893455000`), `exp: "{{expires_at}}"`},
		"the time of the login":           {inToken(`"sub":7,"auth_time":1893456000`), `{{login_at}}`},
		"the time of issue":               {inToken(`"sub":7,"iat":1893455000`), `iat: "{{now}}"}`},
		"a claim that the answer repeats": {logIn + `{"token":"JWT({"sub":7,"iat":1893456000})","iat":1893456000}`, `{{access.claims.iat}}`},
		"a span":                          {beside(`"expires_in":600`), `{{access.lifetime}}`},
	})
}

func TestTimeRules(t *testing.T) {
	checkRules(t, &timeRules, nil, map[string]example{
		"an end inside a token":         {inToken(`"sub":7,"expires":1893459600`), `expires: "{{expires_at}}"`},
		"the token's end":               {beside(`"expires_at":1893459600`), `{{access.expires_at}}`},
		"the last login":                {me(`"last_login":"2029-01-01T00:00:00Z"`), `{{user.last_login_at | iso}}`},
		"the last change of the record": {me(`"updated":"2029-01-01T00:00:00Z"`), `{{user.created_at | iso}}" # guess`},
		"the start of the account":      {me(`"joined":"2029-01-01T00:00:00Z"`), `{{user.created_at | iso}}"}`},
		"the time of the answer":        {beside(`"at":1893456000`), `at: "{{now}}"}`},
		"a time ahead":                  {beside(`"sale":1893459600`), `{{now | plus 1h}}" # guess`},
		"a time of the API's":           {beside(`"built":1893400000`), `{{now}}" # guess`},
	})
}
