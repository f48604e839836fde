package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// maxSkippedIDs keeps ids within the 32 bits that many backends have for them.
const maxSkippedIDs = 100_000_000

func (p *program) reservedCommand() *cobra.Command {
	cmd := group("reserved", "Keep names and ids that an old backend knows from passing to other people",
		p.reservedListCommand(), p.reservedAddCommand(), p.reservedFreeCommand(), p.skipIDsCommand())
	cmd.Long = "An old backend often finds its user by name. So when an imported user is renamed or deleted, or an import\n" +
		"leaves a row out, nobody else can take those names until you free them."
	return cmd
}

type reservationView struct {
	Name    string `json:"name"`
	Subject string `json:"subject"`
	Since   string `json:"since"`
}

func (p *program) reservedListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the reserved names, each with the user who had it", Args: cobra.NoArgs}
	list := p.newListing(cmd, "NAME", "SUBJECT", "SINCE")
	cmd.RunE = p.withDatabase(reads|emptyIfMissing, func(ctx context.Context, db database, _ []string) error {
		all, err := db.Reservations(ctx, nil)
		if err != nil {
			return err
		}
		for _, r := range all {
			list.add(reservationView{r.Name, r.Subject, admin.ShowTime(r.At)}, r.Name, r.Subject, admin.ShowTime(r.At))
		}
		return list.close()
	})
	return cmd
}

// onNames returns a command that acts on each of its arguments.
func (p *program) onNames(verb, short, done string, action func(ctx context.Context, db database, name string) error) *cobra.Command {
	return &cobra.Command{
		Use: verb + " NAME...", Short: short, Args: cobra.MinimumNArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: p.withDatabase(refuseMissing, func(ctx context.Context, db database, names []string) error {
			var errs []error
			for _, name := range names {
				if err := action(ctx, db, name); err != nil {
					errs = append(errs, fmt.Errorf("%q: %w", name, err))
					continue
				}
				db.engine.RecordCommand(ctx, "reserved "+verb+" "+name)
				p.say("%s %s.", done, name)
			}
			return errors.Join(errs...)
		}),
	}
}

func (p *program) reservedAddCommand() *cobra.Command {
	return p.onNames("add", "Reserve usernames or addresses that no user here has", "Reserved", func(ctx context.Context, db database, name string) error {
		if err := (&core.User{Username: name}).Validate(); err != nil {
			return err
		}
		holders, err := db.FindPeople(ctx, storage.Match{Usernames: []string{name}, Emails: []string{name}})
		if len(holders) > 0 {
			err = fmt.Errorf("the user %s has it: rename or delete that user first", holders[0].Subject)
		}
		if err != nil {
			return err
		}
		return db.ReserveName(ctx, name)
	})
}

func (p *program) reservedFreeCommand() *cobra.Command {
	cmd := p.onNames("free", "Let anyone take reserved names", "Freed", func(ctx context.Context, db database, name string) error {
		err := db.FreeName(ctx, name)
		if errors.Is(err, core.ErrNotFound) {
			return errors.New("it is not reserved")
		}
		return err
	})
	cmd.Long = "Let anyone take reserved names. First rename or delete the person in the old backend.\n" +
		"The user who had a name is logged out, and their new tokens carry their present name."
	return cmd
}

func (p *program) skipIDsCommand() *cobra.Command {
	return &cobra.Command{
		Use: "skip-ids COUNT", Short: "Leave out the next integer ids in every dialect", Args: cobra.ExactArgs(1),
		Long: "Leave out the next integer ids in every dialect. Run it after a restore that has lost users, whose ids\n" +
			"the backend still knows. A restored 'authglot backup' does this by itself.",
		RunE: p.withDatabase(refuseMissing, func(ctx context.Context, db database, args []string) error {
			count, err := strconv.ParseInt(args[0], 10, 64)
			if err != nil || count < 1 || count > maxSkippedIDs {
				return fmt.Errorf("COUNT is a whole number from 1 to %d", maxSkippedIDs)
			}
			if err := db.SkipIDs(ctx, count); err != nil {
				return err
			}
			db.engine.RecordCommand(ctx, "reserved skip-ids "+args[0])
			p.say("The next %d ids are left out.", count)
			return nil
		}),
	}
}
