package importer

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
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
	for _, part := range archive.File {
		if strings.HasPrefix(part.Name, "xl/worksheets/") && strings.HasSuffix(part.Name, ".xml") || part.Name == "xl/sharedStrings.xml" {
			if err := checkPart(part); err != nil {
				return fmt.Errorf("the workbook cannot be read whole: open it in a spreadsheet and save it again: %w", err)
			}
		}
	}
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

// checkPart finds what excelize would read as empty cells: XML that breaks off, and formulas without results.
func checkPart(part *zip.File) error {
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	var inside, cell string
	var isText, lacksResult bool
	for decoder := xml.NewDecoder(content); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return errors.New("it is damaged")
		}
		switch t := token.(type) {
		case xml.StartElement:
			if inside = t.Name.Local; inside == "c" {
				cell, isText = attribute(t, "r"), attribute(t, "t") == "str" // only text can be an empty result
			}
			lacksResult = lacksResult || inside == "f" && cell != "" && !isText
		case xml.CharData:
			lacksResult = lacksResult && inside != "v"
		case xml.EndElement:
			if inside = ""; t.Name.Local == "c" && lacksResult {
				return fmt.Errorf("the formula in %s was never calculated", cell)
			} else if t.Name.Local == "c" {
				cell = ""
			}
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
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
