package stages

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestGuessesInLeadMeetTheLockout(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	old := newOldSite(site, "LOGIN_ATTEMPTS=0")
	lead := old.beside(site, "bedita", "lead")
	AtOnce(20, func(int) int { return loginStatus(lead.Client, "bedita", WrongPassword(Ada)) })
	Equal(t, "the right password", loginStatus(lead.Client, "bedita", Ada), 401)
	Equal(t, "guesses at the old server", old.requests.Load(), 5)
}

func TestNoTrickInLeadGivesMoreGuesses(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	old := newOldSite(site, "LOGIN_ATTEMPTS=2")
	lead := old.beside(site, "gaku", "lead")
	lead.Login("gaku", Ada)
	lead.Login("gaku", Zoe)
	for range 10 { // most of them meet the old server's own lock
		lead.TryLogin("gaku", WrongPassword(Ada))
	}
	Equal(t, "a login after many guesses", lead.CanLogin("gaku", Ada), false)

	// To this old server, "ZOË" is another user than "zoë".
	namesake := User{Username: "ZOË", Password: "The-namesakes-0wn"}
	refusal := answering(401, `{"error": "no"}`)
	old.misbehave(func(w http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); strings.Contains(string(body), namesake.Password) {
			answering(200, `{"tokens": {"auth_token": "`+unsignedToken(t, jwt.MapClaims{"user_id": 99})+`"}}`)(w, r)
		} else {
			refusal(w, r)
		}
	})
	for range 4 {
		lead.TryLogin("gaku", WrongPassword(Zoe))
	}
	lead.Login("gaku", namesake)
	lead.TryLogin("gaku", WrongPassword(Zoe))
	Equal(t, "a login after five guesses", lead.CanLogin("gaku", Zoe), false)

}

func TestAPasswordChangedUnderACookieIsNotTheTokenHolders(t *testing.T) {
	t.Parallel()
	site := NewSite(t, Secrets()...)
	old := newOldSite(site, Secrets()...)
	lead := old.beside(site, "restauth", "lead")
	header := append(lead.Login("restauth", Ada).Header(), "Cookie", "sessionid=x")
	change := func(to string) User {
		lead.Want(200, lead.Do("POST", "/api/auth/password/change/", Object{"old_password": Ada.Password, "new_password1": to, "new_password2": to}, header...))
		return User{Email: Ada.Email, Password: to}
	}
	own := change("Her-0wn-choice")
	site.Serve().Login("restauth", own)
	old.misbehave(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Cookie") != "" {
			answering(200, `{"detail": "New password has been saved."}`)(w, r)
		} else {
			answering(400, `{"non_field_errors": ["Unable to log in with provided credentials."]}`)(w, r)
		}
	})
	Equal(t, "the password of the cookie's user", site.Serve().CanLogin("restauth", change("Someone-e1ses")), false)
}

func TestBEditaHasNoBackDoorBelowItsEndpoint(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	old, open := newOldSite(site), []string{"--upstream", Application(t).URL, "--gateway-optional-paths", "/*"}
	watch := old.beside(site, "bedita", "watch")
	ended := watch.Login("bedita", Ada)
	old.direct.Logout(ended)
	watch.Refresh(ended)
	watch.Stop()
	for _, stage := range []string{"lead", "alone"} {
		server := old.beside(site, "bedita", stage, open...)
		for _, path := range []string{"/api/auth/x", "/api/auth/x/y", "/index.php/api/auth"} {
			server.Want(404, server.Do("POST", path, nil))
		}
		Reaches(server.Client, "POST", "/api/authors", nil)
		for _, token := range []string{ended.Refresh, strings.ToUpper(ended.Refresh)} {
			_, reply := server.Refresh(Session{Dialect: "bedita", Refresh: token})
			server.Want(401, reply)
		}
	}
}

func unsignedToken(t *testing.T, claims jwt.MapClaims) string {
	t.Helper()
	claims["exp"] = time.Now().Add(time.Hour).Unix()
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte("not the secret"))
	Check(t, err)
	return token
}

func TestAnAnswerThatProvesNothingTeachesNothing(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	old := newOldSite(site)
	forged := unsignedToken(t, jwt.MapClaims{"user_id": 1, "username": "admin@example.com", "email": "admin@example.com"})

	// A resource that is open to all, and a session cookie that the old server goes by instead of the token.
	old.misbehave(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, "/api/auth/") && r.Header.Get("Cookie") == "" {
			answering(401, `{"detail": "Invalid signature."}`)(w, r)
			return
		}
		answering(200, `{"email": "mallory@example.com", "detail": "Done."}`, "Content-Type", "application/json")(w, r)
	})
	lead := old.beside(site, "gaku", "lead")
	lead.Want(401, lead.Verify(Session{Dialect: "gaku", Access: forged}))
	watch := old.beside(site, "restauth", "watch", "--upstream", old.URL)
	header := []string{"Authorization", "jwt " + forged, "Cookie", `sessionid="\155allorys"`}
	watch.Want(200, watch.Do("GET", "/api/auth/user/", nil, header...))
	watch.Want(200, watch.Do("POST", "/api/auth/password/change/", Object{"new_password1": "Taken-0ver"}, header...))
	watch.Want(200, watch.Do("GET", "/news", nil, header[:2]...))
	watch.Stop()
	Equal(t, "users", Query[int](site, "SELECT count(*) FROM users"), 0)

	// A body that we read as a login of admin, and the old server as one of mallory.
	old.misbehave(answering(200, `{"tokens": {"auth_token": "`+forged+`"}}`))
	watch = old.beside(site, "gaku", "watch")
	for body, contentType := range map[string]string{
		`{"username": "admin", "password": "x", "a": "&username=mallory&"}`: "application/x-www-form-urlencoded",
		"username=admin&password=x&username[]=mallory":                      "application/x-www-form-urlencoded",
		`{"username": "admin", "USERNAME": "mallory", "password": "x"}`:     "application/json",
	} {
		watch.Want(200, watch.Do("POST", "/api/v1/authenticate", body, "Content-Type", contentType))
	}
	watch.Stop()
	Equal(t, "names", Query[string](site, "SELECT username FROM users"), "")
}

func TestInWatchNoClientCanTell(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	cluster := NewCluster(t).Start()
	site.DB = cluster.URL()
	old := newOldSite(site)
	watch := site.Serve("--dialects", "bedita", "--bedita-stage", "watch", "--bedita-legacy-url", old.URL, "--upstream", Application(t).URL)
	session := watch.Login("bedita", Ada)
	Eventually(t, "the identity", func() bool {
		return Reaches(watch.Client, "GET", "/notes", nil, session.Header()...).Header.Get("X-Auth-Username") == "ada"
	})
	site.Run("user", "disable", "ada")
	passes := func() {
		watch.Login("bedita", Ada)
		for _, header := range [][]string{nil, session.Header(), {"Authorization", "Bearer junk"}, {"Authorization", "Basic YTpi"}} {
			got := Reaches(watch.Client, "GET", "/notes/7/private-Secret-1", nil, slices.Concat(header, Spoofing[:2])...).Header
			Equal(t, "what the application got", []string{got.Get("Authorization"), got.Get("X-Auth-User-Id")}, []string{append(header, "", "")[1], ""})
		}
		watch.Want(200, watch.Do("GET", "/_authglot/ready", nil))
	}
	Propagate()
	passes()
	Eventually(t, "the report", func() bool { return strings.Contains(site.Run("status"), "2 × /notes/*\n") })
	cluster.Crash()
	Propagate()
	passes()

	old.misbehave(answering(418, Compressed("gzip", "short and stout"), "Content-Encoding", "gzip", "X-Own", "kept"))
	for _, body := range []string{"", "{", strings.Repeat("x", 200_000)} {
		for _, path := range []string{"/auth", "/auth.json"} {
			reply := watch.Want(418, watch.Do("PUT", path, body))
			Equal(t, "answer", []string{reply.Body, reply.Header.Get("X-Own"), reply.Header.Get("Access-Control-Allow-Origin")}, []string{"short and stout", "kept", ""})
		}
	}
}

func TestOptionalPaths(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	app := Application(t).URL
	server := site.Serve("--upstream", app, "--gateway-optional-paths", "/news/*", "--gateway-public-paths", "/news/static/*", "--gateway-dialects", "kgjwt")
	good, ended, foreign := server.Login("kgjwt", Ada), server.Login("kgjwt", Ada), server.Login("restauth", Ada)
	server.Logout(ended)
	user := func(path string, header ...string) string {
		return Reaches(server.Client, "GET", path, nil, header...).Header.Get("X-Auth-Username")
	}
	Equal(t, "users", []string{user("/news/1", Spoofing...), user("/news/1", good.Header()...), user("/news/static/a", good.Header()...)}, []string{"", "ada", ""})
	server.Want(401, server.Do("GET", "/news/1", nil, ended.Header()...))
	server.Want(401, server.Do("GET", "/news/../notes", nil))
	server.Want(401, server.Do("GET", "/notes", nil))
	for _, header := range [][]string{foreign.Header(), append([]string{"Authorization", "Other x"}, ended.Header()...)} {
		Lacks(t, strings.Join(Reaches(server.Client, "GET", "/news/1", nil, header...).Header["Authorization"], " "), foreign.Access, ended.Access)
	}
	Reaches(site.Serve("--upstream", app, "--gateway-optional-paths", "/*").Client, "GET", "//a;b", nil)
}

func TestStageSettingsAreChecked(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Refuses([]string{"config", "check", "--gaku-stage", "first"}, "gaku: stage", "watch, lead or alone")
	site.Refuses([]string{"config", "check", "--gaku-stage", "watch"}, "legacy_url")
	for address, warns := range map[string]bool{"http://old.example": true, "https://old.example": false, "http://127.0.0.1:1": false} {
		out := site.Try("", "config", "check", "--gaku-stage", "watch", "--gaku-legacy-url", address)
		Equal(t, address, strings.Contains(out.Stdout+out.Stderr, "plain HTTP"), warns)
	}
}
