package draft

import "testing"

func TestKeepRules(t *testing.T) {
	checkRules(t, &keepRules, library, map[string]example{
		"the same":         {libraryLogin + `POST /api/logout @A => 204`, `no visit differs`},
		"the same cookies": {libraryLogin, `Path=/; HttpOnly`},
		"the messages about a field": {
			libraryLogin + `POST /api/login {"username":"ada"} => 400 {"password":["It is needed"]}`,
			`no visit differs`,
		},
		"a constant that was guessed to be the user's": {
			libraryLogin + `GET /api/me @A => 200 {"username":"ada","status":"fine"}`,
			`status: fine`,
		},
		"another structure or constant": {libraryLogin + `POST /api/login {$ZOE} => 401 {"error":"Nope"}`, `error: Nope`},
		"another spelling of a time or a number": {
			libraryLogin + `GET /api/me @A => 200 {"username":"ada","seen":1893456000}`,
			`seen: "{{now}}"`,
		},
		"a template that the library's author knew better": {
			libraryLogin + `GET /api/me @A => 200 {"username":"ada","seen":"2029-01-01T00:00:00Z"}`,
			`seen: "{{now | iso}}"`,
		},
	})
}
