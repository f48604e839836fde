package gateway

import (
	"bytes"
	"io"
)

// Peek reads up to one byte more than the limit, and puts it back with any error.
func Peek(body *io.ReadCloser, limit int64) ([]byte, error) {
	start, err := io.ReadAll(io.LimitReader(*body, limit+1))
	rest := io.Reader(*body)
	if err != nil {
		rest = failedReader{err}
	}
	*body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(start), rest), *body}
	return start, err
}

type failedReader struct{ err error }

func (f failedReader) Read([]byte) (int, error) { return 0, f.err }
