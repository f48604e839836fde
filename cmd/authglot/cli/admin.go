package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/cmd/authglot/internal/console"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

const linkLifetime = 10 * time.Minute

func (p *program) adminCommand() *cobra.Command {
	keys := group("key", "Manage the keys of the admin API", p.keyCreateCommand(), p.keyListCommand(), p.keyRevokeCommand())
	return group("admin", "Give access to the admin API and the console", keys, p.adminLoginCommand(), p.adminLogoutCommand())
}

func (p *program) keyCreateCommand() *cobra.Command {
	var readOnly bool
	cmd := &cobra.Command{
		Use: "create NAME", Short: "Create a key, and print it", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		Long:    "Create a key, and print it. Only its hash is stored, so it cannot be shown again.\nThe audit trail names the key with all that it does.",
		Example: "  KEY=$(authglot admin key create shop)",
		RunE: p.withDatabase(createMissing, func(ctx context.Context, db database, args []string) error {
			key, err := db.admin.CreateKey(ctx, storage.Operator{Name: args[0], ReadOnly: readOnly})
			if err == nil {
				p.say("%s", key)
				p.notice("This is the only time that the key is shown. It works on %s.", describeDB(p.config.DB))
			}
			return err
		}),
	}
	cmd.Flags().BoolVar(&readOnly, "read-only", false, "let the key read, and change nothing")
	return cmd
}

func (p *program) keyListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the keys by their names", Args: cobra.NoArgs}
	list := p.newListing(cmd, "NAME", "RIGHTS", "CREATED", "LAST USED")
	cmd.RunE = p.withDatabase(reads|emptyIfMissing, func(ctx context.Context, db database, _ []string) error {
		keys, err := db.Operators().Keys(ctx)
		if err != nil {
			return err
		}
		for _, key := range keys {
			created, used := admin.ShowTime(key.CreatedAt), admin.ShowTime(key.LastUsedAt)
			list.add(map[string]any{"name": key.Name, "read_only": key.ReadOnly, "created_at": created, "last_used_at": used}, key.Name, admin.Rights(key), created, used)
		}
		return list.close()
	})
	return cmd
}

func (p *program) keyRevokeCommand() *cobra.Command {
	return &cobra.Command{
		Use: "revoke NAME", Short: "End a key at once", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: p.withDatabase(refuseMissing, func(ctx context.Context, db database, args []string) error {
			err := db.admin.RevokeKey(ctx, args[0])
			if err == nil {
				p.say("Revoked the key %s.", args[0])
			}
			return err
		}),
	}
}

func (p *program) adminLoginCommand() *cobra.Command {
	var holder storage.Operator
	cmd := &cobra.Command{
		Use: "login", Short: "Print a link to the console that works once", Args: cobra.NoArgs,
		Example: "  authglot admin login\n  authglot admin login --name grace --read-only",
		RunE: p.withDatabase(refuseMissing, func(ctx context.Context, db database, _ []string) error {
			base, err := p.consoleURL(ctx, db)
			if err != nil {
				return err
			}
			if holder.Name == "" {
				if holder.Name = cmp.Or(p.env["SUDO_USER"], p.env["USER"]); admin.CheckName(holder.Name) != nil {
					holder.Name = "operator"
				}
			}
			link, err := console.NewLink(ctx, db.admin, base, holder, linkLifetime)
			if err == nil {
				p.say("%s", link)
				p.notice("The link works once, within %d minutes.", linkLifetime/time.Minute)
			}
			return err
		}),
	}
	cmd.Flags().StringVar(&holder.Name, "name", "", "who logs in, for the audit trail; your user name if unset")
	cmd.Flags().BoolVar(&holder.ReadOnly, "read-only", false, "let them look, and change nothing")
	p.settings.AddFlags(cmd.Flags(), "admin.url", "admin.listen")
	return cmd
}

// consoleURL goes by this command's settings, and else by what a server has noted.
func (p *program) consoleURL(ctx context.Context, db database) (string, error) {
	config := p.config.Server
	noted, err := db.Operators().ConsoleURL(ctx)
	given := browserURL("http://" + config.AdminListen)
	if config.TLSCert != "" || strings.HasPrefix(noted, "https:") {
		given = strings.Replace(given, "http:", "https:", 1)
	}
	if url := cmp.Or(config.AdminURL, given, noted); url != "" || err != nil {
		return url, err
	}
	return "", errors.New("no console is known: serve with --admin-listen 127.0.0.1:8081, or say where it is with --admin-url")
}

func (p *program) adminLogoutCommand() *cobra.Command {
	return &cobra.Command{
		Use: "logout", Short: "End every login to the console, and every link that is still out", Args: cobra.NoArgs,
		RunE: p.withDatabase(refuseMissing, func(ctx context.Context, db database, _ []string) error {
			if err := db.Operators().EndAllLogins(ctx); err != nil && !errors.Is(err, core.ErrNotFound) {
				return err
			}
			db.engine.RecordCommand(ctx, "admin logout")
			fmt.Fprintln(p.Stdout, "Nobody is logged in to the console now.")
			return nil
		}),
	}
}
