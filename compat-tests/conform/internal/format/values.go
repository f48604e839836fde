package format

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ugorji/go/codec"
	"go.yaml.in/yaml/v3"
)

// Absent stands for what is not there. Whatever it was read from, a value is nil, bool, string, []byte, int64,
// float64, []any, map[string]any, or absent.
type Absent struct{}

// TypeOf names the type of a value as reports do.
func TypeOf(value any) string {
	switch value.(type) {
	case nil:
		return "null"
	case bool:
		return "boolean"
	case string:
		return "string"
	case int64:
		return "integer"
	case float64:
		return "float"
	case []any:
		return "list"
	case map[string]any:
		return "object"
	case Absent:
		return "absent"
	}
	return "binary"
}

// Resolve follows an alias.
func Resolve(node *Tree) *Tree {
	if node.Alias != nil {
		return node.Alias
	}
	return node
}

// Pairs visits a mapping in the order of the file.
func Pairs(mapping *Tree) iter.Seq2[*Tree, *Tree] {
	return func(yield func(key, value *Tree) bool) {
		for pair := range slices.Chunk(Resolve(mapping).Content, 2) {
			if len(pair) == 2 && !yield(pair[0], Resolve(pair[1])) {
				return
			}
		}
	}
}

// IsMatcher looks for a key such as "$is". A body's own "$ref" is written "$$ref".
func IsMatcher(node *Tree) bool {
	if node.Kind == yaml.MappingNode {
		for key := range Pairs(node) {
			if strings.HasPrefix(key.Value, "$") && !strings.HasPrefix(key.Value, "$$") {
				return true
			}
		}
	}
	return false
}

func scalar(node *Tree) (any, error) {
	if tag := node.ShortTag(); tag == "!!str" || tag == "!!timestamp" {
		return node.Value, nil
	}
	var value any
	if err := node.Decode(&value); err != nil || !strings.HasPrefix(node.ShortTag(), "!!") {
		return nil, errors.New("the value has a tag that the format does not know")
	}
	return normal(value), nil
}

func normal(value any) any {
	switch v := value.(type) {
	case int:
		return int64(v)
	case uint64:
		if v > math.MaxInt64 {
			return float64(v)
		}
		return int64(v)
	case float32:
		return float64(v)
	case json.Number:
		if n, err := v.Int64(); err == nil {
			return n
		}
		x, _ := v.Float64() // out of range is an infinity
		return x
	case []any:
		for i := range v {
			v[i] = normal(v[i])
		}
	case map[string]any:
		for key := range v {
			v[key] = normal(v[key])
		}
	}
	return value
}

// DecodeJSON keeps whole numbers apart from others.
func DecodeJSON(body []byte) (any, error) {
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	var value any
	if err := decoder.Decode(&value); err != nil {
		return nil, errors.New("not JSON")
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("JSON with more after it")
	}
	return normal(value), nil
}

// Msgpack keeps "str" and "bin" apart, as clients do.
var Msgpack = func() *codec.MsgpackHandle {
	handle := &codec.MsgpackHandle{WriteExt: true}
	handle.MapType, handle.MaxDepth, handle.MaxInitLen = reflect.TypeFor[map[string]any](), 64, 256
	return handle
}()

// DecodeBody reads JSON or MessagePack.
func DecodeBody(contentType string, body []byte) (any, error) {
	if !strings.Contains(contentType, "msgpack") {
		return DecodeJSON(InUTF8(contentType, body))
	}
	var value any
	decoder := codec.NewDecoderBytes(body, Msgpack)
	if decoder.Decode(&value) != nil || decoder.NumBytesRead() != len(body) {
		return nil, errors.New("not MessagePack")
	}
	return normal(value), nil
}

// CookiesOf returns each cookie that an answer sets as an object of its value and the attributes it has.
func CookiesOf(header http.Header) map[string]any {
	cookies := map[string]any{}
	for _, line := range header.Values("Set-Cookie") {
		parts := strings.Split(line, ";")
		name, value, _ := strings.Cut(parts[0], "=")
		cookie := map[string]any{"value": strings.TrimSpace(value)}
		for _, part := range parts[1:] {
			attribute, text, hasValue := strings.Cut(strings.TrimSpace(part), "=")
			attribute = strings.ToLower(attribute)
			if n, err := strconv.ParseInt(text, 10, 64); err == nil && attribute == "max-age" {
				cookie[attribute] = n
			} else if hasValue {
				cookie[attribute] = text
			} else if attribute != "" {
				cookie[attribute] = true
			}
		}
		cookies[strings.TrimSpace(name)] = cookie
	}
	return cookies
}

var timeLayouts = []string{time.RFC3339, "2006-01-02T15:04:05-0700", "2006-01-02T15:04:05", time.DateTime, time.RFC1123, "Mon, 02-Jan-2006 15:04:05 MST"}

// TimeOf reads a timestamp, or seconds since 1970.
func TimeOf(value any) (time.Time, bool) {
	switch v := value.(type) {
	case int64:
		return time.Unix(v, 0), true
	case string:
		for _, layout := range timeLayouts {
			if at, err := time.Parse(layout, v); err == nil {
				return at, true
			}
		}
	}
	return time.Time{}, false
}

// TextOf is a value as it stands in other text.
func TextOf(value any) string { return fmt.Sprint(value) }

// Answer is what a server has sent.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
}
