package journey

import (
	"net/http"
	"strings"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const verifyPath = "/_authglot/verify"

// expectation is worked out before a request is sent, so a slow machine cannot make a right answer look late.
type expectation struct {
	// taken says that the application would accept the request.
	taken bool
	// mayRefuse and mustRefuse say that authglot has a reason of its own. In watch and without authglot they do not count.
	mayRefuse, mustRefuse bool
	// mayAccept says that a success is no fault, though the token itself would be refused.
	mayAccept bool
}

func (j *journey) expectFor(s *session, verdict string) expectation {
	j.concerned = s.owner
	// The old server's last word may still be a no from before the admin lifted a block. An outage keeps that word.
	justUnblocked := time.Since(s.owner.unblockedAt) < afterRecheck
	keepsOldNo := j.outage && !s.owner.unblockedAt.IsZero() && !s.lastWordWasYes()
	return expectation{
		taken:      verdict != nobody,
		mayRefuse:  s.mayBeEnded || s.owner.disabled() || s.owner.mayBeOff() || justUnblocked || keepsOldNo,
		mustRefuse: s.revokedEverywhere() || s.owner.disabledEverywhere(),
	}
}

// compare holds the first two rules: nobody gets in whom the application would refuse,
// and nobody is refused whom it would take, unless authglot has blocked them.
func (j *journey) compare(what string, answer Reply, expected expectation) {
	mayRefuse := j.stage == lead && expected.mayRefuse
	mustRefuse := j.stage == lead && expected.mustRefuse
	unavailable := answer.Status >= http.StatusInternalServerError
	switch {
	case answer.Status == 0:
		j.violation(what + " got no answer")
	case unavailable:
		if !j.outage {
			j.violation(what + " got a server error, with no outage")
		}
	case !succeeded(answer):
		if expected.taken && !mayRefuse {
			j.violation(what + " refused, though the application would take it")
		}
	case !expected.taken && !expected.mayAccept:
		j.violation(what + " accepted, though the application would refuse it")
	case mustRefuse:
		j.violation(what + " accepted, though it is blocked in authglot")
	case j.outage:
		j.violation(what + " accepted in the old server's place, in an outage")
	}
}

// requireGuardTakes holds that a client's new token works with no adapter, and would work with authglot taken out.
func (j *journey) requireGuardTakes(what string, s *session) {
	switch j.judgeAccess(s) {
	case s.owner.id:
	case nobody:
		j.violation(what + " gave a token that the application's guard refuses")
	default:
		j.violation(what + " gave a token of another user")
	}
}

// checkPage compares the headers that the application got with the user whom its own guard found.
func (j *journey) checkPage(s *session, page Reply) {
	if page.Field("id") != s.owner.id {
		j.violation("page shows another user than the token's")
	}
	header := func(name string) string { return page.Field("headers." + strings.ToLower(name)) }
	if header("X-Auth-User-Id") != "" {
		j.checkIdentity(s.owner, header)
	} else if j.stage == lead {
		j.violation("page was reached with no identity")
	}
}

// checkIdentity holds the first half of the third rule: the headers never name another user.
// A name may be missing or out of date, but it must have been this user's.
func (j *journey) checkIdentity(owner *person, header func(name string) string) {
	id, username, email := header("X-Auth-User-Id"), header("X-Auth-Username"), header("X-Auth-Email")
	j.note("  the headers say id %s, username %q, address %q", id, username, email)
	if id != owner.id {
		j.violation("headers have another user's id")
		return
	}
	for _, name := range []string{username, email} {
		if name != "" && !owner.everHadName(name) {
			j.violation("headers have a name that the user never had")
		}
	}
	owner.usernameShown = username != "" && username == owner.username
	owner.emailShown = j.app.authglotLearnsAddress() && email == owner.email
	if owner.usernameShown || owner.emailShown {
		owner.unrecognizable = false
	}
}

// verify asks authglot alone about a token, and checks whom it names.
func (j *journey) verify(s *session) Reply {
	j.concerned = s.owner
	answer := j.entrance().Do("GET", verifyPath, nil, j.app.authorization(s.access)...)
	j.note("verify of %s at instance %d: %s", s, j.lastInstance, describe(answer))
	j.takeReplacement(s, answer)
	if succeeded(answer) {
		j.checkIdentity(s.owner, answer.Header.Get)
	}
	return answer
}

// checkVerdictAlone holds the second half: in lead, the headers stop within legacy_recheck of the application's refusal.
func (j *journey) checkVerdictAlone(s *session, verdict string) {
	expected := j.expectFor(s, verdict)
	couldAsk := !j.outage && time.Since(j.reachableSince) > afterRecheck
	overdue := couldAsk && !expected.taken && time.Since(s.refusedSince) > afterRecheck
	answer := j.verify(s)
	if j.stage != lead {
		return
	}
	if overdue {
		j.taken[overdueCheck]++
	}
	if !succeeded(answer) {
		mustKnow := !j.outage || s.lastWordWasYes()
		if expected.taken && !expected.mayRefuse && mustKnow {
			j.violation("verify refused, though the application would take it")
		}
		return
	}
	s.vouchedAt = time.Now()
	if overdue {
		j.violation("headers go on after legacy_recheck, though the application refuses the token")
	}
	if expected.mustRefuse {
		j.violation("headers go on, though the token is blocked in authglot")
	}
}
