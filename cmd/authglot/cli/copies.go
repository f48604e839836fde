package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/storage"
	"github.com/authglot/authglot/storage/importer"
)

func (p *program) exportCommand() *cobra.Command {
	return &cobra.Command{
		Use: "export [FILE]", Short: "Write all users, with their hashes, as JSON Lines that import reads back", Args: cobra.MaximumNArgs(1),
		RunE: p.withDatabase(reads, func(ctx context.Context, db database, args []string) (err error) {
			out := p.Stdout
			if len(args) == 1 && args[0] != "-" {
				file, openErr := os.OpenFile(args[0], os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
				if openErr != nil {
					return openErr
				}
				defer func() {
					if err = errors.Join(err, file.Close()); err != nil {
						_ = os.Remove(args[0]) // half an export would import without a word
					}
				}()
				out = file
			}
			count, err := importer.Export(ctx, db.Store, out)
			db.engine.RecordCommand(ctx, fmt.Sprintf("export: %d users", count))
			return err
		}),
	}
}

func (p *program) backupCommand() *cobra.Command {
	return &cobra.Command{
		Use: "backup FILE", Short: "Write a consistent copy of the database, also while the server runs", Args: cobra.ExactArgs(1),
		Long: "Write a consistent copy of the database to a new SQLite file, also while the server runs.\n" +
			"To restore, serve that file, or 'authglot copy' it into an empty database.",
		RunE: p.withDatabase(reads, func(ctx context.Context, db database, args []string) error {
			if err := db.Backup(ctx, args[0]); err != nil {
				return err
			}
			db.engine.RecordCommand(ctx, "backup")
			p.say("Wrote %s.", args[0])
			return nil
		}),
	}
}

func (p *program) copyCommand() *cobra.Command {
	return &cobra.Command{
		Use: "copy TARGET", Short: "Copy the database, with its sessions and keys, into an empty one", Args: cobra.ExactArgs(1),
		Example: "  authglot copy --db authglot.db postgres://authglot@db.internal/authglot",
		RunE: p.withDatabase(reads, func(ctx context.Context, db database, args []string) error {
			target, err := storage.Open(ctx, args[0])
			if err != nil {
				return err
			}
			if err := errors.Join(db.CopyTo(ctx, target), target.Close()); err != nil {
				return err
			}
			db.engine.RecordCommand(ctx, "copy to "+describeDB(args[0]))
			p.say("Copied %s to %s.", describeDB(p.config.DB), describeDB(args[0]))
			return nil
		}),
	}
}
