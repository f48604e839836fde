package draft

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// setCookie is one that an answer sets.
type setCookie struct {
	*templater
	n      *node
	token  *token // nil unless it holds a known one
	clears bool
	isOurs bool // it has held a token in some answer
}

// omitted is what a rule writes for a cookie that no client needs from us.
var omitted = &yaml.Node{}

func omittedIf(holds bool) *yaml.Node {
	if holds {
		return omitted
	}
	return nil
}

// cookieRules write a cookie's value.
var cookieRules = []spelling[setCookie]{
	{"a challenge", func(c setCookie) *yaml.Node {
		if !c.v.isFirstStep() || c.n.text() != c.v.Factor.NewChallenge {
			return nil
		}
		return value("challenge")
	}},
	{"the end of a login's cookie", setCookie.cleared},
	{"clutter", func(c setCookie) *yaml.Node {
		return omittedIf(c.clears || c.v.failure != "" || format.ClutterCookie.MatchString(c.n.key) || strings.HasPrefix(c.n.text(), madeUp))
	}},
	{"a token", func(c setCookie) *yaml.Node {
		if c.token == nil || !c.canShow(c.token.kind) || c.v.action == actLogout {
			return nil
		}
		return scalar(strings.Replace(c.n.text(), bare(c.n), "{{"+c.token.kind+"}}", 1))
	}},
	{"a framework's session", func(c setCookie) *yaml.Node {
		isSession := format.FrameworkCookie(c.n.key) && !format.CSRFName.MatchString(c.n.key)
		return omittedIf(c.isOurs || isSession && !c.isTokenCookie(strings.TrimSuffix(c.n.key, ".sig")))
	}},
	{"a claim of the token", func(c setCookie) *yaml.Node {
		if c.claimLike(c.n) == "" {
			return nil
		}
		return value(c.claimLike(c.n))
	}},
	{"a long value", func(c setCookie) *yaml.Node {
		if len(c.n.text()) < 16 || link.MatchString(c.n.text()) {
			return nil
		}
		return guess(value(randomLike(c.n.text())), "it looks random, and nothing checks the new value")
	}},
	{"a constant", func(c setCookie) *yaml.Node { return guess(scalar(c.text(c.n.text())), "the same for every user") }},
}

func (c setCookie) cleared() *yaml.Node {
	endsLogin := c.isOurs || c.v.action == actLogout || c.v.isFirstStep() || c.v.Factor.IsSecondStep
	if !c.clears || !endsLogin {
		return nil
	}
	if cookie := parsedCookie(c.n); cookie.Quoted && cookie.Value == "" {
		return scalar(`""`)
	}
	return scalar("")
}

func parsedCookie(n *node) *http.Cookie {
	cookie, _ := http.ParseSetCookie(n.parent.text()) // it has been read before
	return cookie
}

func clears(n *node, now time.Time) bool {
	cookie := parsedCookie(n)
	return cookie.MaxAge < 0 || !cookie.Expires.IsZero() && cookie.Expires.Before(now) || cookie.Value == ""
}

func (t *templater) cookies() *yaml.Node {
	list := sequence()
	for _, n := range t.v.cookies {
		c := setCookie{templater: t, n: n, token: t.tokens[bare(n)], clears: clears(n, t.v.ServerTime()), isOurs: t.isTokenCookie(n.key)}
		written := writeBy(cookieRules, c)
		if written == omitted {
			continue
		}
		parts := []string{n.key + "=" + written.Value}
		for _, attribute := range strings.Split(n.parent.text(), ";")[1:] {
			if attribute = strings.TrimSpace(attribute); attribute != "" {
				parts = append(parts, c.attribute(attribute))
			}
		}
		line := scalar(strings.Join(parts, "; "))
		line.LineComment = written.LineComment
		list.Content = append(list.Content, line)
	}
	return list
}

func (c setCookie) attribute(text string) string {
	name, setting, _ := strings.Cut(text, "=")
	var lifetime time.Duration
	if c.token != nil {
		lifetime = c.lifetimes[c.token.kind]
	}
	left := parsedCookie(c.n).Expires.Sub(c.v.ServerTime())
	switch isExpires := strings.EqualFold(name, "expires"); {
	case isExpires && c.clears:
		return name + "=Thu, 01 Jan 1970 00:00:00 GMT"
	case isExpires && lifetime > 0 && (left-lifetime).Abs() <= slack:
		return name + "={{" + c.token.kind + ".expires_at | http}}"
	case isExpires:
		return name + "={{now | plus " + spell(max(rounded(left), slack)) + " | http}}"
	case strings.EqualFold(name, "max-age") && lifetime > 0 && setting == strconv.Itoa(int(lifetime.Seconds())):
		return name + "={{" + c.token.kind + ".lifetime}}"
	}
	return strings.ReplaceAll(text, "{{", "{{open}}")
}

func (s *findings) isTokenCookie(name string) bool {
	return slices.ContainsFunc(s.issued, func(t *token) bool {
		return slices.ContainsFunc(t.from.cookies, func(n *node) bool { return n.key == name && s.tokens[bare(n)] != nil })
	})
}
