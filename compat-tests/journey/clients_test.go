package journey

import (
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func clientSteps(app application) []step {
	steps := []step{
		{"register", 2, (*journey).register},
		{"log in", 16, (*journey).logInRightly},
		{"log in with a wrong password", 3, (*journey).logInWithWrongPassword},
		{"log in with a former password", 4, (*journey).logInWithFormerPassword},
		{"log in with a former name", 4, (*journey).logInWithFormerName},
		{"log in after a block or deletion", 4, (*journey).logInAfterBlockOrDeletion},
		{"use a live token", 14, withSession((*session).seemsLive, (*journey).useToken)},
		{"use a stale token", 8, withSession(seemsStale, (*journey).useToken)},
	}
	if app.logOut != nil {
		steps = append(steps,
			step{"log out", 3, withSession((*session).seemsLive, (*journey).logOut)},
			step{"log out again", 1, withSession(seemsStale, (*journey).logOut)},
		)
	}
	if app.changePassword != nil {
		steps = append(steps, step{"change the password", 3, withSession(anySession, (*journey).changePassword)})
	}
	if app.refresh != nil {
		steps = append(steps,
			step{"refresh", 6, withSession((*session).seemsLive, (*journey).refresh)},
			step{"refresh with a stale token", 4, withSession(seemsStale, (*journey).refresh)},
		)
	}
	return steps
}

// withSession makes a step that needs a session of some kind.
func withSession(fits func(*session) bool, act func(*journey, *session)) func(*journey) bool {
	return func(j *journey) bool {
		s := j.pickSession(fits)
		if s == nil {
			return false
		}
		act(j, s)
		return true
	}
}

func (j *journey) register() bool {
	p := &person{staff: true}
	j.concerned = nil
	p.setUsername(j.freshUsername())
	p.setEmail(j.freshEmail())
	p.setPassword(j.freshPassword())
	answer := j.signUp(p)
	p.id = j.office.judgeLogin(credentials{name: p.loginName(), password: p.password})
	j.noteAnswer(answer, p.id, "registration of %s, %s with %s", p.username, p.email, p.password)
	if j.app.register != nil {
		j.compare("registration", answer, expectation{taken: true})
	}
	if p.id == nobody {
		if succeeded(answer) {
			j.violation("registration did not reach the application")
		}
		return true
	}
	j.office.updateUser(p.id, Object{"staff": true}) // so that there is something to demote
	j.people = append(j.people, p)
	j.inFocus = p
	return true
}

func (j *journey) signUp(p *person) Reply {
	if j.app.register == nil {
		return j.office.createUser(p)
	}
	return j.app.register(p.username, p.email, p.password).sendTo(j.entrance())
}

func (j *journey) refresh(s *session) {
	verdict := j.office.judgeRefresh(s.refresh)
	expected := j.expectFor(s, verdict)
	expected.mustRefuse = expected.mustRefuse || s.refreshEnded
	answer := j.app.refresh(s.tokens).sendTo(j.entrance())
	j.noteAnswer(answer, verdict, "refresh of %s", s)
	j.compare("refresh", answer, expected)
	if !succeeded(answer) || verdict == nobody {
		return
	}
	s.spent = true
	given := j.app.tokensIn(answer)
	if given.refresh == "" {
		given.refresh = s.refresh
	}
	next, _ := j.keep(given, s.owner)
	next.mayBeEnded = s.mayBeEnded || s.owner.unrecognizable || (j.stage != lead && s.owner.hadTokensEnded)
	if !s.owner.active() {
		// simplejwt refreshes for a blocked user too. authglot may keep that pair ended after the block is lifted.
		next.mayBeEnded = true
	}
	next.login = s.login
	j.note("  it gave %s", next)
	// simplejwt refreshes for a blocked or deleted user too, and only its guard refuses them.
	if s.owner.active() {
		j.requireGuardTakes("refresh", next)
	}
	j.useToken(next)
}

func (j *journey) logOut(s *session) {
	verdict := j.office.judgeLogout(s.tokens)
	expected := j.expectFor(s, verdict)
	expected.mustRefuse = false // to end a revoked token there too does no harm
	expected.mayAccept = j.app.logoutNeverFails
	answer := j.app.logOut(s.tokens).sendTo(j.entrance())
	j.noteAnswer(answer, verdict, "logout of %s", s)
	if j.app.logoutNeverFails && j.stage == lead && expected.mayRefuse && succeeded(answer) {
		// This may be authglot's own refusal, which such an API words as a success.
		s.spent = true
		j.followLogout(s.owner)
		j.judgeAccess(s)
		return
	}
	j.compare("logout", answer, expected)
	if !succeeded(answer) {
		return
	}
	s.spent = true
	j.followLogout(s.owner)
	j.inFocus = s.owner
	if j.office.judgeLogout(s.tokens) != nobody {
		j.violation("logout did not reach the application")
	}
	j.judgeAccess(s)
}

// followLogout allows that a logout at the old server also ends the tokens that authglot has issued.
func (j *journey) followLogout(p *person) {
	p.disturbed = p.disturbed || j.app.logoutEndsAll
}

func (j *journey) changePassword(s *session) {
	verdict := j.judgeAccess(s)
	expected := j.expectFor(s, verdict)
	expected.mayAccept = j.adapterMayLag(s)
	next := j.freshPassword()
	answer := j.app.changePassword(s.tokens, s.owner.password, next).sendTo(j.entrance())
	j.noteAnswer(answer, verdict, "change of password to %s with %s", next, s)
	j.compare("change of password", answer, expected)
	j.takeReplacement(s, answer)
	if !succeeded(answer) {
		return
	}
	if j.office.judgeLogin(credentials{name: s.owner.loginName(), password: next}) != s.owner.id {
		j.violation("change of password did not reach the application")
		return
	}
	s.owner.setPassword(next)
	j.inFocus = s.owner
}

// useToken opens a page of the application, and then asks for authglot's verdict alone.
func (j *journey) useToken(s *session) {
	verdict := j.judgeAccess(s)
	expected := j.expectFor(s, verdict)
	expected.mayAccept = j.adapterMayLag(s)
	page := j.openPage(s)
	j.noteAnswer(page, verdict, "page with %s", s)
	j.compare("page", page, expected)
	if succeeded(page) {
		j.checkPage(s, page)
	}
	if j.stage != takenOut {
		j.checkVerdictAlone(s, verdict)
	}
}

func (j *journey) openPage(s *session) Reply {
	page := j.entrance().Do("GET", whoAmIPath, nil, j.app.authorization(s.access)...)
	j.takeReplacement(s, page)
	return page
}

// judgeAccess also starts the time within which authglot must follow a refusal.
func (j *journey) judgeAccess(s *session) string {
	verdict := j.office.judgeAccess(s.access)
	if verdict != nobody {
		s.refusedSince = time.Time{}
	} else if s.refusedSince.IsZero() {
		s.refusedSince = time.Now()
	}
	return verdict
}

// useEveryTokenAfterRecheck ends each stage. In lead, all of the old server's answers are then out of date.
func (j *journey) useEveryTokenAfterRecheck() {
	if j.stage == lead {
		for _, s := range j.sessions {
			j.judgeAccess(s)
		}
	}
	if j.stage == lead || j.stage == alone {
		j.waitForRecheck()
	}
	for _, s := range j.sessions {
		if j.goesByRecord(s) {
			j.verifyByRecord(s)
		} else {
			j.useToken(s)
		}
	}
}

func (j *journey) waitForRecheck() {
	time.Sleep(afterRecheck)
	j.note("legacy_recheck has passed")
}
