package harness

import (
	"strings"
	"testing"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
)

// Exports is the folder of the sample exports.
const Exports = "../../testdata/exports/"

// MD5OfPassword is the hash of "password".
const MD5OfPassword = "5f4dcc3b5aa765d61d8327deb882cf99"

// CheapBcrypt returns a legacy hash that is quick to check.
func CheapBcrypt(t *testing.T, password string) string {
	t.Helper()
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)
	Check(t, err)
	return string(hash)
}

// ImportText imports a file in which HASH stands for a hash of Ada's password.
func ImportText(t *testing.T, site *Site, dialect, text string, flags ...string) Output {
	t.Helper()
	file := File(t, "export", strings.ReplaceAll(text, "HASH", CheapBcrypt(t, Ada.Password)))
	return site.Try("", append([]string{"import", file, "--dialect", dialect}, flags...)...)
}

// MustImport is ImportText for a file that must be taken. It returns all that was printed.
func MustImport(t *testing.T, site *Site, dialect, text string, flags ...string) string {
	t.Helper()
	out := ImportText(t, site, dialect, text, flags...)
	if out.Status != 0 {
		t.Fatal(out.Stderr)
	}
	return out.Stdout + out.Stderr
}

// SavedAs returns text in the encodings that Windows programs write.
func SavedAs(t *testing.T, text string) map[string]string {
	t.Helper()
	variants := map[string]string{}
	for name, e := range map[string]encoding.Encoding{
		"CRLF": encoding.Nop, "BOM": unicode.UTF8BOM,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 unmarked": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		var err error
		variants[name], err = e.NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
		Check(t, err)
	}
	return variants
}
