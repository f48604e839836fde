package draft

import (
	"slices"
	"time"

	"go.yaml.in/yaml/v3"
)

// dated is a leaf that may be a time or a span.
type dated struct {
	part
	moment
	isTime bool
	ahead  time.Duration // of the answer
	kind   string        // of the token that it may be about
}

func (p part) timeValue() *yaml.Node {
	now := p.v.ServerTime()
	d := dated{part: p, kind: kindNear(p.n)}
	d.moment, d.isTime = momentOf(p.n, now)
	d.ahead = d.at.Sub(now)
	if written := writeBy(tokenTimeRules, d); written != nil || !d.isTime {
		return written
	}
	return writeBy(timeRules, d)
}

// when writes a value in the spelling of the time, if a condition holds.
func (d dated) when(holds bool, name string) *yaml.Node {
	if !holds {
		return nil
	}
	return value(name + d.filters)
}

func (d dated) isClaim(names ...string) bool {
	return d.n.isTopClaim() && slices.Contains(names, d.n.key)
}

// tokenTimeRules write what a token says of itself, or an answer of its token.
var tokenTimeRules = []spelling[dated]{
	{"exp", func(d dated) *yaml.Node {
		if !d.isClaim("exp") {
			return nil
		}
		return value("expires_at")
	}},
	{"the time of the login", func(d dated) *yaml.Node { return d.when(d.isTime && d.isClaim("orig_iat", "auth_time"), "login_at") }},
	{"the time of issue", func(d dated) *yaml.Node { return d.when(d.isTime && d.isClaim("iat", "nbf"), "now") }},
	{"a claim that the answer repeats", dated.repeatedClaim},
	{"a span", dated.span},
}

// timeRules write any other time.
var timeRules = []spelling[dated]{
	{"an end inside a token", func(d dated) *yaml.Node {
		return d.when(d.inClaims && d.ahead > slack && expiryKey.MatchString(d.n.key), "expires_at")
	}},
	{"the token's end", func(d dated) *yaml.Node {
		isWithinLife := d.lifetimes[d.kind] > 0 && d.ahead > 0 && d.ahead <= d.lifetimes[d.kind]+slack
		return d.when(d.canShow(d.kind) && isWithinLife && expiryKey.MatchString(d.n.key), d.kind+".expires_at")
	}},
	{"the last login", func(d dated) *yaml.Node {
		return d.when(d.isUsers() && lastLoginKey.MatchString(d.n.key), "user.last_login_at")
	}},
	{"the last change of the record", func(d dated) *yaml.Node {
		written := d.when(d.isUsers() && changedKey.MatchString(d.n.key), "user.created_at")
		return guess(written, "authglot does not keep this time, so that of the account's start stands in")
	}},
	{"the start of the account", func(d dated) *yaml.Node {
		return d.when(d.isUsers() && recordKey.MatchString(d.n.key), "user.created_at")
	}},
	{"the time of the answer", func(d dated) *yaml.Node { return d.when(d.ahead.Abs() <= slack && !d.isUsers(), "now") }},
	{"a time ahead", func(d dated) *yaml.Node {
		if d.ahead <= slack || d.in != shared || d.seen.differs && d.seen.isSteady {
			return nil
		}
		return guess(value("now | plus "+spell(rounded(d.ahead))+d.filters), "a time that far ahead")
	}},
	{"a time of the API's", func(d dated) *yaml.Node {
		isAPIs := d.in == shared && !d.seen.differs || issueKey.MatchString(d.n.key) || d.ahead.Abs() <= slack
		return guess(d.when(isAPIs, "now"), "it is not known what time this is")
	}},
}

func (d dated) isUsers() bool { return d.canShow(access) && d.in != shared }

func (d dated) repeatedClaim() *yaml.Node {
	key := d.n.key
	isText := key == "jti" && !d.isTime && d.n.isString()
	isNumber := slices.Contains([]string{"exp", "iat", "nbf", "orig_iat"}, key) && d.isTime && !d.n.isString()
	if !isText && !isNumber || !d.canShow(access) || d.first[access].claims.child(key) == nil {
		return nil
	}
	return value("access.claims." + key)
}

func (d dated) span() *yaml.Node {
	span, inMillis, isSpan := spanOf(d.n)
	if d.isTime || !isSpan || !d.canShow(d.kind) || !ownExpiryKey.MatchString(d.n.key) {
		return nil
	}
	name, lifetime := d.kind+".expires_in", d.lifetimes[d.kind]
	if !inMillis && span == 1000*lifetime {
		span, inMillis = lifetime, true
	}
	if d.v.does(actLogin, actSecondStep, actRegister) || d.v.action == actRefresh && d.kind == access {
		if (span - lifetime).Abs() > slack {
			return guess(literal(d.n), "this is not the token's lifetime in seconds, so it stays as it is")
		}
		name = d.kind + ".lifetime"
	}
	if inMillis {
		name += " | ms"
	}
	return value(name + asText(d.n))
}
