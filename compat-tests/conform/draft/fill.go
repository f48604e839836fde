package draft

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// filler makes up a value for each placeholder and matcher of a scenario, so that it reads like the traffic that it came from.
type filler struct {
	spec *format.Spec
	now  time.Time
	vars map[string]any
	ids  map[string]any // the user's, by their form

	leftOut map[string]bool // of the answer at hand
	headers http.Header     // the latest value of each that was not blank

	position  int    // of the recording among the others
	names     int    // how many it has made up
	numericID int64  // the user's
	pathID    string // of the account that the request at hand names, if no answer had shown that id
}

const madeUpOrigin, madeUp = "http://recorded.invalid", "Made Up "

const madeUpCode = 700000

func newFiller(spec *format.Spec, hint format.Hint, position int) *filler {
	f := &filler{
		spec: spec, now: time.Now().Truncate(time.Second), position: position,
		numericID: 4711 + int64(position), ids: map[string]any{}, headers: http.Header{},
	}
	stem := "madeup" + strings.Repeat("x", position)
	f.vars = map[string]any{
		"username": stem + "name", "email": stem + "@example.com", "password": "Made-up-passw0rd", "run": stem + "run",
		"base": madeUpOrigin, "origin": madeUpOrigin, "open": "{{",
	}
	if hint.UsernameIsAddress {
		f.vars["username"] = f.vars["email"]
	}
	for _, name := range spec.Inputs {
		f.vars[name] = stem + name
		if strings.HasPrefix(name, "email") {
			f.vars[name] = stem + name + "@example.com"
		}
	}
	for name, text := range spec.Vars {
		f.vars[name] = f.expand(text)
	}
	return f
}

func fillIn(spec *format.Spec, hint format.Hint, position int) (visits []*visit) {
	f := newFiller(spec, hint, position)
	for _, st := range spec.Steps {
		wait, _ := format.ParseOffset(st.Advance)
		f.now = f.now.Add(wait)
		if st.Code != nil {
			f.vars[st.Code.Save] = strconv.Itoa(madeUpCode + st.Line)
		}
		// What a forgery or a mail would have saved is not there.
		if st.Request != nil && !slices.ContainsFunc(st.Uses, func(name string) bool { return f.vars[name] == nil }) {
			if x := f.request(st.Request); x != nil {
				f.leftOut = map[string]bool{}
				x.Answer = f.answerAt(st.Request.Path, st.Expect)
				v := newVisit(x, st.Line)
				v.leftOut = f.leftOut
				visits = append(visits, v)
			}
		}
	}
	return visits
}

func (f *filler) lookup(name string) any { return f.vars[name] }

func (f *filler) expand(text string) string {
	filled, _ := format.Expand(text, func(name string) string { return format.TextOf(f.vars[name]) }) // the file has been checked
	return filled
}

func (f *filler) expandAll(fields map[string]string) map[string]string {
	filled := maps.Clone(fields)
	for name, text := range fields {
		filled[name] = f.expand(text)
	}
	return filled
}

func (f *filler) request(r *format.Request) *recorder.Exchange {
	target, err := url.Parse(madeUpOrigin + strings.TrimPrefix(f.expand(r.Path), madeUpOrigin))
	if err != nil {
		return nil
	}
	query := target.Query()
	for name, text := range f.expandAll(r.Query) {
		query.Set(name, text)
	}
	target.RawQuery = query.Encode()
	x := &recorder.Exchange{At: f.now, Method: r.Method, URL: target, Header: http.Header{}}
	for name, text := range f.expandAll(r.Headers) {
		x.Header.Set(name, text)
	}
	x.Content, _ = recorder.ReadContent(x.Header, []byte(f.expand(r.Body))) // what cannot be read has no fields
	for _, body := range []*format.Tree{&r.JSON, &r.Msgpack} {
		if format.Given(body) {
			x.Content = recorder.Content{JSON: format.Literal(body, f.lookup), IsJSON: true}
		}
	}
	if r.Form != nil || r.Multipart != nil {
		x.Content = recorder.Content{Form: f.expandAll(r.Form), Multipart: f.expandAll(r.Multipart)}
	}
	return x
}

// answerAt gives the answer for /users/7 the id 7. That stays the user's if the answer has their name.
func (f *filler) answerAt(requested string, e *format.Expectation) format.Answer {
	folder, last := path.Split(strings.TrimSuffix(requested, "/"))
	if !accountsPath.MatchString(folder) || !likeAnID.MatchString(last) || strings.Contains(last, "{{") {
		return f.answer(e)
	}
	before := f.numericID
	if n, err := strconv.ParseInt(last, 10, 64); err == nil {
		f.numericID = n
	}
	f.pathID = last
	got := f.answer(e)
	f.pathID = ""
	if !bytes.Contains(got.Body, []byte(f.expand(`"{{username}}"`))) && !bytes.Contains(got.Body, []byte(f.expand(`"{{email}}"`))) {
		f.numericID = before
	}
	return got
}

func (f *filler) answer(e *format.Expectation) format.Answer {
	got := format.Answer{Status: e.Status, Header: http.Header{}}
	if format.Given(&e.Body) {
		got.Body, _ = json.Marshal(f.value("", "", &e.Body)) // a number that JSON lacks leaves it without a body
	} else if format.Given(&e.Text) {
		got.Body = []byte(format.TextOf(f.value("", "text", &e.Text)))
	}
	for name, pattern := range format.Pairs(&e.Cookies) {
		cookie, _ := f.value("", name.Value, pattern).(map[string]any)
		line := name.Value + "=" + format.TextOf(cookie["value"])
		for _, attribute := range []string{"Domain", "Path", "Expires", "Max-Age", "Secure", "HttpOnly", "SameSite"} {
			if setting := cookie[strings.ToLower(attribute)]; setting == true {
				line += "; " + attribute
			} else if setting != nil {
				line += "; " + attribute + "=" + format.TextOf(setting)
			}
		}
		got.Header.Add("Set-Cookie", line)
	}
	f.addHeaders(got.Header, &e.Headers)
	return got
}

// addHeaders fills a packed header last, since it repeats the others.
func (f *filler) addHeaders(to http.Header, patterns *format.Tree) {
	for _, wantsPacked := range []bool{false, true} {
		for name, pattern := range format.Pairs(patterns) {
			if isPacked := format.HintOf(pattern).Bundle != nil; isPacked != wantsPacked {
				continue
			}
			text, is := f.value("", name.Value, pattern).(string)
			if is {
				to.Set(name.Value, text)
			}
			if text != "" {
				f.headers.Set(name.Value, text)
			}
		}
	}
}

// bundle packs the headers that a hint names.
func (f *filler) bundle(members []string) string {
	object := map[string]string{}
	for _, name := range members {
		object[name] = f.headers.Get(name)
	}
	text, _ := json.Marshal(object) // plain data
	return base64.StdEncoding.EncodeToString(text)
}
