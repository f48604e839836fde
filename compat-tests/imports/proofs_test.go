package imports

import (
	"path/filepath"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// exportedUsers returns the lines of a site's export by username, or else by address.
func exportedUsers(t *testing.T, site *Site) map[any]Object {
	t.Helper()
	users := map[any]Object{}
	for line := range strings.Lines(site.Run("export")) {
		user := Decode[Object](t, line)
		if user["username"] != nil {
			users[user["username"]] = user
		} else {
			users[user["email"]] = user
		}
	}
	return users
}

// sqliteWith returns the path of a new database that some statements have filled.
func sqliteWith(t *testing.T, statements string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "old.db")
	execAll(t, SQL(t, path), statements)
	return path
}

// onlyPlainLogsIn checks that the password is enough for the user plain, and not for the user guarded.
func onlyPlainLogsIn(t *testing.T, what string, site *Site) {
	t.Helper()
	server := site.Serve()
	Equal(t, what, [2]bool{server.CanLogin("gaku", Named("plain")), server.CanLogin("gaku", Named("guarded"))}, [2]bool{true, false})
}

func TestAnUnconfirmedAddressWaitsForTheOperator(t *testing.T) {
	t.Parallel()
	for columns, values := range map[string][2]string{ // confirmed, then not
		"confirmed_at,unconfirmed_email": {"01/02/2024 10:00,next@example.com", ","}, "EmailConfirmed,PhoneNumberConfirmed": {"True,0", "False,1"},
		"email_verified_at": {"2024-01-13", "NULL"}, "confirmed_at,email_confirmed_at": {"2024-01-13,2024-01-13", "2024-01-13,"},
	} {
		site, file := NewSite(t), "id,username,password,"+columns+"\n1,plain,HASH,"+values[0]+"\n2,guarded,HASH,"+values[1]
		out := ImportText(t, site, "gaku", file, "--skip-bad-rows")
		Equal(t, columns, out.Status, 1)
		Contains(t, out.Stderr, "1 rows have an address that was never confirmed", "line 3", "--unconfirmed")
		Contains(t, MustImport(t, site, "gaku", file, "--unconfirmed", "allow", "--dry-run"), "2 users added", "Disabled users: 0")
		Contains(t, MustImport(t, site, "gaku", file, "--unconfirmed", "disable"), "taken as disabled")
		onlyPlainLogsIn(t, columns, site)
	}
	Contains(t, ImportText(t, NewSite(t), "gaku", "username,password,verified\na,HASH,pending").Stderr, "neither true, false nor a date")
	Contains(t, ImportText(t, NewSite(t), "gaku", "username,password,mail_was_verified\na,HASH,0").Stderr, "looks like the confirmation")
}

func TestASecondFactorKeepsThePasswordFromBeingEnough(t *testing.T) {
	t.Parallel()
	table := func(columns, plain, guarded string) string {
		return "id,username,password," + columns + "\n1,plain,HASH," + plain + "\n2,guarded,HASH," + guarded
	}
	const dumped = `{"model": "auth.user", "pk": 1, "fields": {"username": "plain", "password": "HASH"}},
		{"model": "auth.user", "pk": 2, "fields": {"username": "guarded", "password": "HASH"}}`
	for name, file := range map[string]string{
		"Devise":  table("encrypted_otp_secret,encrypted_otp_secret_salt,otp_backup_codes,otp_required_for_login", "unused,s,,f", "x,s,,t"),
		"Fortify": table("two_factor_secret,two_factor_recovery_codes,two_factor_confirmed_at", ",,", "x,y,"),
		"ASP.NET": table("TwoFactorEnabled,mfa_enabled", "0,0", "1,0"),
		"Auth0": `{"username": "plain", "password_hash": "HASH", "mfa_factors": [ ]}
			{"username": "guarded", "password_hash": "HASH", "multifactor": ["guardian"], "mfa_factors": []}`,
		"django-otp": `[{"model": "otp_totp.totpdevice", "pk": 1, "fields": {"user": 1, "confirmed": false}},` + dumped +
			`,{"model": "otp_totp.totpdevice", "pk": 2, "fields": {"user": 2, "confirmed": true}}]`,
		"natural keys": `[` + dumped + `,{"model": "mfa.authenticator", "pk": 2, "fields": {"user": [ "guarded" ]}}]`,
	} {
		site := NewSite(t)
		Contains(t, MustImport(t, site, "gaku", file), "1 users had a second factor")
		onlyPlainLogsIn(t, name, site)
	}
	site, unusual := NewSite(t), table("usesMFA", "no", "yes")
	Contains(t, ImportText(t, site, "gaku", unusual).Stderr, "looks like a second factor")
	MustImport(t, site, "gaku", unusual, "--column", "second_factor=usesMFA")
	onlyPlainLogsIn(t, "a mapped column", site)

	const keycloak = `{"realm": "app", "sslRequired": "all", "users": [
		{"id": "a", "username": "plain", "email": "p@example.com", "emailVerified": false, "enabled": true},
		{"id": "b", "username": "guarded", "enabled": true, "credentials": [{"type": "otp"}]}]}`
	site = NewSite(t)
	Contains(t, ImportText(t, site, "gaku", keycloak).Stderr, "never confirmed")
	Contains(t, MustImport(t, site, "gaku", keycloak, "--unconfirmed", "allow"), "1 users had a second factor")
	Equal(t, "Keycloak", exportedUsers(t, site)["guarded"]["needs_factor"], any(true))
}

func TestSupabaseIsReadFromItsDatabase(t *testing.T) {
	t.Parallel()
	cluster, site := NewCluster(t).Start(), NewSite(t)
	execAll(t, SQL(t, cluster.URL()), `CREATE SCHEMA auth; CREATE TYPE auth.factor_status AS ENUM ('unverified', 'verified');
		CREATE TABLE auth.users (id uuid, email text, encrypted_password text, email_confirmed_at timestamptz DEFAULT now(), deleted_at timestamptz,
			is_anonymous bool DEFAULT false, raw_app_meta_data jsonb DEFAULT '{"plan": 2}', email_change_confirm_status smallint DEFAULT 0,
			phone_confirmed_at timestamptz, banned_until timestamptz, confirmation_token text, is_sso_user bool);
		CREATE TABLE auth.mfa_factors (user_id uuid, status auth.factor_status);
		INSERT INTO auth.users VALUES (gen_random_uuid(), 'plain@example.com', 'HASH'), (gen_random_uuid(), 'guarded@example.com', 'HASH');
		INSERT INTO auth.users VALUES (gen_random_uuid(), NULL, NULL, NULL, NULL, true), (gen_random_uuid(), 'c2NyYW1ibGVk', NULL, NULL, now(), false);
		INSERT INTO auth.mfa_factors SELECT id, (CASE WHEN email LIKE 'g%' THEN 'verified' ELSE 'unverified' END)::auth.factor_status FROM auth.users;
		CREATE ROLE reader LOGIN; GRANT USAGE ON SCHEMA auth TO reader; GRANT SELECT ON auth.users TO reader`)
	asReader := []string{"import", strings.Replace(cluster.URL(), "admin@", "reader@", 1), "--dialect", "kgjwt", "--column", "claims.app=raw_app_meta_data"}
	site.Refuses(asReader, "permission denied", "mfa_factors")
	cluster.Exec("GRANT SELECT ON auth.mfa_factors TO reader", "ALTER TABLE auth.users ENABLE ROW LEVEL SECURITY",
		"CREATE POLICY few ON auth.users USING (email LIKE 'p%')")
	site.Refuses(asReader, "row-level security", "BYPASSRLS")
	cluster.Exec("ALTER ROLE reader BYPASSRLS")
	site.Refuses(append(asReader, "--query", "SELECT * FROM auth.users"), "mfa_factors", "looks like second factors")
	Contains(t, site.Run(asReader...), "auth.users: 2 users added", "2 passed over")
	Contains(t, site.Run("export"), `"private_claims":{"app":{"plan":2}}`)
	server := site.Serve()
	server.Login("kgjwt", Named("plain@example.com"))
	Equal(t, "a user with a factor logs in", server.CanLogin("kgjwt", Named("guarded@example.com")), false)
}
