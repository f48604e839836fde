package conform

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

func decompress(encodings string, body []byte) ([]byte, error) {
	return textfile.Decompress(encodings, body, maxRecordedBytes)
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
