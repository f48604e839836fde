package cli

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/console"
	"github.com/authglot/authglot/cmd/authglot/internal/readiness"
	"github.com/authglot/authglot/cmd/authglot/internal/server"
	"github.com/authglot/authglot/storage"
)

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
			if err := p.checkMachine(cmd.Context()); err != nil {
				return err
			}
			for _, warning := range p.warnings {
				p.log.Warn(warning)
			}
			return p.serveWhenUp(cmd.Context(), demo)
		},
	}
	cmd.Flags().BoolVar(&demo, "demo", false, "use a throw-away database with a demo user, and print a curl line per dialect and a link to the console")
	p.addSettingFlags(cmd)
	return cmd
}

// checkMachine finds what would stop the server here, beyond its settings' form. Other commands need not care.
func (p *program) checkMachine(ctx context.Context) error {
	return errors.Join(p.config.Server.CheckListeners(ctx), within("db", storage.Check(ctx, p.config.DB)))
}

// serveWhenUp waits for a database that starts at the same time as we do.
func (p *program) serveWhenUp(ctx context.Context, demo bool) error {
	const pause, reportEvery = 500 * time.Millisecond, 10 * time.Second
	hangup := make(chan os.Signal, 1)
	if p.ownsProcess {
		signal.Notify(hangup, syscall.SIGHUP)
		go releaseWhenIdle(ctx)
		go p.leaveCollectingToHashes(ctx)
	}
	var reported time.Time
	for giveUp := time.Now().Add(p.config.DBWait); ; {
		var started bool
		err := p.useDatabase(ctx, createMissing, p.log, func(db database) error {
			handler, err := p.newServer(ctx, db)
			if started = err == nil; started {
				err = p.serve(ctx, db, handler, hangup, demo)
			}
			return err
		})
		if started || ctx.Err() == nil && (!storage.MayPass(err) || time.Now().After(giveUp)) {
			return err
		}
		if time.Since(reported) > reportEvery && ctx.Err() == nil {
			p.log.Warn("waiting for the database", "db", describeDB(p.config.DB), "error", err)
			reported = time.Now()
		}
		if !sleep(ctx, pause) {
			return nil
		}
	}
}

func (p *program) newServer(ctx context.Context, db database) (*server.Server, error) {
	return server.New(ctx, server.Options{
		Config: p.config.Server, Table: p.table, Engine: db.engine, Log: p.log, LegacyHashes: db.LegacyHashes, CheckWrites: db.CheckWrites,
		Backlog: db.Outbox().Backlog, OwnCookie: console.Cookie, Stages: db.Stages,
		OldServers: p.targets, Status: func(ctx context.Context) (readiness.Status, error) {
			return readiness.ReadStatus(ctx, db.Store, p.Now())
		},
	})
}

func (p *program) serve(ctx context.Context, db database, handler *server.Server, hangup <-chan os.Signal, demo bool) error {
	var demoPassword string
	adminHandler, err := p.adminHandler(db, handler.Realms())
	if demo && err == nil {
		demoPassword, err = p.addDemoUser(ctx, db)
	}
	if err != nil {
		return err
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

	if err := p.startAdminJobs(engineCtx, db, &background); err != nil {
		return err
	}
	return handler.Run(ctx, adminHandler, hangup, func(at server.Addresses) {
		p.log.Info("listening", "url", at.API, "dialects", strings.Join(p.config.Dialects, ","), "db", describeDB(p.config.DB))
		if at.Metrics != "" {
			p.log.Info("serving metrics", "url", at.Metrics+"/metrics")
		}
		consoleURL := p.announceAdmin(ctx, db, at.Admin)
		if !hasUsers && len(p.targets) == 0 {
			p.log.Info("there are no users yet: run 'authglot user add' or 'authglot import' with the same --db")
		}
		if demo {
			p.printDemo(at.API, demoPassword)
			p.printDemoLink(ctx, db, consoleURL)
		}
		if p.Listening != nil {
			p.Listening(at.API, at.Metrics)
		}
	})
}
