package cli

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/authglot/authglot/compat-tests/conform"
	"github.com/authglot/authglot/compat-tests/conform/draft"
	"github.com/authglot/authglot/dialects"
	"github.com/authglot/authglot/dialects/declared"
)

// rehearsal serves a draft from a throw-away database, with stand-ins for the recorded accounts and a clock that can be moved.
type rehearsal struct {
	draft   *draft.Draft
	name    string
	runner  *conform.Runner
	environ []string
}

func replayDraft(ctx context.Context, d *draft.Draft, name string) (conform.Report, error) {
	if _, err := declared.Parse("draft", d.Text, nil); err != nil {
		return nil, fmt.Errorf("the draft needs your hand before it can be served:\n%w", err)
	}
	db, remove, err := throwAwayDB()
	if err != nil {
		return nil, err
	}
	defer remove()
	r := &rehearsal{draft: d, name: name, runner: newMovableRunner(), environ: []string{
		"AUTHGLOT_DB=" + db, "AUTHGLOT_HASH_MEMORY_KIB=64", "AUTHGLOT_HASH_PASSES=1", "AUTHGLOT_LOG_LEVEL=error",
		"AUTHGLOT_CORS_ORIGINS=" + strings.Join(d.Origins, ","),
	}}
	r.addClients()
	for _, suffix := range []string{"", "2", "3", "4"} {
		if suffix != "" && !slices.Contains(d.Inputs, "password"+suffix) {
			continue
		}
		if err := r.addStandIn(ctx, suffix); err != nil {
			return nil, err
		}
	}
	return r.replay(ctx)
}

func newMovableRunner() *conform.Runner {
	var ahead atomic.Int64
	return &conform.Runner{
		Destructive: true,
		Vars:        map[string]string{},
		Now:         func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) },
		Advance: func(_ context.Context, by time.Duration) error {
			ahead.Add(int64(by))
			return nil
		},
	}
}

// run runs a command, and returns what it has printed. listening may be nil.
func (r *rehearsal) run(ctx context.Context, stdin string, listening func(url, admin string), args ...string) (string, error) {
	var out, log bytes.Buffer
	dialect, _ := declared.Parse("draft", r.draft.Text, nil) // it has been checked
	app := App{
		Dialects: []dialects.Dialect{dialect}, Stdin: strings.NewReader(stdin), Stdout: &out, Stderr: &log,
		Now: r.runner.Now, Environ: r.environ, Listening: listening,
	}
	if app.Run(ctx, args) != 0 {
		return "", errors.New("the replay could not start: " + log.String())
	}
	return strings.TrimSpace(out.String()), nil
}

// addClients gives all OAuth clients one secret, since a recording does not say which of its inputs is whose.
func (r *rehearsal) addClients() {
	var secret string
	for _, input := range r.draft.Inputs {
		if strings.HasPrefix(input, "secret_") {
			secret = cmp.Or(secret, rand.Text())
			r.runner.Vars[input] = secret
		}
	}
	var clients []string
	for _, id := range r.draft.Clients {
		clients = append(clients, id+":"+secret)
	}
	if clients != nil {
		r.environ = append(r.environ, "AUTHGLOT_"+strings.ToUpper(r.name)+"_CLIENTS="+strings.Join(clients, ","))
	}
}

// addStandIn adds the account whose variables end in a suffix.
func (r *rehearsal) addStandIn(ctx context.Context, suffix string) error {
	d, vars := r.draft, r.runner.Vars
	username, password := "standin"+suffix, "Aa1!"+rand.Text()
	email := username + "@example.com"
	vars["username"+suffix], vars["email"+suffix], vars["password"+suffix] = username, email, password
	if d.LogsInByAddress {
		vars["username"+suffix] = email
	}
	if d.HasNoOtherName {
		username = email
	}
	add := []string{
		"user", "add", "--username", username, "--email", email, "--first-name", d.FirstName, "--last-name", d.LastName,
		"--claims", string(d.Claims), "--password-stdin",
	}
	if suffix == "" && d.ID != "" {
		add = append(add, "--id", r.name+"="+d.ID)
	}
	_, err := r.run(ctx, password, nil, add...)
	if err == nil && slices.Contains(d.Inputs, "totp_secret"+suffix) {
		vars["totp_secret"+suffix], err = r.run(ctx, "", nil, "user", "factor", "add", email)
	}
	return err
}

func (r *rehearsal) replay(ctx context.Context) (conform.Report, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	done := make(chan conform.Report, 1)
	listening := func(url, _ string) {
		r.runner.URL = url
		go func() {
			done <- r.draft.Replay(ctx, r.runner)
			stop()
		}()
	}
	_, err := r.run(ctx, "", listening, "serve", "--listen", "127.0.0.1:0", "--dialects", r.name)
	if err != nil || r.runner.URL == "" {
		return nil, cmp.Or(err, ctx.Err())
	}
	return <-done, nil
}
