package draft

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// oauthRules give a route the fields that a client may send, although no visit did.
var oauthRules = []step[oauthRoute]{
	{"a scope on a login whose answer has one", oauthRoute.addLoginScope},
	{"the login's scope on a refresh", oauthRoute.addRefreshScope},
	{"a client in Basic and in the body", oauthRoute.addClientPlaces},
}

type oauthRoute struct {
	*route
	s *findings
}

func (s *findings) completeOAuth() {
	for _, action := range []string{actLogin, actRefresh, actLogout} { // a refresh goes by what the login has got
		for _, rt := range s.routes {
			if rt.sample.action == action {
				applyAll(oauthRules, oauthRoute{route: rt, s: s})
			}
		}
	}
}

func (rt *route) addGuess(role string, f field, why string) {
	if f.in != "" && !slices.Contains(rt.fields[role], f) {
		rt.add(role, f)
		rt.guessed[role] = why
	}
}

func (o oauthRoute) addLoginScope() {
	grant := o.sample.inputNamed("grant_type")
	if o.sample.action == actLogin && grant.in != "" && o.fields["scope"] == nil && grantedScope(o.sample) != nil {
		o.addGuess("scope", field{in: grant.in, name: "scope"}, "OAuth lets a login ask for a scope")
	}
}

func (o oauthRoute) addRefreshScope() {
	if o.sample.action == actRefresh && o.fields["refresh"] != nil && o.fields["scope"] == nil {
		o.addGuess("scope", o.s.scopeField(), "as in the login, so that a refresh can narrow it")
	}
}

func (o oauthRoute) addClientPlaces() {
	const why = "OAuth takes a client from Basic and from the body"
	hasUserInBasic := slices.ContainsFunc(o.fields["password"], func(f field) bool { return f.in == inBasic })
	if o.fields["client_id"] == nil || hasUserInBasic || o.s.login.inputNamed("grant_type").in == "" {
		return
	}
	for role, inBasicAs := range map[string]string{"client_id": "username", "client_secret": "password"} {
		if !slices.ContainsFunc(o.fields[role], func(f field) bool { return f.in == inBody }) {
			o.addGuess(role, field{in: inBody, name: role}, why)
		}
		o.addGuess(role, field{in: inBasic, name: inBasicAs}, why)
	}
}

// scopeField returns where a login asks for a scope. Its place is empty if none does.
func (s *findings) scopeField() field {
	for _, rt := range s.routes {
		if rt.sample.action == actLogin && rt.fields["scope"] != nil {
			return rt.fields["scope"][0]
		}
	}
	return field{}
}

// grantedScope returns nil unless a login's answer names a scope outside the user's record.
func grantedScope(v *visit) *node {
	for n := range leaves(v.body) {
		if n.key == "scope" && n.isString() && n.text() != "" && !n.isInList() && !userKey.MatchString(n.parent.key) {
			return n
		}
	}
	return nil
}

// defaultScope returns what logins got that asked for none. It is nil if that differs between people, and so is a right of the user.
// A great one is not given to everyone either, unless a login can ask for it anyway.
func (s *findings) defaultScope() *yaml.Node {
	var first *node
	var whose *person
	for _, v := range s.visits {
		got := grantedScope(v)
		switch {
		case v.action != actLogin || got == nil || v.inputNamed("scope").text != "":
		case first == nil:
			first, whose = got, v.person
		case first.text() != got.text() && v.person.isOtherThan(whose):
			return nil
		}
	}
	if first == nil || s.hidden(first.text()) != first.text() || isHighRight(first) && !s.asksForScope() {
		return nil
	}
	if s.neutralText(first, true) != first.text() {
		return guess(scalar(first.text()), "every login that asks for no scope gets this one")
	}
	return scalar(first.text())
}

func (s *findings) asksForScope() bool {
	return s.any(func(v *visit) bool { return v.action == actLogin && v.inputNamed("scope").text != "" })
}

// tokenScope writes a scope in an answer, as text or as a list of words.
func (p part) tokenScope() *yaml.Node {
	n := p.n
	isWords := n.isList && !holds(n, func(item *node) bool { return !item.isString() || item.parent != n })
	if n.parent == nil || n.isInList() || !strings.HasPrefix(n.key, "scope") || !scopeKey.MatchString(n.key) || userKey.MatchString(n.parent.key) {
		return nil
	}
	switch {
	case !p.canShow(access) || !p.asksForScope() && p.defaultScope() == nil:
		return nil
	case n.isString():
		return value("access.scope")
	case isWords:
		return value("access.scope | words")
	}
	return nil
}
