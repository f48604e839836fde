package draft

import "testing"

func TestCarryRules(t *testing.T) {
	checkRules(t, &carryRules, library, map[string]example{
		"habits": {
			libraryLogin + `GET /api/me @A => 200 {"id":"6cbcc511-de44-4802-b6d0-56908fbc7f75"}
			POST /api/login {"username":"a@shop.example","password":"x"} => 200 {"token":"$B"}`,
			`login_by: either`,
		},
		"cookie names": {
			`POST /api/login {$ADA} => 200 <Set-Cookie: mine=$A; Path=/; HttpOnly> {"token":"$A","refresh":"JWT({"sub":7})"}`,
			`{cookie: mine}`,
		},
		"lifetimes":         {`POST /api/login {$ADA} => 200 {"token":"$A","expires_in":600,"refresh":"JWT({"sub":7})"}`, `lifetime: 10m`},
		"the default scope": {`POST /api/login {$ADA} => 200 {"token":"$A","scope":"read","refresh":"JWT({"sub":7})"}`, `scope: read`},
		"rotation": {
			libraryLogin + `POST /api/refresh {"refresh":"JWT({"sub":7})"} => 200 {"token":"$B","refresh":"JWT({"sub": 7})"}`,
			`use: rotating`,
		},
		"claims": {`POST /api/login {$ADA} => 200 {"token":"$A","refresh":"JWT({"sub":7,"name":"ada"})"}`, `name: "{{user.username}}"`},
		"paths": {
			`POST /v2/login {$ZOE} => 401 {"error":"Try again"}` + "\nPOST /v2/login {$ADA} => 200 " + libraryTokens,
			`POST /v2/signup`,
		},
		"fields": {`POST /api/login {$ADA,"otp":"604913"} => 200 ` + libraryTokens, `code: body.otp`},
		"what a route ends": {
			libraryLogin + `POST /api/login {$ADA} => 200 {"token":"$B"}
			POST /api/logout @B => 204
			GET /api/me @A => 401 {}`,
			`ends: all`,
		},
		"answers": {
			libraryLogin + `GET /api/me @A => 200 {"username":"ada","email":"a@shop.example"}`,
			`&user {username: "{{user.username}}", email: "{{user.email}}"}`,
		},
		"failures":                   {libraryLogin + `POST /api/login {$ZOE} => 403 {"error":"Nope"}`, `error: Nope`},
		"further routes":             {libraryLogin + `GET /csrf => 204`, `route: GET /csrf`},
		"routes that no visit shows": {libraryLogin, `it lets anyone sign up`},
	})
}
