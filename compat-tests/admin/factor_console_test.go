package admin

import (
	"fmt"
	"image/color"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/boombuler/barcode/qr"
	"github.com/chromedp/chromedp"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// withoutSpans joins the groups in which a page shows a key.
var withoutSpans = strings.NewReplacer("<span>", "", "</span>", "").Replace

func keyOn(t *testing.T, page Reply) string {
	t.Helper()
	match := regexp.MustCompile(`class="key">([A-Z2-7]{32})<`).FindStringSubmatch(withoutSpans(page.Body))
	if match == nil {
		t.Fatalf("the page shows no key: %s", page.Body)
	}
	return match[1]
}

func TestTheConsoleShowsAKeyOnceAndTakesASecondTry(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	o := open(site)
	user := "users/" + o.create(Ada)
	grace, reader := logIn(site, o), logIn(site, o, "--read-only")
	Contains(t, o.Want(409, grace.get(user+"/factor")).Body, "start an enrolment first")
	o.Want(409, grace.post(user+"/factor/confirm", url.Values{"code": {"123456"}}))

	started := o.Want(200, grace.post(user+"/factor", url.Values{}))
	key := keyOn(t, started)
	Equal(t, "caching", started.Header.Get("Cache-Control"), "no-store")
	Lacks(t, fmt.Sprint(started.Header)+started.Body, key) // so it is in no link or field either
	app := scan(site, key)
	again := o.Want(422, grace.post(user+"/factor/confirm", url.Values{"code": {app.wrongCode()}})).Body
	Contains(t, again, "The code is wrong", `name="code"`)
	Lacks(t, withoutSpans(again), key, "<svg")
	Equal(t, "the password alone, before a code", o.CanLogin("gaku", Ada), true)

	o.Want(303, grace.post(user+"/factor/confirm", url.Values{"code": {app.code()}}))
	Equal(t, "the password alone", o.CanLogin("gaku", Ada), false)
	Equal(t, "with a code", o.CanLogin("gaku", app.with(Ada)), true)
	Contains(t, grace.get("users").Body, ">second factor<")
	Contains(t, reader.get(user).Body, "needs a code")
	Lacks(t, reader.get(user).Body, "Replace", "remove-factor")

	next := scan(site, keyOn(t, grace.post(user+"/factor", url.Values{})))
	for _, path := range []string{user + "/factor", user + "/factor/confirm", user + "/remove-factor"} {
		code := []string{next.code()}
		o.Want(403, grace.post(path, url.Values{"code": code, "csrf": {""}}))
		o.Want(403, grace.post(path, url.Values{"code": code}, "Origin", "http://evil.example"))
		o.Want(403, reader.post(path, url.Values{"code": code}))
		o.Want(200, grace.get(path))
	}
	Equal(t, "the first secret, after all that", o.CanLogin("gaku", app.with(Ada)), true)

	o.Want(303, grace.post(user+"/remove-factor", url.Values{}))
	Equal(t, "the password alone, after the removal", o.CanLogin("gaku", Ada), true)
	Equal(t, "audit trail", o.factorEvents(4), []string{"console:grace start", "console:grace confirm", "console:grace start", "console:grace remove"})
}

func TestTheConsoleDrawsTheURIAsAQRCode(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	o := open(site)
	page := logIn(site, o).post("users/"+o.create(Ada)+"/factor", url.Values{})
	want, err := qr.Encode("otpauth://totp/authglot:ada?secret="+keyOn(t, page)+"&algorithm=SHA1&digits=6&period=30&issuer=authglot", qr.M, qr.Unicode)
	Check(t, err)
	const margin = 4
	size := want.Bounds().Dx()
	Contains(t, page.Body, fmt.Sprintf(`viewBox="0 0 %d %[1]d"`, size+2*margin))
	for y := range size {
		for x := range size {
			isDrawn := strings.Contains(page.Body, fmt.Sprintf("M%d %dh", x+margin, y+margin))
			Equal(t, fmt.Sprint("dark at ", x, ",", y), isDrawn, want.At(x, y) == color.Black)
		}
	}
}

func TestAURIThatFitsNoQRCodeLeavesTheKey(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	o := open(site, "--factor-issuer", strings.Repeat("学", 200))
	user := "users/" + o.create(Ada)
	grace := logIn(site, o)
	page := o.Want(200, grace.post(user+"/factor", url.Values{}))
	Contains(t, page.Body, "too long for a QR code")
	o.Want(303, grace.post(user+"/factor/confirm", url.Values{"code": {scan(site, keyOn(t, page)).code()}}))
}

func TestAnOperatorSetsUpAFactorInChromium(t *testing.T) {
	t.Parallel()
	b, site := openBrowser(t), NewSite(t)
	o := open(site)
	user := o.admin.URL + "/console/users/" + o.create(hostile)
	shows := func(name string, words ...string) {
		t.Helper()
		Contains(t, b.text(), words...)
		Equal(t, name+": elements from a name", evaluate[int](b, foreignElements), 0)
		for _, width := range []int64{360, 1200} {
			b.do(chromedp.EmulateViewport(width, 700))
			Equal(t, name+": wider than the screen", evaluate[bool](b, "document.documentElement.scrollWidth > innerWidth"), false)
			b.shoot(fmt.Sprint("factor ", name, " ", width))
		}
	}
	enter := func(code string) { b.follow(chromedp.SendKeys(chromedp.CSS("[name=code]"), code+"\r")) }

	b.do(chromedp.Navigate(o.admin.URL+link(site, o)), chromedp.Navigate(user))
	b.prefer("dark")
	b.click("form[action$=factor] button")
	shows("key", hostile.Username, "only this once")
	Equal(t, "the colours of the QR code, also on a dark page",
		evaluate[string](b, `[...document.querySelectorAll(".qr *")].map(e => getComputedStyle(e).fill).join(" ")`), "rgb(255, 255, 255) rgb(0, 0, 0)")
	copied := evaluate[string](b, `getSelection().selectAllChildren(document.querySelector(".key")), getSelection().toString()`)
	app := scan(site, copied)
	b.prefer("light")
	enter(app.wrongCode())
	shows("mistyped", "The code is wrong")
	Lacks(t, b.text(), copied)
	enter(app.code())
	shows("on", "The second factor is set up")
	Equal(t, "with a code", o.CanLogin("gaku", app.with(hostile)), true)

	b.do(chromedp.Navigate(o.admin.URL + "/console/users"))
	shows("listed", "second factor")
	b.click("tbody a")
	b.click("a[href$=remove-factor]")
	shows("remove", "Remove the second factor of "+hostile.Username+"?")
	b.click("main button")
	shows("off", "The second factor is removed")
	Equal(t, "the password alone", o.CanLogin("gaku", hostile), true)
}
