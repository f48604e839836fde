package draft

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// route is one entry of the file.
type route struct {
	path     string
	when     field // its place is empty if the route takes every request
	sample   *visit
	fields   map[string][]field // by role
	failures map[string]*visit  // by kind
}

// pattern returns a request's path with :id for a segment that is a token or names its user.
func (v *visit) pattern() (path string, role string) {
	segments := v.segments()
	for i, segment := range segments {
		afterAccounts := i > 0 && accountsPath.MatchString(segments[i-1]) && v.action != actRegister
		switch shown := slices.IndexFunc(v.shown, func(s showing) bool { return s.field.in == inPath && s.field.text == segment }); {
		case role != "" || segment == "":
			continue
		case shown >= 0:
			role = map[string]string{access: "token", refresh: "refresh"}[v.shown[shown].kind]
		case v.person != nil && segment == v.person.id && v.action != actLogin && (afterAccounts || len(segment) >= 8):
			role = "user_id"
		case v.person != nil && same(segment, v.person.username) && afterAccounts && !commonName.MatchString(segment):
			role = "username"
		default:
			continue
		}
		segments[i] = ":id"
	}
	return "/" + strings.Join(segments, "/"), role
}

func (rt *route) matches(v *visit) bool {
	return rt.sample.Method == v.Method && slices.EqualFunc(strings.Split(rt.path[1:], "/"), v.segments(), func(want, got string) bool { return want == got || want == ":id" && got != "" })
}

func (s *findings) gatherRoutes() {
	for _, v := range s.visits {
		s.addRoute(v)
	}
	// These need no token. Where a route takes one, a request without is its failure.
	for _, v := range s.visits {
		isOpen := revokePath.MatchString(v.URL.Path) || v.Method == http.MethodGet && openPath.MatchString(v.URL.Path) && (v.shown == nil || v.body != nil && !v.person.isIn(v))
		if v.action == "" && isOpen && v.Succeeded() && v.isWorthNaming() && !slices.ContainsFunc(s.routes, func(rt *route) bool { return rt.matches(v) }) {
			v.action = actConstant
			if revokePath.MatchString(v.URL.Path) && slices.ContainsFunc(s.credentials(), func(c showing) bool { return v.at(c.field) != "" }) {
				v.action, v.person = actLogout, s.login.person // with a token that we have not seen issued
			}
			s.addRoute(v)
		}
	}
	// Of routes that share a request, the one without a condition must come last.
	for i, rt := range s.routes {
		if later := slices.IndexFunc(s.routes[i+1:], func(other *route) bool { return other.path == rt.path && other.sample.Method == rt.sample.Method }); later >= 0 && rt.when.in == "" {
			s.routes[i], s.routes[i+1+later] = s.routes[i+1+later], rt
		}
	}
}

func (s *findings) addRoute(v *visit) {
	path, inSegment := v.pattern()
	if v.action == "" || !routable.MatchString(path) || strings.HasPrefix(path, "/_authglot") || s.hidden(path) != path ||
		!slices.Contains([]string{"GET", "POST", "PUT", "PATCH", "DELETE"}, v.Method) {
		return
	}
	when := cmp.Or(s.choiceOf(v, path), s.withoutChallenge(v))
	i := slices.IndexFunc(s.routes, func(rt *route) bool { return rt.path == path && rt.sample.Method == v.Method && rt.when == when })
	if i < 0 {
		i, s.routes = len(s.routes), append(s.routes, &route{path: path, when: when, sample: v, fields: map[string][]field{}, failures: map[string]*visit{}})
	}
	if rt := s.routes[i]; rt.sample.action == v.action {
		v.route = rt
		rt.addFields(v)
		if s.first[refresh] != nil && v.revokesEitherKind() {
			rt.add("token", field{in: inBody, name: "token"})
			rt.add("refresh", field{in: inBody, name: "token"})
		}
		if inSegment == "user_id" || inSegment == "username" {
			rt.add(inSegment, field{in: inPath, name: "id"})
		}
	}
}

// revokesEitherKind is true for OAuth's revocation, whose one field takes an access token as well as a refresh token.
func (v *visit) revokesEitherKind() bool {
	return v.action == actLogout && strings.Contains(v.URL.Path, "revo") && slices.ContainsFunc(v.shown, func(s showing) bool { return s.field.place() == "body.token" })
}

// choiceOf returns the field by which a route picks its action. One that only a second action shows to be that counts too.
func (s *findings) choiceOf(v *visit, path string) field {
	return v.find(func(f field) bool {
		if f.in != inBody && f.in != inQuery || !choiceKey.MatchString(f.label()) || !plainName.MatchString(f.text) {
			return false
		}
		return slices.ContainsFunc(s.visits, func(other *visit) bool {
			otherPath, _ := other.pattern()
			sibling := other.action != "" && otherPath == path && (other.Method == v.Method || other.at(f) != "")
			return sibling && other.action != v.action && other.at(f) != f.text
		}) || f.label() == "grant_type" && !slices.ContainsFunc(s.visits, func(other *visit) bool { return other.action == v.action && other.at(f) == "" })
	})
}

func (rt *route) add(role string, f field) {
	if f.text = ""; f.in != "" && !slices.Contains(rt.fields[role], f) {
		rt.fields[role] = append(rt.fields[role], f)
	}
}

func (rt *route) addFields(v *visit) {
	passwords := v.passwords()
	rt.add("code", v.codeField())
	switch v.action {
	case actSecondStep:
		rt.add("challenge", v.holding(v.Factor.Challenge))
		return
	case actLogin, actRegister:
		for _, f := range v.loginNames() {
			rt.add(map[bool]string{true: "email", false: "username"}[isEmailField(f)], f)
		}
		for _, f := range v.fields {
			if v.action == actRegister && f.in == inBody && (firstNameKey.MatchString(f.label()) || fullNameKey.MatchString(f.label()) && !slices.Contains(v.loginNames(), f)) {
				rt.add("first_name", f)
			} else if v.action == actRegister && f.in == inBody && lastNameKey.MatchString(f.label()) {
				rt.add("last_name", f)
			}
		}
	case actChangePassword:
		old := slices.IndexFunc(passwords, func(f field) bool { return oldKey.MatchString(f.label()) })
		if old < 0 {
			old = max(0, slices.IndexFunc(passwords, func(f field) bool { return !recorder.NewPasswordField.MatchString(f.label()) }))
		}
		rt.add("old_password", passwords[old])
		passwords = slices.Delete(passwords, old, old+1)
	}
	slices.SortStableFunc(passwords, func(a, b field) int {
		return rank(repeatKey.MatchString(a.label())) - rank(repeatKey.MatchString(b.label()))
	})
	for i, role := range []string{"password", "repeat_password"} {
		if i < len(passwords) && v.action != actConstant {
			rt.add(role, passwords[i])
		}
	}
	if slices.Contains([]string{actLogin, actRegister, actConstant}, v.action) {
		return
	}
	if shown := v.showing(access); shown != nil && (shown.field.in == inBody || shown.field.in == inPath) && (v.action != actRefresh || v.showing(refresh) == nil) {
		rt.add("token", shown.field)
	}
	if shown := v.showing(refresh); shown != nil && (v.action == actRefresh || v.action == actLogout) {
		rt.add("refresh", shown.field)
	}
}

// credentials returns the places in which requests that succeeded had an access token.
func (s *findings) credentials() (all []showing) {
	for _, v := range s.visits {
		shown := v.showing(access)
		if shown == nil || !v.Succeeded() || v.action == actLogin || v.action == actSecondStep || shown.field.in == inPath || shown.field.in == inBody && v.action != "" {
			continue
		}
		if !slices.ContainsFunc(all, func(other showing) bool { return strings.EqualFold(other.field.place(), shown.field.place()) }) {
			all = append(all, *shown)
		}
	}
	return all
}

// guessCredential is for a recording in which the token is never used.
func (s *findings) guessCredential() field {
	at := s.first[access].at
	word := strings.TrimSuffix(strings.TrimSpace(schemeWord.FindString(at.text())), "%20")
	for n := range leaves(s.login.ending().body) {
		if format.WordsOf(n.key) == "token_type" && plainName.MatchString(n.text()) {
			word = n.text()
		}
	}
	switch {
	case at.in == inCookie:
		return field{in: inCookie, name: at.key}
	case at.in == inHeader:
		return field{in: inHeader, name: at.key, word: word}
	case format.ShapeOf(bare(at)) == format.Shape{Alphabet: "hex", Length: 40}: // Django REST framework's
		word = cmp.Or(word, "Token")
	}
	return field{in: inHeader, name: "Authorization", word: cmp.Or(word, "Bearer")}
}
