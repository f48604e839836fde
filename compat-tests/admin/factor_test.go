package admin

import (
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/core/totp"
)

const factorKey = "a-key-for-factors-0123456789"

// phone is a user's authenticator app.
type phone struct {
	site   *Site
	secret totp.Secret
}

// scan takes a URI or a key.
func scan(site *Site, text string) phone {
	site.T.Helper()
	secret, err := totp.Parse(text)
	Check(site.T, err)
	return phone{site, secret}
}

// code waits for the next one, since each works only once.
func (p phone) code() string {
	p.site.Clock.Advance(30 * time.Second)
	return p.secret.Code(p.site.Clock.Now())
}

// wrongCode is good at none of the three times that count.
func (p phone) wrongCode() string {
	for n := 0; ; n++ {
		code := fmt.Sprintf("%06d", n)
		_, isGood := totp.Secrets{p.secret}.Match(code, p.site.Clock.Now())
		if !isGood {
			return code
		}
	}
}

// with returns the user as they log in where there is no field for a code.
func (p phone) with(user User) User {
	user.Password += p.code()
	return user
}

// factorEvents returns the actors and details of the changes to second factors, oldest first, once there are n.
func (o *office) factorEvents(n int) (found []string) {
	o.T.Helper()
	Eventually(o.T, fmt.Sprint(n, " events"), func() bool {
		found = nil
		for _, event := range slices.Backward(Decode[page](o.T, o.call(200, "GET", "/audit?event=operator", nil).Body).Items) {
			if change, is := strings.CutPrefix(event["detail"].(string), "user factor "); is {
				found = append(found, fmt.Sprint(event["actor"], " ", change))
			}
		}
		return len(found) >= n
	})
	return found
}

func TestAnApplicationEnrolsAUser(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		o := open(site, "--factor-issuer", "Our Shop")
		user := "/users/" + o.create(Ada)
		started := o.call(201, "POST", user+"/factor", nil)
		Equal(t, "caching", started.Header.Get("Cache-Control"), "no-store")
		Equal(t, "URI", started.Field("uri"), "otpauth://totp/Our%20Shop:ada?secret="+started.Field("secret")+"&algorithm=SHA1&digits=6&period=30&issuer=Our%20Shop")
		first := scan(site, started.Field("uri"))
		Equal(t, "the password alone, before a code", o.CanLogin("gaku", Ada), true)
		Lacks(t, o.call(200, "GET", user, nil).Body, "factor")

		o.call(204, "POST", user+"/factor/confirm", Object{"code": first.code()})
		Contains(t, o.call(200, "GET", user, nil).Body, `"needs_factor":true`, `"has_factor":true`)
		for _, dialect := range Dialects {
			Equal(t, dialect+" with the password alone", o.CanLogin(dialect, Ada), false)
			Equal(t, dialect+" with a code", o.CanLogin(dialect, first.with(Ada)), true)
		}

		second := scan(site, o.call(201, "POST", user+"/factor", nil).Field("secret"))
		Equal(t, "a new secret, before a code", o.CanLogin("gaku", second.with(Ada)), false)
		Equal(t, "the old secret meanwhile", o.CanLogin("gaku", first.with(Ada)), true)
		o.call(204, "POST", user+"/factor/confirm", Object{"code": second.code()})
		Equal(t, "the replaced secret", o.CanLogin("gaku", first.with(Ada)), false)
		Equal(t, "the new secret", o.CanLogin("gaku", second.with(Ada)), true)

		o.call(204, "DELETE", user+"/factor", nil)
		Equal(t, "the password alone, after the removal", o.CanLogin("gaku", Ada), true)
		Equal(t, "audit trail", o.factorEvents(5), []string{"key:shop start", "key:shop confirm", "key:shop start", "key:shop confirm", "key:shop remove"})
	})
}

func TestWhatConfirmsNoFactor(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	o := open(site)
	factor := "/users/" + o.create(Ada) + "/factor"
	refuses := func(status int, code any, words string) {
		t.Helper()
		body := o.call(status, "POST", factor+"/confirm", Object{"code": code}).Body
		Contains(t, body, words)
		Lacks(t, body, "password")
	}
	refuses(409, "123456", "start an enrolment first")
	abandoned := scan(site, o.call(201, "POST", factor, nil).Field("uri"))
	app := scan(site, o.call(201, "POST", factor, nil).Field("uri"))
	refuses(422, abandoned.code(), "the code is wrong")
	refuses(422, app.wrongCode(), "the code is wrong")
	refuses(422, " ", "the code is empty")
	refuses(422, 123456, "expected string")
	Equal(t, "the password alone", o.CanLogin("gaku", Ada), true)

	code := app.code()
	o.call(204, "POST", factor+"/confirm", Object{"code": code[:3] + " " + code[3:]})
	refuses(409, app.code(), "start an enrolment first")
	Equal(t, "a login with the confirming code", o.CanLogin("gaku", User{Username: Ada.Username, Password: Ada.Password + code}), false)

	cancelled := scan(site, o.call(201, "POST", factor, nil).Field("uri"))
	o.call(204, "DELETE", factor, nil)
	refuses(409, cancelled.code(), "start an enrolment first")

	nobody := "/users/00000000-0000-4000-8000-000000000000/factor"
	o.call(404, "POST", nobody, nil)
	o.call(404, "POST", nobody+"/confirm", Object{"code": "123456"})
	o.call(404, "DELETE", nobody, nil)
	o.call(405, "GET", factor, nil)
}

func TestAChangedFactorIsAnnounced(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		app := receive(t, site)
		o := open(site, "--webhook-url", app.url)
		user := "/users/" + o.create(Ada)
		seen := len(app.await(&app.taken, 1))
		// One user's webhooks arrive in order, so a change of name shows that none of the earlier ones is still on its way.
		sent := func(what string, want ...string) {
			t.Helper()
			o.call(200, "PATCH", user, Object{"first_name": what})
			hooks := app.await(&app.taken, seen+len(want)+1)[seen:]
			seen += len(hooks)
			Equal(t, what+": the last webhook", hooks[len(want)].Data["first_name"], any(what))
			Equal(t, what, lines(hooks[:len(want)], "has_factor"), want)
		}
		const has, hasNone = "user.updated true", "user.updated <nil>"
		for _, what := range []string{"confirm", "replace by confirming"} {
			started := scan(site, o.call(201, "POST", user+"/factor", nil).Field("uri"))
			o.call(422, "POST", user+"/factor/confirm", Object{"code": started.wrongCode()})
			sent("start")
			o.call(204, "POST", user+"/factor/confirm", Object{"code": started.code()})
			sent(what, has)
		}
		o.call(204, "DELETE", user+"/factor", nil)
		sent("delete", hasNone)
		site.Run("user", "factor", "add", "ada")
		sent("add", has)
		site.Run("user", "factor", "add", "ada", "--replace")
		sent("replace", has)
		site.Run("user", "factor", "remove", "ada")
		sent("remove", hasNone)
	})
}

func TestNothingShowsASecretAgain(t *testing.T) {
	t.Parallel()
	for name, key := range map[string]string{"unencrypted": "", "encrypted": factorKey} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const previousKey = "an-earlier-key-0123456789"
			site := NewSite(t, "AUTHGLOT_FACTOR_KEY="+key, "AUTHGLOT_FACTOR_PREVIOUS_KEY="+previousKey)
			app := receive(t, site)
			o := open(site, "--webhook-url", app.url, "--log-level", "debug", "--log-requests")
			user := "/users/" + o.create(Ada)
			added := site.Try("", "user", "factor", "add", "ada")
			present, pending := scan(site, added.Stdout), scan(site, o.call(201, "POST", user+"/factor", nil).Field("uri"))
			o.CanLogin("gaku", Ada)
			o.Login("gaku", present.with(Ada))
			o.factorEvents(2)
			hooks := app.await(&app.taken, 3)

			shown := []string{
				added.Stderr, site.Refuses([]string{"user", "factor", "add", "ada"}).Stderr,
				o.call(422, "POST", user+"/factor/confirm", Object{"code": pending.wrongCode()}).Body,
			}
			for _, h := range hooks {
				data, err := json.Marshal(h.Data)
				Check(t, err)
				shown = append(shown, string(data))
			}
			for _, command := range []string{"user list", "user show ada", "audit", "config show", "session list"} {
				shown = append(shown, site.Run(strings.Fields(command)...), site.Run(strings.Fields(command+" --json")...))
			}
			for _, path := range []string{"/users", user, "/audit", "/status"} {
				shown = append(shown, o.call(200, "GET", path, nil).Body)
			}
			grace := logIn(site, o)
			for _, path := range []string{"/users", user, user + "/factor", user + "/factor/confirm", user + "/remove-factor", "/audit"} {
				shown = append(shown, withoutSpans(o.Want(200, grace.get(path[1:])).Body))
			}
			shown = append(shown, withoutSpans(o.Want(422, grace.post(user[1:]+"/factor/confirm", url.Values{"code": {"x"}})).Body), o.Log.String())
			secrets := []string{present.secret.Base32(), pending.secret.Base32()}
			Lacks(t, strings.Join(shown, "\n"), append(secrets, "otpauth:", "sealed:", factorKey, previousKey)...)

			backup := t.TempDir() + "/backup.db"
			site.Run("backup", backup)
			for _, secret := range secrets {
				Equal(t, "the backup can be read without a key", strings.Contains(Read(t, backup), secret), key == "")
			}
		})
	}
}
