package recorder

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"mime/multipart"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// harBody is a request's postData or an answer's content.
type harBody struct {
	MimeType       string
	Text           *string
	Encoding       string
	CustomEncoding string `json:"_encoding"` // the format has no encoding for requests, so tools add one
	Params         []harPair
	Size           harText
}

// readings returns what the text may stand for, the declared meaning first. Tools mark plain text as
// base64 and the reverse, write bytes as Latin-1, and differ on whether they undo a Content-Encoding.
func (b harBody) readings(header http.Header) (all [][]byte) {
	if b.Text == nil {
		return nil
	}
	forms := [][]byte{[]byte(strings.TrimPrefix(*b.Text, "\uFEFF"))}
	if raw, err := charmap.ISO8859_1.NewEncoder().String(*b.Text); err == nil && raw != *b.Text {
		forms = append(forms, []byte(raw))
	}
	standard := strings.NewReplacer("-", "+", "_", "/", "=", "", " ", "").Replace(*b.Text)
	if raw, err := base64.RawStdEncoding.DecodeString(standard); err == nil {
		at := len(forms)
		if b.isBase64() {
			at = 0
		}
		forms = slices.Insert(forms, at, bytes.TrimPrefix(raw, []byte("\uFEFF")))
	}
	for _, form := range forms {
		if plain, err := format.Decompress(header.Get("Content-Encoding"), form); err == nil && !bytes.Equal(plain, form) && len(plain) > 0 {
			all = append(all, plain)
		}
		all = append(all, form)
	}
	return all
}

func (b harBody) isBase64() bool {
	return strings.EqualFold(cmp.Or(b.Encoding, b.CustomEncoding), "base64")
}

// ofAnswer returns nil for a body that the file lacks, or that is too large to compare.
func (b harBody) ofAnswer(got format.Answer) ([]byte, error) {
	readings, contentType := b.readings(got.Header), got.Header.Get("Content-Type")
	size, _ := strconv.ParseFloat(string(b.Size), 64)
	isJSON := strings.Contains(contentType, "json")
	// Under a redirect, Firefox saves the page that it led to.
	if readings == nil || len(readings[0]) > format.MaxRecordedBytes || *b.Text == "" && size > 0 || *b.Text != "" && got.Status/100 == 3 && !isJSON {
		return nil, nil
	}
	for _, body := range readings {
		if _, err := format.DecodeBody(contentType, body); err == nil {
			return body, nil
		}
	}
	if isJSON && *b.Text != "" {
		return nil, errors.New("response.content.text is cut short, or is not JSON in any encoding")
	}
	return readings[0], nil
}

// ofRequest returns the body uncompressed, and makes the header fit it.
func (b harBody) ofRequest(header http.Header) ([]byte, Content, error) {
	readings := b.readings(header)
	header.Del("Content-Encoding")
	switch {
	case len(b.Params) > 0 && (readings == nil || *b.Text == ""):
		readings = nil
	case readings == nil && b.MimeType != "" && header.Get("Content-Length") != "0":
		return nil, Content{}, errors.New("the file lacks the request's body")
	case readings == nil:
		return nil, Content{}, nil
	}
	var fault error
	for _, body := range readings {
		found, err := ReadContent(header, body)
		// Base64 that is taken for a form has its padding for an equals sign.
		isPadding := len(found.Form) == 1 && bytes.HasSuffix(body, []byte("=")) && format.LooksRandom(string(body))
		if err == nil && !found.broken && !isPadding {
			return body, found, nil
		}
		fault = cmp.Or(fault, err)
	}
	var body []byte
	if len(b.Params) > 0 {
		body = b.fromParams(header)
	} else if body = readings[0]; fault != nil {
		return nil, Content{}, fault
	}
	found, err := ReadContent(header, body)
	return body, found, err
}

var escapedText = regexp.MustCompile(`^([\w.~*+-]|%[[:xdigit:]]{2})*$`)

// fromParams rebuilds a form that the file has only as a list of fields.
func (b harBody) fromParams(header http.Header) []byte {
	if first := b.Params[0]; len(b.Params) == 1 && first.Value == "" && json.Valid([]byte(first.Name)) {
		return []byte(first.Name) // JSON that was labelled as a form
	}
	if strings.HasPrefix(header.Get("Content-Type"), "multipart/") {
		var body bytes.Buffer
		writer := multipart.NewWriter(&body)
		for _, param := range b.Params {
			if param.FileName == "" {
				_ = writer.WriteField(string(param.Name), string(param.Value)) // into memory
			}
		}
		_ = writer.Close()
		header.Set("Content-Type", writer.FormDataContentType())
		return body.Bytes()
	}
	// The format does not say whether fields are still escaped. They are if all look so, and one has an escape.
	var asGiven []string
	form, escaped := url.Values{}, true
	for _, param := range b.Params {
		form.Set(string(param.Name), string(param.Value))
		asGiven = append(asGiven, string(param.Name+"="+param.Value))
		escaped = escaped && escapedText.MatchString(string(param.Name+param.Value))
	}
	if !strings.Contains(header.Get("Content-Type"), "urlencoded") {
		header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	if text := strings.Join(asGiven, "&"); escaped && strings.Contains(text, "%") {
		return []byte(text)
	}
	return []byte(form.Encode())
}
