package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/pflag"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/dialects"
	"github.com/authglot/authglot/dialects/declared"
)

// The origins of dialects. That of a file is its path.
const builtIn, shippedFile = "built in", "shipped file"

// addDeclared adds the dialects of the operator's files, and then the shipped ones whose names are still free.
// It reads the command line ahead of cobra, since each dialect brings flags of its own.
func (p *program) addDeclared(args []string) error {
	early := pflag.NewFlagSet("", pflag.ContinueOnError)
	early.ParseErrorsAllowlist.UnknownFlags = true
	early.SetOutput(io.Discard)
	early.BoolP("help", "h", false, "")
	p.addGlobalFlags(early)
	_ = early.Parse(args) // cobra reports any fault
	p.settings.Peek("dialect_files", p.configPath(), p.env, early)

	p.origins = map[string]string{}
	for _, name := range p.dialectNames() {
		p.origins[name] = builtIn
	}
	add := func(d dialects.Dialect, origin string) {
		p.Dialects, p.origins[d.Name()] = append(slices.Clip(p.Dialects), d), origin
	}
	var errs []error
	for _, path := range filesIn(p.config.Files) {
		d, err := p.readDialect(path)
		if errs = append(errs, err); err == nil && p.origins[d.Name()] == "" {
			add(d, path)
		} else if err == nil && p.origins[d.Name()] != path {
			errs = append(errs, fmt.Errorf("%s and %s both declare %s: give one another name", p.origins[d.Name()], path, d.Name()))
		}
	}
	p.config.Dialects = p.dialectNames()
	for _, d := range declared.Shipped() {
		if p.origins[d.Name()] == "" {
			add(d, shippedFile)
		}
	}
	return errors.Join(errs...)
}

// filesIn replaces each folder by its YAML files. One with none stays, and so fails to be read.
func filesIn(paths []string) (files []string) {
	for _, path := range paths {
		entries, _ := os.ReadDir(path)
		entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool {
			return e.Name()[0] == '.' || !slices.Contains([]string{".yaml", ".yml"}, filepath.Ext(e.Name()))
		})
		for _, entry := range entries {
			files = append(files, filepath.Join(path, entry.Name()))
		}
		if len(entries) == 0 {
			files = append(files, path)
		}
	}
	return files
}

func (p *program) readDialect(path string) (dialects.Dialect, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("dialect file: %w", err)
	}
	return declared.Parse(path, raw, p.nameIsTaken)
}

// nameIsTaken says whether a file cannot give its dialect a name.
func (p *program) nameIsTaken(name string) bool {
	return p.origins[name] == builtIn || name == admin.AllDialects ||
		p.origins[name] == "" && p.settings.HasSection(name) || slices.Contains([]string{"config", "conform", "doctor", "import"}, name)
}
