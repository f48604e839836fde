package importer

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
)

const (
	fromDatabase = "import from the database itself, as in 'authglot import postgres://HOST/NAME', mysql://HOST/NAME or a SQLite file; " +
		"if only the dump is left, load it into a scratch database first"
	useLead = "use the lead stage, which asks the old server and needs no hashes"
)

// unreadFormats are those that we can name and do not read, by their first bytes.
var unreadFormats = []struct{ magic, advice string }{
	{"PGDMP", "this is an SQL dump in pg_dump's own format: " + fromDatabase},
	{"SQLite format 3\x00", "this is a SQLite database, which cannot be read packed or from a pipe: give its file"},
	{"\xd0\xcf\x11\xe0", "this is an Excel file in the old xls format, or an encrypted one: save it as xlsx or CSV"},
	{"\xfd7zXZ", "this file is compressed with xz: unpack it first"},
	{"BZh91AY", "this file is compressed with bzip2: unpack it first"},
	{"\x28\xb5\x2f\xfd", "this file is compressed with zstd: unpack it first"},
	{"7z\xbc\xaf", "this is a 7z archive: unpack it first"},
	{"\x1f\x8b", "this file is compressed twice: unpack it first"},
	{"PAR1", "this is a Parquet file: convert it to CSV"},
	{"%PDF-", "this is a PDF: export the table as CSV"},
	{"<?xml", "this is XML: export JSON or CSV instead, as with dumpdata --format json"},
	{"-[ RECORD ", `this is psql's expanded output: print the table without \x`},
	{"***************************", `this is mysql's vertical output: print the table without \G`},
}

var (
	sqlDump = regexp.MustCompile(`\A(\s*(--|/\*|\\restrict)[^\n]*\n)*\s*(--[^\n]*\b(MySQL|MariaDB|PostgreSQL database|SQL) (?i:dump)|` +
		`(?i:(CREATE|DROP) (TABLE|DATABASE|SCHEMA) |INSERT INTO )|COPY [^\n]* FROM stdin|SET [\w@]+( =|=| utf)|PRAGMA |(BEGIN|START) TRANSACTION|BEGIN;)`)
	auth0ID   = regexp.MustCompile(`["',]auth0\|\w`)
	hashNamed = regexp.MustCompile(`(?i)(password|passwd|hash|digest)["',]`)
	firebase  = regexp.MustCompile(`"localId"\s*:`)
)

// refuseUnread names a format that we know and do not read, with the way forward.
func refuseUnread(head []byte) error {
	head = bytes.TrimLeft(head, "\ufeff \r\n")
	for _, format := range unreadFormats {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return errors.New(format.advice)
		}
	}
	switch {
	case len(head) > 262 && string(head[257:262]) == "ustar":
		return errors.New("this is a tar archive: unpack it first")
	case sqlDump.Match(head):
		return errors.New("this is an SQL dump: " + fromDatabase)
	case jsonStart.Match(head) && firebase.Match(head):
		return errors.New("this is a Firebase export, whose hashes are unsupported, since they need the project's own key: " + useLead)
	case auth0ID.Match(head) && !hashNamed.Match(head) && !startsWithAuth0Factor(head):
		return errors.New("this is an Auth0 export, from which the password hashes are absent: ask Auth0's support for the export with hashes, or " + useLead)
	}
	return nil
}

func headOf(file *io.SectionReader) []byte {
	head := make([]byte, headBytes)
	n, _ := file.ReadAt(head, 0) // a read error comes back when the rows are read
	return head[:n]
}

// scratchFile returns a private file that has no name, where that works, so that a kill leaves no hashes behind.
func scratchFile() (*os.File, error) {
	file, err := os.CreateTemp("", "authglot-import-")
	if err == nil {
		_ = os.Remove(file.Name())
	}
	return file, err
}

func discard(file *os.File) {
	if file != nil {
		_, _ = file.Close(), os.Remove(file.Name())
	}
}

// unpack replaces a gzip file by its content.
func (in *input) unpack() (err error) {
	if !bytes.HasPrefix(headOf(in.file), []byte("\x1f\x8b")) {
		return nil
	}
	if in.unpacked, err = scratchFile(); err != nil {
		return err
	}
	var size int64
	packed, err := gzip.NewReader(in.fromStart())
	if err == nil {
		size, err = io.Copy(in.unpacked, io.LimitReader(packed, int64(in.budget)+1))
		err = cmp.Or(err, packed.Close())
	}
	if err != nil {
		return fmt.Errorf("the gzip file cannot be unpacked: %w", err)
	}
	if err := in.budget.spend(uint64(size)); err != nil {
		return fmt.Errorf("%w: unpack it yourself", err)
	}
	in.file = io.NewSectionReader(in.unpacked, 0, size)
	return nil
}
