package compat

import (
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
	block := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindStringSubmatch(Read(t, "../docs/gateway.md"))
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
			proxy := Spawn(t, command(t, documented(t, language, address, server.URL, application(t).URL)))
			t.Cleanup(func() {
				if t.Failed() {
					t.Log(proxy.Log)
				}
			})
			front := NewClient(t, "http://"+address)
			Eventually(t, "the proxy listens", func() bool { return front.Do("GET", "/api/v1/status", nil).Status == 200 })

			sessions := append(front.LoginAll(Ada), front.Login("gaku", named("no-email")))
			for _, session := range sessions {
				got := reaches(front, "POST", "/orders?dialects=nonsense", "a body", append(session.Header(), spoofing...)...)
				Equal(t, "body", got.Bytes, 6)
				for _, name := range []string{"X-Auth-User-Id", "X-Auth-Subject", "X-Auth-Username", "X-Auth-Email", "X-Auth-Dialect"} {
					Equal(t, session.Dialect+" "+name, got.Header.Get(name), server.Verify(session).Header.Get(name))
				}
				Lacks(t, fmt.Sprint(got.Header), "spoofed")
			}
			Equal(t, "by query", reaches(front, "GET", "/a?b=c&access_token="+sessions[1].Access, nil).Header.Get("X-Auth-Dialect"), "bedita")
			cookie := "kg_jwt=" + sessions[3].Access
			reaches(front, "POST", "/a", nil, "Cookie", cookie, "Origin", front.URL)
			front.Want(401, front.Do("POST", "/a", nil, "Cookie", cookie, "Origin", "https://elsewhere.example", "X-Forwarded-Method", "GET"))
			front.Want(401, front.Do("GET", "/a", nil, spoofing...))
			refusal := front.Want(401, front.Do("PUT", "/a", "a body", "Authorization", "jwt garbage"))
			Equal(t, "refusal", []any{refusal.Body, refusal.Header.Values("WWW-Authenticate")},
				[]any{`{"detail":"Error decoding signature."}`, []string{`jwt realm="api"`}})
			if language == "caddyfile" {
				message, err := talkOverWebSocket(t, front.URL, 0, http.Header{"Cookie": {cookie}})
				Check(t, err)
				Equal(t, "message", message, "hello ada")
			}
		})
	}
}

func TestVerifyWithTraefiksHeaders(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(User{Username: "no-email", Password: Ada.Password})
	server := site.Serve("--trusted-proxies", "127.0.0.1")
	session := server.Login("bedita", named("no-email"))
	ask := func(query string) Reply {
		return server.Do("GET", "/_authglot/verify"+query, nil, "X-Forwarded-Method", "POST", "X-Forwarded-Proto", "https",
			"X-Forwarded-Host", "app.example", "X-Forwarded-Uri", "/objects?access_token="+session.Access, "X-Forwarded-For", "192.0.2.1")
	}
	Equal(t, "the empty header is there", server.Want(200, ask("")).Header["X-Auth-Email"], []string{""})
	server.Want(200, ask("?dialects=gaku,bedita"))
	server.Want(401, ask("?dialects=gaku,kgjwt"))
	server.Want(400, ask("?dialects=beditta"))
	server.Want(400, ask("?dialects="))
	site.Clock.Advance(day)
	refusal := server.Want(401, ask(""))
	Equal(t, "refusal", []string{refusal.Field("error.message"), refusal.Field("error.url")}, []string{"token_expired", "https://app.example/objects"})
	// gaku and kgjwt would also take this header, but only bedita knows the token.
	Equal(t, "refusal of a Bearer token", server.Verify(session).Field("error.message"), "token_expired")
}
