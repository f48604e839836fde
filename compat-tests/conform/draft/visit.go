package draft

import (
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// visit is one exchange, taken apart, with what has been found out about it.
type visit struct {
	*recorder.Exchange
	line   int // of its step in the fixture
	source *source
	fields []field
	// leftOut has the keys under which a recording has no value of the answer, so that a made-up one stands there.
	leftOut map[string]bool
	// body is nil unless the answer is JSON, and text unless it is other text.
	body, text       *node
	headers, cookies []*node

	shown   []showing // the known tokens that the request has
	person  *person   // whose it is, if that is known
	action  string    // if it succeeded
	failure string    // if it did not
	finish  *visit    // the second step that ended it, if it is a first step
	edit    *edit     // nil unless it changed its user's own profile
	route   *route    // nil if it is the application's
}

// field is a value that a request has.
type field struct{ in, name, word, text string }

func (f field) place() string { return strings.TrimSpace(f.in + "." + f.name + " " + f.word) }
func (f field) label() string { return f.name[strings.LastIndexByte(f.name, '.')+1:] }

// isChoice is true for a field such as grant_type.
func (f field) isChoice() bool { return f.isInput() && choiceKey.MatchString(f.label()) }

// isInput is false for what a client sends with every request.
func (f field) isInput() bool { return f.in == inBody || f.in == inQuery || f.in == inBasic }

var (
	plainName = regexp.MustCompile(`^[\w$@-][\w.$@-]*$`)
	dotted    = strings.NewReplacer("[", ".", "]", "") // for a form's user[email]
	// usualHeader matches those that hold nothing of a user.
	usualHeader = regexp.MustCompile(`^(Accept.*|Content-.*|Cookie|Set-Cookie|Host|Origin|Referer|User-Agent|Sec-.*|If-.*|Etag|Date|Access-Control-.*|Proxy-.*)$`)
)

func newVisit(x *recorder.Exchange, line int) *visit {
	v := &visit{Exchange: x, line: line}
	v.readRequest()
	contentType := x.Answer.Header.Get("Content-Type")
	body := format.InUTF8(contentType, x.Answer.Body)
	if v.body = parseJSON(inBody, body); v.body == nil && len(body) > 0 && !strings.Contains(contentType, "msgpack") {
		v.text = &node{in: inText, leaf: strings.ToValidUTF8(string(body), "")}
	}
	for _, name := range slices.Sorted(maps.Keys(x.Answer.Header)) {
		if !usualHeader.MatchString(name) && plainName.MatchString(name) {
			v.headers = append(v.headers, &node{in: inHeader, key: name, leaf: strings.Join(x.Answer.Header[name], ", ")})
		}
	}
	for _, line := range x.Answer.Header.Values("Set-Cookie") {
		v.addCookie(line)
	}
	return v
}

// addCookie keeps the whole line as the parent of the cookie's value.
func (v *visit) addCookie(line string) {
	if cookie, err := http.ParseSetCookie(line); err == nil {
		v.cookies = append(v.cookies, &node{in: inCookie, key: cookie.Name, leaf: cookie.Value, parent: &node{in: inCookie, leaf: line}})
	}
}

func (v *visit) addField(in, name, text string) {
	if in == inBody {
		name = dotted.Replace(name)
	}
	if plainName.MatchString(name) {
		v.fields = append(v.fields, field{in: in, name: name, text: text})
	}
}

func (v *visit) addFields(in string, group map[string]string) {
	for _, name := range slices.Sorted(maps.Keys(group)) {
		v.addField(in, name, group[name])
	}
}

func (v *visit) sentJSON() *node {
	sent, _ := json.Marshal(v.Content.JSON) // it was read as JSON or MessagePack
	return parseJSON(inBody, sent)
}

func (v *visit) readRequest() {
	for leaf := range leaves(v.sentJSON()) {
		if leaf.parent != nil && !leaf.isInList() {
			v.addField(inBody, strings.TrimPrefix(leaf.path(), inBody+"."), leaf.text())
		}
	}
	v.addFields(inBody, v.Content.Form)
	v.addFields(inBody, v.Content.Multipart)
	v.addFields(inQuery, v.Query())
	for _, name := range slices.Sorted(maps.Keys(v.Header)) {
		f := headerField(name, v.Header.Get(name))
		if !usualHeader.MatchString(name) {
			v.fields = append(v.fields, f)
		}
		if user, password, _, ok := recorder.ReadBasic(f.text); ok && strings.EqualFold(f.word, "Basic") {
			v.addField(inBasic, "username", user)
			v.addField(inBasic, "password", password)
		}
	}
	for _, cookie := range (&http.Request{Header: v.Header}).Cookies() {
		v.addField(inCookie, cookie.Name, cookie.Value)
	}
	for _, segment := range v.segments() {
		v.addField(inPath, "id", segment)
	}
}

// headerField takes a word such as "Bearer" off a header's value.
func headerField(name, text string) field {
	f := field{in: inHeader, name: name, text: text}
	if word, rest, has := strings.Cut(text, " "); has && plainName.MatchString(word) {
		f.word, f.text = word, strings.TrimSpace(rest)
	}
	return f
}

// bundle returns nil unless the field is a header with a JSON object in base64.
func (f field) bundle() *node {
	if f.in != inHeader {
		return nil
	}
	return parseJSON(inHeader, format.ReadBundle(f.text))
}

// members returns those of its bundle.
func (f field) members() (all []field) {
	for n := range leaves(f.bundle()) {
		if n.parent.parent == nil && plainName.MatchString(n.key) {
			all = append(all, field{in: inHeader, name: n.key, text: n.text()})
		}
	}
	return all
}

func (v *visit) segments() []string { return strings.Split(strings.TrimPrefix(v.URL.Path, "/"), "/") }

// answered returns all values of the answer.
func (v *visit) answered() []*node {
	return slices.Concat(slices.Collect(leaves(v.body, v.text)), v.headers, v.cookies)
}

// find returns the first field that fits. Its place is empty if there is none.
func (v *visit) find(fits func(field) bool) field {
	if i := slices.IndexFunc(v.fields, fits); i >= 0 {
		return v.fields[i]
	}
	return field{}
}

// role returns what a field with an unknown name is to a login, or "".
func (v *visit) role(f field) string {
	for name, role := range v.Roles {
		if f.isInput() && f.label() == (field{name: dotted.Replace(name)}).label() {
			return role
		}
	}
	return ""
}

// at returns the request's text at the place of a field of another request.
func (v *visit) at(like field) string {
	return v.find(func(f field) bool { return f.place() == like.place() }).text
}

// inputNamed takes a name in lower case with underscores, and finds it in any spelling.
func (v *visit) inputNamed(name string) field {
	return v.find(func(f field) bool { return f.isInput() && format.WordsOf(f.label()) == name })
}

// isWorthNaming is false for what no dialect answers.
func (v *visit) isWorthNaming() bool {
	return v.Method != http.MethodOptions && v.Method != http.MethodHead
}

// reading is a token that a field may hold.
type reading struct{ token, encoding, member string }

func (f field) readings() []reading {
	all := []reading{{token: f.text}}
	if plain, err := url.QueryUnescape(f.text); err == nil && plain != f.text {
		all = append(all, reading{token: plain})
	}
	if rest, is := strings.CutPrefix(f.text, "token="); is {
		first, _, _ := strings.Cut(rest, ",")
		all = append(all, reading{token: strings.Trim(first, `" `), encoding: "keyed"})
	}
	if raw, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(f.text, "=")); err == nil {
		_, second, _ := strings.Cut(string(raw), ":")
		all = append(all, reading{token: string(raw), encoding: "base64"}, reading{token: second, encoding: "pair"})
	}
	for _, packed := range f.members() {
		all = append(all, reading{token: packed.text, encoding: "json", member: packed.name})
	}
	return all
}
