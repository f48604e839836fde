package importer

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"regexp"

	"go.yaml.in/yaml/v3"
)

// yamlDepth reaches a natural key in a list of groups, and well into a JSON field.
const yamlDepth = 8

var yamlStart = regexp.MustCompile(`\A(\s*(#[^\n]*|---\s*)\n)*\s*-\s+\{?(model|fields|pk):`)

// yamlRows reads Django's dumpdata one object at a time, since the parser would hold the whole list.
func (in *input) yamlRows(text io.Reader, visit func(*record) error) error {
	var item []byte
	var start int
	emit := func() error {
		if start == 0 {
			return nil
		}
		var list []yaml.Node
		if yaml.Unmarshal(item, &list) != nil || len(list) != 1 { // the parser's message may quote a hash
			return fmt.Errorf("line %d: the YAML that starts here is not valid, or is cut short: dump with --format json", start)
		}
		room := 8*len(item) + 1024 // aliases can repeat a value any number of times
		plain := plainYAML(&list[0], yamlDepth, &room)
		if room < 0 {
			return fmt.Errorf("line %d: the YAML that starts here has too many aliases: dump with --format json", start)
		}
		raw, err := json.Marshal(plain)
		if err != nil {
			return err
		}
		r, err := in.jsonRecord(start, raw)
		if in.format = "Django dumpdata in YAML"; err != nil {
			return err
		}
		return visit(r)
	}
	err := eachLine(text, 0, func(number int, line []byte) (err error) {
		if bytes.HasPrefix(line, []byte("- ")) || string(bytes.TrimRight(line, " \r")) == "-" {
			err = emit()
			item, start = item[:0], number
		}
		item = append(append(item, line...), '\n')
		if err == nil && len(item) > maxLineBytes {
			return fmt.Errorf("line %d: %w", max(start, 1), errLongRow)
		}
		return err
	})
	if err != nil {
		return err
	}
	return emit()
}

// plainYAML returns a node as JSON would have it, to some depth and size. Times stay as they are spelled.
func plainYAML(node *yaml.Node, depth int, room *int) any {
	if node.Alias != nil {
		node = node.Alias
	}
	*room -= len(node.Value) + 1
	switch tag := node.ShortTag(); {
	case *room < 0:
		return nil
	case node.Kind == yaml.MappingNode && depth > 0:
		members := map[string]any{}
		for i := 0; i+1 < len(node.Content); i += 2 {
			*room -= len(node.Content[i].Value)
			members[node.Content[i].Value] = plainYAML(node.Content[i+1], depth-1, room)
		}
		return members
	case node.Kind == yaml.SequenceNode && depth > 0:
		list := make([]any, len(node.Content))
		for i, element := range node.Content {
			list[i] = plainYAML(element, depth-1, room)
		}
		return list
	case node.Kind != yaml.ScalarNode:
		return []any{}
	case tag == "!!null":
		return nil
	case (tag == "!!int" || tag == "!!float" || tag == "!!bool") && json.Valid([]byte(node.Value)):
		return json.RawMessage(node.Value)
	}
	return node.Value
}
