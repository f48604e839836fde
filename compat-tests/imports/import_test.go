package imports

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

var sampleExports = map[string]string{
	"django-dumpdata.json": "restauth", "gaku_users.csv": "gaku", "bedita_users.tsv": "bedita", "users.csv": "kgjwt",
}

func TestTheSampleExportsGiveTheRightAnswers(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		for file, dialect := range sampleExports {
			site.Run("import", Exports+file, "--dialect", dialect)
		}
		Lacks(t, site.Run("export"), "7d9d51271f02921dec24d8e0d2aaa146", "ebfa9b63699f71751ca2e16a83f6b5f1", "ad136b6d64b76891c3265e65a73e20127d0c35bb")
		server := site.Serve("--metrics-listen", "127.0.0.1:0")
		Equal(t, "users on wrapped MD5", Metric(t, server, `authglot_legacy_hash_users{kind="wrapped_md5"}`), 4)
		for line := range strings.Lines(Read(t, Exports+"answers.jsonl")) {
			answer := Decode[struct {
				Dialect, Login, Password, ID, Note string
				LogsIn                             bool `json:"logs_in"`
			}](t, line)
			user := User{Username: answer.Login, Email: answer.Login, Password: answer.Password}
			Equal(t, answer.Note+": a wrong password works", server.CanLogin(answer.Dialect, WrongPassword(user)), false)
			session, _ := server.TryLogin(answer.Dialect, user)
			if Equal(t, answer.Note+": logs in", session.Access != "", answer.LogsIn); session.Access == "" {
				continue
			}
			Equal(t, answer.Note+": id", server.Verify(session).Header.Get("X-Auth-User-Id"), answer.ID)
			wantHash := map[bool]string{false: "argon2id", true: "bcrypt"}[answer.Note == "bcrypt, over 72 bytes"]
			Equal(t, answer.Note+": hash now", Decode[map[string]any](t, site.Run("user", "show", answer.Login, "--json"))["hash"], any(wantHash))
			server.Login(answer.Dialect, user)
		}
		Equal(t, "users on wrapped MD5", Metric(t, server, `authglot_legacy_hash_users{kind="wrapped_md5"}`), 1)
		teacher := User{Username: "sample_teacher0", Password: "plain-pass-1"}
		Equal(t, "a gaku user in bedita", server.CanLogin("bedita", teacher), false)
		site.Add(Ada)
		Equal(t, "the next id", Claims(t, server.Login("gaku", Ada).Access)["user_id"], any(136.0))
		site.Clock.Advance(time.Date(2099, 1, 1, 0, 0, 0, 0, time.UTC).Sub(site.Clock.Now()) - time.Second)
		teacher.Username = "sample_teacher5"
		Equal(t, "before disabled_until", server.CanLogin("gaku", teacher), false)
		site.Clock.Advance(time.Second)
		server.Login("gaku", teacher)
	})
}

func TestIDsKeepTheirJSONType(t *testing.T) {
	t.Parallel()
	const stockDjango = `[{"model": "auth.group", "pk": 1, "fields": {"name": "staff"}},
		{"model": "app.sharelink", "pk": 1, "fields": {"password": "not a hash"}},
		{"model": "auth.user", "pk": 41, "fields": {"password": "bcrypt$HASH", "last_login": null, "username": "a", "email": "a@example.com", "is_active": true}}]`
	for _, c := range []struct {
		dialect, claim, file string
		want, next           any
	}{
		{"restauth", "user_id", stockDjango, 41.0, 42.0},
		{"restauth", "user_id", "id,email,password\n41,a@example.com,HASH", 41.0, 42.0},
		{"kgjwt", "user_id", `{"id": "41", "email": "a@example.com", "password": "HASH"}`, "41", "42"},
		{"kgjwt", "user_id", `{"total": 1, "users": [{"userId": 41, "E-Mail": "a@example.com", "passwordHash": "HASH"}]}`, 41.0, 42.0},
		{"restauth", "user_id", "id\temail\tpassword\n0b1e3c6e111142228333444455556666\ta@example.com\tHASH", "0b1e3c6e-1111-4222-8333-444455556666", nil},
		{"bedita", "id", "id\tuserid\tpasswd\n41\ta@example.com\tHASH", "41", "42"},
	} {
		site := NewSite(t)
		MustImport(t, site, c.dialect, c.file)
		site.Add(Ada)
		server := site.Serve()
		Equal(t, c.file, Claims(t, server.Login(c.dialect, Named("a@example.com")).Access)[c.claim], c.want)
		if c.next != nil {
			Equal(t, "next id after "+c.file, Claims(t, server.Login(c.dialect, Ada).Access)[c.claim], c.next)
		}
	}
}

func TestBadRowsAreNamedAndStopTheImport(t *testing.T) {
	t.Parallel()
	const file = "Users of the old system\n\nid;username;password_hash;disabled\n" +
		"1;good;HASH;f\n2;GOOD;HASH;f\n1;other;HASH;f\n4;plain;hunter2;f\n5;flag;HASH;maybe\n6;short\n" +
		"7;costly;pbkdf2_sha256$2000000000$salt$AwQ8XyUkl1NgJQ8WVSYVYkWAp9nMjxroS+ssrlxaP0Q=;f\n8;last;HASH;f\n9;;HASH;f\n"
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		out := ImportText(t, site, "gaku", file)
		Equal(t, "status", out.Status, 1)
		Contains(t, out.Stderr, "line 5: it has the same username as line 4", "line 6: it has the same id in gaku as line 4",
			"line 7: the password hash is in no known format", "line 8: disabled is neither", "line 9: it has 2 values",
			"line 10: the PBKDF2 cost", "line 12: a user needs", "7 bad rows")
		Lacks(t, out.Stderr, "hunter2")
		Contains(t, MustImport(t, site, "gaku", file, "--skip-bad-rows", "--dry-run"), "2 users added", "nothing was written")
		Equal(t, "users", Query[int](site, "SELECT count(*) FROM users"), 1)
		MustImport(t, site, "gaku", file, "--skip-bad-rows")
		Equal(t, "users", Query[int](site, "SELECT count(*) FROM users"), 3)
		Equal(t, "the next id passes the skipped rows", Claims(t, site.Serve().Login("gaku", Ada).Access)["user_id"], any(10.0))
		Contains(t, ImportText(t, site, "gaku", "id,username,password\n10,someone,HASH").Stderr, "belongs to the existing user ada")
	})
	site := NewSite(t)
	MustImport(t, site, "gaku", "username,password\na,HASH", "--dry-run")
	_, err := os.Stat(site.DB)
	Equal(t, "a dry run creates no database", os.IsNotExist(err), true)
}

func TestImportingAgainChangesNothing(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		const file = "email,password\na@example.com,HASH\nb@example.com,HASH\nc@example.com,HASH\n"
		MustImport(t, site, "restauth", file)
		Equal(t, "passwd", site.Try("N3w!password", "user", "passwd", "a@example.com", "--password-stdin").Status, 0)
		site.Run("user", "set", "b@example.com", "--email", "moved@example.com")
		site.Run("user", "delete", "c@example.com")
		before := site.Run("export")
		Contains(t, MustImport(t, site, "restauth", file), "0 users added", "3 unchanged")
		Equal(t, "export", site.Run("export"), before)
	})
}

func TestAccountsAreLinkedOnlyOnRequest(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		MustImport(t, site, "kgjwt", "email,password\nada@example.com,HASH\noff@example.com,HASH")
		second := "id,username,email,password,disabled\n7,ada,ADA@example.com," + CheapBcrypt(t, "other") + ",f\n8,off,off@example.com,HASH,t"
		Contains(t, ImportText(t, site, "gaku", second).Stderr, "line 2", "--link-by-email")
		Contains(t, MustImport(t, site, "gaku", second, "--link-by-email"), "0 users added, 2 linked", "1 linked users cannot log in")
		server := site.Serve()
		gaku, kgjwt := server.Verify(server.Login("gaku", Ada)).Header, server.Verify(server.Login("kgjwt", Ada)).Header
		Equal(t, "id and subject", []string{gaku.Get("X-Auth-User-Id"), gaku.Get("X-Auth-Subject")}, []string{"7", kgjwt.Get("X-Auth-Subject")})
		Equal(t, "someone disabled in gaku gets in", server.CanLogin("gaku", Named("off")), false)

		server.Want(201, server.Register(Named("victim@example.com")))
		Contains(t, ImportText(t, site, "gaku", "id,username,email,password\n9,victim,victim@example.com,HASH", "--link-by-email").Stderr, "without proving it")
		Contains(t, ImportText(t, site, "bedita", "id,username,email,password\n9,ada,else@example.com,HASH", "--link-by-email").Stderr, "username ada belongs")
	})
}

func TestExportReadsBackWhole(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		for file, dialect := range sampleExports {
			site.Run("import", Exports+file, "--dialect", dialect)
		}
		site.Add(Ada, "--claims", `{"n":12345678901234567890,"html":"<&>"}`, "--first-name", "=A\tB")
		server := site.Serve()
		server.LoginAll(Ada)
		server.Want(201, server.Register(Zoe))
		site.Run("user", "revoke", Zoe.Email)
		file := filepath.Join(t.TempDir(), "users.jsonl")
		site.Run("export", file)
		site.Refuses([]string{"export", file}, "exists")

		other := NewSite(t)
		Contains(t, other.Try(Read(t, file), "import", "-").Stdout, "25 users added")
		Equal(t, "export of the import", other.Run("export"), Read(t, file))
		other.Serve().LoginAll(Ada)
		Contains(t, site.Run("import", file), "25 unchanged")
	})
}

func TestADevisePepperStaysOutOfTheDatabase(t *testing.T) {
	t.Parallel()
	const pepper = "the-devise-pepper"
	site := NewSite(t)
	MustImport(t, site, "gaku", "username,encrypted_password\nplain,HASH\npeppered,"+CheapBcrypt(t, Ada.Password+pepper))
	Equal(t, "without the pepper", site.Serve().CanLogin("gaku", Named("peppered")), false)
	server := NewSiteLike(site, "AUTHGLOT_HASH_PEPPER="+pepper).Serve()
	server.Login("gaku", Named("peppered"))
	server.Login("gaku", Named("plain"))
	site.Serve().Login("gaku", Named("peppered")) // upgraded, so it needs none
	Lacks(t, Read(t, site.DB)+Read(t, site.DB+"-wal"), pepper)
}

func TestALaterExportRevivesNobodyAndSaysWhatDiffers(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		const header = "id,username,email,password,disabled\n"
		MustImport(t, site, "gaku", header+"1,a,a@example.com,HASH,f\n2,b,b@example.com,HASH,f\n3,c,c@example.com,HASH,f\n")
		site.Run("user", "delete", "c")
		later := header + "1,a,new@example.com,HASH,f\n2,b,b@example.com,HASH,t\n3,c,other@example.com,HASH,f\n"
		Contains(t, MustImport(t, site, "gaku", later), "0 users added", "3 unchanged", "3 rows have other names or another state")
		Contains(t, ImportText(t, site, "gaku", header+"1,stranger,,HASH,f\n").Stderr, "belongs to the existing user a")

		other := NewSite(t)
		Equal(t, "import of the export", other.Try(site.Run("export"), "import", "-").Status, 0)
		other.Add(Ada)
		Equal(t, "the deleted user's id stays unused", Claims(t, other.Serve().Login("gaku", Ada).Access)["user_id"], any(4.0))
	})
}
