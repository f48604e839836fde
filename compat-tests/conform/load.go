package conform

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/core/textfile"
)

// Load reads fixture files, and the .yaml files under folders.
func Load(paths ...string) ([]Scenario, error) {
	var all []Scenario
	var errs []error
	for _, name := range paths {
		info, err := os.Stat(name)
		if err == nil {
			folder, root := name, "."
			if !info.IsDir() {
				folder, root = filepath.Split(name)
			}
			var found []Scenario
			found, err = walk(os.DirFS(filepath.Clean(folder)), root, folder)
			all = append(all, found...)
		}
		errs = append(errs, err)
	}
	return all, errors.Join(errs...)
}

// LoadFS reads all .yaml files of a file system.
func LoadFS(files fs.FS) ([]Scenario, error) { return walk(files, ".", "") }

func walk(files fs.FS, root, shownUnder string) ([]Scenario, error) {
	var all []Scenario
	var errs []error
	err := fs.WalkDir(files, root, func(name string, entry fs.DirEntry, err error) error {
		if ext := path.Ext(name); err != nil || entry.IsDir() || name != root && ext != ".yaml" && ext != ".yml" {
			return err
		}
		raw, err := fs.ReadFile(files, name)
		if err != nil {
			return err
		}
		found, err := Parse(filepath.Join(shownUnder, name), raw)
		all, errs = append(all, found...), append(errs, err)
		return nil
	})
	return all, errors.Join(append(errs, err)...)
}

// Parse reads one fixture file. Each fault is reported as "name:line: cause".
func Parse(name string, raw []byte) ([]Scenario, error) {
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
		return nil, located(name, err)
	}
	var f file
	if outline.Version <= formatVersion {
		if err := decodeStrictly(text, &f); err != nil {
			return nil, located(name, err)
		}
	}
	if f.Version != formatVersion {
		return nil, fmt.Errorf("%s:1: the file must say \"version: %d\", the format that this authglot reads", name, formatVersion)
	}
	if len(f.Scenarios) == 0 || len(f.Scenarios) != len(outline.Scenarios) || slices.Contains(f.Scenarios, nil) {
		return nil, fmt.Errorf("%s:1: the file has no scenarios, or an empty one", name)
	}
	var all []Scenario
	var errs []error
	for i, s := range f.Scenarios {
		var lines struct{ Steps []yaml.Node }
		_ = outline.Scenarios[i].Decode(&lines) // it has been decoded strictly
		for j, st := range s.Steps {
			if st != nil && j < len(lines.Steps) {
				st.line = lines.Steps[j].Line
			}
		}
		for _, fault := range s.check(outline.Scenarios[i].Line) {
			errs = append(errs, fmt.Errorf("%s:%d: %s", name, fault.line, fault.cause))
		}
		all = append(all, Scenario{Name: s.Name, Dialect: f.Dialect, Origin: s.Origin, File: name, Requires: s.Requires, spec: s})
	}
	if len(errs) > 0 {
		return nil, errors.Join(errs...)
	}
	return all, nil
}

func decodeStrictly(text []byte, target any) error {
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

// located rewords the YAML library's errors, which name Go types and quote values.
func located(name string, err error) error {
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
