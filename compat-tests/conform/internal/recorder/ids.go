package recorder

import (
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

var (
	// personField may hold a user's id without saying so.
	personField  = format.Names(`^(user|owner|author|creator|member|account)s?$|_by$`)
	plainID      = regexp.MustCompile(`^[\w~|:@-]+$`)
	personWord   = regexp.MustCompile(`^(user|name)id$|^(people|person|profile|customer|employee|student)s?$`)
	counting     = regexp.MustCompile(`^(api|v|version|page|limit|offset)$`)
	aboutTheUser = regexp.MustCompile(`(?i)auth|log_?in|sign|regist|session|token|\b(me|profile|account)\b`)
)

// idBook follows the ids that answers give into later requests, since the next replay will get others.
type idBook struct {
	all      []*Exchange
	position int                  // of the exchange at hand
	lastUse  map[string]int       // by value, the last exchange whose request may hold it as an id
	routes   map[string]bool      // the starts of the paths of logins: the 1 in /api/1/login is no id
	saved    map[string][]savedID // by value, oldest first
}

type savedID struct {
	variable string
	numeric  bool
	of       string // what it most likely names, as a word in the singular
}

func newIDBook(all []*Exchange) *idBook {
	b := &idBook{all: all, lastUse: map[string]int{}, routes: map[string]bool{}, saved: map[string][]savedID{}}
	for i, x := range all {
		names, passwords := split(x)
		isLogin := len(names) > 0 && len(passwords) > 0 && x.Method == http.MethodPost
		segments := strings.Split(x.URL.EscapedPath(), "/")
		for n, segment := range segments {
			b.lastUse[stemOf(segment)] = i
			if isLogin {
				b.routes[strings.Join(segments[:n+1], "/")] = true
			}
		}
		for _, f := range x.fields() {
			b.lastUse[f.value] = i
		}
	}
	return b
}

// subjectOf returns what a name such as "user_id" or "notes" is about. It is empty for a plain "id".
func subjectOf(name string) string {
	words := strings.Split(format.WordsOf(name), "_")
	if personWord.MatchString(words[len(words)-1]) {
		return "user"
	}
	if last := len(words) - 1; format.IDField.MatchString(words[last]) {
		words = words[:last]
	}
	switch {
	case len(words) == 0:
		return ""
	case personField.MatchString(strings.Join(words, "_")):
		return "user"
	}
	if stem, plural := strings.CutSuffix(words[len(words)-1], "ies"); plural {
		return stem + "y"
	}
	return strings.TrimSuffix(words[len(words)-1], "s")
}

// stemOf returns a path's segment without its suffix and escapes.
func stemOf(segment string) string {
	stem, _, _ := strings.Cut(segment, ".")
	plain, _ := url.PathUnescape(stem)
	return plain
}

// mayBe says whether a value that fits no saved id's subject is one all the same. The smallest numbers are equal by chance too often.
func mayBe(value, subject string) bool {
	return !counting.MatchString(subject) && (len(value) > 1 || value > "2")
}

// subjectOfPath returns what the last word of a path is about.
func subjectOfPath(path string) string {
	for _, segment := range slices.Backward(strings.Split(path, "/")) {
		stem, _, _ := strings.Cut(segment, ".")
		if aboutTheUser.MatchString(stem) {
			return "user"
		}
		if stem != "" && !strings.ContainsAny(stem, "0123456789") {
			return subjectOf(stem)
		}
	}
	return ""
}

// find prefers the latest id that is about the subject: user 7 and note 7 are not one value.
func (b *idBook) find(value, subject string) (id savedID, fits bool) {
	for _, candidate := range b.saved[value] {
		if candidate.of == subject || !fits {
			id, fits = candidate, candidate.of == subject
		}
	}
	return id, fits
}

// inPath returns the template for a path's segment, if that is an id.
func (b *idBook) inPath(path string, index int) (template string, is bool) {
	segments := strings.Split(path, "/")
	value, subject := stemOf(segments[index]), subjectOfPath(strings.Join(segments[:index], "/"))
	id, fits := b.find(value, subject)
	stem, _, _ := strings.Cut(segments[index], ".")
	if template = placeholder(id.variable); stem != value {
		template = "{{url:" + template + "}}"
	}
	return template + segments[index][len(stem):], id.variable != "" && (fits || mayBe(value, subject)) && !b.routes[strings.Join(segments[:index+1], "/")]
}

// inField returns the template for a request's field, if that holds an id.
func (b *idBook) inField(name string, value any) (template string, is bool) {
	subject := subjectOf(name)
	if subject == "" {
		subject = subjectOfPath(b.all[b.position].URL.Path)
	}
	id, fits := b.find(format.TextOf(value), subject)
	if template = placeholder(id.variable); id.numeric && format.TypeOf(value) == "string" && b.all[b.position].Content.IsJSON {
		template = "{{json:" + template + "}}" // or it would be sent as the number that it came as
	}
	isSecret := format.PasswordField.MatchString(name) || format.TokenField.MatchString(name)
	return template, id.variable != "" && !isSecret && (fits || format.IDField.MatchString(name) && mayBe(format.TextOf(value), subject))
}

// noteID returns a new variable for an id, or "" if it has one, or if no later request uses it.
func (t *transcriber) noteID(subject string, value any) string {
	text, b := format.TextOf(value), t.ids
	if b.lastUse[text] <= b.position || !plainID.MatchString(text) {
		return ""
	}
	numeric := format.TypeOf(value) == "integer"
	if earlier, fits := b.find(text, subject); fits && (earlier.numeric || !numeric) {
		return ""
	}
	id := savedID{t.freeName(subject + "_id"), numeric, subject}
	b.saved[text] = append(b.saved[text], id)
	return id.variable
}

// saveID adds $save to the pattern of an answer's field, if that holds an id which a later request uses.
func (t *transcriber) saveID(parent, name string, value, pattern any) any {
	matcher, _ := pattern.(rule)
	isID := format.IDField.MatchString(name) || personField.MatchString(name) && format.TypeOf(value) == "integer"
	if !isID || matcher == nil || matcher["$save"] != nil || matcher["$same"] != nil {
		return pattern
	}
	subject := subjectOf(name)
	if subject == "" && !slices.Contains([]string{"data", "result", "item"}, subjectOf(parent)) {
		subject = subjectOf(parent)
	}
	if subject == "" {
		subject = subjectOfPath(t.x.URL.Path)
	}
	if variable := t.noteID(subject, value); variable != "" {
		matcher = maps.Clone(matcher)
		matcher["$save"] = variable
	}
	return matcher
}

var (
	numberedSegment = regexp.MustCompile(`^\d+([.?#].*)?$`)
	slugID          = regexp.MustCompile(`^[\w-]*\d[\w-]*$`)
)

// linkPattern quotes a stretch of a URL for a regular expression, in which any number may stand for an id.
func (t *transcriber) linkPattern(stretch string) string {
	segments := strings.Split(stretch, "/")
	quoted := make([]string, len(segments))
	for i, segment := range segments {
		quoted[i] = regexp.QuoteMeta(segment)
		m := numberedSegment.FindStringSubmatch(segment)
		if last := i == len(segments)-1; m == nil && last && i > 1 && slugID.MatchString(segment) {
			if variable := t.noteID(subjectOfPath(strings.Join(segments[:i], "/")), segment); variable != "" {
				quoted[i] = `(?P<` + variable + `>[\w-]+)`
			}
		}
		if m == nil || i == 0 || segments[i-1] == "" && i > 1 || t.ids.routes[strings.Join(segments[:i+1], "/")] {
			continue
		}
		quoted[i] = `\d+`
		if variable := t.noteID(subjectOfPath(strings.Join(segments[:i], "/")), strings.TrimSuffix(segment, m[1])); variable != "" {
			quoted[i] = `(?P<` + variable + `>\d+)`
		}
		quoted[i] += regexp.QuoteMeta(m[1])
	}
	return strings.Join(quoted, "/")
}

var wordID = regexp.MustCompile(`^[a-z]{2,16}(_[a-z]{2,16})*$`)

// IsConstantID is true for a word such as "mfa_authenticate" under "id" in a refusal. That names a part of the API, and no record.
func (x *Exchange) IsConstantID(name, text string) bool {
	return name == "id" && !x.Succeeded() && wordID.MatchString(text)
}
