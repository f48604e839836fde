package imports

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func dumpedUser(pk int, name string, active bool) string {
	return fmt.Sprintf(`{"model": "auth.user", "pk": %d, "fields": {"username": %q, "email": "%[2]s@example.com", "first_name": "Given", "last_name": "",
		"password": "!", "is_active": %t, "is_staff": true, "last_login": "2020-01-01T00:00:00Z", "date_joined": "2019-01-01T00:00:00Z"}}`, pk, name, active)
}

func TestTheDjangoExportUndoesNothingOfDjangos(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	MustImport(t, site, "simplejwt", "id,username,password\n1,kept,HASH\n2,blocked,HASH\n3,deleted,HASH\n4,ours,HASH")
	site.Run("user", "disable", "ours")
	site.Add(Ada)
	dump := "[" + strings.Join([]string{dumpedUser(1, "kept", true), dumpedUser(2, "blocked", false), dumpedUser(4, "ours", true)}, ",") + "]"
	out := site.Try("", "export", "--format", "django", "--dialect", "simplejwt", "--onto", File(t, "dump.json", dump))
	Contains(t, out.Stderr, "deleted is left out", "blocked is enabled here")
	active := map[any]any{}
	for _, row := range Decode[[]struct{ Fields Object }](t, out.Stdout) {
		name := row.Fields["username"]
		active[name] = row.Fields["is_active"]
		if name == "kept" {
			Equal(t, "fields that we never knew", fmt.Sprintln(row.Fields["email"], row.Fields["first_name"], row.Fields["last_login"]),
				"kept@example.com Given 2020-01-01T00:00:00Z\n")
		}
	}
	Equal(t, "who is active", active, map[any]any{"kept": true, "blocked": false, "ours": false, Ada.Username: true})
}

func TestTheDjangoExportNeverWritesNobody(t *testing.T) {
	t.Parallel()
	site, args := NewSite(t), []string{"export", "--format", "django"}
	MustImport(t, site, "simplejwt", "id,username,password\n1,ada,HASH")
	Equal(t, "output", site.Refuses(args, "no user of restauth", "--dialect").Stdout, "")
	Contains(t, NewSiteLike(site, "AUTHGLOT_DIALECTS=simplejwt").Run(args...), `"username":"ada"`)
	NewSiteLike(site, "AUTHGLOT_DIALECTS=simplejwt,drftoken").Refuses(args, "simplejwt, drftoken")
}
