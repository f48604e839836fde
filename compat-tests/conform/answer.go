package conform

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
)

// matchAnswer compares an answer part by part, and marks the differences that no client depends on.
func (c *comparison) matchAnswer(want *expectation, sent *http.Request, got answer) {
	// A browser reads nothing of a preflight's answer but its CORS headers, and whether it is a success.
	preflight := isPreflight(sent) && want.Status/100 == 2 && got.status/100 == 2
	c.part(preflight, func() { c.matchContent(want, got) })
	// What the body saved can be compared from here on.
	c.keep()
	if given(&want.Cookies) {
		c.matchCookies(&want.Cookies, cookiesOf(got.header))
	}
	var withCookies bool
	for key, pattern := range pairs(&want.Headers) {
		withCookies = withCookies || strings.EqualFold(key.Value, "Access-Control-Allow-Credentials") && pattern.Value == "true"
	}
	for key, pattern := range pairs(&want.Headers) {
		name := http.CanonicalHeaderKey(key.Value)
		var value any = absent{}
		if values := got.header.Values(name); values != nil {
			value = strings.Join(values, ", ")
		}
		if pattern.ShortTag() == "!!int" || pattern.ShortTag() == "!!bool" { // a header is always text
			pattern = &tree{Kind: pattern.Kind, Tag: "!!str", Value: pattern.Value}
		}
		incidental := c.headerIsIncidental(name, pattern, sent, got, withCookies) || preflight && name == "Content-Type"
		c.optionalPart(incidental, pattern, func() { c.match("header."+name, pattern, value) })
	}
	c.keep()
}

func (c *comparison) matchContent(want *expectation, got answer) {
	if want.Status != got.status {
		c.found = append(c.found, Difference{Field: "status", Want: fmt.Sprint(want.Status), Got: fmt.Sprint(got.status)})
	}
	if given(&want.Text) {
		c.match("text", &want.Text, string(got.body))
	}
	if !given(&want.Body) {
		return
	}
	if body, err := decodeBody(got.header.Get("Content-Type"), got.body); err != nil {
		c.found = append(c.found, Difference{Field: "body", Want: "a structure", Got: fmt.Sprintf("%d bytes: %v", len(got.body), err)})
	} else {
		c.match("body", &want.Body, body)
	}
}

func (c *comparison) matchCookies(want *tree, got map[string]any) {
	for key, pattern := range pairs(want) {
		name := strings.TrimPrefix(key.Value, "$")
		cookie, has := got[name]
		if !has {
			cookie = absent{}
		}
		delete(got, name)
		c.optionalPart(c.cookieIsIncidental(name, pattern), pattern, func() { c.match("cookie."+name, pattern, cookie) })
	}
	for _, name := range slices.Sorted(maps.Keys(got)) {
		c.part(frameworkCookie(name), func() { c.differ("cookie."+name, "nothing", got[name]) })
	}
}

// part runs the comparison of one part of an answer.
func (c *comparison) part(incidental bool, compare func()) {
	before := len(c.found)
	compare()
	for i := before; i < len(c.found); i++ {
		d := &c.found[i]
		// A token that named no issuer cannot have had that checked.
		d.Incidental = incidental || strings.HasSuffix(d.Field, ".claims.iss") && d.Want == "null" && strings.HasPrefix(d.Got, `"`)
	}
}

// optionalPart is for a cookie or header. If an incidental one is missing, later steps go on without it.
func (c *comparison) optionalPart(incidental bool, pattern *tree, compare func()) {
	c.part(incidental, compare)
	for _, name := range savesOf(pattern) {
		if _, saved := c.saved[name]; saved {
			delete(c.unset, name)
		} else if incidental {
			c.saved[name], c.unset[name] = "", true
		}
	}
}

func (c *comparison) keep() { maps.Copy(c.vars, c.saved) }
