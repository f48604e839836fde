package operations

import (
	"slices"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/dialects/declared"
)

type shownSetting struct{ Key, Value, Source string }

func shownSettings(site *Site, flags ...string) map[string]string {
	site.T.Helper()
	values := map[string]string{}
	for _, s := range Decode[[]shownSetting](site.T, site.Run(append([]string{"config", "show", "--json"}, flags...)...)) {
		values[s.Key] = s.Value
	}
	return values
}

func TestAFlagBeatsTheEnvironmentWhichBeatsTheFile(t *testing.T) {
	t.Parallel()
	file := File(t, "a.yaml", "dialects: [gaku]\nlisten: file:1\nkgjwt:\n  issuer: file\nlockout:\n  attempts: 7\n  timeout: 7m\n")
	site := NewSite(t, "AUTHGLOT_CONFIG="+file, "AUTHGLOT_LISTEN=env:1", "AUTHGLOT_KGJWT_ISSUER=env", "AUTHGLOT_DIALECTS=",
		"LOGIN_ATTEMPTS=8", "LOGIN_TIMEOUT_SECS=480", "AUTHGLOT_LOCKOUT_TIMEOUT=9m")
	got := shownSettings(site, "--listen", "flag:1")
	Equal(t, "values", []string{got["listen"], got["kgjwt.issuer"], got["dialects"], got["lockout.attempts"], got["lockout.timeout"]},
		[]string{"flag:1", "env", "gaku", "8", "9m"})
}

func TestFilesSavedOnWindowsReadLikeCleanOnes(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	const config = "dialects:\n  - kgjwt\n  - gaku\nkgjwt:\n  issuer: Zoë 学 # a comment\n"
	want := shownSettings(site, "--config", File(t, "clean.yaml", config))
	Equal(t, "issuer", want["kgjwt.issuer"], "Zoë 学")
	for name, content := range SavedAs(t, config) {
		Equal(t, name, shownSettings(site, "--config", File(t, "saved.yaml", content)), want)
	}
	site.Refuses([]string{"config", "check", "--config", File(t, "ansi.yaml", "kgjwt:\n  issuer: Zo\xeb\n")}, "line 2", "UTF-8")

	site.Add(Ada)
	session := NewSiteLike(site, Secrets()...).Serve().Login("kgjwt", Ada)
	for name, content := range SavedAs(t, Secret("kgjwt")+"\n") {
		Equal(t, "secret file, "+name, site.Serve("--kgjwt-secret-file", File(t, "secret", content)).Verify(session).Status, 200)
	}
}

func TestBadSettingsAreAllNamedAndQuoteNoSecret(t *testing.T) {
	t.Parallel()
	file := File(t, "bad.yaml", "lisen: x\ndialects: [gaku, restauth, nope]\ngaku:\n  auth_lifetime: 119s\n  refresh_lifetime: 179s\n"+
		"restauth:\n  secret:hunter2: x\n  lifetime: 300\n  previous_secrets: !hunter2\n")
	out := NewSite(t, "AUTHGLOT_RESTAUTH_SECRT=hunter2", "AUTHGLOT_DIALECT=gaku", "LOGIN_ATTEMPTS=many").Refuses([]string{"config", "check", "--config", file},
		`bad.yaml:1: unknown key "lisen"; valid:`, "listen", `unknown dialect "nope"; valid: gaku, bedita, usertoken, kgjwt, restauth`,
		"auth_lifetime is 1m59s", "refresh_lifetime is 2m59s", "bad.yaml:8: want a duration", "bad.yaml:9: want a value",
		"unknown variable AUTHGLOT_RESTAUTH_SECRT; valid:", "unknown variable AUTHGLOT_DIALECT;", "LOGIN_ATTEMPTS: want a whole number")
	Lacks(t, out.Stderr, "hunter2")
	site := NewSite(t, "AUTHGLOT_SERVICE_HOST=made-up-by-kubernetes")
	Lacks(t, site.Refuses([]string{"config", "check", "--config", File(t, "a.yaml", "kgjwt:\n  secret: *hunter2\n")}, "quotes").Stderr, "hunter2")
	site.Refuses([]string{"config", "check", "--dialects", ""}, "dialects is empty")
	Contains(t, site.Try("", "config", "check").Stderr, "warning: AUTHGLOT_SERVICE_HOST")
	for _, db := range []string{"postgres://u:hunter2@127.0.0.1:1/db", "postgres://u:hunter2/x@127.0.0.1:1/db", "mysql://u:hunter2@h/db", "host=h password=hunter2"} {
		Lacks(t, site.Refuses([]string{"serve", "--db", db, "--db-wait", "1ms"}, "authglot:").Stderr+site.Run("config", "show", "--db", db), "hunter2")
	}
}

func TestTheConfigurationDocsNameEverySetting(t *testing.T) {
	t.Parallel()
	var shipped []string
	for _, d := range declared.Shipped() {
		shipped = append(shipped, d.Name())
	}
	for key := range shownSettings(NewSite(t)) {
		page, name := "configuration", key
		for _, dialect := range slices.Concat(Dialects, shipped) {
			if rest, own := strings.CutPrefix(key, dialect+"."); own {
				if name = rest; !slices.Contains([]string{"prefixes", "hosts", "secret", "previous_secrets", "stage", "legacy_url", "legacy_recheck", "trial_users"}, rest) {
					page = map[bool]string{true: "writing-a-dialect", false: "dialects/" + dialect}[slices.Contains(shipped, dialect)]
				}
			}
		}
		if !strings.Contains(Read(t, "../../docs/"+page+".md"), "`"+name+"`") {
			t.Errorf("docs/%s.md lacks %s", page, key)
		}
	}
}
