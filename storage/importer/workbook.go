package importer

import (
	"archive/zip"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// workbookRows reads the one sheet of an xlsx file that has users or tokens.
func (in *input) workbookRows(visit func(*record) error) (err error) {
	in.format = "xlsx"
	archive, err := zip.NewReader(in.file, in.file.Size())
	if err != nil {
		return fmt.Errorf("this is an xlsx or zip file that is damaged or cut short: %w", err)
	}
	if !slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "xl/workbook.xml" }) {
		return errors.New("this is a zip archive or an OpenDocument file, and no xlsx workbook: unpack it, or save it as xlsx or CSV")
	}
	limit := unpackLimit(in.file.Size())
	book, err := excelize.OpenReader(in.fromStart(), excelize.Options{RawCellValue: true, UnzipSizeLimit: limit})
	if err != nil {
		return fmt.Errorf("the workbook is damaged, or unpacks to more than the limit, which is %s: %w", unpackRule, err)
	}
	defer func() { err = errors.Join(err, book.Close()) }()
	found := ""
	for _, sheet := range book.GetSheetList() {
		if in.table != "" && !strings.EqualFold(sheet, in.table) {
			continue
		}
		read, err := in.sheetRows(book, sheet, func(r *record) error {
			if found != "" {
				return fmt.Errorf("both the sheets %q and %q hold users or tokens: choose with --table", found, sheet)
			}
			return visit(r)
		})
		if err != nil {
			return err
		}
		if read && found == "" {
			found = sheet
		}
	}
	if found == "" {
		return fmt.Errorf("of the sheets %q: %w", book.GetSheetList(), errNoHeader)
	}
	return nil
}

func (in *input) sheetRows(book *excelize.File, sheet string, visit func(*record) error) (read bool, err error) {
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return false, err
	}
	rows, err := book.Rows(sheet)
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, rows.Error(), rows.Close()) }()
	var h *header
	for line := 1; rows.Next() && (h != nil || line <= maxTitleLines); line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		switch {
		case err != nil:
		case h != nil:
			// A sheet does not store the empty cells at a row's end.
			if r := h.record(line, append(cells, make([]string, max(0, len(h.names)-len(cells)))...)); r != nil {
				if properties.Date1904 != nil && *properties.Date1904 {
					r.countDaysFrom1904()
				}
				err = visit(r)
			}
		case in.isHeader(cells):
			h, err = in.newHeader(line, 0, cells)
		}
		if err != nil {
			return false, err
		}
	}
	return h != nil, nil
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
