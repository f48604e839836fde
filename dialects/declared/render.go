package declared

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// of returns the value, and false if its member is to be left out.
func (v *value) of(f *facts) (any, bool) {
	got := v.get(f)
	if v.fallback == nil && !v.optional {
		return got, true
	}
	switch at, isTime := got.(time.Time); {
	case isTime && !at.IsZero(), !isTime && textOf(got) != "":
		return got, true
	case v.fallback != nil:
		return v.fallback, true
	}
	return nil, false
}

// appendTo writes JSON. A value goes in as a JSON value, so nothing in it can change what is around it.
func (t *node) appendTo(out []byte, f *facts) []byte {
	switch {
	case t.constant != nil:
		return append(out, t.constant...)
	case t.value != nil:
		got, _ := t.value.of(f)
		return appendValue(out, got)
	case t.isList:
		out = append(out, '[')
		for _, item := range t.items {
			out = append(item.appendTo(out, f), ',')
		}
		return append(bytes.TrimSuffix(out, []byte(",")), ']')
	case t.isObject:
		out = append(out, '{')
		for i := range t.members {
			out = t.members[i].appendTo(out, f)
		}
		return append(bytes.TrimSuffix(out, []byte(",")), '}')
	}
	return appendString(out, t.text(f, nil))
}

// appendTo ends each member that it writes with a comma.
func (m *member) appendTo(out []byte, f *facts) []byte {
	if m.key == eachField {
		one := *f
		for _, one.fault = range f.faults {
			out = append(m.value.appendTo(append(appendString(out, one.fault.field), ':'), &one), ',')
		}
		return out
	}
	if m.key == userKey {
		return append(m.value.appendTo(append(appendString(out, f.id.Text), ':'), f), ',')
	}
	if v := m.value.value; v != nil {
		got, present := v.of(f)
		if !present {
			return out
		}
		return append(appendValue(append(out, m.quoted...), got), ',')
	}
	return append(m.value.appendTo(append(out, m.quoted...), f), ',')
}

// compactJSON needs no encoder.
type compactJSON []byte

func appendValue(out []byte, value any) []byte {
	switch v := value.(type) {
	case string:
		return appendString(out, v)
	case nil:
		return append(out, "null"...)
	case core.ID:
		if v.Numeric {
			return append(out, v.Text...)
		}
		return appendString(out, v.Text)
	case compactJSON:
		return append(out, v...)
	case int64:
		return strconv.AppendInt(out, v, 10)
	case time.Duration:
		return strconv.AppendInt(out, int64(v/time.Second), 10)
	case time.Time:
		if v.IsZero() {
			return append(out, "null"...)
		}
		return strconv.AppendInt(out, v.Unix(), 10)
	}
	return appendEncoded(out, value)
}

func appendString(out []byte, text string) []byte {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			return appendEncoded(out, text)
		}
	}
	return append(append(append(out, '"'), text...), '"')
}

func appendEncoded(out []byte, value any) []byte {
	buffer := bytes.NewBuffer(out)
	encoder := json.NewEncoder(buffer)
	if encoder.SetEscapeHTML(false); encoder.Encode(value) != nil {
		return append(out, "null"...)
	}
	return bytes.TrimSuffix(buffer.Bytes(), []byte("\n"))
}

// textOf is a value as it stands inside text. Null is empty there.
func textOf(value any) string {
	switch v := value.(type) {
	case string:
		return v
	case nil:
		return ""
	}
	encoded := appendValue(nil, value)
	if len(encoded) > 0 && '0' <= encoded[0] && encoded[0] <= '9' { // a number needs no parser
		return string(encoded)
	}
	var text string
	if json.Unmarshal(encoded, &text) != nil {
		return string(encoded)
	}
	return text
}

// text writes a template of text. escape, which may be nil, is for what users and clients have chosen.
func (t *node) text(f *facts, escape func(string) string) string {
	if t.constant != nil {
		return t.constantText()
	}
	if t.encoded != nil {
		return t.word + base64.StdEncoding.EncodeToString(t.encoded.appendTo(make([]byte, 0, 256), f))
	}
	if t.value != nil && escape == nil {
		got, _ := t.value.of(f)
		return textOf(got)
	}
	var out strings.Builder
	for _, p := range t.parts {
		if out.WriteString(p.text); p.value == nil {
			continue
		}
		got, _ := p.value.of(f)
		text := textOf(got)
		if escape != nil && !p.value.isOurs() {
			text = escape(text)
		}
		out.WriteString(text)
	}
	return out.String()
}

// isOurs is true for a token or a time, whose every character we have chosen.
func (v *value) isOurs() bool {
	return slices.Contains([]string{"access", "access.secret", "refresh", "challenge"}, v.name) || variables[v.name].is != anyValue
}

func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

var (
	markupType = regexp.MustCompile(`(?i)html|xml|svg`)
	jsonType   = []string{"application/json"}
)

func (a *answer) write(w http.ResponseWriter, status int, f *facts) {
	header := w.Header()
	if a.uses&(ofAccess|ofRefresh|ofChallenge) != 0 {
		dialects.NoStore(w)
	}
	lines := make([]string, len(a.headers))
	for i, h := range a.headers {
		lines[i] = oneLine(h.value.text(f, nil))
		header[h.key] = lines[i : i+1 : i+1]
	}
	for _, cookie := range a.cookies {
		header.Add("Set-Cookie", oneLine(cookie.text(f, url.QueryEscape)))
	}
	var body []byte
	contentType := header["Content-Type"]
	switch {
	case a.body != nil:
		if body = a.body.appendTo(make([]byte, 0, 256), f); contentType == nil {
			header["Content-Type"] = jsonType[:1:1]
		} else if markupType.MatchString(contentType[0]) { // as PHP labels its JSON, unless it is told otherwise
			var safe bytes.Buffer
			json.HTMLEscape(&safe, body)
			body = safe.Bytes()
		}
	case a.text == nil:
	case contentType != nil && markupType.MatchString(contentType[0]):
		body = []byte(a.text.text(f, html.EscapeString))
	default:
		if body = []byte(a.text.text(f, nil)); contentType == nil {
			header.Set("Content-Type", "text/plain; charset=utf-8")
		}
	}
	w.WriteHeader(status)
	_, _ = w.Write(body) // a client that has left needs no answer
}
