package format

import (
	"bytes"
	"mime"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/authglot/authglot/core/textfile"
)

// Decompress undoes a Content-Encoding, up to the size that is recorded.
func Decompress(encodings string, body []byte) ([]byte, error) {
	return textfile.Decompress(encodings, body, MaxRecordedBytes)
}

// InUTF8 converts a body from its declared charset. One that is UTF-8 already stays: a HAR file has converted it.
func InUTF8(contentType string, body []byte) []byte {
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

// The limits of a recording: its exchanges, and each body.
const (
	MaxRecorded      = 2000
	MaxRecordedBytes = 64 << 10
)
