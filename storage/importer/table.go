package importer

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// maxTitleLines is how far down a header is looked for.
const maxTitleLines = 30

var (
	tabEscapes  = strings.NewReplacer(`\\`, `\`, `\t`, "\t", `\n`, "\n", `\r`, "\r", `\0`, "\x00")
	onlyEscapes = regexp.MustCompile(`^([^\\]|\\[\\tnr0])*$`)
	quotedCell  = regexp.MustCompile(`^"([^"]|"")*"$`)
	openCell    = regexp.MustCompile(`^"([^"]|"")*$`)
	rowCount    = regexp.MustCompile(`^\(\d+ rows?\)$`)
)

// splitTabs reads a line as mysql and psql write it, with backslash escapes, or as a spreadsheet does, with quotes.
func splitTabs(line string) []string {
	cells := strings.Split(line, "\t")
	for i, text := range cells {
		if strings.HasPrefix(text, `"`) && quotedCell.MatchString(text) {
			cells[i] = strings.ReplaceAll(text[1:len(text)-1], `""`, `"`)
		} else if strings.Contains(text, `\`) && onlyEscapes.MatchString(text) {
			cells[i] = tabEscapes.Replace(text)
		}
	}
	return cells
}

func newCSV(text io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(text)
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace, reader.ReuseRecord = separator, -1, true, true
	return reader
}

type header struct {
	line           int
	separator      rune
	names          []string
	meanings       []*meaning // nil for a column that is not read
	claims         []claimAt
	unnamed        []int // indexes of the columns that have no name
	ignoredFactors []int // indexes of those about second factors that the operator ignores
	columns        *columns
	table          *tokenTable // nil unless it is a known table of tokens
}

// claimAt is a claim with the index of its column.
type claimAt struct {
	claimColumn
	index int
}

var errNoHeader = errors.New("found no header with a password hash and a username or e-mail column: " +
	"export with the header, or name unusual columns with --column password_hash=NAME --column username=NAME")

// isHeader is true of names for a password hash or a token, and at least one thing more.
func (in *input) isHeader(names []string) bool {
	if in.tokenTableOf(names) != nil {
		return true
	}
	fields := in.columns.fieldsOf(names)
	return len(fields) >= 2 && (fields[fieldHash] || fields[fieldToken])
}

// findHeader takes the first line that can be one.
func (in *input) findHeader(head []byte) (*header, error) {
	lines := strings.SplitN(string(head), "\n", maxTitleLines+1)
	for i, line := range lines[:min(len(lines), maxTitleLines)] {
		for _, separator := range ",;\t|" {
			names := splitTabs(strings.TrimSuffix(line, "\r"))
			if separator != '\t' {
				names, _ = newCSV(strings.NewReader(line), separator).Read() // a title need not be CSV
			}
			if in.isHeader(names) {
				return in.newHeader(i+1, separator, names)
			}
		}
	}
	// No line is quoted: without a header, the first one holds a hash.
	return nil, fmt.Errorf("line 1: %w", errNoHeader)
}

func (in *input) newHeader(line int, separator rune, names []string) (*header, error) {
	h := &header{line: line, separator: separator, names: names, meanings: make([]*meaning, len(names)), columns: in.columns}
	h.table = in.tokenTableOf(names)
	ours := in.ourNames(h.table, names)
	if err := in.checkPurpose(h.table, ours); err != nil {
		return nil, err
	}
	var counter nameCounter
	for i, name := range ours {
		if err := counter.add(len(name)); err != nil {
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
		if strings.TrimSpace(name) == "" {
			h.unnamed = append(h.unnamed, i)
		}
		for _, claim := range in.columns.claims {
			if claim.key == columnKey(name) {
				h.claims = append(h.claims, claimAt{claim, i})
			}
		}
		if in.columns.isIgnoredFactor(name) {
			h.ignoredFactors = append(h.ignoredFactors, i)
		}
		m, known := in.columns.of(name)
		if !known {
			continue
		}
		if slices.ContainsFunc(h.meanings, func(other *meaning) bool { return other != nil && *other == m }) {
			return nil, fmt.Errorf("line %d: two columns are named %q: remove one", line, name)
		}
		h.meanings[i] = &m
	}
	return h, cmp.Or(in.columns.checkMapped(), in.columns.doubt)
}

func (in *input) tableRows(reader *bufio.Reader, head []byte, visit func(*record) error) error {
	h, err := in.findHeader(head)
	if err != nil {
		return err
	}
	for range h.line {
		_, err := reader.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) { // we have seen only a part of it
			return fmt.Errorf("line %d: the header is longer than the limit of 64 KiB", h.line)
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	emit := func(line int, cells []string) error {
		if r := h.record(line, cells); r != nil {
			return visit(r)
		}
		return nil
	}
	if h.separator == '\t' {
		in.format = "TSV"
		return h.eachTabRow(reader, emit)
	}
	in.format = "CSV"
	limiter, lastLine := &rowLimiter{Reader: reader}, h.line
	for table := newCSV(limiter, h.separator); ; {
		limiter.startRow()
		cells, err := table.Read()
		if limiter.read > maxLineBytes {
			return fmt.Errorf("after line %d: %w, or has a quoted value that is not closed", lastLine, errLongRow)
		}
		switch syntax, isSyntax := errors.AsType[*csv.ParseError](err); {
		case errors.Is(err, io.EOF):
			return nil
		case isSyntax && syntax.Line == syntax.StartLine:
			err = visit(&record{line: h.line + syntax.Line, fault: syntax.Err})
		case isSyntax: // it has swallowed the rows after it, so it cannot just be skipped
			return fmt.Errorf("line %d: a quoted value is not closed", h.line+syntax.StartLine)
		case err == nil:
			line, _ := table.FieldPos(0)
			lastLine = h.line + line
			err = emit(lastLine, cells)
		}
		if err != nil {
			return err
		}
	}
}

// eachTabRow joins the lines of a quoted cell that a spreadsheet wrote with line breaks in it.
func (h *header) eachTabRow(reader io.Reader, emit func(line int, cells []string) error) error {
	var row string
	var start int
	err := eachLine(reader, h.line, func(number int, line []byte) error {
		if row == "" {
			start = number
		}
		row += string(bytes.TrimRight(line, "\r"))
		cells := splitTabs(row)
		// Only in a row that is short: mysql does not quote, so there a quote is just text.
		if len(cells) < len(h.names) && len(row) < headBytes && openCell.MatchString(row[strings.LastIndexByte(row, '\t')+1:]) {
			row += "\n"
			return nil
		}
		row = ""
		return emit(start, cells)
	})
	if err == nil && row != "" {
		return fmt.Errorf("line %d: a quoted value is not closed", start)
	}
	return err
}

// record returns nil for a row that holds no data: blank, the header again, or psql's row count.
func (h *header) record(line int, cells []string) *record {
	filled := func(cells []string) int {
		for len(cells) > 0 && strings.Trim(cells[len(cells)-1], " \t\r\u00a0\x1a") == "" {
			cells = cells[:len(cells)-1]
		}
		return len(cells)
	}
	n := filled(cells)
	if n == 0 || slices.Equal(cells, h.names) || n == 1 && rowCount.MatchString(cells[0]) {
		return nil
	}
	r := &record{line: line, table: h.table}
	if n > len(h.names) || len(cells) < filled(h.names) {
		r.fault = fmt.Errorf("it has %d values, and the header has %d", len(cells), len(h.names))
		return r
	}
	for i, m := range h.meanings {
		if m != nil {
			r.set(*m, cells[i], untyped)
		}
	}
	for _, claim := range h.claims {
		r.setClaim(claim.claimColumn, textClaim(cells[claim.index], untyped))
	}
	for _, i := range h.ignoredFactors {
		r.noteIgnoredFactor(h.names[i], cells[i])
	}
	for _, i := range h.unnamed {
		if i < n && strings.TrimSpace(cells[i]) != "" {
			h.columns.noteUnread(fmt.Sprintf("column %d (it has no name)", i+1))
		}
	}
	return r
}
