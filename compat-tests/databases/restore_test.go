package databases

import (
	"path/filepath"
	"sync"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// copyOf returns a site with the data as it is now: from "backup", or from "copy", which stands for a snapshot that we know nothing of.
func copyOf(t *testing.T, site *Site, command string) *Site {
	t.Helper()
	restored := NewSiteLike(site)
	restored.DB = filepath.Join(t.TempDir(), "restored.db")
	site.Run(command, restored.DB)
	return restored
}

func TestARestoredBackupGivesOutNoIDAgain(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		MustImport(t, site, "restauth", "id,email,password\n1,old@example.com,HASH")
		site.Add(Ada)
		site.Add(Zoe)
		backup := copyOf(t, site, "backup")
		again := copyOf(t, backup, "copy")
		ids := func(s *Site, user User) []any {
			server := s.Serve()
			return []any{Claims(t, server.Login("restauth", user).Access)["user_id"], Claims(t, server.Login("gaku", user).Access)["user_id"]}
		}
		Equal(t, "after the backup", ids(site, Ada), []any{2.0, 1.0})
		Equal(t, "after a restore", ids(backup, Zoe), []any{10002.0, 10001.0})
		Equal(t, "and the next", ids(backup, Ada), []any{10003.0, 10002.0})
		site.Clock.Advance(time.Minute)
		Equal(t, "after restoring it a second time", ids(again, Ada), []any{10062.0, 10061.0})
		site.Run("reserved", "skip-ids", "500")
		Equal(t, "by hand", ids(site, Zoe), []any{503.0, 502.0})
	})
}

func TestATokenNeverOpensTheNextHolderOfItsID(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		env   []string
		pause time.Duration
	}{"a generated secret": {nil, 0}, "the operator's secret": {Secrets(), time.Second}} {
		t.Run(name, func(t *testing.T) {
			site := NewSite(t, c.env...)
			MustImport(t, site, "restauth", "id,email,password\n1,old@example.com,HASH")
			server := site.Serve()
			snapshot := copyOf(t, site, "copy")
			first := Registered(server, "first@example.com")
			site.Clock.Advance(c.pause)
			restored := snapshot.Serve()
			second := Registered(restored, "second@example.com")
			Equal(t, "the id was given again", Claims(t, second.Access)["user_id"], Claims(t, first.Access)["user_id"])
			AllEnded(t, restored.Client, []Session{first})
			AllWork(t, restored.Client, []Session{second})
		})
	}
}

func TestARestoreAndThenLeakedLeavesNothingAlive(t *testing.T) {
	t.Parallel()
	for name, env := range map[string][]string{"generated secrets": nil, "the operator's secrets": Secrets()} {
		t.Run(name, func(t *testing.T) {
			site, mailbox := NewSite(t, append(env, ResetURL)...), NewMailbox()
			site.Mailer = mailbox
			site.Add(Ada)
			server := site.Serve()
			recorded := server.LoginAll(Ada)
			AskReset(server.Client, Ada.Email)
			link, err := mailbox.Next(t.Context(), Ada.Email)
			Check(t, err)
			restored := copyOf(t, site, "backup")
			site.Clock.Advance(time.Second)
			unrecorded := server.LoginAll(Ada)

			restored.Try("", "keys", "rotate", "--leaked")
			after := restored.Serve()
			AllWork(t, after.Client, after.LoginAll(Ada)) // in the same second, so with the same claims
			AllEnded(t, after.Client, append(recorded, unrecorded...))
			after.Want(400, ConfirmReset(after.Client, link, "N3w!password"))
		})
	}
}

func TestNoRefreshOutrunsALeakedRotation(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Env = append(site.Env, Secrets()...)
		MustImport(t, site, "kgjwt", "id,email,password\n7,ada@example.com,HASH")
		server := site.Serve("--limits-stored-per-account", "0")
		var mu sync.Mutex
		var got []Session
		started := make(chan struct{})
		start := sync.OnceFunc(func() { close(started) })
		AtOnce(7, func(worker int) bool {
			if worker == 0 {
				<-started
				site.Try("", "keys", "rotate", "--leaked", "--dialect", "kgjwt")
				return true
			}
			for i := range 2000 { // tokens of the old server, each new to us
				renewed, reply := server.Refresh(OldToken(t, "kgjwt", Secret("kgjwt"), site.Clock.Now().Add(-time.Duration(worker*2000+i))))
				if start(); reply.Status != 201 {
					break
				}
				mu.Lock()
				got = append(got, renewed)
				mu.Unlock()
			}
			return true
		})
		Propagate()
		Equal(t, "any refresh worked", len(got) > 0, true)
		AllEnded(t, server.Client, got[max(0, len(got)-50):])
	})
}

func TestRotationKnowsOfASecretThatOnlyTheServerHas(t *testing.T) {
	t.Parallel()
	shell := NewSite(t)
	NewSiteLike(shell, "AUTHGLOT_KGJWT_SECRET="+Secret("kgjwt")).Serve().Stop()
	out := shell.Refuses([]string{"keys", "rotate", "--leaked"}, "kgjwt: its sessions have ended", "the leaked secret still works")
	Contains(t, out.Stdout, "gaku: no earlier token works")
	Lacks(t, out.Stdout, "kgjwt")
	shell.Refuses([]string{"keys", "rotate", "--dialect", "kgjwt"}, "its secret is a setting")
	shell.Serve().Stop()
	shell.Run("keys", "rotate", "--leaked")
}
