package gateway

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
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
	names := Query[string](site, "SELECT coalesce(group_concat(name, ','), '') FROM (SELECT name FROM tallies WHERE finding = '"+finding+"' ORDER BY name)")
	return strings.FieldsFunc(names, func(r rune) bool { return r == ',' })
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

func TestAClosedPathCanNameItsMethodsAndEndInOneSegment(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_GATEWAY_CLOSED_PATHS=POST /users,PUT PATCH /users/*/,GET /magic")
	site.Add(Ada)
	server, asked := inStage(site, Application(t), "restauth", "alone"), site.Serve()
	credential := server.Login("restauth", Ada).Header()
	for request, want := range map[string]int{
		"POST /users": 410, "post /users.json": 410, "PUT /users/7": 410, "PATCH /users/7.json/": 410, "GET /magic": 410, "HEAD /magic": 410,
		"GET /users": 200, "GET /users/7": 200, "DELETE /users/7": 200, "PUT /users": 200, "PUT /users/7/roles": 200, "POST /magic": 200,
	} {
		method, path, _ := strings.Cut(request, " ")
		Equal(t, request, server.Do(method, path, nil).Status, want)
		question := append([]string{"X-Forwarded-Method", method, "X-Forwarded-Uri", path}, credential...)
		Equal(t, request+" from nginx", asked.Do("GET", "/_authglot/verify", nil, question...).Status, want)
		Equal(t, request+" from Envoy", asked.Do(method, "/_authglot/verify"+path, nil, credential...).Status, want)
	}
	asked.Want(410, asked.Do("POST", "/_authglot/verify/users", nil, append(credential, "X-Forwarded-Method", "GET")...))
}

func TestAClosedPathStaysOpenBesideTheOldServer(t *testing.T) {
	t.Parallel()
	site, app := NewSite(t, closedPaths), Application(t)
	for _, stage := range []string{"watch", "lead"} {
		Reaches(inStage(site, app, "restauth", stage).Client, "POST", "/users/7/password", nil)
	}
	both := inStage(site, app, "restauth", "lead", "--dialects", "gaku", "--gateway-dialects", "gaku")
	both.Want(410, both.Do("POST", "/users/7/password", nil))

	for _, wrong := range []string{"password", "/pass*", "/a?b=c", "/*", "/*/", "/a/../b", "POST", "POST /*", "PSOT /a", "POST/a"} {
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
	routes := []string{"POST /form", "POST /json/", "POST /multipart", "POST /users/*/password"}
	for stage, want := range map[string][]string{"watch": routes, "lead": routes, "alone": {}} {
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

		closing := inStage(site, app, "restauth", stage, "--gateway-closed-paths", "/json,POST /form/,PUT /multipart,/users/*/avatar")
		closing.Want(200, closing.Do("POST", "/json/", Object{"password": secret}))
		closing.Stop()
		Equal(t, "routes that are not closed", noted(site, "password_route"), routes[2:])
	}
}

func TestAPasswordRouteHasOneNameThatClosesIt(t *testing.T) {
	t.Parallel()
	site, app := NewSite(t), Application(t)
	site.Add(Ada)
	first := inStage(site, app, "restauth", "alone")
	credential := first.Login("restauth", Ada).Header()
	first.Stop()
	routes := map[string][]string{
		"POST /users/*/password":           {"/users/ada/password", "/users/bo/password", "/users/7/password", "/users/bo@example.com/password"},
		"PUT /api/v1/members/*/passphrase": {"/api/v1/members/edith/passphrase", "/api/v1/members/Bo/passphrase"},
		"PATCH /user/*/":                   {"/user/bo", "/user/bo.smith/", "/user/7.json"},
		"POST /home/*/pin":                 {"/home/" + Ada.Username + "/pin"},
		"POST /reset/*/*/":                 {"/reset/MQ/c3x-0f1e2d/", "/reset/Mg/aBcDeFgHiJ/"},
		"POST /accounts/password/change/":  {"/accounts/password/change/"},
		"POST /users/sign_in":              {"/users/sign_in", "//users/x/../sign_in"},
		"POST /Account/ChangePassword":     {"/Account/ChangePassword"},
	}
	send := func(server *Server, want int) {
		for route, paths := range routes {
			method, _, _ := strings.Cut(route, " ")
			for _, path := range paths {
				server.Want(want, server.Do(method, path, Object{"password": "x"}, credential...))
			}
		}
	}
	lead := inStage(site, app, "restauth", "lead")
	send(lead, 200)
	lead.Stop()
	names := noted(site, "password_route")
	Equal(t, "the routes", names, slices.Sorted(maps.Keys(routes)))

	alone := inStage(site, app, "restauth", "alone", "--gateway-closed-paths", strings.Join(names, ","))
	send(alone, 410)
	Reaches(alone.Client, "GET", "/user/bo", nil)
	Reaches(alone.Client, "PATCH", "/user/bo/avatar", nil)
	alone.Stop()
	Equal(t, "routes that are not closed", noted(site, "password_route"), []string{})
}

func TestAnOpenPathIsNamedOnceForAllUsers(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	server := site.Serve("--dialects", "gaku", "--gaku-stage", "watch", "--upstream", Application(t).URL)
	for _, path := range []string{"/users/ada/avatar", "/users/bo", "/accounts/login/"} {
		Reaches(server.Client, "GET", path, nil)
	}
	server.Stop()
	Equal(t, "open paths", noted(site, "open_path"), []string{"/accounts/login/", "/users/*"})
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
	Equal(t, "password routes", noted(site, "password_route"), []string{"POST /auth"})
}
