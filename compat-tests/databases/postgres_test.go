package databases

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func siteOn(t *testing.T, url string) *Site {
	site := NewSite(t)
	site.DB = url
	return site
}

func TestAnInstanceCutOffBeforeItsCommitHoldsUpNobodyForLong(t *testing.T) {
	t.Parallel()
	site := siteOn(t, Postgres(t))
	site.Add(Ada)
	site.Add(Zoe)
	c, viaCable := layCable(t, site.DB)
	doomed, healthy := site.SpawnServer("--db", viaCable).Ready(), site.Serve()
	lost, session := doomed.Login("kgjwt", Ada), healthy.Login("kgjwt", Zoe)
	Eventually(t, "the logins are in the audit trail", func() bool { return Query[int](site, "SELECT count(*) FROM events WHERE kind = 'login'") == 2 })
	c.cutAt.Store(new(func(sent []byte) bool { return bytes.Contains(sent, []byte("commit\x00")) }))
	go doomed.Logout(lost)
	Eventually(t, "the cut", c.silent.Load)
	Eventually(t, "a logout elsewhere", func() bool { return healthy.Logout(session).Status == 200 })
	site.Run("user", "disable", "ada")
}

func TestReadyFailsWhileTheChangeLogIsHeldUp(t *testing.T) {
	t.Parallel()
	site := siteOn(t, Postgres(t))
	server := site.Serve()
	tx, err := SQL(t, site.DB).Begin()
	Check(t, err)
	_, err = tx.Exec("SELECT * FROM change_counter FOR UPDATE")
	Check(t, err)
	server.Want(503, server.Do("GET", "/_authglot/ready", nil))
	server.Want(200, server.Do("GET", "/_authglot/ready?for=tokens", nil))
	Check(t, tx.Rollback())
	Eventually(t, "ready", func() bool { return server.Do("GET", "/_authglot/ready", nil).Status == 200 })
}

func TestAFailoverToALaggingReplicaLeavesNothingStaleInTheCache(t *testing.T) {
	t.Parallel()
	primary := NewCluster(t).Start()
	site := siteOn(t, primary.URL())
	site.Add(Ada)
	site.Add(Zoe)
	server := site.Serve()
	kept := server.Login("usertoken", Ada)
	replica := primary.Copy(false)
	site.Run("user", "set", Zoe.Email, "--first-name", "Zoë")
	lost := server.Login("usertoken", Zoe)
	AllWork(t, server.Client, []Session{kept, lost})

	primary.Crash()
	replica.Address = primary.Address
	replica.Start()
	site.Run("user", "disable", "ada") // at the position of the change that was lost
	Eventually(t, "recovery", func() bool { return server.Do("GET", "/_authglot/ready", nil).Status == 200 })
	for _, session := range []Session{kept, lost} {
		Eventually(t, "an answer", func() bool { return server.Verify(session).Status != 503 })
		server.Want(401, server.Verify(session))
	}
}

func TestAPositionOfTheChangeLogThatIsUsedTwiceIsNoticed(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		site.Add(Zoe)
		server := site.Serve()
		site.Run("user", "set", Zoe.Email, "--first-name", "Zoë")
		session := server.Login("usertoken", Ada)
		server.Want(200, server.Verify(session))
		Propagate()
		_, err := SQL(t, site.DB).Exec("DELETE FROM changes WHERE position = (SELECT position FROM change_counter); UPDATE change_counter SET position = position - 1")
		Check(t, err)
		site.Run("user", "disable", "ada")
		server.Want(401, server.Verify(session))
	})
}

func TestAnInstanceFollowsThePrimary(t *testing.T) {
	t.Parallel()
	old := NewCluster(t).Start()
	siteOn(t, old.URL()).Add(Ada)
	next := old.Copy(true).Start()
	// The standby stands first, and a server that is down before it.
	site := siteOn(t, "postgres://admin@"+FreeAddress(t)+","+next.Address+","+old.Address+"/postgres?sslmode=disable")
	server := site.Serve()
	session := server.Login("kgjwt", Ada)
	server.Want(200, server.Verify(session))
	Eventually(t, "replication", func() bool { return Query[int](siteOn(t, next.URL()), "SELECT count(*) FROM sessions") == 1 })
	Contains(t, siteOn(t, next.URL()).Run("user", "list"), "ada")
	siteOn(t, next.URL()).Refuses([]string{"serve", "--listen", "127.0.0.1:0", "--db-wait", "1s"}, "waiting for the database", "standby")

	old.RefuseWrites(true)
	next.Promote()
	siteOn(t, next.URL()).Run("user", "revoke", "ada")
	Eventually(t, "the revocation on the new primary holds", func() bool { return server.Verify(session).Status == 401 })
	Eventually(t, "a login", func() bool { return server.CanLogin("gaku", Ada) })
}

func TestWhileTheDatabaseTakesNoWritesNoGuessIsAnswered(t *testing.T) {
	t.Parallel()
	cluster := NewCluster(t).Start()
	site := siteOn(t, cluster.URL())
	site.Add(Ada)
	server := site.Serve()
	session := server.Login("restauth", Ada)
	guess := func(password string) int {
		return server.Do("POST", "/api/auth/password/change/", Object{"old_password": password, "new_password1": "a", "new_password2": "b"}, session.Header()...).Status
	}
	cluster.RefuseWrites(true)
	Equal(t, "a wrong and a right guess", []int{guess("wrong"), guess(Ada.Password)}, []int{503, 503})
	server.Want(503, server.Do("GET", "/_authglot/ready", nil))
	server.Want(200, server.Verify(session))
	cluster.RefuseWrites(false)
	Eventually(t, "recovery", func() bool { return guess(Ada.Password) == 400 })
}

func TestServeWaitsForItsDatabaseButNotForAWrongOne(t *testing.T) {
	t.Parallel()
	cluster := NewCluster(t)
	site := siteOn(t, cluster.URL())
	server := site.SpawnServer()
	Eventually(t, "the log says why", func() bool { return strings.Contains(server.Log.String(), "waiting for the database") })
	cluster.Start()
	server.Ready().Want(201, server.Register(Ada))
	out := site.Refuses([]string{"serve", "--listen", "127.0.0.1:0", "--db", strings.Replace(site.DB, "/postgres?", "/missing?", 1)}, "does not exist")
	Lacks(t, out.Stderr, "waiting")
}

func TestAnotherApplicationsGooseTableIsLeftAlone(t *testing.T) {
	t.Parallel()
	cluster := NewCluster(t).Start()
	cluster.Exec("CREATE TABLE goose_db_version (id serial, version_id bigint, is_applied boolean, tstamp timestamp)",
		"INSERT INTO goose_db_version (version_id, is_applied) VALUES (0, true), (1, true)",
		"CREATE ROLE own LOGIN; CREATE SCHEMA AUTHORIZATION own",
		"CREATE ROLE reader LOGIN; CREATE SCHEMA AUTHORIZATION reader; GRANT SELECT ON goose_db_version TO reader",
		"CREATE ROLE clash LOGIN; CREATE SCHEMA AUTHORIZATION clash; CREATE TABLE clash.users (id int)",
		"CREATE ROLE neighbour LOGIN; GRANT CREATE ON SCHEMA public TO neighbour")
	as := func(role string) *Site { return siteOn(t, strings.Replace(cluster.URL(), "admin@", role+"@", 1)) }
	as("clash").Refuses([]string{"user", "list"}, "schema of its own")
	for _, role := range []string{"own", "reader", "neighbour"} {
		as(role).Add(Ada)
		as(role).Serve().Login("gaku", Ada)
	}
	Equal(t, "their versions", Query[int](as("admin"), "SELECT count(*) FROM goose_db_version"), 2)
}

func TestBehindPgBouncerInTransactionMode(t *testing.T) {
	t.Parallel()
	program := Program(t, "pgbouncer", "/usr/sbin/pgbouncer")
	cluster, address, folder := NewCluster(t).Start(), FreeAddress(t), OpenFolder(t)
	_, serverPort, _ := net.SplitHostPort(cluster.Address)
	_, port, _ := net.SplitHostPort(address)
	config := filepath.Join(folder, "pgbouncer.ini")
	Check(t, os.WriteFile(config, fmt.Appendf(nil, "[databases]\npostgres = host=127.0.0.1 port=%s user=admin\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = %s\n"+
		"unix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 2\nserver_round_robin = 1\n", serverPort, port), 0o644))
	Spawn(t, AsNobodySpecial(program, config))
	site := siteOn(t, strings.Replace(cluster.URL(), cluster.Address, address, 1))
	all := threeInstances(site) // which all migrate at once
	MustImport(t, site, "gaku", "id,username,email,password\n7,ada,ada@example.com,HASH", "--allow", "all")
	// Three clients to a connection must share, but on a busy machine they do not queue for longer than a query may take.
	for round := range 5 {
		Equal(t, "registrations, refreshes and checks", AtOnce(6, func(i int) [3]int {
			reply := all[i%3].Register(Named(strconv.Itoa(6*round+i) + "@example.com"))
			session, refreshed := all[(i+1)%3].Refresh(Session{Dialect: "restauth", Access: reply.Field("token")})
			return [3]int{reply.Status, refreshed.Status, all[(i+2)%3].Verify(session).Status}
		}), map[[3]int]int{{201, 200, 200}: 6})
	}
	sessions := all[0].LoginAll(Ada)
	AllWork(t, all[1].Client, sessions)
	site.Run("backup", filepath.Join(t.TempDir(), "backup.db"))
	site.Run("user", "set", "ada", "--email", "new@example.com")
	site.Run("keys", "rotate", "--leaked")
	Propagate()
	AllEnded(t, all[1].Client, sessions)
	for _, instance := range all {
		Lacks(t, instance.Log.String(), "level=ERROR", "could not")
	}
}
