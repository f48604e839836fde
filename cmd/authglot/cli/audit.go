package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

type eventView struct {
	Time    string `json:"time"`
	Event   string `json:"event"`
	Dialect string `json:"dialect"`
	User    string `json:"user"`
	Subject string `json:"subject"`
	Client  string `json:"client"`
	Detail  string `json:"detail"`
}

func (p *program) auditCommand() *cobra.Command {
	var filter storage.EventFilter
	var since string
	cmd := &cobra.Command{
		Use: "audit", Short: "Read the audit trail", Args: cobra.NoArgs,
		Example: "  authglot audit --user ada --since 7d\n  authglot audit --event lockout --json",
	}
	list := p.newListing(cmd, "TIME", "EVENT", "DIALECT", "USER", "CLIENT", "DETAIL")
	flags := cmd.Flags()
	flags.StringVar(&filter.Name, "user", "", "only this user's events, also if deleted")
	flags.StringVar(&filter.Realm, "dialect", "", "only this dialect's events")
	flags.StringVar((*string)(&filter.Kind), "event", "", fmt.Sprintf("only events of one kind: %s", core.EventKinds()))
	flags.StringVar(&since, "since", "", "only events since a time, a date, or a duration ago")
	flags.IntVar(&filter.Limit, "limit", 1000, "at most this many, the newest; 0 is all")
	p.completeDialects(cmd, "dialect")
	cmd.RunE = p.withDatabase(reads|emptyIfMissing, func(ctx context.Context, db database, _ []string) error {
		if err := p.completeFilter(ctx, db, &filter, since); err != nil {
			return err
		}
		events, err := db.Events(ctx, filter)
		if err != nil {
			return err
		}
		for _, e := range events {
			v := eventView{showTime(e.At), string(e.Kind), e.Realm, e.Name, e.Subject, e.Client, e.Detail}
			list.add(v, v.Time, v.Event, v.Dialect, v.User, v.Client, v.Detail)
		}
		if filter.Limit > 0 && len(events) == filter.Limit {
			p.notice("These are the newest %d; --limit shows more.", filter.Limit)
		}
		return list.close()
	})
	return cmd
}

func (p *program) completeFilter(ctx context.Context, db database, filter *storage.EventFilter, since string) (err error) {
	if filter.Kind != "" && !slices.Contains(core.EventKinds(), filter.Kind) {
		return fmt.Errorf("unknown event %q; valid: %s", filter.Kind, core.EventKinds())
	}
	if _, err := p.dialect(filter.Realm); filter.Realm != "" && err != nil {
		return err
	}
	if filter.Subject = filter.Name; filter.Name != "" {
		user, err := findUser(ctx, db, filter.Name)
		if err == nil {
			filter.Subject = user.Subject
		} else if !errors.Is(err, core.ErrNotFound) {
			return err
		}
	}
	if since != "" {
		filter.Since, err = p.parseMoment("--since", since, -1)
	}
	return err
}
