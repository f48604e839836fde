package declared

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/authglot/authglot/dialects"
)

// reading is what an old server's answer says, if it is read by one of the file's templates.
type reading struct {
	values map[string]json.RawMessage // by the names of the template's values
	// misfits counts the members that it lacks, or that are of another shape. agreements and disagreements are of constants.
	misfits, agreements, disagreements int
}

func (r *reading) text(name string) string { return textOf(r.values[name]) }

// shown returns the names of the values that an answer has.
func (a *answer) shown() map[string]bool {
	names := map[string]bool{}
	note := func(v *value) { names[v.name] = true }
	for _, header := range a.headers {
		header.value.eachValue(note)
	}
	for _, template := range append([]*node{a.body, a.text}, a.cookies...) {
		template.eachValue(note)
	}
	return names
}

func (a *answer) read(seen dialects.Seen) *reading {
	r := &reading{values: map[string]json.RawMessage{}}
	for _, header := range a.headers {
		if header.value.constant == nil {
			r.matchText(header.value, seen.Header.Get(header.key))
		}
	}
	for _, template := range a.cookies {
		r.matchCookie(template, seen.Header)
	}
	switch body := bytes.TrimSpace(seen.Answer); {
	case a.body != nil && json.Valid(body):
		r.match(a.body, body)
	case a.text != nil && a.text.constant != nil && strings.TrimSpace(a.text.constantText()) == string(body):
		r.agreements++
	case a.text != nil && a.text.constant == nil:
		r.matchText(a.text, string(body))
	case a.body != nil || a.text != nil || seen.Answer == nil || len(body) > 0 && !json.Valid(body):
		r.misfits++
	}
	return r
}

func (r *reading) match(t *node, got json.RawMessage) {
	var members map[string]json.RawMessage
	var items []json.RawMessage
	switch {
	case t.isObject && got[0] == '{' && json.Unmarshal(got, &members) == nil:
		for _, m := range t.members {
			value, has := members[m.key]
			switch {
			case m.key == "scope" && m.value.constant != nil: // a client may ask for a narrower one
			case has:
				r.match(m.value, value)
			case !m.mayBeAbsent():
				r.misfits++
			}
		}
	case t.isList && got[0] == '[' && json.Unmarshal(got, &items) == nil:
		for i := range min(len(items), len(t.items)) {
			r.match(t.items[i], items[i])
		}
	case t.isObject || t.isList:
		r.misfits++
	case t.value != nil:
		r.keep(t.value, got)
	case t.constant == nil:
		r.matchText(t, textOf(got))
	case textOf(json.RawMessage(t.constant)) == textOf(got):
		r.agreements++
	default:
		r.disagreements++
	}
}

// mayBeAbsent is also true for a claim, since not every user has each.
func (m member) mayBeAbsent() bool {
	v := m.value.value
	return m.key == eachField || m.key == userKey || v != nil && (v.optional || strings.HasPrefix(v.name, "user.claims."))
}

// keep takes the first of a value that stands twice.
// But a file may also show the time of creation for want of a later one, such as updated_at.
func (r *reading) keep(v *value, got json.RawMessage) {
	earlier, has := r.values[v.name]
	isEarlier := has && v.name == "user.created_at" && timeIn(got).Before(timeIn(earlier)) && !timeIn(got).IsZero()
	if !has || isEarlier {
		r.values[v.name] = got
	}
}

// matchText reads text with one value in it. Where there are more, nothing shows where one ends.
func (r *reading) matchText(t *node, text string) {
	if t.encoded != nil {
		r.matchEncoded(t, text)
		return
	}
	var only *value
	for _, p := range t.parts {
		fits := true
		switch {
		case p.value != nil && only != nil:
			return
		case p.value != nil:
			only = p.value
		case only == nil:
			text, fits = strings.CutPrefix(text, p.text)
		default:
			text, fits = strings.CutSuffix(text, p.text)
		}
		if !fits {
			return
		}
	}
	if only != nil && text != "" {
		r.keep(only, appendString(nil, text))
	}
}

// matchEncoded takes the values of JSON in a header. Like other headers, it has no say in whether the answer fits.
func (r *reading) matchEncoded(t *node, text string) {
	object := bytes.TrimSpace([]byte(decodeBase64(strings.TrimPrefix(text, t.word))))
	if json.Valid(object) {
		inner := &reading{values: r.values}
		inner.match(t.encoded, object)
	}
}

// token returns the access token, whether the answer has it whole or in parts.
func (r *reading) token() string {
	return cmp.Or(r.text("access"), joinParts(r.text("access.tag"), strings.TrimSpace(r.text("access.secret"))))
}

// timeIn reads a time in any spelling that a template can write. It is zero for anything else.
func timeIn(value json.RawMessage) time.Time {
	const firstInMilliseconds = 1e11 // which is 1973, or the year 5138 in seconds
	text := textOf(value)
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && n > 0 && n < firstInMilliseconds*100 {
		if n >= firstInMilliseconds {
			return time.UnixMilli(n)
		}
		return time.Unix(n, 0)
	}
	if at, err := http.ParseTime(text); err == nil {
		return at
	}
	parts := exampleTime.FindStringSubmatch(text)
	if parts == nil {
		return time.Time{}
	}
	at, _ := time.ParseInLocation("2006-01-02"+parts[1]+"15:04:05", strings.TrimSuffix(text, parts[3]), zoneOf(parts[3]))
	return at
}

// matchCookie reads a cookie whose value is one value.
func (r *reading) matchCookie(t *node, header http.Header) {
	if len(t.parts) < 2 || t.parts[1].value == nil || !strings.HasSuffix(t.parts[0].text, "=") {
		return
	}
	for _, line := range header.Values("Set-Cookie") {
		if cookie, err := http.ParseSetCookie(line); err == nil && cookie.Name+"=" == t.parts[0].text && cookie.Value != "" {
			if v := t.parts[1].value; !v.isOurs() {
				cookie.Value, _ = url.QueryUnescape(cookie.Value)
			}
			r.keep(t.parts[1].value, appendString(nil, cookie.Value))
		}
	}
}

// betterThan compares two readings of one answer. The other may be nil.
func (r *reading) betterThan(other *reading) bool {
	return other == nil || cmp.Or(other.misfits-r.misfits, other.disagreements-r.disagreements, r.agreements-other.agreements) > 0
}
