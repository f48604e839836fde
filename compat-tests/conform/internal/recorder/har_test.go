package recorder

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

const fuzzPassword = "Sw0rdfish-fuzz"

// Whatever was recorded makes a fixture that loads, and a password that was sent as one is nowhere in it.
func FuzzHAR(f *testing.F) {
	f.Add("/a/0123456789abcdef0123?x=1", "Authorization", "Basic YTpi", `{"user": {"email": "a@b.co"}}`, `{"token": "eyJhbGciOiJub25lIn0.e30.", "$x": [1.5, null]}`, 200)
	f.Add("/register/token=%7B%7B", "Cookie", "sid=abc; b=c", "password1=x&new=1", `"see http://h/0123456789abcdef0123 at 2020-01-01T00:00:00Z"`, 400)
	f.Add("/"+fuzzPassword, "X-Token", fuzzPassword, "{", `{"note": "`+fuzzPassword+`", "id": 7, "at": "2020-01-01T00:00:00.5+01:00"}`, 201)
	f.Fuzz(func(t *testing.T, path, header, value, sent, answered string, status int) {
		entry := func(url, body string, status int) string {
			q := func(s string) string { return `"` + format.Functions["json"](s) + `"` }
			headers := fmt.Sprintf(`"headers": [{"name": %s, "value": %s}]`, q(header), q(value))
			return fmt.Sprintf(`{"request": {"method": "POST", "url": %s, %s, "postData": {"mimeType": "application/x-www-form-urlencoded", "text": %s}},
				"response": {"status": %d, %[2]s, "content": {"text": %[5]s}}}`, q("http://h/"+url), headers, q(body), status, q(answered))
		}
		archive := `{"log": {"entries": [` + entry("login", "username=ada&password="+fuzzPassword, 200) + "," + entry(path, sent, status) + "]}}"
		recorder := &Recorder{Log: slog.New(slog.DiscardHandler)}
		if recorder.ReadHAR("f", []byte(archive), "h") != nil {
			return
		}
		text, err := transcribe("a", "", slices.DeleteFunc(recorder.slots, func(x *Exchange) bool { return x == nil }))
		if err == nil && len(recorder.slots) > 0 && recorder.slots[0] != nil {
			_, err = format.Parse("f", text)
		}
		if err != nil || strings.Contains(string(text), fuzzPassword) && strings.Contains(string(text), "{{password}}") {
			t.Errorf("%v in:\n%s", err, text)
		}
	})
}
