package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/readiness"
)

func (p *program) statusCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use: "status", Short: "Say how far the switch from the old server has come, and what to do next", Args: cobra.NoArgs,
		RunE: p.withDatabase(reads, func(ctx context.Context, db database, _ []string) error {
			status, err := readiness.ReadStatus(ctx, db.Store, p.Now())
			if err != nil {
				return err
			}
			if asJSON {
				fmt.Fprintln(p.Stdout, toJSON(status))
				return nil
			}
			for _, line := range status.Lines() {
				p.say("%s", line)
			}
			return nil
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
