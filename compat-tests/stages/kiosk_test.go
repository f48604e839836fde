package stages

import (
	"crypto/rand"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const kioskFile = `
version: 1
name: kiosk
login_by: username
ids: integer
credentials: [{header: Authorization, word: Bearer}]
tokens:
  access: {lifetime: 2h, opaque: {alphabet: hex, length: 40}}
  refresh: {lifetime: 30d, use: reusable, opaque: {alphabet: hex, length: 40}}
routes:
  - route: POST /login
    action: login
    when: {body.grant: password}
    fields: &credentials {username: body.username, password: body.password}
    answer: &pair {body: {status: ok, token: "{{access}}", refresh: "{{refresh}}", id: "{{user.id}}"}}
  - {route: POST /login, action: refresh, when: {body.grant: refresh}, fields: {refresh: body.refresh}, answer: *pair}
  - {route: GET /me, action: current_user, answer: {body: {id: "{{user.id}}", username: "{{user.username}}", role: "{{user.claims.role | optional}}"}}}
  - {route: GET /users/:id, action: current_user, fields: {user_id: path.id}, answer: {body: {id: "{{user.id}}", username: "{{user.username}}"}}}
  - {route: POST /logout, action: logout, answer: {status: 204}}
  - {route: POST /logout-all, action: logout, ends: all, answer: {status: 204}}
  - {route: POST /register, action: register, fields: *credentials, answer: {status: 201, body: {id: "{{user.id}}"}}}
  - {route: POST /password, action: change_password, fields: {old_password: body.old, password: body.new}, answer: {status: 204}}
failures: {default: {body: {error: "{{message}}"}}}
`

// kiosk is an old server whose tables a test can change, for what the real applications of the journey cannot be made to do.
// Like Rails, it lets the query win over the body. Any path that it does not know shows the headers that it got.
type kiosk struct {
	*Site
	url string

	mu        sync.Mutex
	users     map[int]*kioskUser
	tokens    map[string]int // of both kinds, with their user's id
	oneToken  bool           // a login returns the user's token again, if they have one
	overrides map[string]http.HandlerFunc
}

type kioskUser struct {
	name, password, role, token string
	blocked                     bool
}

func newKiosk(t *testing.T) *kiosk {
	t.Helper()
	s := &kiosk{
		Site:   NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "kiosk.yaml", kioskFile), "AUTHGLOT_DIALECTS=kiosk"),
		users:  map[int]*kioskUser{1: {name: "ada", password: Ada.Password}, 2: {name: "bo", password: Ada.Password}},
		tokens: map[string]int{}, overrides: map[string]http.HandlerFunc{},
	}
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	s.url = server.URL
	return s
}

func (s *kiosk) change(edit func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	edit()
}

// override takes "" for all paths, and nil to end it.
func (s *kiosk) override(path string, handler http.HandlerFunc) {
	s.change(func() { s.overrides[path] = handler })
}

func (s *kiosk) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var own, all http.HandlerFunc
	s.change(func() { own, all = s.overrides[r.URL.Path], s.overrides[""] })
	switch {
	case all != nil:
		all(w, r)
	case own != nil:
		own(w, r)
	default:
		s.answer(w, r)
	}
}

func (s *kiosk) answer(w http.ResponseWriter, r *http.Request) {
	fields := map[string]string{}
	_ = json.NewDecoder(r.Body).Decode(&fields)
	for name := range r.URL.Query() {
		fields[name] = r.URL.Query().Get(name)
	}
	var status int
	var body any
	s.change(func() { status, body = s.decide(r, fields) })
	w.WriteHeader(status)
	if body != nil {
		_ = json.NewEncoder(w).Encode(body)
	}
}

func (s *kiosk) decide(r *http.Request, fields map[string]string) (status int, body any) {
	token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	id := s.tokens[token]
	switch path := r.URL.Path; {
	case path == "/login":
		return s.grant(fields)
	case path == "/register":
		return 201, Object{"id": 1}
	case strings.HasPrefix(path, "/public"), path == "/password" && r.Header.Get("X-Auth-User-Id") != "":
		return 200, Received{Header: r.Header}
	case s.users[id] == nil || s.users[id].blocked:
		return 401, Object{"error": "no"}
	case path == "/me", strings.HasPrefix(path, "/users/"):
		user := Object{"id": id, "username": s.users[id].name}
		if s.users[id].role != "" {
			user["role"] = s.users[id].role
		}
		return 200, user
	case path == "/logout", path == "/logout-all":
		maps.DeleteFunc(s.tokens, func(other string, holder int) bool { return other == token || path == "/logout-all" && holder == id })
		return 204, nil
	}
	return 200, Received{Header: r.Header}
}

func (s *kiosk) grant(fields map[string]string) (status int, body any) {
	for id, user := range s.users {
		byPassword := fields["grant"] == "password" && fields["username"] == user.name && fields["password"] == user.password
		byRefresh := fields["grant"] == "refresh" && s.tokens[fields["refresh"]] == id
		if user.blocked || !byPassword && !byRefresh {
			continue
		}
		if !s.oneToken || s.tokens[user.token] != id {
			user.token = rand.Text()
		}
		refresh := fields["refresh"]
		if byPassword {
			refresh = rand.Text()
		}
		s.tokens[user.token], s.tokens[refresh] = id, id
		return 200, Object{"status": "ok", "token": user.token, "refresh": refresh, "id": id, "scope": fields["scope"]}
	}
	return 401, Object{"error": "no"}
}

func (s *kiosk) serve(stage string, flags ...string) *Server {
	return s.Serve(append([]string{"--upstream", s.url, "--kiosk-stage", stage}, flags...)...)
}

// direct is a client that goes round authglot.
func (s *kiosk) direct() *Server { return &Server{Client: NewClient(s.T, s.url)} }

func credentialsOf(name string) Object {
	return Object{"grant": "password", "username": name, "password": Ada.Password}
}

func (s *kiosk) logIn(at *Server, name string, more Object, headers ...string) Reply {
	body := credentialsOf(name)
	maps.Copy(body, more)
	return at.Do("POST", "/login", body, headers...)
}

func (s *kiosk) token(at *Server, name string) string {
	s.T.Helper()
	return at.Want(200, s.logIn(at, name, nil)).Field("token")
}

func bearer(token string) []string { return []string{"Authorization", "Bearer " + token} }

func verify(at *Server, token string) Reply {
	return at.Do("GET", "/_authglot/verify", nil, bearer(token)...)
}

func refresh(at *Server, token string) Reply {
	return at.Do("POST", "/login", Object{"grant": "refresh", "refresh": token})
}
