package restauth

import (
	"bytes"
	"net/http"
	"strings"

	"golang.org/x/text/encoding/ianaindex"

	"github.com/authglot/authglot/dialects"
)

const (
	jsonType      = "application/json"
	formType      = "application/x-www-form-urlencoded"
	multipartType = "multipart/form-data"
)

var parsedTypes = []string{jsonType, formType, multipartType}

// parse reads the body as the framework's three default parsers do: strictly by its declared type.
func parse(r *http.Request) (*form, error) {
	body := dialects.Body(r)
	mediaType, params := dialects.MediaType(r)
	f := &form{errors: fieldErrors{}}
	var err error
	switch {
	case len(body) == 0:
	case covers(mediaType, jsonType):
		f.isJSON = true
		f.fields, err = parseJSON([]byte(decode(string(body), params["charset"])))
		return f, err
	case covers(mediaType, formType):
		f.fields = dialects.ParseForm(string(body))
	case covers(mediaType, multipartType):
		if f.fields, err = dialects.ParseMultipart(body, params["boundary"]); err != nil {
			return nil, parseError("Multipart form", err)
		}
	default:
		return nil, dialects.Problem{
			Status:  http.StatusUnsupportedMediaType,
			Message: `Unsupported media type "` + r.Header.Get("Content-Type") + `" in request.`,
		}
	}
	for name, value := range f.fields {
		value.Text = strings.ToValidUTF8(decode(value.Text, params["charset"]), "\uFFFD")
		f.fields[name] = value
	}
	return f, nil
}

// decode honours a declared charset, such as the ISO-8859-1 that old Java clients default to.
func decode(text, charset string) string {
	if charset == "" || strings.EqualFold(charset, "utf-8") {
		return text
	}
	if encoding, _ := ianaindex.IANA.Encoding(charset); encoding != nil {
		if decoded, err := encoding.NewDecoder().String(text); err == nil {
			return decoded
		}
	}
	return text
}

func parseError(format string, err error) error {
	return dialects.Problem{Status: http.StatusBadRequest, Message: format + " parse error - " + err.Error()}
}

func parseJSON(body []byte) (dialects.Fields, error) {
	fields, kind, err := dialects.ParseJSON(body)
	switch {
	case err != nil:
		return nil, parseError("JSON", err)
	case kind == dialects.Object:
		return fields, nil
	case kind == dialects.Null:
		return nil, badField(nonField, "No data provided")
	}
	pythonType := map[dialects.Kind]string{dialects.String: "str", dialects.Number: "int", dialects.Bool: "bool", dialects.List: "list"}[kind]
	if kind == dialects.Number && bytes.ContainsAny(body, ".eE") {
		pythonType = "float"
	}
	return nil, badField(nonField, "Invalid data. Expected a dictionary, but got "+pythonType+".")
}
