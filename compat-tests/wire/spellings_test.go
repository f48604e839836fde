package wire

import (
	"math/rand/v2"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestNoSpellingOfADialectsPathReachesTheApplication(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	respellings := []func(string) string{
		func(p string) string { return p + "/" },
		func(p string) string { return strings.TrimSuffix(p, "/") },
		func(p string) string { return strings.TrimRight(p, "/") + ".json" },
		func(p string) string { return strings.TrimRight(p, "/") + ".anything" },
		func(p string) string { return strings.TrimRight(p, "/") + ";jsessionid=1" },
		func(p string) string { return strings.ReplaceAll(p, "/", "//") },
		func(p string) string { return "/." + p },
		func(p string) string { return "/x/%2e%2e" + p },
		strings.ToUpper,
	}
	site.Add(Ada)
	random := rand.New(rand.NewPCG(1, 2))
	for _, dialects := range append([]string{strings.Join(Dialects, ",")}, Dialects...) {
		server := site.Serve("--dialects", dialects, "--upstream", Application(t).URL)
		header := server.Login(strings.Split(dialects, ",")[0], Ada).Header()
		type route struct{ Dialect, Method, Path string }
		for _, r := range Decode[[]route](t, site.Run("routes", "--json", "--dialects", dialects)) {
			for i := 0; r.Method == "POST" && !strings.Contains(r.Path, ":") && !strings.Contains(r.Path, "logout") && i < 30; i++ {
				path := r.Path
				for range 1 + random.IntN(3) {
					path = respellings[random.IntN(len(respellings))](path)
				}
				if i == 0 {
					path = strings.TrimSuffix(r.Path, "/") + ".a%2Fb"
				}
				if reply := server.Do("POST", path, nil, header...); reply.Field("URI") != "" {
					t.Errorf("with %s, POST %s went to the gateway: %s", dialects, path, reply.Body)
				}
			}
		}
		Reaches(server.Client, "POST", "/other", nil, header...) // so the token was good throughout
	}
}

func TestAnApplicationKeepsItsOwnPathsBesideADialects(t *testing.T) {
	t.Parallel()
	const form = "application/x-www-form-urlencoded"
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve("--upstream", Application(t).URL, "--gateway-public-paths", "/*,/auth/login/")
	for _, request := range []string{"GET /auth.js", "GET /auth/login.html", "GET /Auth/Login", "POST /auth/login/", "POST /authors", "OPTIONS /auth/callback"} {
		method, path, _ := strings.Cut(request, " ")
		Equal(t, request, Reaches(server.Client, method, path, nil).URI, path)
	}
	for _, size := range []int{10, 64 << 10, 200_000} {
		Equal(t, "bytes of a form", Reaches(server.Client, "POST", "/auth/callback", strings.Repeat("x", size), "Content-Type", form).Bytes, int64(size))
	}
	Equal(t, "JSON has no say", Reaches(server.Client, "POST", "/auth/callback", Object{"_method": "DELETE"}).Method, "POST")

	for _, override := range [][]string{{"_method=delete", "Content-Type", form}, {"_method=PUT", "Content-Type", form, "X-HTTP-Method-Override", "DELETE"}} {
		s := server.Login("bedita", Ada)
		server.Want(204, server.Do("POST", "/api//auth/"+s.Refresh+"/", override[0], append(s.Header(), override[1:]...)...))
		_, reply := server.Refresh(s)
		server.Want(401, reply)
	}
	s := server.Login("bedita", Ada)
	Equal(t, "method", server.Do("POST", "/auth", nil, append(s.Header(), "X-HTTP-Method-Override", "GET")...).Field("method"), "get")
}
