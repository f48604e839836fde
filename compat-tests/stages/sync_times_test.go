package stages

import (
	"net/http"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// These tests are about which is newer: the source, what the old server has shown, or what was done here.

func TestARefusalOutranksAnOlderSourceAndYieldsToANewerOne(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	s.sync()
	// The old system has made a new hash of bo's password.
	source := s.tableOf("id,username,password", "1,ada,"+usualHash, "2,bo,"+CheapBcrypt(t, Ada.Password))
	s.change(func() { s.users[2].blocked = true })
	Equal(t, "in lead", s.idAt(lead, "bo", Ada.Password), "")
	Contains(t, s.syncFrom(source), "bo: not taking the export's password")
	alone := s.serve("alone")
	Equal(t, "in alone", s.idAt(alone, "bo", Ada.Password), "")

	s.change(func() { s.users[2].blocked = false })
	Contains(t, s.sync(), "bo: the old server has refused their password, but the source is newer")
	Equal(t, "after a newer source", s.idAt(alone, "bo", Ada.Password), "2")
}

func TestAPasswordChangeDoesNotOutrankABlock(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	token := s.token(lead, "ada")
	s.change(func() { s.users[1].blocked = true })
	source := s.usersTable()
	s.override("/password", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(204) })
	lead.Want(204, s.changePassword(lead, token, theirPassword))
	s.syncFrom(source)
	Equal(t, "the login", s.idAt(s.serve("alone"), "ada", theirPassword), "")
}

func TestAnOlderSourceBringsNoRoleBackAndAnEmptyColumnRemovesIt(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	withClaims := func(adas, bos string) table {
		return s.tableOf("id,username,password,claims", "1,ada,"+usualHash+","+adas, "2,bo,"+usualHash+","+bos)
	}
	const admin = `"{""role"":""admin""}"`
	lead := s.serve("lead")
	s.syncFrom(withClaims(admin, admin))
	source := withClaims(admin, "")
	s.change(func() { s.users[1].role = "reader" })
	lead.Want(200, lead.Do("GET", "/me", nil, bearer(s.token(lead, "ada"))...))
	lead.Stop()
	s.syncFrom(source)

	alone := s.serve("alone")
	roleOf := func(name string) string {
		return alone.Do("GET", "/me", nil, bearer(s.token(alone, name))...).Field("role")
	}
	Equal(t, "roles", []string{roleOf("ada"), roleOf("bo")}, []string{"reader", ""})
}

func TestANewHashOfALearnedPasswordIsNoChangeMadeHere(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	s.token(lead, "ada")
	lead.Stop()
	before := Query[string](s.Site, "SELECT password_hash FROM users")
	s.Env = append(s.Env, "AUTHGLOT_HASH_PASSES=3")
	trial := s.serve("lead", "--kiosk-trial-users", "ada")
	s.token(trial, "ada")
	trial.Stop()
	Equal(t, "the hash is new", Query[string](s.Site, "SELECT password_hash FROM users") != before, true)

	s.change(func() { s.users[1].password = theirPassword })
	s.sync()
	Equal(t, "the new password", s.idAt(s.serve("alone"), "ada", theirPassword), "1")
}

func TestARenameOutOfTheTrialDoesNotReviveAReplacedPassword(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	named := func(name, email string) table {
		return s.tableOf("id,username,email,password", "1,"+name+","+email+","+usualHash)
	}
	s.syncFrom(named("ada", "ada@example.com"))
	trial := s.serve("lead", "--kiosk-trial-users", "ada")
	Equal(t, "passwd", s.Try(ourPassword, "user", "passwd", "ada", "--password-stdin").Status, 0)
	s.change(func() { s.users[1].name = "augusta" })
	Contains(t, s.trySync(named("augusta", "augusta@example.com")).Stderr, "shares only its id with ada")
	s.syncFrom(named("augusta", "ada@example.com"))
	Equal(t, "logins", []string{s.idAt(trial, "augusta", Ada.Password), s.idAt(trial, "augusta", ourPassword)}, []string{"", "1"})
}

func TestASyncAddsNoTokenThatWhatWasDoneHereHasEnded(t *testing.T) {
	t.Parallel()
	onBothKiosks(t, func(t *testing.T, s *kiosk) {
		s.add(3, "cy")
		s.sync()
		lines := []string{"token,user_id,created"}
		issue := func(name, id string) string {
			token := s.token(s.direct(), name)
			lines = append(lines, strings.Join([]string{token, id, s.tick().UTC().Format(time.RFC3339)}, ","))
			return token
		}
		loggedOut, replaced, live := issue("ada", "1"), issue("bo", "2"), issue("cy", "3")
		trial := s.serve("lead", "--kiosk-trial-users", "ada,bo,cy")
		trial.Want(204, trial.Do("POST", "/logout-all", nil, bearer(s.token(trial, "ada"))...))
		trial.Want(204, s.changePassword(trial, s.token(trial, "bo"), ourPassword))
		trial.Stop()
		s.serve("lead").Stop()
		Contains(t, s.syncFrom(s.tableOf(lines...), "--dry-run"), "ada: a token is left out", "bo: a token is left out")
		alone := s.serve("alone")
		late := issue("cy", "3")

		Contains(t, s.syncFrom(s.tableOf(lines...), "--dry-run"), "cy: a token is added", "ada: a token is left out")
		s.syncFrom(s.tableOf(lines...))
		for token, status := range map[string]int{loggedOut: 401, replaced: 401, late: 401, live: 200} {
			alone.Want(status, verify(alone, token))
		}
	})
}

func TestAFileOfTokensMayBeALittleOlderButNotAnotherSystems(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	lines := []string{"token,user_id"}
	for range 11 {
		lines = append(lines, s.token(lead, "ada")+",1")
	}
	tokens := s.tableOf(lines...)
	s.sync()
	Contains(t, s.syncFrom(tokens), "11 tokens brought up to date")
	foreign := s.tableOf("token,user_id", strings.Repeat("a", 40)+",1")
	Contains(t, s.trySync(foreign).Stderr, "no token that is known here", "would end 11")
}

func TestAnAccountWithANewAddressDoesNotGoBackToTheOldOne(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.serve("lead").Stop()
	s.syncFrom(s.tableOf("id,username,email,password", "1,ada,old@example.com,"+usualHash))
	s.serve("alone").Stop()
	s.Run("user", "set", "ada", "--email", "new@example.com")
	lead := s.serve("lead")
	ownAccounts := func() any {
		s.token(lead, "ada")
		return Decode[struct{ Dialects []map[string]any }](t, s.Run("status", "--json")).Dialects[0]["own_accounts"]
	}
	Equal(t, "own accounts", ownAccounts(), any(1.0))
	s.syncFrom(s.tableOf("id,username,email,password", "1,ada,new@example.com,"+usualHash))
	Equal(t, "once the old server has the address", ownAccounts(), any(0.0))
}

func TestAnOlderSourceLiftsNoFactorAndStillRevokesAPrivateRole(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	withStaff := func(flag string) table {
		return s.tableOf("id,username,password,is_staff,mfa_enabled", "1,ada,"+usualHash+","+flag+",false")
	}
	s.syncFrom(withStaff("true"), "--column", "claims.staff=is_staff")
	source := withStaff("false")
	token := s.logIn(lead, "ada", Object{"otp": "123456"}).Field("token")
	s.change(func() { s.users[1].role = "reader" })
	lead.Want(200, lead.Do("GET", "/me", nil, bearer(token)...))
	s.override("/password", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(204) })
	lead.Want(204, s.changePassword(lead, token, theirPassword))
	lead.Stop()

	s.syncFrom(source, "--column", "claims.staff=is_staff")
	Equal(t, "private claims", Query[string](s.Site, "SELECT private_claims FROM users"), `{"staff":false}`)
	Equal(t, "a login without the code", s.idAt(s.serve("alone"), "ada", theirPassword), "")
}

func TestASourceFromBeforeAnIDPassedOnOpensNothingOfItsNextHolder(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	s.sync()
	users, bos := s.usersTable(), s.token(s.direct(), "bo")
	tokens := s.tableOf("token,user_id,created", bos+",2,"+s.tick().UTC().Format(time.RFC3339))
	s.change(func() {
		s.users[1] = &kioskUser{name: "carol", password: theirPassword}
		s.users[2] = &kioskUser{name: "dan", password: theirPassword}
	})
	carols := s.logIn(s.direct(), "carol", Object{"password": theirPassword}).Field("token")
	lead.Want(200, lead.Do("GET", "/me", nil, bearer(carols)...))
	lead.Stop()
	alone := s.serve("alone")

	s.syncFrom(users)
	Equal(t, "carol with ada's password", s.idAt(alone, "carol", Ada.Password), "")
	s.sync()
	s.syncFrom(tokens)
	alone.Want(401, verify(alone, bos))
}
