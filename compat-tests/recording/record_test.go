package recording

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// record runs a client in front of a server, and returns the path of the fixture.
func record(site *Site, upstream string, client func(Client)) string {
	site.T.Helper()
	folder := site.T.TempDir()
	recorder := site.Start("record", "--upstream", upstream, "--listen", "127.0.0.1:0", "--out", folder, "--name", "flow")
	client(recorder.Client)
	recorder.Stop()
	return filepath.Join(folder, "flow.yaml")
}

// clientFlow does all that a client of the dialect does, and returns every secret that it saw.
func clientFlow(c Client, dialect string) (secrets []string) {
	keep := func(s Session) Session {
		secrets = append(secrets, s.Access, s.Refresh, Base64(s.Username+":"+s.Access))
		return s
	}
	c.TryLogin(dialect, User{Username: Ada.Username, Email: Ada.Email, Password: "Mistyped-passw0rd"})
	c.TryLogin(dialect, User{Username: "Typed-in-the-wrong-field", Email: "nobody@example.com", Password: "x"})
	s := keep(c.Login(dialect, Ada))
	switch dialect {
	case "gaku":
		c.Want(200, c.Do("GET", "/api/v1/status", nil))
		c.Want(200, c.Do("POST", "/api/v1/authenticate?username=ada&password="+url.QueryEscape(Ada.Password), nil, "Accept", "application/msgpack"))
		c.Want(200, c.Do("POST", "/api/v1/authenticate", Packed("username", Ada.Username, "password", Ada.Password), "Content-Type", "application/msgpack"))
		spent := keep(c.Login(dialect, Ada))
		c.Want(200, c.Do("POST", "/api/v1/authenticate/refresh/refresh_token="+spent.Refresh, nil, spent.Header()...))
	case "bedita":
		c.Want(200, c.Do("GET", "/api/auth?access_token="+s.Access, nil))
	case "usertoken":
		c.Want(200, c.Do("POST", "/auth/bump", nil, s.Header()...))
	case "kgjwt":
		c.Want(200, c.Do("GET", "/v1/auth/validate", nil, "Cookie", "tracker=Unrelated-c00kie; kg_jwt="+s.Access))
	case "restauth":
		own := User{Email: "new@example.com", Password: "Own-passw0rd"}
		c.Want(400, c.Register(User{Email: own.Email, Password: "weakling"}))
		header := keep(Session{Dialect: dialect, Access: c.Want(201, c.Register(own)).Field("token")}).Header()
		c.Want(200, c.Do("PATCH", "/api/auth/user/", Object{"email": "newer@example.com", "first_name": "{{Zoë}}"}, header...))
		c.Want(200, c.Do("POST", "/api/auth/password/change/",
			Object{"old_password": own.Password, "new_password1": "Next-passw0rd", "new_password2": "Next-passw0rd"}, header...))
		keep(c.Login(dialect, User{Email: "newer@example.com", Password: "Next-passw0rd"}))
	}
	if renewed, _ := c.Refresh(s); dialect != "usertoken" {
		s = keep(renewed)
	}
	c.Want(200, c.Verify(s))
	c.Logout(s)
	c.Logout(s)
	c.Want(401, c.Verify(Session{Dialect: dialect, Username: "ada", Access: "Stale-t0ken-from-before"}))
	return append(secrets, Ada.Password, "w0rd", url.QueryEscape(Ada.Password), Base64("ada:"+Ada.Password),
		"Typed-in-the-wrong-field", "weakling", "Unrelated-c00kie", "Stale-t0ken", "eyJ")
}

func TestARecordingReplaysOnAFreshDatabaseAndHoldsNoSecret(t *testing.T) {
	t.Parallel()
	for _, dialect := range Dialects {
		t.Run(dialect, func(t *testing.T) {
			old := NewSite(t)
			old.Add(Zoe) // so that Ada's ids differ between the two
			old.Add(Ada)
			server := old.Serve()
			server.LoginAll(Zoe)
			var secrets []string
			fixture := record(old, server.URL, func(c Client) { secrets = clientFlow(c, dialect) })
			Lacks(t, Read(t, fixture), secrets...)

			fresh, other := NewSite(t), User{Username: "grace", Email: "grace@example.org", Password: "An0ther-password"}
			fresh.Add(other)
			url := fresh.Serve().URL
			for range 2 { // what it registers must be new each time
				out := conformAs(fresh, url, other, fixture, "--destructive")
				Equal(t, Read(t, fixture)+out.Stdout+out.Stderr, out.Status, 0)
				Contains(t, out.Stdout, "1 passed, 0 failed, 0 skipped")
			}
			if dialect != "gaku" && dialect != "usertoken" {
				setting := map[string]string{"bedita": "--bedita-access-lifetime", "kgjwt": "--kgjwt-lifetime", "restauth": "--restauth-lifetime"}[dialect]
				Contains(t, conformAs(fresh, fresh.Serve(setting, "2m").URL, other, fixture, "--destructive").Stdout, ".lifetime differs")
			}
		})
	}
}

func TestTheRecorderPassesTrafficUnchanged(t *testing.T) {
	t.Parallel()
	const token = "c2Vzc2lvbi10b2tlbi0xMjM0NTY3ODkw"
	seen := make(chan string, 2)
	old := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		seen <- fmt.Sprint(r.Method, r.Host, r.RequestURI, r.Header, string(body))
		w.Header().Set("Content-Encoding", "gzip")
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Location", "/next?ticket="+token)
		w.Header().Set("Set-Cookie", "sid=short1; HttpOnly")
		w.Header().Set("Date", "Sun, 20 Dec 2026 00:00:00 GMT")
		zipped := gzip.NewWriter(w)
		_, _ = zipped.Write([]byte(`{"access_token": "tiny", "note": "kept"}`))
		_ = zipped.Close()
	}))
	defer old.Close()
	send := func(c Client) Reply {
		return c.Do("POST", "/a%2Fb?x=1;y&pwd=Hidden-1", `{ "user": {"login": "ada", "password": 987654321} }`,
			"Host", "old.example", "X-Forwarded-For", "192.0.2.1", "X-Api-Key", "Hidden-2", "Accept-Encoding", "gzip")
	}
	direct := send(NewClient(t, old.URL))
	fixture := Read(t, record(NewSite(t), old.URL, func(c Client) { Equal(t, "answer", send(c), direct) }))
	Equal(t, "request", <-seen, <-seen)
	Contains(t, fixture, "note: kept")
	Lacks(t, fixture, token, "short1", "tiny", "Hidden-", "987654321")
}

func TestAnIDThatAnAnswerGivesIsCaptured(t *testing.T) {
	t.Parallel()
	// The user and their note both have id 1 in the recording, as the API's version has. Nobody may read another's.
	accounts := map[string]struct{ user, note int }{"ada": {1, 1}, "grace": {8, 31}}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /api/1/login", func(w http.ResponseWriter, r *http.Request) {
		name := r.FormValue("username")
		fmt.Fprintf(w, `{"token": "token-of-%s", "user": {"id": %d, "first_name": "%[1]s!"}}`, name, accounts[name].user)
	})
	mux.HandleFunc("/api/1/", func(w http.ResponseWriter, r *http.Request) {
		own := accounts[strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer token-of-")]
		body, _ := io.ReadAll(r.Body)
		switch r.URL.RequestURI() + string(body) {
		case fmt.Sprintf("/api/1/users/%d.json", own.user), fmt.Sprintf("/api/1/notes?page=1&user_id=%d", own.user):
			fmt.Fprintf(w, `{"self": "http://%s/api/1/users/%d"}`, r.Host, own.user)
		case fmt.Sprintf(`/api/1/notes{"copies":1,"owner":%d}`, own.user):
			w.Header().Set("Location", fmt.Sprintf("/api/1/notes/%d", own.note))
			fmt.Fprintf(w, `{"owner": %d}`, own.user)
		case fmt.Sprintf("/api/1/users/%d/notes/%d", own.user, own.note), "/api/1/countries/1?category_id=1":
		default:
			w.WriteHeader(http.StatusForbidden)
		}
	})
	old := httptest.NewServer(mux)
	defer old.Close()
	site := NewSite(t)
	fixture := record(site, old.URL, func(c Client) {
		c.Want(200, c.Do("POST", "/api/1/login", "username=ada&password=Some-passw0rd", "Content-Type", "application/x-www-form-urlencoded"))
		bearer := []string{"Authorization", "Bearer token-of-ada"}
		c.Want(200, c.Do("GET", "/api/1/users/1.json", nil, bearer...))
		c.Want(200, c.Do("GET", "/api/1/notes?page=1&user_id=1", nil, bearer...))
		c.Want(200, c.Do("GET", "/api/1/countries/1?category_id=1", nil, bearer...))
		c.Want(200, c.Do("POST", "/api/1/notes", Object{"copies": 1, "owner": 1}, bearer...))
		c.Want(200, c.Do("GET", "/api/1/users/1/notes/1", nil, bearer...))
	})
	for name := range accounts {
		out := conformAs(site, old.URL, User{Username: name, Password: "x"}, fixture, "--strict")
		Equal(t, Read(t, fixture)+out.Stdout+out.Stderr, out.Status, 0)
	}
}
