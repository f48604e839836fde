package accounts

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestOperatorCommandsEndTokensWhileTheServerRuns(t *testing.T) {
	t.Parallel()
	for name, commands := range map[string][][]string{
		"disable":        {{"user", "disable", "ada"}},
		"enable again":   {{"user", "disable", "ada"}, {"user", "enable", "ada"}},
		"delete":         {{"user", "delete", "ada"}},
		"revoke":         {{"user", "revoke", "ADA@example.com"}},
		"passwd":         {{"user", "passwd", "ada", "--password-stdin"}},
		"no dialects":    {{"user", "set", "ada", "--dialects", ""}},
		"session revoke": {{"session", "revoke", "--user", "ada"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			site := NewSite(t)
			site.Add(Ada)
			site.Add(Zoe)
			server := site.Serve()
			sessions, bystander := server.LoginAll(Ada), server.LoginAll(Zoe)
			AllWork(t, server.Client, sessions) // and now they are cached
			for _, command := range commands {
				Equal(t, "errors", site.Try("An0ther-password\n", command...).Stderr, "")
			}
			Propagate()
			AllEnded(t, server.Client, sessions)
			AllWork(t, server.Client, bystander)
		})
	}
}

func TestALoginInTheSecondOfARevocationWorksAndRevivesNothing(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		server := site.Serve()
		var before []Session
		for range 3 { // the clock stands still throughout
			after := server.LoginAll(Ada)
			AllWork(t, server.Client, after)
			AllEnded(t, server.Client, before)
			// Nothing may run ahead of the clock: a backend would refuse such a token.
			Equal(t, "iat", Claims(t, after[1].Access)["iat"], any(float64(site.Clock.Now().Unix())))
			before = append(before, after...)
			site.Run("user", "revoke", "ada")
		}
	})
}

func TestTokensAndRevocationsSurviveARestart(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		server := site.Serve("--restauth-revocation")
		kept, ended := server.LoginAll(Ada), server.LoginAll(Ada)
		for _, session := range ended {
			server.Logout(session)
		}
		server.Stop()
		server = site.Serve()
		AllWork(t, server.Client, kept)
		AllEnded(t, server.Client, ended[2:])
		for i := range 2 { // gaku and bedita end only the refresh token
			_, reply := server.Refresh(ended[i])
			server.Want(401, reply)
			_, reply = server.Refresh(kept[i])
			server.Want(200, reply)
		}
	})
}

func TestTheDatabaseIsPrivateAndHoldsNoTokenOrPassword(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Env = nil // the real cost
	site.Add(Ada)
	sessions := site.Serve().LoginAll(Ada)
	Contains(t, Query[string](site, "SELECT password_hash FROM users"), "$argon2id$v=19$m=19456,t=2,p=1$")
	Equal(t, "journal mode", Query[string](site, "PRAGMA journal_mode"), "wal")
	files, err := filepath.Glob(site.DB + "*")
	Check(t, err)
	Equal(t, "files", len(files), 3)
	for _, file := range files {
		info, err := os.Stat(file)
		Check(t, err)
		Equal(t, file, info.Mode().Perm(), 0o600)
		stored := Read(t, file)
		for _, session := range sessions {
			Lacks(t, stored, Ada.Password, session.Access, session.Refresh)
		}
	}
}

func TestSessionCommandsHoldTheUserTokenModel(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		server := site.Serve()
		session, created := server.Login("usertoken", Ada), site.Clock.Now().UTC()
		listed := func() map[string]any {
			text := site.Run("session", "list", "ada", "--json", "--dialect", "usertoken")
			Lacks(t, text, session.Access)
			return append(Decode[[]map[string]any](t, text), nil)[0]
		}
		site.Clock.Advance(time.Hour)
		server.Want(200, server.Do("POST", "/auth/bump", nil, session.Header()...))
		now := site.Clock.Now().UTC().Format(time.RFC3339)
		Eventually(t, "the use is stored", func() bool { return listed()["lastUsageTime"] == now })
		Contains(t, site.Run("user", "show", "ada", "--json"), `"last_login_at":"`+now)

		id := listed()["id"].(string)
		set := func(wantStatus int, flags ...string) {
			t.Helper()
			site.Run(append([]string{"session", "set", id}, flags...)...)
			server.Want(200, server.Do("GET", "/_authglot/ready", nil)) // which reads the change log
			server.Want(wantStatus, server.Verify(session))
		}
		set(401, "--enabled=false", "--note", "build\x1b[2J server")
		got := listed()
		Equal(t, "model", []any{got["note"], got["enabled"], got["version"], got["creationTime"], got["expirationTime"]},
			[]any{"build\x1b[2J server", false, 1.0, created.Format(time.RFC3339), ""})
		Contains(t, site.Run("session", "list"), `build\x1b[2J server`)
		set(200, "--enabled", "--expires", "1h")
		site.Clock.Advance(time.Hour)
		server.Want(401, server.Verify(session))
		set(200, "--expires", "never")
		site.Run("session", "revoke", id)
		Equal(t, "listed after revoke", listed(), nil)
		site.Refuses([]string{"session", "set", id, "--enabled"}, "not found")
	})
}
