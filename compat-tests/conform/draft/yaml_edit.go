package draft

import (
	"iter"
	"net/http"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// These read and change a YAML tree that may have aliases. Those that read take nil.

func resolve(n *yaml.Node) *yaml.Node {
	if n != nil && n.Alias != nil {
		return n.Alias
	}
	return n
}

func membersOf(n *yaml.Node) iter.Seq2[string, *yaml.Node] {
	return func(yield func(string, *yaml.Node) bool) {
		if n == nil || n.Kind != yaml.MappingNode {
			return
		}
		for pair := range slices.Chunk(n.Content, 2) {
			if !yield(pair[0].Value, resolve(pair[1])) {
				return
			}
		}
	}
}

// itemsOf takes a single value for a list of one.
func itemsOf(n *yaml.Node) (items []*yaml.Node) {
	if n == nil || n.Kind == yaml.MappingNode {
		return nil
	}
	if n.Kind == yaml.ScalarNode {
		return []*yaml.Node{n}
	}
	for _, item := range n.Content {
		items = append(items, resolve(item))
	}
	return items
}

// indexOf returns the place of a key, or -1. One in another case will do, as it must for a header's name.
func indexOf(n *yaml.Node, key string) int {
	found := -1
	for i := 0; n != nil && n.Kind == yaml.MappingNode && i < len(n.Content); i += 2 {
		if n.Content[i].Value == key {
			return i
		}
		if name := n.Content[i].Value; strings.EqualFold(name, key) && (isHeaderName(key) || isHeaderName(name)) {
			found = i
		}
	}
	return found
}

func isHeaderName(key string) bool { return key == http.CanonicalHeaderKey(key) }

// member follows keys into a tree. It returns nil if one is missing.
func member(n *yaml.Node, keys ...string) *yaml.Node {
	for _, key := range keys {
		i := indexOf(n, key)
		if i < 0 {
			return nil
		}
		n = resolve(n.Content[i+1])
	}
	return n
}

func has(n *yaml.Node, key string) bool {
	i := indexOf(n, key)
	return i >= 0 && n.Content[i].Value == key
}

func textAt(n *yaml.Node, keys ...string) string {
	if found := member(n, keys...); found != nil {
		return found.Value
	}
	return ""
}

func set(in *yaml.Node, key string, to *yaml.Node) {
	if i := indexOf(in, key); i >= 0 {
		in.Content[i+1] = to
	} else {
		add(in, key, to)
	}
}

func remove(from *yaml.Node, key string) {
	i := indexOf(from, key)
	from.Content = slices.Delete(from.Content, i, i+2)
}

// copyOf returns a map that can be changed without a change to its aliases. That of nil is empty.
func copyOf(n *yaml.Node) *yaml.Node {
	out := mapping()
	if n != nil {
		out.Content = slices.Clone(n.Content)
	}
	return out
}

func sameYAML(a, b *yaml.Node) bool {
	a, b = resolve(a), resolve(b)
	if a == nil || b == nil {
		return a == b
	}
	return a.Kind == b.Kind && a.Value == b.Value && a.ShortTag() == b.ShortTag() && slices.EqualFunc(a.Content, b.Content, sameYAML)
}
