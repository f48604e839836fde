package journey

import (
	"fmt"
	"slices"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// mostSessions is small, so that each token is tried many times.
const mostSessions = 24

const tokenReplaced = "(an answer replaced a token)"

// session is what a client holds. It is kept after its end, to be tried again.
type session struct {
	tokens
	number int
	// login is the number of the session that this one goes back to, through refreshes.
	login   int
	owner   *person
	givenAt time.Time
	// spent says that its client has refreshed it or logged out.
	spent bool
	// refusedSince is when the judge was first seen to refuse the access token. It is zero while the judge takes it.
	refusedSince time.Time
	// vouchedAt is when authglot last named the owner for it, in lead.
	vouchedAt time.Time
	// mayBeEnded says that authglot has a reason of its own to refuse it.
	mayBeEnded bool
	// revokedAt is when it was ended in authglot. It is set only if authglot surely knew the session then.
	revokedAt time.Time
	// refreshEnded says that the refresh token alone was spent or revoked in authglot.
	refreshEnded bool
	// fromAuthglot says that authglot has issued it, and not the old server.
	fromAuthglot bool
	// These say that a token was live at the last sync, or comes from authglot.
	accessRecorded, refreshRecorded bool
}

func (s *session) String() string { return fmt.Sprintf("token %d of %s", s.number, s.owner) }

func (s *session) origin() string {
	if s.fromAuthglot {
		return "authglot's token"
	}
	return "the old server's token"
}

// end records that authglot has ended the session.
func (s *session) end() {
	s.mayBeEnded = true
	if s.revokedAt.IsZero() {
		s.revokedAt = time.Now()
	}
}

// endRefresh records that authglot has ended the refresh token.
func (s *session) endRefresh() {
	s.mayBeEnded = true
	s.refreshEnded = true
}

func (s *session) revokedEverywhere() bool {
	return !s.revokedAt.IsZero() && time.Since(s.revokedAt) > propagation
}

// lastWordWasYes says that authglot has vouched for the session, and can have heard of no block since.
func (s *session) lastWordWasYes() bool {
	return s.vouchedAt.After(s.owner.unblockedAt.Add(afterRecheck))
}

func anySession(*session) bool { return true }

// seemsLive only steers the choice of steps.
func (s *session) seemsLive() bool { return !s.spent && s.refusedSince.IsZero() && s.owner.active() }

func seemsStale(s *session) bool { return !s.seemsLive() }

func (j *journey) sessionsOf(p *person) []*session {
	return slices.DeleteFunc(slices.Clone(j.sessions), func(s *session) bool { return s.owner != p })
}

// keep returns the session of some tokens. It may be an old one, since Django REST framework gives a user the same token again.
func (j *journey) keep(given tokens, owner *person) (s *session, isNew bool) {
	for _, known := range j.sessions {
		if known.access == given.access {
			return known, false
		}
	}
	if len(j.sessions) == mostSessions {
		forgotten := j.random.IntN(mostSessions)
		j.sessions = slices.Delete(j.sessions, forgotten, forgotten+1)
	}
	j.sessionsMade++
	s = &session{tokens: given, number: j.sessionsMade, login: j.sessionsMade, owner: owner, givenAt: time.Now()}
	j.sessions = append(j.sessions, s)
	return s, true
}

// takeReplacement lets the client of a session go on with the token that an answer has given it.
func (j *journey) takeReplacement(s *session, answer Reply) {
	if j.app.replacementIn == nil {
		return
	}
	access := j.app.replacementIn(answer)
	if access == "" || access == s.access {
		return
	}
	j.note("  the answer replaces %s", s)
	j.taken[tokenReplaced]++
	s.access = access
	if j.stage == lead || j.stage == alone {
		return
	}
	// Only from lead on is authglot sure to know the new token.
	s.vouchedAt = time.Time{}
	s.revokedAt = time.Time{}
	s.accessRecorded = false
}

// allowEndingLogin records that authglot may have ended all sessions that go back to the same login as this one.
func (j *journey) allowEndingLogin(ended *session) {
	for _, s := range j.sessions {
		if s.login == ended.login {
			s.mayBeEnded = true
		}
	}
}

// expectTokensEnded records that authglot has ended all tokens of a person. That binds it for those that it surely knew.
func (j *journey) expectTokensEnded(p *person) {
	j.allowEndingTokens(p)
	for _, s := range j.sessionsOf(p) {
		if !s.vouchedAt.IsZero() || s.accessRecorded {
			s.end()
		}
	}
}

// allowEndingTokens records that authglot has a reason of its own to end all that a person holds now.
func (j *journey) allowEndingTokens(p *person) {
	p.hadTokensEnded = true
	for _, s := range j.sessionsOf(p) {
		s.mayBeEnded = true
	}
}
