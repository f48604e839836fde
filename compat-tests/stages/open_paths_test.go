package stages

import (
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

var passUnknown = []string{"--gateway-optional-paths", "/public/*", "--gateway-pass-unknown"}

func TestInLeadAStaleTokenPassesWithNoIdentity(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead, strict := s.serve("lead", passUnknown...), s.serve("lead", passUnknown[:2]...)
	userWith := func(token string) string {
		got := Reaches(lead.Client, "GET", "/public/news", nil, append(bearer(token), Spoofing[:2]...)...).Header
		Equal(t, "the credential", got.Get("Authorization"), "Bearer "+token)
		return got.Get("X-Auth-User-Id")
	}
	loggedOut, revoked := s.token(lead, "ada"), s.token(lead, "bo")
	lead.Want(204, lead.Do("POST", "/logout", nil, bearer(loggedOut)...))
	Equal(t, "users", []string{userWith("junk"), userWith(loggedOut), userWith(s.token(s.direct(), "ada"))}, []string{"", "", "1"})
	lead.Want(401, lead.Do("GET", "/publications", nil, bearer("junk")...))
	strict.Want(401, strict.Do("GET", "/public/news", nil, bearer("junk")...))

	s.Run("user", "disable", "bo")
	Propagate()
	s.Clock.Advance(3 * time.Hour) // however old it is
	for _, token := range []string{revoked, s.token(s.direct(), "bo"), revoked + "\xe9"} {
		lead.Want(401, lead.Do("GET", "/public/news", nil, bearer(token)...))
	}
	s.Run("user", "delete", "bo")
	alone := s.serve("alone", passUnknown...)
	alone.Want(401, alone.Do("GET", "/public/news", nil, bearer(revoked)...))
}

func TestInAloneAStaleTokenPassesButNoRevokedOne(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve(append([]string{"--upstream", Application(t).URL}, passUnknown...)...)
	expired := server.Login("restauth", Ada)
	site.Clock.Advance(10 * time.Minute)
	Equal(t, "the user", Reaches(server.Client, "GET", "/public/a", nil, expired.Header()...).Header["X-Auth-User-Id"], nil)

	lasting, revoked := server.Login("usertoken", Ada), server.Login("kgjwt", Ada)
	server.Logout(lasting)
	server.Logout(revoked)
	padded := Session{Dialect: "kgjwt", Access: revoked.Access + "="}
	for _, session := range []Session{lasting, revoked, padded} {
		server.Want(401, server.Do("GET", "/public/a", nil, session.Header()...))
	}
	got := Reaches(server.Client, "GET", "/public/a?access_token=junk&a=1", nil, "Cookie", "theme=dark", "Authorization", "Bearer junk")
	Equal(t, "what passes", []string{got.URI, got.Header.Get("Cookie")}, []string{"/public/a?access_token=junk&a=1", "theme=dark"})
}

func TestAPathInAnyFormatRanksBetweenAnExactOneAndATree(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_UPSTREAM="+Application(t).URL)
	server := site.Serve("--gateway-public-paths", "/api/roles.*", "--gateway-optional-paths", "/api/*,/api/roles.xml")
	for path, want := range map[string]int{"/api/roles": 200, "/api/roles.json/": 200, "/api/roles.xml": 401, "/api/roles/1": 401} {
		Equal(t, path+" with a bad token", server.Do("GET", path, nil, bearer("junk")...).Status, want)
	}
	for _, wrong := range []string{"/.*", "/a/.*", "/a*.*", "/a.*/*"} {
		site.Refuses([]string{"config", "check", "--gateway-public-paths", wrong}, "gateway.public_paths")
	}
}

func TestAPathThatIsNamedExactlyWinsOverAParameter(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.override("/users/confirm", answering(204, ""))
	for _, setting := range []string{"--gateway-public-paths", "--gateway-optional-paths"} {
		named, tree := s.serve("alone", setting, "/users/confirm"), s.serve("alone", setting, "/users/*")
		named.Want(204, named.Do("GET", "/users/confirm?uid=1", nil))
		tree.Want(401, tree.Do("GET", "/users/confirm?uid=1", nil))
	}
}
