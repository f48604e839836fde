package imports

import (
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// importExport reads one of our own exports, and returns all that was printed.
func importExport(t *testing.T, site *Site, export string, flags ...string) string {
	t.Helper()
	out := site.Try(export, append([]string{"import", "-"}, flags...)...)
	Equal(t, out.Stderr, out.Status, 0)
	return out.Stdout + out.Stderr
}

// secondSystem is a table in which Ada has another id and another password.
func secondSystem(t *testing.T, values string) string {
	t.Helper()
	return "id,email,password," + flagAndSecret + "\n7,ada@example.com," + CheapBcrypt(t, "Another-passw0rd") + "," + spell(values)
}

func TestARemovalHoldsOnlyAgainstTheSecretsThatWereRemoved(t *testing.T) {
	t.Parallel()
	first := NewSite(t, withKey)
	adaWith(t, first)(flagAndSecret, "1,PHONE")
	first.Run("user", "factor", "remove", "ada")
	export := first.Run("export")
	showsNoSecret(t, export)
	restored := NewSite(t, withOtherKey)
	importExport(t, restored, export)
	for _, site := range []*Site{first, restored} {
		importAda := adaWith(t, site)
		for _, values := range []string{"1,PHONE", "1,"} {
			Contains(t, importAda(flagAndSecret, values, "--sync"), "not taking the export's second factor")
		}
		needsNoCode(t, site, "ada")
		const both = `1,"[""PHONE"",""TABLET""]"`
		importAda(flagAndSecret, both, "--sync")
		Contains(t, importAda(flagAndSecret, both, "--sync"), "1 unchanged")
		onlyOpenedBy(t, site, "ada", tablet)
		// The removal is over, so a mere mark counts again.
		importAda(flagAndSecret, "0,", "--sync")
		importAda(flagAndSecret, "1,", "--sync")
		onlyOpenedBy(t, site, "ada")
	}
}

func TestASecretThatWasReplacedHereDoesNotReturnAfterARemoval(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	importAda := adaWith(t, site)
	importAda(flagAndSecret, "1,PHONE")
	site.Run("user", "factor", "add", "--replace", "ada")
	site.Run("user", "factor", "remove", "ada")
	site.Run("user", "factor", "remove", "ada")
	importAda(flagAndSecret, "1,PHONE", "--sync")
	needsNoCode(t, site, "ada")
	importAda(flagAndSecret, "1,TABLET", "--sync")
	onlyOpenedBy(t, site, "ada", tablet)
}

func TestOurExportCarriesARemovalWithoutASecret(t *testing.T) {
	t.Parallel()
	first, site := NewSite(t), NewSite(t)
	adaWith(t, first)(flagAndSecret, "1,")
	first.Run("user", "factor", "remove", "ada")
	importExport(t, site, first.Run("export"))
	Contains(t, adaWith(t, site)(flagAndSecret, "1,PHONE"), "not taking", "(ada) had their second factor removed here")
	needsNoCode(t, site, "ada")
}

func TestALaterExportOfOursAddsAFactorAndLiftsNone(t *testing.T) {
	t.Parallel()
	first, site := NewSite(t), NewSite(t)
	adaWith(t, first)(flagAndSecret, "0,")
	without := first.Run("export")
	first.Run("user", "factor", "add", "ada")
	with := first.Run("export")
	importExport(t, site, without)
	Contains(t, importExport(t, site, with), "0 unchanged", "1 users updated")
	Contains(t, importExport(t, site, with), "1 unchanged")
	importExport(t, site, without)
	Equal(t, "the user", exportedUsers(t, site)["ada"], exportedUsers(t, first)["ada"])

	site.Run("user", "factor", "remove", "ada")
	importExport(t, site, with)
	needsNoCode(t, site, "ada")
}

func TestALinkOfOurExportKeepsAFactorOurOwn(t *testing.T) {
	t.Parallel()
	first, site := NewSite(t), NewSite(t)
	MustImport(t, first, "kgjwt", secondSystem(t, "0,"))
	first.Run("user", "factor", "add", "ada@example.com")
	adaWith(t, site)(flagAndSecret, "0,")
	Contains(t, importExport(t, site, first.Run("export"), "--link-by-email"), "1 linked")
	Equal(t, "own_factor", exportedUsers(t, site)["ada"]["own_factor"], any(true))
}

func TestAFileFromBeforeTheLastSyncRestoresNoSecret(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	importAda := adaWith(t, site)
	importAda(flagAndSecret, "1,PHONE")
	earlier, export := site.Clock.Now().Format(time.RFC3339), site.Run("export")
	importAda(flagAndSecret, "0,", "--sync")
	file := spell("id,username,email,password,totp_secret\n1,ada,ada@example.com,HASH,PHONE")
	Contains(t, MustImport(t, site, "gaku", file, "--as-of", earlier), "older than the last sync")
	Contains(t, importExport(t, site, export, "--as-of", earlier), "older than the last sync")
	needsNoCode(t, site, "ada")
}

func TestANewSecretOfASecondSystemIsNamedWithItsCure(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	adaWith(t, site)(flagAndSecret, "0,")
	MustImport(t, site, "kgjwt", secondSystem(t, "1,PHONE"), "--link-by-email")
	Contains(t, MustImport(t, site, "kgjwt", secondSystem(t, "1,TABLET"), "--sync"), "are linked", "user factor remove")
	site.Run("user", "factor", "remove", "ada")
	MustImport(t, site, "kgjwt", secondSystem(t, "1,TABLET"), "--sync")
	onlyOpenedBy(t, site, "ada", tablet)
}

func TestASecretThatCannotBeOpenedIsLeftAlone(t *testing.T) {
	t.Parallel()
	site := NewSite(t, withKey)
	importAda := adaWith(t, site)
	importAda(flagAndSecret, "1,PHONE")
	stored := Query[string](site, "SELECT factor FROM users")
	for _, key := range []string{"AUTHGLOT_FACTOR_KEY=", withOtherKey} {
		site.Env[len(site.Env)-1] = key
		for _, values := range []string{"1,PHONE", "1,TABLET", "0,"} {
			Contains(t, importAda(flagAndSecret, values, "--sync"), "1 unchanged", "cannot be opened", "factor.key")
			Equal(t, "the secret", Query[string](site, "SELECT factor FROM users"), stored)
		}
	}
}

func TestTryJudgesTheUserOfALink(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	adaWith(t, site)(flagAndSecret, "1,PHONE")
	now := site.Clock.Now()
	tryEach := func() {
		for _, c := range []struct{ values, typed, fault string }{
			{"0,", Ada.Password + phone.Code(now), ""},
			{"0,", Ada.Password, "the code is missing"},
			{"1,TABLET", Ada.Password + tablet.Code(now), "the code is wrong"},
			{"0,", "Another-passw0rd", "a linked user keeps the password"},
		} {
			file := File(t, "users.csv", secondSystem(t, c.values))
			out := site.Try(c.typed, "import", file, "--dialect", "kgjwt", "--link-by-email", "--dry-run", "--try", "ada@example.com", "--password-stdin")
			Equal(t, c.typed+" passes", out.Status == 0, c.fault == "")
			Contains(t, out.Stderr, c.fault)
		}
	}
	tryEach()
	MustImport(t, site, "kgjwt", secondSystem(t, "0,"), "--link-by-email")
	tryEach()
}
