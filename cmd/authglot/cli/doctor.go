package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/cmd/authglot/internal/readiness"
	"github.com/authglot/authglot/cmd/authglot/internal/server"
	"github.com/authglot/authglot/cmd/authglot/internal/settings"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

type doctorFlags struct {
	dialect, username, email, password, path, url string
	fromStdin, asJSON                             bool
}

func (p *program) doctorCommand() *cobra.Command {
	var f doctorFlags
	cmd := &cobra.Command{
		Use: "doctor", Short: "Check a set-up against the old server with one real account", Args: cobra.NoArgs,
		Long: "Log in at the old server, and then at authglot in the stages lead and alone.\n" +
			"Compare the identity, the secret, the lifetimes, the claims and what the application does.\n" +
			"It takes the settings of 'serve', and tries them on a throw-away database. The exit status is 1 if a check fails.",
		Example: "  authglot doctor --config authglot.yaml --dialect restauth --username ada --path /api/notes/",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := p.load(cmd); err != nil {
				return err
			}
			checks, err := p.runDoctor(cmd.Context(), f)
			if err != nil {
				return err
			}
			return p.printChecks(checks, f.asJSON)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.dialect, "dialect", "", "the dialect to check; the only one, or the only one that is not alone, if unset")
	flags.StringVar(&f.username, "username", "", "username of an account on the old server")
	flags.StringVar(&f.email, "email", "", "its e-mail address, if the dialect logs in by that")
	flags.StringVar(&f.password, "password", "", "its password (or AUTHGLOT_DOCTOR_PASSWORD; asked for on a terminal)")
	flags.BoolVar(&f.fromStdin, "password-stdin", false, "read the password from standard input")
	flags.StringVar(&f.path, "path", "", "a route of the application that shows a user their own data")
	flags.StringVar(&f.url, "url", "", "a running authglot through which to check the application, as a backend that verifies the identity JWT needs")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	p.addSettingFlags(cmd)
	p.completeDialects(cmd, "dialect")
	return cmd
}

func (p *program) runDoctor(ctx context.Context, f doctorFlags) ([]readiness.Check, error) {
	d, err := p.dialectToCheck(f.dialect)
	if err != nil {
		return nil, err
	}
	target, err := p.targetOf(d)
	if err != nil {
		return nil, within(d.Name(), err)
	}
	p.config.Server.Upstream = cmp.Or(p.config.Server.Upstream, target.URL.String())
	if target.Exposed() && target.Stage == core.StageAlone { // the other stages have their own warning
		p.warnings = append(p.warnings, "the password goes to "+target.URL.Host+" over plain HTTP")
	}
	for _, warning := range p.warnings {
		p.notice("warning: %s", warning)
	}
	doctor, err := p.newDoctor(ctx, f, d, target)
	if err != nil {
		return nil, err
	}
	location, remove, err := throwAwayDB()
	if err != nil {
		return nil, err
	}
	defer remove()
	p.config.DB = location
	p.log = slog.New(slog.DiscardHandler)
	host := target.URL.Host
	if f.url != "" {
		host = "" // the running authglot may answer only under its own name
	}
	return doctor.Run(core.WithClient(ctx, legacy.Caller{Host: p.publicHost(d, host)}))
}

// dialectToCheck takes an empty name for the only dialect that is not alone, or else the only one.
func (p *program) dialectToCheck(name string) (dialects.Dialect, error) {
	staged := slices.Collect(maps.Keys(p.targets))
	switch {
	case name != "":
	case len(staged) == 1:
		name = staged[0]
	case len(p.config.Dialects) == 1:
		name = p.config.Dialects[0]
	}
	if !slices.Contains(p.config.Dialects, name) {
		return nil, fmt.Errorf("name one of the enabled dialects with --dialect: %s", strings.Join(p.config.Dialects, ", "))
	}
	return p.dialect(name)
}

func (p *program) newDoctor(ctx context.Context, f doctorFlags, d dialects.Dialect, target legacy.Target) (*readiness.Doctor, error) {
	gateway := p.config.Server.Gateway
	doctor := &readiness.Doctor{
		Dialect:        d,
		Stage:          target.Stage,
		Old:            legacy.NewClient(target, d),
		Name:           cmp.Or(f.username, f.email),
		Password:       cmp.Or(f.password, p.env["AUTHGLOT_DOCTOR_PASSWORD"]),
		Path:           f.path,
		HasOwnIdentity: gateway.IdentityJWT || gateway.Translate != "",
		Now:            p.Now,
		HasSetting: func(key string) bool {
			return slices.ContainsFunc(p.settings.All, func(s *settings.Setting) bool { return s.Key == d.Name()+"."+key })
		},
		Try: func(ctx context.Context, stage core.Stage, use func(*legacy.Client)) error {
			return p.tryStage(ctx, d, target, stage, use)
		},
	}
	if d.Scheme().LoginBy == core.ByEmail {
		doctor.Name = cmp.Or(f.email, f.username)
	}
	isBadPath := f.path != "" && !strings.HasPrefix(f.path, "/")
	if doctor.Name == "" || isBadPath {
		return nil, errors.New("name an account with --username or --email, and start --path with a slash")
	}
	var err error
	doctor.App, err = clientAt(p.config.Server.Upstream, d, target)
	if err != nil {
		return nil, fmt.Errorf("upstream: %w", err)
	}
	if f.url != "" {
		doctor.Running, err = clientAt(f.url, d, target)
		if err != nil {
			return nil, fmt.Errorf("--url: %w", err)
		}
	}
	if doctor.Password == "" {
		doctor.Password, err = p.readKnownPassword(ctx, f.fromStdin)
	}
	return doctor, err
}

// clientAt speaks the dialect to another server than the old one. It allows for that server's own questions to the old one.
func clientAt(address string, d dialects.Dialect, target legacy.Target) (*legacy.Client, error) {
	base, err := server.ParseBaseURL(address)
	if err != nil {
		return nil, err
	}
	target.URL = base
	target.OwnHost = false
	target.Timeout *= 3
	return legacy.NewClient(target, d), nil
}

// tryStage serves a dialect in a stage, on a port of its own, while use runs. All other dialects are alone.
func (p *program) tryStage(ctx context.Context, d dialects.Dialect, target legacy.Target, stage core.Stage, use func(*legacy.Client)) error {
	target.Stage = stage
	p.targets = map[string]legacy.Target{}
	if stage != core.StageAlone {
		p.targets[d.Name()] = target
	}
	if err := p.renewTable(); err != nil {
		return err
	}
	return p.useDatabase(ctx, createMissing, nil, func(db database) error {
		handler, err := p.newServer(ctx, db)
		if err != nil {
			return err
		}
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
		if err != nil {
			return err
		}
		front := &http.Server{Handler: handler, ReadHeaderTimeout: time.Minute}
		defer front.Close()
		go func() { _ = front.Serve(listener) }() // a failure shows in the checks
		authglot, err := clientAt("http://"+listener.Addr().String(), d, target)
		if err != nil {
			return err
		}
		use(authglot)
		return nil
	})
}

// renewTable is needed before each further server, since a table keeps the stages of the server that has used it.
func (p *program) renewTable() error {
	var enabled []dialects.Dialect
	for _, name := range p.config.Dialects {
		d, err := p.dialect(name)
		if err != nil {
			return err
		}
		enabled = append(enabled, d)
	}
	table, err := server.NewTable(enabled, nil)
	p.table = table
	return err
}

// publicHost returns the name that clients use, as far as the settings tell.
func (p *program) publicHost(d dialects.Dialect, otherwise string) string {
	if hosts := d.Settings().Where().Hosts; len(hosts) > 0 {
		return hosts[0]
	}
	public, _ := url.Parse(p.config.Server.PublicURL) // it has been checked
	return cmp.Or(public.Host, otherwise)
}

func (p *program) printChecks(checks []readiness.Check, asJSON bool) error {
	failed := readiness.AnyFailed(checks)
	if asJSON {
		fmt.Fprintln(p.Stdout, toJSON(map[string]any{"ok": !failed, "checks": checks}))
	} else {
		for _, check := range checks {
			p.say("%-5s %s: %s", check.Result, check.What, check.Detail)
		}
	}
	if failed {
		return exitError{status: 1}
	}
	return nil
}
