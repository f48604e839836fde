package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/totp"
	"github.com/authglot/authglot/storage"
)

func (p *program) userFactorCommand() *cobra.Command {
	remove := p.commandOnUser("remove", "Let a user in by their password alone", refuseMissing, p.removeFactor)
	return group("factor", "Manage a user's second factor", p.factorAddCommand(), remove)
}

func (p *program) factorAddCommand() *cobra.Command {
	var replace bool
	cmd := p.commandOnUser("add", "Make a user need one-time codes, and print the otpauth:// URI for their authenticator app", refuseMissing,
		func(ctx context.Context, db database, user *storage.Person, name string) error {
			return p.addFactor(ctx, db, user, name, replace)
		})
	cmd.Example = "  authglot user factor add ada"
	cmd.Flags().BoolVar(&replace, "replace", false, "replace the secret that the user has, whose codes then stop working")
	return cmd
}

func (p *program) addFactor(ctx context.Context, db database, user *storage.Person, name string, replace bool) error {
	shownName := cmp.Or(user.Name(), user.Subject)
	secret := totp.New()
	err := db.engine.AddFactor(ctx, user.Subject, secret, replace)
	if errors.Is(err, core.ErrHasFactor) {
		return fmt.Errorf("%q has a second factor already: --replace gives them a new secret, and ends the one they have", shownName)
	}
	if err != nil {
		return err
	}
	if _, err := fmt.Fprintln(p.Stdout, db.engine.FactorURI(&user.User, secret)); err != nil {
		return fmt.Errorf("%q needs a code now, but the secret could not be printed, so run this again with --replace: %w", shownName, err)
	}
	p.notice("Added a second factor for %s, who needs a code from now on. The URI holds the secret, and is not shown again.", shownName)
	if p.config.Engine.Factor.Key == "" {
		p.notice("note: factor.key is not set for this command, so the secret is stored unencrypted")
	}
	p.noteNamesakes(ctx, db, name, user)
	caveats, _ := db.admin.NewFactorCaveats(ctx, user) // the change is made, and must not seem to have failed
	p.noteEach(caveats)
	return nil
}

func (p *program) removeFactor(ctx context.Context, db database, user *storage.Person, name string) error {
	if err := db.engine.RemoveFactor(ctx, user.Subject); err != nil {
		return err
	}
	p.say("Removed the second factor of %s.", cmp.Or(user.Name(), user.Subject))
	p.noteNamesakes(ctx, db, name, user)
	caveats, _ := db.admin.RemovedFactorCaveats(ctx) // the change is made, and must not seem to have failed
	p.noteEach(caveats)
	return nil
}

// factorOf words a user's second factor in one word for a listing, and in full.
func factorOf(v storage.UserView) (short, full string) {
	switch {
	case v.HasFactor:
		return "yes", "yes"
	case v.NeedsFactor:
		return "missing", "needed, but there is no secret: see 'authglot user factor --help'"
	}
	return "no", "no"
}
