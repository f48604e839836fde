package recording

import (
	"encoding/xml"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func conformAs(site *Site, url string, user User, args ...string) Output {
	return site.Try("", append([]string{"conform", "--url", url, "--username", user.Username, "--email", user.Email, "--password", user.Password}, args...)...)
}

func TestConformPassesOnOurServerAndChangesNothing(t *testing.T) {
	t.Parallel()
	site := NewSite(t, Secrets()...)
	site.Add(Ada)
	server := site.Serve()
	for _, dialect := range Dialects {
		out := conformAs(site, server.URL, Ada, "--dialect", dialect)
		Equal(t, dialect+": "+out.Stdout+out.Stderr, out.Status, 0)
		Contains(t, out.Stdout, " passed, 0 failed, ", "--destructive", "--real-time")
	}
	Equal(t, "users", Query[int](site, "SELECT count(*) FROM users"), 1)
	server.LoginAll(Ada)
	Contains(t, conformAs(site, server.URL, Ada, "--dialect", "restauth").Stdout, "needs the signing secret")
	Lacks(t, conformAs(site, server.URL, Ada, "--dialect", "restauth", "--secret", Secret("restauth")).Stdout, "signing secret", "FAIL")
}

const ownFixture = `version: 1
scenarios:
  - name: status
    origin: chosen
    steps:
      - request: {method: GET, path: /api/v1/status}
        expect: {status: 200, body: {status: stopped, uptime: {$is: integer}}}
  - name: waits
    origin: chosen
    steps:
      - advance: 10ms
      - {request: {method: GET, path: /api/v1/status}, expect: {status: 200}}
`

func TestConformExitStatusesAndReports(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	url, fixture := site.Serve().URL, File(t, "own.yaml", ownFixture)
	junit := filepath.Join(t.TempDir(), "junit.xml")
	out := conformAs(site, url, Ada, fixture, "--junit", junit)
	Equal(t, "differs", out.Status, 1)
	Contains(t, out.Stdout, "own.yaml:6", `body.status differs: want "stopped", got "running"`, "body.uptime differs: want integer, got nothing",
		"0 passed, 1 failed, 1 skipped")
	var suite struct {
		Failures []string `xml:"testcase>failure"`
		Skipped  []string `xml:"testcase>skipped"`
	}
	Check(t, xml.Unmarshal([]byte(Read(t, junit)), &suite))
	Equal(t, "failures and skips in the XML", []int{len(suite.Failures), len(suite.Skipped)}, []int{1, 1})
	report := Decode[map[string]any](t, conformAs(site, url, Ada, fixture, "--json", "--real-time").Stdout)
	Equal(t, "passed and failed in the JSON", []any{report["passed"], report["failed"]}, []any{1.0, 1.0})

	for known, want := range map[string]int{"body.status": 1, "body.*": 0} {
		out = conformAs(site, url, Ada, fixture, "--known", File(t, "known.yaml", "- {scenario: status, field: '"+known+"', reason: accepted}"))
		Equal(t, "status with "+known+" known", out.Status, want)
		Contains(t, out.Stdout, "(known: accepted)")
	}
	Equal(t, "all skipped", conformAs(site, url, Ada, fixture, "--run", "waits").Status, 3)
	Equal(t, "none chosen", conformAs(site, url, Ada, fixture, "--run", "no such").Status, 3)
	Equal(t, "an empty folder", conformAs(site, url, Ada, t.TempDir()).Status, 3)

	out = conformAs(site, "http://"+FreeAddress(t), User{Username: "ada", Email: "", Password: "Plain-passw0rd"}, "--dialect", "gaku")
	Equal(t, "unreachable", out.Status, 2)
	Contains(t, out.Stdout, "could not connect")
	Lacks(t, out.Stdout+out.Stderr, "differs", "Plain-passw0rd")

	want := conformAs(site, url, Ada, fixture).Stdout
	for name, content := range SavedAs(t, ownFixture) {
		saved := File(t, "own.yaml", content)
		Equal(t, name, strings.ReplaceAll(conformAs(site, url, Ada, saved).Stdout, saved, fixture), want)
	}
}
