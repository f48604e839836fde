package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/settings"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// sessionView has the field names of the UserToken model, which one dialect's operators know.
type sessionView struct {
	ID             string `json:"id"`
	User           string `json:"user"`
	Subject        string `json:"subject"`
	Dialect        string `json:"dialect"`
	CreationTime   string `json:"creationTime"`
	ExpirationTime string `json:"expirationTime"`
	LastUsageTime  string `json:"lastUsageTime"`
	Enabled        bool   `json:"enabled"`
	Version        int64  `json:"version"`
	Note           string `json:"note"`
}

func (p *program) sessionCommand() *cobra.Command {
	return group("session", "List, change and end sessions", p.sessionListCommand(), p.sessionSetCommand(), p.sessionRevokeCommand())
}

// sessionFlags select live sessions.
type sessionFlags struct{ user, dialect string }

func (p *program) addSessionFlags(cmd *cobra.Command) *sessionFlags {
	f := &sessionFlags{}
	cmd.Flags().StringVar(&f.user, "user", "", "only this user's sessions")
	cmd.Flags().StringVar(&f.dialect, "dialect", "", "only this dialect's sessions")
	p.completeDialects(cmd, "dialect")
	return f
}

func (p *program) sessionFilter(ctx context.Context, db database, f *sessionFlags) (storage.SessionFilter, error) {
	filter := storage.SessionFilter{Realm: f.dialect, LiveAt: p.Now()}
	if _, err := p.dialect(f.dialect); f.dialect != "" && err != nil {
		return filter, err
	}
	if f.user != "" {
		user, err := findUser(ctx, db, f.user)
		if err != nil {
			return filter, err
		}
		filter.Subject = user.Subject
	}
	return filter, nil
}

func (p *program) sessionListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list [NAME]", Short: "List live sessions, of all users or of one", Args: cobra.MaximumNArgs(1)}
	flags := p.addSessionFlags(cmd)
	list := p.newListing(cmd, "ID", "USER", "DIALECT", "CREATED", "EXPIRES", "LAST USED", "ENABLED", "VERSION", "NOTE")
	cmd.RunE = p.withDatabase(reads|emptyIfMissing, func(ctx context.Context, db database, args []string) error {
		if len(args) == 1 {
			flags.user = args[0]
		}
		filter, err := p.sessionFilter(ctx, db, flags)
		if err != nil {
			return err
		}
		err = db.EachSession(ctx, filter, func(s core.Session, name string) error {
			v := sessionView{
				s.ID, name, s.Subject, s.Realm, showTime(s.CreatedAt), showTime(s.ExpiresAt), showTime(s.LastUsedAt), !s.Disabled, s.Version, s.Note,
			}
			list.add(v, v.ID, v.User, v.Dialect, v.CreationTime, v.ExpirationTime, v.LastUsageTime,
				strconv.FormatBool(v.Enabled), strconv.FormatInt(v.Version, 10), v.Note)
			return nil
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
		byFlags := *flags != sessionFlags{}
		if byFlags == (len(ids) > 0) {
			return errors.New("give either session ids, or --user or --dialect")
		}
		if byFlags {
			filter, err := p.sessionFilter(ctx, db, flags)
			if err == nil {
				err = db.EachSession(ctx, filter, func(s core.Session, _ string) error {
					ids = append(ids, s.ID)
					return nil
				})
			}
			if err != nil {
				return err
			}
		}
		var errs []error
		for i, id := range ids {
			err := db.engine.EditSession(ctx, id, "session revoke", func(s *core.Session) error {
				s.Revoked = true
				return nil
			})
			if err != nil {
				// By position: what was typed may be a token.
				errs = append(errs, fmt.Errorf("session %d of %d: %w", i+1, len(ids), err))
			}
		}
		p.say("Ended %d of %d sessions.", len(ids)-len(errs), len(ids))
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
		err := db.engine.EditSession(ctx, args[0], "session set", func(s *core.Session) (err error) {
			if flags.Changed("note") {
				s.Note = note
			}
			if flags.Changed("enabled") {
				s.Disabled = !enabled
			}
			if flags.Changed("expires") {
				s.ExpiresAt, err = p.sessionExpiry(s.Realm, expires)
			}
			return err
		})
		if err != nil {
			return fmt.Errorf("session: %w", err)
		}
		p.say("Changed the session.")
		return nil
	})
	return cmd
}

func (p *program) sessionExpiry(realm, text string) (time.Time, error) {
	if d, err := p.dialect(realm); err != nil || d.Scheme().Signs() {
		return time.Time{}, fmt.Errorf("a %s token carries its own expiry, which cannot be changed", realm)
	}
	if text == "never" {
		return time.Time{}, nil
	}
	return p.parseMoment("--expires", text, +1)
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
