package server

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
)

var percentEscape = regexp.MustCompile(`%[0-9A-F]{2}`)

// cookieSpellings returns the values that a server which decodes cookies takes for one and the same, the given one among them.
// We keep a token as it was issued, so one that has ended is only found by trying them all.
//
// It returns nil for a value that no encoder writes, or that servers read in different ways: that may spell any token.
func cookieSpellings(value string) []string {
	if strings.ContainsAny(value, `\"`) {
		return nil
	}
	value = strings.TrimSpace(value)
	decoded, err := url.PathUnescape(value)
	if err != nil || decoded != value && strings.ContainsFunc(decoded, isReadDifferently) {
		return nil
	}
	encoded := url.QueryEscape(decoded)
	spellings := []string{
		decoded,
		encoded,
		percentEscape.ReplaceAllStringFunc(encoded, strings.ToLower), // as ASP.NET writes it
		strings.ReplaceAll(encoded, "%2F", "/"),                      // as Python does
	}
	if !slices.Contains(spellings, value) {
		return nil
	}
	slices.Sort(spellings)
	return slices.Compact(spellings)
}

// isReadDifferently is true for a character that some servers trim, unquote, split at or decode once more.
func isReadDifferently(c rune) bool {
	return c <= ' ' || c > '~' || strings.ContainsRune(`\"%;,`, c)
}
