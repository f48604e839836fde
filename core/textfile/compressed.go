package textfile

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
)

// Decompress undoes a list of encodings, as the header Content-Encoding has them.
// Neither the input nor the result may be over the limit. The result is never nil without an error.
func Decompress(encodings string, body []byte, limit int) (_ []byte, err error) {
	for _, encoding := range slices.Backward(strings.Split(strings.ToLower(encodings), ",")) {
		if encoding = strings.TrimSpace(encoding); len(body) > 0 && len(body) <= limit && encoding != "identity" && encoding != "" {
			if body, err = inflate(encoding, body, int64(limit)); err != nil {
				return nil, fmt.Errorf("its body cannot be read as %.20q", encoding)
			}
		}
	}
	if len(body) > limit {
		return nil, fmt.Errorf("its body is over %d KiB", limit>>10)
	}
	return append([]byte{}, body...), nil
}

// inflate returns at most one byte more than the limit.
func inflate(encoding string, body []byte, limit int64) (_ []byte, err error) {
	var reader io.Reader
	switch packed := bytes.NewReader(body); encoding {
	case "gzip", "x-gzip":
		reader, err = gzip.NewReader(packed)
	case "deflate":
		if reader, err = zlib.NewReader(packed); err != nil { // some servers leave the header out
			reader, err = flate.NewReader(bytes.NewReader(body)), nil
		}
	case "br":
		reader = brotli.NewReader(packed)
	case "zstd":
		decoder, err := zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(8<<20))
		if err != nil {
			return nil, err
		}
		defer decoder.Close()
		reader = decoder
	default:
		err = errors.ErrUnsupported
	}
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(reader, limit+1))
}
