package imports

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// These tests are about the ways in which a source could lose a second factor without a word.

const (
	auth0Passwords = `{"_id": {"$oid": "a1"}, "username": "plain", "passwordHash": "HASH", "tenant": "shop", "connection": "db"}
{"_id": {"$oid": "a2"}, "username": "ada", "passwordHash": "HASH", "tenant": "shop", "connection": "db"}
{"_id": "a3", "alt_id": "earlier", "username": "moved", "passwordHash": "HASH", "tenant": "shop", "connection": "db"}
{"_id": "a4", "username": "sms", "passwordHash": "HASH", "tenant": "shop", "connection": "db"}`
	auth0Factors = `{"user_id": "auth0|a2", "tenant": "shop", "type": "recovery-code", "recovery_code": "x"}
{"user_id": "auth0|earlier", "tenant": "shop", "type": "otp", "otp_secret": "TABLET"}
{"user_id": "auth0|a4", "tenant": "shop", "type": "sms"}
{"user_id": "auth0|gone", "tenant": "shop", "type": "sms"}
{"user_id": "auth0|a2", "tenant": "shop", "type": "otp", "otp_secret": "PHONE"}`
)

func TestAuth0sSecretsComeFromItsSecondFile(t *testing.T) {
	t.Parallel()
	many := strings.Repeat(`{"user_id": "google-oauth2|1", "type": "sms"}`+"\n", 2000)
	// The last has no line break between the two files.
	for _, file := range []string{auth0Passwords + "\n" + auth0Factors, auth0Factors + "\n" + many + auth0Passwords, auth0Factors + auth0Passwords} {
		site := NewSite(t)
		said := MustImport(t, site, "gaku", spell(file))
		Contains(t, said, "4 users added", "(sms) need a second factor and are refused", "1 users of Auth0's MFA export have no row")
		showsNoSecret(t, said)
		needsNoCode(t, site, "plain")
		onlyOpenedBy(t, site, "ada", phone)
		onlyOpenedBy(t, site, "moved", tablet)
		onlyOpenedBy(t, site, "sms")
	}
}

func TestOneOfAuth0sFilesAloneIsNamed(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	for file, fault := range map[string]string{
		auth0Factors: "join it to the export of password hashes",
		auth0Passwords + "\n" + `{"user_id": "auth0|other", "type": "sms"}`:                   "belongs to a user",
		auth0Passwords + "\n" + `{"user_id": "auth0|a2", "type": "otp", "otp_secret": "PHONE`: "is damaged",
	} {
		out := ImportText(t, site, "gaku", spell(file), "--skip-bad-rows")
		Equal(t, fault+" stops the import", out.Status != 0, true)
		Contains(t, out.Stderr, fault)
		showsNoSecret(t, out.Stderr)
	}
	Contains(t, MustImport(t, site, "gaku", auth0Passwords), "Auth0 keeps second factors in a separate export")
}

func TestAQueryWithoutAFactorColumnDoubtsTheTablesOfFactors(t *testing.T) {
	t.Parallel()
	for _, table := range []string{"otp_totp_totpdevice", "shop_pagerdevice"} {
		tables := plainAndGuarded + fmt.Sprintf("CREATE TABLE %[1]s (user_id integer, confirmed boolean); INSERT INTO %[1]s VALUES (2, true)", table)
		t.Run(table, func(t *testing.T) {
			t.Parallel()
			onEachSource(t, tables, func(t *testing.T, old string) {
				query := func(sql string, flags ...string) Output {
					return NewSite(t).Try("", append([]string{"import", old, "--dialect", "gaku", "--query", sql}, flags...)...)
				}
				Contains(t, query("SELECT * FROM users").Stderr, table, "looks like second factors")
				Contains(t, query("SELECT * FROM users", "--column", table+"=").Stdout, "2 users added")
				Contains(t, query("SELECT u.*, id - 1 AS second_factor FROM users u").Stdout, "2 users added")
				Contains(t, query("SELECT u.*, NULL AS totp_secret FROM users u").Stderr, "select a column second_factor too")
			})
		})
	}
}

func TestASyncStopsBeforeManyLoseTheirFactor(t *testing.T) {
	t.Parallel()
	everyone := func(values string) string {
		file := "id,username,password," + flagAndSecret
		for id := 1; id <= 12; id++ {
			file += fmt.Sprintf("\n%d,user%[1]d,!,%s", id, spell(values))
		}
		return file
	}
	site := NewSite(t)
	MustImport(t, site, "gaku", everyone("1,PHONE"))
	for _, values := range []string{",", "1,"} {
		Contains(t, ImportText(t, site, "gaku", everyone(values), "--sync").Stderr, "12 of 12 users", "end their second factor", "--force")
		Equal(t, "secrets", Query[int](site, "SELECT count(*) FROM users WHERE factor <> ''"), 12)
	}
	Contains(t, MustImport(t, site, "gaku", everyone(","), "--sync", "--force"), "user1: taking the export's end of the second factor")
}

func TestAFactorIsGoneIfOnlyOtherRowsOfJSONHaveASecret(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	sync := func(ada, bo string) {
		const row = `{"id": %d, "username": %q, "password": "HASH"%s}` + "\n"
		MustImport(t, site, "gaku", spell(fmt.Sprintf(row+row, 1, "ada", ada, 2, "bo", bo)), "--sync")
	}
	sync(`, "totp_secret": "PHONE"`, `, "totp_secret": "TABLET"`)
	sync("", "")
	Equal(t, "secrets", Query[int](site, "SELECT count(*) FROM users WHERE factor <> ''"), 2)
	sync("", `, "totp_secret": "TABLET"`)
	needsNoCode(t, site, "ada")
}

func TestAnIgnoredColumnOfFactorsIsNamedIfItHasValues(t *testing.T) {
	t.Parallel()
	const note = "(ada) have a value in the ignored column"
	for column, flag := range map[string]string{"otp_secret": "totp_secret=", "twofa_secret": "twofa_secret="} {
		for _, file := range []string{
			"id,username,password," + column + "\n1,ada,HASH,PHONE\n2,bo,HASH,",
			`{"id": 1, "username": "ada", "password": "HASH", "` + column + `": "PHONE"}` + "\n" +
				`{"id": 2, "username": "bo", "password": "HASH", "` + column + `": null}`,
		} {
			said := MustImport(t, NewSite(t), "gaku", spell(file), "--column", flag)
			Contains(t, said, note)
			showsNoSecret(t, said)
		}
	}
	old := sqliteWith(t, "CREATE TABLE users (id, username, password, mfa_enabled); INSERT INTO users VALUES (1, 'ada', '!', 1), (2, 'bo', '!', 0)")
	Contains(t, NewSite(t).Try("", "import", old, "--dialect", "gaku", "--column", "second_factor=").Stderr, note)
}

func TestAnUnusualColumnOfSecretsStopsTheImport(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	for _, column := range strings.Fields(`twofa_secret authenticator_secret gauth_secret google_auth_secret googleAuthKey google_secret ga_secret
		TOTPKey two_step_secret otp_token totp_code mfa_token_secret`) {
		out := ImportText(t, site, "gaku", spell("id,username,password,"+column+"\n1,ada,HASH,PHONE"), "--dry-run")
		Contains(t, out.Stderr, fmt.Sprintf("%q looks like a second factor", column), "totp_secret")
	}
}

func TestOnlyTheOperatorsColumnSuppliesTheSecret(t *testing.T) {
	t.Parallel()
	for _, file := range []string{
		"id,username,password,otp_secret,fresh\n1,ada,HASH,PHONE,\n2,bo,HASH,PHONE,TABLET",
		`{"id": 1, "username": "ada", "password": "HASH", "otp_secret": "PHONE"}
		{"id": 2, "username": "bo", "password": "HASH", "mfa_factors": [{"totp": {"secret": "PHONE"}}], "fresh": "TABLET"}`,
	} {
		site := NewSite(t)
		Contains(t, MustImport(t, site, "gaku", spell(file), "--column", "totp_secret=fresh"), "(ada) need a second factor and are refused")
		onlyOpenedBy(t, site, "ada")
		onlyOpenedBy(t, site, "bo", tablet)
	}
}
