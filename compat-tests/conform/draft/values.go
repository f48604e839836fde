package draft

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// templater turns the values of one answer, or of one token, into templates.
type templater struct {
	*writer
	v *visit
	// person is nil in a failure and in a constant answer, which know no user.
	person   *person
	inClaims bool
	// general is true for the fallback failure, whose message and status must fit any cause.
	general bool
}

// region is how much of a value can be expected to be the person's.
type region int

const (
	shared   region = iota // the API's own
	inRecord               // a member of the person's record
	deepIn                 // further inside it, where no claim can stand
)

func (t *templater) template(n *node, in region) *yaml.Node {
	if t.person == nil && traceKey.MatchString(n.key) {
		return t.guess(literal(t.neutral(&node{key: "name", leaf: n.leaf, isList: n.isList, isObject: n.isObject})), "the old server's internals were here")
	}
	if n.isLeaf() {
		return t.leaf(n, in)
	}
	if own := t.accessList(n); own != nil {
		return own
	}
	owned := t.person != nil && t.person.owns(n, t.v.action == actCurrentUser || t.v.action == actRegister)
	switch {
	case owned || in == inRecord && (t.isEnvelope(n) || t.holds(n, t.isAboutTokens)):
		in = shared
	case t.person == nil:
	case (in == inRecord || in == shared && n.parent != nil && !t.holds(n, t.isAboutTokens) && (rightsKey.MatchString(n.key) || personKey.MatchString(n.key))) && !t.holds(n, t.namesPerson):
		return t.ownValue(n)
	case in == inRecord:
		in = deepIn
	}
	out := &yaml.Node{Kind: yaml.SequenceNode}
	if n.isObject {
		out.Kind = yaml.MappingNode
	}
	for _, child := range n.children {
		inner := in
		if owned {
			inner = inRecord
		}
		switch key := t.keyOf(child); {
		case n.isList:
			out.Content = append(out.Content, t.template(child, inner))
		case key != "" && !has(out, key):
			add(out, key, t.template(child, inner))
		}
	}
	return out
}

// keyOf returns "" for a member to leave out.
func (t *templater) keyOf(n *node) string {
	if rt := t.v.route; t.person == nil && rt != nil && (t.v.failure == "missing_field" || t.v.failure == "blank_field") {
		if lacks, _ := rt.missing(t.v); slices.Contains(lacks, n.key) {
			return "{{field}}"
		}
	}
	if t.hidden(n.key) != n.key {
		return ""
	}
	return n.key
}

// isEnvelope says whether a member of the person's record is the API's all the same.
// A record that is nothing else can have a "meta" of its own, and inside a wrapper also a "code".
func (t *templater) isEnvelope(n *node) bool {
	canBeOwn := n.key == "meta" || n.key == "code" && n.parent.parent != nil
	return envelopeKey.MatchString(n.key) && (!canBeOwn || t.holds(n.parent, t.isAboutTokens))
}

func (t *templater) holds(n *node, fits func(*node) bool) bool {
	return slices.ContainsFunc(slices.Collect(leaves(n)), fits)
}

func (t *templater) isAboutTokens(n *node) bool { return t.tokens[bare(n)] != nil || n.key == "exp" }
func (t *templater) namesPerson(n *node) bool {
	return t.person.variable(n, n.parent != nil && userKey.MatchString(n.parent.key)) != ""
}

func (t *templater) leaf(n *node, in region) *yaml.Node {
	if known := t.ofFactor(n); known != nil {
		return known
	}
	if t.person != nil {
		if known := t.ofUser(n, in); known != nil {
			return known
		}
	}
	if known := t.ofTime(n, in); known != nil {
		return known
	}
	text, key := n.text(), n.key
	looksRandom := oneWord.MatchString(text) && len(text) >= 12 && n.isString() && !strings.Contains(text, "/") && format.LooksRandom(text) && !envelopeKey.MatchString(key)
	perLogin := key == "jti" || format.TokenField.MatchString(key) || format.CSRFName.MatchString(key) || slices.Contains([]string{"nonce", "sid"}, key)
	isOwn := (in == inRecord && !t.isEnvelope(n) && key != "scope" || t.looksOwn(n)) && !isMarker(n)
	switch {
	case t.person != nil && format.PasswordField.MatchString(key) && n.isString():
		return t.guess(scalar(""), "the old server showed a password or its hash here, which we never do")
	case looksRandom && t.claimLike(n) != "":
		return value(t.claimLike(n))
	case n.isString() && text != "" && (key == "jti" || looksRandom && (in == shared || perLogin) && !rightsKey.MatchString(key)):
		return value(randomLike(text))
	case t.general && n == messageIn(t.v):
		return value("message")
	case t.general && text == strconv.Itoa(t.v.Answer.Status):
		return value("status" + map[bool]string{true: " | text"}[n.isString()])
	case t.general && n.isString() && !strings.EqualFold(text, "error"): // no client must take an outage for a refusal
		return map[bool]*yaml.Node{true: value("message"), false: scalar("error")}[messageKey.MatchString(key)]
	case strings.HasPrefix(text, madeUp) && (t.person == nil || !isOwn):
		return t.guess(scalar(""), "the recording has only the type of this value")
	case t.person == nil:
	case n.in == inClaims && n.parent.parent == nil && kindWord.MatchString(text):
	case in == shared && isOwn && n.isInList() && format.IDField.MatchString(key): // as a constant, it would fit no answer of the old server
		return t.ownValue(n)
	case in == deepIn || isOwn && n.isInList():
		return t.guess(literal(t.neutral(n)), "this was the recorded person's own")
	case isOwn && n.parent != nil:
		return t.ownValue(n)
	}
	if t.v.MayRevealCode(key, text) {
		return t.guess(literal(t.neutral(n)), "a one-time code may have been here")
	}
	constant := literal(n)
	if n.isString() {
		constant = scalar(t.text(text))
	}
	if t.person != nil && text != "" && n.in != inHeader && !envelopeKey.MatchString(key) && !kindWord.MatchString(text) && constant.Value == text {
		return t.guess(constant, "the same for every user")
	}
	return constant
}

// kindWord in a claim tells the kinds of token apart.
var kindWord = regexp.MustCompile(`(?i)^(access|refresh|bearer|auth|api|login|session)([_-]?token)?$`)

// ofUser returns nil unless the leaf is one of the user's fields, or a token.
func (t *templater) ofUser(n *node, in region) *yaml.Node {
	if text := t.composed(n, in); text != nil {
		return text
	}
	if known := t.tokens[bare(n)]; known != nil || jwtPart(bare(n), 1) != nil {
		kind := access
		if known != nil {
			kind = known.kind
		}
		filled := scalar(strings.TrimSpace(strings.Replace(n.text(), bare(n), "{{"+kind+"}}", 1)))
		switch {
		case !t.canShow(kind):
			return t.guess(scalar(""), "a token was here, which this answer cannot have")
		case known == nil:
			return t.guess(filled, "this was a further JWT, which a file cannot make; the access token stands in")
		}
		return filled
	}
	name := t.person.variable(n, in == inRecord)
	switch form, _ := t.login.person.idForm(); {
	case name == "":
		return nil
	case n.leaf == nil:
		name += " | or null"
	case name == "user.username" && strings.HasPrefix(n.text(), "@") && !t.person.hasName(n):
		return scalar("@{{user.username}}")
	case name == "user.username" && n.key == "sub" && t.person.logsInByEmail:
		return t.guess(value(name), "it was written like a username; if it is an id, take user.id")
	case name == "user.id" && n.isString() && form == "integer":
		name += " | text"
	case name == "user.username" && t.person.username == "" && fullNameKey.MatchString(n.key):
		return t.guess(value(name), "it was written like a username; if it is a real name, take user.full_name")
	}
	return value(name)
}

func (t *templater) canShow(kind string) bool {
	issues := slices.Contains([]string{actLogin, actSecondStep, actRefresh, actRegister}, t.v.action)
	return t.person != nil && !t.inClaims && (kind == access || issues && t.hasRefresh)
}

// ownValue makes a claim of a value that is the person's own, so that each user can have theirs.
func (t *templater) ownValue(n *node) *yaml.Node {
	name := n.key
	if earlier := t.person.ownValues[name]; !plainName.MatchString(name) || name == "id" || earlier != nil && !equal(earlier, n) {
		name = format.WordsOf(n.parent.key + "_" + n.key)
	}
	t.person.ownValues[name] = n
	fallback, _ := json.Marshal(t.neutral(n)) // it was read as JSON
	// Two braces in a row would close the value.
	spaced := strings.NewReplacer("}", "} ", "|", `\u007c`).Replace(string(fallback))
	return t.guess(value("user.claims."+cmp.Or(name, "other")+" | or "+strings.TrimSpace(spaced)), "differs by user")
}

func equal(a, b *node) bool {
	first, _ := json.Marshal(a)
	second, _ := json.Marshal(b)
	return string(first) == string(second)
}

// text returns a template for text that may have the person's values inside.
func (t *templater) text(text string) string {
	templates := t.private()
	templates[t.v.origin()] = "{{origin}}"
	if t.v.isFirstStep() {
		templates[t.v.Factor.NewChallenge] = "{{challenge}}"
	}
	if t.person == nil && text == t.v.URL.Path {
		return "{{request.path}}"
	}
	if p := t.person; p != nil {
		for _, pair := range [][2]string{{p.last, "last_name"}, {p.full, "full_name"}, {p.first, "first_name"}, {p.email, "email"}, {p.username, "username"}} {
			templates[pair[0]] = "{{user." + pair[1] + "}}"
		}
		for _, before := range []string{"users/", "user/", "accounts/", "user ", "user:"} {
			if p.id != "" {
				templates[before+p.id] = before + "{{user.id}}"
			}
		}
		if len(p.id) >= 8 {
			templates[p.id] = "{{user.id}}"
		}
		for spelled, known := range t.tokens {
			if t.canShow(known.kind) {
				templates[spelled] = "{{" + known.kind + "}}"
			}
		}
	}
	if text = replacePrivate(text, templates); t.person != nil {
		name := "full_name" // for a name that no field has
		if first, _, has := strings.Cut(t.person.full, " "); has && strings.HasSuffix(greeting.FindString(text), " "+first) {
			name = "first_name"
		}
		return greeting.ReplaceAllString(text, "${1}{{user."+name+"}}")
	}
	return greeting.ReplaceAllString(text, "${1}")
}
