package imports

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const toolkitTokens = `  access: {lifetime: 1h, opaque: {alphabet: alphanumeric, length: 30}}
  refresh: {lifetime: 30d, use: rotating, opaque: {alphabet: alphanumeric, length: 30}}`

func toolkitAccess(name string) string  { return filled(name+"Access", 30) }
func toolkitRefresh(name string) string { return filled(name+"Refresh", 30) }

// newToolkit has the tables of django-oauth-toolkit, with a live pair for each name. Their ids count from 1.
func newToolkit(t *testing.T, kind string, names ...string) *library {
	t.Helper()
	l := newLibrary(t, kind, fmt.Sprintf(libraryFile, asBearer, toolkitTokens, twoTokens, refreshRoute))
	l.exec(`CREATE TABLE auth_user (id integer PRIMARY KEY, email varchar(99), password varchar(99), last_login datetime);
		CREATE TABLE oauth2_provider_application (id integer PRIMARY KEY, client_id varchar(99), client_secret varchar(99));
		CREATE TABLE oauth2_provider_accesstoken (id integer PRIMARY KEY, token varchar(99), expires datetime, scope text,
			application_id integer, user_id integer, created datetime);
		CREATE TABLE oauth2_provider_refreshtoken (token varchar(99), access_token_id integer, application_id integer, user_id integer,
			created datetime, revoked datetime);
		INSERT INTO auth_user VALUES (1, 'ada@example.com', 'HASH', NULL);
		INSERT INTO oauth2_provider_application VALUES (5, 'phone', 'secret')`)
	for i, name := range names {
		l.exec("INSERT INTO oauth2_provider_accesstoken VALUES (%d, '%s', '%s', 'read', NULL, 1, '%s')", i+1, toolkitAccess(name), l.at(time.Hour), l.at(0))
		l.exec("INSERT INTO oauth2_provider_refreshtoken VALUES ('%s', %d, NULL, 1, '%s', NULL)", toolkitRefresh(name), i+1, l.at(0))
	}
	return l
}

func TestTheToolkitsPairsAreImported(t *testing.T) {
	t.Parallel()
	onAllSources(t, func(t *testing.T, kind string) {
		l := newToolkit(t, kind, "live", "old", "revoked", "orphan", "machine", "bound")
		l.exec(`UPDATE oauth2_provider_accesstoken SET expires = '%s' WHERE id = 2;
			UPDATE oauth2_provider_refreshtoken SET revoked = '%[1]s' WHERE access_token_id = 3;
			DELETE FROM oauth2_provider_accesstoken WHERE id = 4;
			UPDATE oauth2_provider_accesstoken SET user_id = NULL WHERE id = 5;
			UPDATE oauth2_provider_accesstoken SET application_id = 5 WHERE id = 6`, l.at(-time.Hour))
		report := l.take()
		Contains(t, report, "6 tokens added")
		Equal(t, "a note on unread tokens", strings.Contains(report, "look like tokens"), false)
		Equal(t, "tokens of the client", Query[int](l.Site, "SELECT count(*) FROM tokens WHERE client = 'phone'"), 2)

		server := l.Serve()
		Equal(t, "scope", l.verify(server, toolkitAccess("live")).Header.Get("X-Auth-Scope"), "read")
		l.expect(server, 401, toolkitAccess("old"), toolkitAccess("machine"), toolkitRefresh("live"))
		l.expectRefresh(server, 401, toolkitRefresh("revoked"), toolkitRefresh("orphan"), toolkitAccess("live"))
		l.expectRefresh(server, 200, toolkitRefresh("live"), toolkitRefresh("old"))
	})
}

func TestASyncMakesLearnedPairsEqualToTheToolkits(t *testing.T) {
	t.Parallel()
	l := newToolkit(t, "sqlite", "kept", "revoked")
	server := l.lead()
	for _, name := range []string{"kept", "revoked", "deleted"} {
		l.learn(server, Object{"token": toolkitAccess(name), "refresh": toolkitRefresh(name)})
	}
	server.Stop()
	l.exec(`DELETE FROM oauth2_provider_accesstoken WHERE id = 2;
		UPDATE oauth2_provider_refreshtoken SET revoked = '%s', access_token_id = NULL WHERE access_token_id = 2`, l.at(0))
	Contains(t, l.take("--sync"), "4 tokens ended")
	// A file of access tokens says nothing of the refresh tokens.
	file := fmt.Sprintf("token,expires,scope,user_id,application_id,created\n%s,%s,read,1,,%s\n", toolkitAccess("kept"), l.at(time.Hour), l.at(0))
	Contains(t, MustImport(t, l.Site, "site", file, "--sync"), "without their refresh tokens")

	server = l.Serve()
	Equal(t, "scope", l.verify(server, toolkitAccess("kept")).Header.Get("X-Auth-Scope"), "read")
	l.expect(server, 401, toolkitAccess("revoked"), toolkitAccess("deleted"))
	l.expectRefresh(server, 401, toolkitRefresh("revoked"), toolkitRefresh("deleted"))
	l.expectRefresh(server, 200, toolkitRefresh("kept"))
}

func TestOtherTokensNeverBecomeAccessTokens(t *testing.T) {
	t.Parallel()
	l := newToolkit(t, "sqlite")
	token := toolkitRefresh("other")
	l.exec(`INSERT INTO oauth2_provider_refreshtoken VALUES ('%s', NULL, NULL, 1, NULL, NULL);
		CREATE TABLE "PasswordResets" (token text, user_id integer); INSERT INTO "PasswordResets" VALUES ('%[1]s', 1)`, token)
	l.take()
	asCSV := "token,user_id\n" + token + ",1\n"
	for cause, args := range map[string][]string{
		`from "oauth2_provider_refreshtoken"`: {l.source, "--table", "oauth2_provider_refreshtoken"},
		`from "PasswordResets"`:               {l.source, "--query", "SELECT token, user_id FROM PasswordResets"},
		`from "invitations.csv"`:              {File(t, "invitations.csv", asCSV)},
		`column "access_token_id"`:            {File(t, "a.csv", "token,user_id,access_token_id\n"+token+",1,7\n")},
		`column "accessToken"`:                {File(t, "a.json", `[{"token": "`+token+`", "user_id": 1, "accessToken": 7}]`)},
		`column "reset_key"`:                  {File(t, "b.csv", "reset_key,user_id\n"+token+",1\n"), "--column", "token=reset_key"},
		"its type says":                       {File(t, "c.csv", "token,user_id,type\n"+token+",1,resetPassword\n")},
		"it is no access token":               {File(t, "c.json", `[{"token": "`+token+`", "user_id": 1, "token_type": "refresh"}]`)},
	} {
		out := l.Try("", append([]string{"import", "--dialect", "site", "--skip-bad-rows"}, args...)...)
		Equal(t, "the status for "+cause, out.Status, 1)
		Contains(t, out.Stderr, cause)
	}
	Equal(t, "tokens", Query[int](l.Site, "SELECT count(*) FROM tokens"), 0)
	Contains(t, MustImport(t, l.Site, "site", "token,user_id,type\n"+token+",1,Bearer\n"), "1 tokens added")
}

func TestUnreadTablesOfTokensAreReported(t *testing.T) {
	t.Parallel()
	const cost = "revoked there works until it expires"
	l := newToolkit(t, "sqlite")
	l.exec("CREATE TABLE knox_authtoken (digest text); CREATE TABLE logins (token text); CREATE TABLE password_resets (token text); CREATE TABLE notes (body text)")
	Contains(t, l.take("--sync"), "were not read: knox_authtoken, logins;", cost, "do not work here: password_resets")
	Contains(t, l.take("--query", "SELECT * FROM auth_user"), "logins, oauth2_provider_accesstoken, oauth2_provider_refreshtoken;", cost)
	dump := `[{"model": "auth.user", "pk": 1, "fields": {"email": "ada@example.com", "password": "HASH", "last_login": null}},
		{"model": "oauth2_provider.accesstoken", "pk": 1, "fields": {"user": 1}}]`
	Contains(t, MustImport(t, l.Site, "site", dump), "were not read: oauth2_provider.accesstoken;", cost)
}
