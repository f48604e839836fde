package draft

import (
	"bytes"
	"encoding/json"
	"iter"
	"slices"
	"strings"
)

// The parts of a request or an answer. Those of a request are spelled as in a dialect file.
const inBody, inHeader, inCookie, inQuery, inPath, inBasic, inText, inClaims = "body", "header", "cookie", "query", "path", "basic", "text", "claims"

// node is a value of an answer or a token. Unlike a map, it keeps the order of members and knows what is around it.
type node struct {
	in, key          string // an item has the key of its list
	leaf             any    // nil, bool, string or json.Number
	isObject, isList bool
	children         []*node
	parent           *node
}

// parseJSON returns nil for what is none.
func parseJSON(in string, text []byte) *node {
	if !json.Valid(text) {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	return readNode(decoder, &node{in: in}, 0)
}

func readNode(decoder *json.Decoder, n *node, depth int) *node {
	const maxDepth = 12 // well inside that of a dialect file
	if depth == maxDepth {
		_ = decoder.Decode(new(json.RawMessage))
		return n
	}
	token, _ := decoder.Token() // the text is valid
	n.isObject, n.isList = token == json.Delim('{'), token == json.Delim('[')
	if n.isLeaf() {
		n.leaf = token
		return n
	}
	for decoder.More() {
		child := &node{in: n.in, key: n.key, parent: n}
		if n.isObject {
			token, _ = decoder.Token()
			child.key, _ = token.(string)
			n.children = slices.DeleteFunc(n.children, func(earlier *node) bool { return earlier.key == child.key })
		}
		n.children = append(n.children, readNode(decoder, child, depth+1))
	}
	_, _ = decoder.Token()
	return n
}

func (n *node) isLeaf() bool { return !n.isObject && !n.isList }

// text is "" unless the node is a string or a number.
func (n *node) text() string {
	if number, is := n.leaf.(json.Number); is {
		return number.String()
	}
	text, _ := n.leaf.(string)
	return text
}

func (n *node) isString() bool {
	_, is := n.leaf.(string)
	return is
}

// child returns nil if there is no such member. So does a nil node.
func (n *node) child(key string) *node {
	for i := 0; n != nil && n.isObject && i < len(n.children); i++ {
		if n.children[i].key == key {
			return n.children[i]
		}
	}
	return nil
}

// leaves visits all leaves of some nodes, which may be nil.
func leaves(roots ...*node) iter.Seq[*node] {
	var all []*node
	var walk func(*node)
	walk = func(n *node) {
		if n.isLeaf() {
			all = append(all, n)
		}
		for _, child := range n.children {
			walk(child)
		}
	}
	for _, root := range roots {
		if root != nil {
			walk(root)
		}
	}
	return slices.Values(all)
}

// path names a node's place, as in body.user.email.
func (n *node) path() string {
	switch {
	case n.parent != nil:
		return n.parent.path() + "." + n.key
	case n.key != "":
		return n.in + "." + n.key
	}
	return n.in
}

func (n *node) isInList() bool { return n.parent != nil && (n.parent.isList || n.parent.isInList()) }

// MarshalJSON keeps the order of members.
func (n *node) MarshalJSON() ([]byte, error) {
	if n.isLeaf() {
		return json.Marshal(n.leaf)
	}
	if n.isList {
		return json.Marshal(append([]*node{}, n.children...))
	}
	var members [][]byte
	for _, child := range n.children {
		member, err := json.Marshal(map[string]*node{child.key: child})
		if err != nil {
			return nil, err
		}
		members = append(members, member[1:len(member)-1])
	}
	return slices.Concat([]byte("{"), bytes.Join(members, []byte(",")), []byte("}")), nil
}

func (n *node) isTopClaim() bool {
	return n.in == inClaims && n.parent != nil && n.parent.parent == nil
}

func (n *node) isEmpty() bool { return (n.leaf == nil || n.leaf == "") && len(n.children) == 0 }

func (n *node) sortedChildren() []*node {
	if !n.isObject {
		return n.children
	}
	return slices.SortedFunc(slices.Values(n.children), func(a, b *node) int { return strings.Compare(a.key, b.key) })
}

// equal does not mind the order of members.
func equal(a, b *node) bool {
	sameMember := func(x, y *node) bool { return (!a.isObject || x.key == y.key) && equal(x, y) }
	return a.leaf == b.leaf && a.isObject == b.isObject && a.isList == b.isList && slices.EqualFunc(a.sortedChildren(), b.sortedChildren(), sameMember)
}

// holds says whether any leaf of a node fits. The node may be nil.
func holds(n *node, fits func(*node) bool) bool {
	return slices.ContainsFunc(slices.Collect(leaves(n)), fits)
}
