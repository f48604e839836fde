package stages

import (
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// The two sides share no secret here, so a token works only because it was learned.
func TestWhatIsLearnedInWatchWorksAlone(t *testing.T) {
	t.Parallel()
	inEachDialect(t, func(t *testing.T, site *Site, old *oldSite, dialect string) {
		old.direct.Login(dialect, Zoe) // so that Ada's id is not the first
		watch := old.beside(site, dialect, "watch")
		Equal(t, "a wrong password", loginStatus(watch.Client, dialect, WrongPassword(Ada)), 401)
		kept := watch.Login(dialect, Ada)
		site.Clock.Advance(time.Second)
		ended := watch.Login(dialect, Ada)
		watch.Logout(ended)
		spent := kept
		if dialect != "usertoken" {
			site.Clock.Advance(time.Second)
			kept, _ = watch.Refresh(kept)
		}
		watch.Stop()
		Equal(t, "requests at the old server", old.requests.Load(), map[bool]int64{true: 4, false: 5}[dialect == "usertoken"])
		status := statusOf(site)
		Equal(t, "users, logins, and those that we could have answered", []int{status.UsersLearned, status.Logins.Total, status.Logins.Alone}, []int{1, 3, 2})
		Lacks(t, site.Run("status")+site.Run("status", "--json")+watch.Log.String(), Ada.Password, kept.Access, kept.Refresh)

		alone := site.Serve()
		identity := alone.Want(200, alone.Verify(kept)).Header
		if dialect != "usertoken" {
			Equal(t, "id", identity.Get("X-Auth-User-Id"), old.direct.Verify(kept).Header.Get("X-Auth-User-Id"))
			alone.Want(401, alone.Verify(Session{Dialect: dialect, Access: kept.Access[:len(kept.Access)-9] + "AAAAAAAAA"}))
			renewed, _ := alone.Refresh(kept)
			alone.Want(200, alone.Verify(renewed))
		}
		if dialect != "restauth" {
			_, reply := alone.Refresh(ended)
			Equal(t, "what was logged out", slices.Contains([]int{reply.Status, alone.Verify(ended).Status}, 401), true)
		}
		if _, reply := alone.Refresh(spent); dialect == "gaku" {
			alone.Want(401, reply)
		}
		own := alone.Login(dialect, Ada)
		if dialect == "kgjwt" {
			Equal[any](t, "role", Claims(t, own.Access)["role"], "approver")
		}
		for _, other := range Dialects {
			Equal(t, "a login through "+other, alone.CanLogin(other, Ada), other == dialect)
		}
	})
}

func TestInLeadTheOldServerHasTheLastWord(t *testing.T) {
	t.Parallel()
	inEachDialect(t, func(t *testing.T, site *Site, old *oldSite, dialect string) {
		const recheck = 20 * time.Second
		earlier, unused := old.direct.Login(dialect, Zoe), old.direct.Login(dialect, Zoe)
		lead := old.beside(site, dialect, "lead", "--legacy-recheck", recheck.String())
		asks := func(what string, want bool, do func()) {
			before := old.requests.Load()
			do()
			Equal(t, "asked about "+what, old.requests.Load() > before, want)
		}
		session := lead.Login(dialect, Ada)
		old.direct.Want(200, old.direct.Verify(session))
		asks("a known password", true, func() { lead.Login(dialect, Ada) })
		asks("the token of a login", false, func() { lead.Want(200, lead.Verify(session)) })
		asks("an unknown token", true, func() {
			Equal(t, "statuses", AtOnce(8, func(int) int { return lead.Verify(earlier).Status }), map[int]int{200: 8})
		})
		asks("a learned token", false, func() { lead.Want(200, lead.Verify(earlier)) })
		if renewed, _ := lead.Refresh(unused); dialect != "usertoken" {
			lead.Want(200, lead.Verify(renewed))
			old.direct.Want(200, old.direct.Verify(renewed))
		}
		forged := earlier
		forged.Access = forged.Access[:len(forged.Access)-9] + "AAAAAAAAA"
		lead.Want(401, lead.Verify(forged))
		lead.Want(200, lead.Verify(earlier))

		old.Run("user", "disable", "ada")
		old.direct.Do("GET", "/_authglot/ready", nil)
		Equal(t, "a login just after a block", loginStatus(lead.Client, dialect, Ada), 401)
		site.Clock.Advance(recheck)
		lead.Want(401, lead.Verify(session))
		lead.Want(200, lead.Verify(earlier))
		old.goAway()
		lead.Want(401, lead.Verify(session))
		Equal(t, "the block while it is away", loginStatus(lead.Client, dialect, Ada), 503)
		alone := site.Serve()
		Equal(t, "the block without it", alone.CanLogin(dialect, Ada), false)
		alone.Want(401, alone.Verify(session))
		old.comeBack()
		old.Run("user", "enable", "ada")
		lead.Want(200, lead.Verify(lead.Login(dialect, Ada)))
	})
}

func TestWhatEndedHereNeverComesBack(t *testing.T) {
	t.Parallel()
	inEachDialect(t, func(t *testing.T, site *Site, old *oldSite, dialect string) {
		site.Env = append(site.Env, "AUTHGLOT_RESTAUTH_REVOCATION=true", "AUTHGLOT_PURGE_INTERVAL=20ms")
		login := func(user User) Session {
			site.Clock.Advance(time.Second)
			return old.direct.Login(dialect, user)
		}
		watch := old.beside(site, dialect, "watch")
		revoked := watch.Login(dialect, Ada)
		watch.Login(dialect, Zoe)
		watch.Stop()
		lead := old.beside(site, dialect, "lead")
		refused := func(what string, s Session) {
			_, renewal := lead.Refresh(s)
			if dialect != "usertoken" && renewal.Status/100 != 4 || s.Refresh == "" && lead.Verify(s).Status != 401 {
				t.Errorf("%s works again", what)
			}
		}
		sessions := Decode[[]struct{ ID string }](t, site.Run("session", "list", "--user", nameIn(dialect, Ada), "--json"))
		site.Run("session", "revoke", sessions[0].ID)
		Propagate()
		refused("a token whose session was revoked", revoked)

		unseen := login(Ada)
		site.Run("user", "revoke", nameIn(dialect, Ada))
		Propagate()
		refused("a token from before a revocation", unseen)
		site.Run("user", "disable", nameIn(dialect, Ada))
		site.Run("user", "delete", nameIn(dialect, Zoe))
		for _, user := range []User{Ada, Zoe} {
			Equal(t, user.Username+"'s login", loginStatus(lead.Client, dialect, user), 401)
			refused(user.Username+"'s new token", login(user))
		}
		site.Run("user", "enable", nameIn(dialect, Ada))
		site.Clock.Advance(time.Hour)
		Eventually(t, "the purge", func() bool {
			return Query[int](site, "SELECT count(*) FROM sessions WHERE revoked AND expires_at < "+micros(site)) == 0
		})
		refused("a token whose record is purged", revoked)

		site.Run("reserved", "free", nameIn(dialect, Zoe))
		lead.Login(dialect, Zoe)
	})
}

func TestOurOwnTokensWorkInEveryStage(t *testing.T) {
	t.Parallel()
	inEachDialect(t, func(t *testing.T, site *Site, old *oldSite, dialect string) {
		old.beside(site, dialect, "lead").Login(dialect, Ada)
		own := site.Serve().Login(dialect, Ada)
		var server *Server
		for _, stage := range []string{"lead", "watch"} {
			server = old.beside(site, dialect, stage, "--legacy-recheck", "0s")
			before := old.requests.Load()
			if dialect != "usertoken" {
				own, _ = server.Refresh(own)
			}
			Equal(t, "the token works in "+stage, UseAtHome(server.Client, own), true)
			Equal(t, "requests at the old server", old.requests.Load(), before)
		}
		site.Run("user", "revoke", nameIn(dialect, Ada))
		Propagate()
		AllEnded(t, server.Client, []Session{own})
	})
}

func TestARefusedPasswordEndsOurOwnTokens(t *testing.T) {
	t.Parallel()
	inEachDialect(t, func(t *testing.T, site *Site, old *oldSite, dialect string) {
		lead := old.beside(site, dialect, "lead")
		lead.Login(dialect, Ada)
		own := site.Serve().Login(dialect, Ada)
		Equal(t, "a wrong password", loginStatus(lead.Client, dialect, WrongPassword(Ada)), 401)
		lead.Want(200, lead.Verify(own))
		old.Run("user", "disable", "ada")
		Equal(t, "her password", loginStatus(lead.Client, dialect, Ada), 401)
		AllEnded(t, lead.Client, []Session{own})
	})
}

func TestANameOrIDOfAnotherUserIsAConflictAndNeverALink(t *testing.T) {
	t.Parallel()
	inEachDialect(t, func(t *testing.T, site *Site, old *oldSite, dialect string) {
		namesake := User{Username: Ada.Username, Email: Ada.Email, Password: "The-namesakes-0wn"}
		site.Add(namesake)
		lead := old.beside(site, dialect, "lead")
		identity := lead.Want(200, lead.Verify(lead.Login(dialect, Ada))).Header
		Equal(t, "names", identity.Get("X-Auth-Username")+identity.Get("X-Auth-Email"), "")
		Lacks(t, site.Run("user", "show", "ada"), identity.Get("X-Auth-Subject"))
		lead.Stop()
		Equal(t, "conflict", statusOf(site).Conflicts[0].Name, nameIn(dialect, Ada))
		alone := site.Serve()
		Equal(t, "passwords", []bool{alone.CanLogin(dialect, namesake), alone.CanLogin(dialect, Ada)}, []bool{true, false})

		copied := NewSite(t)
		copied.Run("import", File(t, "export.jsonl", site.Run("export")))
		Contains(t, copied.Run("user", "list"), identity.Get("X-Auth-Subject"))
	})
	site := NewSite(t)
	old := newOldSite(site)
	site.Add(Named("operator@example.com"))
	site.Serve().Login("gaku", Named("operator@example.com")) // takes id 1, which the old server will give to Ada
	lead := old.beside(site, "gaku", "lead")
	Equal(t, "a login with another's id", loginStatus(lead.Client, "gaku", Ada), 401)
	lead.Want(401, lead.Verify(old.direct.Login("gaku", Ada)))
	site.Serve().Login("gaku", Named("operator@example.com"))
}

func TestChangesOfAnAccountStayWithTheOldServer(t *testing.T) {
	t.Parallel()
	for _, stage := range []string{"watch", "lead"} {
		site := NewSite(t, Secrets()...)
		old := newOldSite(site, Secrets()...)
		server, user := old.beside(site, "restauth", stage), User{Email: "new@example.com", Password: "First-passw0rd"}
		tick := func() { site.Clock.Advance(time.Second) }
		stale := Session{Dialect: "restauth", Access: server.Want(201, server.Register(user)).Field("token")}
		tick()
		server.Want(200, server.Do("POST", "/api/auth/password/change/",
			Object{"old_password": user.Password, "new_password1": "Second-passw0rd", "new_password2": "Second-passw0rd"}, stale.Header()...))
		server.Want(200, server.Do("PATCH", "/api/auth/user/", Object{"email": "moved@example.com"}, stale.Header()...))
		moved := User{Email: "moved@example.com", Password: "Second-passw0rd"}
		old.direct.Login("restauth", moved)
		tick()
		server.Want(201, server.Register(user)) // someone else takes the address that the first token still names

		server.Want(200, server.Do("POST", "/api/auth/password/reset/", Object{"email": Zoe.Email}))
		mail, err := old.Mailer.(Mailbox).Next(t.Context(), Zoe.Email)
		Check(t, err)
		_, values, _ := strings.Cut(mail, "uid=")
		reset := User{Email: Zoe.Email, Password: "Reset-passw0rd"}
		server.Want(200, server.Do("POST", "/api/auth/password/reset/confirm/", Object{
			"uid": strings.Fields(values)[0], "token": strings.TrimPrefix(strings.Fields(values)[1], "token="),
			"new_password1": reset.Password, "new_password2": reset.Password,
		}))
		server.Login("restauth", reset)
		server.Stop()

		alone := site.Serve()
		alone.Want(401, alone.Verify(stale))
		Equal(t, stage, []bool{
			alone.CanLogin("restauth", moved), alone.CanLogin("restauth", user), alone.CanLogin("restauth", reset),
			alone.CanLogin("restauth", User{Email: moved.Email, Password: user.Password}),
		}, []bool{true, true, true, false})

		lead := old.beside(site, "restauth", "lead")
		lead.Want(401, lead.Do("PATCH", "/api/auth/user/", Object{"first_name": "x"}, stale.Header()...))
	}
}

func TestAfterARenameInAloneTheOldServerHasTheLastWordOnNames(t *testing.T) {
	t.Parallel()
	site := NewSite(t, Secrets()...)
	old := newOldSite(site, Secrets()...)
	lead := old.beside(site, "restauth", "lead")
	lead.Login("restauth", Ada)
	renamed := User{Email: "renamed@example.com", Password: Ada.Password}
	site.Run("user", "set", Ada.Email, "--email", renamed.Email)
	stale := site.Serve().Login("restauth", renamed)
	old.Run("user", "set", Ada.Email, "--email", renamed.Email) // as an export would
	site.Clock.Advance(time.Second)
	lead.Want(201, lead.Register(User{Email: Ada.Email, Password: Zoe.Password}))
	lead.Want(401, lead.Verify(stale))
	Equal[any](t, "claim", Claims(t, lead.Login("restauth", renamed).Access)["username"], renamed.Email)
}

func TestARefusedSpellingOfANameSetsNoPasswordAside(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	old := newOldSite(site)
	lead := old.beside(site, "gaku", "lead")
	lead.Login("gaku", Ada)
	old.misbehave(answering(401, `{"error": "no"}`)) // GAKU minds the case
	Equal(t, "in capitals", lead.CanLogin("gaku", User{Username: "ADA", Password: Ada.Password}), false)
	site.Serve().Login("gaku", Ada)
}

func TestAnImportFillsInWhomOnlyATokenHasShown(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	old := newOldSite(site)
	session, lead := old.direct.Login("bedita", Ada), old.beside(site, "bedita", "lead")
	subject := lead.Want(200, lead.Verify(session)).Header.Get("X-Auth-Subject")
	site.Run("import", "--dialect", "bedita", File(t, "users.csv", "id,username,password\n1,ada,"+MD5OfPassword+"\n2,bo,"+MD5OfPassword+"\n"))
	Lacks(t, site.Run("export"), MD5OfPassword)
	alone := site.Serve()
	Equal(t, "subject", alone.Verify(alone.Login("bedita", User{Username: "ada", Password: "password"})).Header.Get("X-Auth-Subject"), subject)
	site.Add(Zoe)
	Equal(t, "the next id", alone.Verify(alone.Login("bedita", Zoe)).Header.Get("X-Auth-User-Id"), "1000003") // far above bo's
}
