package databases

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/pressly/goose/v3"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/storage"
)

const released = "../../testdata/databases/"

// loadVersion fills a site's database as the release with that schema left it, and then runs some statements.
func loadVersion(t *testing.T, site *Site, version int64, statements ...string) {
	t.Helper()
	loadRows(t, site, version, Read(t, fmt.Sprintf("%sv%d.sql", released, version)), statements...)
}

// loadRows gives a site's database the tables of a schema version, and rows that are spelled as SQLite does.
func loadRows(t *testing.T, site *Site, version int64, rows string, statements ...string) {
	t.Helper()
	folder, dialect := "sqlite", goose.DialectSQLite3
	if storage.IsPostgres(site.DB) {
		rows, folder, dialect = strings.NewReplacer(" X'", ` '\x`, "(X'", `('\x`).Replace(rows), "postgres", goose.DialectPostgres
	}
	db := SQL(t, site.DB)
	migrations, err := goose.NewProvider(dialect, db, os.DirFS("../../storage/migrations/"+folder))
	Check(t, err)
	_, err = migrations.UpTo(t.Context(), version)
	Check(t, err)
	_, err = db.Exec(rows + strings.Join(statements, ";"))
	Check(t, err)
}

// The files are frozen. If this fails, a change needs a migration, not new files.
func TestADatabaseOfVersion1OpensWhole(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		loadVersion(t, site, 1)
		then := Decode[struct {
			At          time.Time
			Live, Ended []Session
		}](t, Read(t, released+"v1.json"))
		site.Clock.Advance(then.At.Sub(site.Clock.Now()))

		Equal(t, "users", site.Run("export"), Read(t, released+"v1.jsonl"))
		Contains(t, site.Run("import", Exports+"bedita_users.tsv", "--dialect", "bedita"), "3 unchanged")
		Contains(t, site.Run("audit"), "lockout")
		server := site.Serve()
		AllWork(t, server.Client, append(then.Live, server.LoginAll(Ada)...))
		AllEnded(t, server.Client, then.Ended)
		for _, session := range then.Live[:2] {
			_, reply := server.Refresh(session)
			server.Want(200, reply)
		}
		server.Login("bedita", User{Username: "sample_editor0", Password: "plain-pass-1"})
		Contains(t, site.Run("user", "show", "sample_editor1", "--json"), "locked_until")
	})
}

func TestTheUsersThatVersion1ImportedKeepTheirNames(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		loadVersion(t, site, 1, "UPDATE users SET email = 'moved@example.org', email_key = 'moved@example.org', own_email = TRUE WHERE username = 'sample_editor1'",
			`INSERT INTO events (at, kind, realm, subject, name, client, detail) SELECT 1, 'profile_changed', 'restauth', subject, username, '',
				'e-mail changed from sample_editor1@example.org to moved@example.org' FROM users WHERE username = 'sample_editor1'`)
		site.Run("user", "set", "sample_editor0", "--username", "renamed")
		site.Run("user", "delete", "sample_editor2")
		site.Run("user", "delete", "ada") // whom the operator added
		var names []string
		for _, r := range Decode[[]map[string]string](t, site.Run("reserved", "list", "--json")) {
			names = append(names, r["name"])
		}
		Equal(t, "reserved", names, []string{"sample_editor0", "sample_editor1@example.org", "sample_editor2"})
		Contains(t, site.Run("export"), `"known_as":[{"dialect":"bedita","username":"sample_editor1","email":"sample_editor1@example.org"}]`)
	})
}

func TestTheUpgradeGivesNoNameToTwoUsersAndNoIDToAnOlderToken(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Env = append(site.Env, Secrets()...)
		loadVersion(t, site, 1, `INSERT INTO events (at, kind, realm, subject, name, client, detail) SELECT 1, 'profile_changed', 'restauth', subject, username, '',
			'e-mail changed from ada@example.com to sample_editor1@example.org' FROM users WHERE username = 'sample_editor1'`,
			"UPDATE users SET realms = '*', created_at = 4e15 WHERE username = 'sample_editor1'",
			"INSERT INTO user_ids SELECT subject, 'restauth', '7', TRUE FROM users WHERE username = 'sample_editor1'")
		if !storage.IsPostgres(site.DB) {
			site.Run("user", "list")
			Equal(t, "version after reading", Query[int](site, "SELECT max(version_id) FROM goose_db_version"), 1)
		}
		server := site.Serve()
		server.Want(401, server.Verify(OldToken(t, "restauth", Secret("restauth"), site.Clock.Now())))
		Contains(t, site.Run("audit", "--user", "ada"), "upgrade: this user has the address")
		Lacks(t, site.Run("export"), "known_as")
	})
}

func TestAnExportOfVersion1Imports(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	Contains(t, site.Run("import", released+"v1.jsonl"), "4 users added")
	Equal(t, "role", Claims(t, site.Serve().Login("kgjwt", Ada).Access)["role"], any("approver"))
	newer := File(t, "newer.jsonl", strings.Replace(Read(t, released+"v1.jsonl"), `"authglot":1`, `"authglot":99`, 1))
	site.Refuses([]string{"import", newer, "--skip-bad-rows"}, "newer authglot")
}
