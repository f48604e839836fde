package admin

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

var hostile = User{Username: `<img src=x onerror="document.title='pwned'">`, Email: `"><script>document.title='pwned'</script>@example.com`, Password: Ada.Password}

const foreignElements = `document.querySelectorAll("main img, script, [onerror]").length`

func TestAnOperatorDisablesAHostileUserInChromium(t *testing.T) {
	t.Parallel()
	b, site := openBrowser(t), NewSite(t)
	o := open(site)
	o.create(Ada)
	o.create(hostile)
	session := o.Login("gaku", hostile)
	o.call(204, "PATCH", "/sessions/"+o.list("/sessions?limit=9", "id")[0], Object{"note": hostile.Username})
	shows := func(words ...string) {
		t.Helper()
		Contains(t, b.text(), words...)
		Equal(t, "elements from a name", evaluate[int](b, foreignElements), 0)
	}

	b.do(chromedp.Navigate(o.admin.URL))
	shows("authglot admin login")
	b.do(chromedp.Navigate(o.admin.URL + link(site, o)))
	Equal(t, "what a script sees", evaluate[string](b, "document.cookie + location.search"), "")
	b.click(`nav a[href$=users]`)
	b.follow(chromedp.SendKeys(chromedp.CSS("[name=search]"), "<IMG src\r"))
	shows(hostile.Username, hostile.Email)
	Lacks(t, b.text(), Ada.Email)
	b.click("tbody a")
	shows(hostile.Username, "active")
	b.click("a[href$=disable]")
	shows("Disable " + hostile.Username + "?")
	o.Want(200, o.Verify(session))
	b.click("main button")
	shows("The user is disabled", "user disable", "console:grace")
	o.Want(401, o.Verify(session))
	b.click(`nav a[href$=audit]`)
	shows(hostile.Username)
	b.click(".who button")
	shows("authglot admin login")
}

// fortnight sends two weeks of traffic to a site whose restauth leads, and whose gaku is dying out. It returns the server's flags.
func fortnight(t *testing.T, site *Site) []string {
	t.Helper()
	site.Env = append(site.Env, Secrets()...)
	old, random := NewSiteLike(site), rand.New(rand.NewPCG(3, 4))
	old.DB = t.TempDir() + "/old.db"
	site.Clock.Advance(-13 * 24 * time.Hour)
	site.Run("import", "../../testdata/exports/gaku_users.csv", "--dialect", "gaku")
	site.Add(Ada)
	oldServer := old.Serve()
	flags := []string{"--dialects", "restauth,gaku,kgjwt", "--restauth-stage", "lead", "--restauth-legacy-url", oldServer.URL, "--lockout-attempts", "0"}
	var users []User
	for day := range 14 {
		server := site.Serve(flags...)
		for range 2 {
			users = append(users, User{Email: fmt.Sprintf("customer%d@example.com", len(users)), Password: Ada.Password})
			oldServer.Want(201, oldServer.Register(users[len(users)-1]))
		}
		for i := range 8 + day + random.IntN(10) {
			session := server.Login("restauth", users[len(users)-1-i%len(users)])
			for range 3 + random.IntN(6) {
				server.Want(200, server.Verify(session))
			}
		}
		for range random.IntN(4) {
			server.CanLogin("restauth", User{Email: users[0].Email, Password: "mistyped"})
		}
		for range 9 - day {
			server.Want(200, server.Verify(server.Login("gaku", Ada)))
		}
		if server.Stop(); day < 13 {
			site.Clock.Advance(24 * time.Hour)
		}
	}
	return flags
}

// showLooseEnds gives the checklist a point in each state, and names that are long or hold markup.
func showLooseEnds(t *testing.T, site *Site) {
	t.Helper()
	db := SQL(t, site.DB)
	for _, found := range [][2]string{
		{"password_route", "/account/password"}, {"password_route", "/" + strings.Repeat("w", 120)}, {"password_route", hostile.Username}, {"unchecked", ""},
	} {
		_, err := db.Exec("INSERT INTO tallies (realm, finding, name, hour, count, last_at) VALUES ('restauth', $1, $2, 0, 3, $3)",
			found[0], found[1], site.Clock.Now().UnixMicro())
		Check(t, err)
	}
	_, err := db.Exec("UPDATE stages SET trial_users = json_array($1)", hostile.Username)
	Check(t, err)
	_, err = db.Exec("UPDATE users SET own_in = 'restauth' WHERE email = $1", Ada.Email)
	Check(t, err)
	site.Run("status", "--accept", "learning")
}

// With -screenshots, this also makes the picture in the README.
func TestEveryPageFitsItsScreenInChromium(t *testing.T) {
	t.Parallel()
	b, site, empty := openBrowser(t), NewSite(t), NewSite(t)
	check := func(o *office, name, path string) {
		t.Helper()
		backgrounds := map[string]bool{}
		b.do(chromedp.Navigate(o.admin.URL + "/console/" + path))
		for _, look := range []struct {
			scheme string
			width  int64
		}{{"light", 1200}, {"dark", 1200}, {"light", 360}} {
			b.prefer(look.scheme)
			b.do(chromedp.EmulateViewport(look.width, 700))
			shown := fmt.Sprint(name, " ", look.scheme, " ", look.width)
			Equal(t, shown+": what sticks out", evaluate[string](b, `[...document.querySelectorAll("body *")].filter(e =>
				!e.closest("thead") && e.getBoundingClientRect().right > innerWidth + 1).map(e => e.tagName).join()`), "")
			backgrounds[evaluate[string](b, "getComputedStyle(document.body).backgroundColor")] = true
			b.shoot(shown)
		}
		Equal(t, name+": backgrounds", len(backgrounds), 2)
		Equal(t, name+": fields without a label", evaluate[int](b, `[...document.querySelectorAll("input:not([type=hidden]), select")].filter(e => !e.labels.length && !e.ariaLabel).length`), 0)
		Equal(t, name+": loaded from elsewhere", evaluate[int](b, `performance.getEntriesByType("resource").filter(r => !r.name.startsWith(location.origin)).length`), 0)
		Equal(t, name+": elements from a name", evaluate[int](b, foreignElements), 0)
	}
	o := open(empty)
	check(o, "login", "")
	b.do(chromedp.Navigate(o.admin.URL + link(empty, o)))
	check(o, "empty overview", "")
	check(o, "empty users", "users")

	o = open(site, fortnight(t, site)...)
	b.do(chromedp.Navigate(o.admin.URL + link(site, o)))
	check(o, "overview", "")
	Contains(t, b.text(), "Checklist for alone", "open: sync", "restauth.trial_users", "No name belongs to two users")
	showLooseEnds(t, site)
	Eventually(t, "the next census", func() bool {
		b.do(chromedp.Navigate(o.admin.URL + "/console/"))
		return strings.Contains(b.text(), "accepted: learning")
	})
	check(o, "checklist", "")
	Contains(t, b.text(), "open: password_routes", "note: token_checks", "Trial users: "+hostile.Username)
	o.create(User{Username: strings.Repeat("W", 200), Email: "long@example.com", Password: Ada.Password})
	user := "users/" + o.create(hostile)
	o.Login("kgjwt", hostile)
	o.Login("gaku", hostile)
	for name, path := range map[string]string{
		"users": "users", "no match": "users?search=%22%3E%3Cimg+src%3Dx%3E", "new user": "users/new", "user": user + "?done=change", "confirm": user + "/password",
		"session": "sessions/" + o.list("/sessions?limit=99", "id")[0], "audit": "audit", "no events": "audit?event=lockout", "missing": "nothing",
	} {
		check(o, name, path)
	}
}
