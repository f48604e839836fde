package settings

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/core/textfile"
)

func (set *Set) readFile(path string) (layer, error) {
	values := layer{}
	if path == "" {
		return values, nil
	}
	if set.files[path] == nil {
		set.files = map[string]func() ([]byte, error){path: sync.OnceValues(func() ([]byte, error) { return textfile.Read(path) })}
	}
	text, err := set.files[path]()
	if err != nil {
		return values, fmt.Errorf("config file: %w", err)
	}
	if blank := oddBlank(path, text, "\u00a0"); blank != nil {
		return values, blank // the parser would take it for a part of the key or the value
	}
	var errs []error
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return values, errors.Join(errs...)
		case err != nil && strings.Contains(err.Error(), "anchor"):
			// The parser's message would quote the value, which may be a secret.
			return values, fmt.Errorf("%s: a value that starts with * must be in quotes", path)
		case err != nil:
			return values, cmp.Or(oddBlank(path, text, "\t"), fmt.Errorf("%s: %w", path, err))
		}
		errs = append(errs, set.readSection(path, "", document.Content[0], values))
	}
}

func oddBlank(path string, text []byte, blank string) error {
	if line, name := textfile.OddBlank(text, blank); line > 0 {
		return fmt.Errorf("%s: line %d has %s where YAML needs plain spaces: replace it", path, line, name)
	}
	return nil
}

// names returns what may stand in a section, whose prefix is empty or ends in a dot.
func (set *Set) names(prefix string) []string {
	var names []string
	for _, s := range set.All {
		for _, key := range s.keys() {
			if rest, inside := strings.CutPrefix(key, prefix); inside {
				name, _, _ := strings.Cut(rest, ".")
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (set *Set) readSection(path, prefix string, node *yaml.Node, values layer) error {
	if node.Tag == "!!null" {
		return nil
	}
	valid := set.names(prefix)
	if node.Kind != yaml.MappingNode {
		return fmt.Errorf("%s:%d: want keys here; valid: %s", path, node.Line, strings.Join(valid, ", "))
	}
	var errs []error
	for pair := range slices.Chunk(node.Content, 2) {
		name, value := pair[0], pair[1]
		if value.Alias != nil {
			value = value.Alias
		}
		key, at := prefix+name.Value, fmt.Sprintf("%s:%d", path, name.Line)
		_, repeated := values[key]
		switch {
		case !slices.Contains(valid, name.Value):
			// "secret:abc" without its space is a key, too.
			shown, _, _ := strings.Cut(key, ":")
			errs = append(errs, fmt.Errorf("%s: unknown key %q; valid: %s", at, shown, strings.Join(valid, ", ")))
		case len(set.names(key+".")) > 0:
			errs = append(errs, set.readSection(path, key+".", value, values))
		case repeated:
			errs = append(errs, fmt.Errorf("%s: %s is set twice", at, key))
		default:
			errs = append(errs, readValue(key, key+" at "+at, value, values))
		}
	}
	return errors.Join(errs...)
}

// readValue keeps a scalar as it is spelled, so that a secret such as 0123 or 1e5 stays itself.
func readValue(key, where string, node *yaml.Node, values layer) error {
	plain := func(n *yaml.Node) bool {
		return n.Kind == yaml.ScalarNode && strings.HasPrefix(n.Tag, "!!") && n.Tag != "!!null"
	}
	value := given{text: node.Value, where: where, isList: node.Kind == yaml.SequenceNode}
	ok := value.isList || plain(node)
	for _, item := range node.Content {
		if item.Alias != nil {
			item = item.Alias
		}
		value.items, ok = append(value.items, item.Value), ok && plain(item)
	}
	if !ok {
		return fmt.Errorf("%s: want a value; put one that starts with # ! & { or [ in quotes", where)
	}
	values[key] = value
	return nil
}
