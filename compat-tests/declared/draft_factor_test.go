package declared

import (
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// codes gives a visit two good codes and a wrong one.
type codes struct{ first, next, wrong string }

func codesAt(now time.Time) codes {
	return codes{first: phone.Code(now), next: phone.Code(now.Add(30 * time.Second)), wrong: wrongCode(now)}
}

type guardedVisit func(c Client, user User, k codes) (token string)

// inField tries each failure of a login that has its code under a name, and logs in twice.
func inField(name string, spell func(code string) any) guardedVisit {
	return func(c Client, user User, k codes) string {
		c.Do("POST", "/login", with(byName(WrongPassword(user)), name, spell(k.wrong)))
		c.Do("POST", "/login", byName(user))
		c.Do("POST", "/login", with(byName(user), name, spell(k.wrong)))
		c.Do("POST", "/login", with(byName(user), name, spell(k.first)))
		c.Do("POST", "/login", with(byName(user), name, spell(k.first)))
		return c.Do("POST", "/login", with(byName(user), name, spell(k.next))).Field("auth_token")
	}
}

// inSteps abandons one first step, and tries each failure of the second.
func inSteps(path, challengeName string) guardedVisit {
	return func(c Client, user User, k codes) string {
		c.Do("POST", "/login", byName(WrongPassword(user)))
		c.Do("POST", "/login", byName(user))
		challenge := c.Do("POST", "/login", byName(user)).Field(challengeName)
		c.Do("POST", path, Object{challengeName: challenge})
		c.Do("POST", path, Object{challengeName: challenge, "code": k.wrong})
		token := c.Do("POST", path, Object{challengeName: challenge, "code": k.first}).Field("auth_token")
		c.Do("POST", path, Object{challengeName: challenge, "code": k.next})
		c.Do("POST", path, Object{challengeName: "made-up-by-hand", "code": k.next})
		return token
	}
}

func asText(code string) any { return code }

var (
	tokenOrChallenge = regexp.MustCompile(`[A-Za-z0-9]{39,}`)
	challengeCookie  = regexp.MustCompile(`two_factor=[^;]+`)
)

// guardedKind is an old server's style, a visit to it, and what its draft must have.
type guardedKind struct {
	style string
	visit guardedVisit
	wants []string
}

func guardedVisits(t *testing.T) map[string]guardedKind {
	asNumber := func(code string) any { return Decode[int](t, strings.TrimLeft(code, "0")) }
	failures := []string{"missing_code:", "wrong_code:", "wrong_password:"}
	return map[string]guardedKind{
		"otp":       {"field", inField("otp", asText), append(failures, "code: body.otp")},
		"otp_token": {"field", inField("otp_token", asText), append(failures, "code: body.otp_token")},
		"token":     {"field", inField("token", asText), append(failures, "code: body.token")},
		"twoFaCode": {"field", inField("twoFaCode", asText), append(failures, "code: body.twoFaCode")},
		"a number":  {"field", inField("mfa_code", asNumber), append(failures, "code: body.mfa_code")},
		"a header": {"field", func(c Client, user User, k codes) string {
			c.Do("POST", "/login", byName(user), "X-2FA-Code", k.wrong)
			return c.Do("POST", "/login", byName(user), "X-2FA-Code", k.first).Field("auth_token")
		}, []string{"wrong_code:", "code: header.X-2fa-Code"}},
		"after the password": {"appended", func(c Client, user User, k codes) string {
			c.Do("POST", "/login", byName(user))
			c.Do("POST", "/login", with(byName(user), "password", user.Password+k.wrong))
			return c.Do("POST", "/login", with(byName(user), "password", user.Password+k.first)).Field("auth_token")
		}, []string{"password: body.password}"}},
		"two routes": {"body", inSteps("/login/code", "ephemeral_token"), append(failures, "bad_challenge:", `ephemeral_token: "{{challenge}}"`)},
		"one route":  {"body", inSteps("/login", "ephemeral_token"), []string{`when: {body.ephemeral_token: ""}`}},
		"a grant type": {"oauth", func(c Client, user User, k codes) string {
			challenge := c.Do("POST", "/oauth/token", with(byName(user), "grant_type", "password")).Field("mfa_token")
			return c.Do("POST", "/oauth/token", Object{"grant_type": "http://example.com/grant-type/mfa-otp", "mfa_token": challenge, "otp": k.first}).Field("auth_token")
		}, []string{"lifetime: 2m", "status: 403", "when: {body.grant_type: password}"}},
		"a cookie": {"cookie", func(c Client, user User, k codes) string {
			cookie := challengeCookie.FindString(strings.Join(c.Do("POST", "/login", byName(user)).Header["Set-Cookie"], ";"))
			c.Do("POST", "/two-factor/verify", Object{"code": k.wrong}, "Origin", c.URL)
			return c.Do("POST", "/two-factor/verify", Object{"code": k.first}, "Cookie", cookie, "Origin", c.URL).Field("auth_token")
		}, []string{"two_factor={{challenge}}", "challenge: cookie.two_factor", "bad_challenge:", "lifetime: 10m\n"}},
	}
}

func TestDraftsOfLoginsWithASecondFactor(t *testing.T) {
	t.Parallel()
	for name, kind := range guardedVisits(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			recordedAt := time.Now()
			k := codesAt(recordedAt)
			startOld := func() string { return startGuardedSite(t, kind.style, func() time.Time { return recordedAt }) }
			v := visit(func(c Client, user User) {
				c.Do("GET", "/me", nil, authorization("Bearer", kind.visit(c, user, k))...)
			})
			har := v.on(t, startOld(), Ada).har(t)
			recording := recordingOf(t, har)
			secrets := append(tokenOrChallenge.FindAllString(Read(t, har), -1), k.first, k.next, k.wrong, Ada.Password)
			Lacks(t, Read(t, recording), secrets...)
			for _, source := range []string{har, recording} {
				draft := NewSite(t).Run("dialect", "draft", source)
				Contains(t, draft, kind.wants...)
				Lacks(t, draft, secrets...)
			}

			site := NewSite(t)
			replay := []string{"conform", "--url", startGuardedSite(t, kind.style, site.Clock.Now), "--username", Ada.Username, "--password", Ada.Password, recording}
			Contains(t, site.Try("", replay...).Stdout, "totp_secret")
			Contains(t, site.Run(append(replay, "--var", "totp_secret="+phone.Base32())...), "1 passed")

			draftServesAnother(t, startOld(), v, func(site *Site) {
				k = codesAt(site.Clock.Now())
				for _, user := range []User{Ada, Zoe} {
					site.Add(user)
					giveFactor(site, user)
				}
			})
		})
	}
}

func TestADraftSaysThatItNeedsTheSecondStep(t *testing.T) {
	t.Parallel()
	har := visit(func(c Client, user User) {
		finish(c, firstStep(c, user), wrongCode(time.Now()))
	}).on(t, startGuardedSite(t, "body", time.Now), Ada).har(t)
	NewSite(t).Refuses([]string{"dialect", "draft", har}, "record one with the right code")
}

func TestADraftedChallengeTellsNothingOfTheRecordedPerson(t *testing.T) {
	t.Parallel()
	old := answering(t, map[string]string{
		"/login":      `{"ephemeral_token": "` + jwtWith(`{"sub": "4711"}`) + `", "required": true, "user_id": 4711, "phone": "+44 20 7946 0958", "email": "` + Ada.Email + `"}`,
		"/login/code": `{"auth_token": "` + oldAccess + `"}`,
	})
	withEachDraft(t, old, func(c Client, user User) { finish(c, firstStep(c, user), "604913") }, func(c Client) {
		Equal(t, "a login without a factor", isLoggedIn(c, c.Do("POST", "/login", byName(Zoe))), true)
	})
	har := visit(func(c Client, user User) { finish(c, firstStep(c, user), "604913") }).on(t, old, Ada).har(t)
	draft := NewSite(t).Run("dialect", "draft", har)
	Contains(t, draft, "required: true", "{{challenge}}")
	Lacks(t, draft, "4711", "7946", "eyJ", "604913")
}

func TestAnEnrolmentStaysOutOfRecordingAndDraft(t *testing.T) {
	t.Parallel()
	const key, recovery = "KRUGKIDROVUWG2ZAMJZG653O", "plum-tree"
	old := answering(t, map[string]string{
		"/login":           `{"token": "` + oldAccess + `", "setup": "otpauth://totp/shop?secret=` + key + `"}`,
		"/me":              `{"id": 7, "username": "ada", "recoveryCodes": ["` + recovery + `"], "totp_secret": "` + key + `"}`,
		"/auth/2fa/secret": `{"manual": "` + key + `", "image": "data:image/png;base64,iVBORw0"}`,
		"/auth/2fa/verify": `{"backup_codes": ["` + recovery + `", 80417265], "token": "` + oldRefresh + `"}`,
	})
	har := visit(func(c Client, user User) {
		bearer := authorization("Bearer", c.Do("POST", "/login", byName(user)).Field("token"))
		c.Do("GET", "/auth/2fa/secret", nil, bearer...)
		c.Do("POST", "/auth/2fa/verify", Object{"otp": "604913"}, bearer...)
		c.Do("GET", "/me", nil, bearer...)
	}).on(t, old, Ada).har(t)
	secrets := []string{key, recovery, "otpauth", "iVBORw0", "80417265", "604913"}
	recording := recordingOf(t, har)
	Lacks(t, Read(t, recording), secrets...)
	for _, source := range []string{har, recording} {
		Lacks(t, NewSite(t).Run("dialect", "draft", source), append(secrets, "second_step", "route: POST /auth/2fa", "route: GET /auth/2fa")...)
	}
}

func TestRecoveryCodesInASecondStepsAnswerStayOutOfTheDraft(t *testing.T) {
	t.Parallel()
	old := answering(t, map[string]string{
		"/login":      `{"ephemeral_token": "` + oldRefresh + `"}`,
		"/login/code": `{"auth_token": "` + oldAccess + `", "codes": ["plumtree"], "message": "Keep krugkidrovuwgzz2 safe."}`,
	})
	har := visit(func(c Client, user User) { finish(c, firstStep(c, user), "604913") }).on(t, old, Ada).har(t)
	for _, source := range []string{har, recordingOf(t, har)} {
		Lacks(t, NewSite(t).Run("dialect", "draft", source), "plumtree", "krugkidrovuwgzz2")
	}
}
