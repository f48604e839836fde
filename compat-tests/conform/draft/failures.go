package draft

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// sortFailures gives each request that is no success its route and its kind of failure.
func (s *findings) sortFailures() {
	for _, v := range s.visits {
		if v.action != "" || !v.isWorthNaming() || v.Answer.Status >= http.StatusInternalServerError && s.accountAction(v) == "" {
			continue
		}
		choices := slices.DeleteFunc(slices.Clone(s.routes), func(rt *route) bool { return !rt.matches(v) })
		chosen := slices.IndexFunc(choices, func(rt *route) bool { return rt.when.in == "" || v.at(rt.when) == rt.when.text })
		onPath := slices.IndexFunc(s.routes, func(rt *route) bool { return rt.path == v.URL.Path })
		switch {
		case chosen >= 0:
			v.route = choices[chosen]
			v.failure = s.failureOn(v, v.route)
		case len(choices) > 0 && !v.Succeeded():
			v.route, v.failure = choices[0], "unknown_choice"
		case v.Answer.Status == http.StatusMethodNotAllowed && onPath >= 0:
			v.route, v.failure = s.routes[onPath], "wrong_method"
		case v.Answer.Status == http.StatusUnauthorized && v.passwords() == nil: // the gateway will refuse for the application
			v.failure = s.tokenFailure(v, access, nil)
		}
		if v.route == nil || v.failure == "" {
			continue
		}
		// A known name's wrong password goes before an unknown name. We answer both alike.
		if earlier := v.route.failures[v.failure]; earlier == nil || v.failure == "wrong_password" && !s.knows(earlier) && s.knows(v) {
			v.route.failures[v.failure] = v
		}
	}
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

func (s *findings) failureOn(v *visit, rt *route) string {
	action := rt.sample.action
	switch lacks, blank := rt.missing(v); {
	case action == actConstant:
		return ""
	case v.Answer.Status == http.StatusTooManyRequests:
		return "too_many_requests"
	case lacks != nil && v.Content.IsBroken():
		return "bad_body"
	case lacks != nil && (action != actChangePassword || v.shown != nil) && (action != actLogout || rt.fields["refresh"] == nil):
		return map[bool]string{true: "blank_field", false: "missing_field"}[blank]
	case action == actLogin || action == actSecondStep:
		return s.loginFailure(v)
	case action == actRegister && recorder.TakenAnswer.Match(v.Answer.Body):
		return "name_taken"
	case action == actRegister:
		return "invalid_field"
	case action == actChangePassword && v.shown != nil && !v.shown[0].wasEnded:
		return "wrong_password"
	case rt.fields["refresh"] != nil && (action == actRefresh || rt.sample.showing(access) == nil):
		return s.tokenFailure(v, refresh, rt.fields["refresh"])
	}
	if shown := v.showing(access); shown != nil && !shown.wasEnded && rt.fields["user_id"] != nil && !v.namesItsUser() {
		return "other_user"
	}
	return s.tokenFailure(v, access, rt.fields["token"])
}

func (s *findings) loginFailure(v *visit) string {
	if recorder.LockedAnswer.Match(v.Answer.Body) {
		return "locked"
	}
	return cmp.Or(s.factorFailure(v), "wrong_password")
}

// tokenFailure takes the places of the route's token, or nil for the dialect's. It returns "" if the token was a good one.
func (s *findings) tokenFailure(v *visit, kind string, places []field) string {
	if places == nil {
		for _, c := range s.credentials() {
			places = append(places, c.field)
		}
	}
	sent := slices.ContainsFunc(v.fields, func(f field) bool {
		return f.text != "" && slices.ContainsFunc(places, func(p field) bool { return p.in == f.in && p.name == f.name && p.word == f.word })
	})
	switch shown := v.showing(kind); {
	case shown != nil && shown.wasEnded:
		return "revoked_token"
	case shown != nil:
		if exp, has := momentOf(jwtPart(shown.text, 1).child("exp"), v.At); has && !v.At.Before(exp.at) {
			return "expired_token"
		}
		return ""
	case !sent:
		return "no_token"
	case v.shown != nil && v.shown[0].field.in != inCookie:
		return "wrong_kind_of_token"
	}
	return "bad_token"
}

// sharedFailures picks the answer that stands for each kind in the whole dialect. For tokens it is that of a plain protected route.
func (s *findings) sharedFailures() map[string]*visit {
	all := map[string]*visit{}
	for _, wanted := range []string{actCurrentUser, "", actVerify, actLogin} {
		for _, v := range s.visits {
			isAt := v.route == nil && wanted == "" || v.route != nil && v.route.sample.action == wanted && v.route.failures[v.failure] == v
			if v.failure != "" && isAt && !v.showsNobody() && all[v.failure] == nil && (wanted != actVerify || v.route.fields["token"] == nil) {
				all[v.failure] = v
			}
		}
	}
	return all
}

// showsNobody is true for an answer such as 200 null to a request without a token. On another route it would pass for a success.
func (v *visit) showsNobody() bool {
	return strings.HasSuffix(v.failure, "_token") && v.Answer.Status/100 == 2 && !v.saysNo()
}

// anyRefusal returns an answer whose shape will do for a failure that was never seen, or nil.
func (s *findings) anyRefusal() (best *visit) {
	for _, v := range s.visits {
		if v.failure != "" && v.body != nil && !v.Succeeded() && messageIn(v) != nil && (best == nil || strings.HasSuffix(v.failure, "_token") && !strings.HasSuffix(best.failure, "_token")) {
			best = v
		}
	}
	return best
}

// messageIn finds the leaf that words a failure for people.
func messageIn(v *visit) (found *node) {
	for n := range leaves(v.body) {
		if n.isString() && messageKey.MatchString(n.key) && (found == nil || !strings.Contains(found.text(), " ") && strings.Contains(n.text(), " ") || format.WordsOf(n.key) == "message") {
			found = n
		}
	}
	return found
}
