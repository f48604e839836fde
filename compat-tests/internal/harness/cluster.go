package harness

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Cluster is a PostgreSQL server of a test's own, for tests that stop, copy or reconfigure one. Anyone may log in as any role.
type Cluster struct {
	T       testing.TB
	Address string
	folder  string
}

// AsNobodySpecial returns a command that does not run as root, which PostgreSQL and PgBouncer refuse.
func AsNobodySpecial(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	if os.Getuid() == 0 {
		cmd = exec.Command("setpriv", append([]string{"--reuid=nobody", "--regid=nogroup", "--clear-groups", program}, args...)...)
	}
	cmd.Dir = "/"
	return cmd
}

// OpenFolder returns a new folder in which every user can write.
func OpenFolder(t testing.TB) string {
	t.Helper()
	folder, err := os.MkdirTemp("", "authglot-test-")
	Check(t, err)
	Check(t, os.Chmod(folder, 0o777))
	t.Cleanup(func() { _, _ = os.Chmod(folder, 0o700), os.RemoveAll(folder) })
	return folder
}

func (c *Cluster) command(name string, args ...string) *exec.Cmd {
	c.T.Helper()
	debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/" + name)
	return AsNobodySpecial(Program(c.T, append([]string{name}, debian...)...), append([]string{"-D", filepath.Join(c.folder, "data")}, args...)...)
}

func (c *Cluster) run(name string, args ...string) {
	c.T.Helper()
	if output, err := c.command(name, args...).CombinedOutput(); err != nil {
		c.T.Fatalf("%s: %v\n%s", name, err, output)
	}
}

func emptyCluster(t testing.TB) *Cluster {
	t.Helper()
	c := &Cluster{T: t, Address: FreeAddress(t), folder: OpenFolder(t)}
	stop := c.command("pg_ctl", "-m", "immediate", "stop")
	t.Cleanup(func() { _ = stop.Run() }) // it may have been stopped
	return c
}

// NewCluster returns a cluster that is not started yet.
func NewCluster(t testing.TB) *Cluster {
	t.Helper()
	c := emptyCluster(t)
	c.run("initdb", "-U", "admin", "-A", "trust", "-E", "UTF8", "--locale", "C", "--no-sync")
	return c
}

// Start waits until the server answers.
func (c *Cluster) Start() *Cluster {
	c.T.Helper()
	host, port, _ := net.SplitHostPort(c.Address)
	c.run("pg_ctl", "-w", "-l", filepath.Join(c.folder, "log"), "-o", fmt.Sprintf("-F -h %s -p %s -k %s", host, port, c.folder), "start")
	return c
}

// Crash stops the server at once.
func (c *Cluster) Crash() { c.run("pg_ctl", "-m", "immediate", "stop") }

// Copy returns a cluster with the data as it is now, not started yet. A standby follows this one until it is promoted.
func (c *Cluster) Copy(standby bool) *Cluster {
	c.T.Helper()
	replica, args := emptyCluster(c.T), []string{"-d", c.URL(), "-c", "fast", "-N"}
	if standby {
		args = append(args, "-R")
	}
	replica.run("pg_basebackup", args...)
	return replica
}

// Promote makes a standby take writes.
func (c *Cluster) Promote() { c.run("pg_ctl", "-w", "promote") }

// URL names the cluster's database.
func (c *Cluster) URL() string { return "postgres://admin@" + c.Address + "/postgres?sslmode=disable" }

// Exec runs statements, each by itself.
func (c *Cluster) Exec(statements ...string) {
	c.T.Helper()
	for _, statement := range statements {
		_, err := SQL(c.T, c.URL()).Exec(statement)
		Check(c.T, err)
	}
}

// RefuseWrites turns the server read-only or back, also for the connections that it has.
func (c *Cluster) RefuseWrites(refuse bool) {
	c.T.Helper()
	value := map[bool]string{true: "on", false: "off"}[refuse]
	c.Exec("ALTER SYSTEM SET default_transaction_read_only = "+value, "SELECT pg_reload_conf()")
	Eventually(c.T, "the setting holds", func() bool { return Query[string](&Site{T: c.T, DB: c.URL()}, "SHOW transaction_read_only") == value })
}
