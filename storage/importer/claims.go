package importer

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
)

// unique is a value that only one row may have.
type unique struct{ what, folded, shown string }

// clashError is the fault of a row that is in order, but for a value that an earlier one has.
type clashError struct{ error }

// claims knows the first row with each name and id.
type claims struct {
	// seen goes by a 64-bit hash, so that millions fit: a collision could only refuse a row, and not twice.
	// It holds where in the file that row's line and id are.
	seen map[uint64]uint32
	seed maphash.Seed
	file *os.File
	out  *bufio.Writer
	size int64
}

// take claims all of a row's values, or none.
func (c *claims) take(unit string, line int, id string, values []unique) (err error) {
	if c.file == nil {
		if c.file, err = scratchFile(); err != nil {
			return fatal{err}
		}
		c.seen, c.seed, c.out = map[uint64]uint32{}, maphash.MakeSeed(), bufio.NewWriter(c.file)
	}
	var keys []uint64
	for _, value := range values {
		if value.folded == "" {
			continue
		}
		key := maphash.Comparable(c.seed, [2]string{value.what, value.folded})
		if offset, taken := c.seen[key]; taken {
			return c.clash(unit, int64(offset), id, value)
		}
		keys = append(keys, key)
	}
	if c.size > math.MaxUint32 {
		return fatal{errors.New("there are too many rows for one import")}
	}
	for _, key := range keys {
		c.seen[key] = uint32(c.size)
	}
	n, _ := c.out.WriteString(strconv.Itoa(line) + " " + id + "\n") // an error comes back when it is flushed
	c.size += int64(n)
	return nil
}

func (c *claims) clash(unit string, offset int64, id string, value unique) error {
	flushErr := c.out.Flush()
	first, err := bufio.NewReader(io.NewSectionReader(c.file, offset, c.size)).ReadString('\n')
	if err = cmp.Or(flushErr, err); err != nil {
		return fatal{err}
	}
	line, firstID, _ := strings.Cut(strings.TrimSuffix(first, "\n"), " ")
	text := fmt.Sprintf("it has the same %s as %s %s", value.what, unit, line)
	if value.shown != "" {
		text += ", ignoring case: " + value.shown
	}
	if id != "" && firstID != "" {
		text += fmt.Sprintf(", in the rows with id %s and id %s", firstID, id)
	}
	return clashError{errors.New(text)}
}
