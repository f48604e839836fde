package recorder

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// minEmbedded is the length from which a secret is also looked for inside other text.
const minEmbedded = 6

// transcriber turns exchanges into one scenario that holds no secret.
type transcriber struct {
	scenario   *format.Spec
	accounts   *accounts
	tokens     map[string]string // variable by value
	counts     map[string]int
	presented  map[string]bool // what any request sends as a token, however it looks
	routeWords map[string]bool // the segments of paths that take a password
	ids        *idBook
	userIDs    map[string]bool      // as tokens have had them
	subjects   map[string]bool      // whether each is a username
	given      []string             // what answers have given under a name for a token
	set        map[field]bool       // what the requests so far have stored
	codes      map[string]string    // variable by one-time code
	goodCodes  map[string]*Exchange // those that were accepted, with the request that had their user's password
	challenges map[string]bool

	// Of the exchange at hand.
	x           *Exchange
	owner       string
	hasPassword bool
	mayTakeCode bool
	inline      []string        // codes and secrets inside the texts of its request
	sent        map[string]bool // tokens in its request
	issued      map[string]bool // tokens in its answer
}

// transcribe returns a fixture file. It works on the whole recording each
// time, since a value can turn out to be a secret after it was first seen.
func transcribe(name, dialect string, all []*Exchange) ([]byte, error) {
	AssignRoles(all)
	s := &format.Spec{Name: name, Origin: "recorded", Vars: map[string]string{}}
	t := &transcriber{scenario: s, accounts: learnAccounts(s, all), tokens: map[string]string{}, counts: map[string]int{}, set: map[field]bool{}, userIDs: map[string]bool{}}
	t.lookAhead(all)
	t.lookForFactors(all)
	t.ids, t.subjects = newIDBook(all), map[string]bool{}
	var timed []*format.Step
	var sawExpiry bool
	for i, x := range all {
		names, passwords := split(x)
		t.x, t.owner, t.hasPassword = x, ownerOf(names), len(passwords) > 0
		t.ids.position = i
		t.mayTakeCode = x.mayTakeCode(all[:i])
		t.inline = t.inlineSecrets()
		t.sent, t.issued = map[string]bool{}, map[string]bool{}
		for _, f := range x.fields() {
			t.set[f] = t.set[f] || x.Succeeded()
		}
		steps := t.steps()
		s.Steps = append(s.Steps, steps...)
		if gap := x.At.Sub(all[max(i-1, 0)].At); gap >= time.Second {
			timed = append(timed, &format.Step{Advance: (gap + time.Second).Truncate(time.Second).String()})
		}
		timed = append(timed, steps...)
		for text := range t.sent {
			jwt, _ := format.ReadToken(text)
			exp, has := format.TimeOf(jwt.Claims["exp"])
			sawExpiry = sawExpiry || has && !x.At.Before(exp)
		}
	}
	// Pauses matter only if a token ran out in one, and they make a replay slow.
	if sawExpiry {
		s.Steps = timed
	}
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	if err := encoder.Encode(format.File{Version: format.Version, Dialect: dialect, Scenarios: []*format.Spec{s}}); err != nil {
		return nil, err
	}
	hint := t.accounts.hint()
	hint.IsExpress = slices.ContainsFunc(all, func(x *Exchange) bool { return x.Answer.Header.Get("X-Powered-By") == "Express" })
	if hint.Person != "" {
		fmt.Fprintln(&out, hint.Comment())
	}
	text := out.Bytes()
	for secret := range t.tokens { // where no placeholder can stand, as in a key
		if len(secret) >= 16 {
			text = bytes.ReplaceAll(text, []byte(secret), []byte("hidden"))
		}
	}
	return text, nil
}

// steps returns those that replay the exchange at hand.
func (t *transcriber) steps() (steps []*format.Step) {
	if code := t.codeStep(); code != nil {
		steps = append(steps, code)
	}
	st := &format.Step{Request: t.request()}
	st.Expect = t.expectation()
	return append(steps, st)
}

func (t *transcriber) lookAhead(all []*Exchange) {
	t.presented, t.routeWords = map[string]bool{}, map[string]bool{}
	for i, x := range all {
		sent := x.fields()
		for name, values := range x.Header {
			sent = append(sent, field{name, values[0][strings.LastIndexByte(values[0], ' ')+1:]})
		}
		for _, f := range sent {
			if format.TokenField.MatchString(f.name) && len(f.value) >= minEmbedded && x.Succeeded() {
				t.presented[f.value] = true
			}
			// It came with a page that is not in the recording. Django takes any of this length that the cookie repeats.
			if format.CSRFName.MatchString(f.name) && len(f.value) >= minEmbedded && t.tokens[f.value] == "" && !gave(all[:i], f.value) {
				t.scenario.Vars[t.newVariable("csrf", f.value)] = "csrf" + strings.Repeat("{{run}}", 6)
			}
		}
		if names, passwords := split(x); len(passwords) > 0 {
			var before string
			for segment := range strings.SplitSeq(x.URL.Path, "/") {
				namesTheUser := nameKey(segment) == ownerOf(names) && subjectOf(before) == "user"
				t.routeWords[segment], before = plainWord.MatchString(segment) && !namesTheUser, segment
			}
		}
	}
}

// gave says whether any of the answers holds a value where a replay can save it.
func gave(earlier []*Exchange, value string) bool {
	return slices.ContainsFunc(earlier, func(x *Exchange) bool {
		if strings.Contains(fmt.Sprint(x.Answer.Header), value) {
			return true
		}
		return !assetType.MatchString(x.Answer.Header.Get("Content-Type")) && bytes.Contains(x.Answer.Body, []byte(value))
	})
}

// plainWord is text that a route or a message may hold by chance. Replacing
// it there would break the replay, and show that it is someone's password.
var plainWord = regexp.MustCompile(`^[A-Za-z][a-z]{0,11}$`)

var notWord = regexp.MustCompile(`\W+`)

// newVariable names a token after the field that it came in.
func (t *transcriber) newVariable(field, value string) string {
	t.tokens[value] = t.freeName(field)
	return t.tokens[value]
}

func (t *transcriber) freeName(field string) string {
	stem := strings.Trim(strings.ToLower(notWord.ReplaceAllString(field, "_")), "_0123456789")
	if stem == "" || len(stem) > 24 {
		stem = "value"
	}
	for {
		t.counts[stem]++
		name := fmt.Sprintf("%s_%d", stem, t.counts[stem])
		if _, taken := t.scenario.Vars[name]; !taken && !slices.Contains(t.scenario.Inputs, name) {
			return name
		}
	}
}

func placeholder(variable string) string { return "{{" + variable + "}}" }

// piece is a stretch of text, or the template that stands for it.
type piece struct {
	text     string
	template bool
}

// cut splits text around every known secret, account name and the server's own address.
func (t *transcriber) cut(text string) []piece {
	known := map[string]string{t.x.URL.Scheme + "://" + t.x.URL.Host: "{{base}}"}
	add := func(plain, variable string) {
		switch {
		case plain != text && (len(plain) < minEmbedded || plainWord.MatchString(plain)):
			known[`"`+plain+`"`], known["="+plain] = `"`+placeholder(variable)+`"`, "="+placeholder(variable)
		default:
			encoded := format.Functions["url"](plain)
			known[encoded] = "{{url:" + placeholder(variable) + "}}"
			known[strings.ReplaceAll(encoded, "%20", "+")] = known[encoded]
			known[plain] = placeholder(variable)
		}
	}
	for who, variable := range t.accounts.passwords {
		if who.name == "" {
			add(who.password, variable)
		}
	}
	for name, variable := range t.accounts.names {
		switch {
		case name == nameKey(text):
			known[strings.TrimSpace(text)] = placeholder(variable)
		case "@"+name == text:
			known[text] = "@" + placeholder(variable)
		case strings.Contains(name, "@"):
			add(name, variable)
		default:
			for _, marks := range []string{`""`, "''", "><"} {
				known[marks[:1]+name+marks[1:]] = marks[:1] + placeholder(variable) + marks[1:]
			}
		}
	}
	for token, variable := range t.tokens {
		if strings.Contains(text, token) || strings.Contains(text, "%") {
			add(token, variable)
		}
	}
	for _, secret := range t.inline {
		if strings.Contains(text, secret) {
			known[secret] = t.otherSecret(secret)
		}
	}
	if code := t.x.code(); len(code) >= minEmbedded && strings.Contains(text, code) { // as in a GraphQL query
		known[code] = t.codeTemplate()
	}
	pieces := []piece{{text: text}}
	for _, plain := range format.LongestFirst(known) {
		var next []piece
		for _, p := range pieces {
			if p.template {
				next = append(next, p)
				continue
			}
			for i, part := range strings.Split(p.text, plain) {
				if i > 0 {
					next = append(next, piece{known[plain], true})
					t.sent[plain] = true
				}
				next = append(next, piece{text: part})
			}
		}
		pieces = next
	}
	return pieces
}

func escape(text string) string { return strings.ReplaceAll(text, "{{", "{{open}}") }

// substitute returns text as a template. unknown gives the template for each token that nobody issued.
func (t *transcriber) substitute(text string, unknown func(token string) string) string {
	var out strings.Builder
	for _, p := range t.cut(text) {
		if p.template {
			out.WriteString(p.text)
			continue
		}
		if inner, ok := t.insideBase64(p.text); ok {
			out.WriteString(inner)
			continue
		}
		out.WriteString(format.OpaqueRun.ReplaceAllStringFunc(escape(p.text), func(run string) string {
			if inner, ok := t.insideBase64(run); ok {
				return inner
			}
			if format.LooksRandom(run) {
				return unknown(run)
			}
			return run
		}))
	}
	return out.String()
}

// insideBase64 looks for an issued token in encoded text, as in base64(user:token).
func (t *transcriber) insideBase64(text string) (template string, found bool) {
	for _, scheme := range []struct {
		function string
		encoding *base64.Encoding
	}{{"base64", base64.StdEncoding}, {"base64url", base64.RawURLEncoding}} {
		raw, err := scheme.encoding.DecodeString(text)
		if err != nil || len(raw) < minEmbedded {
			continue
		}
		parts := strings.Split(string(raw), ":")
		for i, part := range parts {
			parts[i] = t.substitute(part, t.foreign)
			for token := range t.tokens {
				found = found || len(token) >= minEmbedded && strings.Contains(part, token)
			}
		}
		if found {
			return "{{" + scheme.function + ":" + strings.Join(parts, ":") + "}}", true
		}
	}
	return "", false
}

// foreign stands in for a token that the recording did not see issued. One
// that was refused is replaced by another that will be; one that worked has to be given.
func (t *transcriber) foreign(token string) string {
	name := t.newVariable("outside token", token)
	if t.x.Succeeded() && !t.hasPassword {
		t.accounts.input(name)
	} else {
		t.scenario.Vars[name] = "unknown-{{run}}"
	}
	return placeholder(name)
}
