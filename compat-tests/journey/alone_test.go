package journey

import (
	"net/http"
	"slices"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// recordSteps are what clients do where authglot answers by itself: in alone, and in lead for its own accounts and tokens.
func recordSteps(app application) []step {
	steps := []step{
		{"log in at authglot", 6, withRecordedLogin(true)},
		{"log in at authglot as it must refuse", 5, withRecordedLogin(false)},
		{"use a token that authglot judges", 10, withRecordedSession(anySession, (*journey).verifyByRecord)},
		{"get a new password at authglot", 2, (*journey).getOwnPassword},
	}
	if app.refresh != nil {
		steps = append(steps, step{"refresh at authglot", 5, withRecordedSession(hasRefreshToken, (*journey).refreshByRecord)})
	}
	if app.dialectServesLogout() {
		steps = append(steps, step{"log out at authglot", 3, withRecordedSession(anySession, (*journey).logOutByRecord)})
	}
	return steps
}

// aloneSteps happen only in alone. What the admin does there counts from the next sync on.
var aloneSteps = []step{
	{"get an account at authglot", 2, (*journey).getOwnAccount},
	{"admin blocks in alone", 1, withPerson((*person).active, (*journey).block)},
	{"admin unblocks in alone", 1, withPerson(isBlocked, (*journey).unblock)},
	{"admin resets a password in alone", 1, withPerson((*person).exists, (*journey).resetPassword)},
}

var handBackStep = step{"an account goes back to the old server", 3, withPerson(canGoBack, (*journey).handBack)}

func hasRefreshToken(s *session) bool { return s.refresh != "" }

func withRecordedLogin(taken bool) func(*journey) bool {
	return func(j *journey) bool {
		p := pick(j, j.people, func(p *person) bool { return j.answersFor(p) && len(p.recordedLogins(taken)) > 0 })
		if p == nil {
			return false
		}
		logins := p.recordedLogins(taken)
		j.logInByRecord(p, logins[j.random.IntN(len(logins))])
		return true
	}
}

func withRecordedSession(fits func(*session) bool, act func(*journey, *session)) func(*journey) bool {
	return func(j *journey) bool {
		s := pick(j, j.sessions, func(s *session) bool { return j.goesByRecord(s) && fits(s) })
		if s == nil {
			return false
		}
		act(j, s)
		return true
	}
}

func (j *journey) refreshByRecord(s *session) {
	expected := j.expectByRecord(s, s.refreshRecorded)
	expected.mustRefuse = expected.mustRefuse || s.refreshEnded
	if !s.refreshRecorded && s.owner.mayLogIn() && !j.app.dialectServesLogout() {
		// A dialect that leaves the logout to the application does not know its blacklist, so such a token may work again.
		expected.taken = true
		expected.mayRefuse = true
	}
	answer := j.app.refresh(s.tokens).sendTo(j.entrance())
	j.note("refresh of %s at instance %d: %s", s, j.lastInstance, describe(answer))
	j.compareWithRecord("refresh of "+s.origin(), answer, expected)
	if !succeeded(answer) {
		return
	}
	if !s.refreshRecorded {
		j.taken["(a refresh token on the blacklist worked again)"]++
	}
	if expected.taken && !expected.mayRefuse {
		next := j.keepFromAuthglot(j.app.tokensIn(answer), s.owner)
		next.login = s.login
	}
	if j.app.refreshRotates {
		s.endRefresh()
	}
	if j.app.refreshEndsAccess {
		s.end()
	}
}

func (j *journey) logOutByRecord(s *session) {
	live := s.accessRecorded
	if j.app.logoutKeepsAccess {
		live = s.refreshRecorded
	}
	expected := j.expectByRecord(s, live)
	expected.mustRefuse = false // to end a token twice does no harm
	expected.mayAccept = j.app.logoutNeverFails
	answer := j.app.logOut(s.tokens).sendTo(j.entrance())
	j.note("logout of %s at instance %d: %s", s, j.lastInstance, describe(answer))
	j.compareWithRecord("logout of "+s.origin(), answer, expected)
	if !succeeded(answer) {
		return
	}
	if j.app.logoutEndsAll {
		j.expectTokensEnded(s.owner)
	}
	j.allowEndingLogin(s)
	if j.app.logoutKeepsAccess {
		s.endRefresh()
	} else {
		s.end()
	}
}

// getOwnPassword makes an account authglot's. Where the dialect has no route for that, the operator does it.
func (j *journey) getOwnPassword() bool {
	s := pick(j, j.sessions, func(s *session) bool {
		expected := j.expectByRecord(s, s.accessRecorded)
		return j.answersFor(s.owner) && expected.taken && !expected.mayRefuse
	})
	if s == nil {
		return false
	}
	p := s.owner
	j.concerned = p
	current := p.recordedLogins(true)[0]
	next := j.freshPassword()
	var change request
	if j.app.changePassword != nil {
		change = j.app.changePassword(s.tokens, current.password, next)
	}
	if j.app.dialectServes(change) {
		answer := change.sendTo(j.entrance())
		j.note("change of password to %s with %s: %s", next, s, describe(answer))
		j.compareWithRecord("change of password", answer, expectation{taken: true})
		if !succeeded(answer) {
			return true
		}
		j.allowEndingTokens(p)
	} else {
		j.requireClosed(change)
		j.authglot.runWithPassword(next, "user", "passwd", current.name)
		j.note("the operator gives %s the password %s", p, next)
		j.expectTokensEnded(p)
	}
	p.ownPassword = next
	p.replaceRecordedPassword(next)
	j.logInByRecord(p, recordedLogin{credentials: current.credentials})
	j.logInByRecord(p, p.recordedLogins(true)[0])
	return true
}

// getOwnAccount makes an account that the application never hears of.
func (j *journey) getOwnAccount() bool {
	p := &person{newcomer: true, ownPassword: j.freshPassword()}
	p.setUsername(j.freshUsername())
	p.setEmail(j.freshEmail())
	j.concerned = nil
	var registration request
	if j.app.register != nil {
		registration = j.app.register(p.username, p.email, p.ownPassword)
	}
	if j.app.dialectServes(registration) {
		answer := registration.sendTo(j.entrance())
		j.note("registration of %s, %s with %s: %s", p.username, p.email, p.ownPassword, describe(answer))
		j.compareWithRecord("registration", answer, expectation{taken: true})
	} else {
		j.requireClosed(registration)
		args := []string{"user", "add", "--email", p.email}
		if !j.app.addressOnly {
			args = append(args, "--username", p.username)
		}
		j.authglot.runWithPassword(p.ownPassword, args...)
		j.note("the operator adds %s, %s with %s", p.username, p.email, p.ownPassword)
	}
	p.recorded = []recordedLogin{{credentials: credentials{name: p.loginName(), password: p.ownPassword}, taken: true}}
	j.people = append(j.people, p)
	j.logInByRecord(p, p.recorded[0])
	return true
}

// learnID reads the id that authglot has given a newcomer.
func (j *journey) learnID(s *session) {
	id := j.entrance().Do("GET", verifyPath, nil, j.app.authorization(s.access)...).Header.Get("X-Auth-User-Id")
	if id != nobody && slices.ContainsFunc(j.people, func(p *person) bool { return p.id == id }) {
		j.violation("a new account got the id of another user")
	}
	s.owner.id = id
}

// requireClosed holds that in alone the application's leftover routes cannot pretend to change an account.
func (j *journey) requireClosed(r request) {
	if j.stage != alone || !r.exists() {
		return
	}
	answer := r.sendTo(j.entrance())
	j.note("request for the closed path %s: %s", r.path, describe(answer))
	if answer.Status != http.StatusGone {
		j.violation("a closed path did not answer 410")
	}
}

func canGoBack(p *person) bool {
	return p.ownPassword != "" && !p.inTrial && p.active() && p.mayLogIn() && !p.disabled()
}

// handBack lets the old server accept the password that authglot has. From then on, that server's word counts again.
func (j *journey) handBack(p *person) {
	j.concerned = p
	p.setPassword(p.ownPassword)
	j.note("the admin gives %s the password that they have at authglot, %s", p, p.password)
	j.office.updateUser(p.id, Object{"password": p.password})

	// Either side may give this login's token, so it is not kept.
	answer := j.app.logIn(p.loginName(), p.password).sendTo(j.entrance())
	j.noteAnswer(answer, p.id, "login as %s with %s", p.loginName(), p.password)
	j.compareWithRecord("login that hands an account back", answer, expectation{taken: true})
	p.ownPassword = ""
	time.Sleep(propagation)

	handedBack := credentials{name: p.loginName(), password: p.password}
	j.resetPassword(p)
	j.logIn(handedBack)
	j.logIn(j.presentCredentials(p))
}
