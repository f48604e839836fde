package importer

import (
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

var (
	boxDrawing = strings.NewReplacer("│", "|", "─", "-", "┼", "+", "├", "+", "┤", "+", "┌", "+", "┬", "+", "┐", "+", "└", "+", "┴", "+", "┘", "+", "↵", "+")
	ruler      = regexp.MustCompile(`^\+?-+(\+-+)+\+?$`)
	statedRows = regexp.MustCompile(`^(?:\((\d+) rows?\)|(\d+) rows? in set)`)
	footer     = regexp.MustCompile(`^(\(\d+ [^|]*\)$|\d+ rows? in set|Time: [\d.,]+ ms|\S+( \S+)?[=>#]\s*$)`)
)

func undrawn(line string) string { return boxDrawing.Replace(strings.TrimRight(line, "\r")) }

// printedHeader finds the header of a table as psql and mysql print it, with a ruler below.
func (in *input) printedHeader(head []byte) (line int, names []string, rule string) {
	lines := strings.SplitN(string(head), "\n", maxTitleLines+2)
	for i := 1; i < min(len(lines), maxTitleLines+1); i++ {
		if rule = strings.TrimSpace(undrawn(lines[i])); ruler.MatchString(rule) {
			if names = splitPrinted(lines[i-1], rule); in.isHeader(names) {
				return i, names, rule
			}
		}
	}
	return 0, nil, ""
}

// splitPrinted returns nil for a line that does not fit the ruler.
func splitPrinted(line, rule string) []string {
	line = undrawn(line)
	cells := strings.Split(line, "|")
	if len(cells) != strings.Count(rule, "+")+1 { // a value has a bar in it
		cells = nil
		letters, start := []rune(line), 0
		for i := range rule {
			if rule[i] != '+' {
				continue
			}
			if i >= len(letters) || letters[i] != '|' {
				return nil
			}
			cells, start = append(cells, string(letters[start:i])), i+1
		}
		cells = append(cells, string(letters[start:]))
	}
	for i, text := range cells {
		// In the margin, psql marks a value that goes on in the next line.
		if strings.HasSuffix(text, "+") && (i < len(cells)-1 || len([]rune(line)) == len(rule)) {
			return nil
		}
		cells[i] = strings.TrimSpace(text)
	}
	return cells
}

func (in *input) printedRows(text io.Reader, h *header, rule string, visit func(*record) error) error {
	in.format = "printed table"
	rows := 0
	return eachLine(text, 0, func(number int, raw []byte) error {
		line := string(raw)
		if m := statedRows.FindStringSubmatch(line); m != nil && number > h.line {
			if m[1]+m[2] != strconv.Itoa(rows) {
				return fmt.Errorf("line %d: the table should have %s rows, and has %d: print it again", number, m[1]+m[2], rows)
			}
			rows = 0
		}
		if plain := strings.TrimSpace(undrawn(line)); number <= h.line || ruler.MatchString(plain) || footer.MatchString(plain) && !strings.Contains(plain, "|") {
			return nil
		}
		cells := splitPrinted(line, rule)
		if cells == nil { // the lines around it cannot be trusted either
			return fmt.Errorf("line %d: it does not fit the table, as when a value has a line break: export CSV, or import from the database", number)
		}
		if r := h.record(number, cells); r != nil {
			rows++
			return visit(r)
		}
		return nil
	})
}
