package importer

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"regexp"

	"go.yaml.in/yaml/v3"
)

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
		raw, err := json.Marshal(plainYAML(&list[0], 2))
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
		return err
	})
	if err != nil {
		return err
	}
	return emit()
}

// plainYAML returns a node as JSON would have it, to some depth. Times stay as they are spelled.
func plainYAML(node *yaml.Node, depth int) any {
	if node.Alias != nil {
		node = node.Alias
	}
	switch tag := node.ShortTag(); {
	case node.Kind == yaml.MappingNode && depth > 0:
		members := map[string]any{}
		for i := 0; i+1 < len(node.Content); i += 2 {
			members[node.Content[i].Value] = plainYAML(node.Content[i+1], depth-1)
		}
		return members
	case node.Kind != yaml.ScalarNode:
		return []any{}
	case tag == "!!null":
		return nil
	case (tag == "!!int" || tag == "!!bool") && json.Valid([]byte(node.Value)):
		return json.RawMessage(node.Value)
	}
	return node.Value
}
