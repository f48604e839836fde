package imports

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// importedAs returns what an import of one user stores, without what differs by chance.
func importedAs(t *testing.T, text string, flags ...string) string {
	t.Helper()
	site := NewSite(t)
	if out := ImportText(t, site, "gaku", text, flags...); out.Status != 0 {
		return out.Stderr
	}
	user := Decode[map[string]any](t, strings.Split(site.Run("export"), "\n")[0])
	return fmt.Sprint(user["ids"], user["username"], "|", user["first_name"], "|", user["created_at"], "|", user["disabled"])
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	t.Parallel()
	const want = "map[gaku:7]zoë|Zoë, A|2018-01-25T12:00:00Z|false"
	clean := "id,username,first_name,password,created_at,disabled\n7,zoë,\"Zoë, A\"," + CheapBcrypt(t, "x") + ",2018-01-25 12:00:00,f\n"
	variants := SavedAs(t, clean)
	for name, replace := range map[string][]string{
		"Windows-1252": {"ë", "\xeb"}, "semicolons": {`"Zoë, A"`, "Zoë, A", ",", ";"}, "tabs": {`"Zoë, A"`, "Zoë, A", ",", "\t"},
		"header case": {"username", " User Name ", "first_name", "FirstName"}, "blank rows": {"\n", "\n\n,,,,,\n"}, "old Mac": {"\n", "\r"},
		"title": {"id,", "sep=,\nUsers, \"all\n\nid,"}, "float id": {"7,z", "7.0,z"}, "NULL": {",f\n", ",NULL\n"}, "\\N": {",f\n", ",\\N\n"},
	} {
		variants[name] = strings.NewReplacer(replace...).Replace(clean)
	}
	for _, date := range []string{
		"2018-01-25T13:00:00+01:00", "2018-01-25 07:00:00-05", "2018-01-25 12:00:00 UTC", "2018/1/25 12:00", "25/01/2018 12:00", "1/25/18 12:00 pm",
		"25.01.2018 12:00:00", "25 Jan 2018 12:00", `"January 25th, 2018 12:00 PM"`, `"Thu, 25 Jan 2018 12:00:00 GMT"`, "1516881600", "1516881600000", "43125.5",
	} {
		variants[date] = strings.Replace(clean, "2018-01-25 12:00:00", date, 1)
	}
	for name, text := range variants {
		Equal(t, name, importedAs(t, text), want)
	}

	const dated = "id,username,password,created_at\n7,a,HASH,01/02/2018\n"
	Contains(t, importedAs(t, dated), "line 2", `"01/02/2018" is ambiguous`, "--date-order")
	Contains(t, importedAs(t, dated, "--date-order", "mdy", "--time-zone", "Asia/Tokyo"), "2018-01-01T15:00:00Z")
	Contains(t, importedAs(t, dated+"8,b,HASH,13/02/2018\n"), "2018-02-01T00:00:00Z")
	Contains(t, importedAs(t, dated+"8,b,HASH,13/02/2018\n9,c,HASH,02/13/2018\n"), "ambiguous")
	Contains(t, importedAs(t, "username,password,disabled_until\na,HASH,1/13/99\n"), "two-digit year")
	Contains(t, importedAs(t, "id,username,password\n1.23E+11,a,HASH\n"), "rounded by a spreadsheet")
	const cyrillic = "id,username,password\n7,\xc8\xe2\xe0\xed,HASH\n"
	Contains(t, importedAs(t, cyrillic), "--encoding")
	Contains(t, importedAs(t, cyrillic, "--encoding", "windows-1251"), "Иван")
	const unusual = "nr,who,pw,gone\n7,a,HASH,yes\n"
	Contains(t, importedAs(t, unusual), "--column")
	Contains(t, importedAs(t, unusual, "--column", "id=nr,username=who,password=pw,disabled=gone"), "map[gaku:7]a|", "|true")
	Contains(t, importedAs(t, unusual, "--column", "id=nr,username=who,password=pw,disabled=gon"), "no such column")
	Contains(t, importedAs(t, "username,password,blocked,banned\na,HASH,1,0\n"), "|true")
	Contains(t, importedAs(t, "[\n{\"username\": \"a\", \"password\": \"HASH\"},\n{\"username\":"), "line 3", "cut short")
	Contains(t, importedAs(t, dated+"8,b,HASH,05.06.2018\n"), "ambiguous")
	Contains(t, importedAs(t, dated+"8,b,HASH,13/02/2018\n", "--date-order", "mdy"), "line 3", "cannot be in the order mdy")
	Contains(t, importedAs(t, "[Confidential] users\nusername,password,created\na,HASH,05-Jan-20\n"), "2020-01-05T")
	Contains(t, importedAs(t, "username\tname\tsurname\tpassword\tenabled\na\t\"A\nB\"\tC\tHASH\t\x01\n"), "|A\nB|", "|false")
	Contains(t, importedAs(t, "username,user,email,password\n,b,a@b.co,HASH\n"), "<nil>|")
	const page = `{"results": [{"username": "a", "password": "HASH"}], "next": null}`
	Contains(t, importedAs(t, page), "a|")
	Contains(t, importedAs(t, page+"\n"+page), "one list at a time")
	Contains(t, importedAs(t, `{"users": [], "tokens": [{"token": "x"}]}`), "one list at a time")
}
