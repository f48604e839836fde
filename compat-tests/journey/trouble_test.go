package journey

import (
	"slices"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const stepsInAnOutage = 12

func troubleSteps(app application) []step {
	steps := []step{
		{"hang up on a login", 2, (*journey).hangUpOnLogin},
		{"outage", 1, (*journey).goThroughOutage},
	}
	if app.logOut != nil {
		steps = append(steps, step{"hang up on a logout", 2, hangingUp((*journey).hangUpOnLogout)})
	}
	if app.refresh != nil {
		steps = append(steps, step{"hang up on a refresh", 1, hangingUp((*journey).hangUpOnRefresh)})
	}
	if app.changePassword != nil {
		steps = append(steps, step{"hang up on a change of password", 1, hangingUp((*journey).hangUpOnPasswordChange)})
	}
	return steps
}

// hangingUp makes a step that needs a live session, and an authglot to hang up on.
func hangingUp(act func(*journey, *session) bool) func(*journey) bool {
	return func(j *journey) bool {
		s := j.pickSession((*session).seemsLive)
		if s == nil || j.stage == takenOut {
			return false
		}
		j.inFocus = s.owner
		return act(j, s)
	}
}

func (j *journey) hangUp(r request, what string) (missed Reply, hungUp bool) {
	missed, hungUp = j.network.sendAndHangUp(r, j.entrance())
	if hungUp {
		j.note("%s: the client hangs up, and misses the application's %d", what, missed.Status)
	} else {
		j.note("%s: %d, before the client could hang up", what, missed.Status)
	}
	return missed, hungUp
}

func (j *journey) hangUpOnLogin() bool {
	// A revoked token makes authglot log out and in again, which would run on into the next step.
	p := j.pickPerson(func(p *person) bool { return p.active() && !p.hadTokensEnded })
	if p == nil || j.stage == takenOut {
		return false
	}
	login := j.presentCredentials(p)
	_, hungUp := j.hangUp(j.app.logIn(login.name, login.password), "login of "+p.String())
	j.rememberLogin(login, p.id)
	return hungUp
}

func (j *journey) hangUpOnLogout(s *session) bool {
	missed, hungUp := j.hangUp(j.app.logOut(s.tokens), "logout of "+s.String())
	j.followLogout(s.owner)
	s.spent = succeeded(missed)
	j.judgeAccess(s)
	return hungUp
}

func (j *journey) hangUpOnRefresh(s *session) bool {
	missed, hungUp := j.hangUp(j.app.refresh(s.tokens), "refresh of "+s.String())
	s.spent = succeeded(missed)
	return hungUp
}

func (j *journey) hangUpOnPasswordChange(s *session) bool {
	next := j.freshPassword()
	change := j.app.changePassword(s.tokens, s.owner.password, next)
	missed, hungUp := j.hangUp(change, "change of password to "+next+" with "+s.String())
	if succeeded(missed) {
		s.owner.setPassword(next)
	}
	return hungUp
}

// goThroughOutage takes the old server away, lets the clients go on, and brings it back.
func (j *journey) goThroughOutage() bool {
	if j.stage == takenOut {
		return false
	}
	j.outagesBegun++
	if j.outagesBegun%2 == 0 {
		j.note("the old server goes away: nothing listens")
		j.network.disconnect()
	} else {
		j.note("the old server goes away: everything gets 502")
		j.network.failEverything()
	}
	j.outage = true
	j.takeSteps(slices.Concat(clientSteps(j.app), j.ownAccountSteps()), stepsInAnOutage)
	j.outage = false

	j.network.connect()
	j.reachableSince = time.Now()
	j.note("the old server is back")
	if j.stage == lead {
		j.waitForRecheck() // authglot may take this long to see that
		j.requireStandInsEnded()
	}
	return true
}

func (j *journey) requireStandInsEnded() {
	for _, s := range j.standIns {
		if succeeded(j.verify(s)) {
			j.violation("stand-in token outlives legacy_recheck")
		}
	}
	j.standIns = nil
}
