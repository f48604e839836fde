package gateway

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// paths holds exact paths, trees such as "/static/*", and paths in any format such as "/roles.*".
type paths []string

func (p paths) validate(key string) error {
	for _, pattern := range p {
		path := pattern
		if strings.HasSuffix(pattern, "/*") {
			path = strings.TrimSuffix(pattern, "*")
		} else if !strings.HasSuffix(pattern, "/.*") {
			path = strings.TrimSuffix(pattern, ".*")
		}
		if strings.ContainsAny(path, "*?") || ambiguous(path) {
			return fmt.Errorf("%s: %q is not a path such as /about or /about.*, or a tree such as /static/*", key, pattern)
		}
	}
	return nil
}

// has compares the decoded path. One that the application might read as another is never public.
func (p paths) has(target *url.URL) bool {
	return p.match(target.Path) != "" && !ambiguous(target.Path) && !strings.Contains(strings.ToLower(target.RawPath), "%2f")
}

// match returns what the most exact pattern pins down of a path, or "" if none fits.
func (p paths) match(path string) (longest string) {
	for _, pattern := range p {
		if pinned := pinnedBy(pattern, path); len(pinned) > len(longest) {
			longest = pinned
		}
	}
	return longest
}

// formatEnding is what Rails lets follow a route: a suffix, a final slash, both or neither.
var formatEnding = regexp.MustCompile(`^(\.[A-Za-z0-9]+)?/?$`)

func pinnedBy(pattern, path string) string {
	if path == pattern {
		return path + "$" // longer than any other pattern that fits
	}
	if stem, inAnyFormat := strings.CutSuffix(pattern, ".*"); inAnyFormat {
		if ending, found := strings.CutPrefix(path, stem); found && formatEnding.MatchString(ending) {
			return path
		}
		return ""
	}
	if tree, isTree := strings.CutSuffix(pattern, "*"); isTree && strings.HasPrefix(path, tree) {
		return tree
	}
	return ""
}

// Access is what a path of the application needs.
type Access int

// An optional path takes no credential or a good one. On a public one, none is looked at.
const (
	NeedsCredential Access = iota
	Optional
	Public
)

// AccessTo goes by the more exact pattern where a path is both public and optional.
func (c *Config) AccessTo(target *url.URL) Access {
	switch public, optional := paths(c.PublicPaths), paths(c.OptionalPaths); {
	case public.has(target) && len(public.match(target.Path)) > len(optional.match(target.Path)):
		return Public
	case optional.has(target) || slices.Contains(optional, "/*"): // however the application reads it
		return Optional
	}
	return NeedsCredential
}

// NamesExactly says whether a path is public or optional by its own name, and not as part of a tree.
func (c *Config) NamesExactly(path string) bool {
	return slices.Contains(c.PublicPaths, path) || slices.Contains(c.OptionalPaths, path)
}

// Opens says whether a path, or a pattern, is public or optional.
func (c *Config) Opens(path string) bool {
	return paths(slices.Concat(c.PublicPaths, c.OptionalPaths)).match(path) != ""
}

// ambiguous looks at a decoded path, so a percent sign in it was encoded twice.
func ambiguous(path string) bool {
	if !strings.HasPrefix(path, "/") || strings.Contains(path, "//") || strings.ContainsAny(path, `\%;`) ||
		!utf8.ValidString(path) || strings.ContainsFunc(path, unicode.IsControl) {
		return true
	}
	for segment := range strings.SplitSeq(path, "/") {
		// Windows drops final spaces and dots, so ".. " and "..." climb too.
		if segment != "" && strings.Trim(segment, ". ") == "" {
			return true
		}
	}
	return false
}
