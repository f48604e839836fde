package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core"
)

func (p *program) auditCommand() *cobra.Command {
	var query admin.EventQuery
	var paging admin.Paging
	var since string
	cmd := &cobra.Command{
		Use: "audit", Short: "Read the audit trail", Args: cobra.NoArgs,
		Example: "  authglot audit --user ada --since 7d\n  authglot audit --event lockout --json",
	}
	list := p.newListing(cmd, "TIME", "EVENT", "DIALECT", "USER", "CLIENT", "DETAIL", "ACTOR")
	flags := cmd.Flags()
	flags.StringVar(&query.User, "user", "", "only this user's events, also if deleted")
	flags.StringVar(&query.Dialect, "dialect", "", "only this dialect's events")
	flags.StringVar(&query.Event, "event", "", fmt.Sprintf("only events of one kind: %s", core.EventKinds()))
	flags.StringVar(&query.Actor, "actor", "", "only what key:NAME or console:NAME has done")
	flags.StringVar(&since, "since", "", "only events since a time, a date, or a duration ago")
	flags.IntVar(&paging.Limit, "limit", 1000, "at most this many, the newest; 0 is all")
	p.completeDialects(cmd, "dialect")
	cmd.RunE = p.withDatabase(reads|emptyIfMissing, func(ctx context.Context, db database, _ []string) (err error) {
		if since != "" {
			if query.Since, err = p.parseMoment("--since", since, -1); err != nil {
				return err
			}
		}
		page, err := db.admin.Events(ctx, query, paging)
		if err != nil {
			return err
		}
		for _, e := range slices.Backward(page.Items) {
			list.add(e, e.Time, e.Event, e.Dialect, e.User, e.Client, e.Detail, e.Actor)
		}
		if page.Next != "" {
			p.notice("These are the newest %d; --limit shows more.", paging.Limit)
		}
		return list.close()
	})
	return cmd
}
