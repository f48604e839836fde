// Package textfile reads files as editors and spreadsheets save them, and
// makes their text safe to print. It is the one place that knows encodings.
package textfile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// NewReader returns the text of r without a byte-order mark, decoding UTF-16
// and UTF-32 to UTF-8. Other bytes pass unchanged; marked says whether the
// input showed its encoding.
func NewReader(r io.Reader) (text io.Reader, marked bool) {
	in := bufio.NewReaderSize(r, 64<<10)
	head, _ := in.Peek(4) // a read error comes back at the next read
	var wide encoding.Encoding
	switch has := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }; {
	case has("\xef\xbb\xbf"):
		_, _ = in.Discard(3)
		return in, true
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		wide = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xff\xfe"), has("\xfe\xff"), len(head) == 4 && head[0] != 0 && head[1] == 0 && head[3] == 0:
		wide = utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)
	case len(head) == 4 && head[0] == 0 && head[1] != 0 && head[2] == 0:
		wide = utf16.UTF16(utf16.BigEndian, utf16.UseBOM)
	default:
		return in, false
	}
	return wide.NewDecoder().Reader(in), true
}

// Decode returns Unicode text as UTF-8 with LF line ends.
func Decode(raw []byte) ([]byte, error) {
	reader, _ := NewReader(bytes.NewReader(raw))
	text, err := io.ReadAll(reader)
	if err != nil {
		return nil, err
	}
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	for i, line := range bytes.Split(text, []byte("\n")) {
		if !utf8.Valid(line) {
			return nil, fmt.Errorf("line %d is not UTF-8 or UTF-16: save the file as UTF-8", i+1)
		}
	}
	return text, nil
}

// Read returns the decoded text of a file.
func Read(path string) ([]byte, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, err := Decode(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}
