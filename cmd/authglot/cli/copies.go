package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/storage"
)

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
