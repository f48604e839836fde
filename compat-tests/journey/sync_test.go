package journey

import (
	"maps"
	"slices"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const (
	// mostUnforcedChanges is how many users a sync switches off or renames without --force.
	mostUnforcedChanges = 10
	lastMinuteSteps     = 10
	lastMinuteLogins    = 4
)

var syncStep = step{"operator syncs", 1, func(j *journey) bool {
	j.sync()
	return true
}}

// recordedLogin is a login, and whether it must work while authglot answers for the account.
type recordedLogin struct {
	credentials
	taken bool
}

// sync imports the application's database, and records what the application says at that moment.
func (j *journey) sync() {
	args := slices.Concat([]string{"import", j.office.database, "--dialect", j.app.dialect, "--sync"}, j.app.syncFlags)
	if j.changesSinceSync > mostUnforcedChanges {
		args = append(args, "--force")
	}
	output, err := j.authglot.command(args...).CombinedOutput()
	j.concerned = nil
	j.note("the operator syncs: %q", output)
	if err != nil {
		j.violation("sync failed")
	}
	synced := time.Now()
	j.changesSinceSync = 0
	for _, s := range j.sessions {
		j.recordTokens(s)
	}
	for _, p := range j.people {
		j.recordLogins(p)
	}
	if j.stage == alone || slices.ContainsFunc(j.people, (*person).ownedByAuthglot) {
		time.Sleep(propagation - time.Since(synced))
	}
}

func (j *journey) recordTokens(s *session) {
	if s.fromAuthglot {
		s.mayBeEnded = s.mayBeEnded || s.owner.disturbed
		return
	}
	s.accessRecorded = j.judgeAccess(s) != nobody
	s.refreshRecorded = s.refresh != "" && j.office.judgeRefresh(s.refresh) != nobody
}

func (j *journey) recordLogins(p *person) {
	if p.newcomer {
		return
	}
	p.recorded = nil
	for _, login := range j.loginsWorthTrying(p) {
		taken := j.office.judgeLogin(login) != nobody
		p.recorded = append(p.recorded, recordedLogin{credentials: login, taken: taken})
	}
	if p.ownPassword != "" {
		p.replaceRecordedPassword(p.ownPassword)
	}
	if p.mayLogIn() {
		// The sync outranks what the old server refused before.
		maps.DeleteFunc(j.refusedLogins, func(refused credentials, _ bool) bool { return refused.password == p.password })
	}
	p.disturbed = false
	p.offBySync = !p.active()
	if p.exists() {
		p.usernameShown = !j.app.addressOnly
		p.emailShown = j.app.authglotLearnsAddress()
		p.unrecognizable = false
	}
}

// loginsWorthTrying returns the present credentials, and those with the last password or name that was replaced.
func (j *journey) loginsWorthTrying(p *person) (logins []credentials) {
	names := last(p.usernames, 2)
	if j.app.logsInByAddress || j.app.addressOnly {
		names = slices.Concat(names, last(p.emails, 2))
	}
	for _, name := range names {
		logins = append(logins, credentials{name: name, password: p.password})
	}
	if count := len(p.passwords); count > 1 {
		logins = append(logins, credentials{name: p.loginName(), password: p.passwords[count-2]})
	}
	return logins
}

// replaceRecordedPassword makes a password the only one that works, under the names that worked before.
func (p *person) replaceRecordedPassword(password string) {
	var names []string
	for index, login := range p.recorded {
		if login.taken {
			names = append(names, login.name)
		}
		p.recorded[index].taken = false
	}
	p.recorded = slices.DeleteFunc(p.recorded, func(login recordedLogin) bool { return login.password == password })
	for _, name := range names {
		p.recorded = append(p.recorded, recordedLogin{credentials: credentials{name: name, password: password}, taken: true})
	}
	if len(names) == 0 {
		p.recorded = append(p.recorded, recordedLogin{credentials: credentials{name: p.loginName(), password: password}})
	}
}

// changeAtTheLastMinute lets things happen past authglot, so that only the sync can tell it of them.
func (j *journey) changeAtTheLastMinute() {
	present := j.stage
	j.stage = takenOut
	defer func() { j.stage = present }()

	j.takeSteps(clientSteps(j.app), lastMinuteSteps)
	j.takeSteps(adminSteps(j.app), lastMinuteSteps)
	if s := j.pickSession((*session).seemsLive); s != nil && j.app.logOut != nil {
		j.logOut(s)
	}
	for _, befall := range []func(*person){j.block, j.deleteUser, j.resetPassword, j.renameStranger} {
		j.register()
		stranger := j.people[len(j.people)-1]
		j.logIn(j.presentCredentials(stranger))
		befall(stranger)
	}
}

// renameStranger changes all names of someone whom authglot has never seen, and so cannot take for another.
func (j *journey) renameStranger(p *person) {
	p.setUsername(j.freshUsername())
	p.setEmail(j.freshEmail())
	j.note("the admin renames %s to %s, %s", p, p.username, p.email)
	names := Object{"email": p.email}
	if !j.app.addressOnly {
		names["username"] = p.username
	}
	j.office.updateUser(p.id, names)
}
