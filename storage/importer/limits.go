package importer

import (
	"errors"
	"io"
)

const (
	maxLineBytes = 1 << 20
	// maxValueBytes is for one value in a JSON document. It is larger, since a whole dump has rows that are no users.
	maxValueBytes = 8 << 20
	// maxNameBytes is for a column's name, and maxNamesBytes for those of a row. A nested name repeats those around it,
	// so names can be far longer than their row.
	maxNameBytes  = 1 << 10
	maxNamesBytes = 256 << 10

	unpackRule = "200 times its size or 64 MiB, whichever is more, and 8 GiB at most"
)

var (
	errLongRow   = errors.New("the row is longer than the limit of 1 MiB")
	errLongValue = errors.New("a JSON value is longer than the limit of 8 MiB: export only the users")
	errLongName  = errors.New("a column's name is longer than the limit of 1 KiB")
	errManyNames = errors.New("the names of the columns are longer together than the limit of 256 KiB")
	errOverspent = errors.New("the file unpacks to more than the limit, which is " + unpackRule)
)

// budget is the number of bytes that a file may still unpack to, in all of its layers together.
type budget int64

func budgetFor(packed int64) budget { return budget(min(max(200*packed, 64<<20), 8<<30)) }

func (b *budget) spend(size uint64) error {
	if size > uint64(*b) {
		return errOverspent
	}
	*b -= budget(size)
	return nil
}

// nameCounter adds up the names of one row's columns.
type nameCounter int

func (c *nameCounter) add(length int) error {
	*c += nameCounter(length + 1)
	if length > maxNameBytes {
		return errLongName
	}
	if *c > maxNamesBytes {
		return errManyNames
	}
	return nil
}

// rowLimiter stops a parser that would hold an endless row in memory.
type rowLimiter struct {
	io.Reader
	read int // since the row began
}

func (l *rowLimiter) startRow() { l.read = 0 }

func (l *rowLimiter) Read(p []byte) (int, error) {
	if l.read > maxLineBytes {
		return 0, errLongRow
	}
	n, err := l.Reader.Read(p)
	l.read += n
	return n, err
}
