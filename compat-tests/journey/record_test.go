package journey

import (
	"net/http"
	"slices"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// Where authglot answers by itself, the application cannot be asked at the time of the request.
// The judge is then the record: the application's verdicts at the last sync, and what was done at authglot since.

// youngToken is an age up to which no token expires. simplejwt's last five minutes.
const youngToken = 4 * time.Minute

// sameTokenWindow leaves room for a slow answer, and for a token that authglot dates a second ahead.
const sameTokenWindow = 3 * time.Second

// These count the cases in which a rule left authglot no choice. A journey through alone without them proves too little.
const (
	oldTokenKept   = "(a token of the old server had to work by the record)"
	oldTokenEnded  = "(a token of the old server had to be refused by the record)"
	ownTokenInLead = "(a token of authglot had to work in lead)"
)

func (j *journey) answersFor(p *person) bool { return j.stage == alone || p.ownedByAuthglot() }

func (j *journey) goesByRecord(s *session) bool { return s.fromAuthglot || j.answersFor(s.owner) }

func (j *journey) compareWithRecord(what string, answer Reply, expected expectation) {
	switch {
	case answer.Status == 0:
		j.violation(what + " got no answer")
	case answer.Status >= http.StatusInternalServerError && !j.outage:
		j.violation(what + " got a server error, with no outage")
	case !succeeded(answer):
		if expected.taken && !expected.mayRefuse {
			j.violation(what + " refused, though the record says yes")
		}
	case !expected.taken && !expected.mayAccept:
		j.violation(what + " accepted, though the record says no")
	case expected.mustRefuse:
		j.violation(what + " accepted, though it is blocked in authglot")
	}
}

// expectByRecord is told whether the token was live at the last sync, or when authglot issued it.
func (j *journey) expectByRecord(s *session, live bool) expectation {
	owner := s.owner
	j.concerned = owner
	expected := expectation{
		taken:      live && owner.mayLogIn(),
		mayRefuse:  s.mayBeEnded || owner.disabled() || time.Since(s.givenAt) > youngToken,
		mustRefuse: s.revokedEverywhere() || owner.disabledEverywhere(),
	}
	if j.stage == alone {
		return expected
	}
	switch {
	case !s.fromAuthglot:
		// The old server may have ended its own token since the sync.
		expected.mayRefuse = expected.mayRefuse || j.outage || owner.disturbed
	case !owner.ownedByAuthglot():
		// The old server's word on the account may have overtaken the sync, in either direction.
		expected.mayRefuse = expected.mayRefuse || owner.disturbed || !expected.taken
		expected.taken = expected.taken || owner.disturbed
	}
	return expected
}

func (j *journey) verifyByRecord(s *session) {
	expected := j.expectByRecord(s, s.accessRecorded)
	j.compareWithRecord("verify of "+s.origin(), j.verify(s), expected)
	mustWork := expected.taken && !expected.mayRefuse
	switch {
	case s.fromAuthglot:
		if mustWork && j.stage == lead {
			j.taken[ownTokenInLead]++
		}
	case mustWork:
		j.taken[oldTokenKept]++
	case !expected.taken:
		j.taken[oldTokenEnded]++
	}
	if j.app.runsAdapter {
		j.openPageByRecord(s)
	}
}

func (j *journey) logInByRecord(p *person, login recordedLogin) {
	j.concerned = p
	expected := expectation{taken: login.taken, mayRefuse: p.disabled(), mustRefuse: p.disabledEverywhere()}
	answer := j.app.logIn(login.name, login.password).sendTo(j.entrance())
	j.note("login as %s with %s at instance %d: %s [the record says %t]", login.name, login.password, j.lastInstance, describe(answer), login.taken)
	j.compareWithRecord("login", answer, expected)
	if login.taken && succeeded(answer) {
		j.keepFromAuthglot(j.app.tokensIn(answer), p)
	}
}

func (j *journey) keepFromAuthglot(given tokens, owner *person) *session {
	s, isNew := j.keep(given, owner)
	j.note("  it gave %s", s)
	if !isNew {
		// A JWT with no random claim is the same for all logins of one second.
		sameLogin := s.owner == owner && time.Since(s.givenAt) < sameTokenWindow && s.revokedAt.IsZero()
		if !sameLogin {
			j.violation("authglot gave a token that a client holds already")
		}
		return s
	}
	s.fromAuthglot = true
	s.accessRecorded = true
	s.refreshRecorded = true
	s.vouchedAt = time.Now()
	if owner.id == nobody {
		j.learnID(s)
	}
	j.verifyByRecord(s)
	return s
}

// tryEveryRecord follows a switch. The tokens come first, since the logins push some of them out of the list.
func (j *journey) tryEveryRecord() {
	for _, s := range slices.Clone(j.sessions) {
		if j.goesByRecord(s) {
			j.verifyByRecord(s)
		}
	}
	for _, s := range slices.Clone(j.sessions) {
		if j.goesByRecord(s) && s.refresh != "" {
			j.refreshByRecord(s)
		}
	}
	for _, p := range j.people {
		if !j.answersFor(p) {
			continue
		}
		// The wrong ones come first, since a login that works may rewrite what is stored.
		for _, taken := range []bool{false, true} {
			for _, login := range p.recordedLogins(taken) {
				j.logInByRecord(p, login)
			}
		}
	}
}
