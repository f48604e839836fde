package dialects

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

const maxJSONDepth = 32

// ParseJSON returns the kind of a JSON document and, for an object, its fields.
func ParseJSON(body []byte) (Fields, Kind, error) {
	if !utf8.Valid(body) {
		return nil, Missing, fmt.Errorf("%w: it is not UTF-8", ErrBody)
	}
	if tooDeep(body) {
		return nil, Missing, fmt.Errorf("%w: it is nested more than %d levels deep", ErrBody, maxJSONDepth)
	}
	var members map[string]json.RawMessage
	if syntax, bad := errors.AsType[*json.SyntaxError](json.Unmarshal(body, &members)); bad {
		return nil, Missing, fmt.Errorf("%w: it is not valid JSON at byte %d", ErrBody, syntax.Offset)
	}
	fields := make(Fields, len(members))
	for name, raw := range members {
		value := Value{Kind: kindOf(raw)}
		if value.Kind == String {
			_ = json.Unmarshal(raw, &value.Text) // it was just read as a string
			value.Surrogate = loneSurrogate(raw)
		}
		if value.Kind == Number {
			value.Text = string(raw)
		}
		fields[name] = value
	}
	return fields, kindOf(bytes.TrimSpace(body)), nil
}

func kindOf(valid []byte) Kind {
	switch valid[0] {
	case '"':
		return String
	case '{':
		return Object
	case '[':
		return List
	case 't', 'f':
		return Bool
	case 'n':
		return Null
	}
	return Number
}

func tooDeep(body []byte) bool {
	depth, inString := 0, false
	for i := 0; i < len(body) && depth <= maxJSONDepth; i++ {
		switch c := body[i]; {
		case inString && c == '\\':
			i++
		case c == '"':
			inString = !inString
		case inString:
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		}
	}
	return depth > maxJSONDepth
}

// loneSurrogate looks through a valid JSON string.
func loneSurrogate(quoted []byte) rune {
	escapeAt := func(i int) rune {
		if i+6 > len(quoted) || quoted[i] != '\\' || quoted[i+1] != 'u' {
			return 0
		}
		n, _ := strconv.ParseUint(string(quoted[i+2:i+6]), 16, 16)
		return rune(n)
	}
	for i := 0; i < len(quoted); i++ {
		if r := escapeAt(i); utf16.IsSurrogate(r) {
			if utf16.DecodeRune(r, escapeAt(i+6)) == utf8.RuneError {
				return r
			}
			i += 11
		} else if quoted[i] == '\\' {
			i++
		}
	}
	return 0
}
