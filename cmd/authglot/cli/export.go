package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/storage/importer"
)

func (p *program) exportCommand() *cobra.Command {
	var format, onto string
	var django importer.DjangoExport
	var cmd *cobra.Command
	cmd = &cobra.Command{
		Use: "export [FILE]", Short: "Write all users, with their hashes, for import or for Django's loaddata", Args: cobra.MaximumNArgs(1),
		Example: "  authglot export users.jsonl\n  authglot export --format django --onto dump.json users.json",
		RunE: p.withDatabase(reads, func(ctx context.Context, db database, args []string) error {
			write := func(out io.Writer) (int, error) { return importer.Export(ctx, db.Store, out) }
			switch format {
			case "django":
				if err := p.chooseDjangoDialect(&django, cmd.Flags().Changed("dialect")); err != nil {
					return err
				}
				write = func(out io.Writer) (int, error) { return p.exportDjango(ctx, db, out, django, onto) }
			case "authglot":
			default:
				return fmt.Errorf("--format is %q: use authglot or django", format)
			}
			return p.writeOutput(args, func(out io.Writer) error {
				count, err := write(out)
				db.engine.RecordCommand(ctx, fmt.Sprintf("export: %d users", count))
				return err
			})
		}),
	}
	flags := cmd.Flags()
	flags.StringVar(&format, "format", "authglot", "authglot for JSON Lines that import reads back, or django")
	flags.StringVar(&django.Realm, "dialect", "restauth", "for django: the dialect whose users and ids to write")
	flags.StringVar(&django.Model, "model", "auth.user", "for django: the user model")
	flags.StringVar(&onto, "onto", "", "for django: its own dumpdata of the model, whose other fields, such as is_staff, are then kept")
	return cmd
}

// writeOutput writes to the new file that the arguments name, or else to standard output.
func (p *program) writeOutput(args []string, write func(io.Writer) error) error {
	if len(args) == 0 || args[0] == "-" {
		return write(p.Stdout)
	}
	file, err := os.OpenFile(args[0], os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	if err = errors.Join(write(file), file.Close()); err != nil {
		_ = os.Remove(args[0]) // half an export would import without a word
	}
	return err
}

// chooseDjangoDialect replaces the default if the site does not serve it: its ids would not be Django's.
func (p *program) chooseDjangoDialect(o *importer.DjangoExport, given bool) error {
	enabled := p.config.Dialects
	switch {
	case given || slices.Contains(enabled, o.Realm):
	case len(enabled) == 1:
		o.Realm = enabled[0]
	default:
		return fmt.Errorf("say with --dialect which of these is Django's: %s", strings.Join(enabled, ", "))
	}
	return nil
}

func (p *program) exportDjango(ctx context.Context, db database, out io.Writer, o importer.DjangoExport, onto string) (int, error) {
	_, err := p.dialect(o.Realm)
	if o.Now = p.Now(); err == nil && onto != "" {
		o.Onto, err = os.ReadFile(onto)
	}
	if err != nil {
		return 0, err
	}
	o.Deleted = func(name string) { p.notice("note: %s is left out, because Django has deleted that row.", name) }
	o.StillBlocked = func(name string) { p.notice("note: %s is enabled here, and stays inactive in Django.", name) }
	report, err := importer.ExportDjango(ctx, db.Store, out, o)
	if err == nil && onto == "" {
		p.notice("warning: load this only into a Django that has no users. Elsewhere, loaddata resets is_staff and the other fields " +
			"that authglot does not hold, and undoes blocks and deletions. Give --onto to keep them.")
	}
	if report.NoPassword > 0 {
		p.notice("warning: %d users have a hash that Django cannot check, and need a password reset there.", report.NoPassword)
	}
	if report.LostFactor > 0 {
		p.notice("warning: %d users have a second factor that the fixture does not hold, so Django will let them in by their password alone.", report.LostFactor)
	}
	if report.Renamed > 0 {
		p.notice("warning: %d users have a username that another row of Django has, and are written as ID#USERNAME.", report.Renamed)
	}
	if report.LeftOut > 0 {
		p.notice("note: %d users are left out, because only Django has their password.", report.LeftOut)
	}
	return report.Users, err
}
