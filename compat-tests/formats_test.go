package compat

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/pressly/goose/v3"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/storage"
)

const released = "../testdata/databases/"

// The files are frozen. If this fails, a change needs a migration, not new files.
func TestADatabaseOfVersion1OpensWhole(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		rows, folder, dialect := Read(t, released+"v1.sql"), "sqlite", goose.DialectSQLite3
		if storage.IsPostgres(site.DB) {
			rows, folder, dialect = strings.NewReplacer(" X'", ` '\x`, "(X'", `('\x`).Replace(rows), "postgres", goose.DialectPostgres
		}
		db := SQL(t, site.DB)
		migrations, err := goose.NewProvider(dialect, db, os.DirFS("../storage/migrations/"+folder))
		Check(t, err)
		_, err = migrations.UpTo(t.Context(), 1)
		Check(t, err)
		_, err = db.Exec(rows)
		Check(t, err)
		then := Decode[struct {
			At          time.Time
			Live, Ended []Session
		}](t, Read(t, released+"v1.json"))
		site.Clock.Advance(then.At.Sub(site.Clock.Now()))

		Equal(t, "users", site.Run("export"), Read(t, released+"v1.jsonl"))
		Contains(t, site.Run("import", exports+"bedita_users.tsv", "--dialect", "bedita"), "3 unchanged")
		Contains(t, site.Run("audit"), "lockout")
		server := site.Serve()
		allWork(t, server.Client, append(then.Live, server.LoginAll(Ada)...))
		allEnded(t, server.Client, then.Ended)
		for _, session := range then.Live[:2] {
			_, reply := server.Refresh(session)
			server.Want(200, reply)
		}
		server.Login("bedita", User{Username: "sample_editor0", Password: "plain-pass-1"})
		Contains(t, site.Run("user", "show", "sample_editor1", "--json"), "locked_until")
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
