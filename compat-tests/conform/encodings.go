package conform

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"mime"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var errTooLarge = errors.New("its body is over 64 KiB")

// decompress undoes a Content-Encoding. The result is never nil without an error.
func decompress(encodings string, body []byte) (_ []byte, err error) {
	for _, encoding := range slices.Backward(listItems(encodings)) {
		if len(body) > 0 && len(body) <= maxRecordedBytes && encoding != "identity" {
			if body, err = inflate(encoding, body, maxRecordedBytes); err != nil {
				return nil, fmt.Errorf("its body cannot be read as %.20q", encoding)
			}
		}
	}
	if len(body) > maxRecordedBytes {
		return nil, errTooLarge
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

// inUTF8 converts a body from its declared charset. One that is UTF-8 already stays: a HAR file has converted it.
func inUTF8(contentType string, body []byte) []byte {
	if utf8.Valid(body) && bytes.IndexByte(body, 0) < 0 {
		return body
	}
	_, params, _ := mime.ParseMediaType(contentType)
	charset, err := htmlindex.Get(params["charset"])
	if err != nil || strings.EqualFold(params["charset"], "utf-8") {
		return body
	}
	if text, _, err := transform.Bytes(unicode.BOMOverride(charset.NewDecoder()), body); err == nil {
		return text
	}
	return body
}
