package legacy

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
)

// Leaves returns the values of a JSON document as text, by their paths. A null is empty.
func Leaves(document []byte) map[string]string {
	found := map[string]string{}
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch v := value.(type) {
		case map[string]any:
			for key, member := range v {
				walk(strings.TrimPrefix(path+"."+key, "."), member)
			}
		case []any:
			for i, item := range v {
				walk(fmt.Sprintf("%s[%d]", path, i), item)
			}
		case nil:
			found[path] = ""
		default:
			found[path] = fmt.Sprint(v)
		}
	}
	var value any
	decoder := json.NewDecoder(bytes.NewReader(document))
	decoder.UseNumber()
	if decoder.Decode(&value) == nil {
		walk("", value)
	}
	return found
}
