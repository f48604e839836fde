package cli

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/compat-tests/conform"
	"github.com/authglot/authglot/compat-tests/conform/draft"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/totp"
	"github.com/authglot/authglot/dialects"
	"github.com/authglot/authglot/dialects/declared"
	"github.com/authglot/authglot/storage"
)

func (p *program) dialectDraftCommand() *cobra.Command {
	o := draft.Options{Log: slog.New(slog.NewTextHandler(p.Stderr, nil))}
	cmd := &cobra.Command{
		Use: "draft RECORDING", Short: "Write a first dialect file from a recording or a HAR file", Args: cobra.ExactArgs(1),
		Long: "Print a dialect file for the API that a recording or a HAR file shows, with each guess marked.\n" +
			"The recording is then replayed against the draft, and the result goes to standard error.",
		Example: "  authglot dialect draft visit.har --name shop > shop.yaml",
		RunE: func(cmd *cobra.Command, args []string) error {
			if !dialectName.MatchString(o.Name) || p.nameIsTaken(o.Name) {
				return fmt.Errorf("--name: %q is taken, or has more than lower-case letters and digits", o.Name)
			}
			raw, err := os.ReadFile(args[0])
			if err != nil {
				return err
			}
			d, err := draft.New(args[0], raw, o)
			if err != nil {
				return err
			}
			if _, err := p.Stdout.Write(d.Text); err != nil {
				return err
			}
			report, err := p.replayDraft(cmd.Context(), d, o.Name)
			if err == nil {
				p.printReplay(d, report)
			}
			return err
		},
	}
	cmd.Flags().StringVar(&o.Name, "name", "draft", "the dialect's name")
	cmd.Flags().StringVar(&o.Host, "host", "", "of a HAR file, take the entries of this host")
	cmd.Flags().StringSliceVar(&o.Only, "only", nil, "of a HAR file, take only paths with these prefixes")
	return cmd
}

// replayDraft serves the draft from a throw-away database, with stand-ins for the recorded accounts and a clock that can be moved.
func (p *program) replayDraft(ctx context.Context, d *draft.Draft, name string) (conform.Report, error) {
	if _, err := declared.Parse("draft", d.Text, nil); err != nil {
		return nil, fmt.Errorf("the draft needs your hand before it can be served:\n%w", err)
	}
	db, remove, err := throwAwayDB()
	if err != nil {
		return nil, err
	}
	defer remove()
	var ahead atomic.Int64
	runner := &conform.Runner{Destructive: true, Vars: map[string]string{}, Now: func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }}
	runner.Advance = func(_ context.Context, by time.Duration) error { ahead.Add(int64(by)); return nil }
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	done := make(chan conform.Report, 1)
	run := func(stdin string, args ...string) error {
		var log bytes.Buffer
		dialect, _ := declared.Parse("draft", d.Text, nil) // as above
		app := App{
			Dialects: []dialects.Dialect{dialect}, Stdin: strings.NewReader(stdin), Stdout: io.Discard, Stderr: &log, Now: runner.Now,
			Environ: []string{"AUTHGLOT_DB=" + db, "AUTHGLOT_HASH_MEMORY_KIB=64", "AUTHGLOT_HASH_PASSES=1", "AUTHGLOT_LOG_LEVEL=error", "AUTHGLOT_CORS_ORIGINS=" + strings.Join(d.Origins, ",")},
		}
		app.Listening = func(url, _ string) {
			runner.URL = url
			go func() { done <- d.Replay(ctx, runner); stop() }()
		}
		if app.Run(ctx, args) != 0 {
			return errors.New("the replay could not start: " + log.String())
		}
		return nil
	}
	for _, input := range d.Inputs {
		if strings.HasPrefix(input, "secret_") { // a client's, which nothing checks
			runner.Vars[input] = rand.Text()
		}
	}
	for _, suffix := range []string{"", "2", "3", "4"} {
		if suffix != "" && !slices.Contains(d.Inputs, "password"+suffix) {
			continue
		}
		username, password := "standin"+suffix, "Aa1!"+rand.Text()
		email := username + "@example.com"
		runner.Vars["username"+suffix], runner.Vars["email"+suffix], runner.Vars["password"+suffix] = username, email, password
		if d.LogsInByAddress {
			runner.Vars["username"+suffix] = email
		}
		if d.HasNoOtherName {
			username = email
		}
		add := []string{"user", "add", "--username", username, "--email", email, "--claims", string(d.Claims), "--password-stdin"}
		if suffix == "" && d.ID != "" {
			add = append(add, "--id", name+"="+d.ID)
		}
		if err := run(password, add...); err != nil {
			return nil, err
		}
		if slices.Contains(d.Inputs, "totp_secret"+suffix) {
			secret := totp.New()
			runner.Vars["totp_secret"+suffix] = secret.Base32()
			if err := giveFactor(ctx, db, email, secret); err != nil {
				return nil, err
			}
		}
	}
	if err = run("", "serve", "--listen", "127.0.0.1:0", "--dialects", name); err != nil || runner.URL == "" {
		return nil, cmp.Or(err, ctx.Err())
	}
	return <-done, nil
}

// giveFactor makes a stand-in need the codes of a secret.
func giveFactor(ctx context.Context, db, email string, secret totp.Secret) (err error) {
	store, err := storage.Open(ctx, db)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	engine, err := core.New(core.Options{Config: core.DefaultConfig(), Store: store})
	if err != nil {
		return err
	}
	user, err := store.FindUser(ctx, core.ByEmail, email)
	if err != nil {
		return err
	}
	return engine.AddFactor(ctx, user.Subject, secret, false)
}

func (p *program) printReplay(d *draft.Draft, report conform.Report) {
	for _, result := range report {
		fmt.Fprintln(p.Stderr, result)
	}
	p.notice("The replay against the draft: %s.", report.Total())
	p.notice("The draft marks %d guesses, and leaves %d requests to the application.", d.Guesses, d.LeftOut)
}
