package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// access says what a command does with the database, and about a SQLite file that is not there.
type access int

const (
	refuseMissing  access = 0
	createMissing  access = 1 << iota
	emptyIfMissing        // a mistyped name must not leave a file behind
	reads                 // so the file may be read-only
)

// database is what a command works on.
type database struct {
	*storage.Store
	engine *core.Engine
	admin  *admin.Service
}

type databaseAction func(ctx context.Context, db database, args []string) error

// withDatabase returns a command's RunE.
func (p *program) withDatabase(how access, action databaseAction) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if err := p.load(cmd); err != nil {
			return err
		}
		return p.useDatabase(cmd.Context(), how, nil, func(db database) error { return action(cmd.Context(), db, args) })
	}
}

func (p *program) useDatabase(ctx context.Context, how access, log *slog.Logger, use func(database) error) (err error) {
	location := p.config.DB
	if _, statErr := os.Stat(location); !strings.Contains(location, "://") && errors.Is(statErr, fs.ErrNotExist) {
		switch how &^ reads {
		case refuseMissing:
			return fmt.Errorf("there is no database at %s: check --db", describeDB(location))
		case emptyIfMissing:
			p.notice("There is no database at %s yet.", describeDB(location))
			var remove func()
			if location, remove, err = throwAwayDB(); err != nil {
				return err
			}
			defer remove()
		}
	}
	store, err := storage.OpenWith(ctx, location, storage.Options{OnlyReads: how&reads != 0, Now: p.Now})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	mailer := p.Mailer
	if mailer == nil && p.config.SMTP.Host != "" {
		mailer = p.config.SMTP
	}
	engine, err := core.New(core.Options{Config: p.config.Engine, Store: store, Now: p.Now, Mailer: mailer, Log: log})
	if err != nil {
		return err
	}
	// Before the first change, so that none is missed.
	if p.config.Webhook.URL != "" && how&reads == 0 {
		if err := store.Outbox().Start(ctx, p.config.Webhook.Backlog); err != nil {
			return err
		}
	}
	err = use(database{store, engine, &admin.Service{Store: store, Engine: engine, Dialects: p.Dialects, Served: p.config.Dialects, Now: p.Now, Log: p.log}})
	if flushErr := engine.Flush(context.WithoutCancel(ctx)); flushErr != nil {
		p.notice("warning: the audit trail was not written: %v", flushErr)
	}
	return err
}

func throwAwayDB() (location string, remove func(), err error) {
	folder, err := os.MkdirTemp("", "authglot-")
	return filepath.Join(folder, "authglot.db"), func() { _ = os.RemoveAll(folder) }, err
}

// describeDB leaves out all that could be a password.
func describeDB(location string) string {
	if !strings.Contains(location, "://") && !strings.Contains(location, "password=") {
		return location
	}
	u, err := url.Parse(location)
	if err != nil || u.Scheme == "" || u.User == nil && strings.Contains(location, "@") {
		return "(hidden)"
	}
	return u.Scheme + "://" + u.Host + u.Path
}
