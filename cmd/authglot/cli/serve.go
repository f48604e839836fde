package cli

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/server"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const demoUsername, demoEmail = "demo", "demo@example.com"

func (p *program) serveCommand() *cobra.Command {
	var demo bool
	cmd := &cobra.Command{
		Use: "serve", Short: "Run the server", Args: cobra.NoArgs,
		Example: "  authglot serve --demo\n  authglot serve --db users.db --dialects gaku,restauth --upstream http://127.0.0.1:3000",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := p.load(cmd); err != nil {
				return err
			}
			if demo {
				remove, err := p.prepareDemo(cmd.Flags().Changed("db"))
				if err != nil {
					return err
				}
				defer remove()
			}
			for _, warning := range p.warnings {
				p.log.Warn(warning)
			}
			p.tuneCollector(cmd.Context())
			return p.useDatabase(cmd.Context(), createMissing, p.log, func(db database) error { return p.serve(cmd.Context(), db, demo) })
		},
	}
	cmd.Flags().BoolVar(&demo, "demo", false, "use a throw-away database with a demo user, and print a curl line per dialect")
	p.addSettingFlags(cmd)
	return cmd
}

func (p *program) serve(ctx context.Context, db database, demo bool) error {
	handler, err := server.New(ctx, server.Options{
		Config: p.config.Server, Table: p.table, Engine: db.engine, Log: p.log, LegacyHashes: db.LegacyHashes,
	})
	if err != nil {
		return err
	}
	var demoPassword string
	if demo {
		demoPassword = "Demo-1"
		for len(demoPassword) < max(12, p.config.Engine.Password.MinLength) {
			demoPassword += rand.Text()[:1]
		}
		user := core.User{Username: demoUsername, Email: demoEmail, Realms: []string{core.AllRealms}}
		if _, err := db.engine.AddUser(ctx, user, demoPassword); err != nil {
			return err
		}
	}
	hasUsers, err := db.HasUsers(ctx)
	if err != nil {
		return err
	}

	// The engine outlasts the listeners, to store what the last requests did.
	engineCtx, stopEngine := context.WithCancel(context.WithoutCancel(ctx))
	var background sync.WaitGroup
	defer background.Wait()
	defer stopEngine()
	background.Go(func() { db.engine.Run(engineCtx) })

	return handler.Run(ctx, func(at server.Addresses) {
		p.log.Info("listening", "url", at.API, "dialects", strings.Join(p.config.Dialects, ","), "db", describeDB(p.config.DB))
		if at.Metrics != "" {
			p.log.Info("serving metrics", "url", at.Metrics+"/metrics")
		}
		if !hasUsers {
			p.log.Info("there are no users yet: run 'authglot user add' or 'authglot import' with the same --db")
		}
		if demo {
			p.printDemo(at.API, demoPassword)
		}
		if p.Listening != nil {
			p.Listening(at.API, at.Metrics)
		}
	})
}

// prepareDemo keeps the demo account out of real databases and off the network.
func (p *program) prepareDemo(dbFlag bool) (remove func(), err error) {
	if dbFlag {
		return nil, errors.New("--demo uses a throw-away database: leave out --db")
	}
	host, _, _ := net.SplitHostPort(p.config.Server.Listen)
	if address, _ := netip.ParseAddr(host); host != "localhost" && !address.IsLoopback() {
		return nil, fmt.Errorf("--demo listens only on loopback, not on %s", p.config.Server.Listen)
	}
	p.config.DB, remove, err = throwAwayDB()
	return remove, err
}

func (p *program) printDemo(url, password string) {
	var text strings.Builder
	fmt.Fprintf(&text, "\nDemo user: %s or %s, password %s. All of it is gone when the server stops.\n", demoUsername, demoEmail, password)
	for _, d := range p.Dialects {
		shown, can := d.(dialects.Demonstrator)
		if !can || !slices.Contains(p.config.Dialects, d.Name()) {
			continue
		}
		base, extra, where := url, "", d.Settings().Where()
		if len(where.Prefixes) > 0 {
			base += strings.TrimRight(where.Prefixes[0], "/")
		}
		if len(where.Hosts) > 0 {
			extra = fmt.Sprintf(" -H 'Host: %s'", where.Hosts[0])
		}
		if strings.HasPrefix(url, "https:") {
			extra += " -k" // the certificate is not for a loopback address
		}
		fmt.Fprintf(&text, "\n# %s\n%s%s\n", d.Name(), shown.LoginCommand(base, demoUsername, demoEmail, password), extra)
	}
	fmt.Fprintln(p.Stdout, text.String())
}
