package cli

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// userFlags are the fields that "user add" and "user set" share.
type userFlags struct {
	cmd    *cobra.Command
	given  core.User
	claims string
}

func (p *program) addUserFlags(cmd *cobra.Command, f *userFlags) {
	f.cmd = cmd
	flags := cmd.Flags()
	flags.StringVar(&f.given.Username, "username", "", "username")
	flags.StringVar(&f.given.Email, "email", "", "e-mail address")
	flags.StringVar(&f.given.FirstName, "first-name", "", "first name")
	flags.StringVar(&f.given.LastName, "last-name", "", "last name")
	flags.StringSliceVar(&f.given.Realms, "dialects", nil, "dialects that the user may use, or all (a new user's default)")
	flags.StringVar(&f.claims, "claims", "", `extra claims as a JSON object, such as '{"role":"approver"}', for dialects that carry them`)
	p.completeDialects(cmd, "dialects")
}

// apply copies the flags that were given, and returns their names.
func (f *userFlags) apply(user *core.User) (changed []string) {
	for _, field := range []struct {
		flag string
		set  func()
	}{
		{"username", func() { user.Username = f.given.Username }},
		{"email", func() { user.Email = f.given.Email }},
		{"first-name", func() { user.FirstName = f.given.FirstName }},
		{"last-name", func() { user.LastName = f.given.LastName }},
		{"dialects", func() { user.Realms = f.given.Realms }},
		{"claims", func() { user.Claims = []byte(f.claims) }},
	} {
		if f.cmd.Flags().Changed(field.flag) {
			field.set()
			changed = append(changed, "--"+field.flag)
		}
	}
	return changed
}

func (p *program) userAddCommand() *cobra.Command {
	var flags userFlags
	var fromStdin bool
	cmd := &cobra.Command{
		Use: "add", Short: "Create a user", Args: cobra.NoArgs,
		Example: "  authglot user add --username ada --email ada@example.com",
		RunE: p.withDatabase(createMissing, func(ctx context.Context, db database, _ []string) error {
			user := core.User{Realms: []string{core.AllRealms}}
			flags.apply(&user)
			if err := errors.Join(p.toRealms(user.Realms), user.Validate()); err != nil {
				return err
			}
			plain, err := p.readNewPassword(ctx, fromStdin)
			if err != nil {
				return err
			}
			account, err := db.engine.AddUser(ctx, user, plain)
			if err == nil {
				p.say("Added %s (%s).", account.Name(), account.Subject)
			}
			return err
		}),
	}
	p.addUserFlags(cmd, &flags)
	cmd.Flags().BoolVar(&fromStdin, "password-stdin", false, "read the password from standard input")
	return cmd
}

func (p *program) userSetCommand() *cobra.Command {
	var flags userFlags
	cmd := p.onUser("set", "Change a user's fields; an empty value clears one", "Changed",
		func(ctx context.Context, db database, user *storage.Person) error {
			changed := flags.apply(&core.User{})
			if len(changed) == 0 {
				return errors.New("nothing to change: see --help for the fields")
			}
			if err := p.toRealms(flags.given.Realms); err != nil {
				return err
			}
			_, err := db.engine.EditUser(ctx, user.Subject, "user set "+strings.Join(changed, " "), func(a *core.Account) error {
				flags.apply(&a.User)
				a.OwnEmail = a.OwnEmail && !flags.cmd.Flags().Changed("email") // the operator vouches for it
				return nil
			})
			return err
		})
	p.addUserFlags(cmd, &flags)
	return cmd
}
