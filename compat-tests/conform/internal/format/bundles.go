package format

import (
	"encoding/base64"
	"regexp"
	"strings"
)

var numberedToken = regexp.MustCompile(`^(\d{1,18})\|([\w-]{16,})$`)

// SplitNumbered takes a token such as 17|secret apart.
func SplitNumbered(token string) (number, secret string, is bool) {
	m := numberedToken.FindStringSubmatch(token)
	if m == nil {
		return "", token, false
	}
	return m[1], m[2], true
}

// ReadBundle returns the JSON object of which a text is the base64, or nil. Some APIs pack several headers into one so.
func ReadBundle(text string) []byte {
	raw, err := base64.StdEncoding.DecodeString(text)
	if err != nil {
		return nil
	}
	if value, _ := DecodeJSON(raw); TypeOf(value) != "object" {
		return nil
	}
	return raw
}

// sessionValues are the ways in which frameworks sign or encrypt the cookie of a general session.
var sessionValues = regexp.MustCompile(strings.Join([]string{
	`^s:[\w-]{16,}\.[\w+/]{40,}$`,           // express-session
	`^[\w+/=]{16,}(--[\w+/=]{16,}){1,2}$`,   // Rails and Rack
	`^eyJpdiI6`,                             // Laravel
	`^(\.eJ|eyJ)[\w-]+\.[\w-]{6}\.[\w-]+$`,  // Flask
	`^\.?[\w-]{16,}:[0-9A-Za-z]{6}:[\w-]+$`, // Django's signed cookies
}, "|"))

// IsSessionValue is true for a cookie's value that a framework's session store has made.
func IsSessionValue(text string) bool { return sessionValues.MatchString(unescaped(text)) }
