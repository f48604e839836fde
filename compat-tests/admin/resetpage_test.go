package admin

import (
	"regexp"
	"testing"

	"github.com/chromedp/chromedp"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestTheResetLinkLeadsToAPage(t *testing.T) {
	t.Parallel()
	site, mailbox := NewSite(t), NewMailbox()
	site.Mailer = mailbox
	site.Add(Ada)
	site.Refuses([]string{"config", "check", "--restauth-reset-page", "--restauth-stage", "lead", "--upstream", "http://127.0.0.1:1"}, "needs the stage alone")
	server := site.Serve("--restauth-reset-page", "--restauth-prefixes", "/old,/", "--public-url", "https://api.example.com")
	session := server.Login("restauth", Ada)
	server.Want(200, server.Do("POST", "/api/auth/password/reset/", Object{"email": Ada.Email}))
	mail, err := mailbox.Next(t.Context(), Ada.Email)
	Check(t, err)
	path := regexp.MustCompile(`/old/reset/\S+`).FindString(mail)
	server.Want(404, site.Serve("--restauth-prefixes", "/old").Do("GET", path, nil))
	server.Want(404, server.Do("GET", path[:len(path)-2]+"/", nil))
	Equal(t, "referrer", server.Want(200, server.Do("GET", path, nil)).Header.Get("Referrer-Policy"), "no-referrer")

	b := openBrowser(t)
	b.do(chromedp.Navigate(server.URL + path))
	for _, c := range [][3]string{{Zoe.Password, "other", "didn’t match"}, {"short", "short", "too short"}, {Zoe.Password, Zoe.Password, "Your password is set"}} {
		b.do(chromedp.SendKeys(chromedp.CSS("[name=new_password1]"), c[0]), chromedp.SendKeys(chromedp.CSS("[name=new_password2]"), c[1]))
		b.click("button")
		Contains(t, b.text(), c[2])
		b.shoot("reset " + c[2][:3])
	}
	server.Login("restauth", User{Email: Ada.Email, Password: Zoe.Password})
	server.Want(401, server.Verify(session))
	Contains(t, server.Want(404, server.Do("GET", path, nil)).Body, "This link does not work")
}
