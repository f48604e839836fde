package draft

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
)

// route is one entry of the file.
type route struct {
	path     string
	when     field // its place is empty if the route takes every request
	sample   *visit
	fields   map[string][]field // by role
	failures map[string]*visit  // by kind
	guessed  map[string]string  // by role, why it has a place that no visit shows
	ends     string             // what its success was seen to end, beyond its own token
}

// pattern returns a request's path with :id for a segment that is a token or names its user, and which of these it is.
func (v *visit) pattern() (path string, role string) {
	segments := v.segments()
	for i, segment := range segments {
		afterAccounts := i > 0 && accountsPath.MatchString(segments[i-1]) && v.action != actRegister
		if role = v.roleOfSegment(segment, afterAccounts); role != "" {
			segments[i] = ":id"
			break
		}
	}
	return "/" + strings.Join(segments, "/"), role
}

func (v *visit) roleOfSegment(segment string, afterAccounts bool) string {
	switch {
	case segment == "" || v.person == nil:
		return ""
	case slices.ContainsFunc(v.shown, func(s showing) bool { return s.field.in == inPath && s.field.text == segment }):
		return "token"
	case segment == v.person.id && v.action != actLogin && (afterAccounts || len(segment) >= 8):
		return "user_id"
	case same(segment, v.person.username) && afterAccounts && !commonName.MatchString(segment):
		return "username"
	}
	return ""
}

func (rt *route) matches(v *visit) bool { return rt.takes(v.Method, v.URL.Path) }

func (rt *route) takes(method, path string) bool {
	return rt.sample.Method == method && pathFits(rt.path, path)
}

func pathFits(pattern, path string) bool {
	return slices.EqualFunc(strings.Split(pattern, "/"), strings.Split(path, "/"), func(want, got string) bool {
		return want == got || strings.HasPrefix(want, ":") && got != ""
	})
}

func (s *findings) gatherRoutes() {
	for _, v := range s.visits {
		s.addRoute(v)
	}
	for _, v := range s.visits {
		if v.action == "" && v.Succeeded() && v.isWorthNaming() && !v.isAboutFactors() {
			s.addOpenRoute(v)
		}
	}
	// Of routes that share a request, the one without a condition must come last.
	for i, rt := range s.routes {
		later := slices.IndexFunc(s.routes[i+1:], func(other *route) bool { return other.path == rt.path && other.sample.Method == rt.sample.Method })
		if later >= 0 && rt.when.in == "" {
			s.routes[i], s.routes[i+1+later] = s.routes[i+1+later], rt
		}
	}
}

// stray is a success that no known token explains.
type stray struct {
	*findings
	v      *visit
	shared []*route // those with its method and path
}

// openActions give such a request an action. It stays the application's if none does.
var openActions = []choice[stray]{
	{"another grant", actApplication, func(o stray) bool {
		grant := o.v.inputNamed("grant_type")
		isTaken := slices.ContainsFunc(o.shared, func(rt *route) bool { return rt.when.place() != grant.place() || rt.when.text == grant.text })
		return len(o.shared) > 0 && grant.text != "" && !isTaken && !o.v.saysNo()
	}},
	{"a failure of a known route", "", func(o stray) bool { return len(o.shared) > 0 }},
	{"a logout with a token from before the visit", actLogout, func(o stray) bool {
		return revokePath.MatchString(o.v.URL.Path) && slices.ContainsFunc(o.credentials(), func(c showing) bool { return o.v.at(c.field) != "" })
	}},
	{"a logout without a token", actConstant, func(o stray) bool { return revokePath.MatchString(o.v.URL.Path) }},
	{"what a client fetches before a login", actConstant, func(o stray) bool {
		v := o.v
		return v.Method == http.MethodGet && openPath.MatchString(v.URL.Path) && (v.shown == nil || v.body != nil && !v.person.isIn(v))
	}},
}

func (s *findings) addOpenRoute(v *visit) {
	shared := slices.DeleteFunc(slices.Clone(s.routes), func(rt *route) bool { return !rt.matches(v) })
	v.action = choose(openActions, stray{findings: s, v: v, shared: shared})
	if v.action == actLogout {
		v.person = s.login.person
	}
	s.addRoute(v)
}

func (s *findings) canRoute(method, path string) bool {
	isUsual := slices.Contains([]string{"GET", "POST", "PUT", "PATCH", "DELETE"}, method)
	return isUsual && routable.MatchString(path) && !strings.HasPrefix(path, "/_authglot") && s.hidden(path) == path
}

func (s *findings) addRoute(v *visit) {
	path, _ := v.pattern()
	if v.action == "" || !s.canRoute(v.Method, path) {
		return
	}
	when := cmp.Or(s.choiceOf(v, path), s.withoutChallenge(v))
	i := slices.IndexFunc(s.routes, func(rt *route) bool { return rt.path == path && rt.sample.Method == v.Method && rt.when == when })
	if i < 0 {
		i = len(s.routes)
		s.routes = append(s.routes, &route{path: path, when: when, sample: v, fields: map[string][]field{}, failures: map[string]*visit{}, guessed: map[string]string{}})
	}
	if rt := s.routes[i]; rt.sample.action == v.action && v.action != actApplication {
		v.route = rt
		applyAll(fieldRules, v)
	}
}

// choiceOf returns the field by which a route picks its action. One that only a second action shows to be that counts too.
func (s *findings) choiceOf(v *visit, path string) field {
	return v.find(func(f field) bool {
		if f.in == inBasic || !f.isChoice() || !plainName.MatchString(f.text) {
			return false
		}
		isAlwaysSent := !s.any(func(other *visit) bool { return other.action == v.action && other.at(f) == "" })
		return f.label() == "grant_type" && isAlwaysSent || s.hasSibling(v, path, f)
	})
}

// hasSibling is true if another action on the same path has another value in a field.
func (s *findings) hasSibling(v *visit, path string, f field) bool {
	return s.any(func(other *visit) bool {
		otherPath, _ := other.pattern()
		isNear := otherPath == path && (other.Method == v.Method || other.at(f) != "")
		return isNear && other.action != "" && other.action != v.action && other.at(f) != f.text
	})
}
