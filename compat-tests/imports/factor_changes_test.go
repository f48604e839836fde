package imports

import (
	"fmt"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// adaWith imports a table of Ada with some more columns. Her hash is the same each time.
func adaWith(t *testing.T, site *Site) func(columns, values string, flags ...string) string {
	t.Helper()
	hash := CheapBcrypt(t, Ada.Password)
	return func(columns, values string, flags ...string) string {
		t.Helper()
		site.Clock.Advance(time.Minute)
		file := "id,username,email,password," + columns + "\n1,ada,ada@example.com," + hash + "," + spell(values)
		said := MustImport(t, site, "gaku", file, append(flags, "--as-of", site.Clock.Now().Format(time.RFC3339))...)
		showsNoSecret(t, said)
		return said
	}
}

const flagAndSecret = "mfa_enabled,totp_secret"

// changeTo returns what the report calls a change to some values of flagAndSecret.
func changeTo(values string) string {
	if strings.HasPrefix(values, "0") {
		return "end of the second factor"
	}
	return "second factor"
}

func TestASyncFollowsTheSecret(t *testing.T) {
	t.Parallel()
	for name, env := range map[string][]string{"without a key": nil, "with a key": {withKey}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			site := NewSite(t, env...)
			importAda := adaWith(t, site)
			change := func(values string) {
				t.Helper()
				Contains(t, importAda(flagAndSecret, values, "--sync"), "ada: taking the export's "+changeTo(values))
				before := site.Run("export")
				again := importAda(flagAndSecret, values, "--sync")
				Contains(t, again, "1 unchanged")
				Lacks(t, again, "taking", "come with the secret")
				Equal(t, "after the same sync", site.Run("export"), before)
			}
			importAda(flagAndSecret, "0,", "--sync")
			change("1,PHONE")
			onlyOpenedBy(t, site, "ada", phone)
			change(`1,"[""TABLET"",""PHONE""]"`)
			Contains(t, importAda(flagAndSecret, `1,"[""PHONE"",""TABLET""]"`, "--sync"), "1 unchanged")
			change("1,TABLET")
			onlyOpenedBy(t, site, "ada", tablet)
			change("1,")
			onlyOpenedBy(t, site, "ada")
			change("1,PHONE")
			change("0,PHONE")
			needsNoCode(t, site, "ada")
		})
	}
}

func TestASourceThatCannotShowSecretsKeepsTheOneHere(t *testing.T) {
	t.Parallel()
	site := NewSite(t, withKey)
	importAda := adaWith(t, site)
	Contains(t, importAda("two_factor_secret", laravelCipher), "encrypted")
	// The manual's way: the same table again, with the decrypted secret beside the encrypted one.
	Contains(t, importAda("two_factor_secret,totp_secret", laravelCipher+",PHONE"), "ada: taking the export's second factor", "1 users come with the secret")
	for columns, values := range map[string]string{
		"two_factor_secret": laravelCipher, "mfa_enabled": "1", "otp_required_for_login,encrypted_otp_secret": "t,x",
	} {
		Contains(t, importAda(columns, values, "--sync"), "1 unchanged", "(ada) keep the secret that they have here")
	}
	Contains(t, importAda("note", "", "--sync"), "1 unchanged")
	onlyOpenedBy(t, site, "ada", phone)
}

func TestASecretIsGoneIfOnlyOtherRowsOfJSONHaveOne(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	sync := func(ada, bo string) {
		const row = `{"id": %d, "username": %q, "password": "HASH", "mfa_enabled": true%s}` + "\n"
		MustImport(t, site, "gaku", spell(fmt.Sprintf(row+row, 1, "ada", ada, 2, "bo", bo)), "--sync")
	}
	sync(`, "totp_secret": "PHONE"`, `, "totp_secret": "TABLET"`)
	sync("", "")
	Equal(t, "secrets", Query[int](site, "SELECT count(*) FROM users WHERE factor <> ''"), 2)
	sync("", `, "totp_secret": "TABLET"`)
	onlyOpenedBy(t, site, "ada")
	onlyOpenedBy(t, site, "bo", tablet)
}

func TestOnlyASyncReplacesOrLiftsASecret(t *testing.T) {
	t.Parallel()
	for _, flags := range [][]string{nil, {"--update"}} {
		site := NewSite(t)
		importAda := adaWith(t, site)
		importAda(flagAndSecret, "0,")
		Contains(t, importAda(flagAndSecret, "1,", flags...), "ada: taking the export's second factor", "(ada) need a second factor and are refused")
		Contains(t, importAda(flagAndSecret, "1,PHONE", flags...), "ada: taking the export's second factor")
		for _, values := range []string{"1,TABLET", "1,", "0,"} {
			Contains(t, importAda(flagAndSecret, values, flags...), "ada: not taking the export's "+changeTo(values), "--sync")
		}
		onlyOpenedBy(t, site, "ada", phone)
	}
}

func TestAFactorThatWasSetHereOutranksTheSource(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	importAda := adaWith(t, site)
	importAda(flagAndSecret, "1,PHONE")
	execAll(t, SQL(t, site.DB), "UPDATE users SET own_factor = TRUE")
	for _, values := range []string{"1,TABLET", "1,", "0,"} {
		Contains(t, importAda(flagAndSecret, values, "--sync"), "ada: not taking the export's "+changeTo(values))
	}
	onlyOpenedBy(t, site, "ada", phone)

	site = NewSite(t)
	importAda = adaWith(t, site)
	importAda(flagAndSecret, "1,")
	site.Run("user", "factor", "remove", "ada")
	said := importAda(flagAndSecret, "1,PHONE", "--sync")
	Contains(t, said, "ada: not taking the export's second factor")
	Lacks(t, said, "come with the secret")
	needsNoCode(t, site, "ada")
}

func TestANewKeyIsNoNewSecret(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	importAda := adaWith(t, site)
	importAda(flagAndSecret, "1,PHONE")
	site.Env = append(site.Env, withKey)
	Contains(t, importAda(flagAndSecret, "1,PHONE", "--sync"), "1 unchanged")
	importAda(flagAndSecret, "1,TABLET", "--sync")
	onlyOpenedBy(t, site, "ada", tablet)
}

func TestAnotherPersonUnderAnIDInheritsNoSecret(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	adaWith(t, site)(flagAndSecret, "1,PHONE")
	said := MustImport(t, site, "gaku", "id,username,password,mfa_enabled\n1,carol,HASH,1", "--sync", "--as-of", site.Clock.Now().Format(time.RFC3339))
	Contains(t, said, "inherits nothing")
	onlyOpenedBy(t, site, "carol")
}

func TestALinkKeepsTheFactorOfEitherSide(t *testing.T) {
	t.Parallel()
	link := func(site *Site, values string, flags ...string) Output {
		file := "id,email,password," + flagAndSecret + "\n7,ada@example.com,HASH," + spell(values)
		return ImportText(t, site, "kgjwt", file, append(flags, "--link-by-email")...)
	}
	for _, c := range []struct{ first, second string }{
		{"0,", "1,PHONE"}, {"1,", "1,PHONE"}, {"1,PHONE", "0,"}, {"1,PHONE", "1,"}, {"1,PHONE", "1,TABLET"}, {"0,", "1,"},
	} {
		site := NewSite(t, withKey)
		importAda := adaWith(t, site)
		importAda(flagAndSecret, c.first)
		Contains(t, link(site, c.second).Stdout, "1 linked")
		linked := exportedUsers(t, site)["ada"]
		importAda(flagAndSecret, c.first, "--sync")
		Equal(t, "status", link(site, c.second, "--sync").Status, 0)
		Equal(t, "after a sync of each side", exportedUsers(t, site)["ada"], linked)
		if strings.Contains(c.first+c.second, "PHONE") {
			onlyOpenedBy(t, site, "ada", phone)
		} else {
			onlyOpenedBy(t, site, "ada")
		}
	}

	site := NewSite(t)
	adaWith(t, site)(flagAndSecret, "1,")
	site.Run("user", "factor", "remove", "ada")
	Contains(t, link(site, "1,PHONE").Stderr, "cannot be linked", "was removed here")
}

func TestTryTakesACode(t *testing.T) {
	t.Parallel()
	site := NewSite(t, withKey)
	hash := CheapBcrypt(t, Ada.Password)
	file := File(t, "users.csv", spell(strings.ReplaceAll(
		"id,username,password,totp_secret\n1,ada,HASH,PHONE\n2,plain,HASH,\n3,hidden,HASH,"+laravelCipher, "HASH", hash)))
	code, stale := phone.Code(site.Clock.Now()), phone.Code(site.Clock.Now().Add(-time.Hour))
	for _, c := range []struct{ name, typed, fault string }{
		{"ada", Ada.Password + code, ""},
		{"ada", Ada.Password + "\r\n" + code[:3] + " " + code[3:] + "\r\n", ""},
		{"plain", Ada.Password, ""},
		{"ada", Ada.Password, "the password matches, but the code is missing"},
		{"ada", Ada.Password + stale, "the password matches, but the code is wrong"},
		{"ada", Ada.Password + "\n" + stale, "the password matches, but the code is wrong"},
		{"ada", "wrong" + code, "the password does not match"},
		{"ada", "wrong\n" + code, "the password does not match"},
		{"ada", Ada.Password + "\n" + code + "\nmore", "standard input must hold"},
		{"plain", Ada.Password + code, "would have no second factor"},
		{"hidden", Ada.Password + code, "without a usable secret, because the secret is encrypted"},
	} {
		out := site.Try(c.typed, "import", file, "--dialect", "gaku", "--dry-run", "--try", c.name, "--password-stdin")
		Equal(t, c.typed+" passes", out.Status == 0, c.fault == "")
		Contains(t, out.Stderr, c.fault)
		showsNoSecret(t, out.Stdout+out.Stderr)
	}

	tried := func(file string) string {
		return site.Try(Ada.Password+code, "import", file, "--dialect", "gaku", "--try", "ada", "--password-stdin").Stdout
	}
	Contains(t, tried(file), "The password and the code that were tried match")
	Contains(t, tried(File(t, "flags.csv", "id,username,password,mfa_enabled\n1,ada,"+hash+",1")), "The password and the code that were tried match")
	ada := Named("ada")
	ada.Password += code
	Equal(t, "the code is not spent", site.Serve().CanLogin("gaku", ada), true)
}

func TestOurExportKeepsTheFactorAsItIsStored(t *testing.T) {
	t.Parallel()
	exportOf := func(env ...string) string {
		site := NewSite(t, env...)
		adaWith(t, site)(flagAndSecret, "1,PHONE")
		execAll(t, SQL(t, site.DB), "UPDATE users SET own_factor = TRUE")
		Contains(t, site.Try("", "export", "--format", "django", "--dialect", "gaku").Stderr, "1 users have a second factor that the fixture does not hold")
		return site.Run("export")
	}
	restore := func(export string, env ...string) (*Site, string) {
		site := NewSite(t, env...)
		out := site.Try(export, "import", "-")
		Contains(t, out.Stdout, "1 users added")
		return site, out.Stderr
	}
	sealed, plain := exportOf(withKey), exportOf()
	showsNoSecret(t, sealed)
	Contains(t, sealed, `"authglot":3`, `"needs_factor":true`, `"own_factor":true`)
	for _, export := range []string{sealed, plain} {
		site, _ := restore(export, withKey)
		ada := exportedUsers(t, site)["ada"]
		Equal(t, "as it is stored", []any{ada["factor"], ada["own_factor"]}, []any{Decode[Object](t, sealed)["factor"], true})
		onlyOpenedBy(t, site, "ada", phone)
	}

	site, said := restore(sealed, withOtherKey)
	Contains(t, said, "(ada) have a secret that is encrypted with a key which is not in the settings", "factor.previous_key")
	onlyOpenedBy(t, site, "ada")
	site.Env = append(site.Env, strings.Replace(withKey, "FACTOR_", "FACTOR_PREVIOUS_", 1))
	onlyOpenedBy(t, site, "ada", phone)

	site, said = restore(strings.Replace(sealed, "sealed:", "sealed:?", 1), withKey)
	Contains(t, said, "are refused, because the encrypted secret is damaged")
	onlyOpenedBy(t, site, "ada")
}
