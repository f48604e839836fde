package journey

import (
	"fmt"
	"net/url"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// codePlace is where a site's login has the one-time code.
type codePlace string

const (
	inField       codePlace = "field"
	inSecondStep  codePlace = "second_step"
	afterPassword codePlace = "after_password"
)

const otpDialect = `version: 1
name: otpsite
login_by: username
ids: integer
credentials: [{header: Authorization, word: Token}]
tokens:
  access: {lifetime: never, opaque: {alphabet: hex, length: 40}}
failures:
  wrong_password: {status: 400, body: {error: credentials}}
  missing_code: {status: 400, body: {error: otp_required}}
  wrong_code: {status: 400, body: {error: otp_invalid}}
  bad_challenge: {status: 400, body: {error: expired}}
  no_token: {status: 401, body: {detail: Authentication credentials were not provided.}}
  bad_token: {status: 401, body: {detail: Invalid token.}}
routes:
  - route: GET /api/me/
    action: current_user
    answer: {body: {id: "{{user.id}}", username: "{{user.username}}"}}
  - route: POST /api/login/
    action: login
    answer: &token {body: {token: "{{access}}"}}
`

// otpLogins completes otpDialect.
var otpLogins = map[codePlace]string{
	afterPassword: `    fields: {username: body.username, password: body.password}
`,
	inField: `    fields: {username: body.username, password: body.password, code: body.otp_token}
`,
	inSecondStep: `    fields: {username: body.username, password: body.password}
    challenge: {answer: {body: {ephemeral_token: "{{challenge}}"}}}
  - route: POST /api/login/code/
    action: second_step
    fields: {challenge: body.ephemeral_token, code: body.otp_token}
    answer: *token
`,
}

func djangoWithOTP(t *testing.T, place codePlace) application {
	t.Helper()
	return application{
		dialect: "otpsite",
		settings: []string{
			"AUTHGLOT_DIALECT_FILES=" + File(t, "otpsite.yaml", otpDialect+otpLogins[place]),
			"AUTHGLOT_FACTOR_KEY=" + Secret("factor"),
		},
		command: func(t *testing.T, address, database string) *exec.Cmd {
			t.Helper()
			if exec.Command(Python, "-c", "import django_otp, rest_framework").Run() != nil {
				Missing(t, "Debian's python3-django-otp and python3-djangorestframework")
			}
			cmd := exec.Command(Python, "testdata/django/site_with_otp.py", address)
			cmd.Env = []string{"PYTHONDONTWRITEBYTECODE=1", "SITE_CODE=" + string(place), "SITE_DB=" + database}
			return cmd
		},
	}
}

// logIn is the site's client. It returns the last answer.
func (place codePlace) logIn(server Client, name, password, code string) Reply {
	switch place {
	case afterPassword:
		return server.Do("POST", "/api/login/", Object{"username": name, "password": password + code})
	case inField:
		return server.Do("POST", "/api/login/", Object{"username": name, "password": password, "otp_token": code})
	default:
		first := server.Do("POST", "/api/login/", Object{"username": name, "password": password})
		challenge := first.Field("ephemeral_token")
		if challenge == "" {
			return first
		}
		server.Want(401, server.Do("GET", "/api/me/", nil, tokenHeader(challenge)...))
		return server.Do("POST", "/api/login/code/", Object{"ephemeral_token": challenge, "otp_token": code})
	}
}

// phone is an authenticator app. Its codes come from oathtool, and not from our own code.
type phone struct {
	t        *testing.T
	settings url.Values // of the URI that it has scanned
	lastStep int64
}

func scan(t *testing.T, uri string) *phone {
	t.Helper()
	parsed, err := url.Parse(uri)
	Check(t, err)
	return &phone{t: t, settings: parsed.Query()}
}

// code returns a new code each time. That is the next step's if this one's was shown already, and after that it waits.
func (p *phone) code() string {
	period, err := strconv.ParseInt(p.settings.Get("period"), 10, 64)
	Check(p.t, err)
	p.lastStep = max(p.lastStep+1, time.Now().Unix()/period)
	time.Sleep(time.Until(time.Unix((p.lastStep-1)*period, 0)))
	code, err := exec.Command(Program(p.t, "oathtool"), "--totp", "--base32", "--digits="+p.settings.Get("digits"),
		fmt.Sprintf("--time-step-size=%ds", period), fmt.Sprint("--now=@", p.lastStep*period), p.settings.Get("secret")).Output()
	Check(p.t, err)
	return strings.TrimSpace(string(code))
}
