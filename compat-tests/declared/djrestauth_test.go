package declared

import (
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// djRestAuthCookies returns the two cookies of a login, each as NAME=VALUE.
func djRestAuthCookies(t *testing.T, login Reply) (access, refresh string) {
	t.Helper()
	lines := login.Header.Values("Set-Cookie")
	Equal(t, "the number of cookies", len(lines), 2)
	access, _, _ = strings.Cut(lines[0], ";")
	refresh, _, _ = strings.Cut(lines[1], ";")
	return access, refresh
}

func TestDjRestAuthsResetMailWorksOnce(t *testing.T) {
	t.Parallel()
	for _, dialect := range []string{"djrestauth", "djrestauthkey"} {
		site := serveWithMail(t, dialect)
		server := site.server
		server.Want(200, server.Do("POST", "/dj-rest-auth/password/reset/", Object{"email": Ada.Email}))
		link := site.mailedLink("/reset/*/*/")
		confirm := func(token, again string) string {
			body := Object{"uid": link[0], "token": token, "new_password1": nextPassword, "new_password2": again}
			return server.Do("POST", "/dj-rest-auth/password/reset/confirm/", body).Body
		}
		Equal(t, "another token", confirm("made-up", nextPassword), `{"token":["Invalid value"]}`)
		Equal(t, "two passwords", confirm(link[1], "Mistyped-1"), `{"new_password2":["The two password fields didn’t match."]}`)
		Equal(t, "the mailed token", confirm(link[1], nextPassword), `{"detail":"Password has been reset with the new password."}`)
		Equal(t, "its second use", confirm(link[1], nextPassword), `{"token":["Invalid value"]}`)
		server.Want(400, server.Do("POST", "/dj-rest-auth/login/", byName(Ada)))
		server.Want(200, server.Do("POST", "/dj-rest-auth/login/", adaWithNextPassword()))
	}
}

func TestDjRestAuthsLogoutEndsTheSessionByWhicheverCookieIsLeft(t *testing.T) {
	t.Parallel()
	site := serveWithMail(t, "djrestauth")
	server := site.server
	logIn := func() (access, refresh string) {
		return djRestAuthCookies(t, server.Want(200, server.Do("POST", "/dj-rest-auth/login/", byName(Ada))))
	}
	logOut := func(cookies string) {
		answer := server.Want(200, server.Do("POST", "/dj-rest-auth/logout/", nil, "Cookie", cookies))
		Contains(t, strings.Join(answer.Header.Values("Set-Cookie"), "\n"), `my-app-auth="";`, `my-refresh-token="";`, `sessionid="";`)
	}
	renew := func(cookie string) Reply {
		return server.Do("POST", "/dj-rest-auth/token/refresh/", nil, "Cookie", cookie)
	}
	_, otherDevice := logIn()

	access, refresh := logIn()
	logOut(access + "; " + refresh)
	server.Want(401, server.Do("GET", "/dj-rest-auth/user/", nil, "Cookie", access))
	server.Want(401, renew(refresh))
	logOut(access + "; " + refresh)

	// A browser has dropped the access cookie by then.
	_, refresh = logIn()
	site.Clock.Advance(10 * time.Minute)
	logOut(refresh)
	server.Want(401, renew(refresh))
	server.Want(200, renew(otherDevice))
}

func TestAnotherSiteCannotUseDjRestAuthsCookies(t *testing.T) {
	t.Parallel()
	server := serveWithMail(t, "djrestauth").server
	access, refresh := djRestAuthCookies(t, server.Do("POST", "/dj-rest-auth/login/", byName(Ada)))
	body := Object{"first_name": "Eve", "new_password1": nextPassword, "new_password2": nextPassword}
	// A refused logout has the answer of a good one, but ends nothing.
	for route, want := range map[string]int{"PATCH user/": 401, "POST password/change/": 401, "POST token/refresh/": 401, "POST logout/": 200} {
		method, path, _ := strings.Cut(route, " ")
		answer := server.Do(method, "/dj-rest-auth/"+path, body, "Cookie", access+"; "+refresh, "Origin", "https://elsewhere.example")
		Equal(t, route, answer.Status, want)
	}
	server.Want(200, server.Do("GET", "/dj-rest-auth/user/", nil, "Cookie", access))
	server.Want(200, server.Do("POST", "/dj-rest-auth/login/", byName(Ada)))
}

// dj-rest-auth's tokens are those of the framework and of simplejwt, so the site with those two can stand in for it.
func TestDjRestAuthsLiveTokensAreImported(t *testing.T) {
	t.Parallel()
	old := startDjango(t)
	key := old.Want(200, old.Do("POST", "/api-token-auth/", byName(Zoe))).Field("token")
	pair := old.Want(200, old.Do("POST", "/api/token/", byName(Zoe)))
	serve := func(dialect string) *Server {
		site := NewSite(t, "AUTHGLOT_DJRESTAUTH_SECRET="+Secret("simplejwt"))
		site.Run("import", old.db, "--dialect", dialect)
		return site.Serve("--dialects", dialect)
	}

	server := serve("djrestauthkey")
	Equal(t, "the key's user", server.Do("GET", "/dj-rest-auth/user/", nil, authorization("Token", key)...).Field("pk"), "2")

	server = serve("djrestauth")
	server.Want(401, server.Do("GET", "/dj-rest-auth/user/", nil, authorization("Bearer", key)...))
	user := server.Do("GET", "/dj-rest-auth/user/", nil, "Cookie", "my-app-auth="+pair.Field("access"))
	Equal(t, "the cookie's user", user.Field("pk")+" "+user.Field("first_name"), "2 Augusta")
	ours := server.Want(200, server.Do("POST", "/dj-rest-auth/token/refresh/", nil, "Cookie", "my-refresh-token="+pair.Field("refresh")))
	Equal(t, "Django's reading of our token", old.Do("GET", "/api/me/", nil, authorization("Bearer", ours.Field("access"))...).Field("id"), "2")
}
