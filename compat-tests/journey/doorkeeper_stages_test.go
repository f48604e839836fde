package journey

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const doorkeeperPassword = "Tr1cky!horse"

// doorkeeperSite is the real Doorkeeper with authglot in front, for the cases that a random journey does not pin down.
type doorkeeperSite struct {
	t        *testing.T
	office   *backOffice
	authglot *installation
	Client
}

func startDoorkeeperSite(t *testing.T, emails ...string) *doorkeeperSite {
	t.Helper()
	office := startApplication(t, railsWithDoorkeeper)
	for _, email := range emails {
		office.site.Want(http.StatusCreated, office.app.register("", email, doorkeeperPassword).sendTo(office.site))
	}
	return &doorkeeperSite{t: t, office: office, authglot: install(t, office, office.address), Client: office.site}
}

func (d *doorkeeperSite) enter(next stage, flags ...string) {
	d.authglot.stop()
	d.office.setAlone(next == alone)
	d.authglot.start(next, flags)
	d.Client = d.authglot.instances[0].Client
}

func (d *doorkeeperSite) sync() {
	d.authglot.run("import", d.office.database, "--dialect", "doorkeeper", "--sync")
}

func (d *doorkeeperSite) logIn(email, scope string) tokens {
	d.t.Helper()
	form := url.Values{"grant_type": {"password"}, "username": {email}, "password": {doorkeeperPassword}, "scope": {scope}}
	return d.office.app.tokensIn(d.Want(http.StatusOK, oauthRequest("/oauth/token", form).sendTo(d.Client)))
}

func (d *doorkeeperSite) with(held tokens, method, path string) Reply {
	return d.Do(method, path, nil, append(bearerHeader(held.access), acceptJSON...)...)
}

// awaitKnown waits for watch, which learns in the background.
func (d *doorkeeperSite) awaitKnown(held tokens) {
	d.t.Helper()
	Eventually(d.t, "authglot knows the token", func() bool { return succeeded(d.with(held, "GET", verifyPath)) })
}

func (d *doorkeeperSite) requireEnded(when string, pairs map[string]tokens) {
	d.t.Helper()
	for name, held := range pairs {
		Equal(d.t, when+", a page with the pair "+name, d.with(held, "GET", whoAmIPath).Status, http.StatusUnauthorized)
		Equal(d.t, when+", verify of the pair "+name, d.with(held, "GET", verifyPath).Status, http.StatusUnauthorized)
		Equal(d.t, when+", a refresh of the pair "+name, d.office.app.refresh(held).sendTo(d.Client).Field("error"), "invalid_grant")
	}
}

func TestAPairThatDoorkeeperHasRevokedNeverComesBack(t *testing.T) {
	t.Parallel()
	d := startDoorkeeperSite(t, "ada@example.com")
	revoked := map[string]tokens{}
	var kept []tokens
	for _, present := range []stage{watch, lead} {
		d.enter(present)
		kept = append(kept, d.logIn("ada@example.com", ""))
		for _, half := range []string{"access", "refresh"} {
			held := d.logIn("ada@example.com", "")
			d.awaitKnown(held)
			token := map[string]string{"access": held.access, "refresh": held.refresh}[half]
			d.Want(http.StatusOK, revokeAtDoorkeeper(token).sendTo(d.Client))
			Equal(t, "Doorkeeper's verdict", d.office.judgeRefresh(held.refresh), nobody)
			revoked[fmt.Sprintf("revoked in %s by its %s token", present, half)] = held
		}
	}

	d.enter(alone) // With no sync, only the traffic can have told authglot.
	d.requireEnded("in alone", revoked)
	d.sync()
	time.Sleep(propagation)
	d.requireEnded("after a sync", revoked)
	for _, held := range kept {
		d.Want(http.StatusOK, d.with(held, "GET", whoAmIPath))
		d.Want(http.StatusOK, d.office.app.refresh(held).sendTo(d.Client))
	}
	d.enter(lead)
	d.requireEnded("back in lead", revoked)
}

func TestTheRailsAdapterServesBothGuards(t *testing.T) {
	t.Parallel()
	d := startDoorkeeperSite(t, "ada@example.com", "bob@example.com")
	oldWriter := d.logIn("bob@example.com", "write")
	d.sync()
	d.enter(lead, "--doorkeeper-trial-users", "bob@example.com")
	reader, writer := d.logIn("bob@example.com", ""), d.logIn("bob@example.com", "read write")
	Equal(t, "Doorkeeper's own verdict on authglot's token", d.office.judgeAccess(reader.access), nobody)

	page := d.Want(http.StatusOK, d.with(reader, "GET", whoAmIPath))
	Equal(t, "the token's owner and application", page.Field("id")+" "+page.Field("client"), "2 "+doorkeeperClient)
	Equal(t, "current_user", d.with(reader, "GET", "/app/devise").Field("id"), "2")
	d.Want(http.StatusForbidden, d.with(reader, "POST", "/app/orders"))
	d.Want(http.StatusCreated, d.with(writer, "POST", "/app/orders"))
	d.Want(http.StatusForbidden, d.with(oldWriter, "GET", whoAmIPath))

	// Past authglot, an identity counts only as it was signed.
	identity := page.Field("headers.x-auth-jwt")
	for _, path := range []string{whoAmIPath, "/app/devise"} {
		d.Want(http.StatusOK, d.office.site.Do("GET", path, nil, "X-Auth-Jwt", identity, "Accept", "application/json"))
		for _, damaged := range []string{identity[:len(identity)-8] + "AAAAAAAA", identity[:len(identity)-8], "no JWT"} {
			d.Want(http.StatusUnauthorized, d.office.site.Do("GET", path, nil, "X-Auth-Jwt", damaged, "Accept", "application/json"))
		}
	}

	d.enter(alone)
	d.Want(http.StatusCreated, d.with(oldWriter, "POST", "/app/orders"))
	id := d.Want(http.StatusCreated, d.office.app.register("", "new@example.com", doorkeeperPassword).sendTo(d.Client)).Field("id")
	newcomer := d.logIn("new@example.com", "")
	Equal(t, "a newcomer as current_user", d.with(newcomer, "GET", "/app/devise").Field("id"), id)
	change := Object{"user": Object{"email": "moved@example.com", "current_password": doorkeeperPassword}}
	d.Want(http.StatusNoContent, d.Do("PUT", "/users", change, bearerHeader(newcomer.access)...))
	d.Want(http.StatusOK, d.with(newcomer, "GET", whoAmIPath))
	var email string
	Check(t, SQL(t, d.office.database).QueryRow("SELECT email FROM users WHERE id = ?", id).Scan(&email))
	Equal(t, "the row's address", email, "moved@example.com")

	d.office.updateUser(id, Object{"active": false})
	d.Want(http.StatusUnauthorized, d.with(newcomer, "GET", whoAmIPath))
	d.Want(http.StatusUnauthorized, d.with(newcomer, "GET", "/app/devise"))
}

func TestATokenThatWasRevokedInAloneNamesNobodyInRails(t *testing.T) {
	t.Parallel()
	d := startDoorkeeperSite(t, "ada@example.com", "bob@example.com")
	ada, bob := d.logIn("ada@example.com", ""), d.logIn("bob@example.com", "")
	d.sync()
	d.enter(alone, "--gateway-public-paths", "/app/*")
	d.Want(http.StatusOK, revokeAtDoorkeeper(ada.access).sendTo(d.Client))
	Equal(t, "the owner by Doorkeeper's row", d.office.judgeAccess(ada.access), "1")
	pages := []string{whoAmIPath, "/app/devise"}
	for _, path := range pages {
		Equal(t, "as a public path, "+path, d.with(ada, "GET", path).Status, http.StatusUnauthorized)
	}

	d.enter(alone)
	identity := d.Want(http.StatusOK, d.with(bob, "GET", whoAmIPath)).Field("headers.x-auth-jwt")
	for _, path := range pages {
		// Rails reads this name as access_token, so it may find a token where a proxy has seen none.
		page := d.office.site.Do("GET", path+"?[access_token]="+ada.access, nil, "X-Auth-Jwt", identity, "Accept", "application/json")
		Equal(t, "beside another user's identity, the user at "+path, page.Field("id"), "2")
	}
}

func TestAProgramKeepsItsOwnTokensFromDoorkeeper(t *testing.T) {
	t.Parallel()
	d := startDoorkeeperSite(t, "ada@example.com")
	d.sync()
	for _, present := range []stage{watch, lead, alone} {
		d.enter(present, "--gateway-optional-paths", "/app/*", "--gateway-pass-unknown")
		grant := oauthRequest("/oauth/token", url.Values{"grant_type": {"client_credentials"}})
		held := d.office.app.tokensIn(d.Want(http.StatusOK, grant.sendTo(d.Client)))
		page := d.Want(http.StatusOK, d.with(held, "GET", whoAmIPath))
		Equal(t, string(present)+": the client", page.Field("client"), doorkeeperClient)
		Equal(t, string(present)+": the user", page.Field("id")+page.Field("headers.x-auth-user-id"), nobody)
	}
}
