package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/server"
	"github.com/authglot/authglot/dialects"
	"github.com/authglot/authglot/dialects/declared"
)

func (p *program) dialectCommand() *cobra.Command {
	schema := &cobra.Command{
		Use: "schema", Short: "Print the JSON Schema of a dialect file, for an editor", Args: cobra.NoArgs,
		Run: func(*cobra.Command, []string) { fmt.Fprint(p.Stdout, declared.Schema) },
	}
	return group("dialect", "List dialects, and draft or check a dialect file",
		p.dialectListCommand(), p.dialectShowCommand(), p.dialectCheckCommand(), p.dialectDraftCommand(), schema)
}

func (p *program) dialectListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the dialects, and which of them are on", Args: cobra.NoArgs}
	list := p.newListing(cmd, "NAME", "ON", "FROM")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := p.load(cmd); err != nil {
			return err
		}
		for _, name := range p.dialectNames() {
			on := slices.Contains(p.config.Dialects, name)
			list.add(map[string]any{"name": name, "on": on, "from": p.origins[name]}, name, strconv.FormatBool(on), p.origins[name])
		}
		return list.close()
	}
	p.settings.AddFlags(cmd.Flags(), "dialects")
	return cmd
}

func (p *program) dialectShowCommand() *cobra.Command {
	return &cobra.Command{
		Use: "show NAME", Short: "Print a dialect's file, to read it or to start your own from it", Args: cobra.ExactArgs(1), ValidArgs: p.dialectNames(),
		Example: "  authglot dialect show drftoken > drftoken.yaml",
		RunE: func(_ *cobra.Command, args []string) error {
			d, err := p.dialect(args[0])
			if err != nil {
				return err
			}
			if declared.Source(d) == "" {
				return fmt.Errorf("%s is written in Go, and has no file: 'authglot routes --dialects %[1]s' lists its routes", d.Name())
			}
			_, err = fmt.Fprint(p.Stdout, declared.Source(d))
			return err
		},
	}
}

func (p *program) dialectCheckCommand() *cobra.Command {
	return &cobra.Command{
		Use: "check FILE...", Short: "Report every fault of dialect files, each with its line", Args: cobra.MinimumNArgs(1),
		RunE: func(_ *cobra.Command, paths []string) error {
			var errs []error
			for _, path := range filesIn(paths) {
				d, err := p.readDialect(path)
				if err == nil {
					_, err = server.NewTable([]dialects.Dialect{d}, nil)
					err = within(path, err)
				}
				if errs = append(errs, err); err == nil {
					p.say("%s is valid. To serve it: authglot serve --dialect-files %[1]s --dialects %s", path, d.Name())
				}
			}
			return errors.Join(errs...)
		},
	}
}
