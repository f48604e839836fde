package gateway

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// ClosableMethods are those that an entry of closed_paths can name.
var ClosableMethods = []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodOptions}

// SplitClosedPath reads an entry such as "PUT PATCH /users/*". One that names no method closes them all.
func SplitClosedPath(entry string) (methods []string, pattern string) {
	words, rest, found := strings.Cut(entry, " /")
	if !found || strings.HasPrefix(entry, "/") {
		return nil, entry
	}
	return strings.Fields(words), "/" + rest
}

// validateClosedPaths allows a star for any whole segment, since such a path often holds an id.
func validateClosedPaths(entries []string) error {
	isPartlyWild := func(segment string) bool { return segment != "*" && strings.ContainsAny(segment, "*?") }
	isUnknown := func(method string) bool { return !slices.Contains(ClosableMethods, method) }
	for _, entry := range entries {
		methods, pattern := SplitClosedPath(entry)
		hasOnlyStars := strings.Contains(pattern, "*") && strings.Trim(pattern, "/*") == ""
		switch {
		case ambiguous(pattern) || slices.ContainsFunc(strings.Split(pattern, "/"), isPartlyWild):
			return fmt.Errorf("gateway.closed_paths: %q is not a path such as /password/change, /accounts/* or POST /users/*/password", entry)
		case slices.ContainsFunc(methods, isUnknown):
			return fmt.Errorf("gateway.closed_paths: %q names an unknown method; valid: %s", entry, strings.Join(ClosableMethods, ", "))
		case hasOnlyStars && (methods == nil || strings.HasSuffix(pattern, "*")):
			return fmt.Errorf("gateway.closed_paths: %q would close the whole application", entry)
		}
	}
	return nil
}
