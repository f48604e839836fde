package draft

import "testing"

func TestEndings(t *testing.T) {
	checkRules(t, &endings, nil, map[string]example{
		"a logout ends another session": {
			loggedIn + `POST /login {$ADA} => 200 {"token":"$B"}
			POST /logout @B => 204
			GET /me @A => 401 {}`,
			`ends: all answer`,
		},
		"a refresh ends its access token": {
			withPair + `POST /refresh {"refresh":"$R"} => 200 {"token":"$B"}
			GET /me @A => 401 {}`,
			`ends: access`,
		},
		"a new password ends its own session": {
			loggedIn + `POST /pw @A {"old_password":"Tr1cky-horse","password":"N3w-horse"} => 204
			GET /me @A => 401 {}`,
			`ends: all answer`,
		},
		"a new password ends another session": {
			loggedIn + `POST /login {$ADA} => 200 {"token":"$B"}
			POST /pw @B {"old_password":"Tr1cky-horse","password":"N3w-horse"} => 204
			GET /me @A => 401 {}`,
			`ends: others answer`,
		},
	})
}
