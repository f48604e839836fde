package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/cmd/authglot/internal/settings"
)

func (p *program) sessionCommand() *cobra.Command {
	return group("session", "List, change and end sessions", p.sessionListCommand(), p.sessionSetCommand(), p.sessionRevokeCommand())
}

func (p *program) addSessionFlags(cmd *cobra.Command) *admin.SessionQuery {
	query := &admin.SessionQuery{}
	cmd.Flags().StringVar(&query.User, "user", "", "only this user's sessions")
	cmd.Flags().StringVar(&query.Dialect, "dialect", "", "only this dialect's sessions")
	p.completeDialects(cmd, "dialect")
	return query
}

func (p *program) sessionListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list [NAME]", Short: "List live sessions, of all users or of one", Args: cobra.MaximumNArgs(1)}
	flags := p.addSessionFlags(cmd)
	list := p.newListing(cmd, "ID", "USER", "DIALECT", "CREATED", "EXPIRES", "LAST USED", "ENABLED", "VERSION", "NOTE")
	cmd.RunE = p.withDatabase(reads|emptyIfMissing, func(ctx context.Context, db database, args []string) error {
		if len(args) == 1 {
			flags.User = args[0]
		}
		err := db.admin.EachSession(ctx, *flags, func(v admin.Session) {
			list.add(v, v.ID, v.User, v.Dialect, v.CreationTime, v.ExpirationTime, v.LastUsageTime,
				strconv.FormatBool(v.Enabled), strconv.FormatInt(v.Version, 10), v.Note)
		})
		if err != nil {
			return err
		}
		return list.close()
	})
	return cmd
}

func (p *program) sessionRevokeCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "revoke [ID...]", Short: "End sessions, by id or by --user and --dialect"}
	flags := p.addSessionFlags(cmd)
	cmd.RunE = p.withDatabase(refuseMissing, func(ctx context.Context, db database, ids []string) error {
		byFlags := *flags != admin.SessionQuery{}
		if byFlags == (len(ids) > 0) {
			return errors.New("give either session ids, or --user or --dialect")
		}
		if byFlags {
			if err := db.admin.EachSession(ctx, *flags, func(s admin.Session) { ids = append(ids, s.ID) }); err != nil {
				return err
			}
		}
		var errs []error
		for i, id := range ids {
			if err := db.admin.EndSession(ctx, id); err != nil {
				// By position: what was typed may be a token.
				errs = append(errs, fmt.Errorf("session %d of %d: %w", i+1, len(ids), err))
			}
		}
		p.say("Ended %d of %d sessions.", len(ids)-len(errs), len(ids))
		p.noteCaveats(ctx, db)
		return errors.Join(errs...)
	})
	return cmd
}

func (p *program) sessionSetCommand() *cobra.Command {
	var note, expires string
	var enabled bool
	cmd := &cobra.Command{
		Use: "set ID", Short: "Change a session's note, state or expiry", Args: cobra.ExactArgs(1),
		Example: "  authglot session set 01JFH3Z8Q3BD881BRP7PFQ1J1T --note 'nightly export' --enabled=false",
	}
	flags := cmd.Flags()
	flags.StringVar(&note, "note", "", "a note for operators")
	flags.BoolVar(&enabled, "enabled", true, "whether the session's tokens are accepted")
	flags.StringVar(&expires, "expires", "", "a time (2030-01-31T12:00:00Z), a duration from now (30d), or never; only where the token is no JWT")
	cmd.MarkFlagsOneRequired("note", "enabled", "expires")
	cmd.RunE = p.withDatabase(refuseMissing, func(ctx context.Context, db database, args []string) error {
		change := admin.SessionChange{Note: ifGiven(cmd, "note", &note), Enabled: ifGiven(cmd, "enabled", &enabled), ExpiresAt: ifGiven(cmd, "expires", &time.Time{})}
		var err error
		if change.ExpiresAt != nil && expires != "never" {
			*change.ExpiresAt, err = p.parseMoment("--expires", expires, +1)
		}
		if err == nil {
			err = db.admin.ChangeSession(ctx, args[0], change)
		}
		if err != nil {
			return fmt.Errorf("session: %w", err)
		}
		p.say("Changed the session.")
		return nil
	})
	return cmd
}

// parseMoment reads a time, a date, or a duration ahead of now (direction +1) or before it (-1).
func (p *program) parseMoment(flag, text string, direction time.Duration) (time.Time, error) {
	if span, err := settings.ParseDuration(text); err == nil {
		return p.Now().Add(direction * span), nil
	}
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if at, err := time.Parse(layout, text); err == nil && at.Unix() > 0 {
			return at, nil
		}
	}
	return time.Time{}, fmt.Errorf("%s: want a time after 1970 such as 2030-01-31T12:00:00Z, a date, or a duration such as 30d", flag)
}
