package draft

import (
	"cmp"
	"encoding/json"
	"slices"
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
	deepIn                 // further inside it
)

// part is a value that is to be written, with where it stands.
type part struct {
	*templater
	n    *node
	in   region
	seen evidence
}

func (t *templater) template(n *node, in region) *yaml.Node {
	p := part{templater: t, n: n, in: in}
	if t.person != nil {
		p.seen = t.about(n)
	}
	if n.isLeaf() {
		return writeBy(leafRules, p)
	}
	if whole := writeBy(wholeRules, p); whole != nil {
		return whole
	}
	if n.isObject {
		return p.members()
	}
	list := sequence()
	for _, item := range n.children {
		list.Content = append(list.Content, t.template(item, p.inner()))
	}
	return list
}

// wholeRules write an object or a list in one piece. Where none applies, each of its members is written by itself.
var wholeRules = []spelling[part]{
	{"a stack trace", part.internals},
	{"an access list", func(p part) *yaml.Node { return p.accessList(p.n) }},
	{"a list of the token's scopes", part.tokenScope},
	{"an organisation that two people share", part.sharedAffiliation},
	{"rights that two people share", part.sharedRight},
	{"a collection that differs between two people", func(p part) *yaml.Node {
		if !p.seen.differs || p.hasSameMembers() || !p.canBeClaim() {
			return nil
		}
		return p.claim()
	}},
	{"a collection that looks like the person's", func(p part) *yaml.Node {
		isNamedSo := p.in == shared && (rightsKey.MatchString(p.n.key) || personKey.MatchString(p.n.key))
		isCompared := p.seen.isEqual && !holds(p.n, isHighRight) || p.seen.differs
		if isCompared || !p.canBeClaim() || !isNamedSo && (p.in != inRecord || p.isEnvelope(p.n)) {
			return nil
		}
		return p.claim()
	}},
}

func (p part) isRecord() bool { return p.person != nil && p.person.owns(p.n, p.v.isAllAboutUser()) }

func (p part) canBeClaim() bool {
	return p.person != nil && p.n.parent != nil && !p.isRecord() && !holds(p.n, p.isAboutTokens) && !holds(p.n, p.namesPerson)
}

// hasSameMembers is true for an object that everyone has with the same keys. Those can then be compared one by one.
func (p part) hasSameMembers() bool {
	sameKey := func(a, b *node) bool { return a.key == b.key }
	return p.n.isObject && !p.seen.isOptional && !slices.ContainsFunc(p.seen.others, func(other sighting) bool {
		return !other.isObject || !slices.EqualFunc(other.sortedChildren(), p.n.sortedChildren(), sameKey)
	})
}

// inner returns the region of the members.
func (p part) inner() region {
	switch {
	case p.isRecord():
		return inRecord
	case p.in != inRecord:
		return p.in
	case p.isEnvelope(p.n) || holds(p.n, p.isAboutTokens):
		return shared
	}
	return deepIn
}

func (p part) members() *yaml.Node {
	out := mapping()
	for _, child := range p.n.children {
		if key := p.keyOf(child); key != "" && !has(out, key) {
			add(out, key, p.template(child, p.inner()))
		}
	}
	for _, other := range p.seen.others {
		theirs := *p.templater
		theirs.v, theirs.person = other.visit, other.visit.person
		for _, child := range other.children {
			if key := p.keyOf(child); other.isObject && key != "" && !has(out, key) && p.n.child(key) == nil {
				add(out, key, theirs.template(child, p.inner()))
			}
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
	return envelopeKey.MatchString(n.key) && (!canBeOwn || holds(n.parent, t.isAboutTokens))
}

func (t *templater) isAboutTokens(n *node) bool { return t.tokens[bare(n)] != nil || n.key == "exp" }

func (t *templater) namesPerson(n *node) bool {
	return t.person.variable(n, n.parent != nil && userKey.MatchString(n.parent.key)) != ""
}

func (t *templater) canShow(kind string) bool {
	issues := t.v.does(actLogin, actSecondStep, actRefresh, actRegister)
	return t.person != nil && !t.inClaims && (kind == access || issues && t.hasRefresh)
}

// claim makes a claim of a value that is the person's own, so that each user can have theirs.
func (p part) claim() *yaml.Node {
	written := p.claimOr(p.neutral(p.n))
	switch {
	case p.seen.differs:
		return written
	case p.seen.isEqual:
		return guess(written, "all who visited have this right, but it is too great to give to everyone")
	}
	return guess(written, "differs by user")
}

// claimOr takes the value for a user who lacks the claim.
func (p part) claimOr(standard *node) *yaml.Node {
	name := p.claimName()
	p.person.ownValues[name] = p.n
	for _, other := range p.seen.others {
		other.visit.person.ownValues[name] = other.node
	}
	filter := "optional"
	if !p.seen.isOptional {
		fallback, _ := json.Marshal(standard) // it was read as JSON
		// Two braces in a row would close the value.
		filter = "or " + strings.TrimSpace(strings.NewReplacer("}", "} ", "|", `\u007c`).Replace(string(fallback)))
	}
	return value("user.claims." + name + " | " + filter)
}

func (p part) claimName() string {
	n := p.n
	earlier := p.person.ownValues[n.key]
	isClear := plainName.MatchString(n.key) && n.key != "id" && p.in != deepIn && (earlier == nil || equal(earlier, n))
	if isClear && n.parent != nil {
		return n.key
	}
	var around string
	if n.parent != nil {
		around = n.parent.key
	}
	return cmp.Or(format.WordsOf(around+"_"+n.key), "other")
}

// text returns a template for text that may have the person's values inside.
func (t *templater) text(text string) string {
	if t.person == nil && text == t.v.URL.Path {
		return "{{request.path}}"
	}
	templates := t.private()
	templates[t.v.origin()] = "{{origin}}"
	if t.v.isFirstStep() {
		templates[t.v.Factor.NewChallenge] = "{{challenge}}"
	}
	if t.person == nil {
		return greeting.ReplaceAllString(replacePrivate(text, templates), "${1}")
	}
	t.person.addTemplates(templates)
	for spelled, known := range t.tokens {
		if t.canShow(known.kind) {
			templates[spelled] = t.tokenValue(known.kind)
		}
	}
	text = replacePrivate(text, templates)
	name := "full_name" // for a name that no field has
	if first, _, has := strings.Cut(t.person.full, " "); has && strings.HasSuffix(greeting.FindString(text), " "+first) {
		name = "first_name"
	}
	return greeting.ReplaceAllString(text, "${1}{{user."+name+"}}")
}
