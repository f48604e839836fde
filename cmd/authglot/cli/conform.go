package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/server"
	"github.com/authglot/authglot/compat-tests/conform"
	"github.com/authglot/authglot/core/textfile"
	"github.com/authglot/authglot/testdata"
)

// The exit statuses of "conform". 1 means only "differs", so that a script can rely on it.
const (
	exitDiffers     = 1
	exitUnreachable = 2
	exitNothingRan  = 3
)

type conformFlags struct {
	runner                             conform.Runner
	dialect, username, email, password string
	vars, origins                      []string
	secretFile, known, only            string
	junit, jsonReport                  string
	realTime, asJSON                   bool
	maxWait                            time.Duration
}

func (p *program) conformCommand() *cobra.Command {
	var f conformFlags
	cmd := &cobra.Command{
		Use: "conform [FIXTURE...]", Short: "Replay fixtures against a server and show what differs",
		Long: "Replay the built-in fixtures of a dialect, or the given files and folders, against any server.\n\n" +
			"Exit status: 0 something passed and nothing failed, 1 something differs, 2 could not connect, 3 nothing passed.",
		Example: "  authglot conform --url http://127.0.0.1:8080 --dialect gaku --username ada --email ada@example.com --password '…'",
		RunE: func(cmd *cobra.Command, paths []string) error {
			scenarios, err := p.prepareConform(&f, paths)
			if err != nil {
				return exitError{exitNothingRan, err}
			}
			return p.runConform(cmd.Context(), &f, scenarios)
		},
	}
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return exitError{exitNothingRan, err} })
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.runner.URL, "url", "", "the server, with its path prefix if it has one")
	flags.StringVar(&f.dialect, "dialect", "", "the dialect whose fixtures to run")
	flags.StringVar(&f.username, "username", "", "username of an account on the server")
	flags.StringVar(&f.email, "email", "", "its e-mail address")
	flags.StringVar(&f.password, "password", "", "its password (or AUTHGLOT_CONFORM_PASSWORD)")
	flags.StringArrayVar(&f.vars, "var", nil, "NAME=VALUE for a fixture's input; repeatable")
	flags.StringVar(&f.runner.Secret, "secret", "", "the signing secret, for steps that forge tokens (or AUTHGLOT_CONFORM_SECRET)")
	flags.StringVar(&f.secretFile, "secret-file", "", "file with the signing secret")
	flags.BoolVar(&f.realTime, "real-time", false, "wait where a step needs time to pass")
	flags.DurationVar(&f.maxWait, "max-wait", 15*time.Minute, "skip a longer wait even with --real-time")
	flags.BoolVar(&f.runner.Destructive, "destructive", false, "also run scenarios that register, change or lock an account")
	flags.StringArrayVar(&f.runner.Have, "have", nil, "KEY=VALUE, a setting of the server that some scenarios require; repeatable")
	flags.BoolVar(&f.runner.Strict, "strict", false, "fail on incidental differences too, such as Vary and a framework's own cookies")
	flags.StringVar(&f.only, "run", "", "only scenarios whose name holds this text")
	flags.StringSliceVar(&f.origins, "origin", conform.Origins(), "only scenarios of these origins")
	flags.StringVar(&f.known, "known", "", "YAML list of known differences, which fail no run")
	flags.StringVar(&f.junit, "junit", "", "write a JUnit XML report to this file")
	flags.StringVar(&f.jsonReport, "json-report", "", "write a JSON report to this file")
	flags.BoolVar(&f.asJSON, "json", false, "print the JSON report instead of text")
	p.completeDialects(cmd, "dialect")
	return cmd
}

func (p *program) prepareConform(f *conformFlags, paths []string) (_ []conform.Scenario, err error) {
	r := &f.runner
	if _, err := server.ParseBaseURL(r.URL); err != nil {
		return nil, fmt.Errorf("--url: %w", err)
	}
	r.Now, r.Secret = p.Now, cmp.Or(r.Secret, p.env["AUTHGLOT_CONFORM_SECRET"])
	r.Vars = map[string]string{"username": f.username, "email": f.email, "password": cmp.Or(f.password, p.env["AUTHGLOT_CONFORM_PASSWORD"])}
	for _, pair := range f.vars {
		name, value, found := strings.Cut(pair, "=")
		if !found {
			return nil, errors.New("--var takes NAME=VALUE")
		}
		r.Vars[name] = value
	}
	if f.secretFile != "" {
		text, err := textfile.Read(f.secretFile)
		if err != nil {
			return nil, err
		}
		r.Secret = strings.TrimRight(string(text), "\n")
	}
	if f.known != "" {
		if r.Known, err = conform.LoadKnown(f.known); err != nil {
			return nil, err
		}
	}
	r.Advise = p.newAdviser().advise
	if f.realTime {
		r.Advance = f.wait
	}
	return p.chooseScenarios(f, paths)
}

func (p *program) chooseScenarios(f *conformFlags, paths []string) ([]conform.Scenario, error) {
	for _, origin := range f.origins {
		if !slices.Contains(conform.Origins(), origin) {
			return nil, fmt.Errorf("unknown origin %q; valid: %s", origin, strings.Join(conform.Origins(), ", "))
		}
	}
	scenarios, err := conform.Load(paths...)
	if len(paths) == 0 {
		if _, err := p.dialect(f.dialect); err != nil {
			return nil, fmt.Errorf("give fixture files, or --dialect for the built-in ones: %w", err)
		}
		scenarios, err = conform.LoadFS(testdata.Fixtures())
	}
	if err != nil {
		return nil, err
	}
	scenarios = slices.DeleteFunc(scenarios, func(s conform.Scenario) bool {
		return f.dialect != "" && s.Dialect != "" && s.Dialect != f.dialect ||
			!strings.Contains(s.Name, f.only) || !slices.Contains(f.origins, s.Origin)
	})
	if len(scenarios) == 0 {
		return nil, errors.New("nothing ran: no scenario fits the files, --dialect, --origin and --run")
	}
	return scenarios, nil
}

func (f *conformFlags) wait(ctx context.Context, by time.Duration) error {
	if by > f.maxWait {
		return fmt.Errorf("needs %s to pass, more than --max-wait", by)
	}
	select {
	case <-time.After(by):
		return nil
	case <-ctx.Done():
		return errors.New("interrupted")
	}
}

func (p *program) runConform(ctx context.Context, f *conformFlags, scenarios []conform.Scenario) error {
	text := p.Stdout
	if f.asJSON {
		text = io.Discard
	}
	var report conform.Report
	var answered bool
	for _, scenario := range scenarios {
		result := f.runner.Run(ctx, scenario)
		report, answered = append(report, result), answered || result.Ran > 0
		fmt.Fprintln(text, result.Headline())
		if result.Outcome == conform.Unreachable && !answered || ctx.Err() != nil {
			break
		}
	}
	if summary := report.Summary(); summary != "" {
		fmt.Fprint(text, summary, "\n\n")
	}
	fmt.Fprintln(text, report.Total())
	errs := []error{writeReport(f.junit, report.WriteJUnit), writeReport(f.jsonReport, report.WriteJSON), ctx.Err()}
	if f.asJSON {
		errs = append(errs, report.WriteJSON(p.Stdout))
	}
	switch err := errors.Join(errs...); {
	case report.Count(conform.Unreachable) > 0:
		return exitError{exitUnreachable, errors.Join(fmt.Errorf("could not connect to %s", f.runner.URL), err)}
	case report.Count(conform.Failed) > 0:
		return exitError{exitDiffers, err}
	case report.Count(conform.Passed) == 0:
		return exitError{exitNothingRan, errors.Join(nothingPassed(report), err)}
	case err != nil:
		return exitError{exitNothingRan, err}
	}
	return nil
}

func nothingPassed(report conform.Report) error {
	var reasons []string
	for _, result := range report {
		reasons = append(reasons, strings.Split(strings.Join(result.SkipReasons, "; "), "; ")...)
	}
	slices.Sort(reasons)
	return fmt.Errorf("nothing passed, since nothing ran to its end: %s", strings.Join(slices.Compact(reasons), "; "))
}

func writeReport(path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}
