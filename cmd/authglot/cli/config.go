package cli

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/cmd/authglot/internal/admin/webhook"
	"github.com/authglot/authglot/cmd/authglot/internal/legacy"
	"github.com/authglot/authglot/cmd/authglot/internal/mail"
	"github.com/authglot/authglot/cmd/authglot/internal/server"
	"github.com/authglot/authglot/cmd/authglot/internal/settings"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
	"github.com/authglot/authglot/dialects/declared"
)

// minSecretBytes is what RFC 7518 asks of an HS256 key.
const minSecretBytes = 32

type config struct {
	DB        string         `key:"db" help:"SQLite file or postgres:// URL"`
	DBWait    time.Duration  `key:"db_wait" help:"how long serve waits at its start for a database that is not up yet"`
	Dialects  []string       `key:"dialects" values:"known" help:"dialects to serve"`
	Files     []string       `key:"dialect_files" help:"YAML files that each declare a dialect, or folders of them"`
	Server    server.Config  `key:"."`
	Legacy    legacy.Shared  `key:"."`
	LogFormat string         `key:"log.format" help:"text or json"`
	LogLevel  string         `key:"log.level" help:"debug, info, warn or error"`
	Engine    core.Config    `key:"."`
	SMTP      mail.Config    `key:"smtp"`
	Webhook   webhook.Config `key:"webhook"`
}

// program is an App with its settings.
type program struct {
	App
	configFile string
	config     config
	settings   settings.Set
	env        map[string]string
	stages     map[string]*legacy.Config // by dialect
	origins    map[string]string         // where each dialect comes from, as "dialect list" has it
	// Set by load.
	targets  map[string]legacy.Target
	table    *server.Table
	log      *slog.Logger
	warnings []string
}

var dialectName = regexp.MustCompile(`^[a-z][a-z0-9]*$`)

func newProgram(app App, args []string) (*program, error) {
	if app.Now == nil {
		app.Now = time.Now
	}
	p := &program{App: app, env: map[string]string{}, stages: map[string]*legacy.Config{}}
	for _, pair := range app.Environ {
		name, value, _ := strings.Cut(pair, "=")
		p.env[name] = value
	}
	p.config = config{
		DB: "authglot.db", DBWait: 10 * time.Minute, Server: server.DefaultConfig(), LogFormat: "text", LogLevel: "info",
		Legacy: legacy.DefaultShared(), Engine: core.DefaultConfig(), SMTP: mail.Config{Port: 587}, Webhook: webhook.DefaultConfig(),
	}
	errs := []error{p.settings.Add("", &p.config)}
	if err := p.addDeclared(args); err != nil {
		return nil, err
	}
	for _, d := range p.Dialects {
		if !dialectName.MatchString(d.Name()) || d.Name() == admin.AllDialects {
			return nil, fmt.Errorf("%q cannot name a dialect: use lower-case letters and digits", d.Name())
		}
		errs = append(errs, p.settings.Add(d.Name(), d.Settings()), p.addStageSettings(d))
	}
	return p, errors.Join(errs...)
}

func (p *program) known() admin.Dialects  { return p.Dialects }
func (p *program) dialectNames() []string { return p.known().Names() }

func (p *program) dialect(name string) (dialects.Dialect, error) { return p.known().Named(name) }

// globalKeys are the settings that every command has a flag for.
var globalKeys = []string{"db", "dialect_files"}

func (p *program) addGlobalFlags(flags *pflag.FlagSet) {
	flags.StringVar(&p.configFile, "config", "", "YAML config file (or AUTHGLOT_CONFIG)")
	p.settings.AddFlags(flags, globalKeys...)
}

func (p *program) configPath() string { return cmp.Or(p.configFile, p.env["AUTHGLOT_CONFIG"]) }

// addSettingFlags gives a command a flag for every setting.
func (p *program) addSettingFlags(cmd *cobra.Command) {
	var keys []string
	for _, s := range p.settings.All {
		if !slices.Contains(globalKeys, s.Key) {
			keys = append(keys, s.Key)
		}
	}
	cmd.Flags().SortFlags = false
	p.settings.AddFlags(cmd.Flags(), keys...)
	p.completeDialects(cmd, "dialects")
	cmd.SetUsageFunc(p.printGroupedUsage)
}

func (p *program) completeDialects(cmd *cobra.Command, flag string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(p.dialectNames(), cobra.ShellCompDirectiveNoFileComp)))
}

// load reads and checks all settings, and reports all faults together.
func (p *program) load(cmd *cobra.Command) error {
	var err error
	p.warnings, err = p.settings.Load(p.configPath(), p.env, cmd.Flags())
	c := &p.config
	errs := []error{err, c.Server.Validate(), c.Engine.Validate(), within("smtp", c.SMTP.Validate()), within("webhook", c.Webhook.Validate()), p.openLog(), p.checkDialectLists()}
	if listen := c.Server.AdminListen; listen != "" && c.Server.TLSCert == "" && !isLoopback(listen) && !strings.HasPrefix(listen, "unix:") {
		p.warnings = append(p.warnings, "admin.listen is not on loopback and has no TLS, so keys and passwords cross the network in plain text")
	}
	var enabled, off []dialects.Dialect
	for _, d := range p.Dialects {
		if !slices.Contains(c.Dialects, d.Name()) {
			if declared.Source(d) == "" { // the paths of a file that is not chosen stay the application's
				off = append(off, d)
			}
			continue
		}
		enabled = append(enabled, d)
		if own, ok := d.Settings().(interface{ Validate() error }); ok {
			errs = append(errs, within(d.Name(), own.Validate()))
		}
		errs = append(errs, within(d.Name(), d.Scheme().CheckSecrets()))
		if p.letsStrangersThrough(d) {
			p.warnings = append(p.warnings, fmt.Sprintf("anyone can register through %s and then pass the gateway to the upstream: "+
				"unless that is meant, set %[1]s.registration to false, or leave %[1]s out of gateway.dialects", d.Name()))
		}
		if slices.ContainsFunc(d.Scheme().Secrets, func(secret string) bool { return len(secret) < minSecretBytes }) {
			p.warnings = append(p.warnings, fmt.Sprintf(
				"%s has a short secret, under %d bytes: it can be guessed from any token, so replace it once the old server is gone",
				d.Name(), minSecretBytes))
		}
	}
	if p.table, err = server.NewTable(enabled, off); len(c.Files) > 0 && cmd.Flags().Lookup("upstream") == nil {
		err = nil // a file may have the paths of a dialect that is on by default, which matters only to a command that mounts them
	}
	return errors.Join(append(errs, err, p.loadStages(enabled), p.table.CheckTranslation(c.Server.Gateway.Translate))...)
}

func (p *program) letsStrangersThrough(d dialects.Dialect) bool {
	open, can := d.(dialects.OpenRegistration)
	admitted := p.config.Server.Gateway.Dialects
	return can && p.stages[d.Name()].Stage == string(core.StageAlone) && p.config.Server.Upstream != "" && slices.ContainsFunc(open.RegistersInto(), func(realm string) bool {
		return len(admitted) == 0 || realm == core.AllRealms || slices.Contains(admitted, realm)
	})
}

func (p *program) checkDialectLists() error {
	var errs []error
	if len(p.config.Dialects) == 0 {
		errs = append(errs, fmt.Errorf("dialects is empty; valid: %s", strings.Join(p.dialectNames(), ", ")))
	}
	for _, s := range p.settings.All {
		if s.Values == "dialects" {
			errs = append(errs, within(s.Key, p.known().ToRealms(s.Items())))
			continue
		}
		if s.Values == "enabled" && s.NamesNothing() {
			errs = append(errs, fmt.Errorf("%s names no dialect: name some, or leave it unset to allow all", s.Source))
		}
		for _, name := range s.Items() {
			if _, err := p.dialect(name); s.Values != "" && err != nil {
				errs = append(errs, within(s.Key, err))
			} else if s.Values == "enabled" && !slices.Contains(p.config.Dialects, name) {
				errs = append(errs, fmt.Errorf("%s: %s is off", s.Key, name))
			}
		}
	}
	return errors.Join(errs...)
}

// within puts a section's name before each line of an error.
func within(section string, err error) error {
	if err == nil {
		return nil
	}
	return errors.New(section + ": " + strings.ReplaceAll(err.Error(), "\n", "\n"+section+": "))
}

func (p *program) openLog() error {
	var level slog.Level
	if level.UnmarshalText([]byte(p.config.LogLevel)) != nil {
		return fmt.Errorf("log.level is %q: use debug, info, warn or error", p.config.LogLevel)
	}
	options := &slog.HandlerOptions{Level: level}
	switch p.config.LogFormat {
	case "text":
		p.log = slog.New(slog.NewTextHandler(p.Stderr, options))
	case "json":
		p.log = slog.New(slog.NewJSONHandler(p.Stderr, options))
	default:
		return fmt.Errorf("log.format is %q: use text or json", p.config.LogFormat)
	}
	return nil
}
