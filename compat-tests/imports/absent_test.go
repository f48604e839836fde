package imports

import (
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// bothOrders returns JSON in which the user plain has some members that the user guarded lacks.
func bothOrders(members string) []string {
	plain := `{"id": 1, "username": "plain", "password": "HASH", "enabled": true, ` + members + "}\n"
	const guarded = `{"id": 2, "username": "guarded", "password": "HASH", "enabled": true}` + "\n"
	return []string{plain + guarded, guarded + plain}
}

func TestARowWithoutTheConfirmationIsUnconfirmed(t *testing.T) {
	t.Parallel()
	for _, file := range bothOrders(`"email_verified": true`) {
		site := NewSite(t)
		Contains(t, ImportText(t, site, "gaku", file, "--dry-run").Stderr, "1 rows have an address that was never confirmed", "--unconfirmed")
		Contains(t, MustImport(t, site, "gaku", file, "--unconfirmed", "allow", "--dry-run"), "1 rows have an address", "Disabled users: 0")
		Contains(t, MustImport(t, site, "gaku", file, "--unconfirmed", "disable"), "1 rows have an address")
		onlyPlainLogsIn(t, "--unconfirmed disable", site)
	}
	const keycloak = `{"realm": "app", "sslRequired": "all", "users": [
		{"id": "a", "username": "a", "email": "a@example.com", "emailVerified": true, "enabled": true},
		{"id": "b", "username": "no-address", "emailVerified": false, "enabled": true}]}`
	for _, file := range []string{keycloak, bothOrders(`"banned": false`)[0]} {
		out := MustImport(t, NewSite(t), "gaku", file, "--unconfirmed", "disable")
		Contains(t, out, "Disabled users: 0")
		Lacks(t, out, "never confirmed", "lack")
	}
}

func TestARowWithoutItsStateIsNeverSilent(t *testing.T) {
	t.Parallel()
	for key, values := range map[string][2]string{"active": {"true", "false"}, "status": {`"active"`, `"banned"`}} {
		for _, file := range bothOrders(`"` + key + `": ` + values[0]) {
			site := NewSite(t)
			out := ImportText(t, site, "gaku", file, "--dry-run")
			Equal(t, "status where no row is off", out.Status, 1)
			Contains(t, out.Stderr, `1 rows lack "`+key+`"`)
			Contains(t, MustImport(t, site, "gaku", file, "--column", key+"=", "--dry-run"), "Disabled users: 0")

			withOneOff := file + `{"id": 3, "username": "off", "password": "HASH", "enabled": true, "` + key + `": ` + values[1] + `}`
			Contains(t, MustImport(t, site, "gaku", withOneOff, "--dry-run"), `1 rows lack "`+key+`"`, "Disabled users: 1")

			Contains(t, MustImport(t, site, "gaku", file, "--column", key+"="+key), "taken as disabled")
			onlyPlainLogsIn(t, key, site)
		}
	}
}

func TestAnEmptyFlagDoesNotOverruleASecret(t *testing.T) {
	t.Parallel()
	for _, file := range []string{
		"username,password,two_factor_enabled,two_factor_secret\nplain,HASH,0,x\nguarded,HASH,NULL,x",
		"username,password,two_factor_enabled,mfa_enabled,two_factor_secret\nplain,HASH,,,\nguarded,HASH,,0,x",
		`{"username": "plain", "password": "HASH", "two_factor_enabled": null, "two_factor_secret": null}
			{"username": "guarded", "password": "HASH", "two_factor_enabled": null, "two_factor_secret": "x"}`,
	} {
		site := NewSite(t)
		MustImport(t, site, "gaku", file)
		onlyPlainLogsIn(t, file, site)
	}
}
