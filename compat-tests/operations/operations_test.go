package operations

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestKeyRotationLogsNobodyOutUnlessTheKeyLeaked(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		server, other := site.Serve("--kgjwt-lifetime", "30d"), site.Serve()
		before := server.LoginAll(Ada)
		AllWork(t, other.Client, before)
		leaked := Query[string](site, "SELECT secret FROM signing_keys WHERE realm = 'restauth'")
		Lacks(t, site.Run("keys", "rotate"), leaked)
		after := server.LoginAll(Ada)
		AllWork(t, other.Client, append(after, before...)) // at once, though it has not heard of the new keys
		for _, i := range []int{0, 1, 3, 4} {
			renewed, _ := other.Refresh(before[i])
			server.Want(200, server.Verify(renewed))
		}
		site.Clock.Advance(29 * Day)
		site.Serve().Want(200, site.Serve().Verify(before[3]))

		last := server.LoginAll(Ada)
		AllWork(t, other.Client, last)
		site.Run("keys", "rotate", "--leaked")
		AllWork(t, other.Client, server.LoginAll(Ada))
		Propagate()
		AllEnded(t, other.Client, append(last, before...))
		Equal(t, "keys", Query[int](site, "SELECT count(*) FROM signing_keys WHERE expires_at > 0 OR secret = '"+leaked+"'"), 0)
	})
}

func TestASecretThatIsASettingRotatesBySetting(t *testing.T) {
	t.Parallel()
	site := NewSite(t, Secrets()...)
	site.Add(Ada)
	session := site.Serve().Login("kgjwt", Ada)
	site.Refuses([]string{"keys", "rotate", "--dialect", "kgjwt"}, "kgjwt.previous_secrets")
	replaced := NewSiteLike(site, "AUTHGLOT_KGJWT_SECRET=a-new-secret-that-is-long-enough-0123456789")
	Equal(t, "without the old secret", replaced.Serve().Verify(session).Status, 401)
	Equal(t, "with it", NewSiteLike(replaced, "AUTHGLOT_KGJWT_PREVIOUS_SECRETS="+Secret("kgjwt")).Serve().Verify(session).Status, 200)
	site.Refuses([]string{"keys", "rotate", "--leaked"}, "the leaked secret still works")
}

func TestABackupUnderLoadRestores(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		server := site.Serve("--limits-registrations", "0")
		kept, ended := server.LoginAll(Ada), server.Login("kgjwt", Ada)
		server.Want(200, server.Logout(ended))
		ctx, stop := context.WithTimeout(t.Context(), 20*time.Second)
		var load sync.WaitGroup
		load.Go(func() {
			for i := 0; i < 5000 && ctx.Err() == nil; i++ {
				server.Register(Named(strconv.Itoa(i) + "@example.com"))
			}
		})
		restored := NewSiteLike(site)
		restored.DB = filepath.Join(t.TempDir(), "backup ?#%.db")
		site.Run("backup", restored.DB)
		stop()
		load.Wait()
		site.Refuses([]string{"backup", restored.DB}, "never overwrites")
		left, err := os.ReadDir(filepath.Dir(restored.DB))
		Check(t, err)
		info, err := left[0].Info()
		Check(t, err)
		Equal(t, "files, and mode", []any{len(left), info.Mode().Perm()}, []any{1, os.FileMode(0o600)})
		again := restored.Serve()
		AllWork(t, again.Client, append(kept, again.LoginAll(Ada)...))
		AllEnded(t, again.Client, []Session{ended})
	})
}

func TestMovingFromSQLiteToPostgres(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	moved := NewSiteLike(site)
	moved.DB = Postgres(t)
	site.Run("import", Exports+"gaku_users.csv", "--dialect", "gaku")
	site.Add(Ada)
	site.Add(Zoe)
	server := site.Serve()
	kept, ended := server.LoginAll(Ada), server.Login("kgjwt", Ada)
	server.Want(200, server.Logout(ended))
	for range 5 {
		server.CanLogin("gaku", WrongPassword(Zoe))
	}
	server.Stop()
	moved.Serve().Stop() // a trial start has made keys of its own
	audit := site.Run("audit")
	site.Run("copy", moved.DB)
	site.Refuses([]string{"copy", moved.DB}, "has users already")
	Equal(t, "audit trail", moved.Run("audit"), audit)
	Equal(t, "sessions", moved.Run("session", "list"), site.Run("session", "list"))
	Equal(t, "users", moved.Run("export"), site.Run("export"))

	server = moved.Serve()
	AllWork(t, server.Client, kept)
	AllEnded(t, server.Client, []Session{ended})
	_, reply := server.Refresh(kept[0])
	server.Want(200, reply)
	Equal(t, "a locked user logs in", server.CanLogin("gaku", Zoe), false)
	moved.Run("user", "unlock", Zoe.Email)
	Equal(t, "the next id", Claims(t, server.Login("gaku", Zoe).Access)["user_id"], any(137.0))

	// A table that a migration adds must be copied too.
	const tables = "SELECT group_concat(name, ' ') FROM (SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%' ORDER BY name)"
	Equal(t, "tables", Query[string](site, tables),
		"accepted_jwts accepted_points admin_keys challenges change_counter changes console_address console_passes deleted_ids early_logouts events "+
			"failures foreign_tokens goose_db_version id_counters id_gap imported_rows name_moves realms reserved_names resets revoked_jwts sessions signing_keys "+
			"spent_codes stages standings syncs tallies tokens usage_days user_ids users webhook_state webhooks")
}

func TestTheAuditTrail(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		site.Add(Zoe)
		server := site.Serve("--lockout-attempts", "2")
		site.Clock.Advance(time.Hour)
		server.Want(200, server.Do("PATCH", "/api/auth/user/", Object{"email": "new@example.com"}, server.Login("restauth", Ada).Header()...))
		server.Logout(server.Login("usertoken", Ada))
		server.CanLogin("gaku", WrongPassword(Ada))
		server.CanLogin("bedita", WrongPassword(Ada))
		server.Stop()
		site.Run("user", "delete", "ada")
		trail := func(flags ...string) (lines []string) {
			for _, e := range Decode[[]map[string]string](t, site.Run(append([]string{"audit", "--json"}, flags...)...)) {
				lines = append(lines, e["event"]+"|"+e["dialect"]+"|"+e["client"]+"|"+e["detail"])
			}
			return lines
		}
		want := []string{
			"operator|||user add", "login|restauth|127.0.0.1|",
			"profile_changed|restauth|127.0.0.1|e-mail changed from ada@example.com to new@example.com",
			"login|usertoken|127.0.0.1|", "logout|usertoken|127.0.0.1|", "login_failed|gaku|127.0.0.1|wrong password",
			"login_failed|bedita|127.0.0.1|wrong password", "lockout|bedita|127.0.0.1|", "operator|||user delete",
		}
		Equal(t, "by user", trail("--user", "ada"), want)
		Equal(t, "since", trail("--since", "30m"), want[1:])
		Equal(t, "limit", trail("--limit", "2"), want[7:])
		Equal(t, "by kind and dialect", trail("--event", "login_failed", "--dialect", "gaku"), want[5:6])
	})
}

func TestMetricsShowWhichDialectsHaveClients(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve("--metrics-listen", "127.0.0.1:0", "--lockout-attempts", "1")
	session := server.Login("bedita", Ada)
	server.Verify(session)
	server.Logout(session)
	server.CanLogin("gaku", WrongPassword(Ada))
	server.Want(404, server.Do("GET", "/metrics", nil))
	server.Want(200, server.Do("GET", "/api/v1/status", nil))
	server.Want(200, server.Do("POST", "/api/auth/logout/", nil))
	for series, want := range map[string]float64{
		`authglot_requests_total{dialect="bedita",outcome="ok",route="/auth/:refresh_token"}`:       1,
		`authglot_requests_total{dialect="bedita",outcome="ok",route="/_authglot/verify"}`:          1,
		`authglot_requests_total{dialect="gaku",outcome="refused",route="/api/v1/authenticate"}`:    1,
		`authglot_requests_total{dialect="kgjwt",outcome="ok",route="/api/auth/login"}`:             0,
		`authglot_requests_total{dialect="kgjwt",outcome="ok",route="upstream"}`:                    0,
		`authglot_requests_total{dialect="gaku",outcome="ok",route="/api/v1/status"}`:               0,
		`authglot_requests_total{dialect="restauth",outcome="anonymous",route="/api/auth/logout/"}`: 1,
		`authglot_request_duration_seconds_count{dialect="bedita",outcome="ok",route="/auth"}`:      1,
		`authglot_last_success_timestamp_seconds{dialect="gaku"}`:                                   0, "authglot_lockouts_total": 1, "authglot_hash_queue": 0,
	} {
		Equal(t, series, Metric(t, server, series), want)
	}
	Equal(t, "bedita has had a client", Metric(t, server, `authglot_last_success_timestamp_seconds{dialect="bedita"}`) > 0, true)
}

func TestAnAddressThatFoldsAlikeIsStillAChange(t *testing.T) {
	t.Parallel()
	site, user := NewSite(t), Named("ada@glass.example")
	site.Add(user)
	server := site.Serve()
	server.Want(200, server.Do("PATCH", "/api/auth/user/", Object{"email": "ada@glaß.example"}, server.Login("restauth", user).Header()...))
	server.Stop()
	Contains(t, site.Run("audit")+site.Run("export"), "e-mail changed from ada@glass.example to ada@glaß.example", `"email_unproven":true`)
}
