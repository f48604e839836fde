package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/core"
)

func (p *program) keysCommand() *cobra.Command {
	var chosen []string
	var leaked bool
	rotate := &cobra.Command{
		Use: "rotate", Short: "Replace the generated signing keys", Args: cobra.NoArgs,
		Long: "Replace the generated signing keys. Running servers follow within a second, and nobody is logged out.\n" +
			"With --leaked the old keys are dropped at once, and every session and reset link of the dialects ends.\n" +
			"An application that has a copy of a dialect's public key then needs the new one, which 'keys public' prints.",
		RunE: p.withDatabase(refuseMissing, func(ctx context.Context, db database, _ []string) error {
			states, err := db.RealmStates(ctx)
			if err != nil {
				return err
			}
			realms := slices.DeleteFunc(append(p.dialectNames(), core.AssertionRealm), func(name string) bool {
				_, served := states[name]
				return p.origins[name] == shippedFile && !served && !slices.Contains(chosen, name)
			})
			for _, served := range slices.Sorted(maps.Keys(states)) {
				if leaked && !slices.Contains(realms, served) { // by a binary with other dialects
					realms = append(realms, served)
				}
			}
			for _, name := range chosen {
				if _, err := p.dialect(name); err != nil && name != core.AssertionRealm {
					return err
				}
			}
			var errs []error
			for _, realm := range realms {
				if len(chosen) == 0 || slices.Contains(chosen, realm) {
					errs = append(errs, p.rotateKey(ctx, db, realm, states[realm], leaked, len(chosen) > 0))
				}
			}
			return errors.Join(errs...)
		}),
	}
	rotate.Flags().StringSliceVar(&chosen, "dialect", nil, "only these dialects; "+core.AssertionRealm+" is the key of the identity JWT")
	rotate.Flags().BoolVar(&leaked, "leaked", false, "drop the old keys and log everyone out")
	p.completeDialects(rotate, "dialect")
	return group("keys", "Manage signing keys", rotate, p.publicKeysCommand())
}

func (p *program) rotateKey(ctx context.Context, db database, realm string, state core.RealmState, leaked, named bool) error {
	// The server may have its secret from a variable that this shell lacks.
	signs, configured := true, state.SecretIsSetting
	if d, err := p.dialect(realm); err == nil {
		signs = d.Scheme().Signs()
		configured = signs && (configured || len(d.Scheme().Secrets) > 0)
	}
	if leaked || signs && !configured {
		if err := db.engine.RotateKey(ctx, realm, leaked); err != nil {
			return err
		}
	}
	switch advice := fmt.Errorf("%s: its secret is a setting, and stays: set a new %[1]s.secret, and put the old one in %[1]s.previous_secrets", realm); {
	case leaked && configured:
		return fmt.Errorf("%s: its sessions have ended, but its secret is a setting, which this command cannot change. "+
			"Unless you have replaced it, the leaked secret still works: set a new %[1]s.secret, restart, and run this again", realm)
	case leaked:
		p.say("%s: no earlier token works any more.", realm)
	case configured && named:
		return advice
	case configured:
		p.say("%v.", advice)
	case realm == core.AssertionRealm:
		p.say("%s: has a new key, which is published now and signs in an hour.", realm)
	case signs:
		p.say("%s: has a new key; earlier tokens keep working.", realm)
	case named:
		return fmt.Errorf("%s has no signing key", realm)
	}
	return nil
}
