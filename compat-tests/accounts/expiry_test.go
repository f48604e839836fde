package accounts

import (
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestAccessTokensEndExactlyAtTheirExpiry(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		dialect, setting string
		lifetime         time.Duration
	}{
		{"gaku", "", 3 * time.Minute},
		{"gaku", "AUTHGLOT_GAKU_AUTH_LIFETIME=2m", 2 * time.Minute},
		{"bedita", "", 600 * time.Second},
		{"bedita", "AUTHGLOT_BEDITA_ACCESS_LIFETIME=5s", 5 * time.Second},
		{"usertoken", "AUTHGLOT_USERTOKEN_LIFETIME=2d", 2 * Day},
		{"kgjwt", "", time.Hour},
		{"kgjwt", "AUTHGLOT_KGJWT_LIFETIME=1s", time.Second},
		{"restauth", "", 5 * time.Minute},
		{"restauth", "JWT_EXPIRATION_MINS=17", 17 * time.Minute},
	} {
		site := NewSite(t, c.setting)
		site.Add(Ada)
		server := site.Serve()
		cached, unseen := server.Login(c.dialect, Ada), server.Login(c.dialect, Ada)
		site.Clock.Advance(c.lifetime - time.Millisecond)
		Equal(t, c.dialect+" just before "+c.lifetime.String(), UseAtHome(server.Client, cached), true)
		site.Clock.Advance(time.Millisecond)
		Equal(t, c.dialect+" from the cache at "+c.lifetime.String(), UseAtHome(server.Client, cached), false)
		Equal(t, c.dialect+" from the store at "+c.lifetime.String(), UseAtHome(server.Client, unseen), false)
	}
}

func TestRefreshWindowsEndExactly(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, dialect string
		settings      []string
		closes        time.Duration
	}{
		{"the auth token must live", "gaku", nil, 3 * time.Minute},
		{"the refresh token must live", "gaku", []string{"AUTHGLOT_GAKU_AUTH_LIFETIME=1h"}, 5 * time.Minute},
		{"a month", "bedita", nil, 30 * Day},
		{"the token must live", "kgjwt", nil, time.Hour},
		{"the token must live", "restauth", nil, 5 * time.Minute},
		// As in the original, the window's last second is still inside.
		{"seven days", "restauth", []string{"AUTHGLOT_RESTAUTH_LIFETIME=30d"}, 7*Day + time.Second},
		{"the documented variable", "restauth", []string{"AUTHGLOT_RESTAUTH_LIFETIME=30d", "JWT_REFRESH_DAYS=2"}, 2*Day + time.Second},
	} {
		site := NewSite(t, c.settings...)
		site.Add(Ada)
		server := site.Serve()
		early, late := server.Login(c.dialect, Ada), server.Login(c.dialect, Ada)
		site.Clock.Advance(c.closes - time.Millisecond)
		_, reply := server.Refresh(early)
		Equal(t, c.dialect+", "+c.name+": status class just before", reply.Status/100, 2)
		site.Clock.Advance(time.Millisecond)
		_, reply = server.Refresh(late)
		Equal(t, c.dialect+", "+c.name+": status class at the end", reply.Status/100, 4)
	}
}

func TestLockoutIsPerAccountPersistsAndEnds(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Env = append(site.Env, "LOGIN_ATTEMPTS=3", "LOGIN_TIMEOUT_SECS=60")
		site.Add(Ada)
		site.Add(Zoe)
		server := site.Serve()
		lock := func() {
			for _, dialect := range Dialects[1:4] {
				server.CanLogin(dialect, WrongPassword(Ada))
			}
		}
		lock()
		server.Stop()
		server = site.Serve()
		server.Login("gaku", Zoe)
		Contains(t, site.Run("user", "show", "ada", "--json"), "locked_until")
		site.Clock.Advance(time.Minute - time.Millisecond)
		for _, dialect := range Dialects {
			session, reply := server.TryLogin(dialect, Ada)
			Equal(t, dialect+" just before the end", []string{session.Access, reply.Header.Get("Retry-After")}, []string{"", "1"})
		}
		site.Clock.Advance(time.Millisecond)
		server.Login("gaku", Ada)

		lock()
		Equal(t, "logs in while locked", server.CanLogin("gaku", Ada), false)
		site.Run("user", "unlock", "ada")
		server.Login("gaku", Ada)
	})
}

func TestNothingTellsAnUnknownNameFromAKnownOne(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		site.Add(Zoe)
		site.Run("user", "disable", Zoe.Email)
		server := site.Serve("--metrics-listen", "127.0.0.1:0")
		type trace struct {
			Status      int
			Body, Retry string
			Hashes      float64
		}
		traces := func(dialect string, user User) (all []trace) {
			site.Clock.Advance(time.Hour)
			for range 6 {
				before := Metric(t, server, "authglot_hashes_total")
				_, reply := server.TryLogin(dialect, user)
				all = append(all, trace{reply.Status, reply.Body, reply.Header.Get("Retry-After"), Metric(t, server, "authglot_hashes_total") - before})
			}
			return all
		}
		for _, dialect := range Dialects {
			known := traces(dialect, WrongPassword(Ada))
			Equal(t, dialect+": hashes for a guess, and when locked", []float64{known[4].Hashes, known[5].Hashes}, []float64{1, 0})
			Equal(t, dialect+": unknown name", traces(dialect, User{Username: "ghost", Email: "ghost@example.com", Password: "x"}), known)
			Equal(t, dialect+": disabled user", traces(dialect, Zoe), known)
		}
		for _, name := range []string{"a\x00b", "\xff", "' OR 1=1 --"} {
			server.Want(401, server.Do("POST", "/auth/login", nil, "Authorization", "Basic "+Base64(name+":x")))
		}
	})
}

func TestExpiredRowsArePurgedAndLiveOnesKept(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		server := site.Serve("--purge-interval", "20ms", "--audit-retention", "2d")
		sessions := server.LoginAll(Ada)
		server.Want(200, server.Logout(sessions[3]))
		server.Want(200, server.Logout(server.Login("usertoken", Ada)))
		server.CanLogin("gaku", WrongPassword(Ada))
		rows := func(table string, want int) {
			t.Helper()
			Eventually(t, "purge of "+table, func() bool { return Query[int](site, "SELECT count(*) FROM "+table) == want })
		}
		site.Clock.Advance(30 * time.Minute)
		rows("sessions", 3) // bedita's, usertoken's, and kgjwt's revoked one, whose token has not expired
		rows("failures", 0)
		server.Want(401, server.Verify(sessions[3]))
		site.Clock.Advance(3 * Day)
		rows("sessions", 2)
		rows("tokens", 2)
		rows("events", 0)
		server.Want(200, server.Verify(sessions[2]))
		_, reply := server.Refresh(sessions[1])
		server.Want(200, reply)
	})
}
