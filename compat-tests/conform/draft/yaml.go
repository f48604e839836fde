package draft

import (
	"bytes"
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

func mapping() *yaml.Node { return &yaml.Node{Kind: yaml.MappingNode} }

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
		return &yaml.Node{Kind: yaml.ScalarNode, Value: strconv.FormatBool(leaf)}
	case json.Number:
		return &yaml.Node{Kind: yaml.ScalarNode, Value: leaf.String()}
	}
	if n.isLeaf() {
		return &yaml.Node{Kind: yaml.ScalarNode, Value: "null"}
	}
	out := &yaml.Node{Kind: map[bool]yaml.Kind{true: yaml.MappingNode, false: yaml.SequenceNode}[n.isObject]}
	for _, child := range n.children {
		if n.isObject {
			out.Content = append(out.Content, scalar(child.key))
		}
		out.Content = append(out.Content, literal(child))
	}
	return out
}

// add puts the comment of a map or a list above its key.
func add(to *yaml.Node, key string, member *yaml.Node) {
	name := scalar(key)
	if member.Kind != yaml.ScalarNode {
		name.HeadComment, member.LineComment = member.LineComment, ""
	}
	to.Content = append(to.Content, name, member)
}

func addUnlessEmpty(to *yaml.Node, key string, member *yaml.Node) {
	if len(member.Content) > 0 {
		add(to, key, member)
	}
}

func has(in *yaml.Node, key string) bool {
	for pair := range slices.Chunk(in.Content, 2) {
		if pair[0].Value == key {
			return true
		}
	}
	return false
}

// width is that of a node on one line. One with a comment inside fits on none.
func width(n *yaml.Node) int {
	total := len(n.Value) + 3
	for _, child := range n.Content {
		if total += width(child); child.LineComment != "" || child.HeadComment != "" {
			total += 1000
		}
	}
	return total
}

// compact puts small maps and lists on one line.
func compact(n *yaml.Node, depth int) {
	if n.Kind != yaml.ScalarNode && depth >= 2 && width(n) < 100 && !has(n, "route") && !has(n, "body") && !has(n, "lifetime") {
		n.Style = yaml.FlowStyle
	}
	for _, child := range n.Content {
		compact(child, depth+1)
	}
}

var sectionStart = regexp.MustCompile(`(?m)^((# .*\n)*(credentials|tokens|routes|failures):|(  # .*\n)*  - route:)`)

func encode(root *yaml.Node) ([]byte, error) {
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	compact(root, 0)
	err := encoder.Encode(root)
	return bytes.Replace(sectionStart.ReplaceAll(out.Bytes(), []byte("\n$1")), []byte("routes:\n\n"), []byte("routes:\n"), 1), err
}
