package databases

import (
	"slices"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/storage"
)

// The files of version 5 are frozen. If a test here fails, a change needs a migration, not new files.

// version5 is v5.json: what the operator and the clients held when the database was left in the stage lead.
type version5 struct {
	At                          time.Time
	Dialects                    []string
	Settings, OldServerSettings []string
	AdminKey                    string
	Live, Ended                 []heldSession
	// RefreshEnded has the logouts of gaku and bedita, which leave the access token to expire.
	RefreshEnded              []heldSession
	GoodLogins, RefusedLogins []heldLogin
}

// heldSession is a session whose Story says how it came about. It lacks a token that authglot could not have known.
type heldSession struct {
	Story string
	Session
	Subject        string // of a live one
	OldServerTakes bool   // the access token
}

func (s heldSession) String() string { return s.Dialect + ", " + s.Story }

// canRefresh says whether there is a refresh token, or the dialect renews by the access token.
func (s heldSession) canRefresh() bool {
	return s.Refresh != "" || s.Dialect == "kgjwt" || s.Dialect == "restauth"
}

type heldLogin struct {
	Story, Dialect string
	User
}

func (l heldLogin) String() string { return l.Dialect + ", " + l.Story }

// openVersion5 gives a site the database, the settings and the time of version 5.
func openVersion5(t *testing.T, site *Site) version5 {
	t.Helper()
	then := Decode[version5](t, Read(t, released+"v5.json"))
	loadVersion(t, site, 5)
	site.Env = append(site.Env, then.Settings...)
	site.Clock.Advance(then.At.Sub(site.Clock.Now()))
	return then
}

// bringBackOldServer serves the authglot that played the old server, on a site's clock and kind of database.
func (then version5) bringBackOldServer(t *testing.T, ours *Site) *Server {
	t.Helper()
	old := NewSite(t, then.OldServerSettings...)
	old.Clock = ours.Clock
	if storage.IsPostgres(ours.DB) {
		old.DB = Postgres(t)
	}
	loadRows(t, old, 5, Read(t, released+"v5-old-server.sql"))
	return old.Serve("--upstream", Application(t).URL) // gaku checks a token on a route of the application
}

// stageFlags puts every dialect in a stage beside an old server.
func (then version5) stageFlags(stage string, old *Server) (flags []string) {
	for _, dialect := range then.Dialects {
		flags = append(flags, "--"+dialect+"-stage", stage, "--"+dialect+"-legacy-url", old.URL)
	}
	return flags
}

// checkAccess wants each access token to be taken, as the user whose it was.
func checkAccess(t *testing.T, client sixDialects, sessions []heldSession) {
	t.Helper()
	for _, held := range sessions {
		if held.Access == "" {
			continue
		}
		reply := client.verify(held.Session)
		Equal(t, held.String()+": at verify", reply.Status, 200)
		Equal(t, held.String()+": subject", reply.Header.Get("X-Auth-Subject"), held.Subject)
		Equal(t, held.String()+": works at home", client.worksAtHome(held.Session), true)
	}
}

// refreshAll returns the sessions as their clients hold them after a refresh, which must succeed.
func refreshAll(t *testing.T, client sixDialects, sessions []heldSession) []heldSession {
	t.Helper()
	sessions = slices.Clone(sessions)
	for i, held := range sessions {
		if !held.canRefresh() {
			continue
		}
		renewed, reply := client.refresh(held.Session)
		if renewed.Access == "" {
			t.Errorf("%s: the refresh got %d %s", held, reply.Status, reply.Body)
		}
		sessions[i].Session = renewed
		sessions[i].Story += ", refreshed after the upgrade"
	}
	return sessions
}

// checkEnded wants a refusal for each token that had ended. An outage would not do.
func (then version5) checkEnded(t *testing.T, client sixDialects) {
	t.Helper()
	for _, held := range then.Ended {
		Equal(t, held.String()+": at verify", client.verify(held.Session).Status, 401)
		Equal(t, held.String()+": works at home", client.worksAtHome(held.Session), false)
	}
	for _, held := range slices.Concat(then.Ended, then.RefreshEnded) {
		if held.canRefresh() {
			_, reply := client.refresh(held.Session)
			Equal(t, held.String()+": the refresh is refused", isRefusal(reply), true)
		}
	}
}

func (then version5) checkLogins(t *testing.T, client sixDialects) {
	t.Helper()
	for _, held := range then.GoodLogins {
		reply := client.login(held.Dialect, held.User)
		Equal(t, held.String()+": login", reply.Status, 200)
	}
	for _, held := range then.RefusedLogins {
		reply := client.login(held.Dialect, held.User)
		Equal(t, held.String()+": the login is refused", isRefusal(reply), true)
	}
}

// isRefusal takes 400 too, which is how restauth says no.
func isRefusal(reply Reply) bool { return reply.Status == 400 || reply.Status == 401 }

func TestADatabaseOfVersion5OpensWhole(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		then := openVersion5(t, site)
		Equal(t, "users", site.Run("export"), Read(t, released+"v5.jsonl"))
		Contains(t, site.Run("audit", "--user", "gaku-live"), "login", "logout")
		Contains(t, site.Run("reserved", "list"), "gaku-deleted")

		type tallies struct {
			Dialects []struct {
				Dialect, Stage string
				Logins         struct{ Total, Alone int }
				Disagreements  []struct {
					Kind  string
					Count int
				}
			}
		}
		status := Decode[tallies](t, site.Run("status", "--json"))
		Equal(t, "status", status, Decode[tallies](t, Read(t, released+"v5-status.json")))

		address := FreeAddress(t)
		site.Serve("--admin-listen", address)
		admin := NewClient(t, "http://"+address)
		users := admin.Want(200, admin.Do("GET", "/api/v1/users", nil, "Authorization", "Bearer "+then.AdminKey))
		Contains(t, users.Body, "gaku-live")
	})
}

func TestAnExportOfVersion2Imports(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		then := Decode[version5](t, Read(t, released+"v5.json"))
		site.Env = append(site.Env, then.Settings...)
		site.Run("import", released+"v5.jsonl")
		Equal(t, "users", site.Run("export"), Read(t, released+"v5.jsonl"))
		then.checkLogins(t, sixDialects{site.Serve().Client})
	})
}

func TestWhatVersion5LeftInLeadHoldsAlone(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		then := openVersion5(t, site)
		alone := sixDialects{site.Serve().Client}
		checkAccess(t, alone, then.Live)
		checkAccess(t, alone, refreshAll(t, alone, then.Live))
		then.checkEnded(t, alone)
		then.checkLogins(t, alone)
	})
}

// The old server knows none of the tokens that authglot issued, and still takes those that were ended by the operator here.
func TestAnUpgradeInTheMiddleOfLeadLogsNobodyOutAndNobodyIn(t *testing.T) {
	t.Parallel()
	const pause = 20 * time.Second // longer than the short recheck, and far below every token's lifetime
	for _, recheck := range []string{"1h", "10s"} {
		t.Run("recheck "+recheck, func(t *testing.T) {
			t.Parallel()
			OnBothDatabases(t, func(t *testing.T, site *Site) {
				then := openVersion5(t, site)
				old := then.bringBackOldServer(t, site)
				flags := append(then.stageFlags("lead", old), "--legacy-recheck", recheck)
				lead := sixDialects{site.Serve(flags...).Client}
				checkAccess(t, lead, then.Live)
				then.checkEnded(t, lead)

				site.Clock.Advance(pause)
				checkAccess(t, lead, then.Live)
				renewed := refreshAll(t, lead, then.Live)
				checkAccess(t, lead, renewed)

				site.Clock.Advance(pause)
				checkAccess(t, lead, renewed)
				checkAccess(t, lead, refreshAll(t, lead, renewed))
				then.checkLogins(t, lead)
				then.checkEnded(t, lead)
			})
		})
	}
}

// Were the old server to agree with authglot on every token, the test above would prove little.
func TestTheOldServerOfVersion5DisagreesWhereItShould(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	then := openVersion5(t, site)
	old := sixDialects{then.bringBackOldServer(t, site).Client}
	for _, held := range slices.Concat(then.Live, then.Ended) {
		if held.Access != "" {
			Equal(t, held.String()+": the old server takes it", old.verify(held.Session).Status == 200, held.OldServerTakes)
		}
	}
}
