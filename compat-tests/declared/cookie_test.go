package declared

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const cookieFile = `
version: 1
name: signed
credentials: [{cookie: sid}]
tokens:
  access: {lifetime: 1h, opaque: {alphabet: alphanumeric, length: 32}}
routes:
  - route: POST /login
    action: login
    fields: {username: body.username, password: body.password}
    answer: {cookies: "sid={{access}}; Path=/", body: {id: "{{user.id}}", username: "{{user.username}}"}}
  - {route: GET /me, action: current_user, answer: {body: {id: "{{user.id}}", username: "{{user.username}}"}}}
  - {route: POST /logout, action: logout, answer: {body: {success: true}}}
`

// sessionSpellings are one signed session, as the encoders of various frameworks write it, and decoded.
var sessionSpellings = []string{
	"Zk3v9QpL7xW2mB8n.c2ln%2Bbm%2F0dXJl%3D", "Zk3v9QpL7xW2mB8n.c2ln%2bbm%2f0dXJl%3d",
	"Zk3v9QpL7xW2mB8n.c2ln%2Bbm/0dXJl%3D", "Zk3v9QpL7xW2mB8n.c2ln+bm/0dXJl=",
}

// leading is a site in the lead stage, at which Ada has logged in.
type leading struct {
	*Site
	client Client
	// arrived holds the last Cookie header of a client's request at the old server. An answer cannot tell it, since lead may withhold that.
	arrived atomic.Value
}

func leadingWithSession(t *testing.T, session string) *leading {
	l := &leading{}
	old := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if r.Header.Get("X-From-Client") != "" {
			l.arrived.Store(r.Header.Get("Cookie"))
		}
		switch {
		case r.URL.Path == "/login":
			w.Header().Set("Set-Cookie", "sid="+session+"; Path=/")
		case r.Header.Get("Cookie") == "":
			http.Error(w, "{}", http.StatusUnauthorized)
			return
		}
		fmt.Fprintf(w, `{"id": 7, "username": %q}`, Ada.Username)
	}))
	t.Cleanup(old.Close)
	l.Site = NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "signed.yaml", cookieFile), "AUTHGLOT_DIALECTS=signed")
	l.client = l.Serve("--upstream", old.URL, "--signed-stage", "lead").Client
	l.client.Want(200, l.client.Do("POST", "/login", byName(Ada)))
	return l
}

func (l *leading) cookieThatArrives(method, path, session string) string {
	l.arrived.Store("")
	l.client.Do(method, path, nil, "Cookie", "sid="+session, "Origin", l.client.URL, "X-From-Client", "yes")
	return l.arrived.Load().(string)
}

func TestLeadPassesOnAnEncodedCookieAsItWasSent(t *testing.T) {
	t.Parallel()
	for _, session := range sessionSpellings {
		l := leadingWithSession(t, session)
		Equal(t, "at the application", l.cookieThatArrives("GET", "/orders", session), "sid="+session)
		Equal(t, "at the check", l.cookieThatArrives("GET", "/me", session), "sid="+session)
		Equal(t, "at the logout", l.cookieThatArrives("POST", "/logout", session), "sid="+session)
	}
}

func TestLeadHoldsBackAnEndedCookieInEverySpelling(t *testing.T) {
	t.Parallel()
	for _, issued := range sessionSpellings {
		l := leadingWithSession(t, issued)
		l.Run("user", "disable", Ada.Username)
		l.Run("user", "enable", Ada.Username)
		Eventually(t, "the end of the session", func() bool { return l.cookieThatArrives("GET", "/orders", issued) == "" })
		for _, sent := range sessionSpellings {
			Equal(t, "at the check", l.cookieThatArrives("GET", "/me", sent), "")
			Equal(t, "at the application", l.cookieThatArrives("GET", "/orders", sent), "")
		}
	}
}

func TestLeadHoldsBackACookieThatServersReadDifferently(t *testing.T) {
	t.Parallel()
	l := leadingWithSession(t, sessionSpellings[0])
	for _, sent := range []string{"%5Ak3v", "k3v%253D", "k3v%3", "k3v%22", "k3v%00", "k3v%20", "k+3v%3D", "k%2b3v%3D", `k3v\075`, `k"3v`} {
		Equal(t, sent, l.cookieThatArrives("GET", "/me", sent), "")
	}
}
