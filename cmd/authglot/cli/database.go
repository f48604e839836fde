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

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// ifMissing says what a command does about a SQLite file that is not there.
type ifMissing int

const (
	refuseMissing ifMissing = iota
	createMissing
	emptyIfMissing // a mistyped name must not leave a file behind
)

// database is what a command works on.
type database struct {
	*storage.Store
	engine *core.Engine
}

type databaseAction func(ctx context.Context, db database, args []string) error

// withDatabase returns a command's RunE.
func (p *program) withDatabase(missing ifMissing, action databaseAction) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if err := p.load(cmd); err != nil {
			return err
		}
		return p.useDatabase(cmd.Context(), missing, nil, func(db database) error { return action(cmd.Context(), db, args) })
	}
}

func (p *program) useDatabase(ctx context.Context, missing ifMissing, log *slog.Logger, use func(database) error) (err error) {
	location := p.config.DB
	if _, statErr := os.Stat(location); !strings.Contains(location, "://") && errors.Is(statErr, fs.ErrNotExist) {
		switch missing {
		case refuseMissing:
			return fmt.Errorf("there is no database at %s: check --db", describeDB(location))
		case emptyIfMissing:
			p.notice("There is no database at %s yet.", describeDB(location))
			var remove func()
			if location, remove, err = throwAwayDB(); err != nil {
				return err
			}
			defer remove()
		case createMissing:
		}
	}
	store, err := storage.Open(ctx, location)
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
	err = use(database{store, engine})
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
