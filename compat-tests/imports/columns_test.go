package imports

import (
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"fmt"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestClearStateColumnsAreRead(t *testing.T) {
	t.Parallel()
	for columns, values := range map[string][2]string{ // on, then off
		"disabled_at": {"", "2024-01-13 10:00:00"}, "deleted_at,banned_at": {"0000-00-00,", "0000-00-00,2024-01-13"}, "locked": {"0", "1"},
		"account_status": {"Active", "banned"}, "status,account_status": {"active,active", "active,suspended"},
		"LockoutEnd,LockoutEnabled": {"2001-01-01,1", "2999-01-01,1"}, "blocked,locked_until": {"f,2001-01-01", "t,2001-01-01"},
		"disabled,banned,disabled_until": {"t,f,2001-01-01", "t,t,2001-01-01"},
	} {
		site := NewSite(t)
		MustImport(t, site, "gaku", "id,username,password,"+columns+"\n1,on,HASH,"+values[0]+"\n2,off,HASH,"+values[1])
		server := site.Serve()
		Equal(t, columns, [2]bool{server.CanLogin("gaku", Named("on")), server.CanLogin("gaku", Named("off"))}, [2]bool{true, false})
	}
}

func TestADoubtfulColumnStopsTheImport(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	for _, column := range []string{
		"pw_salt", "saltValue", "frozen", "state", "isArchived", "member_status", "accountNonLocked", "isapproved",
		"blocked_by_admin", "status_code", "userstate", "is_valid", "del_flag", "valid_until", "account_expires",
	} {
		for _, file := range []string{"id,username,password,%s\n1,a,HASH,1", `{"id": 1, "username": "a", "password": "HASH", "%s": 1}`} {
			file = fmt.Sprintf(file, column)
			out := ImportText(t, site, "gaku", file, "--skip-bad-rows")
			Equal(t, column, out.Status, 1)
			Contains(t, out.Stderr, column, "looks like")
			Contains(t, MustImport(t, site, "gaku", file, "--column", column+"=", "--dry-run"), "1 users added")
		}
	}
	const several = "id,username,password,frozen,banned,locked\n1,a,HASH,1,0,0\n2,b,HASH,0,1,0\n3,c,HASH,0,0,1"
	Contains(t, MustImport(t, site, "gaku", several, "--column", "disabled=frozen", "--column", "locked=", "--dry-run"), "a could not", "b could not", "Disabled users: 2")
	Contains(t, MustImport(t, site, "gaku", "id,username,password,is_active,approved\n1,a,HASH,0,1", "--column", "active=approved", "--dry-run"), "Disabled users: 1")
	const nested = `{"id": 1, "username": "a", "password": "HASH", "account": {"banned": true}}`
	Contains(t, ImportText(t, site, "gaku", nested).Stderr, `"account.banned" looks like`)
	Contains(t, MustImport(t, site, "gaku", nested, "--column", "disabled=account.banned", "--dry-run"), "Disabled users: 1")
	Contains(t, ImportText(t, site, "gaku", "id,username,password,expires_at\n1,a,HASH,2020-01-01").Stderr, "expiry")
	MustImport(t, site, "gaku", "id,username,password,last_active_at,unlock_token,lock_version,two_factor_enabled,statement,banned_by_id\n1,a,HASH,,,,,,")
}

func TestAnImportThatFindsNobodyFails(t *testing.T) {
	t.Parallel()
	out := ImportText(t, NewSite(t), "gaku", "id,username,password\n1,a,$y$j9T$abc$def", "--skip-bad-rows")
	Equal(t, "status", out.Status, 1)
	Contains(t, out.Stderr, "every row is bad", "lead stage")
}

func TestAUseridBesideAnIDIsTheUsername(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	Contains(t, MustImport(t, site, "restauth", "id\tuserid\tpasswd\temail\n1\teditor\tHASH\te@example.com"), "groups are missing")
	Equal(t, "username", shown(t, site, "e@example.com")["username"], any("editor"))
}

func TestSaltedHashes(t *testing.T) {
	t.Parallel()
	pw, long := Ada.Password, sha512.Sum512([]byte(Ada.Password+"site$"))
	for _, c := range []struct{ recipe, siteSalt, column, hash string }{
		{"sha1(salt+password)", "", "x$ 9 ", fmt.Sprintf("%X", sha1.Sum([]byte("x$ 9 "+pw)))},
		{"SHA-512( password + salt )", "site$", "", base64.StdEncoding.EncodeToString(long[:])},
		{`sha256(site_salt+"+"+password+salt)`, "site", "é", fmt.Sprintf("%x", sha256.Sum256([]byte("site+"+pw+"é")))},
	} {
		site, file := NewSite(t, "AUTHGLOT_IMPORT_SALT="+c.siteSalt), "id,username,password\n1,a,"+c.hash+"\n2,newer,HASH"
		if c.column != "" {
			file = "id,username,password,salt\n1,a," + c.hash + "," + c.column + "\n2,newer,HASH,"
			Contains(t, ImportText(t, site, "gaku", file, "--skip-bad-rows").Stderr, "--hash 'md5(salt+password)'")
		}
		Contains(t, ImportText(t, site, "gaku", file, "--hash", strings.NewReplacer("sha1", "md5", "SHA-512", "md5", "sha256", "md5").Replace(c.recipe)).Stderr, "is no md5")
		MustImport(t, site, "gaku", file, "--hash", c.recipe)
		Lacks(t, strings.ToLower(site.Run("export")), strings.ToLower(c.hash))
		server := site.Serve()
		Equal(t, c.recipe+": a wrong password works", server.CanLogin("gaku", WrongPassword(Named("a"))), false)
		server.Login("gaku", Named("a"))
		server.Login("gaku", Named("newer"))
	}
}

func TestADryRunTriesAKnownLogin(t *testing.T) {
	t.Parallel()
	site, hash := NewSite(t), sha1.Sum([]byte("k9"+Ada.Password))
	file := File(t, "users.csv", fmt.Sprintf("id,username,email,password,salt\n1,a,a@example.com,%x,k9\n2,b,,%[1]x,k9\n3,c,c@example.com,!,", hash))
	try := func(name, recipe string) Output {
		return site.Try(Ada.Password+"\n", "import", file, "--dialect", "restauth", "--hash", recipe, "--dry-run", "--try", name, "--password-stdin")
	}
	Contains(t, try("A@example.com", "sha1(salt+password)").Stdout, "that user can log in",
		"b could not log in: no e-mail address, which restauth logs in by", "c could not log in: no usable password")
	for out, want := range map[Output]string{
		try("a", "sha1(password+salt)"): "does not match", try("b", "sha1(salt+password)"): "b could not log in", try("z", "sha1(salt+password)"): "no good row",
	} {
		Equal(t, want, out.Status, 1)
		Contains(t, out.Stderr, want)
		Lacks(t, out.Stderr, Ada.Password)
	}
	site.Run("import", file, "--dialect", "restauth", "--hash", "sha1(salt+password)")
	site.Run("user", "disable", "a")
	Contains(t, try("a", "sha1(salt+password)").Stderr, "is disabled here")
}
