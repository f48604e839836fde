package cli

import (
	"context"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/storage"
)

func stateOf(v storage.UserView) string {
	if v.Active {
		return "active"
	}
	return "disabled"
}

func (p *program) userListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List all users", Args: cobra.NoArgs}
	list := p.newListing(cmd, "SUBJECT", "USERNAME", "EMAIL", "STATE", "DIALECTS", "HASH", "FACTOR")
	cmd.RunE = p.withDatabase(reads|emptyIfMissing, func(ctx context.Context, db database, _ []string) error {
		err := db.EachPerson(ctx, func(user *storage.Person) error {
			v := user.View(p.Now())
			factor, _ := factorOf(v)
			list.add(v, v.Subject, v.Username, v.Email, stateOf(v), strings.Join(v.Dialects, ","), v.Hash, factor)
			return nil
		})
		if err != nil {
			return err
		}
		return list.close()
	})
	return cmd
}

func (p *program) userShowCommand() *cobra.Command {
	var asJSON bool
	cmd := p.onUser("show", "Show one user", "", func(ctx context.Context, db database, user *storage.Person) error {
		v, err := db.admin.Show(ctx, user.Subject)
		if err != nil {
			return err
		}
		if asJSON {
			p.say("%s", toJSON(v))
			return nil
		}
		_, factor := factorOf(v)
		table := tabwriter.NewWriter(p.Stdout, 0, 0, 2, ' ', 0)
		for _, row := range [][]string{
			{"subject", v.Subject}, {"username", v.Username}, {"email", v.Email}, {"first name", v.FirstName}, {"last name", v.LastName},
			{"state", stateOf(v)}, {"disabled until", admin.ShowTime(v.DisabledUntil)}, {"locked until", admin.ShowTime(v.LockedUntil)},
			{"dialects", strings.Join(v.Dialects, ",")}, {"claims", string(v.Claims)}, {"hash", v.Hash}, {"second factor", factor},
			{"created", admin.ShowTime(v.CreatedAt)}, {"last login", admin.ShowTime(v.LastLoginAt)},
		} {
			writeCells(table, row...)
		}
		for _, realm := range slices.Sorted(maps.Keys(v.IDs)) {
			writeCells(table, "id in "+realm, v.IDs[realm].Text)
		}
		return table.Flush()
	})
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
