package imports

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// objectOf returns JSON with some number of members.
func objectOf(count int) string {
	members := make([]string, count)
	for i := range members {
		members[i] = fmt.Sprintf(`"m%d": 1`, i)
	}
	return "{" + strings.Join(members, ", ") + "}"
}

func TestColumnNamesAreLimited(t *testing.T) {
	t.Parallel()
	const user = `"username": "a", "password": "!"`
	site, long := NewSite(t), strings.Repeat("k", 2000)
	inline := func(text string) string { return `<c t="inlineStr"><is><t>` + text + `</t></is></c>` }
	for name, file := range map[string]string{
		"a long key":        `[{` + user + `, "` + long + `": ` + objectOf(30) + `}]`,
		"a long path":       `[{` + user + `, "` + long[:600] + `": {"` + long[:600] + `": 1}}]`,
		"many nested names": `[{` + user + `, "` + long[:900] + `": ` + objectOf(400) + `}]`,
		"many names":        `[{` + user + `, ` + objectOf(50_000)[1:] + `]`,
		"YAML":              "- model: auth.user\n  pk: 1\n  fields: {" + user + ", " + long[:900] + ": " + objectOf(400) + "}",
		"CSV":               "username,password," + long + "\na,!,x",
		"xlsx":              withSheet(t, inline("username")+inline("password")+inline(long)+`</row></sheetData></worksheet>`),
	} {
		out := ImportText(t, site, "gaku", file, "--dry-run")
		Equal(t, name+" is refused by a limit", out.Status == 1 && strings.Contains(out.Stderr, "the limit"), true)
		Equal(t, name+" is quoted", strings.Contains(out.Stderr, long[:1100]), false)
	}
}

func TestALargeObjectCanBeIgnored(t *testing.T) {
	t.Parallel()
	site, file := NewSite(t), `{"username": "a", "password": "!", "progress": `+objectOf(30_000)+`}`
	Contains(t, ImportText(t, site, "gaku", file, "--dry-run").Stderr, `--column "progress"=`)
	Contains(t, ImportText(t, site, "gaku", `{"username": "a", "password": "!"}`, "--column", "progres=").Stderr, "no such column")
	Contains(t, MustImport(t, site, "gaku", file, "--column", "progress="), "1 users added")
}

// Each of these would be copied once for each level or reference.
func TestAValueIsNotMultiplied(t *testing.T) {
	t.Parallel()
	deep := strings.Repeat(`{"$date": `, 50) + `"2020-01-01"` + strings.Repeat("}", 50)
	Contains(t, ImportText(t, NewSite(t), "gaku", `{"username": "a", "password": "!", "created": `+deep+`}`).Stderr, "a list or an object")

	dump := `{"model": "auth.group", "pk": 1, "fields": {"name": "` + strings.Repeat("g", 1000) + `"}}
		{"model": "auth.user", "pk": 1, "fields": {"username": "a", "password": "!", "groups": [` + strings.Repeat("1, ", 100) + `1]}}`
	Contains(t, ImportText(t, NewSite(t), "gaku", dump, "--column", "claims.groups=groups").Stderr, "the names of its groups")
}
