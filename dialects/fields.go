package dialects

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"
)

// ErrBody is wrapped by the errors for a body that cannot be read. They never quote it.
var ErrBody = errors.New("unreadable body")

const maxParts = 100

// Kind is the type of a field's value.
type Kind int

// The kinds.
const (
	Missing Kind = iota
	String
	Number
	Bool
	Null
	List
	Object
	File
)

// Value is one field of a request.
type Value struct {
	Kind Kind
	// Text is a string's content, or a number as it was spelled.
	Text string
	// Surrogate is the first unpaired surrogate that a JSON string escaped. Text has U+FFFD in its place.
	Surrogate rune
}

// Fields are the top-level fields of a body. Of a repeated name, the last counts.
type Fields map[string]Value

// Text returns a string or number field, and "" for any other.
func (f Fields) Text(name string) string { return f[name].Text }

// Body returns the request's body. The server has already read it and capped its size.
func Body(r *http.Request) []byte {
	body, _ := io.ReadAll(r.Body) // it is in memory
	return body
}

// MediaType returns the lower-case type of the request's body, and its parameters.
func MediaType(r *http.Request) (string, map[string]string) {
	header := r.Header.Get("Content-Type")
	_, params, _ := mime.ParseMediaType(header) // bad parameters count as none
	name, _, _ := strings.Cut(header, ";")
	return strings.ToLower(strings.TrimSpace(name)), params
}

// ReadFields reads a JSON, form or multipart body. It goes by the body more
// than by its label, since old clients send JSON as text/plain or as a form.
func ReadFields(r *http.Request) (Fields, error) {
	body := Body(r)
	mediaType, params := MediaType(r)
	switch start := bytes.TrimSpace(body); {
	case len(start) == 0:
		return Fields{}, nil
	case mediaType == "multipart/form-data":
		return ParseMultipart(body, params["boundary"])
	case start[0] != '{' && (mediaType == "application/x-www-form-urlencoded" || mediaType == ""):
		return ParseForm(string(body)), nil
	}
	fields, kind, err := ParseJSON(body)
	if err == nil && kind != Object {
		return nil, fmt.Errorf("%w: it is not a JSON object", ErrBody)
	}
	return fields, err
}

// ParseForm reads a query or a URL-encoded body. As in Django and PHP, a
// semicolon or a stray percent sign is text: passwords have them.
func ParseForm(form string) Fields {
	fields := Fields{}
	for pair := range strings.SplitSeq(form, "&") {
		if pair != "" {
			name, value, _ := strings.Cut(pair, "=")
			fields[unescape(name)] = Value{Kind: String, Text: unescape(value)}
		}
	}
	return fields
}

func unescape(text string) string {
	if plain, err := url.QueryUnescape(text); err == nil {
		return plain
	}
	pieces := strings.Split(strings.ReplaceAll(text, "+", " "), "%")
	for i := 1; i < len(pieces); i++ {
		pieces[i] = "%" + pieces[i]
		if len(pieces[i]) >= 3 {
			if plain, err := url.PathUnescape(pieces[i][:3]); err == nil {
				pieces[i] = plain + pieces[i][3:]
			}
		}
	}
	return strings.Join(pieces, "")
}

// ParseMultipart reads a multipart/form-data body.
func ParseMultipart(body []byte, boundary string) (Fields, error) {
	fields := Fields{}
	reader := multipart.NewReader(bytes.NewReader(body), boundary)
	for range maxParts + 1 {
		part, err := reader.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a body that was cut short
			return fields, nil
		}
		var content []byte
		if err == nil {
			content, err = io.ReadAll(part)
		}
		switch {
		case err != nil:
			return nil, fmt.Errorf("%w: it is not valid multipart data", ErrBody)
		case part.FileName() != "":
			fields[part.FormName()] = Value{Kind: File}
		default:
			fields[part.FormName()] = Value{Kind: String, Text: string(content)}
		}
	}
	return nil, fmt.Errorf("%w: it has more than %d parts", ErrBody, maxParts)
}
