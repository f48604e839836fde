package conform

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// Scenario is a loaded and checked scenario.
type Scenario struct {
	Name    string
	Dialect string // empty if its file names none
	Origin  string
	File    string
	// Requires lists the server settings that it needs, as key=value.
	Requires []string

	spec *format.Spec
}

// Origins returns what a scenario can rest on, strongest first.
func Origins() []string { return format.Origins() }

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
func Parse(name string, raw []byte) (all []Scenario, err error) {
	file, err := format.Parse(name, raw)
	if err != nil {
		return nil, err
	}
	for _, s := range file.Scenarios {
		all = append(all, Scenario{Name: s.Name, Dialect: file.Dialect, Origin: s.Origin, File: name, Requires: s.Requires, spec: s})
	}
	return all, nil
}
