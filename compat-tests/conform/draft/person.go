package draft

import (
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
	// mark tells people apart where their names are made up. It is "" if it is not known.
	mark     string
	isMadeUp bool

	edited map[string]string // the role of each name that an edit gave them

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
	p := &person{idIsText: true, ownValues: map[string]*node{}, edited: map[string]string{}}
	p.isMadeUp = v.leftOut != nil
	isFirstOfFile := !s.any(func(other *visit) bool {
		return other.source == v.source && other.action == actLogin && other.person != nil
	})
	if isFirstOfFile && s.accountAction(v) == actLogin {
		p.mark = v.source.mark
	}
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
		isNear := n.parent == nil || n.parent.parent == nil || userKey.MatchString(n.parent.key) || wrapperKey.MatchString(n.parent.key)
		return isNear && !n.isInList() && (p.hasName(n) || p.isMentionedIn(n.text()) || p.hasID(n))
	})
}

func (p *person) isMentionedIn(text string) bool {
	isTelling := len(p.username) > 2 && !commonName.MatchString(p.username)
	return isTelling && strings.Contains(text, p.username) || p.email != "" && strings.Contains(text, p.email)
}

func (p *person) hasID(n *node) bool {
	isNamedSo := isUserID(n) || n.key == "sub" || n.parent != nil && userKey.MatchString(n.parent.key)
	return p.id != "" && n.text() == p.id && isNamedSo
}

// owns says whether an object is the person's record. whole is true if all of the answer is about them.
func (p *person) owns(object *node, whole bool) bool {
	if object == nil || !object.isObject {
		return false
	}
	if userKey.MatchString(object.key) || object.parent == nil && object.in == inClaims {
		return true
	}
	if object.parent != nil && !wrapperKey.MatchString(object.key) && !accountsPath.MatchString(object.key) {
		return false
	}
	return p.isNamedIn(object, whole) || p.isInnermost(object, whole) || object.key == "name" && p.owns(object.parent, whole)
}

func (p *person) isNamedIn(object *node, whole bool) bool {
	return slices.ContainsFunc(object.children, func(n *node) bool {
		isName := n.isString() && (emailKey.MatchString(n.key) || usernameKey.MatchString(n.key))
		return p.hasName(n) || isName || n.key == "attributes" && p.owns(n, whole)
	})
}

// isInnermost is true for an object that must be about the person, and that has no better one inside it or beside it.
func (p *person) isInnermost(object *node, whole bool) bool {
	if !whole && object.in != inClaims {
		return false
	}
	hasInner := slices.ContainsFunc(object.children, func(n *node) bool { return p.isOrWrapsRecord(n, whole) })
	hasNeighbour := object.parent != nil && slices.ContainsFunc(object.parent.children, func(n *node) bool { return n.isObject && userKey.MatchString(n.key) })
	return !hasInner && !hasNeighbour
}

// isOrWrapsRecord also looks inside a member such as "data", since what stands beside that is the API's envelope.
func (p *person) isOrWrapsRecord(n *node, whole bool) bool {
	isInside := func(child *node) bool { return p.isOrWrapsRecord(child, whole) }
	return p.owns(n, whole) || n.isObject && wrapperKey.MatchString(n.key) && slices.ContainsFunc(n.children, isInside)
}

// idForm returns the word for the form of ids, and whether it is sure.
func (p *person) idForm() (form string, sure bool) {
	isNumber := format.DigitsPattern.MatchString(p.id) && len(p.id) < 19
	switch {
	case p.id == "":
		return "integer", false
	case isNumber && p.idIsText:
		return "digits", true
	case isNumber:
		return "integer", true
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
