package stages

import (
	"context"
	"net/http"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestTheLatestWordOnATokenStandsInBothDirections(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		s := newKiosk(t)
		s.DB = site.DB
		lead := s.serve("lead")
		login := lead.Want(200, s.logIn(lead, "ada", nil))
		token := login.Field("token")
		s.change(func() { s.users[1].blocked = true })
		lead.Want(200, verify(lead, token))
		lead.Want(401, lead.Do("GET", "/notes", nil, bearer(token)...)) // the application's own answer
		lead.Want(401, verify(lead, token))
		lead.Want(401, refresh(lead, login.Field("refresh")))
		Lacks(t, s.Run("session", "list", "--json"), "learned")

		s.change(func() { s.users[1].blocked = false })
		lead.Want(200, verify(lead, token))
		lead.Want(200, refresh(lead, login.Field("refresh")))
		alone := s.serve("alone")
		alone.Want(200, verify(alone, token))
		alone.Want(200, refresh(alone, login.Field("refresh")))
	})
}

func TestAnExpiryThatWeOnlyAssumedIsAskedAbout(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		s := newKiosk(t)
		s.DB = site.DB
		lead := s.serve("lead", "--legacy-recheck", "1000h")
		token := s.token(lead, "ada")
		s.Clock.Advance(3 * time.Hour)
		lead.Want(200, verify(lead, token))

		s.serve("lead", "--purge-interval", "20ms")
		s.Clock.Advance(31 * Day)
		Eventually(t, "the purge", func() bool { return Query[int](s.Site, "SELECT count(*) FROM tokens") == 0 })
		restarted := s.serve("lead")
		restarted.Want(200, verify(restarted, token))
	})
}

func TestWithoutItsOwnRouteATokenIsCheckedByItsUsersID(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.override("/me", answering(401, `{"error": "no"}`))
	lead := s.serve("lead", "--legacy-recheck", "0s")
	token := s.token(lead, "ada")
	Equal(t, "name", lead.Want(200, verify(lead, token)).Header.Get("X-Auth-Username"), "ada")
	s.override("/users/1", answering(200, `{"id": 1, "username": "ada"}`)) // open to all, and so no judge
	lead.Want(401, verify(lead, token))
}

func TestTheApplicationIsToldATokensScope(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	narrow := lead.Want(200, s.logIn(lead, "ada", Object{"scope": "read"}))
	scopeOf := func(at *Server, token string) []string {
		return Reaches(at.Client, "GET", "/public", nil, append(bearer(token), "X-Auth-Scope", "admin")...).Header["X-Auth-Scope"]
	}
	Equal(t, "of a login without one", scopeOf(lead, s.token(lead, "ada")), []string{""})
	Equal(t, "of the login", scopeOf(lead, narrow.Field("token")), []string{"read"})
	for _, server := range []*Server{lead, s.serve("alone")} {
		Equal(t, "after a refresh", scopeOf(server, refresh(server, narrow.Field("refresh")).Field("token")), []string{"read"})
	}
}

func TestAnAccountChangeWithOurOwnTokenCarriesTheIdentity(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	s.token(lead, "ada")
	own := s.token(s.serve("alone"), "ada")
	got := Reaches(lead.Client, "POST", "/password", Object{"old": Ada.Password, "new": "An0ther-horse"}, bearer(own)...)
	Equal(t, "id", got.Header.Get("X-Auth-User-Id"), "1")
	lead.Want(401, lead.Do("POST", "/password", Object{}, "X-Auth-User-Id", "1"))
}

func TestEveryLogoutInWatchIsFollowed(t *testing.T) {
	t.Parallel()
	// Each case returns a token that it has ended. The stage alone then asks nobody.
	for name, end := range map[string]func(s *kiosk, one, other *Server) string{
		"a logout everywhere": func(s *kiosk, one, _ *Server) string {
			lost, present := s.token(one, "ada"), s.token(one, "ada")
			Eventually(t, "both logins", func() bool { return Query[int](s.Site, "SELECT count(*) FROM sessions") == 2 })
			one.Want(204, one.Do("POST", "/logout-all", nil, bearer(present)...))
			return lost
		},
		"a logout that overtakes the learning": func(s *kiosk, one, other *Server) string {
			loggedOut := make(chan struct{})
			s.override("/me", func(w http.ResponseWriter, r *http.Request) {
				<-loggedOut
				answering(200, `{"id": 1, "username": "ada"}`)(w, r)
			})
			token := s.token(one, "ada")
			other.Want(204, other.Do("POST", "/logout", nil, bearer(token)...))
			other.Stop()
			close(loggedOut)
			return token
		},
		"a logout whose client has gone": func(s *kiosk, one, _ *Server) string {
			token := s.token(one, "ada")
			Eventually(t, "the login", func() bool { return Query[int](s.Site, "SELECT count(*) FROM sessions") == 1 })
			ctx, hangUp := context.WithCancel(t.Context())
			s.override("/logout", func(w http.ResponseWriter, r *http.Request) {
				hangUp()
				time.Sleep(100 * time.Millisecond) // so that the answer comes after authglot has noticed
				s.answer(w, r)
			})
			request, err := http.NewRequestWithContext(ctx, "POST", one.URL+"/logout", nil)
			Check(t, err)
			request.Header.Set("Authorization", "Bearer "+token)
			if answer, err := one.HTTP.Do(request); err == nil {
				Check(t, answer.Body.Close())
			}
			return token
		},
	} {
		s := newKiosk(t)
		s.Env = append(s.Env, "AUTHGLOT_LEGACY_TIMEOUT=1m")
		one, other := s.serve("watch"), s.serve("watch")
		token := end(s, one, other)
		one.Stop()
		other.Stop()
		Equal(t, name, verify(s.serve("alone"), token).Status, 401)
		Equal(t, name+": the user is learned", Query[string](s.Site, "SELECT username FROM users"), "ada")
	}
}

func TestAQuestionHoldsUpNoOtherLearning(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	watch := s.serve("watch", "--legacy-timeout", "1m")
	bos := s.token(watch, "bo")
	Eventually(t, "the login", func() bool { return Query[int](s.Site, "SELECT count(*) FROM sessions") == 1 })
	release := make(chan struct{})
	defer close(release)
	s.override("/me", func(http.ResponseWriter, *http.Request) { <-release })
	for range 10 {
		s.token(watch, "ada")
	}
	watch.Want(204, watch.Do("POST", "/logout", nil, bearer(bos)...))
	alone := s.serve("alone")
	Eventually(t, "the logout", func() bool { return verify(alone, bos).Status == 401 })
}

func TestARouteThatNoLongerFindsTheUserHasRefused(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead", "--legacy-recheck", "0s")
	token := s.token(lead, "ada")
	s.override("", answering(404, `{"error": "no such user"}`))
	lead.Want(401, verify(lead, token))
}

func TestATokenIsCheckedUnderItsClientsHost(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead", "--legacy-recheck", "0s")
	token := s.token(lead, "ada")
	lead.Want(200, s.logIn(lead, "bo", nil, "Host", "other.test"))
	s.override("", func(w http.ResponseWriter, r *http.Request) {
		if r.Host == "other.test" {
			answering(401, `{"error": "no"}`)(w, r)
			return
		}
		s.answer(w, r)
	})
	lead.Want(200, verify(lead, token))
}

func TestATokenThatIsUsedAtOnceIsNotNew(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	used := make(chan struct{})
	s.override("/me", func(w http.ResponseWriter, r *http.Request) {
		<-used
		s.answer(w, r)
	})
	watch := s.serve("watch", "--legacy-timeout", "1m")
	watch.Want(200, watch.Do("GET", "/notes", nil, bearer(s.token(watch, "ada"))...))
	time.Sleep(50 * time.Millisecond) // so that the use is looked at while its login still waits
	close(used)
	watch.Stop()
	Contains(t, s.Run("status"), "Token uses:  1 of 1 ")
}

func TestATokenThatAnotherInstanceHasLearnedIsTreatedAsKnown(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(_ *testing.T, site *Site) {
		site.Env = append(site.Env, Secrets()...)
		old := newOldSite(site, Secrets()...)
		first, second := old.beside(site, "restauth", "lead", "--legacy-recheck", "1m"), old.beside(site, "restauth", "lead")
		first.Login("restauth", Ada)
		site.Clock.Advance(time.Second)
		unseen := old.direct.Login("restauth", Ada)
		old.goAway()
		first.Want(503, first.Verify(unseen)) // it has now seen the signature, and no record
		old.comeBack()
		second.Want(200, second.Verify(unseen))
		first.Want(200, first.Do("PATCH", "/api/auth/user/", Object{"first_name": "Ada"}, unseen.Header()...))

		old.misbehave(answering(401, `{"detail": "User account is disabled."}`))
		site.Clock.Advance(2 * time.Minute)
		first.Want(401, first.Verify(unseen))
	})
}

func TestARefreshIsNoWordOnItsUser(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	login := lead.Want(200, s.logIn(lead, "ada", nil))
	s.change(func() { s.users[1].blocked = true })
	// Like simplejwt, it refreshes without a look at the user.
	s.override("/login", answering(200, `{"status": "ok", "token": "refreshed0123456789", "refresh": "`+login.Field("refresh")+`", "id": 1}`))
	s.override("/me", answering(200, `{"id": 1, "username": "ada"}`))
	lead.Want(200, refresh(lead, login.Field("refresh")))
	s.override("/me", nil)
	lead.Want(401, verify(lead, "refreshed0123456789"))
}

func TestATokenIsAskedAboutUnderTheNameThatHasTheRoute(t *testing.T) {
	t.Parallel()
	for _, status := range []int{404, 502} {
		s := newKiosk(t)
		s.override("", func(w http.ResponseWriter, r *http.Request) {
			if r.Host == "api.test" {
				answering(status, `{"error": "no such route"}`)(w, r)
				return
			}
			s.answer(w, r)
		})
		lead := s.serve("lead", "--legacy-recheck", "0s")
		token := s.token(lead, "ada")
		lead.Want(200, lead.Do("GET", "/_authglot/verify", nil, append(bearer(token), "Host", "api.test")...))
	}
}

func TestALoginBesideAGoodTokenTeachesNoPassword(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	token := s.token(lead, "ada")
	s.override("/login", answering(200, `{"status": "ok", "token": "`+token+`", "refresh": "another0123456789", "id": 1}`))
	lead.Want(200, s.logIn(lead, "ada", Object{"password": "anything"}, bearer(token)...))
	alone := s.serve("alone")
	alone.Want(401, s.logIn(alone, "ada", Object{"password": "anything"}))
	alone.Want(401, s.logIn(alone, "ada", nil)) // "anything" may have replaced it
}

func TestAnAccentKeepsTwoUsersLockoutsApart(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.change(func() { s.users[1].name, s.users[2].name = "rene", "rené" })
	lead := s.serve("lead", "--lockout-attempts", "2")
	s.token(lead, "rene")
	for range 2 {
		lead.Want(401, s.logIn(lead, "rene", Object{"password": "wrong"}))
	}
	s.token(lead, "rené")
	for range 2 {
		lead.Want(401, s.logIn(lead, "rené\x1f", Object{"password": "wrong"}))
	}
	Lacks(t, s.logIn(lead, "rené", nil).Body, "token")
}

func TestAChangeByNameSaysThatTheOldServerHasANamesake(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	s.change(func() { s.users[2].name = "Ada" })
	lead := s.serve("lead")
	s.token(lead, "ada")
	s.token(lead, "Ada")
	Contains(t, s.Try("", "user", "disable", "Ada").Stderr, "an old server also knows another user as Ada")
}
