package wire

import (
	"net/http"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestAStaleCookieHidesNoGoodOne(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve("--upstream", Application(t).URL, "--gateway-translate", "kgjwt")
	stale, good, second := server.Login("kgjwt", Ada), server.Login("kgjwt", Ada), server.Login("kgjwt", Ada)
	server.Want(200, server.Logout(stale))
	cookies := []string{"Cookie", "kg_jwt=; kg_jwt=junk; kg_jwt=" + stale.Access + "; kg_jwt=" + good.Access + "; kg_jwt=" + second.Access}
	server.Want(200, server.Do("GET", "/api/auth/validate", nil, cookies...))
	server.Want(200, server.Do("GET", "/_authglot/verify", nil, cookies...))
	Equal(t, "passed on", Reaches(server.Client, "GET", "/", nil, cookies...).Header.Get("Authorization"), "Bearer "+good.Access)
	server.Want(201, server.Do("POST", "/api/auth/refresh", nil, cookies...))
	server.Want(200, server.Do("POST", "/api/auth/logout", nil, cookies...))
	AllEnded(t, server.Client, []Session{good, second})
}

func TestALogoutAlwaysClearsTheCookie(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve("--kgjwt-cookie-domain", "example.com")
	expired := server.Login("kgjwt", Ada)
	site.Clock.Advance(Day)
	cleared := func(headers ...string) (domains []string) {
		for _, line := range server.Want(401, server.Do("POST", "/api/auth/logout", nil, headers...)).Header["Set-Cookie"] {
			cookie, err := http.ParseSetCookie(line)
			Check(t, err)
			Equal(t, "cookie", []any{cookie.Name, cookie.Value, cookie.MaxAge}, []any{"kg_jwt", "", -1})
			domains = append(domains, cookie.Domain)
		}
		return domains
	}
	Equal(t, "expired", cleared("Cookie", "kg_jwt="+expired.Access), []string{"example.com"})
	Equal(t, "none", cleared(), []string{"example.com"})
	Equal(t, "two", cleared("Cookie", "kg_jwt=junk; kg_jwt=more"), []string{"example.com", ""})
	Equal(t, "from a foreign page", cleared("Sec-Fetch-Site", "cross-site"), nil)
}
