package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage/importer"
)

// namedMissing bounds how many missing users an import names that is no sync. Its source may be meant to hold only a few.
const namedMissing = 50

func (p *program) runImport(ctx context.Context, db database, source *importSource, o importer.Options) error {
	progress := p.newProgress()
	o.Now, o.Hasher, o.Progress = p.Now(), password.NewHasher(p.config.Engine.Hash), progress.show
	o.Vault = p.config.Engine.Factor.Vault()
	if fd, ok := terminal(p.Stdin); ok {
		o.AskCode = func() (string, time.Time, error) {
			progress.clear()
			code, err := p.prompt(ctx, fd, "Code: ")
			return code, p.Now(), err
		}
	}
	o.BadRow = func(line int, cause error) {
		progress.clear()
		p.notice("%s: %s %d: %v", source.name, source.unit, line, cause)
	}
	if o.DryRun {
		o.ShutOut = func(_ int, name, why string) {
			progress.clear()
			p.say("%s could not log in: %s.", name, why)
		}
	}
	o.Changed = func(_ int, name string, taken, kept []string) {
		progress.clear()
		if len(taken) > 0 {
			p.say("%s: taking the export's %s.", name, strings.Join(taken, ", "))
		}
		if len(kept) > 0 {
			p.say("%s: not taking the export's %s; what is here stays.", name, strings.Join(kept, ", "))
		}
	}
	o.Remark = func(name, text string) {
		progress.clear()
		p.say("%s: %s.", name, text)
	}
	missing := 0
	o.Missing = func(name string, switchedOff bool) {
		progress.clear()
		missing++
		switch {
		case switchedOff:
			p.say("%s: missing from the source, so switched off.", name)
		case o.Sync:
			p.say("%s: missing from the source, and left as they are.", name)
		case missing <= namedMissing:
			p.notice("note: %s is missing from the source, and can still log in here", name)
		}
	}
	report, err := source.run(ctx, db.Store, o)
	progress.clear()
	if errors.Is(err, importer.ErrBadRows) {
		if o.DryRun {
			p.printReport(report, true)
		}
		return fmt.Errorf("%w, because of %d bad rows: mend them, or use --skip-bad-rows", err, report.Bad)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", source.name, err)
	}
	p.printReport(report, o.DryRun)
	p.adviseSync(report, o)
	if !o.DryRun && report.Added+report.Linked+report.Tokens+report.Updated+report.RevokedJWTs > 0 || !o.DryRun && o.Sync {
		command := fmt.Sprintf("import %s: %d added, %d linked, %d tokens, %d updated", o.Realm, report.Added, report.Linked, report.Tokens, report.Updated)
		if o.Sync {
			command += fmt.Sprintf(", %d switched off, %d tokens ended (sync)", report.SwitchedOff, report.TokensEnded)
		}
		db.engine.RecordCommand(ctx, command)
	}
	return nil
}

func (p *program) printReport(r *importer.Report, dryRun bool) {
	p.say("%s: %d users added, %d linked, %d tokens added, %d unchanged, %d passed over, %d bad.",
		r.Format, r.Added, r.Linked, r.Tokens, r.Unchanged, r.PassedOver, r.Bad)
	if r.Updated > 0 {
		p.say("%d users updated.", r.Updated)
	}
	if r.SwitchedOff+r.TokensEnded+r.TokensRevised > 0 {
		p.say("%d missing users switched off, %d tokens ended, %d tokens brought up to date.", r.SwitchedOff, r.TokensEnded, r.TokensRevised)
	}
	if r.RevokedJWTs > 0 {
		p.say("%d revoked JWTs are refused.", r.RevokedJWTs)
	}
	if r.JWTHolders > 0 {
		p.say("Of the earlier JWTs of %d users, only those that the source accepts will work.", r.JWTHolders)
	}
	switch {
	case r.TriedCode:
		p.say("The password and the code that were tried match, and with this row that user can log in.")
	case r.Tried:
		p.say("The password that was tried matches, and with this row that user can log in.")
	}
	var kinds []string
	for _, kind := range slices.Sorted(maps.Keys(r.Hashes)) {
		kinds = append(kinds, fmt.Sprintf("%d %s", r.Hashes[kind], kind))
	}
	if r.Added > 0 {
		p.say("Hashes: %s. Disabled users: %d.", strings.Join(kinds, ", "), r.Disabled)
	}
	if r.Secrets > 0 {
		p.say("%d users come with the secret of their second factor.", r.Secrets)
	}
	if r.Secrets > 0 && p.config.Engine.Factor.Key == "" {
		p.notice("note: secrets are not encrypted in the database unless factor.key is set")
	}
	for _, remark := range []struct {
		count int
		text  string
	}{
		{r.Nameless, "users lack the username or address that the dialect logs in by"},
		{r.NeedFactor, "users had a second factor, so their password alone will not let them in; recovery codes are not carried over"},
		{r.Stale, "rows have other names or another state than when they were imported; only --update or --sync takes them over"},
		{r.Unsynced, "users can still log in, though the source has no good row for them"},
		{r.TokensOutdated, "tokens were left out: they began after the switch, or their user has since ended all logins or got a new password here"},
		{r.LinkedOut, "linked users cannot log in: the row or the existing user is disabled, or that user has no password"},
		{r.Respelled, "UUIDs were respelled in lower case with dashes, as Django puts them in tokens; --id-type string keeps them"},
	} {
		if remark.count > 0 {
			p.notice("note: %d %s", remark.count, remark.text)
		}
	}
	for _, note := range r.Notes {
		p.notice("note: %s", note)
	}
	if dryRun {
		p.say("This was a dry run: nothing was written.")
	}
}

// adviseSync says what an import has left that a sync would take.
func (p *program) adviseSync(r *importer.Report, o importer.Options) {
	isOwnExport := o.Realm == "" // which cannot be synced
	if o.Sync || isOwnExport || r.Left+r.Missing+r.Uncompared == 0 {
		return
	}
	p.notice("note: %d users still differ from the source, %d are missing from it, and %d keep a learned password that may be out of date: "+
		"--sync makes them equal to it, and --sync --dry-run lists how", r.Left, r.Missing, r.Uncompared)
}

// progress is one line on a terminal, and nothing elsewhere.
type progress struct {
	out   io.Writer
	shown string
}

func (p *program) newProgress() *progress {
	if _, ok := terminal(p.Stderr); ok {
		return &progress{out: p.Stderr}
	}
	return &progress{out: io.Discard}
}

func (p *progress) show(step string, done, total int64) {
	text := fmt.Sprintf("%s %3d%%", step, 100*done/max(total, 1))
	if total == 0 {
		text = fmt.Sprintf("%s row %d", step, done)
	}
	if text != p.shown {
		p.shown = text
		fmt.Fprint(p.out, "\r", text)
	}
}

func (p *progress) clear() {
	if p.shown != "" {
		fmt.Fprint(p.out, "\r", strings.Repeat(" ", len(p.shown)), "\r")
		p.shown = ""
	}
}
