package declared

import (
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// withFactor takes both steps at one path, and also a code beside the password.
const withFactor = `version: 1
name: shop
credentials: [{header: Authorization, word: Bearer}]
tokens:
  access: {lifetime: 1h, opaque: uuid}
routes:
  - route: POST /login
    action: login
    when: {body.step: ""}
    fields: {username: body.name, password: body.password, code: body.otp}
    answer: &token {body: {token: "{{access}}"}}
    challenge:
      answer: {body: {token: "{{challenge}}", method: app}}
    failures:
      wrong_password: {status: 400, body: {error: password}}
  - {route: POST /login, action: second_step, fields: {challenge: body.step, code: body.otp}, answer: *token}
failures:
  missing_code: {status: 403, body: {error: missing}}
  wrong_code: {status: 403, body: {error: wrong}}
  bad_challenge: {status: 403, body: {error: challenge}}
`

func follower(t *testing.T, file string) dialects.Follower {
	t.Helper()
	d, err := Parse("f", []byte(file), nil)
	if err != nil {
		t.Fatal(err)
	}
	return d.(dialects.Follower)
}

// readLogin keeps of an exchange what a second factor bears on.
func readLogin(d dialects.Follower, sent string, status int, answer string) core.Exchange {
	r := httptest.NewRequest(http.MethodPost, "/login", nil)
	r.Header.Set("Content-Type", "application/json")
	x := d.Read(dialects.Seen{Route: "/login", Request: r, Sent: []byte(sent), Status: status, Header: http.Header{}, Answer: []byte(answer)})
	x.By, x.Profile, x.AsksForCode = nil, core.Profile{}, false
	return x
}

func TestLoginsWithASecondFactorAreRead(t *testing.T) {
	const ada, token = `{"name": "ada", "password": "p"`, `{"token": "T"}`
	type exchange = core.Exchange
	for _, c := range []struct {
		what, sent string
		status     int
		answer     string
		want       exchange
	}{
		{"no factor", ada + `}`, 200, token, exchange{Name: "ada", Password: "p", Outcome: core.Accepted, NewToken: "T"}},
		{"a code", ada + `, "otp": "012345"}`, 200, token, exchange{Name: "ada", Password: "p", Code: "012345", Outcome: core.Accepted, NewToken: "T"}},
		{"a number", ada + `, "otp": 12345}`, 200, token, exchange{Name: "ada", Password: "p", Code: "012345", Outcome: core.Accepted, NewToken: "T"}},
		{"two codes", ada + `, "otp": 1, "OTP": 2}`, 200, token, exchange{Outcome: core.Accepted, NewToken: "T"}},
		{"a list of codes", ada + `, "otp": ["1"]}`, 403, `{"error": "missing"}`, exchange{Outcome: core.Refused, NamesFactor: true}},
		{"a missing code", ada + `}`, 403, `{"error": "missing"}`, exchange{Name: "ada", Password: "p", Outcome: core.Withheld, NamesFactor: true}},
		{"a wrong code", ada + `, "otp": "1"}`, 403, `{"error": "wrong"}`, exchange{Name: "ada", Password: "p", Code: "1", Outcome: core.Refused, NamesFactor: true}},
		{"a code that is called missing", ada + `, "otp": "1"}`, 403, `{"error": "missing"}`, exchange{Name: "ada", Password: "p", Code: "1", Outcome: core.Refused, NamesFactor: true}},
		{"a wrong password", ada + `}`, 400, `{"error": "password"}`, exchange{Name: "ada", Password: "p", Outcome: core.Refused}},
		{"other words", ada + `}`, 403, `{"error": "blocked"}`, exchange{Name: "ada", Password: "p"}},
		{"a first step", ada + `}`, 200, `{"token": "C", "method": "app"}`, exchange{Name: "ada", Password: "p", Outcome: core.Withheld, NewChallenge: "C"}},
		{"a first step by another method", ada + `}`, 200, `{"token": "C", "method": "sms"}`, exchange{Name: "ada", Password: "p", Outcome: core.Withheld, NewChallenge: "C"}},
		{"a second step", `{"step": "C", "otp": "1"}`, 200, token, exchange{Challenge: "C", Code: "1", Outcome: core.Accepted, NewToken: "T"}},
		{"its wrong code", `{"step": "C", "otp": "1"}`, 403, `{"error": "wrong"}`, exchange{Challenge: "C", Code: "1", Outcome: core.Refused, NamesFactor: true}},
		{"its unknown challenge", `{"step": "C", "otp": "1"}`, 403, `{"error": "challenge"}`, exchange{Challenge: "C", Code: "1", Outcome: core.Refused}},
		{"its ordinary refusal", `{"step": "C", "otp": "1"}`, 400, `{"error": "password"}`, exchange{Challenge: "C", Code: "1", Outcome: core.Refused}},
		{"two challenges", `{"step": "C", "Step": "D", "otp": "1"}`, 200, token, exchange{Outcome: core.Accepted, NewToken: "T"}},
		{"both steps at once", ada + `, "step": "C", "otp": "1"}`, 200, token, exchange{Outcome: core.Accepted, NewToken: "T"}},
	} {
		c.want.Act = core.ActLogin
		if got := readLogin(follower(t, withFactor), c.sent, c.status, c.answer); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s:\n got %+v\nwant %+v", c.what, got, c.want)
		}
	}
}

func TestAnOrdinaryRefusalNamesNoFactor(t *testing.T) {
	unworded, _, _ := strings.Cut(withFactor, "\nfailures:")
	got := readLogin(follower(t, unworded), `{"name": "ada", "password": "p"}`, 400, `{"error": "password"}`)
	if got.Outcome != core.Refused || got.NamesFactor {
		t.Errorf("got %+v", got)
	}
}

func TestAQuestionHasItsCode(t *testing.T) {
	question := follower(t, withFactor).Ask(core.Exchange{Act: core.ActLogin, Name: "ada", Password: "p", Code: "012345"})
	if want := (map[string]any{"name": "ada", "password": "p", "otp": "012345", "step": ""}); !reflect.DeepEqual(question.Body, want) {
		t.Errorf("got %v", question.Body)
	}
}

func TestOnlyAFirstStepWouldBeAskedForItsCode(t *testing.T) {
	for sent, want := range map[string]bool{`{"name": "ada", "password": "p"}`: true, `{"name": "ada", "password": "p", "otp": "1"}`: false} {
		r := httptest.NewRequest(http.MethodPost, "/login", nil)
		r.Header.Set("Content-Type", "application/json")
		x := follower(t, withFactor).Read(dialects.Seen{Route: "/login", Request: r, Sent: []byte(sent), Status: 400, Answer: []byte(`{"error": "password"}`)})
		if x.AsksForCode != want {
			t.Errorf("%s: got %v", sent, x.AsksForCode)
		}
	}
}
