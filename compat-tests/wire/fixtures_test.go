package wire

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/authglot/authglot/compat-tests/conform"
	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/dialects/declared"
	"github.com/authglot/authglot/testdata"
)

func builtIn(t *testing.T, dialects ...string) []conform.Scenario {
	t.Helper()
	all, err := conform.LoadFS(testdata.Fixtures())
	Check(t, err)
	return slices.DeleteFunc(all, func(s conform.Scenario) bool { return !slices.Contains(dialects, s.Dialect) })
}

// stock gives a site all that the fixtures can ask for.
func stock(site *Site) {
	site.Env, site.Mailer = append(site.Env, Secrets()...), NewMailbox()
	site.Add(Ada)
	site.Add(Zoe, "--claims", `{"owner_id":"00000000000000000000000000","role":"approver","exp":1,
		"scopes":["crypto_payments","buy_orders","sell_orders","approvals"]}`)
}

func runnerFor(site *Site, serverURL, prefix string, scenario conform.Scenario) *conform.Runner {
	return &conform.Runner{
		URL: serverURL + prefix, Secret: Secret(scenario.Dialect), Destructive: true, Strict: true, Have: scenario.Requires,
		Vars: map[string]string{
			"username": Ada.Username, "email": Ada.Email, "password": Ada.Password,
			"username2": Zoe.Username, "email2": Zoe.Email, "password2": Zoe.Password,
			"protected_url": serverURL + "/_authglot/verify?dialects=gaku",
		},
		Now: site.Clock.Now, Mailbox: site.Mailer.(Mailbox).Next,
		Advance: func(_ context.Context, by time.Duration) error {
			site.Clock.Advance(by)
			return nil
		},
	}
}

// replay runs the fixtures of some dialects on a server that has just those. None may be skipped.
func replay(t *testing.T, site *Site, dialects []string, prefix string, transport http.RoundTripper) {
	t.Helper()
	stock(site)
	flags := []string{"--dialects", strings.Join(dialects, ",")}
	for _, dialect := range dialects {
		flags = append(flags, "--"+dialect+"-prefixes=/"+strings.TrimPrefix(prefix, "/"))
	}
	usual := site.Serve(flags...)
	for _, scenario := range builtIn(t, dialects...) {
		server := usual
		if len(scenario.Requires) > 0 {
			special := slices.Clone(flags)
			for _, setting := range scenario.Requires {
				key, value, _ := strings.Cut(setting, "=")
				special = append(special, "--"+strings.NewReplacer(".", "-", "_", "-").Replace(key)+"="+value)
			}
			server = site.Serve(special...)
		}
		runner := runnerFor(site, server.URL, prefix, scenario)
		runner.Transport = transport
		if result := runner.Run(t.Context(), scenario); result.Outcome != conform.Passed {
			t.Errorf("%s: %s", scenario.Dialect, result)
		}
	}
}

func TestFixtures(t *testing.T) {
	t.Parallel()
	layouts := map[string][]string{"together": Dialects, "under a prefix": Dialects}
	for _, dialect := range Dialects {
		layouts[dialect+" alone"] = []string{dialect}
	}
	for name, dialects := range layouts {
		t.Run(name, func(t *testing.T) {
			OnBothDatabases(t, func(t *testing.T, site *Site) {
				replay(t, site, dialects, map[string]string{"under a prefix": "/old/v2"}[name], nil)
			})
		})
	}
}

func TestEveryRouteHasAFixture(t *testing.T) {
	t.Parallel()
	for _, dialect := range Dialects {
		var mu sync.Mutex
		var served []string
		site, plain := NewSite(t), &http.Transport{DisableKeepAlives: true}
		replay(t, site, []string{dialect}, "", TransportFunc(func(r *http.Request) (*http.Response, error) {
			response, err := plain.RoundTrip(r)
			// The original lists two methods for logout that it then refuses.
			if err == nil && (response.StatusCode < 300 || response.StatusCode == 405 && strings.HasSuffix(r.URL.Path, "/logout/")) {
				mu.Lock()
				defer mu.Unlock()
				served = append(served, r.Method+" "+r.URL.Path)
			}
			return response, err
		}))
		type route struct{ Dialect, Method, Path string }
		for _, r := range Decode[[]route](t, site.Run("routes", "--json", "--dialects", dialect)) {
			pattern := regexp.MustCompile("^" + r.Method + " " + regexp.MustCompile(`:\w+`).ReplaceAllString(r.Path, "[^/]+") + "$")
			if r.Dialect != "" && !slices.ContainsFunc(served, pattern.MatchString) {
				t.Errorf("no fixture succeeds on %s %s of %s", r.Method, r.Path, dialect)
			}
		}
	}
}

func TestConformanceDocCountsTheScenarios(t *testing.T) {
	t.Parallel()
	doc := Read(t, "../../docs/conformance.md")
	names := slices.Clone(Dialects)
	for _, d := range declared.Shipped() {
		names = append(names, d.Name())
	}
	for _, dialect := range names {
		row, scenarios := "| `"+dialect+"` |", builtIn(t, dialect)
		for _, origin := range conform.Origins() {
			others := func(s conform.Scenario) bool { return s.Origin != origin }
			row += fmt.Sprintf(" %d |", len(slices.DeleteFunc(slices.Clone(scenarios), others)))
		}
		if row += fmt.Sprintf(" %d |", len(scenarios)); !strings.Contains(doc, row) {
			t.Errorf("docs/conformance.md lacks the row %s", row)
		}
	}
}
