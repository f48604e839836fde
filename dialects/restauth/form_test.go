package restauth

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// The verdicts are those of Django 3.2's EmailValidator.
func TestValidEmail(t *testing.T) {
	for address, want := range map[string]bool{
		"a@b.co": true, "a.b+c@sub.example.com": true, "a@localhost": true, `"a@b"@example.com`: true, `"a\ b"@example.com`: true,
		"a@[127.0.0.1]": true, "a@[::1]": true, "a@bücher.example": true, "a@127.0.0.12": true, "a@example.-a": true,
		"a@b": false, "a@b.c": false, "a@b.co.": false, "a@-b.co": false, "a@b.co-": false, "a@b..co": false, "a@b_c.co": false,
		".a@b.co": false, "a..b@b.co": false, "a b@b.co": false, `"a b"@b.co`: false, "ä@b.co": false, "@b.co": false, "a@[300.0.0.1]": false,
		"a@b.co\nBcc: c@d.co": false, "a@" + strings.Repeat("b", 64) + ".co": false,
	} {
		if validEmail(address) != want {
			t.Errorf("%q: want %t", address, want)
		}
	}
}

func TestPythonNumber(t *testing.T) {
	for spelled, want := range map[string]string{
		"12": "12", "-0": "0", "123456789012345678901": "123456789012345678901", "1.50": "1.5", "1E3": "1000.0", "-0.0": "-0.0",
		"1e16": "1e+16", "0.0001": "0.0001", "0.00001": "1e-05", "1e999": "inf",
	} {
		if got := pythonNumber(spelled); got != want {
			t.Errorf("%s: got %s, want %s", spelled, got, want)
		}
	}
}

// Whatever a form lets through, the engine must be able to store.
func FuzzForm(f *testing.F) {
	f.Add("application/json", `{"email": " a@bücher.example ", "name": 1e3}`)
	f.Add("application/json; charset=utf-16", `{"email": "\"a\\b\"@[::1]", "name": "\u0000"}`)
	f.Add("application/x-www-form-urlencoded; charset=latin1", "email=a%40b.co&name=%EB")
	f.Fuzz(func(t *testing.T, contentType, body string) {
		r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body))
		r.Header.Set("Content-Type", contentType)
		form, err := parse(r)
		if err != nil {
			if status := dialects.ProblemOf(err).Status; status != http.StatusBadRequest && status != http.StatusUnsupportedMediaType {
				t.Errorf("status %d", status)
			}
			return
		}
		var user core.User
		user.Email, _ = form.read("email", rule{email: true, maxLength: maxEmailLength})
		user.FirstName, _ = form.read("name", rule{optional: true, blank: true, maxLength: 150})
		if err := user.Validate(); form.err() == nil && err != nil {
			t.Errorf("%+v would be a 500: %v", user, err)
		}
	})
}
