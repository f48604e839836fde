package accounts

import (
	"strconv"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestChangesAreLimitedPerAccount(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	server := site.Serve("--limits-changes-per-account", "5")
	eager, other := Registered(server, "eager@example.com"), Registered(server, "other@example.com")
	Equal(t, "changes", AtOnce(12, func(i int) int { return ChangeAddress(server.Client, eager, strconv.Itoa(i)+"@example.com").Status }),
		map[int]int{200: 5, 429: 7})
	body := Object{"old_password": Ada.Password, "new_password1": Ada.Password, "new_password2": Ada.Password}
	Equal(t, "Retry-After", server.Want(429, server.Do("POST", "/api/auth/password/change/", body, eager.Header()...)).Header.Get("Retry-After"), "120")
	server.Want(200, ChangeAddress(server.Client, other, "free@example.com"))
	site.Clock.Advance(121 * time.Second)
	server.Want(200, ChangeAddress(server.Client, eager, "again@example.com"))
}

func TestWhatAnAccountStoresIsBounded(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		// At a limit this low every row has the account trimmed, so that no chance is in it.
		site.Env = append(append(site.Env, Secrets()...), "AUTHGLOT_LIMITS_STORED_PER_ACCOUNT=4")
		site.Add(Ada)
		site.Add(Zoe)
		server := site.Serve()
		bystander, quiet := server.LoginAll(Zoe), server.Login("bedita", Ada)
		var logins []Session
		chain := []Session{server.Login("kgjwt", Ada)}
		for i := range 20 {
			site.Clock.Advance(time.Second)
			renewed, _ := server.Refresh(chain[i])
			chain, logins = append(chain, renewed), append(logins, server.Login("usertoken", Ada), server.Login("restauth", Ada))
			server.Want(200, ChangeAddress(server.Client, logins[len(logins)-1], Ada.Email))
		}
		server.Stop()
		const ada = " WHERE subject = (SELECT subject FROM users WHERE username = 'ada')"
		Equal(t, "sessions, their tokens, and events", []int{
			Query[int](site, "SELECT count(*) FROM sessions"+ada), Query[int](site, "SELECT count(*) FROM tokens JOIN sessions ON id = session_id"+ada),
			Query[int](site, "SELECT count(*) FROM events"+ada),
		}, []int{1 + 1 + 4 + 4, 2 + 5 + 4 + 4, 1 + 4 + 4})
		server = site.Serve("--limits-stored-per-account", "0")
		AllWork(t, server.Client, append(append(bystander, quiet, chain[20]), logins[32:]...))
		// With no record and under the operator's secret, these must not pass for the old server's.
		AllEnded(t, server.Client, append(chain[:16:16], logins[:32]...))
	})
}

func TestTheNewestLoginIsNeverTrimmed(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_LIMITS_STORED_PER_ACCOUNT=2")
	site.Add(Ada)
	endless, limited := site.Serve(), site.Serve("--usertoken-lifetime", "1h")
	sessions := []Session{endless.Login("usertoken", Ada), endless.Login("usertoken", Ada), limited.Login("usertoken", Ada)}
	limited.Stop()
	AllEnded(t, endless.Client, sessions[:1])
	AllWork(t, endless.Client, sessions[1:])
}

func TestThePurgeDoesNotLiftTheLimitOnResetMails(t *testing.T) {
	t.Parallel()
	site, mailbox := NewSite(t), NewMailbox()
	site.Mailer = mailbox
	site.Add(Ada)
	server := site.Serve("--limits-window", "24h", "--limits-resets-per-account", "1", "--restauth-reset-lifetime", "5s", "--purge-interval", "20ms")
	AskReset(server.Client, Ada.Email)
	Eventually(t, "the mail", func() bool { return len(mailbox) == 1 })
	for range 2 { // a whole purge lies between these two
		server.Login("restauth", Ada)
		site.Clock.Advance(time.Hour)
		Eventually(t, "a purge", func() bool { return Query[int](site, "SELECT count(*) FROM sessions") == 0 })
	}
	AskReset(server.Client, Ada.Email)
	Logs(t, server.Log, "has had too many")
	site.Clock.Advance(Day)
	Eventually(t, "the row goes after the window", func() bool { return Query[int](site, "SELECT count(*) FROM resets") == 0 })
}
