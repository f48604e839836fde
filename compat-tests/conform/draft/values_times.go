package draft

import (
	"slices"
	"time"

	"go.yaml.in/yaml/v3"
)

// ofTime returns nil unless the leaf is a time or a span that can be worked out anew.
func (t *templater) ofTime(n *node, in region) *yaml.Node {
	now, kind := t.v.ServerTime(), kindNear(n)
	echoed := t.canShow(access) && slices.Contains([]string{"exp", "iat", "nbf", "jti", "orig_iat"}, n.key) && jwtPart(t.first[access].text, 1).child(n.key) != nil
	m, isTime := momentOf(n, now)
	span, inMillis, isSpan := spanOf(n)
	ahead := m.at.Sub(now)
	switch isTop := t.inClaims && n.parent.parent == nil; {
	case isTop && n.key == "exp":
		return value("expires_at")
	case isTop && isTime && (n.key == "orig_iat" || n.key == "auth_time"):
		return value("login_at" + m.filters)
	case isTop && isTime && (n.key == "iat" || n.key == "nbf"):
		return value("now" + m.filters)
	case echoed && isTime == (n.key != "jti") && n.isString() == (n.key == "jti"):
		return value("access.claims." + n.key)
	case !isTime && isSpan && t.canShow(kind):
		return t.ofSpan(n, kind, span, inMillis)
	case !isTime:
		return nil
	case t.inClaims && ahead > slack && expiryKey.MatchString(n.key):
		return value("expires_at" + m.filters)
	case t.canShow(kind) && t.lifetimes[kind] > 0 && expiryKey.MatchString(n.key) && ahead > 0 && ahead <= t.lifetimes[kind]+slack:
		return value(kind + ".expires_at" + m.filters)
	case t.canShow(access) && in != shared && lastLoginKey.MatchString(n.key):
		return value("user.last_login_at" + m.filters)
	case t.canShow(access) && in != shared && recordKey.MatchString(n.key):
		return value("user.created_at" + m.filters)
	case ahead > slack && in == shared:
		return t.guess(value("now | plus "+spell(rounded(ahead))+m.filters), "a time that far ahead")
	case ahead.Abs() <= slack || in == shared || issueKey.MatchString(n.key):
		return value("now" + m.filters)
	}
	return nil
}

func (t *templater) ofSpan(n *node, kind string, span time.Duration, inMillis bool) *yaml.Node {
	name, lifetime := kind+".expires_in", t.lifetimes[kind]
	if !inMillis && span == 1000*lifetime {
		span, inMillis = lifetime, true
	}
	if t.v.action == actLogin || t.v.action == actSecondStep || t.v.action == actRegister || t.v.action == actRefresh && kind == access {
		if name = kind + ".lifetime"; (span - lifetime).Abs() > slack {
			return t.guess(literal(n), "this is not the token's lifetime in seconds, so it stays as it is")
		}
	}
	return value(name + map[bool]string{true: " | ms"}[inMillis] + map[bool]string{true: " | text"}[n.isString()])
}
