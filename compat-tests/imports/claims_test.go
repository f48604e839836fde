package imports

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func privateClaims(t *testing.T, site *Site, name string) string {
	t.Helper()
	text, err := json.Marshal(exportedUsers(t, site)[name]["private_claims"])
	Check(t, err)
	return string(text)
}

const djangoRoles = "claims.staff=is_staff,claims.groups=groups,claims.level=level"

func checkDjangoRoles(t *testing.T, site *Site) {
	t.Helper()
	Equal(t, "guarded", privateClaims(t, site, "guarded"), `{"groups":["authors","éditeurs"],"level":2.5,"staff":true}`)
	Equal(t, "plain", privateClaims(t, site, "plain"), `{"groups":[],"level":null,"staff":false}`)
	onlyPlainLogsIn(t, "django-otp", site)
}

func TestDjangosRolesAndDevicesComeFromItsDatabase(t *testing.T) {
	t.Parallel()
	const tables = `CREATE TABLE auth_user (id integer, username text, password text, last_login date, is_staff boolean, level decimal(3, 1));
		CREATE TABLE auth_group (id integer, name text); CREATE TABLE auth_user_groups (id integer, user_id integer, group_id integer);
		CREATE TABLE otp_totp_totpdevice (user_id integer, confirmed boolean);
		INSERT INTO auth_user VALUES (1, 'plain', 'HASH', NULL, false, NULL), (2, 'guarded', 'HASH', NULL, true, 2.5);
		INSERT INTO auth_group VALUES (1, 'éditeurs'), (2, 'authors'); INSERT INTO auth_user_groups VALUES (1, 2, 1), (2, 2, 2);
		INSERT INTO otp_totp_totpdevice VALUES (1, false), (2, true)`
	for name, fill := range map[string]func(t *testing.T) string{
		"SQLite": func(t *testing.T) string { return sqliteWith(t, tables) },
		"PostgreSQL": func(t *testing.T) string {
			location := Postgres(t)
			execAll(t, SQL(t, location), tables)
			return location
		},
		"MariaDB": func(t *testing.T) string { return mariaDBWith(t, tables) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			site := NewSite(t)
			site.Run("import", fill(t), "--dialect", "gaku", "--column", djangoRoles)
			checkDjangoRoles(t, site)
		})
	}
}

func TestDjangosRolesComeFromItsDump(t *testing.T) {
	t.Parallel()
	const users = `{"model": "auth.user", "pk": 1, "fields": {"username": "plain", "password": "HASH", "is_staff": false, "groups": [], "level": null}}
		{"model": "auth.user", "pk": 2, "fields": {"username": "guarded", "password": "HASH", "is_staff": true, "groups": %s, "level": 2.5}}
		{"model": "otp_totp.totpdevice", "pk": 1, "fields": {"user": 2, "confirmed": true}}`
	byPK := fmt.Sprintf(users, "[1, 2]")
	whole := byPK + `
		{"model": "auth.group", "pk": 1, "fields": {"name": "\u00e9diteurs"}}
		{"model": "auth.group", "pk": 2, "fields": {"name": "authors"}}`
	asYAML := "- " + strings.NewReplacer("\n\t\t", "\n- ", `"model"`, "model").Replace(whole)
	for _, file := range []string{whole, asYAML, fmt.Sprintf(users, `[["éditeurs"], ["authors"]]`)} {
		site := NewSite(t)
		MustImport(t, site, "gaku", file, "--column", djangoRoles)
		checkDjangoRoles(t, site)
	}
	Contains(t, ImportText(t, NewSite(t), "gaku", byPK, "--column", djangoRoles).Stderr, "dump auth.group too")
}

func TestAnyColumnBecomesAPrivateClaim(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	const file = "id,email,password,Zip Code,is_superuser,team\n1,a@example.com,HASH,01234,t,NULL"
	Lacks(t, MustImport(t, site, "kgjwt", file, "--column", "claims.zip=zip_code,claims.root=is_superuser,claims.team=team"), "not read")
	Equal(t, "CSV", privateClaims(t, site, "a@example.com"), `{"root":true,"team":null,"zip":"01234"}`)
	Equal(t, "in the token", Claims(t, site.Serve().Login("kgjwt", Named("a@example.com")).Access)["zip"], nil)

	MustImport(t, site, "gaku", `{"username": "b", "password": "HASH", "app": {"seats": 3}}`+"\n"+`{"username": "c", "password": "HASH"}`,
		"--column", "claims.seats=app.seats")
	Equal(t, "nested JSON", privateClaims(t, site, "b")+privateClaims(t, site, "c"), `{"seats":3}{"seats":null}`)
	MustImport(t, site, "gaku", workbook(t, "!"), "--column", "claims.n=id,claims.out=banned,claims.name=username")
	Equal(t, "xlsx", privateClaims(t, site, "off"), `{"n":8,"name":"off","out":true}`)

	for mapping, want := range map[string]string{
		"claims.x=tean": "no such column", "claims.x=password": "holds secrets", "claims.=team": "needs both", "claims.x=": "needs both",
	} {
		Contains(t, ImportText(t, site, "kgjwt", file, "--column", mapping).Stderr, want)
	}
}

func TestOurExportKeepsWhatAHandoverAdds(t *testing.T) {
	t.Parallel()
	site, other := NewSite(t), NewSite(t)
	MustImport(t, site, "gaku", "id,username,password\n1,plain,HASH")
	MustImport(t, site, "gaku", "id,username,password,team,totp_secret\n2,guarded,HASH,blue,x", "--column", "claims.team=team")
	MustImport(t, site, "gaku", "id,username,password\n3,ours,HASH")
	execAll(t, SQL(t, site.DB), "UPDATE users SET own_in = 'gaku' WHERE username = 'ours'")
	users := exportedUsers(t, site)
	Equal(t, "versions", fmt.Sprint(users["plain"]["authglot"], users["guarded"]["authglot"], users["ours"]["authglot"]), "1 3 3")
	Equal(t, "own_in", fmt.Sprint(users["ours"]["own_in"]), "[gaku]")
	Equal(t, "status", other.Try(site.Run("export"), "import", "-").Status, 0)
	Equal(t, "claims", privateClaims(t, other, "guarded"), `{"team":"blue"}`)
	onlyPlainLogsIn(t, "after the export", other)
	Equal(t, "own_in after the export", fmt.Sprint(exportedUsers(t, other)["ours"]["own_in"]), "[gaku]")
}

// mariaDBWith returns the URL of a new database that some statements have filled.
func mariaDBWith(t *testing.T, statements string) string {
	t.Helper()
	address, admin := MariaDB(t)
	execAll(t, admin, "ALTER DATABASE old CHARACTER SET utf8mb4; "+statements+"; CREATE USER reader; GRANT SELECT ON old.* TO reader")
	return "mysql://reader@" + address + "/old"
}
