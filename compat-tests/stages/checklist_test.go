package stages

import (
	"slices"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

type point struct {
	Name, Title, State, Detail, Cure string
	Seen                             sighted
}

// wantPoint checks a point's state, and words of what the checklist says about it.
func (s *shop) wantPoint(name, state string, words ...string) point {
	t := s.site.T
	t.Helper()
	checklist := s.status().Checklist
	i := slices.IndexFunc(checklist, func(p point) bool { return p.Name == name })
	if i < 0 {
		t.Fatalf("the checklist has no point %s: %v", name, checklist)
	}
	p := checklist[i]
	Equal(t, "the state of "+name, p.State, state)
	Equal(t, name+" has a cure", p.Cure != "", state != "ok")
	Contains(t, p.Detail+" "+p.Cure, words...)
	return p
}

// note stores a finding as a server would. A negative count withdraws the name.
func (s *shop) note(finding core.Finding, name string, count int64) {
	t := s.site.T
	t.Helper()
	store, err := storage.OpenWith(t.Context(), s.site.DB, storage.Options{Now: s.site.Clock.Now})
	Check(t, err)
	named := core.Tally{Realm: "shop", Finding: finding, Name: name, Count: count, LastAt: s.site.Clock.Now()}
	tallies := []core.Tally{named}
	if count > 0 && name != "" {
		tallies = append(tallies, core.Tally{Realm: "shop", Finding: finding, Count: count, LastAt: named.LastAt})
	}
	Check(t, store.AddTallies(t.Context(), tallies))
	Check(t, store.Close())
}

func (s *shop) exec(statement string, args ...any) {
	s.site.T.Helper()
	_, err := SQL(s.site.T, s.site.DB).Exec(statement, args...)
	Check(s.site.T, err)
}

func (s *shop) syncAsOf(at time.Time) {
	s.exec("INSERT INTO syncs (realm, as_of, claims, left_out) VALUES ('shop', $1, '[]', 0) ON CONFLICT (realm) DO UPDATE SET as_of = excluded.as_of", at.UnixMicro())
}

func onShopsOfBothDatabases(t *testing.T, test func(*testing.T, *shop)) {
	t.Helper()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		s := newShop(t)
		s.site.DB = site.DB
		test(t, s)
	})
}

func TestAloneNeedsATrialAndAFreshSync(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.during("lead", shopper.work)
	s.site.Clock.Advance(Day)
	s.during("lead", func(c shopper) {
		c.work()
		c.Want(200, c.get("/orders", s.unseenToken(Zoe.Email)))
	})
	s.wantStatus(false, "There is no trial user", "shop.trial_users")
	s.exec(`UPDATE stages SET trial_users = '["ada@example.com"]'`)
	Equal(t, "trial users", s.wantStatus(false, "No trial user has logged in").TrialUsers, []string{Ada.Email})
	s.wantReport("Trial users: ada@example.com")
	s.note(core.FoundTrialLogin, Ada.Email, 1)
	s.note(core.FoundTrialUse, Zoe.Email, 1)
	s.wantStatus(false, "ada@example.com has logged in, but the application has not")
	s.note(core.FoundTrialUse, Ada.Email, 1)
	s.wantPoint("trial", "ok", Ada.Email)

	s.wantStatus(false, "There has been no sync", "--dialect shop --sync")
	s.syncAsOf(s.site.Clock.Now().Add(-Day))
	s.wantStatus(false, "older than a day")
	s.wantPoint("learning", "open")
	s.wantPoint("passwords", "open", "(1 of them)")
	s.syncAsOf(s.site.Clock.Now().Add(time.Minute - Day))
	s.wantStatus(true, "set shop.stage to alone")
	s.wantPoint("learning", "ok")
	s.wantPoint("passwords", "note")
	s.wantReport("Checklist for alone: 0 of")

	s.site.Clock.Advance(30 * Day)
	s.wantPoint("trial", "open")
	s.during("alone", func(shopper) {})
	s.wantStatus(false, "Nothing is left to do")
}

func TestAPasswordRouteStaysOpenUntilItIsClosed(t *testing.T) {
	t.Parallel()
	onShopsOfBothDatabases(t, func(t *testing.T, s *shop) {
		s.during("watch", shopper.work)
		s.note(core.FoundPasswordRoute, "/pin", 2)
		s.wantPoint("password_routes", "note")
		s.workAfter(40*Day, "lead")
		s.note(core.FoundPasswordRoute, "/signup", 1)
		seen := s.wantPoint("password_routes", "open", "gateway.closed_paths").Seen
		Equal(t, "routes", seen, sighted{{"/pin", 2}, {"/signup", 1}})

		s.during("alone", func(shopper) {})
		s.note(core.FoundPasswordRoute, "/pin", -1)
		s.wantStatus(false, "gateway.closed_paths")
		s.wantReport("Checklist after the switch: 1 of", "not closed. 1 × /signup Cure")
		s.note(core.FoundPasswordRoute, "/signup", -1)
		s.wantStatus(false, "Nothing is left to do")
	})
}

func TestTokensOfTheOldSecretShowAfterTheSwitch(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.during("lead", shopper.work)
	s.during("alone", func(shopper) {})
	s.wantPoint("old_secret_tokens", "ok")
	s.note(core.FoundOldSecretToken, Ada.Email, 3)
	Equal(t, "tokens", s.wantStatus(false, "refuse_old_server_tokens", "(3 in").OldSecretTokens, 3)
	s.wantReport("3 × ada@example.com")
	s.site.Clock.Advance(7 * Day)
	s.wantPoint("old_secret_tokens", "note")

	s.during("lead", func(shopper) {})
	s.during("alone", func(shopper) {})
	s.wantPoint("old_secret_tokens", "ok")
}

func TestStatusNamesUsersWithAFactorAndOwnAccounts(t *testing.T) {
	t.Parallel()
	onShopsOfBothDatabases(t, func(t *testing.T, s *shop) {
		s.site.Add(Named("everywhere@example.com"))
		s.site.Add(Named("elsewhere@example.com"), "--dialects", "gaku")
		s.during("lead", func(c shopper) {
			c.work()
			c.Want(200, c.logIn(Zoe.Email, "otp"))
		})
		s.exec("UPDATE users SET needs_factor = TRUE")
		p := s.wantPoint("second_factors", "open", Ada.Email, Zoe.Email, "everywhere@", "authglot user factor remove")
		Lacks(t, p.Detail, "elsewhere@", " more.")
		s.site.Run("user", "disable", Zoe.Email)
		s.exec("UPDATE users SET needs_factor = FALSE")
		s.wantPoint("second_factors", "ok")

		s.exec("UPDATE users SET own_in = CASE WHEN email = $1 THEN 'gaku,shop' ELSE '' END", Ada.Email)
		Equal(t, "own accounts", s.status().OwnNames, []string{Ada.Email})
		s.wantReport("authglot's own, also in lead: ada@example.com")
	})
}

func TestAnOperatorAcceptsAPointForOneStep(t *testing.T) {
	t.Parallel()
	onShopsOfBothDatabases(t, func(t *testing.T, s *shop) {
		s.during("watch", func(c shopper) {
			c.work()
			c.Want(200, c.Do("GET", "/news", nil))
		})
		s.site.Refuses([]string{"status", "--accept", "open_paths", "--accept", "sync"}, `no point "sync"`, "valid: unknown_answers, shared_ids, open_paths")
		s.site.Refuses([]string{"status", "--unaccept", ""}, "valid:")
		s.site.Refuses([]string{"status", "--accept", "logins", "--unaccept", "logins"}, "both")
		s.wantStatus(false, "gateway.optional_paths")
		Lacks(t, s.site.Run("audit"), "accept")

		Contains(t, s.site.Run("status", "--accept", "open_paths"), "accepted  open_paths", "1 × /news")
		s.wantStatus(true, "to lead")
		s.site.Run("status", "--unaccept", "open_paths")
		s.wantStatus(false, "gateway.optional_paths")
		Contains(t, s.site.Run("audit"), "status --dialect shop --accept open_paths", "status --dialect shop --unaccept open_paths")

		s.site.Run("status", "--accept", "open_paths")
		s.workAfter(time.Second, "lead")
		s.wantPoint("open_paths", "open")
		s.site.Run("status", "--accept", "open_paths", "--accept", "password_routes")
		s.wantPoint("open_paths", "accepted")
		s.wantPoint("password_routes", "ok")
		s.note(core.FoundPasswordRoute, "/pin", 1)
		s.site.Clock.Advance(time.Second)
		s.during("alone", func(shopper) {})
		s.wantPoint("password_routes", "accepted")
	})
}

func TestAcceptingNeedsToKnowTheDialect(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_DIALECTS=gaku,kgjwt", "AUTHGLOT_UPSTREAM="+Application(t).URL)
	accept := []string{"status", "--accept", "logins"}
	site.Refuses(accept, "there is no database")
	site.Serve().Stop()
	site.Refuses(accept, "no dialect has run beside an old server")
	site.Serve("--gaku-stage", "watch", "--kgjwt-stage", "watch").Stop()
	site.Refuses(accept, "--dialect: gaku, kgjwt")
	site.Refuses(append(accept, "--dialect", "bedita"), "those that have: gaku, kgjwt")

	report := site.Run(append(accept, "--dialect", "gaku")...)
	Contains(t, report, "accepted  logins")
	Lacks(t, report, "kgjwt")
	Contains(t, site.Run("status", "--dialect", "kgjwt"), "OPEN      logins")

	site.Serve("--kgjwt-stage", "watch").Stop()
	Contains(t, site.Run(accept...), "gaku: stage alone", "accepted  logins")
}
