package databases

import (
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/core/totp"
)

func TestACopyOfTheDataKeepsASecondFactor(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Env = append(site.Env, "AUTHGLOT_FACTOR_KEY=a-key-for-the-tests-0123456789abcdef")
		secret := totp.New()
		MustImport(t, site, "gaku", "id,username,password,mfa_enabled\n1,ada,HASH,1")
		MustImport(t, site, "gaku", "id,username,password,totp_secret\n1,ada,HASH,"+secret.Base32(), "--sync")
		onPostgres := NewSiteLike(site)
		onPostgres.DB = Postgres(t)
		site.Run("copy", onPostgres.DB)
		exported := NewSiteLike(site)
		exported.DB = Postgres(t)
		Equal(t, "status", exported.Try(site.Run("export"), "import", "-").Status, 0)

		withCode := Named("ada")
		withCode.Password += secret.Code(site.Clock.Now())
		for name, restored := range map[string]*Site{
			"backup": copyOf(t, site, "backup"), "copy": copyOf(t, site, "copy"), "copy to PostgreSQL": onPostgres, "export": exported,
		} {
			server := restored.Serve()
			Equal(t, name+", without a code", server.CanLogin("gaku", Named("ada")), false)
			Equal(t, name+", with a code", server.CanLogin("gaku", withCode), true)
		}
	})
}

func TestACopyOfTheDataKeepsTheRemovalOfAFactor(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		const adaWith = "id,username,password,totp_secret\n1,ada,HASH,"
		lost, next := totp.New(), totp.New()
		MustImport(t, site, "gaku", adaWith+lost.Base32())
		site.Run("user", "factor", "remove", "ada")
		exported := NewSiteLike(site)
		exported.DB = Postgres(t)
		Equal(t, "status", exported.Try(site.Run("export"), "import", "-").Status, 0)

		for _, restored := range []*Site{copyOf(t, site, "backup"), copyOf(t, site, "copy"), exported} {
			Contains(t, MustImport(t, restored, "gaku", adaWith+lost.Base32(), "--sync"), "(ada) had their second factor removed here")
			Contains(t, MustImport(t, restored, "gaku", adaWith+next.Base32(), "--sync"), "1 users come with the secret")
			Contains(t, restored.Run("export"), next.Base32())
		}
	})
}
