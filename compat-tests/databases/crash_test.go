package databases

import (
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

var crashRounds = flag.Int("crash-rounds", 20, "how often TestWhatWasAcknowledgedSurvivesAKill kills the server")

// ledger holds a check for each thing that a server has acknowledged.
type ledger struct {
	mu     sync.Mutex
	checks map[string]func(Client) bool
}

func (l *ledger) promise(what string, holds func(Client) bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.checks[what] = holds
}

func (l *ledger) size() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.checks)
}

// work does one of each kind of write, and returns false once the server does not acknowledge one.
func (l *ledger) work(c Client, name string) bool {
	user, changed := Named(name+"@example.com"), User{Email: name + "@example.com", Password: "N3w!password"}
	reply := c.Register(user)
	if reply.Status != 201 {
		return false
	}
	session := Session{Dialect: "restauth", Access: reply.Field("token")}
	l.promise("registration of "+name, func(c Client) bool { return c.Verify(session).Status == 200 })
	body := Object{"old_password": user.Password, "new_password1": changed.Password, "new_password2": changed.Password}
	if c.Do("POST", "/api/auth/password/change/", body, session.Header()...).Status != 200 {
		return false
	}
	l.promise("new password of "+name, func(c Client) bool { return c.CanLogin("restauth", changed) })
	ended, _ := c.TryLogin("kgjwt", Ada)
	if c.Logout(ended).Status != 200 {
		return false
	}
	l.promise("logout by "+name, func(c Client) bool { return c.Verify(ended).Status == 401 })
	spent, _ := c.TryLogin("gaku", Ada)
	renewed, _ := c.Refresh(spent)
	if renewed.Access == "" {
		return false
	}
	l.promise("refresh by "+name, func(c Client) bool {
		_, reply := c.Refresh(spent)
		return reply.Status == 401 && c.Verify(renewed).Status == 200
	})
	return true
}

func (l *ledger) keepWorking(c Client, worker string) {
	for i := range 1000 {
		if !l.work(c, fmt.Sprintf("%sn%d", worker, i)) {
			return
		}
	}
}

func (l *ledger) audit(t *testing.T, site *Site, c Client) {
	t.Helper()
	Equal(t, "integrity", Query[string](site, "PRAGMA integrity_check"), "ok")
	Equal(t, "broken references", Query[int](site, "SELECT count(*) FROM pragma_foreign_key_check"), 0)
	for what, holds := range l.checks {
		if !holds(c) {
			t.Errorf("the %s was acknowledged, and is lost", what)
		}
	}
}

func TestWhatWasAcknowledgedSurvivesAKill(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_LIMITS_REGISTRATIONS=0")
	site.Add(Ada)
	random := rand.New(rand.NewPCG(1, 2))
	server := site.SpawnServer().Ready()
	for round := range *crashRounds {
		acknowledged := &ledger{checks: map[string]func(Client) bool{}}
		var load sync.WaitGroup
		for worker := range 8 {
			load.Go(func() { acknowledged.keepWorking(server.Client, fmt.Sprintf("r%dw%d", round, worker)) })
		}
		enough := 30 + random.IntN(50)
		Eventually(t, "the load runs", func() bool { return acknowledged.size() >= enough })
		server.Crash()
		load.Wait()
		server = site.SpawnServer().Ready()
		acknowledged.audit(t, site, server.Client)
	}
}

func TestAFullDiskGives503AndNoCorruption(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_LIMITS_REGISTRATIONS=0")
	site.Add(Ada)
	// A limit on the size of files fails SQLite's writes as a full disk does, and needs no mount.
	limited := site.Command()
	cmd := exec.Command("sh", "-c", `ulimit -f 2048 && exec "$0" serve --listen 127.0.0.1:0`, limited.Path)
	cmd.Env = limited.Env
	server := Spawn(t, cmd).Ready()
	session, guesser := server.Login("kgjwt", Ada), server.Login("restauth", Ada)
	acknowledged := &ledger{checks: map[string]func(Client) bool{}}
	AtOnce(8, func(worker int) bool {
		acknowledged.keepWorking(server.Client, fmt.Sprintf("w%d", worker))
		return true
	})
	// A shared commit may have failed where a small one still fits.
	refusal := Reply{Status: 201}
	for i := 0; i < 100 && refusal.Status == 201; i++ {
		refusal = server.Register(Named(fmt.Sprintf("late%d@example.com", i)))
	}
	server.Want(503, refusal)
	Equal(t, "body", refusal.Body, `{"detail":"Service Unavailable."}`)
	server.Want(200, server.Verify(session))
	guess := func(password string) int {
		return server.Do("POST", "/api/auth/password/change/", Object{"old_password": password}, guesser.Header()...).Status
	}
	Eventually(t, "no room for a guess", func() bool { return guess("wrong") == 503 || guess(Ada.Password) == 503 })
	Equal(t, "a right guess on a full disk", guess(Ada.Password), 503)
	server.Crash()
	Equal(t, "anything was acknowledged", acknowledged.size() > 0, true)
	acknowledged.audit(t, site, site.SpawnServer().Ready().Client)
}

func TestSIGTERMLetsARunningRequestFinish(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.SpawnServer().Ready()
	body := `{"username": "ada", "password": ` + strconv.Quote(Ada.Password) + "}"
	conn := Dial(t, server.URL, fmt.Sprintf("POST /auth HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", len(body)))
	server.Want(100, AnswerOn(t, conn)) // so its handler is running
	Check(t, server.Signal(syscall.SIGTERM))
	Eventually(t, "the listener closes", func() bool {
		late, err := net.Dial("tcp", conn.RemoteAddr().String())
		return err != nil || late.Close() != nil
	})
	_, err := io.WriteString(conn, body)
	Check(t, err)
	server.Want(200, AnswerOn(t, conn))
	Equal(t, "exit status", server.Exit(), 0)
	Contains(t, site.Run("audit"), "login")
}

func TestAKilledImportLeavesNothingOrEverything(t *testing.T) {
	t.Parallel()
	const rows = 30_000
	var text strings.Builder
	text.WriteString("id,username,password\n")
	for i, hash := 1, CheapBcrypt(t, "x"); i <= rows; i++ {
		fmt.Fprintf(&text, "%d,user%[1]d,%s\n", i, hash)
	}
	file := File(t, "users.csv", text.String())
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		watcher := SQL(t, site.DB)
		writing := func() bool {
			if _, err := os.Stat(site.DB); err == nil {
				_, err = watcher.Exec("PRAGMA busy_timeout=0; BEGIN IMMEDIATE; ROLLBACK")
				return err != nil
			}
			return Query[bool](site, "SELECT pg_relation_size('users') > 100000")
		}
		users := func() int { return Query[int](site, "SELECT count(*) FROM users") - 1 }
		importer := Spawn(t, site.Command("import", file, "--dialect", "gaku"))
		Eventually(t, "the import writes", func() bool { return writing() || users() > 0 })
		importer.Crash()
		if n := users(); n != 0 && n != rows {
			t.Errorf("%d of %d users are there", n, rows)
		}
		Equal(t, "a second import", Spawn(t, site.Command("import", file, "--dialect", "gaku")).Exit(), 0)
		Equal(t, "users", users(), rows)
	})
}

func TestAKilledMigrationLeavesADatabaseThatOpens(t *testing.T) {
	t.Parallel()
	for delay := time.Duration(0); delay < 6*time.Millisecond; delay += 2 * time.Millisecond {
		OnBothDatabases(t, func(t *testing.T, site *Site) {
			server, db := site.SpawnServer(), SQL(t, site.DB)
			db.SetMaxIdleConns(1)
			// The version table is made just before the first migration.
			for tries := 0; ; tries++ {
				if _, err := db.Exec("SELECT 1 FROM goose_db_version"); err == nil {
					break
				} else if tries == 30_000 {
					t.Fatal(err, server.Log)
				}
				time.Sleep(time.Millisecond)
			}
			time.Sleep(delay)
			server.Crash()
			site.Add(Ada)
			site.Serve().LoginAll(Ada)
		})
	}
}
