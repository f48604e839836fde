package gateway

import (
	"bufio"
	"fmt"
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// documented returns a code block of the gateway's page, with its three addresses replaced.
func documented(t *testing.T, language, front, authglot, app string) string {
	t.Helper()
	block := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindStringSubmatch(Read(t, "../../docs/gateway.md"))
	return strings.NewReplacer("127.0.0.1:8000", front,
		"127.0.0.1:8080", strings.TrimPrefix(authglot, "http://"), "127.0.0.1:3000", strings.TrimPrefix(app, "http://")).Replace(block[1])
}

func nginxCommand(t *testing.T, config string) *exec.Cmd {
	t.Helper()
	folder := t.TempDir()
	var temporary strings.Builder
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		fmt.Fprintf(&temporary, "%s_temp_path %s/%[1]s;\n", kind, folder)
	}
	file := File(t, "nginx.conf", fmt.Sprintf("daemon off; master_process off; pid %s/pid; error_log stderr; events {}\nhttp { access_log off; %s %s }",
		folder, &temporary, config))
	return exec.Command(Program(t, "nginx", "/usr/sbin/nginx"), "-e", "stderr", "-p", folder, "-c", file)
}

func caddyCommand(t *testing.T, config string) *exec.Cmd {
	t.Helper()
	file := File(t, "Caddyfile", "{\n\tadmin off\n\tdefault_bind 127.0.0.1\n}\n"+config)
	cmd := exec.Command(Program(t, "caddy"), "run", "--adapter", "caddyfile", "--config", file)
	cmd.Env = []string{"HOME=" + t.TempDir()}
	return cmd
}

func TestForwardAuthBehindRealProxies(t *testing.T) {
	t.Parallel()
	for language, command := range map[string]func(*testing.T, string) *exec.Cmd{"nginx": nginxCommand, "caddyfile": caddyCommand} {
		t.Run(language, func(t *testing.T) {
			site, address := NewSite(t), FreeAddress(t)
			site.Add(Ada)
			site.Add(User{Username: "no-email", Password: Ada.Password})
			server := site.Serve("--trusted-proxies", "127.0.0.1")
			proxy := Spawn(t, command(t, documented(t, language, address, server.URL, Application(t).URL)))
			t.Cleanup(func() {
				if t.Failed() {
					t.Log(proxy.Log)
				}
			})
			front := NewClient(t, "http://"+address)
			Eventually(t, "the proxy listens", func() bool { return front.Do("GET", "/api/v1/status", nil).Status == 200 })

			sessions := append(front.LoginAll(Ada), front.Login("gaku", Named("no-email")))
			for _, session := range sessions {
				got := Reaches(front, "POST", "/orders?dialects=nonsense", "a body", append(session.Header(), Spoofing...)...)
				Equal(t, "body", got.Bytes, 6)
				for _, name := range []string{"X-Auth-User-Id", "X-Auth-Subject", "X-Auth-Username", "X-Auth-Email", "X-Auth-Dialect"} {
					Equal(t, session.Dialect+" "+name, got.Header.Get(name), server.Verify(session).Header.Get(name))
				}
				Lacks(t, fmt.Sprint(got.Header), "spoofed")
			}
			Equal(t, "by query", Reaches(front, "GET", "/a?b=c&access_token="+sessions[1].Access, nil).Header.Get("X-Auth-Dialect"), "bedita")
			cookie := "kg_jwt=" + sessions[3].Access
			Reaches(front, "POST", "/a", nil, "Cookie", cookie, "Origin", front.URL)
			front.Want(401, front.Do("POST", "/a", nil, "Cookie", cookie, "Origin", "https://elsewhere.example", "X-Forwarded-Method", "GET"))
			front.Want(401, front.Do("GET", "/a", nil, Spoofing...))
			refusal := front.Want(401, front.Do("PUT", "/a", "a body", "Authorization", "jwt garbage"))
			Equal(t, "refusal", []any{refusal.Body, refusal.Header.Values("WWW-Authenticate")},
				[]any{`{"detail":"Error decoding signature."}`, []string{`jwt realm="api"`}})
			message, err := talkOverWebSocket(t, front.URL, 0, http.Header{"Cookie": {cookie}})
			Check(t, err)
			Equal(t, "message", message, "hello ada")
			Lacks(t, fmt.Sprint(Reaches(front, "GET", "/a", nil, "Cookie", cookie, "Connection", "Upgrade", "Upgrade", "h2c").Header["Connection"]), "pgrade")
			Lacks(t, Reaches(front, "GET", "/a", nil, "Cookie", cookie, "Connection", "Upgrade", "Upgrade", "h2c", "Upgrade", "websocket").Header.Get("Upgrade"), "h2c")
			events, err := http.ReadResponse(bufio.NewReader(Dial(t, front.URL, "GET /events HTTP/1.1\r\nHost: "+address+"\r\nCookie: "+cookie+"\r\n\r\n")), nil) //nolint:bodyclose // it never ends
			Check(t, err)
			event, err := bufio.NewReader(events.Body).ReadString('\n')
			Equal(t, "an event before its stream ends", []any{event, err}, []any{"data: first\n", nil})
		})
	}
}

func TestVerifyWithTraefiksHeaders(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(User{Username: "no-email", Password: Ada.Password})
	server := site.Serve("--trusted-proxies", "127.0.0.1")
	session := server.Login("bedita", Named("no-email"))
	ask := func(query string) Reply {
		return server.Do("GET", "/_authglot/verify"+query, nil, "X-Forwarded-Method", "POST", "X-Forwarded-Proto", "https",
			"X-Forwarded-Host", "app.example", "X-Forwarded-Uri", "/objects?access_token="+session.Access, "X-Forwarded-For", "192.0.2.1")
	}
	Equal(t, "the empty header is there", server.Want(200, ask("")).Header["X-Auth-Email"], []string{""})
	server.Want(200, ask("?dialects=gaku,bedita"))
	server.Want(401, ask("?dialects=gaku,kgjwt"))
	server.Want(401, ask("?%64ialects=gaku"))
	server.Want(200, ask("?page=2&q=dialects"))
	for _, query := range []string{
		"dialects=beditta", "dialects=", "dialects", "dialects=gaku;kgjwt", "dialects=%zz", "a=1;dialects=gaku", "a=1?dialects=gaku",
		"Dialects=gaku", "dialects[]=gaku", "dialekts=gaku", "dialects%3Dgaku",
	} {
		Equal(t, query, ask("?"+query).Status, 400)
	}
	site.Clock.Advance(Day)
	refusal := server.Want(401, ask(""))
	Equal(t, "refusal", refusal.Field("error.message"), "token_expired")
	Contains(t, refusal.Field("error.url"), "https://app.example/objects?access_token=")
	// gaku and kgjwt would also take this header, but only bedita knows the token.
	Equal(t, "refusal of a Bearer token", server.Verify(session).Field("error.message"), "token_expired")
}

func TestTraefiksPatternTakesEverySpellingOfOurHeaders(t *testing.T) {
	t.Parallel()
	_, pattern, _ := strings.Cut(documented(t, "yaml", "", "", ""), "authResponseHeadersRegex: ")
	for name, want := range map[string]bool{"X-Auth-Email": true, "X_auth_email": true, "X-Auth_email": true, "X.auth.email": true, "X-Author": false} {
		Equal(t, name, regexp.MustCompile(strings.TrimSpace(pattern)).MatchString(name), want)
	}
}

func TestVerifyAsEnvoyAsksIt(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve("--gateway-dialects", "bedita,kgjwt,restauth")
	sessions := server.LoginAll(Ada)
	for path, want := range map[string]int{
		"/": 200, "/orders/7": 200, "//a/../b": 200, "/words?dialect=swiss": 200, "/?dialect=swiss": 200, "/a?dialects=kgjwt": 200, "/?dialects=kgjwt": 401, "//?dialects=kgjwt": 401,
		"/?Dialects=kgjwt": 400, "x": 404,
	} {
		Equal(t, path, server.Do("PUT", "/_authglot/verify"+path, nil, sessions[4].Header()...).Status, want)
	}
	server.Want(200, server.Do("GET", "/_authglot/verify/a?access_token="+sessions[1].Access, nil))
	handing := site.Serve("--gateway-identity-jwt", "--trusted-proxies", "127.0.0.1")
	for _, path := range []string{"/../../auth", "/%2e%2e/%2e%2e/auth", "/..%2f..%2fauth"} { // a proxy takes these for /auth
		handing.Want(400, handing.Do("GET", "/_authglot/verify"+path, nil, sessions[4].Header()...))
	}
	Equal(t, "the client's path", server.Do("GET", "/_authglot/verify/a%2Fb?access_token=x", nil).Field("error.status"), "401")
	server.Want(401, server.Do("POST", "/_authglot/verify/a", nil, "Cookie", "kg_jwt="+sessions[3].Access, "Sec-Fetch-Site", "cross-site"))
	for _, path := range []string{"", "/a", "?dialects=gaku"} {
		server.Want(401, server.Do("GET", "/_authglot/verify"+path, nil, sessions[0].Header()...))
	}
}
