package cli

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/storage"
)

// addUserFlags declares the fields that "user add" and "user set" share. Its function returns those that were given.
func (p *program) addUserFlags(cmd *cobra.Command) func() admin.UserChange {
	flags := cmd.Flags()
	username, email := flags.String("username", "", "username"), flags.String("email", "", "e-mail address")
	firstName, lastName := flags.String("first-name", "", "first name"), flags.String("last-name", "", "last name")
	dialects := flags.StringSlice("dialects", nil, "dialects that the user may use, or all (a new user's default)")
	claims := flags.String("claims", "", `extra claims as a JSON object, such as '{"role":"approver"}', for dialects that carry them`)
	p.completeDialects(cmd, "dialects")
	return func() admin.UserChange {
		return admin.UserChange{
			Username: ifGiven(cmd, "username", username), Email: ifGiven(cmd, "email", email),
			FirstName: ifGiven(cmd, "first-name", firstName), LastName: ifGiven(cmd, "last-name", lastName),
			Dialects: ifGiven(cmd, "dialects", dialects), Claims: ifGiven(cmd, "claims", new(json.RawMessage(*claims))),
		}
	}
}

// ifGiven returns nil for a flag that is not on the command line.
func ifGiven[T any](cmd *cobra.Command, flag string, value *T) *T {
	if !cmd.Flags().Changed(flag) {
		return nil
	}
	return value
}

func (p *program) userAddCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "add", Short: "Create a user", Args: cobra.NoArgs,
		Example: "  authglot user add --username ada --email ada@example.com",
	}
	given := p.addUserFlags(cmd)
	fromStdin := cmd.Flags().Bool("password-stdin", false, "read the password from standard input")
	ids := cmd.Flags().StringToString("id", nil, "the user's id in a dialect, as in gaku=7; without one, they get it at their first login")
	cmd.RunE = p.withDatabase(createMissing, func(ctx context.Context, db database, _ []string) error {
		account, err := db.admin.AddUser(ctx, admin.NewUser{UserChange: given(), IDs: db.admin.Dialects.TypedIDs(*ids)}, func() (string, error) { return p.readNewPassword(ctx, *fromStdin) })
		if err == nil {
			p.say("Added %s (%s).", account.Name(), account.Subject)
			p.noteCaveats(ctx, db)
		}
		return err
	})
	return cmd
}

func (p *program) userSetCommand() *cobra.Command {
	var given func() admin.UserChange
	cmd := p.onUser("set", "Change a user's fields; an empty value clears one", "Changed",
		func(ctx context.Context, db database, user *storage.Person) error {
			if given() == (admin.UserChange{}) {
				return errors.New("nothing to change: see --help for the fields")
			}
			return db.admin.ChangeUser(ctx, &user.User, given())
		})
	given = p.addUserFlags(cmd)
	return cmd
}
