package declared

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/dialects"
)

// This file holds what a dialect says of the application's own requests and answers.

func (d *dialect) MayLeave(path string) bool {
	return d.hasRoute(func(rt *route) bool { return rt.path == path && rt.action == actApplication })
}

// Leaves is false for a request that the application might read in another way: it could be a login there.
func (d *dialect) Leaves(seen dialects.Seen) bool {
	c := d.callOf(seen)
	var found *route
	for _, rt := range d.routes {
		if rt.method != seen.Request.Method || rt.path != seen.Route {
			continue
		}
		if slices.ContainsFunc(rt.when, func(w condition) bool { return !c.isPlainAt(seen, w.place) }) {
			return false
		}
		if found == nil && c.in.meets(rt) {
			found = rt
		}
	}
	return found != nil && found.action == actApplication && c.in.bodyErr == nil
}

func (d *dialect) Replacement(header http.Header) (token string, expiresAt time.Time, judged bool) {
	if d.access.replaced == nil {
		return "", time.Time{}, false
	}
	r := d.access.replaced.read(dialects.Seen{Header: header})
	return r.token(), d.expiryIn(r), len(r.values) > 0
}

func (d *dialect) CopyReplacement(to, from http.Header) {
	for _, header := range d.access.replaced.headers {
		if values := from[header.key]; values != nil {
			to[header.key] = values
		}
	}
	for _, cookie := range d.access.replaced.cookies {
		name, _, _ := strings.Cut(cookie.leadingText(), "=")
		for _, line := range from["Set-Cookie"] {
			if strings.HasPrefix(line, name+"=") {
				to.Add("Set-Cookie", line)
			}
		}
	}
}

// leadingText is what a template of text has before its first value.
func (t *node) leadingText() string {
	if len(t.parts) == 0 {
		return t.constantText()
	}
	return t.parts[0].text
}
