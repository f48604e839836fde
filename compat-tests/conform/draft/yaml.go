package draft

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/core/textfile"
)

func mapping() *yaml.Node { return &yaml.Node{Kind: yaml.MappingNode} }

func sequence() *yaml.Node { return &yaml.Node{Kind: yaml.SequenceNode} }

// plain writes a number or a truth value.
func plain(text string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Value: text} }

const guessMark = "# guess: "

// guess marks a value that the visits do not prove. It takes nil.
func guess(n *yaml.Node, why string) *yaml.Node {
	if n != nil {
		n.LineComment = guessMark + textfile.Printable(why)
	}
	return n
}

func isGuess(n *yaml.Node) bool { return strings.HasPrefix(n.LineComment, guessMark) }

func scalar(text string) *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
	if text == "<<" || strings.ContainsAny(text, "\n\r\t") || strings.Contains(text, "{{") && !strings.Contains(text, `"`) {
		n.Style = yaml.DoubleQuotedStyle
	}
	return n
}

func value(name string) *yaml.Node { return scalar("{{" + name + "}}") }

// literal writes a constant.
func literal(n *node) *yaml.Node {
	switch leaf := n.leaf.(type) {
	case string:
		return scalar(strings.ReplaceAll(leaf, "{{", "{{open}}"))
	case bool:
		return plain(strconv.FormatBool(leaf))
	case json.Number:
		return plain(leaf.String())
	}
	if n.isLeaf() {
		return plain("null")
	}
	out := sequence()
	if n.isObject {
		out = mapping()
	}
	for _, child := range n.children {
		if n.isObject {
			out.Content = append(out.Content, scalar(child.key))
		}
		out.Content = append(out.Content, literal(child))
	}
	return out
}

func add(to *yaml.Node, key string, member *yaml.Node) {
	to.Content = append(to.Content, scalar(key), member)
}

// raiseComments puts the comment of a map or a list above it, since at its end it would seem to be about what follows.
func raiseComments(n *yaml.Node) {
	for i, child := range n.Content {
		if child.Kind != yaml.ScalarNode && isGuess(child) {
			above := n.Content[i-rank(n.Kind == yaml.MappingNode)]
			above.HeadComment, child.LineComment = child.LineComment, ""
		}
		raiseComments(child)
	}
}

func addUnlessEmpty(to *yaml.Node, key string, member *yaml.Node) {
	if len(member.Content) > 0 {
		add(to, key, member)
	}
}

const commentWidth = 1000

// width is that of a node on one line. One with a comment inside fits on none.
func width(n *yaml.Node) int {
	total := len(n.Value) + 3
	for _, child := range n.Content {
		total += width(child)
		if child.LineComment != "" || child.HeadComment != "" {
			total += commentWidth
		}
	}
	return total
}

// compact puts small maps and lists on one line.
func compact(n *yaml.Node, depth int) {
	isCollection := n.Kind == yaml.MappingNode || n.Kind == yaml.SequenceNode
	isHeading := has(n, "route") || has(n, "body") || has(n, "lifetime")
	if isCollection && depth >= 2 && width(n) < 100 && !isHeading {
		n.Style = yaml.FlowStyle
	} else if isCollection && width(n) >= commentWidth {
		n.Style = 0
	}
	for _, child := range n.Content {
		compact(child, depth+1)
	}
}

var sectionStart = regexp.MustCompile(`(?m)^((# .*\n)*(credentials|tokens|reset|routes|failures):|(  # .*\n)*  - route:)`)

func encode(root *yaml.Node) ([]byte, error) {
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	raiseComments(root)
	compact(root, 0)
	err := encoder.Encode(root)
	return bytes.Replace(sectionStart.ReplaceAll(out.Bytes(), []byte("\n$1")), []byte("routes:\n\n"), []byte("routes:\n"), 1), err
}
