package importer

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// errNoTable ends the reading of a sheet that has no header.
var errNoTable = errors.New("the sheet has no header")

// workbookRows reads the one sheet of an xlsx file that has users or tokens.
func (in *input) workbookRows(visit func(*record) error) error {
	in.format = "xlsx"
	book := &workbook{budget: in.budget}
	defer func() { discard(book.shared) }()
	if err := book.open(in.file); err != nil {
		return err
	}
	var found string
	var names []string
	for _, s := range book.sheets {
		names = append(names, s.name)
		if in.table != "" && !strings.EqualFold(s.name, in.table) {
			in.passOver(s.name, nil)
			continue
		}
		in.reading = s.name
		err := in.sheetRows(book, s, func(r *record) error {
			if found != "" {
				return fmt.Errorf("both the sheets %q and %q hold users or tokens: choose with --table", found, s.name)
			}
			return visit(r)
		})
		if err != nil && !errors.Is(err, errNoTable) {
			return err
		}
		if err != nil {
			in.passOver(s.name, nil)
		} else if found == "" {
			found = s.name
		}
	}
	if found == "" {
		return fmt.Errorf("of the sheets %q: %w", names, errNoHeader)
	}
	return in.checkChoice(found, false)
}

func (in *input) sheetRows(book *workbook, s sheet, visit func(*record) error) error {
	var h *header
	line := 0
	err := eachElement(book, s.part, "sheetData", "row", func(row *xmlRow) error {
		line = max(line+1, row.Number)
		if h == nil && line > maxTitleLines {
			return errNoTable
		}
		cells, types, err := book.cellsOf(row)
		if err != nil {
			return err
		}
		if h == nil {
			if in.isHeader(cells) {
				h, err = in.newHeader(line, 0, cells)
			}
			return err
		}
		if len(cells) == 0 {
			return nil
		}
		// A sheet does not store the empty cells at a row's end.
		r := h.record(line, append(cells, make([]string, max(0, len(h.names)-len(cells)))...))
		if r == nil {
			return nil
		}
		h.keepSheetTypes(r, cells, types)
		if book.from1904 {
			r.countDaysFrom1904()
		}
		return visit(r)
	})
	if err == nil && h == nil {
		return errNoTable
	}
	return err
}

// cellsOf returns a row's values and their types by column, up to the last that is filled.
func (b *workbook) cellsOf(row *xmlRow) (cells, types []string, err error) {
	const maxColumns = 16384
	column, size := -1, 0
	for i := range row.Cells {
		c := &row.Cells[i]
		before := column
		column++
		if c.Name != "" {
			column = columnOf(c.Name)
		}
		if column <= before || column >= maxColumns {
			return nil, nil, errDamaged
		}
		text, err := b.text(c)
		if err != nil {
			return nil, nil, err
		}
		size += len(text)
		if size > maxLineBytes {
			return nil, nil, errLongRow
		}
		if text != "" {
			gap := make([]string, column-len(cells))
			cells = append(append(cells, gap...), text)
			types = append(append(types, gap...), c.Type)
		}
	}
	return cells, types, nil
}

// columnOf returns 0 for "A7" and 26 for "AA7", and -1 for what is no name of a cell.
func columnOf(name string) int {
	letters := strings.ToUpper(strings.TrimRight(name, "0123456789"))
	number := 0
	for i, letter := range letters {
		if letter < 'A' || letter > 'Z' || i > 2 {
			return -1
		}
		number = number*26 + int(letter-'A') + 1
	}
	return number - 1
}

// keepSheetTypes makes the claims from a sheet's numbers and booleans such, and not text.
func (h *header) keepSheetTypes(r *record, cells, types []string) {
	for _, claim := range h.claims {
		if claim.index >= len(cells) {
			continue
		}
		switch text := cells[claim.index]; types[claim.index] {
		case "b":
			r.setClaim(claim.claimColumn, strconv.AppendBool(nil, text == "1" || text == "true"))
		case "", "n":
			if json.Valid([]byte(text)) {
				r.setClaim(claim.claimColumn, json.RawMessage(text))
			}
		}
	}
}

// countDaysFrom1904 corrects the dates of a workbook that counts as old Macs did.
func (r *record) countDaysFrom1904() {
	const daysFrom1900 = 1462
	for _, f := range dateFields {
		if days, err := strconv.ParseFloat(r.text(f), 64); err == nil && days > 0 && days < 100_000 {
			r.cells[f].text = strconv.FormatFloat(days+daysFrom1900, 'f', -1, 64)
		}
	}
}
