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
		Long: "Log in at the old server and at authglot, and compare the secret, the lifetimes, the claims and what the application does.\n" +
			"It takes the settings of 'serve', and tries them on a throw-away database. The exit status is 1 if a check fails.",
		Example: "  authglot doctor --config authglot.yaml --dialect restauth --username ada --path /api/notes/",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := p.load(cmd); err != nil {
				return err
			}
			doctor, err := p.prepareDoctor(cmd.Context(), &f)
			if err != nil {
				return err
			}
			checks, err := p.runDoctor(cmd.Context(), doctor, f.url)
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
	flags.StringVar(&f.url, "url", "", "a running authglot to try instead, as a backend that verifies the identity JWT needs")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	p.addSettingFlags(cmd)
	p.completeDialects(cmd, "dialect")
	return cmd
}

func (p *program) prepareDoctor(ctx context.Context, f *doctorFlags) (*readiness.Doctor, error) {
	if staged := slices.Collect(maps.Keys(p.targets)); f.dialect == "" && len(staged) == 1 {
		f.dialect = staged[0]
	} else if f.dialect == "" && len(p.config.Dialects) == 1 {
		f.dialect = p.config.Dialects[0]
	}
	d, err := p.dialect(f.dialect)
	if err != nil || !slices.Contains(p.config.Dialects, f.dialect) {
		return nil, fmt.Errorf("name one of the enabled dialects with --dialect: %s", strings.Join(p.config.Dialects, ", "))
	}
	target, err := p.targetOf(d)
	if err != nil {
		return nil, within(f.dialect, err)
	}
	wasStaged := target.Stage != core.StageAlone
	target.Stage = core.StageLead
	p.targets, p.config.Server.Upstream = map[string]legacy.Target{f.dialect: target}, cmp.Or(p.config.Server.Upstream, target.URL.String())
	if target.Exposed() && !wasStaged {
		p.warnings = append(p.warnings, "the password goes to "+target.URL.Host+" over plain HTTP")
	}
	for _, warning := range p.warnings {
		p.notice("warning: %s", warning)
	}
	gateway := p.config.Server.Gateway
	doctor := &readiness.Doctor{
		Dialect: d, Name: cmp.Or(f.username, f.email), Password: cmp.Or(f.password, p.env["AUTHGLOT_DOCTOR_PASSWORD"]), Path: f.path,
		HasOwnIdentity: gateway.IdentityJWT || gateway.Translate != "", Now: p.Now,
		HasSetting: func(key string) bool {
			return slices.ContainsFunc(p.settings.All, func(s *settings.Setting) bool { return s.Key == f.dialect+"."+key })
		},
	}
	if d.Scheme().LoginBy == core.ByEmail {
		doctor.Name = cmp.Or(f.email, f.username)
	}
	if doctor.Name == "" || f.path != "" && !strings.HasPrefix(f.path, "/") {
		return nil, errors.New("name an account with --username or --email, and start --path with a slash")
	}
	if doctor.Password == "" {
		doctor.Password, err = p.readKnownPassword(ctx, f.fromStdin)
	}
	return doctor, err
}

func (p *program) runDoctor(ctx context.Context, doctor *readiness.Doctor, running string) (checks []readiness.Check, err error) {
	d, target := doctor.Dialect, p.targets[doctor.Dialect.Name()]
	p.log = slog.New(slog.DiscardHandler)
	clientOf := func(address string) *legacy.Client {
		other := target
		other.URL, _ = server.ParseBaseURL(address) // each has been checked
		other.OwnHost, other.Timeout = false, 3*target.Timeout
		return legacy.NewClient(other, d)
	}
	doctor.Old, doctor.App = legacy.NewClient(target, d), clientOf(p.config.Server.Upstream)
	if running != "" {
		if _, err := server.ParseBaseURL(running); err != nil {
			return nil, fmt.Errorf("--url: %w", err)
		}
		doctor.Ours = clientOf(running)
		return doctor.Run(core.WithClient(ctx, legacy.Caller{Host: p.publicHost(d, "")})), nil
	}
	var remove func()
	if p.config.DB, remove, err = throwAwayDB(); err != nil {
		return nil, err
	}
	defer remove()
	err = p.useDatabase(ctx, createMissing, nil, func(db database) error {
		handler, err := p.newServer(ctx, db)
		if err != nil {
			return err
		}
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
		if err != nil {
			return err
		}
		front := &http.Server{Handler: handler, ReadHeaderTimeout: time.Minute}
		go func() { _ = front.Serve(listener) }() // a failure shows in the checks
		doctor.Ours = clientOf("http://" + listener.Addr().String())
		checks = doctor.Run(core.WithClient(ctx, legacy.Caller{Host: p.publicHost(d, target.URL.Host)}))
		return front.Close()
	})
	return checks, err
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
	failed := slices.ContainsFunc(checks, func(c readiness.Check) bool { return c.Result == readiness.Failed })
	if asJSON {
		fmt.Fprintln(p.Stdout, toJSON(map[string]any{"ok": !failed, "checks": checks}))
	}
	for i := 0; i < len(checks) && !asJSON; i++ {
		p.say("%-5s %s: %s", checks[i].Result, checks[i].What, checks[i].Detail)
	}
	if failed {
		return exitError{status: 1}
	}
	return nil
}
