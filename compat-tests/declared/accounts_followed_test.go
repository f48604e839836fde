package declared

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// followed has account routes whose requests can name someone else than the old server acts on.
const followed = `version: 1
name: followed
login_by: email
credentials: [{cookie: sid}]
tokens:
  access: {lifetime: 30d, opaque: {length: 40}, replaced: {cookies: ["sid={{access}}"]}}
routes:
  - route: POST /in
    action: login
    fields: {email: body.email, password: body.password}
    answer: {body: {token: "{{access}}", id: "{{user.id}}", email: "{{user.email}}"}}
  - {route: POST /out, action: logout, answer: {status: 204}}
  - {route: "DELETE /users/:id", action: delete_account, fields: {user_id: path.id}, answer: {status: 204}}
  - {route: POST /forgot, action: request_reset, fields: {email: body.email}, answer: {status: 204}}
  - {route: POST /reset, action: confirm_reset, fields: {reset_token: body.token, email: body.email, password: body.password}, answer: {status: 204}}
`

const glassAddress = "ada@glass.example"

var anonymousCookie = "sid=" + strings.Repeat("n", 40)

// leadAgreeableServer leads an old server that logs in user 1 and agrees to everything else. It returns her cookie.
func leadAgreeableServer(t *testing.T) (*Site, *Server, []string) {
	t.Helper()
	old := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/in":
			w.Header().Set("Content-Type", "application/json")
			_ = json.NewEncoder(w).Encode(Object{"token": strings.Repeat("a", 40), "id": 1, "email": glassAddress})
		case "/welcome":
			w.Header().Set("Set-Cookie", anonymousCookie)
		default:
			w.WriteHeader(http.StatusNoContent)
		}
	}))
	t.Cleanup(old.Close)
	site := NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "followed.yaml", followed), "AUTHGLOT_DIALECTS=followed")
	server := site.Serve("--followed-stage", "lead", "--upstream", old.URL, "--gateway-public-paths", "/welcome")
	token := server.Want(200, signInAs(server.Client, glassAddress, Ada.Password)).Field("token")
	return site, server, []string{"Cookie", "sid=" + token}
}

func TestAChangeOfSomeoneElseIsNotTakenForTheUsers(t *testing.T) {
	t.Parallel()
	site, server, cookie := leadAgreeableServer(t)
	server.Want(204, server.Do("POST", "/reset", Object{"token": strings.Repeat("x", 20) + "-32", "password": anotherPassword}))
	server.Want(204, server.Do("POST", "/reset", Object{"token": strings.Repeat("x", 20) + "-31", "password": anotherPassword}))
	server.Want(204, server.Do("POST", "/reset", Object{"token": "hers", "email": "ada@glaß.example", "password": anotherPassword}))
	server.Want(204, server.Do("DELETE", "/users/2", nil, cookie...))
	server.Stop()

	alone := site.Serve()
	alone.Want(401, signInAs(alone.Client, glassAddress, anotherPassword))
	alone.Want(200, signInAs(alone.Client, glassAddress, Ada.Password))
	alone.Want(200, alone.Do("GET", "/_authglot/verify", nil, cookie...))
}

func TestAResetByAddressStopsThePasswordAndKeepsNoNewOne(t *testing.T) {
	t.Parallel()
	site, server, cookie := leadAgreeableServer(t)
	server.Want(204, server.Do("POST", "/reset", Object{"token": "hers", "email": glassAddress, "password": anotherPassword}))
	server.Stop()

	alone := site.Serve()
	alone.Want(401, signInAs(alone.Client, glassAddress, anotherPassword))
	alone.Want(401, signInAs(alone.Client, glassAddress, Ada.Password))
	alone.Want(401, alone.Do("GET", "/_authglot/verify", nil, cookie...))
}

func TestTheAnswerToADeadTokenReplacesNothing(t *testing.T) {
	t.Parallel()
	site, server, cookie := leadAgreeableServer(t)
	server.Want(204, server.Do("POST", "/out", nil, cookie...))
	server.Want(200, server.Do("GET", "/welcome", nil, cookie...))
	server.Stop()

	alone := site.Serve()
	alone.Want(401, alone.Do("GET", "/_authglot/verify", nil, "Cookie", anonymousCookie))
}

func TestANameInATokenNeverPassesToAStranger(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_DIALECTS=named", "AUTHGLOT_DIALECT_FILES="+File(t, "named.yaml", `version: 1
name: named
credentials: [{header: X-Token}]
tokens: {access: {lifetime: 1h, jwt: {claims: {sub: "{{user.username}}", exp: "{{expires_at}}"}}}}
routes:
  - {route: POST /in, action: login, fields: &login {username: body.username, password: body.password}, answer: &token {body: {token: "{{access}}"}}}
  - {route: POST /join, action: register, fields: *login, answer: *token}
  - {route: PATCH /me, action: edit_profile, fields: {username: body.username}, answer: {status: 204}}
  - {route: DELETE /me, action: delete_account, answer: {status: 204}}
`))
	server := site.Serve()
	for method, name := range map[string]string{"PATCH": "bob", "DELETE": "eve"} {
		token := server.Want(200, server.Do("POST", "/join", byName(Named(name)))).Field("token")
		server.Want(204, server.Do(method, "/me", Object{"username": "robert"}, "X-Token", token))
		server.Want(400, server.Do("POST", "/join", byName(Named(name))))
	}
}
