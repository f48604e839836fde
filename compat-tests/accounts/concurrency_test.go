package accounts

import (
	"strconv"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestOneOfFiftyRefreshesWins(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		server := site.Serve()
		session := server.Login("gaku", Ada)
		statuses := AtOnce(50, func(int) int {
			_, reply := server.Refresh(session)
			return reply.Status
		})
		Equal(t, "statuses", statuses, map[int]int{200: 1, 401: 49})
	})
}

func TestFiftyRegistrationsMakeOneUser(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		server := site.Serve()
		answers := AtOnce(50, func(i int) string {
			reply := server.Register(User{Email: []string{"new@example.com", "NEW@example.com"}[i%2], Password: Ada.Password})
			return strconv.Itoa(reply.Status) + reply.Field("email")
		})
		Equal(t, "answers", answers, map[string]int{"201": 1, "400[A user is already registered with this e-mail address.]": 49})
		Equal(t, "users", Query[int](site, "SELECT count(*) FROM users"), 1)
	})
}

func TestFiftyWrongPasswordsGetFiveGuesses(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Env = append(site.Env, "AUTHGLOT_HASH_MEMORY_KIB=4096", "AUTHGLOT_HASH_WORKERS=16") // slow and wide enough to overlap
		site.Add(Ada)
		server := site.Serve("--metrics-listen", "127.0.0.1:0")
		answers := AtOnce(50, func(i int) string {
			_, reply := server.TryLogin(Dialects[i%5], WrongPassword(Ada))
			return strconv.Itoa(reply.Status/10) + "x " + reply.Header.Get("Retry-After")
		})
		Equal(t, "answers and their Retry-After", answers, map[string]int{"40x ": 5, "40x 300": 45})
		Equal(t, "hashes computed", Metric(t, server, "authglot_hashes_total"), 5)
		Equal(t, "the right password works", server.CanLogin("gaku", Ada), false)
	})
}

func TestFiftyRightPasswordsAllSucceed(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		server := site.Serve()
		for range 4 { // one short of the lock
			Equal(t, "a wrong password works", server.CanLogin("gaku", WrongPassword(Ada)), false)
		}
		// The clock stands still, so many of these JWTs have equal claims.
		tokens := AtOnce(50, func(i int) Session {
			session, _ := server.TryLogin(Dialects[i%5], Ada)
			return session
		})
		Equal(t, "distinct sessions", len(tokens), 50)
		ids := map[string]bool{}
		for session := range tokens {
			ids[session.Dialect+server.Want(200, server.Verify(session)).Header.Get("X-Auth-User-Id")] = true
		}
		Equal(t, "ids over five dialects", len(ids), 5)
	})
}

func TestSimultaneousFirstLoginsGetDistinctIDs(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		server := site.Serve()
		user := func(i int) User { return User{Username: "user" + strconv.Itoa(i), Password: Ada.Password} }
		for i := range 12 {
			site.Add(user(i))
		}
		ids := AtOnce(12, func(i int) string {
			session, _ := server.TryLogin("gaku", user(i))
			return server.Verify(session).Header.Get("X-Auth-User-Id")
		})
		for i := range 12 {
			Equal(t, "users with id "+strconv.Itoa(i+1), ids[strconv.Itoa(i+1)], 1)
		}
	})
}
