package journey

import (
	"maps"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func (j *journey) choosesAddress() bool {
	return j.app.addressOnly || (j.app.logsInByAddress && j.oneIn(2))
}

func (j *journey) presentCredentials(p *person) credentials {
	if j.choosesAddress() {
		return credentials{name: p.email, password: p.password}
	}
	return credentials{name: p.username, password: p.password}
}

func (j *journey) logInRightly() bool {
	p := j.pickPerson((*person).exists)
	if p == nil {
		return false
	}
	j.logIn(j.presentCredentials(p))
	return true
}

func (j *journey) logInWithWrongPassword() bool {
	p := j.pickPerson((*person).exists)
	if p == nil {
		return false
	}
	login := j.presentCredentials(p)
	login.password = j.freshPassword()
	j.logIn(login)
	return true
}

func (j *journey) logInWithFormerPassword() bool {
	p := j.pickPerson(func(p *person) bool { return p.exists() && len(p.passwords) > 1 })
	if p == nil {
		return false
	}
	login := j.presentCredentials(p)
	login.password = p.passwords[len(p.passwords)-2]
	j.logIn(login)
	return true
}

func (j *journey) logInWithFormerName() bool {
	loginNames := func(p *person) []string { return p.usernames }
	if j.choosesAddress() {
		loginNames = func(p *person) []string { return p.emails }
	}
	p := j.pickPerson(func(p *person) bool { return p.exists() && len(loginNames(p)) > 1 })
	if p == nil {
		return false
	}
	names := loginNames(p)
	j.logIn(credentials{name: names[len(names)-2], password: p.password})
	return true
}

func (j *journey) logInAfterBlockOrDeletion() bool {
	p := j.pickPerson(func(p *person) bool { return !p.active() || p.disabled() })
	if p == nil {
		return false
	}
	j.logIn(j.presentCredentials(p))
	return true
}

func (j *journey) logIn(login credentials) {
	owner := j.personWithPassword(login.password)
	j.concerned = owner
	verdict := j.office.judgeLogin(login)
	expected := expectation{taken: verdict != nobody}
	if owner != nil {
		expected.mayRefuse = owner.disabled()
		expected.mustRefuse = owner.disabledEverywhere()
		owner.disturbed = owner.disturbed || verdict == nobody
	}
	answer := j.app.logIn(login.name, login.password).sendTo(j.entrance())
	j.noteAnswer(answer, verdict, "login as %s with %s", login.name, login.password)
	if j.outage && j.stage == lead && succeeded(answer) {
		j.keepStandIn(login, answer, expected)
		return
	}
	j.rememberLogin(login, verdict)
	j.compare("login", answer, expected)
	if expected.taken && succeeded(answer) {
		j.keepLogin(j.app.tokensIn(answer), j.personWithID(verdict))
	}
}

func (j *journey) keepLogin(given tokens, owner *person) {
	s, isNew := j.keep(given, owner)
	j.note("  it gave %s", s)
	switch {
	case j.stage == lead:
		s.mayBeEnded = owner.disabled()
		owner.switchOnByLogin()
	case isNew:
		// Only in lead does authglot make sure that a login's token is younger than a revocation.
		s.mayBeEnded = owner.hadTokensEnded
	}
	if j.stage == lead && !s.revokedAt.IsZero() {
		j.violation("login gave a token that was revoked in authglot")
		s.revokedAt = time.Time{}
	}
	j.requireGuardTakes("login", s)
	j.useToken(s)
}

// rememberLogin keeps track of the logins that must get no stand-in token in an outage.
func (j *journey) rememberLogin(login credentials, verdict string) {
	if j.outage {
		return
	}
	if verdict != nobody {
		maps.DeleteFunc(j.refusedLogins, func(refused credentials, _ bool) bool { return refused.password == login.password })
		return
	}
	// authglot learns from a refusal only if it knows whose name that is. It need not ask about a disabled user.
	owner := j.personWithPassword(login.password)
	if j.stage == lead && owner != nil && owner.isKnownAs(login.name) && !owner.disabled() {
		j.refusedLogins[login] = true
	}
}

// keepStandIn judges a login that authglot has answered by itself, in an outage.
func (j *journey) keepStandIn(login credentials, answer Reply, expected expectation) {
	owner := j.personWithPassword(login.password)
	switch {
	case owner == nil || !owner.everHadName(login.name):
		j.violation("stand-in token for a name and password that nobody ever had")
		return
	case expected.mustRefuse:
		j.violation("stand-in token for a user who is disabled in authglot")
	case j.refusedLogins[login]:
		j.violation("stand-in token for a login that the application refused last time")
	}
	j.sessionsMade++
	s := &session{tokens: j.app.tokensIn(answer), number: j.sessionsMade, owner: owner}
	j.standIns = append(j.standIns, s)
	j.taken["(a stand-in token was given)"]++
	j.note("  it gave the stand-in %s", s)
	j.verify(s)
}
