package draft

import "testing"

func TestCookieRules(t *testing.T) {
	checkRules(t, &cookieRules, nil, map[string]example{
		"a challenge": {
			logIn + `<Set-Cookie: two_factor=$R> {}
			POST /two-factor/verify <Cookie: two_factor=$R> {"code":"604913"} => 200 {"token":"$A"}`,
			`two_factor={{challenge}}`,
		},
		"the end of a login's cookie": {loggedIn + `POST /logout @A => 204 <Set-Cookie: auth=; Max-Age=0>`, `auth=; Max-Age=0`},
		"clutter":                     {logIn + `<Set-Cookie: theme=; Max-Age=0> {"token":"$A"}`, `!theme`},
		"a token":                     {logIn + `<Set-Cookie: auth=$A> {}`, `auth={{access}}`},
		"a framework's session":       {logIn + `<Set-Cookie: sessionid=$R> {"token":"$A"}`, `!sessionid`},
		"a claim of the token":        {logIn + `<Set-Cookie: csrf=$R> {"token":"JWT({"sub":7,"csrf":"$R"})"}`, `csrf={{access.claims.csrf}}`},
		"a long value":                {logIn + `<Set-Cookie: csrf=$R> {"token":"$A"}`, `nothing checks the new value`},
		"a constant":                  {logIn + `<Set-Cookie: in=yes> {"token":"$A"}`, `in=yes # guess`},
	})
}
