package declared

import (
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const accounts = `version: 1
name: accounts
login_by: email
credentials: [{header: X-Token}]
tokens:
  access: {lifetime: 30d, opaque: {length: 40, numbered: true}}
reset: {lifetime: 1h, link: "/reset?token={token}&email={email}"}
routes:
  - {route: POST /in, action: login, fields: {email: body.email, password: body.password}, answer: {body: {token: "{{access}}"}}}
  - route: GET /me
    action: current_user
    answer: &user
      body: {id: "{{user.id}}", email: "{{user.email}}", name: "{{user.full_name}}", since: "{{user.created_at | iso_ms}}"}
  - route: PATCH /me
    action: edit_profile
    ends: others
    fields: {email: body.email, full_name: body.name, password: body.password, old_password: body.old}
    optional: old_password
    answer: *user
  - {route: DELETE /me, action: delete_account, fields: {old_password: body.old}, answer: {status: 204}}
  - {route: POST /others, action: logout, ends: others, answer: {status: 204}}
  - {route: POST /forgot, action: request_reset, fields: {email: body.email}, answer: {body: {sent: "{{request.email}}"}}}
  - {route: POST /reset, action: confirm_reset, fields: {reset_token: body.token, password: body.password}, answer: *user}
failures:
  bad_reset_token: {status: 422, body: {error: stale}}
  invalid_field: {status: 400, body: {"{{field}}": "{{message}}"}}
`

const anotherPassword = "An0ther-horse!"

func accountsSite(t *testing.T, site *Site) *Site {
	site.Env = append(site.Env, "AUTHGLOT_DIALECT_FILES="+File(t, "accounts.yaml", accounts), "AUTHGLOT_DIALECTS=accounts")
	return site
}

func signInAs(c Client, email, password string) Reply {
	return c.Do("POST", "/in", Object{"email": email, "password": password})
}

// device logs a user in, and returns the header with their token.
func device(c Client, user User) []string {
	return []string{"X-Token", c.Want(200, signInAs(c, user.Email, user.Password)).Field("token")}
}

func TestAChangeEndsOnlyTheOtherSessions(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		accountsSite(t, site).Add(Ada)
		site.Add(Zoe)
		c := site.Serve().Client
		own, zoes := device(c, Ada), device(c, Zoe)
		for _, step := range []struct {
			method, path string
			body         Object
			other        int
		}{
			{"PATCH", "/me", Object{"name": "Ada Q", "email": Ada.Email, "password": ""}, 200},
			{"POST", "/others", nil, 401},
			{"PATCH", "/me", Object{"password": anotherPassword}, 401},
		} {
			other := device(c, Ada)
			c.Want(200, c.Do("GET", "/me", nil, other...))
			c.Do(step.method, step.path, step.body, own...)
			c.Want(step.other, c.Do("GET", "/me", nil, other...))
			Equal(t, "the name", c.Want(200, c.Do("GET", "/me", nil, own...)).Field("name"), "Ada Q")
		}
		c.Want(200, c.Do("GET", "/me", nil, zoes...))
		c.Want(200, signInAs(c, Ada.Email, anotherPassword))
	})
}

func TestARefusedEditChangesNothing(t *testing.T) {
	t.Parallel()
	site := accountsSite(t, NewSite(t))
	site.Add(Ada)
	site.Add(Zoe)
	c := site.Serve().Client
	own := device(c, Ada)
	before := c.Do("GET", "/me", nil, own...).Body
	for status, bodies := range map[int][]Object{
		400: {
			{"name": "New", "email": strings.ToUpper(Zoe.Email), "password": anotherPassword},
			{"name": "New", "password": "weak"}, {"email": ""}, {"email": nil}, {"email": "no address"}, {"name": []string{"New"}},
		},
		401: {{"name": "New", "old": "not hers"}},
	} {
		for _, body := range bodies {
			c.Want(status, c.Do("PATCH", "/me", body, own...))
		}
	}
	strict := site.Serve("--accounts-old-password-required")
	strict.Want(400, strict.Do("PATCH", "/me", Object{"password": anotherPassword}, own...))
	Equal(t, "the user", c.Do("GET", "/me", nil, device(c, Ada)...).Body, before)
}

func TestUsersCanDeleteTheirAccount(t *testing.T) {
	t.Parallel()
	site := accountsSite(t, NewSite(t))
	site.Add(Ada)
	c := site.Serve().Client
	own := device(c, Ada)
	c.Want(400, c.Do("DELETE", "/me", nil, own...))
	c.Want(401, c.Do("DELETE", "/me", Object{"old": "not hers"}, own...))
	c.Want(204, c.Do("DELETE", "/me", Object{"old": Ada.Password}, own...))
	c.Want(401, c.Do("GET", "/me", nil, own...))
	c.Want(401, signInAs(c, Ada.Email, Ada.Password))
}

func TestAResetTokenNamesItsUserAndWorksOnce(t *testing.T) {
	t.Parallel()
	site, mailbox := accountsSite(t, NewSite(t)), NewMailbox()
	site.Mailer = mailbox
	site.Add(Ada)
	site.Add(Zoe)
	c := site.Serve("--public-url", "https://shop.example").Client
	own := device(c, Ada)
	device(c, Zoe)
	ask := func() string {
		c.Want(200, c.Do("POST", "/forgot", Object{"email": Ada.Email}, "Host", "evil.example"))
		text, err := mailbox.Next(t.Context(), Ada.Email)
		Check(t, err)
		link, err := url.Parse(regexp.MustCompile(`https://shop.example/reset\S+`).FindString(text))
		Check(t, err)
		Equal(t, "the address in the link", link.Query().Get("email"), Ada.Email)
		return link.Query().Get("token")
	}
	confirm := func(token, password string) Reply {
		return c.Do("POST", "/reset", Object{"token": token, "password": password})
	}
	Equal(t, "an unknown address", c.Do("POST", "/forgot", Object{"email": "nobody@example.com"}).Body, `{"sent":"nobody@example.com"}`)

	late := ask()
	site.Clock.Advance(time.Hour)
	c.Want(422, confirm(late, anotherPassword))
	token := ask()
	c.Want(422, confirm(strings.TrimSuffix(token, "31")+"32", anotherPassword)) // which names Zoe
	c.Want(400, confirm(token, "weak"))
	Equal(t, "the user", c.Want(200, confirm(token, anotherPassword)).Field("email"), Ada.Email)
	c.Want(422, confirm(token, anotherPassword))
	c.Want(401, c.Do("GET", "/me", nil, own...))
	c.Want(200, signInAs(c, Ada.Email, anotherPassword))
}

func TestANumberedTokenWorksBareButNotUnderAnotherNumber(t *testing.T) {
	t.Parallel()
	site := accountsSite(t, NewSite(t))
	site.Add(Ada)
	c := site.Serve().Client
	number, secret, _ := strings.Cut(device(c, Ada)[1], "|")
	for token, want := range map[string]int{number + "|" + secret: 200, secret: 200, "7|" + secret: 401, number + "|": 401} {
		c.Want(want, c.Do("GET", "/me", nil, "X-Token", token))
	}
	site.Run("user", "revoke", Ada.Username)
	Propagate()
	c.Want(401, c.Do("GET", "/me", nil, "X-Token", secret))
}

func TestTheTimeOfCreationIsLearned(t *testing.T) {
	t.Parallel()
	const since = "2019-03-04T05:06:07.089Z"
	old := cannedServer(t, `{"token": "5|`+strings.Repeat("a", 40)+`", "id": 7, "email": "`+Ada.Email+`", "name": "Ada", "since": "`+since+`"}`)
	site := accountsSite(t, NewSite(t))
	own := device(site.Serve("--accounts-stage", "lead", "--accounts-legacy-url", old).Client, Ada)
	alone := site.Serve()
	Equal(t, "since", alone.Want(200, alone.Do("GET", "/me", nil, own...)).Field("since"), since)
}

func TestATokenThatWasReplacedAtEachUseLastsWhileItIsUsed(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		file := strings.Replace(accounts, "lifetime: 30d,", `lifetime: 30d, replaced: {headers: {X-Token: "{{access}}"}},`, 1)
		site.Env = append(site.Env, "AUTHGLOT_DIALECT_FILES="+File(t, "accounts.yaml", file), "AUTHGLOT_DIALECTS=accounts")
		site.Add(Ada)
		c := site.Serve().Client
		used, idle := device(c, Ada), device(c, Ada)
		for range 3 {
			site.Clock.Advance(20 * 24 * time.Hour)
			c.Want(200, c.Do("GET", "/me", nil, used...))
		}
		c.Want(401, c.Do("GET", "/me", nil, idle...))
		site.Clock.Advance(30 * 24 * time.Hour)
		c.Want(401, c.Do("GET", "/me", nil, used...))
	})
}
