package imports

import (
	"crypto/md5"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func execAll(t *testing.T, db *sql.DB, statements string) {
	t.Helper()
	md5Hash := fmt.Sprintf("%x", md5.Sum([]byte(Ada.Password)))
	_, err := db.Exec(strings.NewReplacer("HASH", CheapBcrypt(t, Ada.Password), "MD5", md5Hash).Replace(statements))
	Check(t, err)
}

func shown(t *testing.T, site *Site, name string) Object {
	t.Helper()
	return Decode[Object](t, site.Run("user", "show", name, "--json"))
}

func TestGAKUIsReadFromPostgreSQL(t *testing.T) {
	t.Parallel()
	old, site := Postgres(t), NewSite(t)
	execAll(t, SQL(t, old), `CREATE TABLE gaku_users (id serial PRIMARY KEY, username text, email text, encrypted_password text,
			created_at timestamp, last_sign_in_at timestamptz, disabled boolean, disabled_until date);
		CREATE TABLE gaku_notes (id serial, title text);
		INSERT INTO gaku_users VALUES (7, 'NULL', 'n@example.com', 'HASH', '2020-01-01 09:00', '2021-01-01 09:00+00', false, NULL),
			(8, 'unset', 'u@example.com', 'HASH', NULL, NULL, NULL, NULL), (9, 'away', 'a@example.com', 'HASH', NULL, NULL, false, 'infinity')`)
	Contains(t, site.Run("import", old, "--dialect", "gaku", "--dry-run"), "unset could not log in: disabled.", "away could not log in: disabled until 9999")
	Contains(t, site.Run("import", old, "--dialect", "gaku", "--time-zone", "Asia/Tokyo"), "PostgreSQL table gaku_users: 3 users added")
	Contains(t, site.Run("export"), "2020-01-01T00:00:00Z", "2021-01-01T09:00:00Z")
	server := site.Serve()
	Equal(t, "id", Claims(t, server.Login("gaku", Named("NULL")).Access)["user_id"], any(7.0))
	Equal(t, "a NULL disabled logs in", server.CanLogin("gaku", Named("unset")), false)

	query := func(text string) []string { return []string{"import", old, "--dialect", "kgjwt", "--query", text} }
	site.Refuses(query("DELETE FROM gaku_users RETURNING *"), "one SELECT")
	site.Refuses(query("WITH gone AS (DELETE FROM gaku_users RETURNING *) SELECT * FROM gone"), "read-only")
	site.Refuses(query("SELECT * FROM gaku_users WHERE false"), "no users")
	site.Refuses(query("SELECT id, 'same' AS username, encrypted_password FROM gaku_users ORDER BY id"), "row 2: it has the same username as row 1", "id 7 and id 8")
	site.Refuses(query("SELECT id + 10 AS id, id || email AS email, encrypted_password, 1 / (9 - id) AS x FROM gaku_users"), "division by zero")
	Equal(t, "users", Query[int](site, "SELECT count(*) FROM users"), 3)
	Contains(t, site.Run(query("SELECT id, id || email AS email, encrypted_password FROM gaku_users;")...), "3 users added")
}

func TestBEditaIsReadFromMariaDB(t *testing.T) {
	t.Parallel()
	const secret, token = "p@ss/w0rd-of-the-old-db", "b2b2b2b2b2b2b2b2b2b2b2b2b2b2b2b2b2b2b2b2"
	address, admin := MariaDB(t)
	execAll(t, admin, `CREATE TABLE users (id int unsigned PRIMARY KEY, userid varchar(200), realname varchar(255) CHARACTER SET latin1,
			passwd varbinary(255), email varchar(100), valid bit(1), created timestamp NULL, last_login datetime);
		CREATE TABLE groups_users (user_id int, group_id int);
		CREATE TABLE hash_jobs (id int, service_type text, user_id int, hash text, created datetime, expired datetime, status text);
		INSERT INTO users VALUES (2, 'ada', 'Niccolò', 'MD5', NULL, 1, '2020-01-01 09:00', '0000-00-00'),
			(3, 'nogroup', '', 'MD5', NULL, 1, NULL, NULL), (4, 'invalid', '', 'MD5', NULL, 0, NULL, NULL);
		INSERT INTO groups_users VALUES (2, 1), (2, 2), (4, 1);
		INSERT INTO hash_jobs VALUES (1, 'refresh_token', 2, '`+token+`', '2020-01-01', '2999-01-01', 'pending'),
			(2, 'refresh_token', 99, 'c3c3c3c3c3c3c3c3c3c3', '2020-01-01', '2999-01-01', 'pending'),
			(3, 'recover_password', 2, 'd4d4d4d4d4d4d4d4d4d4', '2020-01-01', '2999-01-01', 'pending');
		CREATE USER reader IDENTIFIED BY '`+secret+`'; GRANT SELECT ON old.* TO reader`)
	args := []string{"import", "mysql://reader@" + address + "/old", "--dialect", "bedita"}
	NewSite(t).Refuses(args, "Access denied")
	site := NewSite(t, "AUTHGLOT_IMPORT_PASSWORD="+secret)
	out := site.Try("", args...)
	Contains(t, out.Stdout, "3 users added, 0 linked, 1 tokens added", "Disabled users: 2")
	Lacks(t, out.Stderr, "groups are missing", "not a setting")
	Contains(t, site.Run("export"), "Niccolò", "2020-01-01T00:00:00Z")
	server := site.Serve()
	Equal(t, "a user in no group logs in", server.CanLogin("bedita", Named("nogroup")), false)
	session := server.Login("bedita", Named("ada"))
	session.Refresh = token
	_, reply := server.Refresh(session)
	server.Want(200, reply)

	Contains(t, NewSite(t, "MYSQL_PWD="+secret).Run("import", "mariadb://reader@"+address+"/information_schema", "--dialect", "bedita", "--table", "old.users"),
		"1 tokens added", "Disabled users: 2")

	execAll(t, admin, "UPDATE users SET passwd = 'HASH' WHERE id = 2; UPDATE hash_jobs SET hash = 'e5e5e5e5e5e5e5e5e5e5' WHERE id = 1")
	Contains(t, site.Run(append(args, "--update")...), "ada: taking the export's password", "0 tokens added")

	execAll(t, admin, "INSERT INTO users (id, userid, valid) VALUES (5, 'adapted', 1)") // as the adapter writes it
	Contains(t, site.Run(args...), "1 users added", "Disabled users: 0")
}

func TestTheOldDatabasesPasswordIsNeverPrinted(t *testing.T) {
	t.Parallel()
	closed := FreeAddress(t)
	for _, source := range []string{
		"postgres://u:hunter2@" + closed + "/x", "mysql://u:hunter2@" + closed + "/x", "postgres://u@" + closed + "/x?password=hunter2&sslmode=odd",
		"postgres://u:1/hunter2@" + closed, "mysql://u:a@hunter2/b@" + closed + "/x", "mysql://u:hunter2%@" + closed + "/x",
		"mongodb://u:hunter2@" + closed, "host=" + closed + " password=hunter2", "u:hunter2@tcp(" + closed + ")/x",
	} {
		Lacks(t, NewSite(t).Refuses([]string{"import", source, "--dialect", "gaku"}).Stderr, "hunter2")
	}
}

func TestASQLiteFileIsReadAndLeftAlone(t *testing.T) {
	t.Parallel()
	folder, site := t.TempDir(), NewSite(t)
	old := filepath.Join(folder, "old db?.sqlite3")
	execAll(t, SQL(t, old), `PRAGMA journal_mode = WAL;
		CREATE TABLE auth_user (id integer PRIMARY KEY, password text, last_login datetime, email text, is_active bool, banned_at datetime);
		CREATE TABLE app_historicaluser (history_id integer, password text, last_login datetime, email text);
		CREATE TABLE mail_accounts (id integer, username text, password text);
		INSERT INTO auth_user VALUES (5, 'HASH', NULL, 'a@example.com', 1, NULL), (6, 'HASH', NULL, 'b@example.com', 1, '13.01.2024');
		INSERT INTO mail_accounts VALUES (1, 'smtp', 'HASH')`)
	before := Read(t, old)
	Contains(t, site.Run("import", old, "--dialect", "restauth"), "SQLite table auth_user: 2 users added", "Disabled users: 1")
	Contains(t, site.Run("import", old, "--dialect", "gaku", "--table", "mail_accounts"), "1 users added")
	site.Refuses([]string{"import", old, "--dialect", "gaku", "--table", `x"; DROP TABLE auth_user; --`}, "no such table")
	files, err := os.ReadDir(folder)
	Check(t, err)
	Equal(t, "files", len(files), 1)
	Equal(t, "the file is unchanged", Read(t, old) == before, true)
	Equal(t, "id", Claims(t, site.Serve().Login("restauth", Named("a@example.com")).Access)["user_id"], any(5.0))
	execAll(t, SQL(t, old), "CREATE TABLE app_member (id integer, password text, last_login datetime, email text)")
	site.Refuses([]string{"import", old, "--dialect", "restauth"}, "app_member, auth_user", "--table")
}
