package imports

import (
	"crypto/pbkdf2"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/core/totp"
)

// The devices of the tests. Each key is text, as Keycloak's are.
var (
	phone  = totp.WithKey([]byte("12345678901234567890"))
	tablet = totp.WithKey([]byte("the key of a tablet!"))
	fob    = totp.Secret{Key: []byte("a fob with 8 digits."), Digits: 8, Period: 60, Algorithm: "SHA1"}
	strong = totp.Secret{Key: []byte("ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"), Digits: 8, Period: 20, Algorithm: "SHA256"}
)

const (
	withKey      = "AUTHGLOT_FACTOR_KEY=a-key-for-the-tests-0123456789abcdef"
	withOtherKey = "AUTHGLOT_FACTOR_KEY=another-key-for-tests-0123456789abcd"
	// railsCipher and laravelCipher have the form of what Active Record and Laravel store.
	railsCipher   = `{"p":"c2VjcmV0IG9mIGEgcGhvbmU=","h":{"iv":"dHdlbHZlIGJ5dGVz","at":"c2l4dGVlbiBieXRlcyAuLg=="}}`
	laravelCipher = "eyJpdiI6ImRIZGxiSFpsIiwidmFsdWUiOiJjMlZqY21WMCIsIm1hYyI6IjAwIiwidGFnIjoiIn0="
)

// spell puts the devices' secrets in place of their names.
var spell = strings.NewReplacer(
	"PHONE_HEX", hex.EncodeToString(phone.Key), "TABLET_HEX", hex.EncodeToString(tablet.Key), "FOB_HEX", hex.EncodeToString(fob.Key),
	"PHONE", phone.Base32(), "TABLET", tablet.Base32(),
).Replace

// opens says whether a user gets in with their password and a fresh code of a device.
func opens(site *Site, server *Server, name string, device totp.Secret) bool {
	site.Clock.Advance(10 * time.Minute) // past any spent code and lockout
	user := Named(name)
	user.Password += device.Code(site.Clock.Now())
	return server.CanLogin("gaku", user)
}

// onlyOpenedBy checks that a user gets in with each of some devices, with no other, and not by the password alone.
func onlyOpenedBy(t *testing.T, site *Site, name string, devices ...totp.Secret) {
	t.Helper()
	server := site.Serve("--lockout-attempts", "100")
	defer server.Stop()
	Equal(t, name+" by the password alone", server.CanLogin("gaku", Named(name)), false)
	for _, device := range []totp.Secret{phone, tablet, fob, strong} {
		want := false
		for _, theirs := range devices {
			want = want || theirs.Base32() == device.Base32()
		}
		Equal(t, name+" with "+string(device.Key), opens(site, server, name, device), want)
	}
}

func needsNoCode(t *testing.T, site *Site, name string) {
	t.Helper()
	server := site.Serve()
	defer server.Stop()
	Equal(t, name+" by the password alone", server.CanLogin("gaku", Named(name)), true)
	Equal(t, name+"'s secret", exportedUsers(t, site)[name]["factor"], nil)
}

func showsNoSecret(t *testing.T, text string) {
	t.Helper()
	for _, device := range []totp.Secret{phone, tablet, fob, strong} {
		Lacks(t, strings.ToUpper(text), device.Base32()[:16], strings.ToUpper(hex.EncodeToString(device.Key)), strings.ToUpper(string(device.Key)))
	}
}

func TestASecretComesFromItsColumn(t *testing.T) {
	t.Parallel()
	site := NewSite(t, withKey)
	grouped := strings.ToLower(phone.Base32()[:4] + " " + phone.Base32()[4:])
	said := MustImport(t, site, "gaku", spell(`id,username,password,mfa_enabled,totp_secret
		1,plain,HASH,0,
		2,off,HASH,0,PHONE
		3,usual,HASH,1,PHONE
		4,grouped,HASH,1,`+grouped+`
		5,uri,HASH,1,`+strong.URI("Shop", "uri")+`
		6,two,HASH,1,"[""PHONE"", ""TABLET""]"`))
	Contains(t, said, "4 users come with the secret")
	Lacks(t, said, "refused", "factor.key")
	showsNoSecret(t, said+Query[string](site, "SELECT group_concat(factor) FROM users")+site.Run("audit"))
	needsNoCode(t, site, "plain")
	needsNoCode(t, site, "off")
	onlyOpenedBy(t, site, "usual", phone)
	onlyOpenedBy(t, site, "grouped", phone)
	onlyOpenedBy(t, site, "uri", strong)
	onlyOpenedBy(t, site, "two", phone, tablet)
}

func TestTheOperatorNamesOrIgnoresTheColumnOfSecrets(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	file := spell("id,username,password,mfa_enabled,totp_secret,seed\n1,ada,HASH,1,TABLET,PHONE")
	Contains(t, MustImport(t, site, "gaku", file, "--column", "totp_secret=seed"), "unless factor.key is set")
	onlyOpenedBy(t, site, "ada", phone)

	site = NewSite(t)
	MustImport(t, site, "gaku", file, "--column", "totp_secret=")
	onlyOpenedBy(t, site, "ada")

	out := ImportText(t, site, "gaku", "id,username,password,link\n2,bo,HASH,"+phone.URI("Shop", "bo"), "--column", "claims.link=link")
	Contains(t, out.Stderr, "holds secrets")
	showsNoSecret(t, out.Stdout+out.Stderr)
}

func TestAnUnusableSecretLeavesItsUserRefused(t *testing.T) {
	t.Parallel()
	const writeOut, enrol = "from the old system's console", "authglot user factor add"
	for _, c := range []struct{ column, value, cause, cure string }{
		{"otp_secret", railsCipher, "encrypted", writeOut},
		{"two_factor_secret", laravelCipher, "encrypted", writeOut},
		{"encrypted_otp_secret", "PHONE", "encrypted", writeOut},
		{"totp_secret", "qLmZxTuVbNaSdFgHjKwErTyUiOpAsDfG", "encrypted", writeOut}, // base64 that would pass for base32
		{"totp_secret", "abcdef234567abcdef234567abcdef23", "encrypted", writeOut}, // and such hex
		{"totp_secret", "PHONE1", "neither base32", enrol},
		{"totp_secret", "GEZDGNBV", "has 5 bytes", enrol},
		{"totp_secret", "otpauth://hotp/a?secret=PHONE&counter=1", "HOTP", enrol},
		{"totp_secret", "otpauth://totp/a?secret=PHONE&algorithm=MD5", "algorithm", enrol},
		{"mfa_enabled", "true", "does not hold its secret", "column totp_secret"},
		{"mfa_factors", `[{"phone": {"value": "+15550100"}}]`, "SMS", enrol},
	} {
		site := NewSite(t)
		file := spell(fmt.Sprintf(`{"id": 1, "username": "ada", "password": "HASH", %q: %q}`, c.column, c.value))
		Contains(t, MustImport(t, site, "gaku", file, "--dry-run"), "ada could not log in: a second factor without a usable secret")
		said := MustImport(t, site, "gaku", file)
		Contains(t, said, "1 users added", "(ada) need a second factor and are refused", c.cause, c.cure)
		showsNoSecret(t, said)
		ada := exportedUsers(t, site)["ada"]
		Equal(t, c.value, []any{ada["needs_factor"], ada["factor"]}, []any{true, nil})
	}
}

func checkDjangoDevices(t *testing.T, site *Site, said string) {
	t.Helper()
	Contains(t, said, "(shifted) need a second factor and are refused", "t0", "(guarded) have a device whose clock is off", "(codes) need", "recovery codes")
	showsNoSecret(t, said)
	needsNoCode(t, site, "plain")
	onlyOpenedBy(t, site, "guarded", phone, fob)
	onlyOpenedBy(t, site, "shifted")
	onlyOpenedBy(t, site, "codes")
}

func TestDjangoOTPsSecretsComeFromItsDatabase(t *testing.T) {
	t.Parallel()
	const tables = plainAndGuarded + `INSERT INTO users VALUES (3, 'shifted', 'HASH', NULL), (4, 'codes', 'HASH', NULL);
		CREATE TABLE otp_static_staticdevice (user_id integer, confirmed boolean); INSERT INTO otp_static_staticdevice VALUES (2, true), (4, true);
		CREATE TABLE otp_totp_totpdevice (user_id integer, confirmed boolean, "key" varchar(80), step smallint, t0 bigint, digits smallint, drift smallint);
		INSERT INTO otp_totp_totpdevice VALUES (1, false, 'PHONE_HEX', 30, 0, 6, 0), (2, true, 'PHONE_HEX', 30, 0, 6, -1),
			(2, true, 'FOB_HEX', 60, 0, 8, 0), (2, false, 'TABLET_HEX', 30, 0, 6, 0), (3, true, 'PHONE_HEX', 30, 7, 6, 0)`
	for name, c := range map[string]struct {
		fill func(*testing.T, string) string
		key  string
	}{"SQLite": {sqliteWith, `"key"`}, "PostgreSQL": {postgresWith, `"key"`}, "MariaDB": {mariaDBWith, "`key`"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			site := NewSite(t)
			out := site.Try("", "import", c.fill(t, strings.Replace(spell(tables), `"key"`, c.key, 1)), "--dialect", "gaku")
			checkDjangoDevices(t, site, out.Stdout+out.Stderr)
		})
	}
}

func TestDjangoOTPsSecretsComeFromItsDump(t *testing.T) {
	t.Parallel()
	byPK := spell(dumpedPlainAndGuarded + `{"model": "auth.user", "pk": 3, "fields": {"username": "shifted", "password": "HASH"}}
		{"model": "otp_totp.totpdevice", "pk": 1, "fields": {"user": 1, "confirmed": false, "key": "PHONE_HEX"}}
		{"model": "otp_totp.totpdevice", "pk": 2, "fields": {"user": 2, "confirmed": true, "key": "PHONE_HEX", "step": 30, "t0": 0, "digits": 6, "drift": -1}}
		{"model": "otp_totp.totpdevice", "pk": 3, "fields": {"user": 2, "confirmed": true, "key": "FOB_HEX", "step": 60, "t0": 0, "digits": 8, "drift": 0}}
		{"model": "otp_totp.totpdevice", "pk": 4, "fields": {"user": 2, "confirmed": false, "key": "TABLET_HEX"}}
		{"model": "otp_totp.totpdevice", "pk": 5, "fields": {"user": 3, "confirmed": true, "key": "PHONE_HEX", "t0": 7}}
		{"model": "otp_static.staticdevice", "pk": 1, "fields": {"user": 4, "confirmed": true}}
		{"model": "auth.user", "pk": 4, "fields": {"username": "codes", "password": "HASH"}}`)
	for _, file := range []string{byPK, strings.ReplaceAll(byPK, `"user": 2`, `"user": ["guarded"]`)} {
		site := NewSite(t)
		checkDjangoDevices(t, site, MustImport(t, site, "gaku", file))
	}
}

func TestANaturalKeyGivesNobodyAnothersSecret(t *testing.T) {
	t.Parallel()
	file := spell(`{"model": "shop.user", "pk": 1, "fields": {"username": "ada", "email": "ada@example.com", "password": "HASH"}}
		{"model": "otp_totp.totpdevice", "pk": 1, "fields": {"user": ["ada@example.com"], "confirmed": true, "key": "PHONE_HEX"}}`)
	site := NewSite(t)
	Contains(t, MustImport(t, site, "gaku", file), "dump without --natural-foreign")
	onlyOpenedBy(t, site, "ada")
}

func TestKeycloaksSecretsComeFromItsRealm(t *testing.T) {
	t.Parallel()
	key, err := pbkdf2.Key(sha256.New, Ada.Password, []byte("sixteen bytes.. "), 100, 32)
	Check(t, err)
	hash, salt := base64.StdEncoding.EncodeToString(key), Base64("sixteen bytes.. ")
	credential := func(kind, secret, how string) string {
		return fmt.Sprintf(`{"type": %q, "secretData": %q, "credentialData": %q}`, kind, secret, how)
	}
	password := credential("password", `{"value":"`+hash+`","salt":"`+salt+`"}`, `{"hashIterations":100,"algorithm":"pbkdf2-sha256"}`)
	otp := func(value, how string) string { return credential("otp", `{"value":"`+value+`"}`, "{"+how+"}") }
	const usual = `"digits":6,"counter":0,"period":30,"algorithm":"HmacSHA1"`
	user := func(name string, credentials ...string) string {
		return fmt.Sprintf(`{"id": %q, "username": %[1]q, "enabled": true, "credentials": [%s]}`, name, strings.Join(credentials, ","))
	}
	counted := otp(string(tablet.Key), `"subType":"hotp",`+usual)
	users := []string{
		user("plain", password),
		user("text", password, otp(string(strong.Key), `"subType":"totp","digits":8,"period":20,"algorithm":"HmacSHA256"`), counted),
		user("encoded", password, otp(phone.Base32(), `"subType":"totp","secretEncoding":"BASE32",`+usual)),
		user("counted", password, counted),
		user("legacy", `{"type":"password","hashedSaltedValue":"`+hash+`","salt":"`+salt+`","hashIterations":100,"algorithm":"pbkdf2-sha256"}`,
			`{"type":"totp","hashedSaltedValue":"`+string(phone.Key)+`","hashIterations":0,`+usual+`}`),
	}
	site := NewSite(t)
	said := MustImport(t, site, "gaku", `{"realm": "app", "sslRequired": "all", "users": [`+strings.Join(users, ",\n")+`]}`)
	Contains(t, said, "(counted) need a second factor and are refused", "HOTP", "(text) have a device that is left out")
	showsNoSecret(t, said)
	needsNoCode(t, site, "plain")
	onlyOpenedBy(t, site, "text", strong)
	onlyOpenedBy(t, site, "encoded", phone)
	onlyOpenedBy(t, site, "counted")
	onlyOpenedBy(t, site, "legacy", phone)
}

func TestAuth0sSecretsComeFromItsListOfFactors(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	MustImport(t, site, "gaku", spell(`[{"username": "plain", "password_hash": "HASH"},
		{"username": "ada", "password_hash": "HASH", "multifactor": ["guardian"],
			"mfa_factors": [{"phone": {"value": "+15550100"}}, {"totp": {"secret": "PHONE"}}, {"totp": {"secret": "TABLET"}}]}]`))
	needsNoCode(t, site, "plain")
	onlyOpenedBy(t, site, "ada", phone, tablet)
}

func TestASPNETsKeysComeFromItsTableOfTokens(t *testing.T) {
	t.Parallel()
	const tables = `CREATE TABLE "AspNetUsers" ("Id" varchar(36), "UserName" text, "PasswordHash" text, "TwoFactorEnabled" boolean);
		CREATE TABLE "AspNetUserTokens" ("UserId" varchar(36), "LoginProvider" text, "Name" text, "Value" text);
		INSERT INTO "AspNetUsers" VALUES ('a', 'off', 'HASH', false), ('b', 'ada', 'HASH', true), ('c', 'sms', 'HASH', true);
		INSERT INTO "AspNetUserTokens" VALUES ('a', '[AspNetUserStore]', 'AuthenticatorKey', 'PHONE'), ('b', '[AspNetUserStore]', 'RecoveryCodes', 'TABLET'),
			('b', '[AspNetUserStore]', 'AuthenticatorKey', 'PHONE'), ('c', 'Google', 'AuthenticatorKey', 'TABLET')`
	for name, c := range map[string]struct {
		fill  func(*testing.T, string) string
		quote string
	}{"SQLite": {sqliteWith, `"`}, "PostgreSQL": {postgresWith, `"`}, "MariaDB": {mariaDBWith, "`"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			site := NewSite(t)
			old := c.fill(t, strings.ReplaceAll(spell(tables), `"`, c.quote))
			Contains(t, site.Run("import", old, "--dialect", "gaku", "--id-type", "string"), "3 users added", "1 users come with the secret")
			needsNoCode(t, site, "off")
			onlyOpenedBy(t, site, "ada", phone)
			onlyOpenedBy(t, site, "sms")
		})
	}
}
