package imports

import (
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// onEachSource runs a test with an old database of each kind that some statements have filled.
func onEachSource(t *testing.T, statements string, test func(t *testing.T, location string)) {
	t.Helper()
	for name, fill := range map[string]func(*testing.T, string) string{"SQLite": sqliteWith, "PostgreSQL": postgresWith, "MariaDB": mariaDBWith} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, fill(t, statements))
		})
	}
}

func postgresWith(t *testing.T, statements string) string {
	t.Helper()
	location := Postgres(t)
	execAll(t, SQL(t, location), statements)
	return location
}

// phpMyAdminWith takes the name of each table, and then its one row.
func phpMyAdminWith(namesAndRows ...string) string {
	file := `[{"type": "header"}`
	for i := 0; i < len(namesAndRows); i += 2 {
		file += `, {"type": "table", "name": "` + namesAndRows[i] + `", "data": [` + namesAndRows[i+1] + `]}`
	}
	return file + "]"
}

func tableWithPasswords(name string) string {
	return "CREATE TABLE " + name + " (id int, email text, password text, last_login text); INSERT INTO " + name + " VALUES (1, 'a@example.com', 'HASH', NULL);"
}

func TestTheOnlyReadableTableNeedNotBeTheUsers(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	for _, c := range []struct{ readable, other string }{
		{"admins", "users (id int, email text, pw_crypt text)"},
		{"admins", "users (id int, email text); CREATE TABLE logins (user_id int, password_hash text)"},
		{"admins", "users (id int, phone text, password text)"},
		{"admins", "kunden (id int, email text, kennwort text)"},
		{"admin_users", "app_users (id int, handle text)"},
		{"auth_user", "users (id int, email text, pw_crypt text)"},
	} {
		args := []string{"import", sqliteWith(t, tableWithPasswords(c.readable)+"CREATE TABLE "+c.other), "--dialect", "kgjwt", "--dry-run"}
		site.Refuses(args, "--table", strings.Fields(c.other)[0])
		Contains(t, site.Run(append(args, "--table", c.readable)...), "1 users added")
	}
	for readable, other := range map[string]string{
		"users": "customers (id int, email text)", "app_users": "contacts (id int, email text)", "members": "posts (id int, title text)",
	} {
		old := sqliteWith(t, tableWithPasswords(readable)+"CREATE TABLE "+other)
		Contains(t, site.Run("import", old, "--dialect", "kgjwt", "--dry-run"), "1 users added")
	}
}

func TestAnExportOfSeveralTablesIsNotGuessedEither(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	for _, file := range []string{
		phpMyAdminWith("admins", `{"email": "a@example.com", "password": "!"}`, "users", `{"email": "b@example.com", "pw_crypt": "!"}`),
		`{"models": {"User": {"1": "{\"email\": \"b@example.com\"}"}, "admins": {"1": "{\"email\": \"a@example.com\", \"password\": \"!\"}"}}}`,
	} {
		Contains(t, ImportText(t, site, "kgjwt", file, "--dry-run").Stderr, "--table")
		Contains(t, MustImport(t, site, "kgjwt", file, "--dry-run", "--table", "admins"), "1 users added")
	}
}

const plainAndGuarded = `CREATE TABLE users (id integer, username text, password text, last_login date);
	INSERT INTO users VALUES (1, 'plain', 'HASH', NULL), (2, 'guarded', 'HASH', NULL);`

func TestKnownTablesOfFactorsAreRead(t *testing.T) {
	t.Parallel()
	onEachSource(t, plainAndGuarded+`INSERT INTO users VALUES (3, 'Keyed', 'HASH', NULL), (4, 'laravel', 'HASH', NULL);
		CREATE TABLE trench_mfamethod (user_id integer, is_active boolean); INSERT INTO trench_mfamethod VALUES (1, false), (2, true);
		CREATE TABLE mfa_user_keys (username text, enabled boolean); INSERT INTO mfa_user_keys VALUES ('plain', false), ('keyed', true);
		CREATE TABLE two_factor_authentications (authenticatable_type text, authenticatable_id bigint, enabled_at date);
		INSERT INTO two_factor_authentications VALUES ('user', 1, NULL), ('user', 4, '2024-01-13')`, func(t *testing.T, old string) {
		site := NewSite(t)
		Contains(t, site.Run("import", old, "--dialect", "gaku"), "4 users added")
		for name, user := range exportedUsers(t, site) {
			Equal(t, name.(string)+" needs a factor", user["needs_factor"] == true, name != "plain")
		}
	})
}

const dumpedPlainAndGuarded = `{"model": "auth.user", "pk": 1, "fields": {"username": "plain", "password": "HASH"}}
	{"model": "auth.user", "pk": 2, "fields": {"username": "guarded", "password": "HASH"}}
	`

func TestKnownModelsOfFactorsAreRead(t *testing.T) {
	t.Parallel()
	for name, factors := range map[string]string{
		"django-trench": `{"model": "trench.mfamethod", "pk": 1, "fields": {"user": 1, "is_active": false}}
			{"model": "trench.mfamethod", "pk": 2, "fields": {"user": 2, "is_active": true}}`,
		"django-mfa2": `{"model": "mfa.user_keys", "pk": 1, "fields": {"username": "plain", "enabled": false}}
			{"model": "mfa.user_keys", "pk": 2, "fields": {"username": "Guarded", "enabled": true}}`,
	} {
		site := NewSite(t)
		MustImport(t, site, "gaku", dumpedPlainAndGuarded+factors)
		onlyPlainLogsIn(t, name, site)
	}
}

func TestAnUnknownTableOfFactorsIsNeverSilent(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	withRowIn := func(table string) string {
		return sqliteWith(t, plainAndGuarded+"CREATE TABLE "+table+" (user_id int); INSERT INTO "+table+" VALUES (2)")
	}
	sources := map[string]string{
		"shop.usertotp": File(t, "dump", strings.ReplaceAll(dumpedPlainAndGuarded, "HASH", "!")+`{"model": "shop.usertotp", "pk": 1, "fields": {"user": 2}}`),
		"mfa_keys":      File(t, "export", phpMyAdminWith("mfa_keys", `{"user_id": "2"}`, "users", `{"username": "a", "password": "!"}`)),
	}
	for _, table := range []string{"user_2fa", "shop_usermfa", "TwoFactorSettings", "webauthn_credentials", "two_factor_authentications"} {
		sources[table] = withRowIn(table)
	}
	for table, source := range sources {
		args := []string{"import", source, "--dialect", "gaku", "--dry-run"}
		site.Refuses(args, table, "second factors")
		Contains(t, site.Run(append(args, "--column", table+"=")...), "users added")
	}

	said := func(old string) string {
		out := site.Try("", "import", old, "--dialect", "gaku", "--dry-run")
		Equal(t, "status", out.Status, 0)
		return out.Stdout + out.Stderr
	}
	Contains(t, said(withRowIn("mfa_challenges")), "mfa_challenges", "second factors")
	Contains(t, said(sqliteWith(t, plainAndGuarded+"CREATE TABLE user_2fa (user_id int)")), "user_2fa", "second factors")
	Lacks(t, said(withRowIn("shop_itemfavorite")), "second factors")
}

func TestADeclaredBooleanIsABooleanClaim(t *testing.T) {
	t.Parallel()
	onEachSource(t, `CREATE TABLE users (id integer, username text, password text, paid BOOLEAN, seats smallint);
		INSERT INTO users VALUES (1, 'a', '!', true, 1), (2, 'b', '!', false, 0), (3, 'c', '!', NULL, NULL)`, func(t *testing.T, old string) {
		for _, how := range [][]string{nil, {"--query", "SELECT * FROM users"}} {
			site := NewSite(t)
			site.Run(append([]string{"import", old, "--dialect", "gaku", "--column", "claims.paid=paid,claims.seats=seats"}, how...)...)
			Equal(t, "claims", privateClaims(t, site, "a")+privateClaims(t, site, "b")+privateClaims(t, site, "c"),
				`{"paid":true,"seats":1}{"paid":false,"seats":0}{"paid":null,"seats":null}`)
		}
	})
	odd := sqliteWith(t, "CREATE TABLE users (username text, password text, level tinyint(1)); INSERT INTO users VALUES ('a', '!', 2)")
	NewSite(t).Refuses([]string{"import", odd, "--dialect", "gaku", "--column", "claims.level=level"}, "neither true nor false")
}
