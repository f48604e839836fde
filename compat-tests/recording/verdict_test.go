package recording

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// asDjango puts what Django's middleware adds around a server.
func asDjango(t *testing.T, server *Server) string {
	t.Helper()
	target, err := url.Parse(server.URL)
	Check(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport = &http.Transport{DisableKeepAlives: true}
	proxy.ModifyResponse = func(r *http.Response) error {
		r.Header.Set("Vary", "Accept, Cookie")
		r.Header.Set("Cache-Control", "private")
		if strings.HasSuffix(r.Request.URL.Path, "/login/") {
			r.Header["Set-Cookie"] = []string{"sessionid=66t0i7tzb563op9v; HttpOnly", "csrftoken=B1zKTaGdc83GVsWw4U"}
		}
		return nil
	}
	front := httptest.NewServer(proxy)
	t.Cleanup(front.Close)
	return front.URL
}

func TestIncidentalDifferencesAreListedOnceAndSkipNothing(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	fixture := record(site, asDjango(t, site.Serve("--restauth-lifetime", "1h")), func(c Client) {
		for range 2 {
			s := c.Login("restauth", Ada)
			c.Want(200, c.Do("GET", "/api/auth/user/", nil, append(s.Header(),
				"Cookie", "csrftoken=B1zKTaGdc83GVsWw4U; sessionid=66t0i7tzb563op9v", "X-CSRFToken", "B1zKTaGdc83GVsWw4U")...))
		}
		c.Want(200, c.Do("POST", "/api/auth/logout/", nil, "X-XSRF-Token", "From-before-the-recording-123"))
	})
	out := conformAs(site, site.Serve().URL, Ada, fixture)
	Equal(t, out.Stdout, out.Status, 1)
	Lacks(t, out.Stdout, "requests skipped")
	for _, once := range []string{"lifetime differs: want 1h0m0s, got 5m0s (2 times)", "--restauth-lifetime=1h)", "header.Vary", "Cache-Control", "sessionid"} {
		Equal(t, once+" in "+out.Stdout, strings.Count(out.Stdout, once), 1)
	}
	Equal(t, "the lifetime comes first", strings.Index(out.Stdout, "lifetime") < strings.Index(out.Stdout, "Vary"), true)

	advised := site.Serve("--restauth-lifetime=1h").URL
	Contains(t, conformAs(site, advised, Ada, fixture).Stdout, "1 passed, 0 failed, 0 skipped", "header.Vary")
	Equal(t, "status with --strict", conformAs(site, advised, Ada, fixture, "--strict").Status, 1)
}

var advisedFlag = regexp.MustCompile(`\(serve (\S+)\)`)

// Whatever the old server's settings were, following the advice must lead to a pass.
func TestFollowingTheAdviceEndsInAPass(t *testing.T) {
	t.Parallel()
	flowOf := func(dialect string) func(Client) {
		return func(c Client) {
			s := c.Login(dialect, Ada)
			c.Refresh(s)
			c.Logout(s)
		}
	}
	credentials := Object{"username": Ada.Username, "password": Ada.Password}
	for flags, flow := range map[string]func(Client){
		"--gaku-auth-lifetime=2m --gaku-refresh-lifetime=20m --gaku-refresh-rules=original":                     flowOf("gaku"),
		"--bedita-access-lifetime=1m30s --bedita-issuer=https://old.example":                                    flowOf("bedita"),
		"--kgjwt-lifetime=24h --kgjwt-issuer=old --kgjwt-cookie-same-site=None --kgjwt-cookie-domain=a.example": flowOf("kgjwt"),
		"--restauth-username-claim=username --restauth-lifetime=10m":                                            func(c Client) { c.Login("restauth", Ada) },
		"--bedita-paths=/api/latest/auth":                                                                       func(c Client) { c.Want(200, c.Do("POST", "/api/latest/auth", credentials)) },
		"--gaku-prefixes=/school":                                                                               func(c Client) { c.Want(200, c.Do("POST", "/school/api/v1/authenticate", credentials)) },
		"--cors-origins=https://app.example":                                                                    func(c Client) { c.TryLogin("gaku", Ada, "Origin", "https://app.example") },
		"--restauth-paths=/rest-auth --restauth-header-prefix=Bearer --restauth-user-model=django --restauth-require-old-password=false " +
			"--restauth-refresh-paths=/api-token-refresh/": func(c Client) {
			token := c.Want(200, c.Do("POST", "/rest-auth/login/", credentials)).Field("token")
			c.Want(200, c.Do("GET", "/rest-auth/user/", nil, "Authorization", "Bearer "+token))
			c.Want(200, c.Do("POST", "/api-token-refresh/", Object{"token": token}))
			c.Want(400, c.Do("POST", "/rest-auth/password/change/", Object{}, "Authorization", "Bearer "+token))
		},
	} {
		old := NewSite(t)
		old.Add(Ada)
		fixture := record(old, old.Serve(strings.Fields(flags)...).URL, flow)
		var advised []string
		var out Output
		for round := 0; round == 0 || round < 6 && out.Status != 0; round++ {
			fresh := NewSite(t)
			fresh.Add(Ada)
			out = conformAs(fresh, fresh.Serve(advised...).URL, Ada, fixture)
			for _, m := range advisedFlag.FindAllStringSubmatch(out.Stdout, -1) {
				if !strings.Contains(strings.Join(advised, " "), m[1]) {
					advised = append(advised, m[1])
				}
			}
		}
		Equal(t, flags+"\n"+out.Stdout+out.Stderr, out.Status, 0)
		Contains(t, strings.Join(advised, " "), strings.Fields(flags)...)
	}
}

func TestARunInWhichNothingPassedNamesTheFlag(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	url := site.Serve().URL
	const status = "{request: {method: GET, path: /api/v1/status}, expect: {status: 200}}"
	for flag, rest := range map[string]string{
		"--real-time":   "steps: [" + status + ", {advance: 1s}, " + status + "]",
		"--destructive": "destructive: true, requires: [a=b], steps: [" + status + "]",
		"--have a=b":    "destructive: true, requires: [a=b], steps: [" + status + "]",
		"--var other=":  "inputs: [other], steps: [" + status + `, {request: {method: GET, path: "/{{other}}"}, expect: {status: 404}}]`,
	} {
		out := conformAs(site, url, Ada, File(t, "a.yaml", "{version: 1, scenarios: [{name: a, origin: chosen, "+rest+"}]}"))
		Equal(t, "status without "+flag, out.Status, 3)
		Contains(t, out.Stderr, "nothing passed", flag)
	}
}
