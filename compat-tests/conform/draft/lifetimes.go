package draft

import (
	"cmp"
	"math"
	"slices"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// life is a token whose lifetime is wanted.
type life struct {
	*writer
	token *token
	now   time.Time
}

const notShown = "no visit shows it"

// lifetimeRules write a token's lifetime. Only the first four prove it.
var lifetimeRules = []spelling[life]{
	{"a JWT's exp", life.byClaims},
	{"a JWT without exp", func(l life) *yaml.Node {
		if l.token.claims == nil || l.token.claims.child("exp") != nil {
			return nil
		}
		if said := cmp.Or(l.byEnd(), l.bySpan(ownExpiryKey)); said != nil {
			return guess(said, "the answer says so, but the token has no exp")
		}
		return scalar("never")
	}},
	{"a time of expiry beside the token", life.byEnd},
	{"a span with a known unit beside the token", func(l life) *yaml.Node { return l.bySpan(knownUnitKey) }},
	{"any other span beside the token", func(l life) *yaml.Node {
		return guess(l.bySpan(ownExpiryKey), "the answer has this span beside the token, but does not give its unit")
	}},
	{"the life of its cookie", life.byCookie},
	{"a refresh token's usual life", func(l life) *yaml.Node {
		if l.token.kind != refresh {
			return nil
		}
		return guess(scalar("30d"), notShown)
	}},
	{"the usual life beside a refresh token", func(l life) *yaml.Node {
		if !l.hasRefresh {
			return nil
		}
		return guess(scalar("1h"), notShown)
	}},
	{"no end in sight", func(life) *yaml.Node { return guess(scalar("never"), notShown) }},
}

// ownExpiryKey matches a name that can only be about the token beside it, unlike password_expires_in or a rate limit's.
var (
	ownExpiryKey = format.Names(`^(x_)?((access|refresh|auth|session|jwt)_?)?(token_?)?(expir(es?|y|ation)(_?(in|at|on|time|date))?|exp|ttl|lifetime|max_age|valid_(until|to|for))(_(ms|sec|secs|seconds))?$`)
	knownUnitKey = format.Names(`expires_?in$|_(ms|sec|secs|seconds)$`)
	sessionKey   = format.Names(`^(session|tokens?|access(_token)?|refresh(_token)?|auth)$`)
)

// lifetime writes that of a kind of token, and keeps it for the answers' templates.
func (w *writer) lifetime(kind string) *yaml.Node {
	of := func(t *token) *yaml.Node {
		return writeBy(lifetimeRules, life{writer: w, token: t, now: t.from.ServerTime()})
	}
	written := of(w.first[kind])
	w.lifetimes[kind] = durationOf(written.Value)
	differs := slices.ContainsFunc(w.issued, func(t *token) bool {
		span := durationOf(of(t).Value)
		return t.kind == kind && t.from.does(actLogin, actSecondStep) && (span-w.lifetimes[kind]).Abs() > slack
	})
	if differs {
		return guess(written, "another login's token had another")
	}
	return written
}

func (l life) byClaims() *yaml.Node {
	start := l.now
	if iat, has := momentOf(l.token.claims.child("iat"), l.now); has {
		start = iat.at
	}
	exp, ends := momentOf(l.token.claims.child("exp"), l.now)
	if !ends || !exp.at.After(start) {
		return nil
	}
	return scalar(spell(rounded(exp.at.Sub(start))))
}

// beside returns the values of the token's answer that speak of its end.
func (l life) beside() []*node {
	var places []*node
	for _, n := range l.token.from.answered() {
		if l.tokens[bare(n)] == l.token {
			places = append(places, n)
		}
	}
	return slices.DeleteFunc(l.token.from.answered(), func(n *node) bool {
		isNear := slices.ContainsFunc(places, func(at *node) bool { return at.in == n.in && at.parent == n.parent }) ||
			n.in == inBody && n.parent != nil && (n.parent.parent == nil || sessionKey.MatchString(n.parent.key))
		isCaching := n.in == inHeader && n.key == "Expires"
		return !isNear || isCaching || n.in == inCookie || !ownExpiryKey.MatchString(n.key) || kindNear(n) != l.token.kind
	})
}

func (l life) byEnd() *yaml.Node {
	for _, n := range l.beside() {
		end, is := momentOf(n, l.now)
		if !is || !end.at.After(l.now.Add(slack)) {
			continue
		}
		span := rounded(end.at.Sub(l.now))
		if span%time.Minute != 0 || span > 24*time.Hour && span%time.Hour != 0 {
			return guess(scalar(spell(span)), "it is no round span, so this time may be the end of the account and not of the token")
		}
		return scalar(spell(span))
	}
	return nil
}

func (l life) bySpan(named format.FieldNames) *yaml.Node {
	for _, n := range l.beside() {
		_, isTime := momentOf(n, l.now)
		span, inMillis, isSpan := spanOf(n)
		if isTime || !isSpan || span <= 0 || !named.MatchString(n.key) {
			continue
		}
		if inMillis && !millisKey.MatchString(n.key) {
			return guess(scalar(spell(span)), "the answer's number is taken for milliseconds")
		}
		return scalar(spell(span))
	}
	return nil
}

func (l life) byCookie() *yaml.Node {
	const why = "its cookie lasts that long"
	for _, n := range l.token.from.cookies {
		cookie := parsedCookie(n)
		switch {
		case l.tokens[bare(n)] != l.token:
		case cookie.MaxAge > 0:
			return guess(scalar(spell(rounded(time.Duration(min(cookie.MaxAge, math.MaxInt32))*time.Second))), why)
		case cookie.Expires.After(l.now.Add(slack)):
			return guess(scalar(spell(rounded(cookie.Expires.Sub(l.now)))), why)
		}
	}
	return nil
}
