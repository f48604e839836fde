package importer

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// walker streams JSON whose rows lie deep inside.
type walker struct {
	*json.Decoder
	lines *lineCounter
}

func newWalker(text io.Reader) walker {
	lines := &lineCounter{Reader: text}
	decoder := json.NewDecoder(lines)
	lines.decoded = decoder.InputOffset
	return walker{decoder, lines}
}

func (w walker) each(open json.Delim, read func() error) error {
	if token, _ := w.Token(); token != open {
		return errMalformed
	}
	for w.More() {
		if err := read(); err != nil {
			return err
		}
	}
	if _, err := w.Token(); err != nil {
		return errMalformed
	}
	return nil
}

func (w walker) members(read func(key string) error) error {
	return w.each('{', func() error {
		token, _ := w.Token() // a fault shows at the value
		key, _ := token.(string)
		return read(key)
	})
}

func (w walker) value(target any) error {
	if w.Decode(target) != nil {
		return errMalformed
	}
	return nil
}

// skip passes over a value of any size.
func (w walker) skip() error {
	const maxDepth = 1000
	for depth := 0; ; {
		token, err := w.Token()
		switch token {
		case json.Delim('{'), json.Delim('['):
			depth++
		case json.Delim('}'), json.Delim(']'):
			depth--
		}
		if err != nil || depth < 0 || depth > maxDepth {
			return errMalformed
		}
		if depth == 0 {
			return nil
		}
	}
}

// finish takes the error of the walk, and makes sure that nothing follows.
func (w walker) finish(err error) error {
	if w.lines.tooLong {
		return fmt.Errorf("line %d: %w", w.lines.at(w.InputOffset()), errLongValue)
	}
	if _, end := w.Token(); errors.Is(err, errMalformed) || err == nil && !errors.Is(end, io.EOF) {
		return fmt.Errorf("line %d: %w", w.lines.at(w.InputOffset()), errMalformed)
	}
	return err
}
