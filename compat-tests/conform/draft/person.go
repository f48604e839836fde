package draft

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// person is someone who logs in during the recording.
type person struct {
	username, email, first, last, full string
	hasEmailField, logsInByEmail       bool

	id        string
	keyedID   string // the id as a key of an answer has it
	idScore   int
	idIsText  bool             // in every place
	ownValues map[string]*node // what became a claim, by its name
}

func same(a, b string) bool { return a != "" && strings.EqualFold(strings.TrimSpace(a), b) }

func (s *findings) personAt(v *visit) *person {
	names := v.loginNames()
	for _, p := range s.people {
		if same(names[0].text, p.username) || same(names[0].text, p.email) {
			return p
		}
	}
	p := &person{idIsText: true, ownValues: map[string]*node{}}
	for _, f := range names {
		text := strings.TrimSpace(f.text)
		if recorder.EmailShape.MatchString(text) || isEmailField(f) {
			p.email, p.hasEmailField = text, isEmailField(f)
			p.logsInByEmail = p.hasEmailField
		}
		if !isEmailField(f) {
			p.username = text
		}
	}
	s.people = append(s.people, p)
	return p
}

func (p *person) hasName(n *node) bool {
	return n.isString() && !rightsKey.MatchString(n.key) && (same(n.text(), p.username) || same(n.text(), p.email)) &&
		(!commonName.MatchString(n.text()) || !choiceKey.MatchString(n.key) && !envelopeKey.MatchString(n.key) && n.key != "kind")
}

func (p *person) isCalled(text string) bool {
	return same(text, p.id) || same(text, p.username) || same(text, p.email)
}

// isIn says whether an answer is about the person, and does not just name them in some item.
func (p *person) isIn(v *visit) bool {
	return slices.ContainsFunc(slices.Collect(leaves(v.body, v.text)), func(n *node) bool {
		near := n.parent == nil || n.parent.parent == nil || userKey.MatchString(n.parent.key) || wrapperKey.MatchString(n.parent.key)
		greets := len(p.username) > 2 && !commonName.MatchString(p.username) && strings.Contains(n.text(), p.username) || p.email != "" && strings.Contains(n.text(), p.email)
		isID := p.id != "" && n.text() == p.id && (isUserID(n) || n.key == "sub" || n.parent != nil && userKey.MatchString(n.parent.key))
		return near && !n.isInList() && (p.hasName(n) || greets || isID)
	})
}

// owns says whether an object is the person's record. whole is true if all of the answer is about them.
func (p *person) owns(object *node, whole bool) bool {
	if object == nil || !object.isObject {
		return false
	}
	top, named := object.parent == nil, userKey.MatchString(object.key)
	if !top && !named && !wrapperKey.MatchString(object.key) && !accountsPath.MatchString(object.key) {
		return false
	}
	has := func(fits func(*node) bool) bool { return slices.ContainsFunc(object.children, fits) }
	return named || top && object.in == inClaims ||
		has(func(n *node) bool {
			return p.hasName(n) || n.isString() && (emailKey.MatchString(n.key) || usernameKey.MatchString(n.key))
		}) ||
		has(func(n *node) bool { return n.key == "attributes" && p.owns(n, whole) }) ||
		(whole || object.in == inClaims) && !has(func(n *node) bool { return p.isOrWrapsRecord(n, whole) }) &&
			(top || !slices.ContainsFunc(object.parent.children, func(n *node) bool { return n.isObject && userKey.MatchString(n.key) })) ||
		object.key == "name" && p.owns(object.parent, whole)
}

// isOrWrapsRecord also looks inside a member such as "data", since what stands beside that is the API's envelope.
func (p *person) isOrWrapsRecord(n *node, whole bool) bool {
	isInside := func(child *node) bool { return p.isOrWrapsRecord(child, whole) }
	return p.owns(n, whole) || n.isObject && wrapperKey.MatchString(n.key) && slices.ContainsFunc(n.children, isInside)
}

// learn takes the person's names and id from a success and its tokens.
func (p *person) learn(v *visit, s *findings) {
	whole := v.action == actCurrentUser || v.action == actRegister
	var claims []*node
	for _, t := range s.tokens {
		if t.from == v && t.kind == access {
			claims = slices.Collect(leaves(jwtPart(t.text, 1)))
		}
	}
	var ids []*node
	for _, n := range append(slices.Collect(leaves(v.body)), claims...) {
		own, text := p.owns(n.parent, whole), n.text()
		switch {
		case text == "" || s.tokens[bare(n)] != nil || n.isInList() && !own:
		case own && emailKey.MatchString(n.key):
			p.email, p.hasEmailField = cmp.Or(p.email, text), true
		case own && usernameKey.MatchString(n.key) && (p.username == "" || p.username == p.email):
			p.username = strings.TrimPrefix(text, "@")
		case own && firstNameKey.MatchString(n.key):
			p.first = text
		case own && lastNameKey.MatchString(n.key):
			p.last = text
		case p.hasName(n):
		case own && fullNameKey.MatchString(n.key):
			p.full = text
		case n.in == inClaims && n.key == "sub" && p.username == "" && recorder.SubjectIsUsername(s.exchanges, text):
			p.username = text
		case isUserID(n) || own && ownIDKey.MatchString(n.key):
			ids = append(ids, n)
		}
	}
	if same(p.id, p.username) || same(p.id, p.email) { // a token had it before an answer showed it as their name
		p.id, p.idScore = "", 0
	}
	for _, n := range slices.DeleteFunc(ids, p.hasName) {
		p.learnID(n)
	}
}

// learnID prefers the id that the token has too, since a backend goes by that one.
func (p *person) learnID(n *node) {
	score := 2 + rank(isUserID(n)) - rank(n.key == "uuid") + 2*rank(n.in == inClaims)
	if _, isTime := format.TimeOf(n.text()); isTime {
		return
	}
	if score > p.idScore && n.text() != p.id {
		p.id, p.idIsText = n.text(), true
	}
	if n.text() == p.id {
		p.idScore, p.idIsText = max(p.idScore, score), p.idIsText && n.isString()
	}
}

// variable returns the value of a template that a leaf stands for, or "". own is true inside the person's record.
func (p *person) variable(n *node, own bool) string {
	text, key := n.text(), n.key
	if _, isBool := n.leaf.(bool); isBool {
		return ""
	}
	switch {
	case emailKey.MatchString(key) && (own || same(text, p.email)):
		return "user.email"
	case own && firstNameKey.MatchString(key):
		return "user.first_name"
	case own && lastNameKey.MatchString(key):
		return "user.last_name"
	case own && realNameKey.MatchString(key):
		return "user.full_name"
	case p.logsInByEmail && same(text, p.email): // also as a "username", as Django's tokens have it
		return "user.email"
	case p.hasName(n) && same(text, p.username) && (p.username != p.email || usernameKey.MatchString(key) || !p.hasEmailField), own && usernameKey.MatchString(key):
		return "user.username"
	case p.hasName(n):
		return "user.email"
	case own && key == "name" && p.username == "" && format.Handle.MatchString(text):
		return "user.username"
	case own && fullNameKey.MatchString(key):
		return "user.full_name"
	case text == "":
	case text == p.id && (isUserID(n) || key == "sub" || own && ownIDKey.MatchString(key) || len(text) >= 8):
		return "user.id"
	case own && (ownIDKey.MatchString(key) || isUserID(n)) && format.UUIDPattern.MatchString(text):
		return "user.subject"
	case n.in == inClaims && own && ownIDKey.MatchString(key) && format.DigitsPattern.MatchString(text):
		return "user.id"
	}
	return ""
}

// idForm returns the word for the form of ids, and whether it is sure.
func (p *person) idForm() (form string, sure bool) {
	switch {
	case p.id == "":
		return "integer", false
	case format.DigitsPattern.MatchString(p.id) && len(p.id) < 19:
		return map[bool]string{true: "digits", false: "integer"}[p.idIsText], true
	case format.UUIDPattern.MatchString(strings.ToLower(p.id)):
		return "uuid", true
	case len(p.id) == 24 && format.HexPattern.MatchString(p.id):
		return "objectid", true
	}
	return "ulid", format.ULIDPattern.MatchString(p.id)
}

func (p *person) ownClaims() json.RawMessage {
	claims, _ := json.Marshal(p.ownValues) // they were read as JSON
	return claims
}
