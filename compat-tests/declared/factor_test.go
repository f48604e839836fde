package declared

import (
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const guardedStart = `
version: 1
name: guarded
credentials: [{header: Authorization, word: Bearer}]
tokens:
  access: {lifetime: never, opaque: {alphabet: lower_alphanumeric, length: 40}}
routes:
  - {route: GET /me, action: current_user, answer: {body: {id: "{{user.id}}", username: "{{user.username}}"}}}
  - route: POST /login
    action: login
    answer: &token {body: {auth_token: "{{access}}"}}
    failures: {wrong_password: {status: 400, body: {error: Wrong name or password.}}}
`

const (
	plainLogin = "    fields: {username: body.username, password: body.password}\n"
	codeLogin  = "    fields: {username: body.username, password: body.password, code: [body.otp, header.X-2FA-Code]}\n"
	secondStep = `    challenge:
      lifetime: 2m
      answer: {body: {ephemeral_token: "{{challenge}}", method: app}}
  - {route: POST /login/code, action: second_step, fields: {challenge: body.ephemeral_token, code: body.code}, answer: *token}
`
	codeFailures = `failures:
  missing_code: {body: {error: Enter your digits.}}
  wrong_code: {body: {error: Those digits are wrong.}}
  bad_challenge: {body: {error: Start again.}}
  bad_token: {body: {error: Log in first.}}
`
)

func guarded(t *testing.T, rest string) *Site {
	return NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "guarded.yaml", guardedStart+rest), "AUTHGLOT_DIALECTS=guarded")
}

// guardedAlone serves Ada, who has a second factor, and Bo.
func guardedAlone(t *testing.T, rest string) (*Site, Client) {
	site := guarded(t, rest)
	site.Add(Ada)
	site.Add(bo)
	giveFactor(site, Ada)
	return site, site.Serve().Client
}

// nextCode moves on to a code that has not been used.
func nextCode(site *Site) string {
	site.Clock.Advance(30 * time.Second)
	return phone.Code(site.Clock.Now())
}

func firstStep(c Client, user User) (challenge string) {
	c.T.Helper()
	reply := c.Want(200, c.Do("POST", "/login", byName(user)))
	Lacks(c.T, reply.Body, "auth_token")
	return reply.Field("ephemeral_token")
}

func finish(c Client, challenge, code string) Reply {
	return c.Do("POST", "/login/code", Object{"ephemeral_token": challenge, "code": code})
}

func opens(c Client, token string) bool {
	return c.Do("GET", "/_authglot/verify", nil, authorization("Bearer", token)...).Status == 200
}

func isLoggedIn(c Client, reply Reply) bool {
	return reply.Status == 200 && strings.Contains(reply.Body, "auth_token") && opens(c, reply.Field("auth_token"))
}

func TestACodeInItsField(t *testing.T) {
	t.Parallel()
	site, c := guardedAlone(t, codeLogin+codeFailures)
	login := func(user User, code any) Reply { return c.Do("POST", "/login", with(byName(user), "otp", code)) }
	Contains(t, c.Want(401, login(Ada, nil)).Body, "Enter your digits.")
	Contains(t, c.Want(401, login(Ada, wrongCode(site.Clock.Now()))).Body, "Those digits are wrong.")
	code := nextCode(site)
	Contains(t, c.Want(400, login(WrongPassword(Ada), code)).Body, "Wrong name or password.")
	Equal(t, "the right code", isLoggedIn(c, login(Ada, code)), true)
	Contains(t, c.Want(401, login(Ada, code)).Body, "Those digits are wrong.")
	Equal(t, "a user without a factor", isLoggedIn(c, login(bo, "")), true)
	code = nextCode(site)
	for code[0] != '0' {
		code = nextCode(site)
	}
	Equal(t, "a number without its leading zero", isLoggedIn(c, login(Ada, Decode[int](t, strings.TrimLeft(code, "0")))), true)
}

func TestASecondStep(t *testing.T) {
	t.Parallel()
	site, c := guardedAlone(t, plainLogin+secondStep+codeFailures)
	Equal(t, "a user without a factor", isLoggedIn(c, c.Do("POST", "/login", byName(bo))), true)
	Equal(t, "Cache-Control", c.Do("POST", "/login", byName(Ada)).Header.Get("Cache-Control"), "no-store")
	challenge := firstStep(c, Ada)
	Equal(t, "a challenge as a token", opens(c, challenge), false)
	Contains(t, c.Want(401, finish(c, challenge, "")).Body, "Enter your digits.")
	Contains(t, c.Want(401, finish(c, challenge, wrongCode(site.Clock.Now()))).Body, "Those digits are wrong.")
	done := finish(c, challenge, nextCode(site))
	Equal(t, "the right code", isLoggedIn(c, done), true)
	for _, unknown := range []string{challenge, done.Field("auth_token")} {
		Contains(t, c.Want(401, finish(c, unknown, nextCode(site))).Body, "Start again.")
	}
	challenge = firstStep(c, Ada)
	site.Clock.Advance(100 * time.Second)
	Contains(t, c.Want(401, finish(c, challenge, nextCode(site))).Body, "Start again.")
}

func TestAMissingChallengeIsABadOneUnlessItsRouteWordsThat(t *testing.T) {
	t.Parallel()
	const forAll = "  missing_field: {body: {error: Fill in everything.}}\n"
	worded := strings.Replace(secondStep, "answer: *token", "answer: *token, failures: {missing_field: {body: {error: Send the ticket.}}}", 1)
	_, plain := guardedAlone(t, plainLogin+secondStep+codeFailures+forAll)
	_, own := guardedAlone(t, plainLogin+worded+codeFailures)
	for _, body := range []Object{{"code": "123456"}, {"code": "123456", "ephemeral_token": ""}} {
		Contains(t, plain.Want(401, plain.Do("POST", "/login/code", body)).Body, "Start again.")
		Contains(t, own.Want(400, own.Do("POST", "/login/code", body)).Body, "Send the ticket.")
	}
}

func TestAFileWithBothTakesACodeAtOnceAndRefusesAsItsLoginDoes(t *testing.T) {
	t.Parallel()
	site, c := guardedAlone(t, codeLogin+secondStep)
	Equal(t, "one step", isLoggedIn(c, c.Do("POST", "/login", with(byName(Ada), "otp", nextCode(site)))), true)
	Equal(t, "two steps", isLoggedIn(c, finish(c, firstStep(c, Ada), nextCode(site))), true)
	challenge, wrong := firstStep(c, Ada), wrongCode(site.Clock.Now())
	ordinary := c.Want(400, c.Do("POST", "/login", byName(WrongPassword(bo)))).Body
	for _, reply := range []Reply{
		c.Do("POST", "/login", with(byName(Ada), "otp", wrong)), finish(c, challenge, ""), finish(c, challenge, wrong), finish(c, "unknown", wrong),
	} {
		Equal(t, "the refusal", c.Want(400, reply).Body, ordinary)
	}
}

func TestAFileWithNeitherTakesTheCodeAfterThePassword(t *testing.T) {
	t.Parallel()
	site, c := guardedAlone(t, plainLogin+codeFailures)
	Contains(t, c.Want(400, c.Do("POST", "/login", byName(Ada))).Body, "Wrong name or password.")
	Equal(t, "with the code", isLoggedIn(c, c.Do("POST", "/login", with(byName(Ada), "password", Ada.Password+nextCode(site)))), true)
}

func TestAnotherSiteCannotFinishALoginWhoseChallengeIsACookie(t *testing.T) {
	t.Parallel()
	site, c := guardedAlone(t, plainLogin+strings.NewReplacer(
		"answer: {body: {eph", `answer: {cookies: "step={{challenge}}; Path=/; HttpOnly", body: {eph`, "body.ephemeral_token", "cookie.step").Replace(secondStep))
	cookie, code := "step="+firstStep(c, Ada), Object{"code": nextCode(site)}
	Contains(t, c.Want(401, c.Do("POST", "/login/code", code, "Cookie", cookie, "Origin", "https://other.example")).Body, "cross-origin")
	Equal(t, "from its own site", isLoggedIn(c, c.Do("POST", "/login/code", code, "Cookie", cookie, "Origin", c.URL)), true)
}

// guardedStyles holds, for each way to send a code, the rest of its file, the old server's style, and a whole login.
var guardedStyles = map[string]struct {
	file, style string
	logIn       func(c Client, code string) Reply
}{
	"field":  {codeLogin, "field", func(c Client, code string) Reply { return c.Do("POST", "/login", with(byName(Ada), "otp", code)) }},
	"header": {codeLogin, "field", func(c Client, code string) Reply { return c.Do("POST", "/login", byName(Ada), "X-2FA-Code", code) }},
	"steps": {plainLogin + secondStep, "body", func(c Client, code string) Reply {
		challenge := firstStep(c, Ada)
		Equal(c.T, "a challenge as a token", opens(c, challenge), false)
		return finish(c, challenge, code)
	}},
}

func TestALoginWithACodeIsLearnedAndItsUserMarked(t *testing.T) {
	t.Parallel()
	for name, s := range guardedStyles {
		for _, stage := range []string{"watch", "lead"} {
			t.Run(name+" in "+stage, func(t *testing.T) {
				t.Parallel()
				site := guarded(t, s.file+codeFailures)
				server := site.Serve("--upstream", startGuardedSite(t, s.style, site.Clock.Now), "--guarded-stage", stage)
				server.Want(200, server.Do("POST", "/login", byName(bo)))
				Contains(t, server.Want(401, s.logIn(server.Client, "")).Body, "Enter your digits.")
				Contains(t, server.Want(401, s.logIn(server.Client, wrongCode(site.Clock.Now()))).Body, "Those digits are wrong.")
				code := nextCode(site)
				token := server.Want(200, s.logIn(server.Client, code)).Field("auth_token")
				Eventually(t, "both passwords", func() bool { return Query[int](site, "SELECT count(*) FROM users WHERE password_hash <> ''") == 2 })
				server.Stop()
				Equal(t, "who is marked", Query[string](site, "SELECT group_concat(username) FROM users WHERE needs_factor"), Ada.Username)
				Contains(t, strings.Join(strings.Fields(site.Run("status", "--json")), ""), `"further_fields":[]`)
				Lacks(t, server.Log.String(), code, Ada.Password)

				c := site.Serve().Client
				Equal(t, "the old server's token", opens(c, token), true)
				Equal(t, "a user without a factor", isLoggedIn(c, c.Do("POST", "/login", byName(bo))), true)
				c.Want(400, c.Do("POST", "/login", byName(Ada)))
				giveFactor(site, Ada)
				Equal(t, "the password alone", isLoggedIn(c, c.Do("POST", "/login", byName(Ada))), false)
				Equal(t, "with a code", isLoggedIn(c, s.logIn(c, nextCode(site))), true)
			})
		}
	}
}

func TestLeadCountsWrongCodesAgainstTheirUser(t *testing.T) {
	t.Parallel()
	for name, s := range guardedStyles {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			site := guarded(t, s.file+codeFailures)
			c := site.Serve("--upstream", startGuardedSite(t, s.style, site.Clock.Now), "--guarded-stage", "lead", "--lockout-attempts", "3").Client
			Equal(t, "the first login", isLoggedIn(c, s.logIn(c, nextCode(site))), true)
			for range 3 {
				c.Want(401, s.logIn(c, wrongCode(site.Clock.Now())))
			}
			Contains(t, c.Want(400, c.Do("POST", "/login", with(byName(Ada), "otp", nextCode(site)))).Body, "Wrong name or password.")
		})
	}
}

func TestLeadAnswersBothStepsOfAUserWhoseFactorIsOurs(t *testing.T) {
	t.Parallel()
	site := guarded(t, plainLogin+secondStep+codeFailures)
	c := site.Serve("--upstream", startGuardedSite(t, "body", site.Clock.Now), "--guarded-stage", "lead").Client
	Equal(t, "before the factor", isLoggedIn(c, c.Do("POST", "/login", byName(bo))), true)
	giveFactor(site, bo)
	Equal(t, "with it", isLoggedIn(c, finish(c, firstStep(c, bo), nextCode(site))), true)
	Contains(t, c.Want(401, finish(c, "unknown", nextCode(site))).Body, "Start again.")
}
