package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/readiness"
)

type statusFlags struct {
	asJSON           bool
	dialect          string
	accept, unaccept []string
}

func (f statusFlags) decides() bool { return len(f.accept)+len(f.unaccept) > 0 }

func (p *program) statusCommand() *cobra.Command {
	var f statusFlags
	run := func(ctx context.Context, db database, _ []string) error { return p.runStatus(ctx, db, f) }
	cmd := &cobra.Command{
		Use: "status", Short: "Show the checklist for the next stage of the switch from the old server", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			how := reads
			if f.decides() {
				how = refuseMissing
			}
			return p.withDatabase(how, run)(cmd, args)
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	flags.StringVar(&f.dialect, "dialect", "", "only this dialect")
	flags.StringArrayVar(&f.accept, "accept", nil, "the `name` of a point that shall not hold the next stage back; repeatable")
	flags.StringArrayVar(&f.unaccept, "unaccept", nil, "the `name` of an accepted point that shall count again; repeatable")
	return cmd
}

func (p *program) runStatus(ctx context.Context, db database, f statusFlags) error {
	if f.decides() {
		if err := db.admin.DecidePoints(ctx, f.dialect, f.accept, f.unaccept); err != nil {
			return err
		}
	}
	status, err := readiness.ReadStatus(ctx, db.Store, p.Now())
	if err != nil {
		return err
	}
	status, err = status.Only(f.dialect)
	if err != nil {
		return err
	}
	if f.asJSON {
		fmt.Fprintln(p.Stdout, toJSON(status))
		return nil
	}
	for _, line := range status.Lines() {
		p.say("%s", line)
	}
	return nil
}
