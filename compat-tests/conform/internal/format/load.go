package format

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/core/textfile"
)

// Parse reads one fixture file. Each fault is reported as "name:line: cause".
func Parse(name string, raw []byte) (*File, error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	// The version comes first: a newer format's keys would only be confusing errors.
	var outline struct {
		Version   int
		Scenarios []yaml.Node
	}
	if err := yaml.Unmarshal(text, &outline); err != nil {
		return nil, Located(name, err)
	}
	var f File
	if outline.Version <= Version {
		if err := DecodeStrictly(text, &f); err != nil {
			return nil, Located(name, err)
		}
	}
	if f.Version != Version {
		return nil, fmt.Errorf("%s:1: the file must say \"version: %d\", the format that this authglot reads", name, Version)
	}
	if len(f.Scenarios) == 0 || len(f.Scenarios) != len(outline.Scenarios) || slices.Contains(f.Scenarios, nil) {
		return nil, fmt.Errorf("%s:1: the file has no scenarios, or an empty one", name)
	}
	var errs []error
	for i, s := range f.Scenarios {
		var lines struct{ Steps []yaml.Node }
		_ = outline.Scenarios[i].Decode(&lines) // it has been decoded strictly
		for j, st := range s.Steps {
			if st != nil && j < len(lines.Steps) {
				st.Line = lines.Steps[j].Line
			}
		}
		for _, fault := range s.check(outline.Scenarios[i].Line) {
			errs = append(errs, fmt.Errorf("%s:%d: %s", name, fault.line, fault.cause))
		}
	}
	if len(errs) > 0 {
		return nil, errors.Join(errs...)
	}
	return &f, nil
}

// DecodeStrictly refuses unknown keys and further documents.
func DecodeStrictly(text []byte, target any) error {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(target); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	var more yaml.Node
	if err := decoder.Decode(&more); errors.Is(err, io.EOF) || err == nil && more.Content[0].Tag == "!!null" {
		return nil
	} else if err != nil {
		return err
	}
	return fmt.Errorf("line %d: a file holds one YAML document", more.Line)
}

var (
	yamlLine    = regexp.MustCompile(`^(?:yaml: )?(?:line (\d+): )?(.*)`)
	unknownKey  = regexp.MustCompile(`field (.*) not found in type \S+`)
	wrongKindOf = regexp.MustCompile("cannot unmarshal !!(\\w+) (?:`.*` )?into .*")
)

// Located rewords the YAML library's errors, which name Go types and quote values.
func Located(name string, err error) error {
	messages := []string{err.Error()}
	if many, ok := errors.AsType[*yaml.TypeError](err); ok {
		messages = many.Errors
	}
	var errs []error
	for _, message := range messages {
		m := yamlLine.FindStringSubmatch(message)
		cause := wrongKindOf.ReplaceAllString(unknownKey.ReplaceAllString(m[2], `unknown key "$1"`), "a $1 does not belong here")
		errs = append(errs, fmt.Errorf("%s:%s: %s", name, cmp.Or(m[1], "1"), cause))
	}
	return errors.Join(errs...)
}
