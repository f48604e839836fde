package draft

import (
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// patch lays a template of the visits over the file's. Where the file shares a part by an anchor, as it does the user's
// fields, the part is changed in place, so that the routes which no visit shows follow.
func (b *base) patch(into *yaml.Node, key string, own *yaml.Node, change string) {
	theirs := member(into, key)
	result := patchWith(theirs, own, func(before, after *yaml.Node) *yaml.Node {
		isFree := before.Anchor != "" && !b.settled[before]
		b.settled[before] = true
		if before == after {
			return before
		}
		b.note(change)
		if !isFree {
			return after
		}
		anchor := before.Anchor
		*before = *after
		before.Anchor = anchor
		return before
	})
	if result != theirs {
		set(into, key, result)
		b.note(change)
	}
}

// patched returns the file's own node if the visits show nothing else, and changes neither.
func patched(theirs, own *yaml.Node) *yaml.Node {
	return patchWith(theirs, own, func(_, after *yaml.Node) *yaml.Node { return after })
}

// settler is told of each node of the file and of what is to stand in its place, and returns what does.
type settler func(before, after *yaml.Node) *yaml.Node

func patchWith(theirs, own *yaml.Node, settle settler) *yaml.Node {
	switch {
	case theirs == nil:
		return own
	case theirs.Kind == yaml.MappingNode && own.Kind == yaml.MappingNode:
		return settle(theirs, patchMembers(theirs, own, settle))
	case choose(keepRules, versions{theirs: theirs, own: own}) == keep:
		return settle(theirs, theirs)
	}
	return settle(theirs, own)
}

func patchMembers(theirs, own *yaml.Node, settle settler) *yaml.Node {
	out, changed := copyOf(theirs), false
	for key, seen := range membersOf(own) {
		before := member(theirs, key)
		if after := patchWith(before, seen, settle); after != before && !isImplied(key, before, seen) {
			set(out, key, after)
			changed = true
		}
	}
	for key, unseen := range membersOf(theirs) {
		if member(own, key) == nil && !mayBeUnseen(key, unseen) {
			remove(out, key)
			changed = true
		}
	}
	if !changed {
		return theirs
	}
	return out
}

// isImplied is true for the status of a failure that the file leaves to the engine.
func isImplied(key string, theirs, own *yaml.Node) bool {
	return key == "status" && theirs == nil && own.Value == "405"
}

// mayBeUnseen is true for a part of the file that the visits' draft would lack even if the server had it.
func mayBeUnseen(key string, theirs *yaml.Node) bool {
	isSetting := slices.Contains([]string{"says", "headers", "Cache-Control", "Pragma", "Content-Type"}, key)
	return isSetting || key == "status" && theirs.Value == "200" || strings.Contains(theirs.Value, "| optional")
}

// versions are the file's and the visits' template for one value.
type versions struct{ theirs, own *yaml.Node }

const keep, replace = "keep", "replace"

var (
	// spellingFilter matches those that say how a value is written, and not what it is.
	spellingFilter = regexp.MustCompile(`\| *(text|number|iso\w*|ms|http|like [^|}]*|length \d+)`)
	claimDefault   = regexp.MustCompile(`^\{\{user\.claims\.\S+ \| or "?(.*?)"?\}\}$`)
)

// keepRules say whether the file's template stays. It is replaced where none holds.
var keepRules = []choice[versions]{
	{"the same", keep, func(v versions) bool { return sameYAML(v.theirs, v.own) }},
	{"the same cookies", keep, func(v versions) bool { return v.theirs.Kind == yaml.SequenceNode && sameCookies(v.theirs, v.own) }},
	{"the messages about a field", keep, func(v versions) bool {
		return v.own.Kind == yaml.SequenceNode && len(v.own.Content) == 1 && strings.Contains(v.theirs.Value, "{{messages}}")
	}},
	{"a constant that was guessed to be the user's", keep, func(v versions) bool {
		m := claimDefault.FindStringSubmatch(v.own.Value)
		return m != nil && isGuess(v.own) && v.theirs.Kind == yaml.ScalarNode && m[1] == v.theirs.Value
	}},
	{"another structure or constant", replace, func(v versions) bool {
		return !strings.Contains(v.theirs.Value, "{{") || v.own.Kind != yaml.ScalarNode
	}},
	{"another spelling of a time or a number", replace, func(v versions) bool {
		isClaim := strings.Contains(v.own.Value+v.theirs.Value, "{{user.claims.")
		return hasTemplate(v.own) && !isClaim && spellingOf(v.own) != spellingOf(v.theirs)
	}},
	{"a template that the library's author knew better", keep, func(versions) bool { return true }},
}

// spellingOf leaves out the filter "text" on a time, which only a header's value has.
func spellingOf(n *yaml.Node) string {
	text := strings.Replace(n.Value, "expires_at | text", "expires_at", 1)
	return strings.Join(spellingFilter.FindAllString(text, -1), "")
}

// sameCookies compares those that hold or clear a token, whatever the order of their attributes and the spelling of their ends.
func sameCookies(a, b *yaml.Node) bool {
	tidy := func(list *yaml.Node) (lines []string) {
		for _, line := range itemsOf(list) {
			parts := strings.Split(strings.ToLower(line.Value), "; ")
			for i, part := range parts {
				if name, _, _ := strings.Cut(part, "="); name == "expires" || name == "max-age" {
					parts[i] = name
				}
			}
			if name, _, _ := strings.Cut(line.Value, "="); !format.FrameworkCookie(name) {
				lines = append(lines, strings.Join(slices.Sorted(slices.Values(parts)), "; "))
			}
		}
		return slices.Sorted(slices.Values(lines))
	}
	areCookies := slices.ContainsFunc(itemsOf(a), func(n *yaml.Node) bool { return strings.Contains(n.Value, "=") })
	return areCookies && slices.Equal(tidy(a), tidy(b))
}

func hasTemplate(n *yaml.Node) bool {
	return n != nil && (strings.Contains(n.Value, "{{") || slices.ContainsFunc(n.Content, hasTemplate))
}

// mendAliases puts a part back in the place of its first alias, where the change has taken its anchor out of the file.
func mendAliases(n *yaml.Node, defined map[*yaml.Node]bool) {
	for i, child := range n.Content {
		target := resolve(child)
		switch {
		case target.Anchor == "":
		case defined[target]:
			n.Content[i] = &yaml.Node{Kind: yaml.AliasNode, Alias: target, Value: target.Anchor}
			continue
		}
		n.Content[i], defined[target] = target, true
		mendAliases(target, defined)
	}
}
