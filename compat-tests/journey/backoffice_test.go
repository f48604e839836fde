package journey

import (
	"cmp"
	"net/http"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// whoAmIPath is a page behind the site's own guard. It answers {"id": …, "headers": {…}}: the user whom
// the guard found, and the request's headers with their names in lower case.
const whoAmIPath = "/app/whoami"

// nobody is the judge's answer when the application would refuse.
const nobody = ""

// backOffice is the test's own way into the application, past authglot and also during an outage.
// Its three judges run the application's own checks, change nothing, and return a user's id or [nobody].
type backOffice struct {
	t       *testing.T
	site    Client
	app     application
	address string
	process *Process
	// authglotAddress is where the adapter fetches its keys, and alone is its switch.
	authglotAddress string
	alone           bool
	// database is the file in which the application keeps its users and tokens.
	database string
}

func startApplication(t *testing.T, app application) *backOffice {
	t.Helper()
	b := &backOffice{
		t:               t,
		app:             app,
		address:         FreeAddress(t),
		authglotAddress: FreeAddress(t),
		database:        filepath.Join(t.TempDir(), "site-data"),
	}
	b.site = NewClient(t, "http://"+b.address)
	b.site.HTTP.Transport = withoutKeepAlive()
	b.start()
	return b
}

func (b *backOffice) start() {
	cmd := b.app.command(b.t, b.address, b.database)
	if b.app.runsAdapter {
		cmd.Env = append(cmd.Environ(),
			"AUTHGLOT_URL=http://"+b.authglotAddress,
			"AUTHGLOT_AUDIENCE="+audience,
			"AUTHGLOT_ALONE="+strconv.FormatBool(b.alone),
		)
	}
	b.process = Spawn(b.t, cmd)
	started := false
	defer func() {
		if !started {
			b.t.Logf("the application's log:\n%s", b.process.Log)
		}
	}()
	Eventually(b.t, "the application answers", func() bool { return b.site.Do("GET", whoAmIPath, nil).Status != 0 })
	started = true
}

// setAlone turns the adapter's switch, which takes a restart.
func (b *backOffice) setAlone(alone bool) {
	if !b.app.runsAdapter || b.alone == alone {
		return
	}
	b.alone = alone
	Check(b.t, b.process.Signal(syscall.SIGTERM))
	b.process.Exit()
	b.start()
}

// withoutKeepAlive spares the test the 40 ms for which Django's own server stalls on a reused connection.
func withoutKeepAlive() *http.Transport { return &http.Transport{DisableKeepAlives: true} }

func (b *backOffice) post(route string, body Object) Reply {
	return b.site.Want(http.StatusOK, b.site.Do("POST", "/backoffice/"+route, body))
}

func (b *backOffice) judgeLogin(login credentials) string {
	return b.post("judge-login", Object{"name": login.name, "password": login.password}).Field("id")
}

func (b *backOffice) judgeRefresh(token string) string {
	return b.post("judge-refresh", Object{"token": token}).Field("id")
}

func (b *backOffice) judgeAccess(token string) string {
	answer := b.site.Do("GET", cmp.Or(b.app.judgePath, whoAmIPath), nil, b.app.authorization(token)...)
	if answer.Status == http.StatusUnauthorized {
		return nobody
	}
	return b.site.Want(http.StatusOK, answer).Field("id")
}

// judgeLogout asks about the token that a logout ends, which is the refresh token if there is one.
func (b *backOffice) judgeLogout(held tokens) string {
	if held.refresh != "" {
		return b.judgeRefresh(held.refresh)
	}
	return b.judgeAccess(held.access)
}

// createUser is needed only by a site that has no route for registration.
func (b *backOffice) createUser(p *person) Reply {
	return b.post("create-user", Object{"username": p.username, "email": p.email, "password": p.password})
}

// updateUser writes to the database. Each site maps username, email, password, active and staff to its own columns.
func (b *backOffice) updateUser(id string, values Object) {
	b.post("update-user", Object{"id": id, "set": values})
}

func (b *backOffice) deleteUser(id string) { b.post("delete-user", Object{"id": id}) }
