package wire

import (
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestADialectThatIsOffHasNoRoutesAndNoTokens(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	sessions := site.Serve().LoginAll(Ada)
	for _, on := range Dialects {
		server := site.Serve("--dialects", on)
		for _, session := range sessions {
			_, reply := server.TryLogin(session.Dialect, Ada)
			want := [2]int{404, 401}
			if session.Dialect == on {
				want = [2]int{200, 200}
			} else if on == "restauth" && session.Dialect == "kgjwt" {
				want[0] = 301 // nobody owns /api/auth/login now
			}
			Equal(t, session.Dialect+" with only "+on, [2]int{reply.Status, server.Verify(session).Status}, want)
		}
	}
}

func TestAnotherDialectsPathIsNeverARefreshToken(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	for _, dialects := range []string{strings.Join(Dialects, ","), "bedita"} {
		server := site.Serve("--dialects", dialects)
		bedita := server.Login("bedita", Ada)
		for _, path := range []string{"/api/auth/login", "/api/auth/refresh", "/auth/logout", "/api/auth/user/"} {
			preflight := server.Do("OPTIONS", path, nil, "Origin", "https://elsewhere.example", "Access-Control-Request-Method", "POST")
			Equal(t, "open origin on "+path, preflight.Header.Get("Access-Control-Allow-Origin"), "")
			Lacks(t, server.Do("DELETE", path, nil, bedita.Header()...).Body, "missing token")
		}
	}
}

func TestPrefixesAndHosts(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	config := File(t, "authglot.yaml", "gaku:\n  prefixes: [/a, /b/c/]\nbedita:\n  prefixes: [/, /api]\nkgjwt:\n  hosts: [Login.Example.com]\n")
	server := site.Serve("--config", config)
	for prefix, want := range map[string]bool{"/a": true, "/b/c": true, "": false, "/b": false} {
		Equal(t, "gaku under "+prefix, NewClient(t, server.URL+prefix).CanLogin("gaku", Ada), want)
	}
	NewClient(t, server.URL+"/api/api").Login("bedita", Ada)
	for host, want := range map[string]int{"login.example.com": 200, "LOGIN.example.com.:8443": 200, "other.example.com": 301} {
		_, reply := server.TryLogin("kgjwt", Ada, "Host", host)
		Equal(t, "kgjwt at "+host, reply.Status, want)
	}
	_, reply := server.TryLogin("kgjwt", Ada, "X-Forwarded-Host", "login.example.com")
	server.Want(301, reply)
	table := strings.Join(strings.Fields(site.Run("routes", "--config", config)), " ")
	Contains(t, table, "gaku POST - /b/c/api/v1/authenticate ", "kgjwt POST login.example.com /api/auth/login ", "/_authglot/verify")
}

func TestClashesStopTheStartAndNameBothDialects(t *testing.T) {
	t.Parallel()
	const secret = "one-secret-for-two-dialects-0123456789"
	for _, command := range [][]string{{"serve", "--listen", "127.0.0.1:0"}, {"config", "check"}} {
		NewSite(t, "AUTHGLOT_USERTOKEN_PREFIXES=/api").Refuses(command, "usertoken and kgjwt both claim /api/auth/login")
		NewSite(t, "AUTHGLOT_BEDITA_PATHS=/auth/bump").Refuses(command, "bedita and usertoken both claim /auth/bump")
		NewSite(t, "AUTHGLOT_GAKU_PREFIXES=/_authglot").Refuses(command, "belongs to authglot")
		NewSite(t, "AUTHGLOT_GAKU_PREFIXES=/:id").Refuses(command, "gaku.prefixes")
		NewSite(t, "AUTHGLOT_BEDITA_PATHS=/auth,/auth").Refuses(command, "routes of bedita")
		out := NewSite(t, "AUTHGLOT_BEDITA_SECRET="+secret, "AUTHGLOT_KGJWT_SECRET=other"+secret, "AUTHGLOT_KGJWT_PREVIOUS_SECRETS="+secret).
			Refuses(command, "bedita and kgjwt share a signing secret")
		Lacks(t, out.Stderr, secret)
	}
	NewSite(t, "AUTHGLOT_USERTOKEN_PREFIXES=/api", "AUTHGLOT_USERTOKEN_HOSTS=a.example", "AUTHGLOT_KGJWT_HOSTS=b.example").Run("config", "check")

	site := NewSite(t)
	site.Serve().Stop()
	site.Env = append(site.Env, "AUTHGLOT_KGJWT_SECRET="+Query[string](site, "SELECT secret FROM signing_keys WHERE realm = 'gaku'"))
	site.Refuses([]string{"serve", "--listen", "127.0.0.1:0"}, "gaku and kgjwt share a signing secret")
}

func TestCORSByOrigin(t *testing.T) {
	t.Parallel()
	server := NewSite(t).Serve("--cors-origins", "https://App.example.com:443/", "--bedita-open-cors=false")
	for _, path := range []string{"/api/v1/authenticate", "/auth", "/auth/login", "/api/auth/login", "/api/auth/login/"} {
		for origin, want := range map[string]string{"https://app.example.com": "true", "https://app.example.com.evil.example": "", "null": ""} {
			preflight := server.Do("OPTIONS", path, nil,
				"Origin", origin, "Access-Control-Request-Method", "POST", "Access-Control-Request-Headers", "authorization")
			for _, reply := range []Reply{preflight, server.Do("POST", path, nil, "Origin", origin)} {
				Equal(t, path+" credentials for "+origin, reply.Header.Get("Access-Control-Allow-Credentials"), want)
				Equal(t, path+" readable by "+origin, reply.Header.Get("Access-Control-Allow-Origin") == origin, want != "")
			}
			Equal(t, path+" headers for "+origin, preflight.Header.Get("Access-Control-Allow-Headers") == "authorization", want != "")
		}
	}
	reply := NewSite(t).Serve("--cors-origins", "*").Do("GET", "/api/auth/validate", nil, "Origin", "https://any.example")
	Equal(t, "wildcard", []string{reply.Header.Get("Access-Control-Allow-Origin"), reply.Header.Get("Access-Control-Allow-Credentials")}, []string{"*", ""})
}
