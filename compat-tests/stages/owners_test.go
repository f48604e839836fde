package stages

import (
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func (s *kiosk) changePassword(at *Server, token, password string) Reply {
	return at.Do("POST", "/password", Object{"old": Ada.Password, "new": password}, bearer(token)...)
}

func TestAuthglotAnswersForATrialUserAsIfAlone(t *testing.T) {
	t.Parallel()
	inEachDialect(t, func(t *testing.T, site *Site, old *oldSite, dialect string) {
		lead := old.beside(site, dialect, "lead", "--"+dialect+"-trial-users", nameIn(dialect, Ada))
		before := lead.Login(dialect, Ada) // which teaches her password
		asked := old.requests.Load()
		own := lead.Login(dialect, Ada)
		Equal(t, "a wrong password", loginStatus(lead.Client, dialect, User{Username: Ada.Username, Email: Ada.Email, Password: theirPassword}), 401)
		AllWork(t, lead.Client, []Session{before, own})
		Equal(t, "questions about her", old.requests.Load(), asked)

		lead.Login(dialect, Zoe)
		lead.Login(dialect, Zoe)
		Equal(t, "logins of the others at the old server", old.requests.Load() >= asked+2, true)
	})
}

func TestATrialCountsOnceTheApplicationHasTakenOurToken(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.sync()
	use := func(path string) string {
		lead := s.serve("lead", "--kiosk-trial-users", "ada")
		lead.Do("GET", path, nil, bearer(s.token(lead, "ada"))...)
		lead.Stop()
		return s.Run("status")
	}
	Contains(t, use("/guarded"), "OPEN      trial")
	Contains(t, use("/public"), "ok        trial")
}

func TestWhoLeavesATrialGoesBackUnlessTheyWereChangedInIt(t *testing.T) {
	t.Parallel()
	onBothKiosks(t, func(t *testing.T, s *kiosk) {
		s.sync()
		trial := s.serve("lead", "--kiosk-trial-users", "ada,bo")
		trial.Want(204, s.changePassword(trial, s.token(trial, "ada"), ourPassword))
		trial.Stop()

		lead := s.serve("lead")
		s.change(func() { s.users[2].password = theirPassword })
		Equal(t, "ada", []string{s.idAt(lead, "ada", ourPassword), s.idAt(lead, "ada", Ada.Password)}, []string{"1", ""})
		Equal(t, "bo", []string{s.idAt(lead, "bo", theirPassword), s.idAt(lead, "bo", Ada.Password)}, []string{"2", ""})
	})
}

func TestGoingBackKeepsWhatWasDoneInAlone(t *testing.T) {
	t.Parallel()
	onBothKiosks(t, func(t *testing.T, s *kiosk) {
		s.add(3, "cy")
		s.add(4, "dee")
		s.serve("lead").Stop()
		s.sync()
		alone := s.serve("alone")
		alone.Want(204, s.changePassword(alone, s.token(alone, "ada"), ourPassword))
		s.Run("user", "set", "bo", "--username", "bob")
		s.Run("user", "disable", "cy")
		newID := alone.Want(201, alone.Do("POST", "/register", credentialsOf("eve"))).Field("id")
		dees := s.token(alone, "dee")
		alone.Stop()

		lead := s.serve("lead")
		s.change(func() { s.users[4].password = theirPassword })
		lead.Want(200, verify(lead, dees))
		s.sync()
		for name, id := range map[string]string{"ada": "", "bo": "", "bob": "2", "cy": "", "dee": "", "eve": newID} {
			Equal(t, name, s.idAt(lead, name, Ada.Password), id)
		}
		Equal(t, "new passwords", []string{s.idAt(lead, "ada", ourPassword), s.idAt(lead, "dee", theirPassword)}, []string{"1", "4"})
		own := Decode[struct{ Dialects []map[string]any }](t, s.Run("status", "--json")).Dialects[0]
		Equal(t, "own accounts", own["own_accounts"], any(3.0))
		Equal(t, "a registration of an own name", lead.Do("POST", "/register", credentialsOf("eve")).Status/100, 4)
	})
}

func TestAnAccountGoesBackWhenTheOldServerTakesTheSamePassword(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.serve("lead").Stop()
	s.sync()
	alone := s.serve("alone")
	alone.Want(204, s.changePassword(alone, s.token(alone, "ada"), ourPassword))
	alone.Stop()
	lead := s.serve("lead")

	s.change(func() { s.users[1].password = theirPassword })
	Equal(t, "a password that only the old server has", s.idAt(lead, "ada", theirPassword), "")

	s.change(func() { s.users[1].password = ourPassword })
	token := lead.Want(200, s.logIn(lead, "ada", Object{"password": ourPassword})).Field("token")
	lead.Want(200, s.direct().Do("GET", "/me", nil, bearer(token)...))

	s.change(func() { s.users[1].blocked = true })
	Equal(t, "after a block there", s.idAt(lead, "ada", ourPassword), "")
}

func TestWhoNeedsACodeThereIsRefusedInAloneUntilTheOperatorDecides(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	lead.Want(200, s.logIn(lead, "ada", Object{"otp": "123456"}))
	s.sync()
	Contains(t, s.Run("status"), "OPEN      second_factors")

	alone := s.serve("alone")
	Equal(t, "with only her password", s.idAt(alone, "ada", Ada.Password), "")
	s.Run("user", "factor", "remove", "ada")
	s.sync()
	Equal(t, "once the operator allows it", s.idAt(alone, "ada", Ada.Password), "1")
}
