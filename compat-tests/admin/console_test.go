package admin

import (
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// visitor is logged in to the console, without a browser.
type visitor struct {
	Client
	cookie []string
}

func link(site *Site, o *office, flags ...string) (path string) {
	site.T.Helper()
	path, isOurs := strings.CutPrefix(strings.TrimSpace(site.Run(append([]string{"admin", "login", "--name", "grace"}, flags...)...)), o.admin.URL)
	Equal(site.T, "the link leads to the running server", isOurs, true)
	return path
}

func logIn(site *Site, o *office, flags ...string) visitor {
	site.T.Helper()
	cookie, _, _ := strings.Cut(o.Want(303, o.admin.Do("GET", link(site, o, flags...), nil)).Header.Get("Set-Cookie"), ";")
	return visitor{o.admin, []string{"Cookie", cookie}}
}

func (v visitor) get(path string) Reply { return v.Do("GET", "/console/"+path, nil, v.cookie...) }

// field returns the value of one of a page's inputs.
func (v visitor) field(path, name string) string {
	return html.UnescapeString(regexp.MustCompile(`name="` + name + `" value="([^"]*)"`).FindStringSubmatch(v.Want(200, v.get(path)).Body)[1])
}

// post sends a form, with this login's token unless it has one.
func (v visitor) post(path string, form url.Values, headers ...string) Reply {
	if !form.Has("csrf") {
		form.Set("csrf", v.field("users", "csrf"))
	}
	return v.Do("POST", "/console/"+path, form.Encode(), append(append(headers, "Content-Type", "application/x-www-form-urlencoded"), v.cookie...)...)
}

func TestALinkWorksOnceAndALoginEnds(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		o := open(site)
		once, late := link(site, o), link(site, o)
		_, token, _ := strings.Cut(once, "=")
		Equal(t, "the link as a cookie", visitor{o.admin, []string{"Cookie", "authglot_console=" + token}}.get("").Status, 401)
		Equal(t, "a key", o.admin.Do("GET", "/console/", nil, "Authorization", "Bearer "+o.key).Status, 401)
		o.admin.Do("HEAD", once, nil)
		o.admin.Do("GET", once, nil, "Sec-Purpose", "prefetch;prerender")
		Equal(t, "uses of one link", AtOnce(8, func(int) int { return o.admin.Do("GET", once, nil).Status }), map[int]int{303: 1, 401: 7})
		Contains(t, o.admin.Do("GET", link(site, o), nil).Header.Get("Set-Cookie"), "HttpOnly", "SameSite=Lax", "Path=/console/", "Max-Age=28800")

		expires, leaves := logIn(site, o), logIn(site, o)
		site.Clock.Advance(10 * time.Minute)
		o.Want(401, o.admin.Do("GET", late, nil))
		o.Want(303, leaves.post("logout", url.Values{}))
		o.Want(401, leaves.get(""))
		o.Want(200, expires.get(""))
		site.Clock.Advance(8 * time.Hour)
		o.Want(401, expires.get(""))
		thrownOut, unused := logIn(site, o), link(site, o)
		site.Run("admin", "logout")
		o.Want(401, thrownOut.get(""))
		o.Want(401, o.admin.Do("GET", unused, nil))
		Lacks(t, o.Log.String()+site.Run("audit"), token)
	})
}

func TestOnlyOurOwnFormsChangeAnything(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	o := open(site)
	user, session := "users/"+o.create(Ada), o.Login("kgjwt", Ada)
	sessionPath := "sessions/" + o.list("/sessions?limit=9", "id")[0]
	grace, reader := logIn(site, o), logIn(site, o, "--read-only")
	for _, path := range []string{"users/new", user, user + "/disable", user + "/delete", user + "/revoke", user + "/password", sessionPath, sessionPath + "/end"} {
		for what, reply := range map[string]Reply{
			"no token":              grace.post(path, url.Values{"csrf": {""}}),
			"another login's token": grace.post(path, url.Values{"csrf": {reader.field("users", "csrf")}}),
			"another site":          grace.post(path, url.Values{}, "Origin", "http://evil.example"),
			"another port":          grace.post(path, url.Values{}, "Sec-Fetch-Site", "same-site"),
			"a reader":              reader.post(path, url.Values{}),
		} {
			Equal(t, path+" with "+what, reply.Status, 403)
		}
		Contains(t, o.Want(200, grace.get(path)).Header.Get("Content-Security-Policy"), "default-src 'none'", "frame-ancestors 'none'")
		Lacks(t, o.Want(401, o.admin.Do("GET", "/console/"+path, nil)).Body, Ada.Email)
	}
	o.Want(200, o.Verify(session))
	o.Want(303, grace.post(sessionPath+"/end", url.Values{}))
	o.Want(401, o.Verify(session))
	Equal(t, "the trail", o.list("/audit?limit=1&user=ada&actor=console:grace", "client"), []string{"127.0.0.1"})
}

func TestTheFormsOfTheConsole(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	o := open(site, "--lockout-attempts", "1")
	grace := logIn(site, o)
	form := url.Values{"before": {grace.field("users/new", "before")}, "dialects": {"all"}, "username": {"ada"}, "email": {"nobody"}, "password": {Zoe.Password}, "id_gaku": {"7"}}
	again := o.Want(422, grace.post("users/new", form)).Body
	Contains(t, again, "The e-mail address is not valid.", `value="ada"`, `value="7"`)
	Lacks(t, again, Zoe.Password)
	form.Set("email", Ada.Email)
	user, _, _ := strings.Cut(strings.TrimPrefix(o.Want(303, grace.post("users/new", form)).Header.Get("Location"), "/console/"), "?")
	Contains(t, grace.get("users?search=7").Body, Ada.Email)

	o.Want(422, grace.post(user+"/password", url.Values{"password": {"short"}}))
	o.Want(303, grace.post(user+"/password", url.Values{"password": {Ada.Password}}))
	o.CanLogin("gaku", User{Username: "ada", Password: Zoe.Password})
	Contains(t, grace.get(user).Body, "Unlock")
	Contains(t, grace.get("users").Body, ">locked<")
	o.Want(303, grace.post(user+"/unlock", url.Values{}))
	Equal(t, "id", Claims(t, o.Login("gaku", Ada).Access)["user_id"], any(7.0))

	// The user changes their address while the operator has the form open.
	form = url.Values{"before": {grace.field(user, "before")}, "dialects": {"all"}, "username": {"ada"}, "email": {Ada.Email}, "first_name": {"Ada"}}
	o.Want(200, o.Do("PATCH", "/api/auth/user/", Object{"email": "new@example.com"}, o.Login("restauth", Ada).Header()...))
	o.Want(303, grace.post(user, form))
	Contains(t, site.Run("user", "show", "ada", "--json"), `"email":"new@example.com","first_name":"Ada"`)
	o.Want(303, grace.post(user+"/delete", url.Values{}))
	o.Want(404, grace.get(user))
	Contains(t, grace.get("audit?user=ada&event=operator").Body, "user delete", "console:grace")
	o.Want(422, grace.get("audit?from=yesterday"))
}

func TestAMistypedExpiryEndsNoSession(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	o := open(site)
	o.create(Ada)
	session := o.Login("usertoken", Ada)
	path := "sessions/" + o.list("/sessions?limit=9", "id")[0]
	Contains(t, o.Want(422, logIn(site, o).post(path, url.Values{"enabled": {"on"}, "expires": {"2020-01-31T12:00"}})).Body, "has passed")
	o.call(422, "PATCH", "/"+path, Object{"expirationTime": "9999-12-31T23:59:59-10:00"})
	o.Want(200, o.Verify(session))
}

func TestAnOperatorIsToldWhatTheOldServerStillDecides(t *testing.T) {
	t.Parallel()
	old := httptest.NewServer(http.NotFoundHandler())
	defer old.Close()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		for _, stage := range []string{"watch", "lead", "alone"} {
			o := open(site, "--dialects", "kgjwt", "--kgjwt-stage", stage, "--kgjwt-legacy-url", old.URL)
			grace, user := logIn(site, o), "users/"+o.list("/users?limit=1", "subject")[0]
			for _, text := range []string{grace.get(user).Body, grace.get(user + "/disable").Body, site.Try("", "user", "revoke", "ada").Stderr} {
				Equal(t, "a caveat in "+stage, strings.Contains(text, "kgjwt is in the "+stage+" stage"), stage != "alone")
			}
			o.Stop()
		}
	})
}

func TestTheApplicationNeverGetsTheConsolesCookie(t *testing.T) {
	t.Parallel()
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.Header.Get("Cookie")) }))
	defer app.Close()
	site := NewSite(t)
	o := open(site, "--upstream", app.URL, "--gateway-public-paths", "/*")
	Equal(t, "cookies", o.Do("GET", "/console/", nil, "Cookie", "a=1; "+logIn(site, o).cookie[1]+"; b=2").Body, "a=1; b=2")
}

func TestTheDemoPrintsALinkToTheConsole(t *testing.T) {
	t.Parallel()
	demo := NewSite(t).Serve("--demo")
	client := NewClient(t, regexp.MustCompile(`http://\S+/console/login\S+`).FindString(demo.Stdout.String()))
	Contains(t, client.Want(303, client.Do("GET", "", nil)).Header.Get("Set-Cookie"), "authglot_console=")
}
