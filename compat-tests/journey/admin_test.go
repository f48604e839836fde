package journey

import (
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// adminSteps change the application's database, and authglot is told nothing.
func adminSteps(app application) []step {
	steps := []step{
		{"admin blocks", 2, withPerson((*person).active, (*journey).block)},
		{"admin unblocks", 3, withPerson(isBlocked, (*journey).unblock)},
		{"admin changes an address", 1, withPerson(canBeRenamed, (*journey).changeEmail)},
		{"admin swaps addresses", 1, withTwoPeople((*journey).swapEmails)},
		{"admin demotes", 1, withPerson(isStaff, (*journey).demote)},
		{"admin resets a password", 2, withPerson((*person).exists, (*journey).resetPassword)},
		{"admin deletes", 2, (*journey).deleteSomeone},
	}
	if !app.addressOnly {
		steps = append(steps,
			step{"admin changes a username", 1, withPerson(canBeRenamed, (*journey).changeUsername)},
			step{"admin swaps usernames", 1, withTwoPeople((*journey).swapUsernames)},
		)
	}
	return steps
}

func isBlocked(p *person) bool { return p.exists() && p.blocked }

func isStaff(p *person) bool { return p.exists() && p.staff }

// A disabled user keeps their names. If authglot took them for someone new, no rule says what becomes of the block.
// So does an account of authglot's, which a trial finds by its name.
func canBeRenamed(p *person) bool { return p.exists() && !p.disabled() && !p.ownedByAuthglot() }

// withPerson makes a step that needs a person of some kind.
func withPerson(fits func(*person) bool, act func(*journey, *person)) func(*journey) bool {
	return func(j *journey) bool {
		p := pick(j, j.people, fits)
		if p == nil {
			return false
		}
		act(j, p)
		j.inFocus = p
		return true
	}
}

func withTwoPeople(act func(j *journey, first, second *person)) func(*journey) bool {
	return func(j *journey) bool {
		first := pick(j, j.people, canBeRenamed)
		second := pick(j, j.people, func(p *person) bool { return p != first && canBeRenamed(p) })
		if second == nil {
			return false
		}
		act(j, first, second)
		j.inFocus = first
		return true
	}
}

func (j *journey) block(p *person) {
	j.note("the admin blocks %s", p)
	j.office.updateUser(p.id, Object{"active": false})
	p.blocked = true
	p.disturbed = true
	j.changesSinceSync++
}

func (j *journey) unblock(p *person) {
	j.note("the admin unblocks %s", p)
	j.office.updateUser(p.id, Object{"active": true})
	p.blocked = false
	p.disturbed = true
	p.unblockedAt = time.Now()
	for _, s := range j.sessionsOf(p) {
		j.judgeAccess(s) // some are good again
	}
}

func (j *journey) changeUsername(p *person) { j.giveUsername(p, j.freshUsername()) }

func (j *journey) changeEmail(p *person) { j.giveEmail(p, j.freshEmail()) }

func (j *journey) swapUsernames(first, second *person) {
	ofFirst, ofSecond := first.username, second.username
	j.office.updateUser(first.id, Object{"username": j.freshUsername()}) // the column is unique
	j.giveUsername(second, ofFirst)
	j.giveUsername(first, ofSecond)
}

func (j *journey) swapEmails(first, second *person) {
	ofFirst, ofSecond := first.email, second.email
	j.office.updateUser(first.id, Object{"email": j.freshEmail()})
	j.giveEmail(second, ofFirst)
	j.giveEmail(first, ofSecond)
}

func (j *journey) giveUsername(p *person, username string) {
	j.note("the admin renames %s from %s to %s", p, p.username, username)
	j.office.updateUser(p.id, Object{"username": username})
	p.setUsername(username)
	j.changesSinceSync++
	j.checkRecognizable(p)
}

func (j *journey) giveEmail(p *person, email string) {
	j.note("the admin changes the address of %s from %s to %s", p, p.email, email)
	j.office.updateUser(p.id, Object{"email": email})
	p.setEmail(email)
	j.changesSinceSync++
	j.checkRecognizable(p)
}

// checkRecognizable follows a rename. If no name is left that authglot has shown, it may end the person's tokens.
func (j *journey) checkRecognizable(p *person) {
	if p.usernameShown || p.emailShown {
		return
	}
	j.note("  authglot may now take %s for someone new", p)
	p.unrecognizable = true
	j.allowEndingTokens(p)
}

func (j *journey) demote(p *person) {
	j.note("the admin demotes %s", p)
	j.office.updateUser(p.id, Object{"staff": false})
	p.staff = false
}

func (j *journey) resetPassword(p *person) {
	p.setPassword(j.freshPassword())
	j.note("the admin resets the password of %s to %s", p, p.password)
	j.office.updateUser(p.id, Object{"password": p.password})
}

func (j *journey) deleteSomeone() bool {
	remaining := 0
	for _, p := range j.people {
		if p.exists() {
			remaining++
		}
	}
	if remaining <= fewestPeople {
		return false
	}
	j.deleteUser(pick(j, j.people, (*person).exists))
	return true
}

func (j *journey) deleteUser(p *person) {
	j.note("the admin deletes %s", p)
	j.office.deleteUser(p.id)
	p.deleted = true
	p.disturbed = true
	j.changesSinceSync++
	j.inFocus = p
}
