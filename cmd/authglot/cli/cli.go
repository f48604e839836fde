// Package cli is authglot's command line. A program with its own set of
// dialects needs nothing but [Main].
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/textfile"
	"github.com/authglot/authglot/dialects"
)

// Main runs the command in os.Args with the given dialects, and exits.
func Main(all ...dialects.Dialect) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	app := App{Dialects: all, Environ: os.Environ(), Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, ownsProcess: true}
	os.Exit(app.Run(ctx, os.Args[1:]))
}

// App is one run of the command line, with its surroundings given. Tests use
// it to run a real server in their own process, on their own clock.
type App struct {
	Dialects       []dialects.Dialect // new values for each run
	Environ        []string
	Stdin          io.Reader
	Stdout, Stderr io.Writer

	Now    func() time.Time // time.Now if nil
	Mailer core.Mailer      // replaces SMTP if set
	// Listening is called once "serve" or "record" takes requests. metricsURL may be empty.
	Listening func(url, metricsURL string)

	ownsProcess bool // may tune the Go runtime
}

// exitError chooses the exit status. Without an error, nothing more is printed.
type exitError struct {
	status int
	err    error
}

func (e exitError) Error() string { return fmt.Sprint(e.err) }

// Run runs one command until it is done or ctx ends, and returns its exit status.
func (a App) Run(ctx context.Context, args []string) int {
	p, err := newProgram(a, args)
	if err == nil {
		root := p.rootCommand()
		root.SetArgs(append([]string{}, args...)) // never nil, or cobra reads os.Args
		err = root.ExecuteContext(ctx)
	}
	status := 0
	if exit, chosen := errors.AsType[exitError](err); chosen {
		status, err = exit.status, exit.err
	} else if err != nil {
		status = 1
	}
	if err != nil {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			fmt.Fprintln(a.Stderr, "authglot:", textfile.Printable(strings.TrimSpace(line)))
		}
	}
	return status
}

func (p *program) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "authglot",
		Short: "Serve legacy authentication APIs from one user and token engine",
		Long: "authglot serves legacy authentication APIs from one user and token engine.\n\n" +
			"Dialects: " + strings.Join(p.dialectNames(), ", ") + "\n" +
			"A flag beats the environment (AUTHGLOT_*), which beats the config file.",
		Example:       "  authglot serve --demo",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.Version = versionLine()
	root.SetVersionTemplate("{{.Version}}\n")
	root.SetIn(p.Stdin)
	root.SetOut(p.Stdout)
	root.SetErr(p.Stderr)
	p.addGlobalFlags(root.PersistentFlags())
	root.AddCommand(p.serveCommand(), p.userCommand(), p.sessionCommand(), p.routesCommand(), p.configCommand(), p.versionCommand(),
		p.statusCommand(), p.doctorCommand(), p.conformCommand(), p.recordCommand(), p.importCommand(), p.exportCommand(),
		p.reservedCommand(), p.keysCommand(), p.backupCommand(), p.copyCommand(), p.auditCommand(), p.adminCommand(), p.webhookCommand(), p.dialectCommand(), p.healthCommand())
	return root
}

// group returns a command that only holds others, and fails on one it does not have.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	command := &cobra.Command{
		Use: name, Short: short, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	command.AddCommand(commands...)
	return command
}

func (p *program) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version and its commit", Args: cobra.NoArgs,
		Run: func(*cobra.Command, []string) { fmt.Fprintln(p.Stdout, versionLine()) },
	}
}

func versionLine() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		info = &debug.BuildInfo{}
	}
	return fmt.Sprintf("authglot %s %s %s/%s commit %s", cmp.Or(info.Main.Version, "(devel)"), runtime.Version(), runtime.GOOS, runtime.GOARCH, commitOf(info))
}

// builtFrom is set by .ci/release, since Go finds the commit in some kinds of checkout only.
var builtFrom = "unknown"

// commitOf has only the version to go by if the binary was not built in a clone.
func commitOf(info *debug.BuildInfo) string {
	commit, changed := builtFrom, ""
	if m := regexp.MustCompile(`\d{14}-([0-9a-f]{12})`).FindStringSubmatch(info.Main.Version); m != nil {
		commit = m[1]
	}
	for _, setting := range info.Settings {
		if setting.Key == "vcs.revision" {
			commit = setting.Value
		} else if setting.Key == "vcs.modified" && setting.Value == "true" {
			changed = " with changes"
		}
	}
	return commit + changed
}
