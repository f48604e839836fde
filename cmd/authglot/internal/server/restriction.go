package server

import (
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/settings"
	"github.com/authglot/authglot/dialects"
)

var errRestriction = errors.New("the restriction cannot be read: write it as ?dialects=NAME,NAME")

// restrict narrows mounts to those that a query names. A query may have other fields, since some proxies
// pass on the client's. But whatever looks like a restriction and is not one is an error, never no restriction.
func (t *Table) restrict(mounts []*mount, query string) ([]*mount, error) {
	var names []string
	for pair := range strings.SplitSeq(query, "&") {
		key, value, _ := strings.Cut(pair, "=")
		if plain, _ := url.QueryUnescape(key); plain == "dialects" || plain == "dialect" {
			list, err := url.QueryUnescape(value)
			if err != nil {
				return nil, errRestriction
			}
			names = append(names, strings.Split(list, ",")...)
		} else if resemblesRestriction(pair) {
			return nil, errRestriction
		}
	}
	named, err := t.named(names)
	return slices.DeleteFunc(named, func(m *mount) bool { return !slices.Contains(mounts, m) }), err
}

func resemblesRestriction(pair string) bool {
	// A second question mark or a semicolon, where an ampersand was meant.
	for _, piece := range strings.FieldsFunc(pair, func(r rune) bool { return r == ';' || r == '?' }) {
		for key := range dialects.ParseForm(piece) {
			if key = strings.ToLower(key); strings.Contains(key, "dialect") || settings.Alike(key, "dialects") {
				return true
			}
		}
	}
	return false
}

// isMentioned says whether a query names a dialect. A client's own is unlikely to.
func (t *Table) isMentioned(query string) bool {
	return slices.ContainsFunc(t.mounts, func(m *mount) bool { return strings.Contains(strings.ToLower(query), m.name) })
}
