package draft

import (
	"net/http"
	"slices"
)

// findEndings explains each refusal of a token that should be live, by the last thing that its user did before.
// That shows what else a logout, a refresh or a new password ends.
func (s *findings) findEndings() {
	for i, v := range s.visits {
		shown := v.showing(access)
		if shown == nil || shown.wasEnded || v.action != "" || v.Answer.Status != http.StatusUnauthorized || v.passwords() != nil || shown.hasExpired(v) {
			continue
		}
		since := s.visits[slices.Index(s.visits, shown.from)+1 : i]
		if cause, ends := causeOf(shown.token, since); cause != nil {
			shown.wasEnded = true
			if cause.route.ends != "all" {
				cause.route.ends = ends
			}
		}
	}
}

// ending is a success after which a token of its user was refused.
type ending struct {
	cause *visit
	token *token
}

func (e ending) isOwnSession() bool { return e.cause.shown[0].session == e.token.session }

// endings give the value of a route's key "ends".
var endings = []choice[ending]{
	{"a logout ends another session", "all", func(e ending) bool { return e.cause.action == actLogout }},
	{"a refresh ends its access token", "access", func(e ending) bool {
		return e.cause.action == actRefresh && e.isOwnSession() && e.cause.showing(refresh) != nil
	}},
	{"a new password ends its own session", "all", func(e ending) bool { return e.cause.changesLogin() && e.isOwnSession() }},
	{"a new password ends another session", "others", func(e ending) bool { return e.cause.changesLogin() && !e.isOwnSession() }},
}

// changesLogin is true for a new password, and for a new address, which a file treats alike.
func (v *visit) changesLogin() bool {
	return v.action == actChangePassword || v.action == actEditProfile && v.edit.fields["email"].in != ""
}

func causeOf(t *token, since []*visit) (cause *visit, ends string) {
	for _, v := range slices.Backward(since) {
		if v.route == nil || v.shown == nil || v.person != t.session.person {
			continue
		}
		if ends = choose(endings, ending{cause: v, token: t}); ends != "" {
			return v, ends
		}
	}
	return nil, ""
}

// sparesOthers is true if an earlier session of the same person has worked after a route's success.
func (s *findings) sparesOthers(rt *route) bool {
	return s.any(func(cause *visit) bool {
		if cause.route != rt || cause.action == "" || cause.shown == nil {
			return false
		}
		later := s.after(cause)
		return slices.ContainsFunc(later, func(v *visit) bool {
			isOther := v.shown != nil && v.person == cause.person && v.shown[0].session != cause.shown[0].session
			return isOther && v.action != "" && v.action != actLogin && !slices.Contains(later, v.shown[0].session)
		})
	})
}

func (t *token) hasExpired(v *visit) bool {
	exp, has := momentOf(t.claims.child("exp"), v.At)
	return has && !v.At.Before(exp.at)
}
