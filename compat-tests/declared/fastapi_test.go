package declared

import (
	"encoding/json"
	"net/url"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// fastAPIFile describes originals/fastapi_site.py.
const fastAPIFile = `version: 1
name: myapi
credentials: [{header: Authorization, word: Bearer}]
tokens:
  access: {lifetime: 30m, jwt: {claims: {sub: "{{user.username}}", exp: "{{expires_at}}"}}}
routes:
  - route: POST /token
    action: login
    sends: form
    fields: {username: body.username, password: body.password, scope: body.scope}
    answer: {body: {access_token: "{{access}}", token_type: bearer}}
  - {route: GET /users/me/, action: current_user, answer: {body: {username: "{{user.username}}", email: "{{user.email}}"}}}
failures:
  wrong_password: {status: 401, headers: &challenge {WWW-Authenticate: Bearer}, body: {detail: Incorrect username or password}}
  no_token: {status: 401, headers: *challenge, body: {detail: Not authenticated}}
  bad_token: {status: 401, headers: *challenge, body: {detail: Could not validate credentials}}
`

// fastAPISwitch is a real FastAPI site with the manual's adapter, and authglot in front of it. Both keep their addresses through a restart.
type fastAPISwitch struct {
	t                *testing.T
	site             *Site
	old, front       Client
	usersFile        string
	oldAddr, ourAddr string
	process          *Process
	server           *Server
}

func startFastAPI(t *testing.T, env ...string) *fastAPISwitch {
	if exec.Command(Python, "-c", "import bcrypt, cryptography, fastapi, jwt, multipart, uvicorn").Run() != nil {
		Missing(t, "Debian's python3-fastapi, python3-uvicorn, python3-multipart and python3-bcrypt")
	}
	var users []Object
	for _, name := range []string{"ada", "bo", "cy"} {
		users = append(users, Object{"username": name, "email": name + "@example.com", "hashed_password": CheapBcrypt(t, Ada.Password)})
	}
	s := &fastAPISwitch{t: t, oldAddr: FreeAddress(t), ourAddr: FreeAddress(t), usersFile: File(t, "users.json", string(orPanic(json.Marshal(users))))}
	s.old, s.front = NewClient(t, "http://"+s.oldAddr), NewClient(t, "http://"+s.ourAddr)
	s.site = NewSite(t, append(env, "AUTHGLOT_DIALECT_FILES="+File(t, "myapi.yaml", fastAPIFile), "AUTHGLOT_DIALECTS=myapi", "AUTHGLOT_UPSTREAM="+s.old.URL,
		"AUTHGLOT_GATEWAY_IDENTITY_JWT=true", "AUTHGLOT_GATEWAY_AUDIENCE=my-site", "AUTHGLOT_LEGACY_TIMEOUT=1m")...)
	s.restartApplication("false")
	return s
}

func (s *fastAPISwitch) restartApplication(alone string) {
	if s.process != nil {
		s.process.Crash()
	}
	code := regexp.MustCompile("(?s)```python\n(# authglot_auth.py.*?)```").FindStringSubmatch(Read(s.t, "../../docs/adapters/fastapi.md"))
	cmd := exec.Command(Python, "originals/fastapi_site.py", s.oldAddr)
	cmd.Env = []string{
		"PYTHONPATH=" + filepath.Dir(File(s.t, "authglot_auth.py", code[1])), "PYTHONDONTWRITEBYTECODE=1", "SITE_USERS=" + s.usersFile,
		"SITE_SECRET=" + Secret("myapi"), "AUTHGLOT_URL=" + s.front.URL, "AUTHGLOT_AUDIENCE=my-site", "AUTHGLOT_ALONE=" + alone,
	}
	s.process = Spawn(s.t, cmd)
	Eventually(s.t, "FastAPI", func() bool { return s.old.Do("GET", "/items/", nil).Status == 401 })
}

// catchUp sets authglot's clock to the application's.
func (s *fastAPISwitch) catchUp() { s.site.Clock.Advance(time.Since(s.site.Clock.Now())) }

func (s *fastAPISwitch) enter(stage string, flags ...string) {
	if s.server != nil {
		s.server.Stop()
	}
	s.catchUp()
	s.front.HTTP.CloseIdleConnections()
	s.server = s.site.Start(append([]string{"serve", "--listen", s.ourAddr, "--myapi-stage", stage}, flags...)...)
}

func (s *fastAPISwitch) logIn(at Client, name string, scopes ...string) string {
	s.catchUp()
	form := url.Values{"username": {name}, "password": {Ada.Password}}
	if len(scopes) > 0 {
		form.Set("scope", strings.Join(scopes, " "))
	}
	return at.Want(200, at.Do("POST", "/token", form.Encode(), "Content-Type", "application/x-www-form-urlencoded")).Field("access_token")
}

// owner returns the user whom the adapter finds for a token, or "" after a 401.
func (s *fastAPISwitch) owner(token string) string {
	s.t.Helper()
	s.catchUp()
	reply := s.front.Do("GET", "/items/", nil, authorization("Bearer", token)...)
	if reply.Status == 401 {
		return ""
	}
	Equal(s.t, "it came by the adapter", s.front.Want(200, reply).Field("by_adapter"), "true")
	return reply.Field("owner")
}

func TestFastAPIGoesAloneWithNobodyLoggedOut(t *testing.T) {
	t.Parallel()
	s := startFastAPI(t, "AUTHGLOT_MYAPI_SECRET="+Secret("myapi"))
	neverSeen, revoked := s.logIn(s.old, "cy"), s.logIn(s.old, "bo")
	s.enter("watch")
	ada := s.logIn(s.front, "ada")
	s.enter("lead")
	Equal(t, "a token from watch", s.owner(ada), "ada")

	s.site.Run("import", s.usersFile, "--dialect", "myapi", "--sync")
	s.site.Run("user", "revoke", "bo")
	time.Sleep(2 * time.Second) // tokens have whole seconds
	Equal(t, "a token from before a revocation", s.owner(revoked), "")
	later := s.logIn(s.old, "bo")
	Equal(t, "a token from after it, whose login authglot has not seen", s.owner(later), "bo")

	s.enter("alone")
	ours := s.logIn(s.front, "cy")
	s.old.Want(200, s.old.Do("GET", "/items/", nil, authorization("Bearer", ours)...))
	s.old.Want(200, s.old.Do("GET", "/items/", nil, authorization("Bearer", revoked)...))
	s.restartApplication("true")
	Equal(t, "the owners in alone", []string{s.owner(ada), s.owner(neverSeen), s.owner(later), s.owner(revoked)}, []string{"ada", "cy", "bo", ""})
	s.old.Want(401, s.old.Do("GET", "/items/", nil, authorization("Bearer", revoked)...))
}

func TestTheFastAPIAdapterChecksScopes(t *testing.T) {
	t.Parallel()
	s := startFastAPI(t)
	addItem := func(at Client, token string) Reply {
		return at.Do("POST", "/items/", nil, authorization("Bearer", token)...)
	}
	Equal(t, "without an identity", addItem(s.old, s.logIn(s.old, "ada")).Field("detail"), "The old guard wants read write")

	s.site.Run("import", s.usersFile, "--dialect", "myapi")
	s.enter("alone")
	Equal(t, "with both scopes", addItem(s.front, s.logIn(s.front, "ada", "write", "read")).Field("owner"), "ada")
	for _, scopes := range [][]string{nil, {"read"}, {"read", "writer"}} {
		refusal := s.front.Want(401, addItem(s.front, s.logIn(s.front, "ada", scopes...)))
		Equal(t, "the reason", refusal.Field("detail"), "Not enough permissions")
	}
}

func TestTheFastAPIAdapterTakesOurTokensAndCreatesRowsOnlyInAlone(t *testing.T) {
	t.Parallel()
	s := startFastAPI(t) // with no secret, so the old guard refuses every token of ours
	s.enter("lead")
	learned := s.logIn(s.front, "bo")
	s.site.Run("import", s.usersFile, "--dialect", "myapi", "--sync")
	s.enter("lead", "--myapi-trial-users", "ada")
	trial := s.logIn(s.front, "ada")
	s.old.Want(401, s.old.Do("GET", "/items/", nil, authorization("Bearer", trial)...))
	Equal(t, "a trial user", s.owner(trial), "ada")

	s.enter("alone")
	s.site.Add(User{Username: "dee", Email: "dee@example.com", Password: Ada.Password})
	newcomer := s.logIn(s.front, "dee")
	Equal(t, "a user without a row, while the switch is off", s.owner(newcomer), "")
	Lacks(t, Read(t, s.usersFile), "dee@example.com")
	s.restartApplication("true")
	Equal(t, "the owners in alone", []string{s.owner(newcomer), s.owner(learned)}, []string{"dee", "bo"})
	Contains(t, Read(t, s.usersFile), "dee@example.com")

	// The application does not take an identity that authglot has not signed.
	published := Decode[struct{ Keys []publishedKey }](t, s.front.Do("GET", "/_authglot/jwks.json", nil).Body)
	unsigned := jwt.NewWithClaims(jwt.SigningMethodNone, jwt.MapClaims{"aud": "my-site", "dialect": "myapi", "username": "ada"})
	unsigned.Header["kid"] = published.Keys[0].Kid
	for _, identity := range []string{"junk", trial, orPanic(unsigned.SignedString(jwt.UnsafeAllowNoneSignatureType))} {
		s.old.Want(401, s.old.Do("GET", "/items/", nil, "Authorization", "Bearer "+trial, "X-Auth-Jwt", identity))
	}
}
