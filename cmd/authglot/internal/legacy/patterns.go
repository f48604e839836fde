package legacy

import (
	"path"
	"regexp"
	"slices"
	"strings"
)

// This file names a path of the application by a pattern that is the same for all users, and holds no secret.

var (
	// routeWord is a segment that can hardly be an id or a secret.
	routeWord = regexp.MustCompile(`^(v\d{1,2}|[a-zA-Z_-]{0,20}(\.[a-z]{1,5})?)$`)
	// shortTitle has a capital, and yet is no random text.
	shortTitle = regexp.MustCompile(`^[A-Z][a-z]{2,6}$`)
	// usersWord is a segment that a user's name may follow.
	usersWord = regexp.MustCompile(`(?i)^(u|people|(user|account|member|profile|person|customer|employee|student|author)s?)$`)
	// actionWord is a segment that stands in such a place, and yet is no name.
	actionWord = regexp.MustCompile(`(?i)passw|(^|[_-])(me|self|current|(log|sign)([_-]?(in|out|up))?|register|registration|auth|authenticate|` +
		`tokens?|sessions?|social|reset|forgot|change|set|confirm|confirmation|verify|activate|activation|unlock|invite|invitation|` +
		`email|profile|settings|security|new|add|create|edit|update|delete|search)([_.-]|$)`)
)

// varies says whether a segment may be an id, a secret or a user's name.
func varies(previous, segment string) bool {
	switch {
	case !routeWord.MatchString(segment):
		return true
	case segment == "" || actionWord.MatchString(segment):
		return false
	}
	isMixed := segment != strings.ToLower(segment) && !shortTitle.MatchString(segment)
	return isMixed || usersWord.MatchString(previous) && !usersWord.MatchString(segment)
}

// PathPattern keeps the start of a path, up to what varies. It is a pattern for gateway.optional_paths.
func PathPattern(path string) string {
	const keptSegments = 3
	segments := strings.Split(path, "/")
	previous := ""
	for i, segment := range segments {
		if i > keptSegments && segment != "" || varies(previous, segment) {
			return strings.Join(append(segments[:i], "*"), "/")
		}
		previous = segment
	}
	return path
}

// RoutePattern puts a star for each segment that varies, or is a name of the caller's. It is a pattern for gateway.closed_paths.
func RoutePattern(spelled string, callersNames []string) string {
	const keptSegments = 8
	var pattern, previous string
	for i, segment := range strings.FieldsFunc(path.Clean(spelled), func(r rune) bool { return r == '/' }) {
		if i == keptSegments {
			return pattern + "/*"
		}
		isCaller := slices.ContainsFunc(callersNames, func(name string) bool { return strings.EqualFold(name, segment) })
		// At the start of a path, a word such as admin is the application's, even if the caller has that name.
		if varies(previous, segment) || isCaller && i > 0 && !actionWord.MatchString(segment) {
			segment = "*"
		}
		pattern += "/" + segment
		previous = segment
	}
	// Without a slash, a final star would stand for a whole tree.
	if previous == "*" || pattern == "" || strings.HasSuffix(spelled, "/") {
		pattern += "/"
	}
	return pattern
}
