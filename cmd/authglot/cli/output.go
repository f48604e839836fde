package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/authglot/authglot/core/textfile"
)

// alignedRows bounds the rows that are held to align columns, so that a listing of any length streams.
const alignedRows = 2000

// listing prints rows as a table, or with --json as one JSON array.
type listing struct {
	asJSON  bool
	headers []string
	out     *bufio.Writer
	table   *tabwriter.Writer
	rows    int
}

func (p *program) newListing(cmd *cobra.Command, headers ...string) *listing {
	l := &listing{headers: headers, out: bufio.NewWriter(p.Stdout)}
	l.table = tabwriter.NewWriter(l.out, 0, 0, 2, ' ', 0)
	cmd.Flags().BoolVar(&l.asJSON, "json", false, "print JSON")
	return l
}

// add prints one row. A write error stays in the buffer until close.
func (l *listing) add(object any, cells ...string) {
	l.rows++
	switch {
	case l.asJSON && l.rows == 1:
		fmt.Fprintf(l.out, "[\n%s", toJSON(object))
	case l.asJSON:
		fmt.Fprintf(l.out, ",\n%s", toJSON(object))
	default:
		if l.rows == 1 {
			writeCells(l.table, l.headers...)
		}
		writeCells(l.table, cells...)
		if l.rows%alignedRows == 0 {
			_ = l.table.Flush()
		}
	}
}

func (l *listing) close() error {
	switch {
	case l.asJSON && l.rows == 0:
		fmt.Fprintln(l.out, "[]")
	case l.asJSON:
		fmt.Fprintln(l.out, "\n]")
	case l.rows == 0:
		writeCells(l.table, l.headers...)
	}
	_ = l.table.Flush()
	return l.out.Flush()
}

func writeCells(w io.Writer, cells ...string) {
	shown := make([]string, len(cells))
	for i, cell := range cells {
		if shown[i] = textfile.Printable(cell); cell == "" {
			shown[i] = "-"
		}
	}
	fmt.Fprintln(w, strings.Join(shown, "\t"))
}

func toJSON(value any) string {
	raw, err := json.Marshal(value)
	if err != nil {
		panic(err) // every value here is plain data
	}
	return textfile.PrintableJSON(string(raw))
}

// say prints a result.
func (p *program) say(format string, args ...any) {
	fmt.Fprintln(p.Stdout, textfile.Printable(fmt.Sprintf(format, args...)))
}

// notice prints what is not a result.
func (p *program) notice(format string, args ...any) {
	fmt.Fprintln(p.Stderr, textfile.Printable(fmt.Sprintf(format, args...)))
}

// terminal returns the descriptor of a stream that is a terminal.
func terminal(stream any) (fd int, ok bool) {
	file, isFile := stream.(*os.File)
	if !isFile {
		return 0, false
	}
	return int(file.Fd()), term.IsTerminal(int(file.Fd()))
}
