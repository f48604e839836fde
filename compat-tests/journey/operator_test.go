package journey

import (
	"slices"
	"time"
)

// operatorSteps run authglot's own commands.
var operatorSteps = []step{
	{"operator revokes", 1, (*journey).revoke},
	{"operator disables", 1, (*journey).disable},
	{"operator enables", 2, withPerson((*person).disabled, (*journey).enable)},
	syncStep,
}

func (j *journey) revoke() bool {
	p, subject := j.findUserInAuthglot()
	if p == nil {
		return false
	}
	j.endTokens("revoke", p, subject)
	return true
}

func (j *journey) disable() bool {
	p, subject := j.findUserInAuthglot()
	if p == nil {
		return false
	}
	j.endTokens("disable", p, subject)
	p.disabledSubject = subject
	p.disabledAt = time.Now()
	return true
}

func (j *journey) enable(p *person) {
	j.authglot.run("user", "enable", p.disabledSubject)
	j.note("the operator runs 'user enable' on %s", p)
	j.allowEndingTokens(p) // also those that they got past authglot meanwhile
	p.disabledSubject = ""
	time.Sleep(propagation)
}

func (j *journey) endTokens(command string, p *person, subject string) {
	j.authglot.run("user", command, subject)
	j.note("the operator runs 'user %s' on %s", command, p)
	j.expectTokensEnded(p)
	j.inFocus = p
}

// findUserInAuthglot returns someone whom authglot knows, and their UUID there. A name could by now be another user's.
func (j *journey) findUserInAuthglot() (*person, string) {
	if j.stage == takenOut {
		return nil, ""
	}
	if p, subject := j.findByLiveSession(); p != nil {
		return p, subject
	}
	j.register()
	j.logIn(j.presentCredentials(j.people[len(j.people)-1]))
	return j.findByLiveSession()
}

func (j *journey) findByLiveSession() (*person, string) {
	for _, s := range slices.Backward(j.sessions) {
		if j.goesByRecord(s) || !s.seemsLive() || s.mayBeEnded || s.owner.unrecognizable || s.owner.disabled() {
			continue
		}
		if answer := j.verify(s); succeeded(answer) {
			return s.owner, answer.Header.Get("X-Auth-Subject")
		}
	}
	return nil, ""
}
