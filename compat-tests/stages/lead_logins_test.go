package stages

import (
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestHalfALoginOpensNothingAndTeachesNothing(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	s.override("/login", answering(200, `{"status": "mfa_required", "token": "half", "refresh": "none", "id": 1}`))
	for range 8 { // more than the lockout allows guesses
		Equal(t, "status", lead.Want(200, s.logIn(lead, "ada", nil)).Field("status"), "mfa_required")
	}
	lead.Want(401, verify(lead, "half"))
	Equal(t, "users", Query[int](s.Site, "SELECT count(*) FROM users"), 0)
}

func TestRefusalsOfAnyShapeMeetTheLockout(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	s.override("/login", answering(422, `{"oops": 1}`))
	for range 5 {
		lead.Want(422, s.logIn(lead, "ada", nil))
	}
	s.override("/login", nil)
	lead.Want(401, s.logIn(lead, "ada", nil))
	s.token(lead, "bo")
}

func TestALoginThatTheOldServerReadsOtherwiseGainsNothing(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	s.token(lead, "ada")
	bos := lead.Want(200, s.logIn(lead, "bo", nil)).Field("refresh")
	asRefresh := func() Reply {
		return lead.Do("POST", "/login?grant=refresh&refresh="+bos, Object{"grant": "password", "username": "ada", "password": "Not-her-passw0rd"})
	}
	Equal(t, "whose token it is", verify(lead, lead.Want(200, asRefresh()).Field("token")).Header.Get("X-Auth-Username"), "bo")
	alone := s.serve("alone")
	for _, name := range []string{"ada", "bo"} {
		alone.Want(401, s.logIn(alone, name, Object{"password": "Not-her-passw0rd"}))
	}
	s.Run("user", "revoke", "bo")
	lead.Want(401, asRefresh())

	for i := range 5 {
		lead.Do("POST", "/login?username=ada", Object{"grant": "password", "username": string(rune('a' + i)), "password": "a guess"})
	}
	lead.Want(401, lead.Do("POST", "/login?username=ada", credentialsOf("z")))
}

func TestARevokedTokenThatALoginReturnsIsLoggedOutThere(t *testing.T) {
	t.Parallel()
	for name, seen := range map[string]bool{"a token that we know": true, "one that we have never seen": false} {
		s := newKiosk(t)
		s.oneToken = true
		lead := s.serve("lead")
		revoked := s.token(lead, "ada")
		if !seen {
			s.direct().Do("POST", "/logout", nil, bearer(revoked)...)
			revoked = s.token(s.direct(), "ada")
		}
		s.Clock.Advance(time.Second)
		s.Run("user", "revoke", "ada")
		Propagate()
		fresh := s.token(lead, "ada")
		Equal(t, name, []int{verify(lead, fresh).Status, verify(lead, revoked).Status}, []int{200, 401})
		Equal(t, name+" at the old server", s.direct().Do("GET", "/me", nil, bearer(revoked)...).Status, 401)
		Equal(t, "the next login", s.token(lead, "ada"), fresh)
	}
}

func TestWithoutALogoutThereARevokedTokenIsWithheld(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.oneToken = true
	s.override("/logout", http.NotFound)
	lead := s.serve("lead")
	revoked := s.token(lead, "ada")
	s.Run("user", "revoke", "ada")
	Lacks(t, lead.Want(401, s.logIn(lead, "ada", nil)).Body, revoked)
}

func TestEachAnswerReplacesTheClaims(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.users[1].role = "admin"
	lead := s.serve("lead")
	token := s.token(lead, "ada")
	Contains(t, s.Run("user", "show", "ada", "--json"), "admin")
	s.change(func() { s.users[1].role = "" })
	s.Clock.Advance(time.Hour)
	lead.Want(200, verify(lead, token))
	Lacks(t, s.Run("user", "show", "ada", "--json"), "admin")
}

func TestAnIDThatPassesToAnotherPersonTakesNothingAlong(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		s := newKiosk(t)
		s.DB, s.users[1].role = site.DB, "admin"
		lead := s.serve("lead")
		adas := s.token(lead, "ada")
		subject := verify(lead, adas).Header.Get("X-Auth-Subject")
		s.change(func() { s.users[1] = &kioskUser{name: "cy", password: "An0ther-horse"} })
		cys := lead.Want(200, s.logIn(lead, "cy", Object{"password": "An0ther-horse"})).Field("token")

		lead.Want(401, verify(lead, adas))
		identity := lead.Want(200, verify(lead, cys)).Header
		Equal(t, "id and name", identity.Get("X-Auth-User-Id")+identity.Get("X-Auth-Username"), "1cy")
		Lacks(t, s.Run("user", "show", "cy", "--json"), subject, "admin")
		alone := s.serve("alone")
		for _, name := range []string{"ada", "cy"} {
			alone.Want(401, s.logIn(alone, name, nil))
		}
	})
}

func TestARenameLiftsNoBlockOrRevocation(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	s.token(lead, "ada")
	s.Run("user", "disable", "ada")
	s.change(func() { s.users[1].name = "cy" })
	lead.Want(401, s.logIn(lead, "cy", nil))
	lead.Want(401, verify(lead, s.token(s.direct(), "cy")))

	s.token(lead, "bo")
	unseen := s.token(s.direct(), "bo")
	s.Run("user", "revoke", "bo")
	s.change(func() { s.users[2].name = "dee" })
	lead.Want(401, verify(lead, unseen))
}

func TestOtherSpellingsOfANameShareTheirGuessesAndRenameNobody(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.override("/me", http.NotFound) // so the typed name is all that we learn
	lead := s.serve("lead")
	first := s.token(lead, "ada")
	s.change(func() { s.users[1].name = "adá\x1e" }) // as a server that ignores both would match it
	s.token(lead, "adá\x1e")
	Equal(t, "the name", lead.Want(200, verify(lead, first)).Header.Get("X-Auth-Username"), "ada")
	for _, spellings := range [][]string{
		{"ada", "\u200bada", "ada\x1c", "ADA ", "ａｄａ"},
		{"àda", "áda", "adà\x1c", "ÄDA ", "adâ"}, // these may be other people's, so they have a count of their own
	} {
		s.Run("user", "unlock", "ada")
		for _, name := range spellings {
			lead.Want(401, s.logIn(lead, name, Object{"password": "a guess"}))
		}
		lead.Want(401, s.logIn(lead, "adá\x1e", nil))
	}
}

func TestALoginThatAnotherCredentialDecidesTeachesNoPassword(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	adas := s.token(lead, "ada")
	var sent atomic.Value
	s.override("/login", func(w http.ResponseWriter, r *http.Request) {
		sent.Store(r.Header.Get("Authorization"))
		answering(200, `{"status": "ok", "token": "`+adas+`", "refresh": "r", "id": 1}`)(w, r)
	})
	lead.Want(200, s.logIn(lead, "bo", Object{"password": "Not-her-passw0rd"}, "Cookie", "session=adas"))
	alone := s.serve("alone")
	alone.Want(401, s.logIn(alone, "ada", Object{"password": "Not-her-passw0rd"}))

	s.Run("user", "revoke", "ada")
	Propagate()
	s.logIn(lead, "bo", nil, bearer(adas)...)
	Equal(t, "what the old server got of a revoked token", sent.Load(), any(""))
}

func TestANameThatTheOldServerGivesToAnotherUserLeavesTheFirst(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	adas := s.token(lead, "ada")
	s.change(func() { s.users[1].name, s.users[2].name = "cy", "ada" })
	Equal(t, "the id", verify(lead, s.token(lead, "ada")).Header.Get("X-Auth-User-Id"), "2")
	Equal(t, "the first user's name", lead.Want(200, verify(lead, adas)).Header.Get("X-Auth-Username"), "")
	Equal(t, "the second one's", verify(lead, s.token(lead, "ada")).Header.Get("X-Auth-Username"), "ada")
}

func TestABlockedUserIsNotShownWhateverTheCredential(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	s.token(lead, "ada")
	s.override("/me", answering(200, `{"id": 1, "username": "ada"}`))
	s.override("/password", func(w http.ResponseWriter, r *http.Request) { answering(400, r.Header.Get("Authorization"))(w, r) })
	basic := []string{"Authorization", "Basic " + Base64("ada:"+Ada.Password)}
	lead.Want(200, lead.Do("GET", "/me", nil, basic...))
	s.Run("user", "disable", "ada")
	lead.Want(401, lead.Do("GET", "/me", nil, basic...))
	Equal(t, "the credential of a change", lead.Do("POST", "/password", Object{}, basic...).Body, "")
}

func TestTwoAuthorizationHeadersMakeNoLoginInvisible(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	old := newOldSite(site, "LOGIN_ATTEMPTS=0")
	lead := old.beside(site, "usertoken", "lead")
	for range 6 {
		lead.TryLogin("usertoken", Ada, "Authorization", "Basic "+Base64("ada:a guess"))
	}
	Equal(t, "guesses at the old server", old.requests.Load(), 5)
}
