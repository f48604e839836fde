package declared

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// node is a template for one JSON value. It is constant, or else has one of the other four.
type node struct {
	spelled  string // the text of a constant string
	constant []byte // its JSON; an object or list that is constant keeps its members or items too
	value    *value // the whole of it is one {{value}}, and has that value's type
	parts    []part // text with values in it
	members  []member
	items    []*node
	// A header can also be a word, with its space, and then JSON in base64.
	word    string
	encoded *node

	isObject, isList bool
	uses             need
}

type member struct {
	key    string
	quoted []byte // the key as JSON, and its colon
	value  *node
}

// part is a stretch of text, or a value.
type part struct {
	text  string
	value *value
}

// eachField as a key repeats its member for each field that a failure is about.
const eachField = "{{field}}"

// userKey is the user's id as a key, as in an access list.
const userKey = "{{user.id}}"

// scope is where a template stands, and what it can know there.
type scope struct {
	name string
	has  need
}

func (r *reader) template(n *yaml.Node, in scope) *node { return r.templateAt(n, in, 0) }

func (r *reader) templateAt(n *yaml.Node, in scope, depth int) *node {
	if r.nodes++; r.nodes > maxNodes || depth > maxDepth {
		if r.nodes <= maxNodes+1 {
			r.fail(n, "the file is too large or too deep, or an alias holds itself")
		}
		r.nodes = maxNodes + 1
		return &node{constant: []byte("null")}
	}
	t := &node{isObject: n.Kind == yaml.MappingNode, isList: n.Kind == yaml.SequenceNode}
	switch {
	case t.isList:
		for _, item := range r.items(n) {
			t.items = append(t.items, r.templateAt(item, in, depth+1))
			t.uses |= t.items[len(t.items)-1].uses
		}
	case t.isObject:
		for _, p := range r.pairs(n, "") {
			m := member{p.key.Value, append(appendString(nil, p.key.Value), ':'), r.templateAt(p.value, in, depth+1)}
			if t.members, t.uses = append(t.members, m), t.uses|m.value.uses; m.key == eachField && in.has&ofFailure != 0 {
				t.uses |= ofFailure
			} else if m.key == userKey && in.has&ofAccess != 0 {
				t.uses |= ofUser
			} else if strings.Contains(m.key, "{{") {
				r.fail(p.key, "a key is constant, but for %q in a user's answer and %q in a failure", userKey, eachField)
			}
		}
	case n.Tag == "!!str" || n.Tag == "!!timestamp":
		return r.textTemplate(n, in)
	default:
		return &node{constant: r.scalar(n)}
	}
	if t.uses == 0 {
		t.constant = t.appendTo(nil, &facts{})
	}
	return t
}

var jsonNumber = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$`)

// scalar keeps a number as it is spelled: 1.0 is not 1 to every client.
func (r *reader) scalar(n *yaml.Node) []byte {
	switch {
	case n.Tag == "!!null":
	case n.Tag == "!!bool":
		return fmt.Append(nil, strings.EqualFold(n.Value, "true"))
	case (n.Tag == "!!int" || n.Tag == "!!float") && jsonNumber.MatchString(n.Value):
		return []byte(n.Value)
	default:
		r.fail(n, "%q is no JSON value: put it in quotes if it is text", n.Value)
	}
	return []byte("null")
}

func (r *reader) textTemplate(n *yaml.Node, in scope) *node {
	t, literal := &node{}, ""
	for rest := r.text(n); rest != ""; {
		before, after, opens := strings.Cut(rest, "{{")
		inner, next, closes := cutClosing(after)
		switch literal, rest = literal+before, next; {
		case !opens:
		case !closes:
			r.fail(n, "a {{ is not closed; write {{open}} for the braces themselves")
		case strings.TrimSpace(inner) == "open":
			literal += "{{"
		default:
			v, err := parseValue(inner, in)
			if err != nil {
				r.fail(n, "%v", err)
				continue
			}
			if literal != "" {
				t.parts = append(t.parts, part{text: literal})
			}
			t.parts, t.uses, literal = append(t.parts, part{value: v}), t.uses|v.needs, ""
		}
	}
	switch {
	case t.parts == nil:
		return constantNode(literal)
	case literal != "":
		t.parts = append(t.parts, part{text: literal})
	case len(t.parts) == 1:
		t.value = t.parts[0].value
	}
	return t
}

// cutClosing lets a value end in a brace of its own, as {{user.claims.x | or {}}} does.
func cutClosing(text string) (inner, rest string, found bool) {
	inner, rest, found = strings.Cut(text, "}}")
	for strings.Count(inner, "{") > strings.Count(inner, "}") && strings.HasPrefix(rest, "}") {
		inner, rest = inner+"}", rest[1:]
	}
	return inner, rest, found
}

func constantNode(text string) *node { return &node{constant: appendString(nil, text), spelled: text} }

// constantText is "" unless the node is a constant string.
func (t *node) constantText() string { return t.spelled }

// pathOf returns the keys that lead to a member which is one of some values, joined by dots; or "".
func (t *node) pathOf(names ...string) (path string) {
	if t == nil {
		return ""
	}
	for _, m := range t.members {
		if v := m.value.value; v != nil && slices.Contains(names, v.name) {
			return m.key
		}
		if inner := m.value.pathOf(names...); inner != "" {
			path = cmp.Or(path, m.key+"."+inner)
		}
	}
	return path
}

// eachValue visits all values of a template, which may be nil.
func (t *node) eachValue(visit func(*value)) {
	if t == nil {
		return
	}
	for _, p := range t.parts {
		if p.value != nil {
			visit(p.value)
		}
	}
	for _, m := range t.members {
		m.value.eachValue(visit)
	}
	for _, item := range t.items {
		item.eachValue(visit)
	}
	t.encoded.eachValue(visit)
}

func (t *node) hasValue(fits func(*value) bool) (has bool) {
	t.eachValue(func(v *value) { has = has || fits(v) })
	return has
}
