package operations

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestTheDemoPrintsAWorkingLinePerDialect(t *testing.T) {
	t.Parallel()
	Program(t, "curl")
	site, scratch := NewSite(t), t.TempDir()
	site.Env = []string{"TMPDIR=" + scratch, "AUTHGLOT_GAKU_PREFIXES=/old", "AUTHGLOT_KGJWT_HOSTS=login.example"}
	demo := site.SpawnServer("--demo").Ready()
	var lines []string
	Eventually(t, "five curl lines", func() bool {
		lines = regexp.MustCompile(`(?m)^curl .*\n`).FindAllString(demo.Log.String(), -1)
		return len(lines) == 5
	})
	for _, line := range lines {
		output, err := exec.Command("sh", "-c", strings.TrimSpace(line)+" --noproxy '*'").Output()
		Check(t, err)
		if !regexp.MustCompile(`token":"[\w.-]{36,}"`).Match(output) {
			t.Errorf("%s gave %s", line, output)
		}
	}
	Check(t, demo.Signal(syscall.SIGINT))
	Equal(t, "exit status", demo.Exit(), 0)
	left, err := os.ReadDir(scratch)
	Check(t, err)
	Equal(t, "files left", len(left), 0)
	_, err = os.Stat(site.DB)
	Equal(t, "the configured database is untouched", os.IsNotExist(err), true)
}

func TestTheDemoAccountStaysInTheDemo(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Refuses([]string{"serve", "--demo", "--listen", ":0"}, "loopback")
	site.Refuses([]string{"serve", "--demo", "--db", site.DB}, "leave out --db")
	Contains(t, site.Serve().Log.String(), "authglot user add")
	Equal(t, "users without --demo", site.Run("user", "list", "--json"), "[]\n")
}

func TestUserCommandsRefuseBadInput(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Zoe)
		for want, flags := range map[string][]string{
			"username is taken":       {"--username", "ZOE\u0308"},
			"e-mail address is taken": {"--email", "ZOE@example.com"},
			"needs a username or":     {},
			"control character":       {"--username", "a\r\nX-Auth-Subject: b"},
			"ends with a space":       {"--username", "admin "},
			"address is not valid":    {"--email", "nobody"},
			"unknown dialect":         {"--username", "a", "--dialects", "nope"},
			"JSON object":             {"--username", "a", "--claims", "[]"},
		} {
			Contains(t, site.Try(Ada.Password, append([]string{"user", "add", "--password-stdin"}, flags...)...).Stderr, want)
		}
		Contains(t, site.Try("short", "user", "add", "--username", "a", "--password-stdin").Stderr, "authglot: This password is too short")
		site.Refuses([]string{"user", "add", "--username", "a"}, "--password-stdin")
		site.Refuses([]string{"user", "show", "nobody"}, "not found")
		site.Refuses([]string{"user", "frobnicate"}, "unknown command")
		Equal(t, "users", Query[int](site, "SELECT count(*) FROM users"), 1)

		added := site.Try("a long passphrase", "user", "add", "--username", Zoe.Email, "--password-stdin")
		Contains(t, added.Stderr+added.Stdout, "warning", "digit", "Added")
		site.Refuses([]string{"user", "delete", Zoe.Email}, "names two users")
		site.Refuses([]string{"user", "set", Zoe.Username, "--username", Zoe.Email}, "username is taken")
	})
}

func TestUsersTextCannotActOnATerminal(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve()
	const name = "\x1b[2J\u009b\u202e\tx\ny"
	server.Want(200, server.Do("PATCH", "/api/auth/user/", Object{"first_name": name}, server.Login("restauth", Ada).Header()...))
	asJSON := site.Run("user", "show", "ada", "--json")
	Lacks(t, site.Run("user", "show", "ada")+asJSON+site.Run("user", "list", "--json")+site.Run("export"), "\x1b", "\u009b", "\u202e", "x\ny")
	Equal(t, "first name", Decode[map[string]any](t, asJSON)["first_name"], any(name))
}

func TestAMistypedDatabaseLeavesNoFile(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Refuses([]string{"user", "disable", "ada"}, "no database at")
	Contains(t, site.Try("", "user", "list").Stderr, "no database at")
	_, err := os.Stat(site.DB)
	Equal(t, "the file is missing", os.IsNotExist(err), true)
}

func TestVersionAndCompletion(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	Contains(t, site.Run("version"), "authglot ", "go1.")
	Contains(t, site.Run("completion", "bash"), "__start_authglot")
	Contains(t, site.Run("__complete", "serve", "--dialects", ""), "usertoken")
}
