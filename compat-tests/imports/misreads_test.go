package imports

import (
	"archive/zip"
	"bytes"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestNoAdviceGuessesWhichWayAColumnIsMeant(t *testing.T) {
	t.Parallel()
	for _, column := range []string{"account_non_locked", "frozen", "status"} {
		out := ImportText(t, NewSite(t), "gaku", "username,password,"+column+"\na,HASH,1")
		Contains(t, out.Stderr, "FIELD is active if")
		Lacks(t, out.Stderr, "--column disabled=", "--column active=")
	}
}

func TestEveryUnreadColumnIsNamed(t *testing.T) {
	t.Parallel()
	wide := func(count int) string {
		header := "username,password,"
		for i := range count {
			header += fmt.Sprintf(",c%d", i)
		}
		return header + "\na,HASH,x" + strings.Repeat(",x", count)
	}
	Contains(t, MustImport(t, NewSite(t), "gaku", wide(60)), "c59", "column 3 (it has no name)")
	Contains(t, MustImport(t, NewSite(t), "gaku", wide(1100)), "and more")
}

func TestTheTableOfUsersIsNotGuessed(t *testing.T) {
	t.Parallel()
	const users = "CREATE TABLE users (id int, email text, password text); INSERT INTO users VALUES (1, 'a@example.com', 'HASH');"
	for _, other := range []string{"admins", "auth_user"} {
		old := sqliteWith(t, users+"CREATE TABLE "+other+" (id int, email text, password text, last_login text)")
		NewSite(t).Refuses([]string{"import", old, "--dialect", "kgjwt"}, other+", users", "--table")
	}
}

func TestADigestIsNotTakenForItsToken(t *testing.T) {
	t.Parallel()
	site, digest := NewSite(t), strings.Repeat("9f", 32)
	MustImport(t, site, "usertoken", "id,username,password\n1,ada,HASH")
	for _, stored := range []string{digest, digest + digest, Base64(digest[:32]), "HASH"} {
		out := ImportText(t, site, "usertoken", "user_id,token\n1,"+stored, "--skip-bad-rows")
		Contains(t, out.Stderr, "looks like a digest")
		Lacks(t, out.Stderr, stored)
	}
	Contains(t, MustImport(t, site, "usertoken", "user_id,token\n1,"+digest, "--column", "token=token"), "1 tokens added")
}

func TestGAKUsDateDecidesBesideANullFlag(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Run("import", sqliteWith(t, `CREATE TABLE gaku_users (id int, username text, encrypted_password text, disabled bool, disabled_until date);
		INSERT INTO gaku_users VALUES (1, 'plain', 'HASH', NULL, '2001-01-01'), (2, 'guarded', 'HASH', NULL, NULL)`), "--dialect", "gaku")
	onlyPlainLogsIn(t, "a date that has passed", site)
}

func TestWordPressIsReadFromItsDatabase(t *testing.T) {
	t.Parallel()
	const hash = "$wp$2y$04$Kq3vXo9dTzLm1sYbWc7HeOkYwWVJ4k404y80mX/2QTJzIiVtMNxuu"
	site := NewSite(t)
	old := mariaDBWith(t, `CREATE TABLE wp_users (ID bigint unsigned, user_login text, user_pass text, user_email text, user_registered datetime,
			user_activation_key text, user_status int, display_name text, spam tinyint INVISIBLE DEFAULT 0);
		INSERT INTO wp_users VALUES (1, 'ada', '`+hash+`', 'a@example.com', '2020-01-01', '', 0, 'Ada'),
			(2, 'pending', 'HASH', 'b@example.com', '2020-01-01', '', 2, ''), (3, 'spammer', 'HASH', 'c@example.com', '2020-01-01', '', 0, '');
		UPDATE wp_users SET spam = 1 WHERE ID = 3; CREATE USER narrow; GRANT SELECT (ID, user_login, user_pass) ON wp_users TO narrow`)
	site.Refuses([]string{"import", strings.Replace(old, "reader@", "narrow@", 1), "--dialect", "gaku"}, "denied")
	Contains(t, site.Run("import", old, "--dialect", "gaku"), "wp_users: 3 users added", "1 wordpress", "Disabled users: 2")
	site.Serve().Login("gaku", withPassword("ada", "pässword 1"))
}

func TestAFaultInTheURLsOptionsIsNamed(t *testing.T) {
	t.Parallel()
	start := "postgres://u:hunter2@" + FreeAddress(t) + "/x?"
	for options, want := range map[string]string{"sslmode=required": "sslmode", "sslmode=verify-full&sslrootcert=absent.pem": "absent.pem"} {
		Lacks(t, NewSite(t).Refuses([]string{"import", start + options, "--dialect", "gaku"}, want).Stderr, "hunter2", "postgres://")
	}
}

func TestAnImportCanRunTwiceThroughAPooler(t *testing.T) {
	t.Parallel()
	program := Program(t, "pgbouncer", "/usr/sbin/pgbouncer")
	cluster, address := NewCluster(t).Start(), FreeAddress(t)
	execAll(t, SQL(t, cluster.URL()), "CREATE TABLE users (id int, username text, password text); INSERT INTO users VALUES (1, 'a', 'HASH')")
	_, serverPort, _ := net.SplitHostPort(cluster.Address)
	_, port, _ := net.SplitHostPort(address)
	config := filepath.Join(OpenFolder(t), "pgbouncer.ini")
	Check(t, os.WriteFile(config, fmt.Appendf(nil, "[databases]\npostgres = host=127.0.0.1 port=%s user=admin\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"+
		"listen_port = %s\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n", serverPort, port), 0o644))
	Spawn(t, AsNobodySpecial(program, config))
	site, args := NewSite(t), []string{"import", strings.Replace(cluster.URL(), cluster.Address, address, 1), "--dialect", "gaku"}
	Eventually(t, "a dry run", func() bool { return site.Try("", append(args, "--dry-run")...).Status == 0 })
	Contains(t, site.Run(args...), "1 users added")
}

// padded returns a workbook with one more part, of some size, that is not compressed.
func padded(t *testing.T, book string, size int) string {
	t.Helper()
	archive, err := zip.NewReader(strings.NewReader(book), int64(len(book)))
	Check(t, err)
	var changed bytes.Buffer
	out := zip.NewWriter(&changed)
	for _, part := range archive.File {
		Check(t, out.Copy(part))
	}
	padding, err := out.CreateHeader(&zip.FileHeader{Name: "xl/media/padding", Method: zip.Store})
	Check(t, err)
	_, err = padding.Write(make([]byte, size))
	Check(t, err)
	Check(t, out.Close())
	return changed.String()
}

func TestASmallFileCannotFillTheMemory(t *testing.T) {
	t.Parallel()
	site, long := NewSite(t), strings.Repeat("x", 2<<20)
	for name, file := range map[string]string{
		"CSV":          "username,password\na," + strings.Repeat(",", 2<<20),
		"quoted lines": "username,password\na,\"" + strings.Repeat("x\n", 1<<20),
		"JSON":         `[{"username": "` + strings.Repeat(long, 5) + `"}]`,
		"blank JSON":   `[{"username": "a", "password": "!"},` + strings.Repeat("\n", 9<<20) + `{}]`,
		"Keycloak":     `{"sslRequired": "all", "notes": "` + strings.Repeat(long, 5) + `"}`,
		"YAML":         "- model: auth.user\n" + strings.Repeat("  a: 1\n", 1<<18),
		"xlsx":         withSheet(t, `<c t="inlineStr"><is><t>`+long+`</t></is></c></row></sheetData></worksheet>`),
		"two layers":   gzipped(t, padded(t, workbook(t, "!"), 40<<20)),
	} {
		out := ImportText(t, site, "gaku", file, "--skip-bad-rows")
		Equal(t, name, out.Status, 1)
		Contains(t, out.Stderr, "the limit")
	}
	aliases := "- model: auth.user\n  a: &a " + long[:5000] + "\n  b: [" + strings.Repeat("*a, ", 1000) + "]\n"
	Contains(t, ImportText(t, site, "gaku", aliases).Stderr, "too many aliases")
}

func TestALargeWorkbookIsNeverCopiedToANamedFile(t *testing.T) {
	t.Parallel()
	book := excelize.NewFile()
	sheet, err := book.NewStreamWriter("Sheet1")
	Check(t, err)
	Check(t, sheet.SetRow("A1", []any{"username", "password", "bio"}))
	for i := 2; i < 600; i++ { // over the 16 MiB from which a spreadsheet library uses such a file
		Check(t, sheet.SetRow(fmt.Sprint("A", i), []any{fmt.Sprint("u", i), "!", strings.Repeat("x", 30_000)}))
	}
	Check(t, sheet.Flush())
	file, folder := filepath.Join(t.TempDir(), "users.xlsx"), t.TempDir()
	Check(t, book.SaveAs(file))
	Check(t, book.Close())

	command := NewSite(t).Command("import", file, "--dialect", "gaku")
	command.Env = append(command.Env, "TMPDIR="+folder)
	done := make(chan error, 1)
	go func() { done <- command.Run() }()
	var largest int64
	Eventually(t, "the import", func() bool {
		entries, _ := os.ReadDir(folder) // what is gone meanwhile does not count
		for _, entry := range entries {
			if info, err := entry.Info(); err == nil {
				largest = max(largest, info.Size())
			}
		}
		return len(done) > 0
	})
	Check(t, <-done)
	Equal(t, "bytes in a named file", largest, 0)
}
