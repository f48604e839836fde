package draft

import (
	"net/http"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// sortFailures gives each request that is no success its route and its kind of failure.
func (s *findings) sortFailures() {
	for _, v := range s.visits {
		isOutage := v.Answer.Status >= http.StatusInternalServerError && s.accountAction(v) == ""
		if v.action != "" || !v.isWorthNaming() || isOutage {
			continue
		}
		v.route, v.failure = s.failureOf(v)
		if v.route == nil || v.failure == "" {
			continue
		}
		// A known name's wrong password goes before an unknown name. We answer both alike.
		earlier := v.route.failures[v.failure]
		if earlier == nil || v.failure == "wrong_password" && !s.knows(earlier) && s.knows(v) {
			v.route.failures[v.failure] = v
		}
	}
}

func (s *findings) failureOf(v *visit) (*route, string) {
	choices := slices.DeleteFunc(slices.Clone(s.routes), func(rt *route) bool { return !rt.matches(v) })
	chosen := slices.IndexFunc(choices, func(rt *route) bool { return rt.when.in == "" || v.at(rt.when) == rt.when.text })
	onPath := slices.IndexFunc(s.routes, func(rt *route) bool { return rt.path == v.URL.Path })
	switch {
	case chosen >= 0 && choices[chosen].sample.action == actApplication:
		return nil, ""
	case chosen >= 0:
		return choices[chosen], s.failureOn(v, choices[chosen])
	case len(choices) > 0 && !v.Succeeded():
		return choices[0], "unknown_choice"
	case v.Answer.Status == http.StatusMethodNotAllowed && onPath >= 0:
		return s.routes[onPath], "wrong_method"
	case v.Answer.Status == http.StatusUnauthorized && v.passwords() == nil: // the gateway will refuse for the application
		return nil, s.tokenFailure(v, access, nil)
	}
	return nil, ""
}

func (s *findings) knows(v *visit) bool {
	names := v.loginNames()
	return names != nil && slices.ContainsFunc(s.people, func(p *person) bool { return p.isCalled(names[0].text) })
}

// missing returns the required fields that a request lacks, and whether it has them all without a value.
func (rt *route) missing(v *visit) (labels []string, blank bool) {
	roles := [][]string{{"username", "email"}, {"password"}, {"old_password"}, {"token"}, {"challenge"}}
	if rt.sample.action == actRefresh {
		roles = append(roles, []string{"refresh"})
	}
	blank = true
	for _, either := range roles {
		var places []field
		for _, role := range either {
			places = append(places, rt.fields[role]...)
		}
		if places != nil && places[0].isInput() && !slices.ContainsFunc(places, func(f field) bool { return v.at(f) != "" }) {
			labels = append(labels, places[0].label())
			blank = blank && v.find(func(f field) bool { return f.place() == places[0].place() }).in != ""
		}
	}
	return labels, blank
}

// mishap is a request to a route that did not end in its success.
type mishap struct {
	*findings
	v            *visit
	route        *route
	action       string
	lacks, blank bool // a required field
}

const noFailure = "none"

// routeFailures name the failure. Where none holds, the token is at fault.
var routeFailures = []choice[mishap]{
	{"a route that cannot fail", noFailure, func(m mishap) bool { return m.action == actConstant }},
	{"a success that shows a user", noFailure, func(m mishap) bool { // as a failure's template, it would show them to anyone
		return !m.v.saysNo() && slices.ContainsFunc(m.people, func(p *person) bool { return holds(m.v.body, p.hasName) })
	}},
	{"status 429", "too_many_requests", func(m mishap) bool { return m.v.Answer.Status == http.StatusTooManyRequests }},
	{"a broken body", "bad_body", func(m mishap) bool { return m.lacks && m.v.Content.IsBroken() }},
	{"an empty field", "blank_field", func(m mishap) bool { return m.lacksField() && m.blank }},
	{"an absent field", "missing_field", mishap.lacksField},
	{"another client", "bad_client", mishap.hasBadClient},
	{"a locked account", "locked", func(m mishap) bool { return m.isLogin() && recorder.LockedAnswer.Match(m.v.Answer.Body) }},
	{"an unknown challenge", "bad_challenge", mishap.hasBadChallenge},
	{"no code", "missing_code", func(m mishap) bool { return m.hasPassedPassword() && !m.sentCode() }},
	{"a refused code", "wrong_code", mishap.hasPassedPassword},
	{"a refused login", "wrong_password", mishap.isLogin},
	{"a name that is taken", "name_taken", func(m mishap) bool { return m.givesNames() && recorder.TakenAnswer.Match(m.v.Answer.Body) }},
	{"a refused registration", "invalid_field", func(m mishap) bool { return m.action == actRegister }},
	{"a refused change with a good token", "wrong_password", func(m mishap) bool {
		return m.action == actChangePassword && m.v.hasLiveToken() || m.hasWrongOldPassword()
	}},
	{"another user's path", "other_user", func(m mishap) bool {
		return m.route.fields["user_id"] != nil && m.v.hasLiveToken() && !m.v.namesItsUser()
	}},
	{"a refused edit", "invalid_field", func(m mishap) bool {
		status := m.v.Answer.Status
		return m.action == actEditProfile && m.v.hasLiveToken() && (status == http.StatusBadRequest || status == http.StatusUnprocessableEntity)
	}},
}

func (v *visit) hasLiveToken() bool { return v.shown != nil && !v.shown[0].wasEnded }

func (m mishap) isLogin() bool { return m.action == actLogin || m.action == actSecondStep }

func (m mishap) givesNames() bool { return m.action == actRegister || m.action == actEditProfile }

// hasWrongOldPassword is true for an edit with another password than the one that worked.
func (m mishap) hasWrongOldPassword() bool {
	isOther := func(f field) bool { return m.v.at(f) != m.route.sample.at(f) }
	return m.action == actEditProfile && m.v.hasLiveToken() && slices.ContainsFunc(m.route.fields["old_password"], isOther)
}

// lacksField is false where the lack of a token comes first.
func (m mishap) lacksField() bool {
	lacksToken := m.route.sample.does(actChangePassword, actEditProfile) && m.v.shown == nil || m.action == actLogout && m.route.fields["refresh"] != nil
	return m.lacks && !lacksToken
}

// hasBadClient is true if no success had the request's client id and secret.
func (m mishap) hasBadClient() bool {
	return m.route.fields["client_id"] != nil && !m.any(func(other *visit) bool { return other.action != "" && other.client() == m.v.client() })
}

func (s *findings) failureOn(v *visit, rt *route) string {
	lacks, blank := rt.missing(v)
	action := rt.sample.action
	kind := choose(routeFailures, mishap{findings: s, v: v, route: rt, action: action, lacks: lacks != nil, blank: blank})
	switch {
	case kind == noFailure:
		return ""
	case kind != "":
		return kind
	case rt.fields["refresh"] != nil && (action == actRefresh || rt.sample.showing(access) == nil):
		return s.tokenFailure(v, refresh, rt.fields["refresh"])
	}
	return s.tokenFailure(v, access, rt.fields["token"])
}

// refusedToken is a request whose token is at fault, or may be.
type refusedToken struct {
	v      *visit
	shown  *showing // nil unless it has a known token of the wanted kind
	isSent bool     // something stands in the token's place
}

// tokenFailures name the fault. A good token has none.
var tokenFailures = []choice[refusedToken]{
	{"an ended token", "revoked_token", func(r refusedToken) bool { return r.shown != nil && r.shown.wasEnded }},
	{"a token after its exp", "expired_token", func(r refusedToken) bool { return r.shown != nil && r.shown.hasExpired(r.v) }},
	{"a good token", "", func(r refusedToken) bool { return r.shown != nil }},
	{"nothing in its place", "no_token", func(r refusedToken) bool { return !r.isSent }},
	{"the other kind", "wrong_kind_of_token", func(r refusedToken) bool { return r.v.shown != nil && r.v.shown[0].field.in != inCookie }},
	{"an unknown token", "bad_token", func(refusedToken) bool { return true }},
}

// tokenFailure takes the places of the route's token, or nil for the dialect's.
func (s *findings) tokenFailure(v *visit, kind string, places []field) string {
	if places == nil {
		for _, c := range s.credentials() {
			places = append(places, c.field)
		}
	}
	isSent := slices.ContainsFunc(places, func(place field) bool { return v.at(place) != "" })
	return choose(tokenFailures, refusedToken{v: v, shown: v.showing(kind), isSent: isSent})
}

// sharedFailures picks the answer that stands for each kind in the whole dialect. For tokens it is that of a plain protected route.
func (s *findings) sharedFailures() map[string]*visit {
	all := map[string]*visit{}
	for _, action := range []string{actCurrentUser, "", actVerify, actLogin} {
		for _, v := range s.visits {
			if v.failure != "" && all[v.failure] == nil && v.isSampleFor(action) && !v.showsNobody() {
				all[v.failure] = v
			}
		}
	}
	return all
}

// isSampleFor takes "" for the application's routes.
func (v *visit) isSampleFor(action string) bool {
	if v.route == nil {
		return action == ""
	}
	hasOwnPlace := action == actVerify && v.route.fields["token"] != nil
	return v.route.sample.action == action && v.route.failures[v.failure] == v && !hasOwnPlace
}

func (v *visit) failsByToken() bool { return strings.HasSuffix(v.failure, "_token") }

// showsNobody is true for an answer such as 200 null to a request without a token. On another route it would pass for a success.
func (v *visit) showsNobody() bool {
	return v.failsByToken() && v.Answer.Status/100 == 2 && !v.saysNo()
}

// anyRefusal returns an answer whose shape will do for a failure that was never seen, or nil.
func (s *findings) anyRefusal() (best *visit) {
	for _, v := range s.visits {
		isWorded := v.failure != "" && !v.Succeeded() && messageIn(v) != nil
		if isWorded && (best == nil || v.failsByToken() && !best.failsByToken()) {
			best = v
		}
	}
	return best
}

// messageIn finds the leaf that words a failure for people.
func messageIn(v *visit) (found *node) {
	for n := range leaves(v.body) {
		if !n.isString() || !messageKey.MatchString(n.key) {
			continue
		}
		isFirstSentence := found != nil && !strings.Contains(found.text(), " ") && strings.Contains(n.text(), " ")
		if found == nil || isFirstSentence || format.WordsOf(n.key) == "message" {
			found = n
		}
	}
	return found
}
