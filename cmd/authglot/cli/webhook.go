package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
)

func (p *program) webhookCommand() *cobra.Command {
	secret := &cobra.Command{
		Use: "secret", Short: "Print a new value for webhook.secret", Args: cobra.NoArgs,
		Run: func(*cobra.Command, []string) {
			key := make([]byte, 32)
			rand.Read(key)
			p.say("whsec_%s", base64.StdEncoding.EncodeToString(key))
		},
	}
	retry := &cobra.Command{
		Use: "retry", Short: "Have the waiting webhooks sent now, without their pauses", Args: cobra.NoArgs,
		RunE: p.withDatabase(refuseMissing, func(ctx context.Context, db database, _ []string) error {
			err := db.Outbox().Hurry(ctx)
			if err == nil {
				p.say("All waiting webhooks are due now.")
			}
			return err
		}),
	}
	drop := &cobra.Command{
		Use: "clear", Short: "Drop the waiting webhooks, and store no more while webhook.url is unset", Args: cobra.NoArgs,
		RunE: p.withDatabase(refuseMissing, func(ctx context.Context, db database, _ []string) error {
			dropped, err := db.Outbox().Stop(ctx)
			if err == nil && p.config.Webhook.URL != "" {
				err = db.Outbox().Start(ctx, p.config.Webhook.Backlog)
			}
			if err == nil {
				db.engine.RecordCommand(ctx, fmt.Sprintf("webhook clear: %d dropped", dropped))
				p.say("Dropped %d webhooks.", dropped)
			}
			return err
		}),
	}
	return group("webhook", "Look after the webhooks that tell an application of its users", p.webhookStatusCommand(), secret, retry, drop)
}

func (p *program) webhookStatusCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use: "status", Short: "Say how many webhooks are waiting, and why", Args: cobra.NoArgs,
		RunE: p.withDatabase(reads, func(ctx context.Context, db database, _ []string) error {
			switch b, err := db.Outbox().Backlog(ctx); {
			case err != nil:
				return err
			case asJSON:
				p.say("%s", toJSON(b))
			case b.Limit == 0:
				p.say("Webhooks are off: serve with webhook.url and webhook.secret to turn them on.")
			default:
				p.say("Waiting:         %d of at most %d", b.Waiting, b.Limit)
				p.say("Oldest:          %s", cmp.Or(admin.ShowTime(b.OldestAt), "-"))
				p.say("Dropped:         %d", b.Dropped)
				p.say("Last delivered:  %s", cmp.Or(admin.ShowTime(b.DeliveredAt), "-"))
				p.say("Last failed:     %s %s", cmp.Or(admin.ShowTime(b.FailedAt), "-"), b.Failure)
			}
			return nil
		}),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
