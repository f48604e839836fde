package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/storage"
)

func (p *program) userCommand() *cobra.Command {
	switchTo := func(disabled bool) userAction {
		return func(ctx context.Context, db database, user *storage.Person) error {
			return db.admin.ChangeUser(ctx, &user.User, admin.UserChange{Disabled: &disabled})
		}
	}
	return group("user", "Add, inspect and change users",
		p.userAddCommand(), p.userListCommand(), p.userShowCommand(), p.userSetCommand(), p.userPasswdCommand(),
		p.onUser("disable", "Stop a user's logins and end their tokens", "Disabled", switchTo(true)),
		p.onUser("enable", "Let a disabled user log in again", "Enabled", switchTo(false)),
		p.onUser("unlock", "Forget a user's failed logins", "Unlocked", func(ctx context.Context, db database, user *storage.Person) error {
			return db.engine.Unlock(ctx, &user.User)
		}),
		p.onUser("revoke", "End all of a user's tokens", "Ended all tokens of", func(ctx context.Context, db database, user *storage.Person) error {
			return db.engine.RevokeUser(ctx, user.Subject)
		}),
		p.userFactorCommand(),
		p.onUser("delete", "Remove a user for good", "Deleted", func(ctx context.Context, db database, user *storage.Person) error {
			return db.engine.DeleteUser(ctx, &user.User)
		}),
	)
}

type userAction func(ctx context.Context, db database, user *storage.Person) error

// onUser returns a command that acts on one user and then prints done and their name. With no done, it only reads.
func (p *program) onUser(verb, short, done string, action userAction) *cobra.Command {
	how := refuseMissing
	if done == "" {
		how = reads
	}
	return p.commandOnUser(verb, short, how, func(ctx context.Context, db database, user *storage.Person, name string) error {
		err := action(ctx, db, user)
		if err != nil || done == "" {
			return err
		}
		p.say("%s %s.", done, cmp.Or(user.Name(), user.Subject))
		p.noteNamesakes(ctx, db, name, user)
		p.noteCaveats(ctx, db)
		return nil
	})
}

// namedUserAction also gets the name by which the operator chose the user.
type namedUserAction func(ctx context.Context, db database, user *storage.Person, name string) error

// commandOnUser returns a command that finds one user, and leaves all output to its action.
func (p *program) commandOnUser(verb, short string, how access, action namedUserAction) *cobra.Command {
	return &cobra.Command{
		Use: verb + " NAME", Short: short, Long: short + ".\nNAME is a username, an e-mail address or a UUID.",
		Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: p.withDatabase(how, func(ctx context.Context, db database, args []string) error {
			user, err := db.admin.UserNamed(ctx, args[0])
			if err != nil {
				return err
			}
			return action(ctx, db, user, args[0])
		}),
	}
}

// noteNamesakes follows a change that may have been meant for another user.
func (p *program) noteNamesakes(ctx context.Context, db database, name string, changed *storage.Person) {
	namesakes, _ := db.Namesakes(ctx, name) // the change is made, and must not seem to have failed
	for _, other := range namesakes {
		if other.Subject != changed.Subject {
			p.notice("note: an old server also knows another user as %s, who was not changed: name that one as %s", name, other.Subject)
		}
	}
}

// noteCaveats follows a change that an old server may overrule.
func (p *program) noteCaveats(ctx context.Context, db database) {
	caveats, _ := db.admin.Caveats(ctx) // the change is made, and must not seem to have failed
	p.noteEach(caveats)
}

func (p *program) noteEach(caveats []string) {
	for _, caveat := range caveats {
		p.notice("note: %s", caveat)
	}
}

func (p *program) userPasswdCommand() *cobra.Command {
	var fromStdin bool
	cmd := p.onUser("passwd", "Set a user's password, and end their tokens", "Set the password of",
		func(ctx context.Context, db database, user *storage.Person) error {
			plain, err := p.readNewPassword(ctx, fromStdin)
			if err != nil {
				return err
			}
			return db.engine.SetPassword(ctx, user.Subject, plain)
		})
	cmd.Flags().BoolVar(&fromStdin, "password-stdin", false, "read the password from standard input")
	return cmd
}
