package runner

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// matchAnswer compares an answer part by part, and marks the differences that no client depends on.
func (c *comparison) matchAnswer(want *format.Expectation, sent *http.Request, got format.Answer) {
	// A browser reads nothing of a preflight's answer but its CORS headers, and whether it is a success.
	preflight := isPreflight(sent) && want.Status/100 == 2 && got.Status/100 == 2
	c.part(preflight, func() { c.matchContent(want, got) })
	// What the body saved can be compared from here on.
	c.keep()
	if format.Given(&want.Cookies) {
		c.matchCookies(&want.Cookies, format.CookiesOf(got.Header), want.Status >= http.StatusBadRequest)
	}
	var withCookies bool
	for key, pattern := range format.Pairs(&want.Headers) {
		withCookies = withCookies || strings.EqualFold(key.Value, "Access-Control-Allow-Credentials") && pattern.Value == "true"
	}
	for key, pattern := range format.Pairs(&want.Headers) {
		name := http.CanonicalHeaderKey(key.Value)
		var value any = format.Absent{}
		if values := got.Header.Values(name); values != nil {
			value = strings.Join(values, ", ")
		}
		if pattern.ShortTag() == "!!int" || pattern.ShortTag() == "!!bool" { // a header is always text
			pattern = &format.Tree{Kind: pattern.Kind, Tag: "!!str", Value: pattern.Value}
		}
		incidental := c.headerIsIncidental(name, pattern, sent, got, withCookies) || preflight && name == "Content-Type"
		c.optionalPart(incidental, pattern, func() { c.match("header."+name, pattern, value) })
	}
	c.keep()
}

func (c *comparison) matchContent(want *format.Expectation, got format.Answer) {
	if want.Status != got.Status {
		c.found = append(c.found, Difference{Field: "status", Want: fmt.Sprint(want.Status), Got: fmt.Sprint(got.Status)})
	}
	if format.Given(&want.Text) {
		c.match("text", &want.Text, string(got.Body))
	}
	if !format.Given(&want.Body) {
		return
	}
	if body, err := format.DecodeBody(got.Header.Get("Content-Type"), got.Body); err != nil {
		c.found = append(c.found, Difference{Field: "body", Want: "a structure", Got: fmt.Sprintf("%d bytes: %v", len(got.Body), err)})
	} else {
		c.match("body", &want.Body, body)
	}
}

// matchCookies takes whether the answer is a refusal: no client lives on the session that one of those starts.
func (c *comparison) matchCookies(want *format.Tree, got map[string]any, refusal bool) {
	for key, pattern := range format.Pairs(want) {
		name := strings.TrimPrefix(key.Value, "$")
		cookie, has := got[name]
		if !has {
			cookie = format.Absent{}
		}
		delete(got, name)
		c.optionalPart(c.cookieIsIncidental(name, pattern) || refusal && !has && format.FrameworkCookie(name), pattern, func() { c.match("cookie."+name, pattern, cookie) })
	}
	for _, name := range slices.Sorted(maps.Keys(got)) {
		c.part(format.FrameworkCookie(name), func() { c.differ("cookie."+name, "nothing", got[name]) })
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
func (c *comparison) optionalPart(incidental bool, pattern *format.Tree, compare func()) {
	c.part(incidental, compare)
	for _, name := range format.SavesOf(pattern) {
		if _, saved := c.saved[name]; saved {
			delete(c.unset, name)
		} else if incidental {
			c.saved[name], c.unset[name] = "", true
		}
	}
}

func (c *comparison) keep() { maps.Copy(c.vars, c.saved) }
