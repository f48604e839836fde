package restauth

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/authglot/authglot/dialects"
)

// form validates fields by the rules of the framework's CharField and
// EmailField, and gathers the errors of all of them.
type form struct {
	fields  dialects.Fields
	errors  fieldErrors
	isJSON  bool
	partial bool // a PATCH, in which any field may be absent
}

// rule is how one field is declared. The zero rule is a required string.
type rule struct {
	optional, blank, email bool
	maxLength              int
}

// read returns a field's value, and false if it is absent or wrong.
func (f *form) read(name string, r rule) (string, bool) {
	value := f.fields[name]
	invalid := "Not a valid string."
	if r.email {
		invalid = "Enter a valid email address."
	}
	text := strings.TrimFunc(value.Text, isPythonSpace)
	if value.Kind == dialects.Number {
		text = pythonNumber(value.Text)
	}
	switch {
	case value.Kind == dialects.Missing && (r.optional || f.partial):
		return "", false
	case value == dialects.Value{Kind: dialects.String} && r.optional && !r.blank && !f.isJSON:
		return "", false // a browser's form has no other way to leave a field out
	case value.Kind == dialects.Missing:
		f.reject(name, "This field is required.")
	case value.Kind == dialects.Null:
		f.reject(name, "This field may not be null.")
	case value.Kind != dialects.String && value.Kind != dialects.Number:
		f.reject(name, invalid)
	case text == "" && !r.blank:
		f.reject(name, "This field may not be blank.")
	case text != "":
		// Unlike the checks above, these all report.
		if r.maxLength > 0 && utf8.RuneCountInString(text) > r.maxLength {
			f.reject(name, fmt.Sprintf("Ensure this field has no more than %d characters.", r.maxLength))
		}
		if strings.ContainsRune(text, 0) {
			f.reject(name, "Null characters are not allowed.")
		}
		if value.Surrogate != 0 {
			f.reject(name, fmt.Sprintf("Surrogate characters are not allowed: U+%X.", value.Surrogate))
		}
		if r.email && !validEmail(text) {
			f.reject(name, invalid)
		}
	}
	return text, f.errors[name] == nil
}

func (f *form) reject(name string, messages ...string) {
	if len(messages) > 0 {
		f.errors[name] = append(f.errors[name], messages...)
	}
}

func (f *form) err() error {
	if len(f.errors) == 0 {
		return nil
	}
	return badFields(f.errors, nil)
}

func isPythonSpace(r rune) bool { return unicode.IsSpace(r) || r >= 0x1c && r <= 0x1f }

// pythonNumber returns what Python's str makes of a JSON number.
func pythonNumber(spelled string) string {
	if spelled == "-0" {
		return "0"
	}
	if !strings.ContainsAny(spelled, ".eE") {
		return spelled
	}
	x, _ := strconv.ParseFloat(spelled, 64) // out of range gives an infinity, as in Python
	switch size := math.Abs(x); {
	case math.IsInf(x, 1):
		return "inf"
	case math.IsInf(x, -1):
		return "-inf"
	case size >= 1e16 || size != 0 && size < 1e-4:
		return strconv.FormatFloat(x, 'e', -1, 64)
	case x == math.Trunc(x):
		return strconv.FormatFloat(x, 'f', 1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
