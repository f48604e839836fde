package draft

import "testing"

// library stands for a shipped file.
var library = map[string]string{"library": `
version: 1
name: library
login_by: username
ids: integer
credentials: [{header: Authorization, word: Bearer}, {cookie: auth}]
tokens:
  access: {lifetime: 1h, opaque: {alphabet: hex, length: 32}}
  refresh: {lifetime: never, use: reusable, jwt: {claims: {sub: "{{user.id}}"}}}
routes:
  - route: POST /api/login
    action: login
    fields: {username: body.username, password: body.password}
    answer:
      cookies: ["auth={{access}}; Path=/; HttpOnly"]
      body: {token: "{{access}}", refresh: "{{refresh}}"}
  - route: GET /api/me
    action: current_user
    answer:
      body: &user {username: "{{user.username}}", status: fine, seen: "{{now | iso}}"}
  - {route: POST /api/signup, action: register, fields: {username: body.username, password: body.password}, answer: {body: *user}}
  - {route: POST /api/refresh, action: refresh, fields: {refresh: body.refresh}, answer: {body: {token: "{{access}}"}}}
  - {route: POST /api/logout, action: logout, answer: {status: 204}}
failures:
  wrong_password: {status: 401, body: {error: Try again}}
  missing_field: {status: 400, body: {"{{field}}": "{{messages}}"}}
`}

const (
	libraryTokens = `<Set-Cookie: auth=$A; HttpOnly; Path=/> {"token":"$A","refresh":"JWT({"sub":7})"}` + "\n"
	libraryLogin  = "POST /api/login {$ADA} => 200 " + libraryTokens
)

func TestMisfits(t *testing.T) {
	checkRules(t, &misfits, library, map[string]example{
		"another kind of token": {`POST /api/login {$ADA} => 200 {"token":"$A"}`, `!shipped`},
		"another credential":    {libraryLogin + `GET /api/me <X-Token: $A> => 200 {}`, `!shipped`},
		"another login":         {`POST /api/login {"user":{$ADA}} => 200 ` + libraryTokens, `!shipped`},
		"neither the login's path nor a failure in common": {logIn + libraryTokens, `!shipped`},
	})
}
