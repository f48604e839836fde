package server

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// publicPaths holds exact paths, and trees such as "/static/*".
type publicPaths []string

func (p publicPaths) validate() error {
	for _, pattern := range p {
		path := pattern
		if strings.HasSuffix(pattern, "/*") {
			path = strings.TrimSuffix(pattern, "*")
		}
		if strings.ContainsAny(path, "*?") || ambiguous(path) {
			return fmt.Errorf("%q is not a path such as /about, or a tree such as /static/*", pattern)
		}
	}
	return nil
}

// has compares the decoded path. One that the application might read as another is never public.
func (p publicPaths) has(target *url.URL) bool {
	return p.match(target.Path) != "" && !ambiguous(target.Path) && !strings.Contains(strings.ToLower(target.RawPath), "%2f")
}

// match returns what the most exact pattern pins down of a path, or "" if none fits.
func (p publicPaths) match(path string) (longest string) {
	for _, pattern := range p {
		if tree, isTree := strings.CutSuffix(pattern, "*"); path == pattern {
			return pattern + "$" // longer than the tree that starts with it
		} else if isTree && strings.HasPrefix(path, tree) && len(tree) > len(longest) {
			longest = tree
		}
	}
	return longest
}

// pathAccess is what a path of the application needs.
type pathAccess int

const (
	needsCredential pathAccess = iota
	optionalPath
	publicPath
)

// accessTo goes by the more exact pattern where a path is both public and optional.
func (g *gateway) accessTo(target *url.URL) pathAccess {
	switch {
	case g.public.has(target) && len(g.public.match(target.Path)) > len(g.optional.match(target.Path)):
		return publicPath
	case g.optional.has(target) || slices.Contains(g.optional, "/*"): // however the application reads it
		return optionalPath
	}
	return needsCredential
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
