package format

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
)

// BuiltinVariables exist in every scenario. "open" is how a fixture writes "{{".
var BuiltinVariables = []string{"username", "email", "password", "run", "base", "origin", "open"}

const maxExpanded = 1 << 20

// Functions holds what {{function:text}} can name.
var Functions = map[string]func(string) string{
	"base64":    func(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) },
	"base64url": func(s string) string { return base64.RawURLEncoding.EncodeToString([]byte(s)) },
	"url":       func(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") },
	"upper":     strings.ToUpper,
	"json": func(s string) string {
		quoted, _ := json.Marshal(s) // a string always encodes
		return string(quoted[1 : len(quoted)-1])
	},
	"latin1": func(s string) string {
		text, _ := encoding.ReplaceUnsupported(charmap.ISO8859_1.NewEncoder()).String(s) // nothing is left to fail on
		return text
	},
	"kib": func(s string) string {
		n, _ := strconv.ParseUint(s, 10, 10)
		return strings.Repeat("x", int(n)<<10)
	},
}

// Expand fills in {{variable}} and {{function:text}}, which may nest. What a
// variable holds is never expanded again, so a password may contain braces.
func Expand(text string, lookup func(name string) string) (string, error) {
	type open struct {
		function func(string) string
		start    int
	}
	var out []byte
	var stack []open
	for text != "" && len(out) <= maxExpanded {
		switch {
		case strings.HasPrefix(text, "{{") && !strings.HasPrefix(text, "{{{"):
			end := strings.IndexAny(text, ":}")
			if end < 0 {
				return "", errors.New("a {{ is not closed")
			}
			name := text[2:end]
			switch {
			case strings.HasPrefix(text[end:], "}}"):
				out, text = append(out, lookup(name)...), text[end+2:]
			case text[end] == ':' && Functions[name] != nil:
				stack, text = append(stack, open{Functions[name], len(out)}), text[end+1:]
			default:
				return "", fmt.Errorf("{{%s is neither {{variable}} nor one of base64, base64url, url, json, upper, latin1 and kib", name)
			}
		case len(stack) > 0 && strings.HasPrefix(text, "}}"):
			top := stack[len(stack)-1]
			out = append(out[:top.start], top.function(string(out[top.start:]))...)
			stack, text = stack[:len(stack)-1], text[2:]
		default:
			out, text = append(out, text[0]), text[1:]
		}
	}
	if len(stack) > 0 || len(out) > maxExpanded {
		return "", errors.New("a {{ is not closed, or expands to more than 1 MiB")
	}
	return string(out), nil
}

// Compile builds a regular expression for a whole value, in which variables stand for themselves.
func Compile(pattern string, lookup func(string) string) (*regexp.Regexp, error) {
	text, err := Expand(pattern, func(name string) string { return regexp.QuoteMeta(lookup(name)) })
	if err != nil {
		return nil, err
	}
	return regexp.Compile(`(?s)^(?:` + text + `)$`)
}

// ParseOffset reads a duration with an optional sign, in which days are "7d".
func ParseOffset(text string) (time.Duration, error) {
	if days, err := strconv.ParseInt(strings.TrimSuffix(text, "d"), 10, 16); err == nil && strings.HasSuffix(text, "d") {
		return time.Duration(days) * 24 * time.Hour, nil
	}
	d, err := time.ParseDuration(text)
	if err != nil {
		return 0, errors.New("want a duration such as 0s, -60s, 5m or 7d")
	}
	return d, nil
}

// Literal returns the value that a checked node spells. A string that is just
// one placeholder takes the type of its variable.
func Literal(node *Tree, lookup func(string) any) any {
	switch node = Resolve(node); node.Kind {
	case yaml.MappingNode:
		object := map[string]any{}
		for key, value := range Pairs(node) {
			object[key.Value] = Literal(value, lookup)
		}
		return object
	case yaml.SequenceNode:
		list := make([]any, len(node.Content))
		for i, item := range node.Content {
			list[i] = Literal(item, lookup)
		}
		return list
	}
	value, _ := scalar(node)
	text, isText := value.(string)
	if !isText {
		return value
	}
	if name := strings.TrimSuffix(strings.TrimPrefix(text, "{{"), "}}"); len(name) == len(text)-4 && variableName.MatchString(name) {
		return lookup(name)
	}
	text, _ = Expand(text, func(name string) string { return TextOf(lookup(name)) })
	return text
}
