package importer

import (
	"archive/zip"
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// This file streams the parts of an xlsx file. The usual library either holds a whole sheet in memory
// or copies it, with its hashes, to a named temporary file that a kill leaves behind.

var (
	errDamaged      = errors.New("the workbook is damaged: open it in a spreadsheet and save it again")
	escapedInSheets = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)
)

type workbook struct {
	parts    map[string]*zip.File // by their names in lower case
	budget   budget
	sheets   []sheet
	from1904 bool
	// Cells refer to shared strings by number. String i lies in the file between bounds i and i+1.
	shared *os.File
	bounds []int64
}

type sheet struct{ name, part string }

// xmlElement is any of the elements that list a workbook's parts.
type xmlElement struct {
	Name     string `xml:"name,attr"`
	SheetID  string `xml:"id,attr"`
	ID       string `xml:"Id,attr"`
	Type     string `xml:"Type,attr"`
	Target   string `xml:"Target,attr"`
	Date1904 string `xml:"date1904,attr"`
}

// xmlText is a string, whole or in runs of different styles.
type xmlText struct {
	Whole string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

func (t xmlText) String() string {
	text := t.Whole + strings.Join(t.Runs, "")
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapedInSheets.ReplaceAllStringFunc(text, func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16) // the pattern has matched hex digits
		return string(rune(code))
	})
}

type xmlCell struct {
	Name    string  `xml:"r,attr"`
	Type    string  `xml:"t,attr"`
	Formula *string `xml:"f"`
	Value   string  `xml:"v"`
	Inline  xmlText `xml:"is"`
}

type xmlRow struct {
	Number int       `xml:"r,attr"`
	Cells  []xmlCell `xml:"c"`
}

// open reads the list of sheets and the shared strings. The caller discards b.shared, also after an error.
func (b *workbook) open(file *io.SectionReader) error {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return fmt.Errorf("this is an xlsx or zip file that is damaged or cut short: %w", err)
	}
	b.parts = map[string]*zip.File{}
	for _, part := range archive.File {
		b.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	if b.parts["xl/workbook.xml"] == nil {
		return errors.New("this is a zip archive or an OpenDocument file, and no xlsx workbook: unpack it, or save it as xlsx or CSV")
	}
	for _, part := range archive.File {
		// The zip package fails a part that is longer than it says.
		if err := b.budget.spend(part.UncompressedSize64); err != nil {
			return err
		}
	}
	if err := b.readSheetList(); err != nil {
		return err
	}
	return b.readSharedStrings()
}

func (b *workbook) readSheetList() error {
	var links struct {
		All []xmlElement `xml:"Relationship"`
	}
	var book struct {
		Properties xmlElement   `xml:"workbookPr"`
		Sheets     []xmlElement `xml:"sheets>sheet"`
	}
	if err := cmp.Or(b.decode("xl/_rels/workbook.xml.rels", &links), b.decode("xl/workbook.xml", &book)); err != nil {
		return err
	}
	b.from1904 = book.Properties.Date1904 == "1" || book.Properties.Date1904 == "true"
	parts := map[string]string{}
	for _, link := range links.All {
		target, isAbsolute := strings.CutPrefix(link.Target, "/")
		if !isAbsolute {
			target = path.Join("xl", target)
		}
		if strings.HasSuffix(link.Type, "/worksheet") { // and not a chart
			parts[link.ID] = strings.ToLower(target)
		}
	}
	for _, listed := range book.Sheets {
		if part := parts[listed.SheetID]; part != "" {
			b.sheets = append(b.sheets, sheet{listed.Name, part})
			delete(parts, listed.SheetID)
		}
	}
	return nil
}

func (b *workbook) readSharedStrings() (err error) {
	const part = "xl/sharedstrings.xml"
	if b.parts[part] == nil {
		return nil
	}
	if b.shared, err = scratchFile(); err != nil {
		return err
	}
	out := bufio.NewWriter(b.shared)
	b.bounds = []int64{0}
	err = eachElement(b, part, "sst", "si", func(text *xmlText) error {
		n, err := out.WriteString(text.String())
		b.bounds = append(b.bounds, b.bounds[len(b.bounds)-1]+int64(n))
		return err
	})
	return cmp.Or(err, out.Flush())
}

// text returns a cell's value as it is stored, without its format.
func (b *workbook) text(c *xmlCell) (string, error) {
	switch {
	case c.Formula != nil && c.Value == "" && c.Type != "str": // only text can be an empty result
		return "", fmt.Errorf("the formula in %s was never calculated: open the workbook in a spreadsheet and save it again", c.Name)
	case c.Type == "inlineStr":
		return c.Inline.String(), nil
	case c.Type != "s" || c.Value == "":
		return c.Value, nil
	}
	i, err := strconv.Atoi(strings.TrimSpace(c.Value))
	if err != nil || i < 0 || i >= len(b.bounds)-1 {
		return "", errDamaged
	}
	text := make([]byte, b.bounds[i+1]-b.bounds[i])
	if err := b.budget.spend(uint64(len(text))); err != nil { // many cells can refer to one long string
		return "", err
	}
	_, err = b.shared.ReadAt(text, b.bounds[i])
	return string(text), err
}

// read gives a function the XML of a part, and then checks the part's checksum.
func (b *workbook) read(part string, use func(*xml.Decoder, *rowLimiter) error) error {
	if b.parts[part] == nil {
		return errDamaged
	}
	content, err := b.parts[part].Open()
	if err != nil {
		return errDamaged
	}
	defer content.Close()
	limiter := &rowLimiter{Reader: content}
	decoder := xml.NewDecoder(limiter)
	decoder.CharsetReader = func(name string, text io.Reader) (io.Reader, error) {
		encoding, err := htmlindex.Get(name)
		if err != nil {
			return nil, err
		}
		return encoding.NewDecoder().Reader(text), nil
	}
	if err := use(decoder, limiter); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, content)
	return asDamage(err)
}

// asDamage drops the parser's message, which may quote a hash.
func asDamage(err error) error {
	if err == nil || errors.Is(err, errLongRow) {
		return err
	}
	return errDamaged
}

func (b *workbook) decode(part string, target any) error {
	return b.read(part, func(decoder *xml.Decoder, _ *rowLimiter) error { return asDamage(decoder.Decode(target)) })
}

// eachElement visits the elements of one name in a list, one at a time.
func eachElement[T any](b *workbook, part, list, name string, visit func(*T) error) error {
	return b.read(part, func(decoder *xml.Decoder, limiter *rowLimiter) error {
		for inList := false; ; {
			token, err := decoder.Token()
			if err != nil {
				return asDamage(err)
			}
			if _, isEnd := token.(xml.EndElement); isEnd && inList {
				return nil
			}
			start, isStart := token.(xml.StartElement)
			switch {
			case !isStart:
			case !inList:
				inList = start.Name.Local == list
			case start.Name.Local != name:
				err = asDamage(decoder.Skip())
			default:
				limiter.startRow()
				var element T
				if err := decoder.DecodeElement(&element, &start); err != nil {
					return asDamage(err)
				}
				err = visit(&element)
			}
			if err != nil {
				return err
			}
		}
	})
}
