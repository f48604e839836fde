package imports

import (
	"crypto/md5"
	"fmt"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const (
	updateHeader  = "id,username,email,password,first_name,disabled\n"
	theirPassword = "changed-over-there-1"
)

func withPassword(name, password string) User { return User{Username: name, Password: password} }

func TestAnUpdateTakesWhatChangedThere(t *testing.T) {
	t.Parallel()
	weak := func(password string) string { return fmt.Sprintf("%x", md5.Sum([]byte(password))) }
	export := strings.NewReplacer("OLD", CheapBcrypt(t, Ada.Password), "NEW", CheapBcrypt(t, theirPassword), "WEAK1", weak(Ada.Password), "WEAK2", weak(theirPassword)).Replace
	first := export(updateHeader + "1,same,,OLD,,f\n2,weaksame,,WEAK1,,f\n3,strong,,OLD,,f\n4,weak,,WEAK1,,f\n5,blocked,,OLD,,f\n6,old,o@example.com,OLD,O,f\n7,freed,,OLD,,t\n")
	later := export(updateHeader + "1,same,,OLD,,f\n2,weaksame,,WEAK1,,f\n3,strong,,NEW,,f\n4,weak,,WEAK2,,f\n5,blocked,,OLD,,t\n6,new,n@example.com,OLD,N,f\n7,freed,,OLD,,f\n")
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		MustImport(t, site, "gaku", first)
		server, sessions := site.Serve(), map[string]Session{}
		for _, name := range []string{"same", "weaksame", "strong", "weak", "blocked", "old"} {
			sessions[name] = server.Login("gaku", Named(name)) // which also upgrades the hash
		}
		before := site.Run("export")
		Contains(t, MustImport(t, site, "gaku", later, "--update", "--dry-run"), "4 users updated")
		Equal(t, "after a dry run", site.Run("export"), before)
		Contains(t, MustImport(t, site, "gaku", later, "--update"), "4 users updated", "3 unchanged", "weak: taking the export's password.",
			"blocked: taking the export's block.", "old: taking the export's username, e-mail address, first name.")
		Propagate()
		AllWork(t, server.Client, []Session{sessions["same"], sessions["weaksame"], sessions["old"]})
		AllEnded(t, server.Client, []Session{sessions["strong"], sessions["weak"], sessions["blocked"]})
		for user, want := range map[User]bool{
			Named("strong"): false, Named("weak"): false, Named("blocked"): false, Named("old"): false, Named("new"): true, Named("freed"): false,
			withPassword("strong", theirPassword): true, withPassword("weak", theirPassword): true,
		} {
			Equal(t, user.Username, server.CanLogin("gaku", user), want)
		}
		Lacks(t, site.Run("export"), weak(theirPassword))
		again := MustImport(t, site, "gaku", later, "--update")
		Contains(t, again, "7 unchanged", "freed: not taking the export's end of a block", "--sync")
		Lacks(t, again, ": taking")
	})
}

func TestAnUpdateUndoesNothingThatChangedHere(t *testing.T) {
	t.Parallel()
	const ours = "changed-over-here-2"
	export := strings.NewReplacer("OLD", CheapBcrypt(t, Ada.Password), "NEW", CheapBcrypt(t, theirPassword)).Replace
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		MustImport(t, site, "gaku", export(updateHeader+"1,a,,OLD,,f\n2,b,b@example.com,OLD,B,f\n3,c,,OLD,,t\n4,d,,OLD,,t\n5,e,,OLD,,f\n6,f,,OLD,,f\n"))
		Equal(t, "passwd", site.Try(ours, "user", "passwd", "a", "--password-stdin").Status, 0)
		site.Run("user", "set", "b", "--email", "here@example.com", "--first-name", "Here")
		site.Run("user", "enable", "c")
		site.Run("user", "disable", "d")
		site.Run("user", "disable", "e")
		site.Run("user", "delete", "f")
		before := site.Run("export")
		Contains(t, MustImport(t, site, "gaku", export(updateHeader+"1,a,,NEW,,f\n2,b,b@example.com,OLD,There,f\n3,c,,OLD,,t\n4,d,,OLD,,f\n5,e,,OLD,,f\n6,f,,NEW,,f\n"), "--update"),
			"a: not taking the export's password", "b: not taking the export's first name", "d: not taking the export's end of a block")
		Equal(t, "the users", site.Run("export"), before)
		MustImport(t, site, "gaku", export(updateHeader+"2,b,there@example.com,OLD,B,f\n"), "--update")
		Equal(t, "address", shown(t, site, "b")["email"], any("here@example.com"))
	})
}

func TestAnUpdateTakesOverNobodyElse(t *testing.T) {
	t.Parallel()
	site, hash := NewSite(t), CheapBcrypt(t, Ada.Password)
	MustImport(t, site, "gaku", updateHeader+"1,a,a@example.com,"+hash+",A,t\n2,b,,"+hash+",,f\n")
	site.Add(Ada)
	site.Serve().Login("gaku", Ada) // which gives her the id 3
	before := site.Run("export")
	for row, want := range map[string]string{
		"2,stranger,,HASH,,f": "shares only its id", "2,ada,," + hash + ",,f": "belongs to the existing user ada", "3,other,,HASH,,f": "belongs to the existing user ada",
	} {
		Contains(t, ImportText(t, site, "gaku", updateHeader+row, "--update").Stderr, want)
	}
	Contains(t, MustImport(t, site, "gaku", "id,username,password\n1,a,"+hash, "--update"), "1 unchanged") // missing columns say nothing
	Equal(t, "the users", site.Run("export"), before)
	site.Refuses([]string{"import", File(t, "own", before), "--update"}, "our own")
}

func TestAnUpdateJudgesTheSecondExportByTheFirst(t *testing.T) {
	t.Parallel()
	const dated, noIDs, digest = "id,username,password,created\n", "username,password,banned\n", "0123456789abcdef0123456789abcdef"
	for _, c := range []struct{ first, flags, command, later, want string }{
		{dated + "1,a,HASH,2024-01-01", "", "", dated + "1,eve,HASH,2024-01-01", "shares only its id"},
		{dated + "1,a," + digest + ",", "", "", dated + "1,eve," + digest + ",", "shares only its id"},
		{dated + "1,a,,", "", "", dated + "1,eve,,", "shares only its id"},
		{dated + "1,a,HASH,2024-01-01 10:11:12", "", "", dated + "1,b,HASH,2024-01-01 10:11:12", "taking the export's password, username"},
		{noIDs + "a,!,0", "", "user set a --username b", noIDs + "a,!,1", "b: taking the export's block"},
		{noIDs + "a,!,1", "", "user enable a", "username,password,banned,locked_until\na,!,1,2020-01-01", "1 unchanged"},
		{noIDs + "a,!,1", "", "", "username,password\na,!", "not taking the export's end of a block"},
		{noIDs + "a," + digest + ",0", "--hash md5(salt+password) --salt s", "", noIDs + "a," + digest + ",0", "give --hash again"},
	} {
		site := NewSite(t)
		MustImport(t, site, "gaku", c.first, strings.Fields(c.flags)...)
		if c.command != "" {
			site.Run(strings.Fields(c.command)...)
		}
		out := ImportText(t, site, "gaku", c.later, "--update")
		Contains(t, out.Stdout+out.Stderr, c.want)
	}
}
