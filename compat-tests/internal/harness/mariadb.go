package harness

import (
	"database/sql"
	"net"
	"os/exec"
	"path/filepath"
	"testing"

	_ "github.com/go-sql-driver/mysql" // for sql.Open
)

// MariaDB starts a server of the test's own, with an empty database "old". It returns the address and an administrator's connection.
func MariaDB(t testing.TB) (address string, admin *sql.DB) {
	t.Helper()
	install, server := Program(t, "mariadb-install-db"), Program(t, "mariadbd", "/usr/sbin/mariadbd")
	folder := OpenFolder(t)
	common := []string{"--no-defaults", "--datadir=" + filepath.Join(folder, "data"), "--innodb-log-file-size=8M", "--innodb-flush-method=nosync"}
	common = append(common, "--tmpdir="+folder) // a server that starts deletes the temporary tables there, also another's
	output, err := AsNobodySpecial(install, append(common, "--auth-root-authentication-method=normal", "--skip-test-db")...).CombinedOutput()
	if err != nil {
		t.Fatalf("mariadb-install-db: %v\n%s", err, output)
	}
	address = FreeAddress(t)
	host, port, _ := net.SplitHostPort(address)
	socket := filepath.Join(folder, "socket")
	start(t, AsNobodySpecial(server, append(common, "--bind-address="+host, "--port="+port, "--socket="+socket, "--default-time-zone=+09:00")...))
	admin, err = sql.Open("mysql", "root@unix("+socket+")/?multiStatements=true")
	Check(t, err)
	t.Cleanup(func() { Check(t, admin.Close()) })
	admin.SetMaxOpenConns(1)
	Eventually(t, "MariaDB answers", func() bool { return admin.Ping() == nil })
	_, err = admin.Exec("CREATE DATABASE old CHARACTER SET utf8mb4; USE old")
	Check(t, err)
	return address, admin
}

func start(t testing.TB, cmd *exec.Cmd) {
	t.Helper()
	Check(t, cmd.Start())
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
}
