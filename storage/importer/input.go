package importer

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/textfile"
)

const headBytes = 64 << 10

// input is a file whose encoding is known. It can be read more than once.
type input struct {
	file      *io.SectionReader
	encoding  encoding.Encoding // nil for Unicode
	columns   *columns
	model     string // as the operator gave it
	userModel string // as found
	format    string // known once rows are being read
	sawTokens bool
	table     string // as the operator gave it
	fileName  string // empty for a database
	reading   string // the table or sheet that the rows are from, if it is known
	recipe    recipe
	unit      string   // what a record's number counts
	unpacked  *os.File // the content of a gzip file
	// source reads what is not text: a database or a workbook.
	source      func(in *input, visit func(*record) error) error
	tokenTables []*tokenTable // those that suit the dialect
	hasGroups   bool          // BEdita's
	// hasTokenTable is true when a database's table of tokens is read, even an empty one.
	hasTokenTable bool
	tokenKinds    []core.TokenKind // see tokenTable
	userTableName string           // empty if the source does not name it
	budget        budget           // what is left for a workbook to unpack to
	unconfirmed   string           // as the operator gave it
	side          *djangoSide      // of a dump, once its first object is read
	auth0         *auth0Side       // of JSON, once its first user is read
	unread        unreadTables
	factorColumns factorColumns // of the last query
	// ignoresSecrets is true after --column totp_secret=, which also holds for the tables beside the users.
	ignoresSecrets bool
	// hasIdleConfirmation is true for Laravel and devise_token_auth. See [unconfirmedRows].
	hasIdleConfirmation bool
	remarks             []string
}

func newInput(file *io.SectionReader, o Options) (in *input, err error) {
	in = &input{file: file, model: o.Model, table: o.Table, unit: "line", budget: budgetFor(file.Size()), unconfirmed: o.Unconfirmed}
	in.tokenTables, in.fileName = tablesSuiting(o.Scheme), fileNameOf(file)
	in.hasIdleConfirmation = hasNumberedTokens(o.Scheme) || hasTaggedTokens(o.Scheme)
	if in.recipe, err = parseRecipe(o.Hash, o.Salt); err == nil {
		in.columns, err = newColumns(o.Columns, tokenColumnsOf(o.Scheme))
	}
	if err == nil {
		in.columns.addShown(shownColumnsOf(o.Scheme))
		in.ignoresSecrets = in.columns.dismissed[columnKey(fieldFactorSecret.String())]
	}
	return in, err
}

// again returns an input for another pass over the same source, which leaves no trace in this one.
func (in *input) again() *input {
	return &input{
		file: in.file, encoding: in.encoding, model: in.model, table: in.table, source: in.source, tokenTables: in.tokenTables, budget: in.budget,
		columns: &columns{byKey: in.columns.byKey, dismissed: in.columns.dismissed, ignored: map[string]bool{}}, side: &djangoSide{},
		auth0: &auth0Side{},
	}
}

// remark keeps a note for the report, once.
func (in *input) remark(note string) {
	if !slices.Contains(in.remarks, note) {
		in.remarks = append(in.remarks, note)
	}
}

func openInput(file *io.SectionReader, o Options, report *Report) (*input, error) {
	if o.Query != "" {
		return nil, errors.New("--query is for a database, and this is a file")
	}
	in, err := newInput(file, o)
	if err != nil {
		return nil, err
	}
	if err = in.unpack(); err == nil {
		err = in.recognise(o, report)
	}
	if err != nil {
		discard(in.unpacked)
	}
	return in, err
}

// recognise finds out whether the file is text, and in which encoding.
func (in *input) recognise(o Options, report *Report) (err error) {
	head := headOf(in.file)
	if bytes.HasPrefix(head, []byte("PK\x03\x04")) {
		in.source = (*input).workbookRows
		return nil
	}
	if err := refuseUnread(head); err != nil {
		return err
	}
	if o.Encoding != "" {
		if in.encoding, err = htmlindex.Get(o.Encoding); err != nil {
			return fmt.Errorf("unknown encoding %q: use a name such as windows-1250, shift_jis or gbk", o.Encoding)
		}
		if name, _ := htmlindex.Name(in.encoding); name == "utf-8" || name == "utf-16le" || name == "utf-16be" {
			in.encoding = nil // these show themselves, and a fault in them must not be papered over
		}
		return nil
	}
	if isUnicodeText(in.fromStart()) {
		return nil
	}
	firstLine, err := westernLine(in.fromStart())
	if firstLine > 0 {
		in.encoding = charmap.Windows1252
		report.Notes = append(report.Notes, fmt.Sprintf(
			"line %d is not UTF-8, so the file was read as Windows-1252; --encoding names another", firstLine))
	}
	return err
}

// isUnicodeText is the quick check for the usual file. It leaves every doubt to westernLine.
func isUnicodeText(file io.Reader) bool {
	text, _ := textfile.NewReader(file)
	return eachLine(text, 0, func(_ int, line []byte) error {
		if !utf8.Valid(line) || bytes.IndexByte(line, 0) >= 0 {
			return errors.ErrUnsupported
		}
		return nil
	}) == nil
}

// westernLine returns the first line that is not UTF-8, or 0, if all such lines can be Windows-1252.
func westernLine(file io.Reader) (int, error) {
	text, marked := textfile.NewReader(file)
	var first, lastUTF8, line, run int
	for reader := bufio.NewReaderSize(text, headBytes); ; {
		r, size, err := reader.ReadRune()
		if errors.Is(err, io.EOF) {
			return first, nil
		}
		switch {
		case err != nil:
			return 0, err
		case r == 0:
			return 0, errors.New("the file is not text: export the table as CSV, TSV or JSON, or import from the database")
		case r == '\n':
			line, run = line+1, 0
		case r < utf8.RuneSelf:
			run = 0
		case size > 1:
			lastUTF8 = line + 1
		default:
			if run++; first == 0 {
				first = line + 1
			}
		}
		// Western text has a letter or two with an accent in a row. Longer runs are another script.
		if first > 0 && (marked || lastUTF8 > 0 || run > 3) {
			return 0, fmt.Errorf("line %d is not UTF-8, and the file does not look like Windows-1252 either: "+
				"save it as UTF-8, or name its encoding with --encoding", first)
		}
	}
}

// rows reads the file from its start. A fault of one row is in its record; a returned error ends the import.
func (in *input) rows(position *io.SectionReader, visit func(*record) error) error {
	if in.source != nil {
		return in.source(in, visit)
	}
	text, marked := textfile.NewReader(position)
	if in.encoding != nil && !marked {
		text = in.encoding.NewDecoder().Reader(text)
	}
	reader := bufio.NewReaderSize(text, headBytes)
	head, _ := reader.Peek(headBytes) // a read error comes back at the next read
	if !bytes.Contains(head, []byte("\n")) && bytes.Contains(head, []byte("\r")) {
		reader = bufio.NewReaderSize(oldMacLines{reader}, headBytes)
		head, _ = reader.Peek(headBytes)
	}
	start := bytes.TrimSpace(head)
	if err := refuseUnread(start); err != nil { // now that it is decoded
		return err
	}
	switch {
	case len(start) == 0:
		return errors.New("the file is empty")
	case phpMyAdminStart.Match(start):
		in.format = "phpMyAdmin JSON"
		return in.nestedRows(reader, true, nesting{nameKey: "name", listKey: "data", holdsTables: true, record: in.phpMyAdminRecord}, visit)
	case loopBackStart.Match(start):
		in.format = "LoopBack's memory file"
		return in.loopBackRows(reader, visit)
	case jsonStart.Match(start) && keycloakRealm.Match(start):
		in.format = "Keycloak realm"
		return in.nestedRows(reader, start[0] == '[', nesting{nameKey: "realm", listKey: "users", record: in.keycloakRecord}, visit)
	case in.table != "":
		return errors.New("--table is for a database, a workbook or an export with several tables, and this file is none of them")
	case jsonStart.Match(start):
		return in.jsonRows(reader, start, visit)
	case yamlStart.Match(start):
		return in.yamlRows(reader, visit)
	}
	if line, names, rule := in.printedHeader(head); line > 0 {
		h, err := in.newHeader(line, 0, names)
		if err != nil {
			return err
		}
		return in.printedRows(reader, h, rule, visit)
	}
	return in.tableRows(reader, head, visit)
}

func (in *input) fromStart() *io.SectionReader {
	return io.NewSectionReader(in.file, 0, in.file.Size())
}

// oldMacLines turns lone carriage returns into line feeds.
type oldMacLines struct{ io.Reader }

func (r oldMacLines) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	for i := range n {
		if p[i] == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}

// eachLine visits the lines that are not blank, numbered from after+1.
func eachLine(reader io.Reader, after int, visit func(number int, line []byte) error) error {
	lines := bufio.NewScanner(reader)
	lines.Buffer(nil, maxLineBytes)
	for lines.Scan() {
		if after++; len(bytes.TrimSpace(lines.Bytes())) > 0 {
			if err := visit(after, lines.Bytes()); err != nil {
				return err
			}
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d: %w", after+1, errLongRow)
	}
	if err := lines.Err(); err != nil {
		return fmt.Errorf("line %d: %w", after+1, err)
	}
	return nil
}
