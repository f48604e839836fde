package gateway

import (
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// translated returns the restauth token that the application gets for a session.
func translated(server *Server, session Session) Session {
	server.T.Helper()
	header := Reaches(server.Client, "GET", "/", nil, session.Header()...).Header.Get("Authorization")
	return Session{Dialect: "restauth", Access: strings.TrimPrefix(header, "jwt ")}
}

func TestATranslatedTokenEndsWithItsLogin(t *testing.T) {
	t.Parallel()
	app := Application(t)
	sessionID := func(site *Site) string {
		return Decode[[]map[string]any](site.T, site.Run("session", "list", "--dialect", "kgjwt", "--json"))[0]["id"].(string)
	}
	for name, end := range map[string]func(*Site, *Server, Session){
		"logout":         func(_ *Site, server *Server, s Session) { server.Want(200, server.Logout(s)) },
		"session revoke": func(site *Site, _ *Server, _ Session) { site.Run("session", "revoke", sessionID(site)) },
		"disabled":       func(site *Site, _ *Server, _ Session) { site.Run("session", "set", sessionID(site), "--enabled=false") },
		"excluded":       func(site *Site, _ *Server, _ Session) { site.Run("user", "set", Ada.Email, "--dialects", "restauth") },
		"leaked": func(site *Site, _ *Server, _ Session) {
			site.Try("", "keys", "rotate", "--leaked", "--dialect", "kgjwt")
		},
		"expiry": func(site *Site, _ *Server, _ Session) { site.Clock.Advance(30 * time.Second) },
	} {
		for _, old := range []bool{false, true} {
			site := NewSite(t, Secrets()...)
			MustImport(t, site, "kgjwt", "id,email,password\n7,ada@example.com,HASH", "--allow", "restauth")
			server := site.Serve("--upstream", app.URL, "--gateway-translate", "restauth", "--kgjwt-lifetime", "30s")
			session := OldToken(t, "kgjwt", Secret("kgjwt"), site.Clock.Now().Add(-270*time.Second))
			if !old {
				session = server.Login("kgjwt", Ada)
			}
			handed := translated(server, session)
			server.Want(200, server.Verify(handed))
			end(site, server, session)
			server.Do("GET", "/_authglot/ready", nil)
			Equal(t, "after "+name, server.Verify(handed).Status, 401)
		}
	}
}

func TestATranslatedTokenCannotChangeTheAccount(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve("--upstream", Application(t).URL, "--gateway-translate", "restauth")
	handed := translated(server, server.Login("gaku", Ada))
	server.Want(200, server.Do("GET", "/api/auth/user/", nil, handed.Header()...))
	server.Want(403, ChangeAddress(server.Client, handed, "other@example.com"))
	for _, guess := range []string{"wrong", Ada.Password} {
		body := Object{"old_password": guess, "new_password1": "N3w!password", "new_password2": "N3w!password"}
		server.Want(403, server.Do("POST", "/api/auth/password/change/", body, handed.Header()...))
	}
	server.Login("restauth", Ada)
}

func TestTranslatingIsOneWriteForManyRequests(t *testing.T) {
	t.Parallel()
	site, nameless := NewSite(t), User{Email: "nameless@example.com", Password: Ada.Password}
	site.Add(Ada)
	site.Add(nameless) // usertoken's header cannot name this one
	server := site.Serve("--upstream", Application(t).URL, "--gateway-translate", "usertoken", "--token-cache-mib", "0")
	sessions := []Session{server.Login("kgjwt", Ada), server.Login("kgjwt", nameless)}
	for range 2 {
		Equal(t, "answers", AtOnce(20, func(i int) int { return server.Do("GET", "/", nil, sessions[i%2].Header()...).Status }), map[int]int{200: 10, 403: 10})
	}
	Equal(t, "sessions", Query[int](site, "SELECT count(*) FROM sessions WHERE delegated"), 2)
}

func TestARefusedTokenDoesNotRideAlongWithAGoodOne(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	site.Add(Zoe)
	server := site.Serve("--upstream", Application(t).URL, "--gateway-dialects", "bedita,kgjwt,restauth")
	revoked, good, notAdmitted := server.LoginAll(Ada), server.LoginAll(Zoe), server.Login("gaku", Zoe)
	site.Run("user", "revoke", "ada")
	server.Do("GET", "/_authglot/ready", nil)
	cookies := "theme=dark; kg_jwt=" + revoked[3].Access + "; kg_jwt = %65" + revoked[3].Access[1:] + "; kg_jwt=" + good[3].Access
	for _, header := range [][]string{revoked[4].Header(), {"Authorization", "JWT " + revoked[4].Access + "="}, notAdmitted.Header()} {
		got := Reaches(server.Client, "GET", "/?a=1&access_token="+revoked[1].Access+"&b=2", nil, append(header, "Cookie", cookies)...)
		Equal(t, "what arrives", []string{got.URI, got.Header.Get("Authorization"), got.Header.Get("Cookie"), got.Header.Get("X-Auth-Email")},
			[]string{"/?a=1&b=2", "", "theme=dark; kg_jwt=" + good[3].Access, Zoe.Email})
	}
	got := Reaches(server.Client, "GET", "/", nil, append(good[4].Header(), revoked[4].Header()...)...)
	Equal(t, "two headers", got.Header["Authorization"], good[4].Header()[1:])
	got = Reaches(server.Client, "GET", "/", nil, "Authorization", "ApiKey of-the-application", "Cookie", cookies)
	Equal(t, "the application's own", got.Header.Get("Authorization"), "ApiKey of-the-application")
}
