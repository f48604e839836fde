package draft

import (
	"cmp"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// detail is a leaf of an answer or a token, which may be one of a person's fields.
type detail struct {
	*person
	n     *node
	isOwn bool // it stands in their record
}

func ownUnder(key format.FieldNames) func(detail) bool {
	return func(d detail) bool { return d.isOwn && key.MatchString(d.n.key) }
}

// variableRules name the field that a leaf stands for.
var variableRules = []choice[detail]{
	{"named like an address", "user.email", ownUnder(emailKey)},
	{"named like a first name", "user.first_name", ownUnder(firstNameKey)},
	{"named like a last name", "user.last_name", ownUnder(lastNameKey)},
	{"the address of the login", "user.email", func(d detail) bool { // also as a "username", as Django's tokens have it
		return same(d.n.text(), d.email) && (d.logsInByEmail || emailKey.MatchString(d.n.key))
	}},
	{"the name of the login", "user.username", func(d detail) bool {
		isOnlyAnAddress := d.username == d.email && d.hasEmailField && !usernameKey.MatchString(d.n.key)
		return d.hasName(d.n) && same(d.n.text(), d.username) && !isOnlyAnAddress
	}},
	{"named like a username", "user.username", func(d detail) bool {
		return ownUnder(usernameKey)(d) && (d.n.leaf != nil || strings.HasPrefix(strings.ToLower(d.n.key), "user"))
	}},
	{"their address", "user.email", func(d detail) bool { return d.hasName(d.n) }},
	{"a name that is written like a username", "user.username", func(d detail) bool {
		return d.isOwn && d.n.key == "name" && d.username == "" && format.Handle.MatchString(d.n.text())
	}},
	{"named like a name", "user.full_name", ownUnder(fullNameKey)},
	{"their id", "user.id", func(d detail) bool {
		isNamedSo := isUserID(d.n) || d.n.key == "sub" || ownUnder(ownIDKey)(d)
		return d.id != "" && d.n.text() == d.id && (isNamedSo || len(d.id) >= 8)
	}},
	{"another UUID of theirs", "user.subject", func(d detail) bool {
		return d.isOwn && (ownIDKey.MatchString(d.n.key) || isUserID(d.n)) && format.UUIDPattern.MatchString(d.n.text())
	}},
}

// variable returns the value of a template that a leaf stands for, or "". own is true inside the person's record.
func (p *person) variable(n *node, own bool) string {
	if _, isBool := n.leaf.(bool); isBool {
		return ""
	}
	return choose(variableRules, detail{person: p, n: n, isOwn: own})
}

// learn takes the person's names and id from a success and its tokens.
func (p *person) learn(v *visit, s *findings) {
	all := slices.Collect(leaves(v.body))
	for _, t := range s.issued {
		if t.from == v && (t.kind == access || s.first[access].claims == nil) {
			all = slices.AppendSeq(all, leaves(t.claims))
		}
	}
	var ids []*node
	for _, n := range all {
		d := detail{person: p, n: n, isOwn: p.owns(n.parent, v.isAllAboutUser())}
		if s.mayDescribe(d) && !d.learnName(s) && (isUserID(n) || ownUnder(ownIDKey)(d)) {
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

// mayDescribe is false for what cannot tell who someone is, such as a value that two people have alike.
func (s *findings) mayDescribe(d detail) bool {
	return d.n.text() != "" && s.tokens[bare(d.n)] == nil && (d.isOwn || !d.n.isInList()) && !s.about(d.n).isEqual
}

// learnName returns false if the leaf is none of the person's names.
func (d detail) learnName(s *findings) bool {
	text := d.n.text()
	switch {
	case ownUnder(emailKey)(d):
		d.email, d.hasEmailField = cmp.Or(d.email, text), true
	case ownUnder(usernameKey)(d) && (d.username == "" || d.username == d.email):
		d.username = strings.TrimPrefix(text, "@")
	case ownUnder(firstNameKey)(d):
		d.first = text
	case ownUnder(lastNameKey)(d):
		d.last = text
	case d.hasName(d.n):
	case ownUnder(fullNameKey)(d):
		d.full = text
	case d.n.in == inClaims && d.n.key == "sub" && d.username == "" && recorder.SubjectIsUsername(s.exchanges, text):
		d.username = text
	default:
		return false
	}
	return true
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

// addTemplates says what stands for each of the person's values inside other text.
func (p *person) addTemplates(templates map[string]string) {
	for text, role := range p.edited {
		templates[text] = "{{user." + role + "}}"
	}
	for _, pair := range [][2]string{{p.last, "last_name"}, {p.full, "full_name"}, {p.first, "first_name"}, {p.email, "email"}, {p.username, "username"}} {
		templates[pair[0]] = "{{user." + pair[1] + "}}"
	}
	if p.id == "" {
		return
	}
	for _, before := range []string{"users/", "user/", "accounts/", "user ", "user:"} {
		templates[before+p.id] = before + "{{user.id}}"
	}
	if len(p.id) >= 8 {
		templates[p.id] = "{{user.id}}"
	}
}
