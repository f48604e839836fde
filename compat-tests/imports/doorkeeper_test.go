package imports

import (
	"fmt"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const doorkeeperTokens = `  access: {lifetime: 2h, opaque: {alphabet: base64url, length: 43}}
  refresh: {lifetime: never, use: rotating, grace: 1s, opaque: {alphabet: base64url, length: 43}}`

func accessOf(name string) string  { return filled(name+"-access-", 43) }
func refreshOf(name string) string { return filled(name+"-refresh-", 43) }

func newDoorkeeper(t *testing.T, kind string) *library {
	t.Helper()
	l := newLibrary(t, kind, fmt.Sprintf(libraryFile, asBearer, doorkeeperTokens, twoTokens, refreshRoute))
	l.exec(`CREATE TABLE users (id integer PRIMARY KEY, email varchar(99), encrypted_password varchar(99), locked_at datetime, reset_password_token varchar(99));
		CREATE TABLE oauth_applications (id integer PRIMARY KEY, name varchar(99), uid varchar(99), secret varchar(99));
		CREATE TABLE oauth_access_grants (resource_owner_id integer, token varchar(99), expires_in integer, created_at datetime, revoked_at datetime);
		CREATE TABLE oauth_access_tokens (resource_owner_id integer, application_id integer, token varchar(99), refresh_token varchar(99),
			expires_in integer, revoked_at datetime, created_at datetime, scopes varchar(99), previous_refresh_token varchar(99), device_status varchar(9));
		INSERT INTO users VALUES (1, 'ada@example.com', 'HASH', NULL, NULL), (2, 'locked@example.com', 'HASH', '2020-01-01', NULL);
		INSERT INTO oauth_applications VALUES (5, 'Phone', 'phone', 'secret')`)
	return l
}

// addPair stores a pair that began some time ago. The changes are the rest of an UPDATE.
func (l *library) addPair(name string, age time.Duration, changes string) {
	l.t.Helper()
	l.exec(`INSERT INTO oauth_access_tokens VALUES (1, NULL, '%s', '%s', 7200, NULL, '%s', 'read', '', 'new')`, accessOf(name), refreshOf(name), l.at(-age))
	if changes != "" {
		l.exec("UPDATE oauth_access_tokens SET %s WHERE token = '%s'", changes, accessOf(name))
	}
}

func TestDoorkeepersPairsAreImported(t *testing.T) {
	t.Parallel()
	onAllSources(t, func(t *testing.T, kind string) {
		l := newDoorkeeper(t, kind)
		l.addPair("live", time.Hour, "scopes = 'read  write'")
		l.addPair("bound", 0, "application_id = 5")
		l.addPair("old", 100*Day, "")
		l.addPair("eternal", 100*Day, "expires_in = NULL, refresh_token = NULL")
		l.addPair("revoked", 0, "revoked_at = '"+l.at(0)+"'")
		l.addPair("machine", 0, "resource_owner_id = NULL")
		l.addPair("locked", 0, "resource_owner_id = 2")
		l.addPair("orphan", 0, "resource_owner_id = 9")
		l.addPair("hashed", 0, fmt.Sprintf("refresh_token = '%s', token = '%s'", sha256Of(refreshOf("hashed")), sha256Of(accessOf("hashed"))))
		Contains(t, l.take(), "2 users added, 0 linked, 10 tokens added, 0 unchanged, 3 passed over, 0 bad", "hash_token_secrets")
		Contains(t, l.take("--sync"), "0 tokens added, 12 unchanged")
		Equal(t, "tokens of the client", Query[int](l.Site, "SELECT count(*) FROM tokens WHERE client = 'phone'"), 2)

		server := l.Serve()
		l.expect(server, 200, accessOf("live"), accessOf("eternal"), accessOf("hashed"))
		Equal(t, "scope", l.verify(server, accessOf("live")).Header.Get("X-Auth-Scope"), "read write")
		l.expect(server, 401, accessOf("old"), accessOf("revoked"), accessOf("machine"), accessOf("locked"), sha256Of(accessOf("hashed")), refreshOf("live"))
		l.expectRefresh(server, 401, refreshOf("revoked"), refreshOf("locked"), sha256Of(refreshOf("hashed")), accessOf("live"))
		l.expectRefresh(server, 200, refreshOf("old"), refreshOf("hashed"))
		server.Want(204, server.Do("POST", "/logout", nil, l.headersOf(accessOf("live"))...))

		l.take("--sync")
		Propagate()
		l.expect(server, 401, accessOf("live"))
		l.expectRefresh(server, 401, refreshOf("live"), refreshOf("old"))
		l.Clock.Advance(3 * time.Hour)
		l.expect(server, 401, accessOf("hashed"))
		l.expect(server, 200, accessOf("eternal"))
	})
}

func TestAReplacedPairOfDoorkeeperLastsADay(t *testing.T) {
	t.Parallel()
	onAllSources(t, func(t *testing.T, kind string) {
		l := newDoorkeeper(t, kind)
		for _, name := range []string{"soon", "late"} {
			l.addPair(name, time.Hour, "")
			l.addPair(name+"-next", 0, "previous_refresh_token = '"+refreshOf(name)+"'")
		}
		l.take()
		server := l.Serve()
		l.expectRefresh(server, 200, refreshOf("soon"))
		l.Clock.Advance(Day)
		l.expectRefresh(server, 401, refreshOf("late"))
		l.expectRefresh(server, 200, refreshOf("late-next"))
	})
}

func TestASyncMakesLearnedPairsEqualToDoorkeepers(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"sqlite", "postgres"} {
		t.Run(kind, func(t *testing.T) {
			l := newDoorkeeper(t, kind)
			server := l.lead()
			for _, name := range []string{"kept", "revoked", "deleted"} {
				l.learn(server, Object{"token": accessOf(name), "refresh": refreshOf(name)})
			}
			// Of these pairs, only the access token is ever shown.
			l.expect(server, 200, accessOf("half"), accessOf("out"))
			server.Stop()
			l.addPair("kept", time.Hour, "")
			l.addPair("revoked", 0, "revoked_at = '"+l.at(0)+"'")
			l.addPair("half", 0, "")
			l.addPair("out", 0, "")
			l.Clock.Advance(time.Second)
			copiedAt := l.Clock.Now().Format(time.RFC3339Nano)
			l.Clock.Advance(time.Second)
			server = l.lead()
			server.Want(204, server.Do("POST", "/logout", nil, l.headersOf(accessOf("out"))...))
			server.Stop()
			Contains(t, l.take("--sync", "--as-of", copiedAt), "1 tokens added", "4 tokens ended")

			server = l.Serve()
			l.expect(server, 200, accessOf("kept"), accessOf("half"))
			Equal(t, "scope", l.verify(server, accessOf("kept")).Header.Get("X-Auth-Scope"), "read")
			l.expect(server, 401, accessOf("revoked"), accessOf("deleted"), accessOf("out"))
			l.expectRefresh(server, 401, refreshOf("revoked"), refreshOf("deleted"), refreshOf("out"))
			l.Clock.Advance(90 * time.Minute)
			l.expect(server, 401, accessOf("kept"))
			l.Clock.Advance(100 * Day)
			l.expectRefresh(server, 200, refreshOf("kept"), refreshOf("half"))
		})
	}
}

func TestDoorkeepersTableIsReadFromAFile(t *testing.T) {
	t.Parallel()
	l := newDoorkeeper(t, "sqlite")
	l.take()
	table := func(token string) string {
		return "id,resource_owner_id,application_id,token,refresh_token,expires_in,revoked_at,created_at,scopes,previous_refresh_token\n" +
			"1,1,5," + token + ",,7200,," + l.at(0) + ",read,\n"
	}
	hashed, inTheClear := sha256Of(accessOf("hashed")), sha256Of("as Doorkeeper 4 made them")
	Contains(t, MustImport(t, l.Site, "site", table(hashed)), "1 tokens added", "without their OAuth client")
	MustImport(t, l.Site, "site", table(inTheClear), "--column", "token=token")
	Contains(t, ImportText(t, l.Site, "site", table(hashed+hashed)).Stderr, "looks like a digest")
	server := l.Serve()
	l.expect(server, 200, accessOf("hashed"), inTheClear)
	l.expect(server, 401, hashed, hashed+hashed)
}
