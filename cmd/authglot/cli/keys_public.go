package cli

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"fmt"

	"github.com/spf13/cobra"
)

func (p *program) publicKeysCommand() *cobra.Command {
	var name string
	var all bool
	public := &cobra.Command{
		Use: "public", Short: "Print the public key of a dialect's access tokens", Args: cobra.NoArgs,
		Long: "Print in PEM the public key that verifies a dialect's access tokens, if they are signed with RSA or ECDSA.\n" +
			"A running server has the same at /_authglot/jwks.json?dialect=NAME.",
		RunE: p.withDatabase(refuseMissing, func(ctx context.Context, db database, _ []string) error {
			return p.printPublicKeys(ctx, db, name, all)
		}),
	}
	public.Flags().StringVar(&name, "dialect", "", "the dialect")
	public.Flags().BoolVar(&all, "all", false, "also print the earlier keys that still verify")
	_ = public.MarkFlagRequired("dialect") // the flag exists
	p.completeDialects(public, "dialect")
	return public
}

func (p *program) printPublicKeys(ctx context.Context, db database, name string, all bool) error {
	d, err := p.dialect(name)
	if err != nil {
		return err
	}
	states, err := db.RealmStates(ctx)
	if err != nil {
		return err
	}
	// Opening the realm would generate a key that the server does not use.
	if states[name].SecretIsSetting && len(d.Scheme().Secrets) == 0 {
		return fmt.Errorf("%s: the server has its key from the setting %[1]s.secret, which this command lacks: give it the server's settings", name)
	}
	realm, err := db.engine.Open(ctx, name, d.Scheme())
	if err != nil {
		return err
	}
	keys := realm.PublicKeys()
	if len(keys) == 0 {
		return fmt.Errorf("%s has no public key: its access tokens are not signed with RSA or ECDSA", name)
	}
	if !all {
		keys = keys[:1]
	}
	for _, key := range keys {
		der, err := x509.MarshalPKIXPublicKey(key.Key)
		if err != nil {
			return err
		}
		if err := pem.Encode(p.Stdout, &pem.Block{Type: "PUBLIC KEY", Bytes: der}); err != nil {
			return err
		}
	}
	return nil
}
