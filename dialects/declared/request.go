package declared

import (
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/authglot/authglot/dialects"
)

// The parts of a request, as a file names them.
const inHeader, inCookie, inQuery, inBody, inPath, inBasic = "header", "cookie", "query", "body", "path", "basic"

// The ways in which a token is written. A pair is base64(username:token), and keyed is token="…", as Rails has it.
// With json it is a member of an object, which is in base64.
const plain, inBase64, asPair, asKeyed, inJSON = "plain", "base64", "pair", "keyed", "json"

// place is where a request has a field.
type place struct {
	in, name string
	word     string // before the value
	encoding string
	member   string // of the JSON that holds a token
	// These name the fields beside a token that belong to it, if there are any.
	tag, owner string
}

// label is what an answer calls the field.
func (p place) label() string { return p.name[strings.LastIndexByte(p.name, '.')+1:] }

// request reads the places of one request, and parses its body and query at most once.
type request struct {
	*http.Request
	route string // as it was registered, on one of the dialect's own routes

	query, fields dialects.Fields
	body          []byte
	bodyErr       error
}

func (r *request) at(p place) dialects.Value {
	var text string
	var found bool
	switch p.in {
	case inBody:
		return r.inBody(p.name)
	case inQuery:
		if r.query == nil && r.URL.RawQuery != "" {
			r.query = dialects.ParseForm(r.URL.RawQuery)
		}
		return r.query[p.name]
	case inHeader:
		if values := r.Header[p.name]; len(values) > 0 {
			text, found = values[0], true
		}
	case inCookie:
		if cookies := r.CookiesNamed(p.name); len(cookies) > 0 {
			text, found = cookies[len(cookies)-1].Value, true // a browser sends the oldest first
		}
	case inPath:
		text, found = r.inPath(p.name)
	case inBasic:
		encoded, _ := dialects.Authorization(r.Request, "Basic")
		var password string
		if text, password, found = strings.Cut(decodeBase64(encoded), ":"); p.name == "password" {
			text = password
		}
	}
	if found && p.word != "" {
		text, found = afterWord(text, p.word)
	}
	if !found {
		return dialects.Value{}
	}
	return dialects.Value{Kind: dialects.String, Text: text}
}

func afterWord(text, word string) (rest string, found bool) {
	if len(text) < len(word) || !strings.EqualFold(text[:len(word)], word) || len(text) > len(word) && text[len(word)] != ' ' && text[len(word)] != '\t' {
		return "", false
	}
	return strings.Trim(text[len(word):], " \t"), true
}

// decodeBase64 returns "" for what is none.
func decodeBase64(encoded string) string {
	raw, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(encoded, "="))
	if err == nil && !utf8.Valid(raw) {
		raw, err = charmap.ISO8859_1.NewDecoder().Bytes(raw) // what Python's requests sends
	}
	if err != nil {
		return ""
	}
	return string(raw)
}

// inPath counts from the end, since a prefix may stand before the route.
func (r *request) inPath(name string) (string, bool) {
	isSlash := func(c rune) bool { return c == '/' }
	wanted, given := strings.FieldsFunc(r.route, isSlash), strings.FieldsFunc(r.URL.Path, isSlash)
	if i := slices.Index(wanted, ":"+name); i >= 0 && len(given) >= len(wanted) {
		return given[len(given)-len(wanted)+i], true
	}
	return "", false
}

// inBody finds user.email as a field of that name, inside an object, or as a form's user[email].
func (r *request) inBody(name string) dialects.Value {
	r.readBody()
	steps := strings.Split(name, ".")
	if value, has := r.fields[name]; has || len(steps) == 1 {
		return value
	}
	if r.fields[steps[0]].Kind != dialects.Object {
		return r.fields[steps[0]+"["+strings.Join(steps[1:], "][")+"]"]
	}
	object := json.RawMessage(r.body)
	for _, step := range steps[:len(steps)-1] {
		object, _ = memberOf(object, step).(json.RawMessage)
	}
	fields, _, _ := dialects.ParseJSON(object) // what is no object has no fields
	return fields[steps[len(steps)-1]]
}

// readBody leaves the body as it is: the request may be on its way to the application.
func (r *request) readBody() {
	if r.fields != nil || r.bodyErr != nil || r.GetBody == nil {
		return
	}
	var body io.ReadCloser
	if body, r.bodyErr = r.GetBody(); r.bodyErr == nil {
		r.body, _ = io.ReadAll(body) // it is in memory
		r.fields, r.bodyErr = dialects.ReadFields(dialects.Seen{Request: r.Request, Sent: r.body}.Reread())
	}
}

// first returns the value at the first of some places that has text, or else what the first one has.
func (r *request) first(places []place) (place, dialects.Value) {
	for _, p := range places {
		if value := r.at(p); value.Text != "" {
			return p, value
		}
	}
	if places == nil {
		return place{}, dialects.Value{}
	}
	return places[0], r.at(places[0])
}

func (r *request) meets(rt *route) bool {
	return !slices.ContainsFunc(rt.when, func(c condition) bool { return !slices.Contains(c.values, r.at(c.place).Text) })
}
