package gateway

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// inStage serves one dialect in front of an application, to which every path is open.
func inStage(site *Site, app *httptest.Server, dialect, stage string, flags ...string) *Server {
	site.T.Helper()
	return site.Serve(append([]string{
		"--dialects", dialect, "--" + dialect + "-stage", stage, "--upstream", app.URL, "--gateway-optional-paths", "/*",
	}, flags...)...)
}

// noted returns the names that are stored for a finding. A server has stored all of its own once it has stopped.
func noted(site *Site, finding string) []string {
	site.T.Helper()
	return strings.Fields(Query[string](site, "SELECT coalesce(group_concat(name, ' '), '') FROM (SELECT name FROM tallies WHERE finding = '"+finding+"' ORDER BY name)"))
}

const closedPaths = "AUTHGLOT_GATEWAY_CLOSED_PATHS=/accounts/password/change/,/users/*/password,/signup/*,/reset.php,/api/auth/*"

func TestAClosedPathIsGoneInAnySpelling(t *testing.T) {
	t.Parallel()
	site := NewSite(t, closedPaths)
	site.Add(Ada)
	server := inStage(site, Application(t), "restauth", "alone", "--gateway-public-paths", "/signup/*")
	session := server.Login("restauth", Ada) // a dialect's own route below a closed tree
	for _, path := range []string{
		"/accounts/password/change/", "/accounts/password/change", "//accounts//password/change//?next=1", "/Accounts/PASSWORD/change/",
		"/accounts/password/%63hange/", "/accounts/password/%2563hange/", "/accounts%2Fpassword/change/", `/accounts%5Cpassword/change`,
		"/accounts/password/change.json", "/accounts/password/change.json/", "/accounts/password/change/.json", "/accounts/password/change.a%2Fb",
		"/x/../accounts/./password/change/", "/accounts;a=1/password/change;b", "/accounts/password/change%20", "/index.php/accounts/password/change/",
		"/users/7/password", "/users/a%2Fb/password", "/signup", "/signup.json", "/signup/step/2", "/reset.php/x", "/api/auth/other/", "/API/auth/login/",
	} {
		Equal(t, path, server.Do("POST", path, Object{}, session.Header()...).Status, 410)
	}
	server.Want(410, server.Do("GET", "/users/7/password", nil))
	for _, path := range []string{"/accounts/password/", "/accounts/password/changes/", "/accounts/password/change/log", "/users/7", "/signups", "/"} {
		Reaches(server.Client, "POST", path, nil)
	}
	Reaches(server.Client, "OPTIONS", "/users/7/password", nil, "Origin", "https://app.example.com", "Access-Control-Request-Method", "POST")

	asked := site.Serve()
	asked.Want(200, asked.Do("GET", "/_authglot/verify", nil, append(session.Header(), "X-Forwarded-Uri", "/users/7")...))
	asked.Want(410, asked.Do("GET", "/_authglot/verify", nil, append(session.Header(), "X-Forwarded-Uri", "/users/7/password")...))
	asked.Want(410, asked.Do("GET", "/_authglot/verify/users/7/password", nil, append(session.Header(), "X-Forwarded-Uri", "/")...))
}

func TestAClosedPathStaysOpenBesideTheOldServer(t *testing.T) {
	t.Parallel()
	site, app := NewSite(t, closedPaths), Application(t)
	for _, stage := range []string{"watch", "lead"} {
		Reaches(inStage(site, app, "restauth", stage).Client, "POST", "/users/7/password", nil)
	}
	both := inStage(site, app, "restauth", "lead", "--dialects", "gaku", "--gateway-dialects", "gaku")
	both.Want(410, both.Do("POST", "/users/7/password", nil))

	for _, wrong := range []string{"password", "/pass*", "/a?b=c", "/*", "/a/../b"} {
		site.Refuses([]string{"config", "check", "--gateway-closed-paths", wrong}, "gateway.closed_paths")
	}
}

func TestRoutesThatTakeAPasswordAreNoticed(t *testing.T) {
	t.Parallel()
	const secret, form = "s3cret-value", "application/x-www-form-urlencoded"
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		status, _ := strconv.Atoi(cmp.Or(r.URL.Query().Get("status"), "200"))
		w.WriteHeader(status)
		_, _ = w.Write(body)
	}))
	t.Cleanup(app.Close)
	multipart := "--b\r\nContent-Disposition: form-data; name=\"new_password1\"\r\n\r\n" + secret + "\r\n--b--\r\n"
	requests := [][3]string{
		{"/json/", "application/json", `{"user": {"oldPassword": "` + secret + `"}}`},
		{"/form?status=400", form, "user%5Bpassword_confirmation%5D=" + secret},
		{"/multipart", "multipart/form-data; boundary=b", multipart},
		{"/users/7/password", form, "pwd=" + secret},
		{"/missing?status=404", form, "password=" + secret},
		{"/method?status=405", form, "password=" + secret},
		{"/value", "application/json", `{"title": "password", "text": "\"password\": 1", "passport": 1, "password_hint": ""}`},
		{"/large", form, "password=" + strings.Repeat("x", 1<<20)},
	}
	for stage, want := range map[string][]string{
		"watch": {"/form", "/json/", "/multipart", "/users/*"}, "lead": {"/form", "/json/", "/multipart", "/users/*"}, "alone": {},
	} {
		site := NewSite(t)
		server := inStage(site, app, "restauth", stage)
		for _, r := range requests {
			Equal(t, "the body arrives whole at "+r[0], server.Do("POST", r[0], r[2], "Content-Type", r[1]).Body == r[2], true)
		}
		server.Stop()
		Equal(t, "routes in "+stage, noted(site, "password_route"), want)
		Lacks(t, server.Log.String()+Read(t, site.DB), secret)
		if stage == "alone" {
			continue
		}

		closing := inStage(site, app, "restauth", stage, "--gateway-closed-paths", "/json,/form/,/users/*/avatar")
		closing.Want(200, closing.Do("POST", "/json/", Object{"password": secret}))
		closing.Stop()
		Equal(t, "routes that are not closed", noted(site, "password_route"), []string{"/multipart", "/users/*"})
	}
}

func TestNoticingAPasswordDoesNotHoldUpABody(t *testing.T) {
	t.Parallel()
	server := inStage(NewSite(t), Application(t), "restauth", "watch")
	conn := Dial(t, server.URL, "POST /stream HTTP/1.1\r\nHost: app\r\nContent-Type: application/json\r\nContent-Length: 100\r\n\r\nfirst\n")
	defer conn.Close()
	answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
	Check(t, err)
	var echoed string
	_, err = fmt.Fscanln(answer.Body, &echoed)
	Check(t, err)
	Equal(t, "the start of an unfinished body", echoed, "first")
	conn.Close()
	answer.Body.Close()
}

func TestBEditasOldLoginIsOutOfReach(t *testing.T) {
	t.Parallel()
	app := Application(t)
	flags := []string{"--bedita-paths", "/api/v1/auth", "--gateway-public-paths", "/open,/auth/callback", "--gateway-closed-paths", "/users/password"}
	logins := []string{
		"/objects/3?url=auth", "/open?url=auth", "/index.php?url=/api/v1/auth", "/?a=1&%75rl=%61uth", "/?+url=auth/x", "/?url%00x=auth",
		"/?url[]=auth", "/?url=objects&url=api/latest/auth", "/?a=1;url=Auth.json", "/?url=auth%3Fx", "/?url=api/v1/page:1/auth",
		"/objects%26url=auth", "/auth%26x", "/%2561uth", "/index.php?/auth",
		"/auth", "/auth/", "/api/auth", "/api/latest/auth", "/v1/auth/x", "/index.php/auth",
	}
	site := NewSite(t)
	for _, stage := range []string{"alone", "watch"} { // at first, nothing says that the application is a BEdita
		server := inStage(site, app, "bedita", stage, append(flags, "--gateway-optional-paths", "/*")...)
		for _, path := range logins {
			Reaches(server.Client, "POST", path, nil)
		}
		server.Stop()
	}
	for _, stage := range []string{"lead", "alone"} {
		server := inStage(site, app, "bedita", stage, flags...)
		for _, path := range logins {
			Equal(t, stage+" "+path, server.Do("POST", path, nil).Status, 404)
		}
		for _, path := range []string{"/objects?url=authors", "/objects?url=https://example.com/auth", "/objects?next_url=auth", "/objects/auth", "/auth/callback"} {
			Reaches(server.Client, "POST", path, nil)
		}
		server.Want(404, server.Do("GET", "/_authglot/verify", nil, "X-Forwarded-Uri", logins[0]))
		Equal(t, "a closed path in the field", server.Do("POST", "/?url=users/password", nil).Status, map[string]int{"lead": 200, "alone": 410}[stage])
		server.Stop()
	}

	neverStaged := inStage(NewSite(t, Secrets()...), app, "bedita", "alone")
	neverStaged.Want(404, neverStaged.Do("POST", logins[0], nil))
}

func TestTheOldLoginIsNeverAdvisedAsAnOpenPath(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	server := site.Serve("--dialects", "bedita", "--bedita-stage", "watch", "--bedita-paths", "/api/v1/auth", "--upstream", Application(t).URL)
	Reaches(server.Client, "POST", "/auth", Object{"username": "ada", "password": "x"})
	Reaches(server.Client, "GET", "/news", nil)
	server.Stop()
	Equal(t, "open paths", noted(site, "open_path"), []string{"/news"})
	Equal(t, "password routes", noted(site, "password_route"), []string{"/auth"})
}
