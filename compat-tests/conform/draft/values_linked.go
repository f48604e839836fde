package draft

import (
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// claimLike names the claim of one of the exchange's tokens that has a leaf's value too, as for a CSRF cookie. It is "" if none has.
func (t *templater) claimLike(n *node) string {
	tokens := []*token{}
	for _, other := range t.v.answered() {
		tokens = append(tokens, t.tokens[bare(other)])
	}
	for _, shown := range t.v.shown {
		tokens = append(tokens, shown.token)
	}
	for _, known := range tokens {
		if known == nil || !t.canShow(known.kind) || len(n.text()) < 8 {
			continue
		}
		for claim := range leaves(known.claims) {
			if claim.isTopClaim() && claim.text() == n.text() && plainName.MatchString(claim.key) {
				return known.kind + ".claims." + claim.key
			}
		}
	}
	return ""
}

var recordID = regexp.MustCompile(`^[\w-]{8,}$`)

// accessList returns nil unless the node is one such as {"ID": {"read": true}}, with the person's id as a key.
// A recording has only the type of that id, so there the list is known by its name.
func (t *templater) accessList(n *node) *yaml.Node {
	if !t.canShow(access) || !n.isObject || holds(n, func(leaf *node) bool { return leaf.text() != "" }) {
		return nil
	}
	own := slices.IndexFunc(n.children, func(entry *node) bool { return entry.key == t.person.id })
	if own < 0 && format.WordsOf(n.key) == "acl" {
		own = slices.IndexFunc(n.children, func(entry *node) bool { return recordID.MatchString(entry.key) })
	}
	if own < 0 || !recordID.MatchString(n.children[own].key) {
		return nil
	}
	t.person.keyedID = n.children[own].key
	out := mapping()
	t.addEntry(out, "{{user.id}}", n.children[own])
	if everyone := n.child("*"); everyone != nil {
		t.addEntry(out, "*", everyone)
	}
	return out
}

func (t *templater) addEntry(list *yaml.Node, key string, entry *node) {
	namesSomeone := holds(entry, func(leaf *node) bool { return leaf != entry && t.hidden(leaf.key) != leaf.key })
	if !namesSomeone {
		add(list, key, guess(literal(entry), "the same for every user"))
	}
}

var (
	userValue = regexp.MustCompile(`\{\{user\.\w+\}\}`)
	selfKey   = format.Names(`^(self|url|uri|href|link|path|resource_uri|profile_url)$`)
	// joints is what may stand around the user's values in text that says nothing else about them.
	joints = regexp.MustCompile(`^(@|, |(\{\{origin\}\})?(/api)?(/v\d+)?/(users?|accounts?|members?|@)/*)$`)
)

// composed returns nil unless a leaf is text such as "@ada", "Lovelace, Ada" or "/users/7".
func (t *templater) composed(n *node, in region) *yaml.Node {
	if t.person == nil || !n.isString() || t.tokens[bare(n)] != nil || t.person.hasName(n) || n.text() == t.person.full {
		return nil
	}
	if strings.Contains(n.text(), "/") && (in != inRecord || !selfKey.MatchString(n.key)) { // it may be a link to their manager
		return nil
	}
	if text := t.text(n.text()); userValue.MatchString(text) && joints.MatchString(userValue.ReplaceAllString(text, "")) {
		return scalar(text)
	}
	return nil
}
