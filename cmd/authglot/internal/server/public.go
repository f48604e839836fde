package server

import (
	"fmt"
	"net/url"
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
	for _, pattern := range p {
		tree, isTree := strings.CutSuffix(pattern, "*")
		if target.Path == pattern || isTree && strings.HasPrefix(target.Path, tree) {
			return !ambiguous(target.Path) && !strings.Contains(strings.ToLower(target.RawPath), "%2f")
		}
	}
	return false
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
