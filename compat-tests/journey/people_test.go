package journey

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// fewestPeople is small, so that steps meet on the same people.
const fewestPeople = 5

// credentials are what someone types to log in.
type credentials struct{ name, password string }

// person is what the test has done to one user. Whether they may come in is for the judge to say.
type person struct {
	id                        string
	username, email, password string
	// These lists have all that the person ever had, with the present one last.
	usernames, emails, passwords []string

	// What the admin has done in the application.
	staff, blocked, deleted bool
	unblockedAt             time.Time

	// What the operator has done in authglot. disabledSubject is empty unless they are disabled there.
	disabledSubject string
	disabledAt      time.Time
	// hadTokensEnded says that authglot has at some time had a reason to end all their tokens.
	hadTokensEnded bool

	// These say that the identity headers have shown the present name.
	usernameShown, emailShown bool
	// unrecognizable says that authglot may have no present name of theirs, and may take them for someone new.
	unrecognizable bool

	// recorded are the logins to try while authglot answers for the account.
	recorded []recordedLogin
	// ownPassword was set at authglot, and makes the account authglot's. The application has another.
	ownPassword string
	// A newcomer's account was made in alone, and is not in the application.
	inTrial, newcomer bool
	// gotRow says that the adapter has written a newcomer's row.
	gotRow bool
	// offBySync says that the last sync found them blocked or deleted, and that no login in lead has shown otherwise.
	offBySync bool
	// switchedOnAt is when such a login came.
	switchedOnAt time.Time
	// disturbed says that since the last sync the old server may have given authglot a reason to end its own tokens.
	disturbed bool
}

func (p *person) String() string { return "user " + p.id }

// loginName is the username, or the address on a site that has no usernames.
func (p *person) loginName() string { return cmp.Or(p.username, p.email) }

func (p *person) exists() bool { return !p.deleted && !p.newcomer }

func (p *person) active() bool { return p.exists() && !p.blocked }

// ownedByAuthglot says that authglot answers for the account in lead too.
func (p *person) ownedByAuthglot() bool { return p.inTrial || p.ownPassword != "" }

func (p *person) recordedLogins(taken bool) []recordedLogin {
	return slices.DeleteFunc(slices.Clone(p.recorded), func(login recordedLogin) bool { return login.taken != taken })
}

// mayLogIn says that by the record the account is neither blocked nor deleted.
func (p *person) mayLogIn() bool { return len(p.recordedLogins(true)) > 0 }

func (p *person) disabled() bool { return p.disabledSubject != "" }

// disabledEverywhere says that every instance must know of it by now.
func (p *person) disabledEverywhere() bool {
	return p.disabled() && time.Since(p.disabledAt) > propagation
}

func (p *person) switchOnByLogin() {
	if p.offBySync {
		p.offBySync = false
		p.switchedOnAt = time.Now()
	}
}

// mayBeOff says that some instance may still go by the sync that switched them off.
func (p *person) mayBeOff() bool { return p.offBySync || time.Since(p.switchedOnAt) < propagation }

// isKnownAs says that authglot has shown a name, and that it is still the person's.
func (p *person) isKnownAs(name string) bool {
	return (p.usernameShown && name == p.username) || (p.emailShown && name == p.email)
}

func (p *person) everHadName(name string) bool {
	return slices.Contains(p.usernames, name) || slices.Contains(p.emails, name)
}

func (p *person) setUsername(username string) {
	if username == "" {
		return
	}
	p.username = username
	p.usernames = append(p.usernames, username)
	p.usernameShown = false
}

func (p *person) setEmail(email string) {
	p.email = email
	p.emails = append(p.emails, email)
	p.emailShown = false
}

func (p *person) setPassword(password string) {
	p.password = password
	p.passwords = append(p.passwords, password)
	p.disturbed = true
}

func (j *journey) freshWord(stem string) string {
	j.namesMade++
	return fmt.Sprint(stem, j.namesMade)
}

// freshUsername returns "" on a site that has no usernames.
func (j *journey) freshUsername() string {
	if j.app.addressOnly {
		return ""
	}
	return j.freshWord("name")
}

func (j *journey) freshEmail() string { return j.freshWord("mail") + "@example.com" }

func (j *journey) freshPassword() string { return j.freshWord("Pass-word-") }

func (j *journey) personWithID(id string) *person {
	index := slices.IndexFunc(j.people, func(p *person) bool { return p.id == id })
	if index < 0 {
		j.t.Fatalf("the application names user %s, who never registered", id)
	}
	return j.people[index]
}

// personWithPassword returns whoever has or had a password, or nil. No two people ever have the same.
func (j *journey) personWithPassword(password string) *person {
	for _, p := range j.people {
		if slices.Contains(p.passwords, password) {
			return p
		}
	}
	return nil
}
