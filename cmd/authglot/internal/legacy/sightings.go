package legacy

import (
	"net/http"
	"regexp"
	"strings"
)

// This file names what a request to the application shows in the watch stage. No name may hold a secret.

var (
	// routeWord is a segment that can hardly be an id or a secret.
	routeWord     = regexp.MustCompile(`^(v\d{1,2}|[a-zA-Z_-]{0,20}(\.[a-z]{1,5})?)$`)
	schemeWord    = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]{1,19} `)
	sessionCookie = regexp.MustCompile(`(?i)^[\w.-]{0,32}(sess|sid$|auth|token|jwt|remember|logged_in|identity|cakephp)[\w.-]{0,40}$`)
	keyHeader     = regexp.MustCompile(`(?i)^[\w-]{0,20}(api-?key|token)$`)
	forgeryGuard  = regexp.MustCompile(`(?i)[cx]srf|forgery`)
)

// PathPattern keeps the start of a path, up to what may be an id or a secret.
func PathPattern(path string) string {
	const keptSegments = 3
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		isMixed := len(segment) >= 8 && segment != strings.ToLower(segment)
		if i > keptSegments && segment != "" || !routeWord.MatchString(segment) || isMixed {
			return strings.Join(append(segments[:i], "*"), "/")
		}
	}
	return path
}

// OtherCredentials names what may be a credential in a request in which no dialect has found its own.
func OtherCredentials(r *http.Request) (kinds []string) {
	if authorization := r.Header.Get("Authorization"); authorization != "" {
		kinds = append(kinds, strings.TrimSpace("Authorization: "+schemeWord.FindString(authorization)))
	}
	for name := range r.Header {
		if keyHeader.MatchString(name) && !forgeryGuard.MatchString(name) {
			kinds = append(kinds, "header "+name)
		}
	}
	for _, cookie := range r.Cookies() {
		if sessionCookie.MatchString(cookie.Name) && !forgeryGuard.MatchString(cookie.Name) {
			kinds = append(kinds, "cookie "+cookie.Name)
		}
	}
	return kinds
}
