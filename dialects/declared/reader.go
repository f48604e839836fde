package declared

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/core/textfile"
	"github.com/authglot/authglot/dialects"
)

const (
	formatVersion = 1
	maxFileBytes  = 256 << 10
	maxNodes      = 20_000 // aliases can multiply a small file
	maxDepth      = 24
)

// Parse reads a dialect's file. It reports every fault, each as "file:line: cause".
// taken, which may be nil, says whether a name belongs to something else.
func Parse(file string, raw []byte, taken func(name string) bool) (dialects.Dialect, error) {
	s, err := parse(file, raw, taken)
	if err != nil {
		return nil, err
	}
	return newDialect(s), nil
}

func parse(file string, raw []byte, taken func(string) bool) (*spec, error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	r := &reader{taken: taken}
	var s *spec
	if root := r.document(text); root != nil {
		s = r.spec(root)
	}
	if len(r.faults) > 0 {
		slices.SortStableFunc(r.faults, func(a, b fault) int { return a.line - b.line })
		var errs []error
		for _, f := range slices.Compact(r.faults) {
			errs = append(errs, fmt.Errorf("%s:%d: %s", file, f.line, f.cause))
		}
		return nil, errors.Join(errs...)
	}
	s.text = string(text)
	return s, nil
}

type fault struct {
	line  int
	cause string
}

// reader goes on after a fault, with a zero value. Its methods take nil for what the file lacks.
type reader struct {
	faults []fault
	nodes  int
	taken  func(name string) bool
	// jsonType labels each body whose answer names no type of its own.
	jsonType string
}

func (r *reader) fail(at *yaml.Node, format string, args ...any) {
	r.faults = append(r.faults, fault{max(1, at.Line), fmt.Sprintf(format, args...)})
}

var yamlError = regexp.MustCompile(`^(?:yaml: )?(?:line (\d+): )?(.*)`)

func (r *reader) document(text []byte) *yaml.Node {
	if len(text) > maxFileBytes {
		r.fail(&yaml.Node{}, "the file is larger than %d KiB", maxFileBytes>>10)
		return nil
	}
	if line, blank := textfile.OddBlank(text, "\u00a0"); line > 0 {
		r.fail(&yaml.Node{Line: line}, "the line has %s where YAML needs plain spaces: replace it", blank)
		return nil
	}
	var first, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	err := decoder.Decode(&first)
	if err == nil {
		if err = decoder.Decode(&second); errors.Is(err, io.EOF) || err == nil && second.Content[0].Tag == "!!null" {
			return first.Content[0]
		}
	}
	switch line, blank := textfile.OddBlank(text, "\t"); {
	case err == nil:
		r.fail(&second, "a file holds one dialect, and so one YAML document")
	case errors.Is(err, io.EOF):
		r.fail(&first, "the file is empty")
	case line > 0:
		r.fail(&yaml.Node{Line: line}, "the line has %s where YAML needs plain spaces: replace it", blank)
	default:
		parts := yamlError.FindStringSubmatch(err.Error())
		line, _ = strconv.Atoi(parts[1])
		r.fail(&yaml.Node{Line: line}, "%s", parts[2])
	}
	return nil
}

func resolve(n *yaml.Node) *yaml.Node { return cmp.Or(n.Alias, n) }

// pair is an entry of a mapping.
type pair struct{ key, value *yaml.Node }

func (r *reader) pairs(n *yaml.Node, what string) (all []pair) {
	if n == nil {
		return nil
	}
	if n = resolve(n); n.Kind != yaml.MappingNode {
		r.fail(n, "%s must be a map", what)
		return nil
	}
	seen := map[string]bool{}
	for entry := range slices.Chunk(n.Content, 2) {
		switch key := entry[0]; {
		case key.Kind != yaml.ScalarNode || key.Tag == "!!merge":
			r.fail(key, "a key must be plain text: put a {{value}} in quotes, and write a merged map out")
		case seen[key.Value]:
			r.fail(key, "%q stands twice", key.Value)
		default:
			seen[key.Value], all = true, append(all, pair{key, resolve(entry[1])})
		}
	}
	return all
}

// keys reads a map whose keys are fixed. Those that end in ! are required.
func (r *reader) keys(n *yaml.Node, what, spelled string) map[string]*yaml.Node {
	valid, found := strings.Fields(strings.ReplaceAll(spelled, "!", "")), map[string]*yaml.Node{}
	for _, p := range r.pairs(n, what) {
		if slices.Contains(valid, p.key.Value) {
			found[p.key.Value] = p.value
		} else {
			r.fail(p.key, "unknown key %q in %s; valid: %s", p.key.Value, what, strings.Join(valid, ", "))
		}
	}
	for key := range strings.FieldsSeq(spelled) {
		if key, required := strings.CutSuffix(key, "!"); required && n != nil && resolve(n).Kind == yaml.MappingNode && found[key] == nil {
			r.fail(n, "%s needs %q", what, key)
		}
	}
	return found
}

// items also takes a single item without its list.
func (*reader) items(n *yaml.Node) (all []*yaml.Node) {
	if n == nil {
		return nil
	}
	if n.Kind != yaml.SequenceNode {
		return []*yaml.Node{n}
	}
	for _, item := range n.Content {
		all = append(all, resolve(item))
	}
	return all
}

func (r *reader) text(n *yaml.Node) string {
	if n == nil {
		return ""
	}
	if n.Kind != yaml.ScalarNode || n.Tag == "!!null" {
		r.fail(n, "text is wanted here; put it in quotes if it starts with { [ # or *")
		return ""
	}
	return n.Value
}

func (r *reader) matching(n *yaml.Node, pattern *regexp.Regexp, wanted string) string {
	return r.checked(n, pattern.MatchString, wanted)
}

func (r *reader) checked(n *yaml.Node, isGood func(string) bool, wanted string) string {
	text := r.text(n)
	if n != nil && n.Kind == yaml.ScalarNode && n.Tag != "!!null" && !isGood(text) {
		r.fail(n, "%q is not %s", text, wanted)
	}
	return text
}

// choice returns the first of the valid words if the file has none.
func (r *reader) choice(n *yaml.Node, valid ...string) string {
	if n == nil {
		return valid[0]
	}
	if n.Tag == "!!bool" { // YAML has True and TRUE too
		n.Value = strings.ToLower(n.Value)
	}
	return r.checked(n, func(text string) bool { return slices.Contains(valid, text) }, "one of "+strings.Join(valid, ", "))
}

func (r *reader) flag(n *yaml.Node) bool { return r.choice(n, "false", "true") == "true" }

func (r *reader) number(n *yaml.Node, least, most int) int {
	if n == nil {
		return 0
	}
	value, err := strconv.Atoi(n.Value)
	if err != nil || value < least || value > most {
		r.fail(n, "a whole number from %d to %d is wanted here", least, most)
		return least
	}
	return value
}

var durationPattern = regexp.MustCompile(`^(\d{1,9})([smhd])$`)

func parseDuration(text string) (time.Duration, bool) {
	const century = 36500 * 24 * 3600
	parts := durationPattern.FindStringSubmatch(text)
	if parts == nil {
		return 0, false
	}
	count, _ := strconv.ParseInt(parts[1], 10, 64)
	seconds := count * map[string]int64{"s": 1, "m": 60, "h": 3600, "d": 24 * 3600}[parts[2]]
	return time.Duration(seconds) * time.Second, 0 < seconds && seconds <= century
}

// duration returns zero for "never".
func (r *reader) duration(n *yaml.Node) time.Duration {
	if n == nil || n.Value == "never" {
		return 0
	}
	span, ok := parseDuration(n.Value)
	if !ok {
		r.fail(n, "a duration such as 90s, 5m, 12h or 30d is wanted here, or never")
		return time.Second
	}
	return span
}
