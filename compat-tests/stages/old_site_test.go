package stages

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// oldSite is another authglot as the old server, behind a front that can misbehave.
type oldSite struct {
	*Site
	direct   Client
	URL      string
	requests atomic.Int64
	trouble  atomic.Pointer[http.HandlerFunc]
}

// newOldSite shares its clock with ours, and has Ada and Zoe.
func newOldSite(ours *Site, env ...string) *oldSite {
	t := ours.T.(*testing.T)
	o := &oldSite{Site: NewSite(t, env...)}
	o.Clock, o.Mailer = ours.Clock, NewMailbox()
	o.Add(Ada, "--claims", `{"role":"approver"}`)
	o.Add(Zoe)
	o.direct = o.Serve("--upstream", Application(t).URL).Client
	target, err := url.Parse(o.direct.URL)
	Check(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.Transport = &http.Transport{DisableKeepAlives: true}
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		o.requests.Add(1)
		if trouble := o.trouble.Load(); trouble != nil {
			(*trouble)(w, r)
			return
		}
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(strings.NewReader(string(body)))
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(front.Close)
	o.URL = front.URL
	return o
}

func (o *oldSite) misbehave(trouble http.HandlerFunc) { o.trouble.Store(&trouble) }
func (o *oldSite) goAway() {
	o.misbehave(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(502) })
}
func (o *oldSite) comeBack() { o.trouble.Store(nil) }

// beside serves one dialect in a stage.
func (o *oldSite) beside(ours *Site, dialect, stage string, flags ...string) *Server {
	return ours.Serve(append([]string{"--dialects", dialect, "--" + dialect + "-stage", stage, "--" + dialect + "-legacy-url", o.URL}, flags...)...)
}

func inEachDialect(t *testing.T, test func(t *testing.T, site *Site, old *oldSite, dialect string)) {
	t.Helper()
	for _, dialect := range Dialects {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			OnBothDatabases(t, func(t *testing.T, site *Site) { test(t, site, newOldSite(site), dialect) })
		})
	}
}

func nameIn(dialect string, user User) string {
	if dialect == "kgjwt" || dialect == "restauth" {
		return user.Email
	}
	return user.Username
}

func loginStatus(c Client, dialect string, user User) int {
	_, reply := c.TryLogin(dialect, user)
	if dialect == "restauth" && reply.Status == 400 {
		return 401
	}
	return reply.Status
}

type stageStatus struct {
	Stage         string
	UsersLearned  int `json:"users_learned"`
	Logins        struct{ Total, Alone int }
	Disagreements []struct {
		Kind  string
		Users []string `json:"latest_users"`
	}
	Conflicts []struct{ Name string }
}

func statusOf(site *Site) stageStatus {
	return Decode[struct{ Dialects []stageStatus }](site.T, site.Run("status", "--json")).Dialects[0]
}

// micros returns a time that the purge has passed, as the database has it.
func micros(site *Site) string {
	return strconv.FormatInt(site.Clock.Now().Add(-10*time.Minute).UnixMicro(), 10)
}

func answering(status int, body string, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for pair := range slices.Chunk(headers, 2) {
			w.Header().Set(pair[0], pair[1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}
