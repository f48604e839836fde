package imports

import (
	"crypto/sha256"
	"database/sql"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// libraryFile is an operator's own dialect file. The importer must go by its tokens, and not by its name.
const libraryFile = `
version: 1
name: site
login_by: email
ids: integer
credentials: [%s]
tokens:
%s
routes:
  - {route: POST /login, action: login, fields: {email: body.email, password: body.password}, answer: {body: {id: "{{user.id}}", %s}}}
  - route: GET /me
    action: current_user
    answer:
      body: {id: "{{user.id}}", email: "{{user.email}}", name: "{{user.full_name | optional}}", claims: "{{user.claims | optional}}"}
  - {route: POST /logout, action: logout, answer: {status: 204}}
%s
failures: {default: {body: {error: "{{message}}"}}}
`

const (
	asBearer     = "{header: Authorization, word: Bearer}"
	oneToken     = `token: "{{access}}"`
	twoTokens    = `token: "{{access}}", refresh: "{{refresh}}"`
	refreshRoute = `  - {route: POST /refresh, action: refresh, fields: {refresh: body.refresh}, answer: {body: {id: "{{user.id}}", ` + twoTokens + `}}}`
)

// library is a site with an old database, and an old server that says what a test tells it to.
type library struct {
	*Site
	t      *testing.T
	old    *sql.DB
	source string
	types  *strings.Replacer
	// headersOf returns the headers with which a client sends a token.
	headersOf func(token string) []string

	upstream string
	mu       sync.Mutex
	answer   Object // to every request; nil refuses
}

// newLibrary makes an old database of some kind. With PostgreSQL, authglot's own is of that kind too.
func newLibrary(t *testing.T, kind, file string, env ...string) *library {
	t.Helper()
	env = append(env, "AUTHGLOT_DIALECT_FILES="+File(t, "site.yaml", file), "AUTHGLOT_DIALECTS=site")
	l := &library{Site: NewSite(t, env...), t: t, types: strings.NewReplacer()}
	l.headersOf = func(token string) []string { return []string{"Authorization", "Bearer " + token} }
	switch kind {
	case "sqlite":
		l.source = filepath.Join(t.TempDir(), "old.db")
		l.old = SQL(t, l.source)
	case "postgres":
		l.DB, l.source, l.types = Postgres(t), Postgres(t), strings.NewReplacer("datetime", "timestamp")
		l.old = SQL(t, l.source)
	default:
		var address string
		address, l.old = MariaDB(t)
		l.exec("CREATE USER reader; GRANT SELECT ON old.* TO reader")
		l.source, l.types = "mysql://reader@"+address+"/old", strings.NewReplacer(`\`, `\\`)
	}
	server := httptest.NewServer(l)
	t.Cleanup(server.Close)
	l.upstream = server.URL
	return l
}

func onAllSources(t *testing.T, test func(t *testing.T, kind string)) {
	t.Helper()
	for _, kind := range []string{"sqlite", "postgres", "mysql"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			test(t, kind)
		})
	}
}

func (l *library) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	l.mu.Lock()
	defer l.mu.Unlock()
	w.Header().Set("Content-Type", "application/json")
	switch {
	case l.answer == nil:
		w.WriteHeader(http.StatusUnauthorized)
		_ = json.NewEncoder(w).Encode(Object{"error": "no"})
	case r.URL.Path == "/logout":
		w.WriteHeader(http.StatusNoContent)
	case r.URL.Path == "/me":
		_ = json.NewEncoder(w).Encode(Object{"id": 1, "email": Ada.Email})
	default:
		_ = json.NewEncoder(w).Encode(l.answer)
	}
}

func (l *library) oldServerSays(answer Object) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.answer = answer
}

func (l *library) lead() *Server { return l.Serve("--upstream", l.upstream, "--site-stage", "lead") }

// learn lets the old server hand Ada some tokens through authglot.
func (l *library) learn(server *Server, tokens Object) {
	l.t.Helper()
	tokens["id"] = 1
	l.oldServerSays(tokens)
	server.Want(200, server.Do("POST", "/login", Object{"email": Ada.Email, "password": Ada.Password}))
}

func (l *library) exec(format string, values ...any) {
	l.t.Helper()
	execAll(l.t, l.old, l.types.Replace(fmt.Sprintf(format, values...)))
}

// at returns a time for the old database, counted from now.
func (l *library) at(offset time.Duration) string {
	return l.Clock.Now().Add(offset).UTC().Format(time.DateTime)
}

// take imports the old database, later than all that went before. It returns all that was printed.
func (l *library) take(flags ...string) string {
	l.t.Helper()
	l.Clock.Advance(time.Second)
	defer l.Clock.Advance(time.Second)
	out := l.Try("", append([]string{"import", l.source, "--dialect", "site"}, flags...)...)
	if out.Status != 0 {
		l.t.Fatalf("the import has failed: %s", out.Stderr)
	}
	return out.Stdout + out.Stderr
}

func (l *library) verify(server *Server, token string) Reply {
	return server.Do("GET", "/_authglot/verify", nil, l.headersOf(token)...)
}

// expect checks the status that each of some access tokens gets.
func (l *library) expect(server *Server, status int, tokens ...string) {
	l.t.Helper()
	for _, token := range tokens {
		Equal(l.t, "the status for "+token, l.verify(server, token).Status, status)
	}
}

func (l *library) expectRefresh(server *Server, status int, tokens ...string) {
	l.t.Helper()
	for _, token := range tokens {
		Equal(l.t, "the status of a refresh with "+token, server.Do("POST", "/refresh", Object{"refresh": token}).Status, status)
	}
}

// filled makes a token of some length that shows what it is for.
func filled(name string, length int) string { return name + strings.Repeat("x", length-len(name)) }

func sha256Of(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }
