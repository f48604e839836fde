package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage/importer"
)

func (p *program) importCommand() *cobra.Command {
	var o importer.Options
	var zone string
	var passwordFromStdin bool
	cmd := &cobra.Command{
		Use: "import FILE|URL", Short: "Import users or tokens from an old system's database or export", Args: cobra.ExactArgs(1),
		Long: "Import users or tokens, wholly or not at all. The source is a postgres:// or mysql:// URL, a SQLite\n" +
			"file, or an export: CSV, TSV, xlsx, JSON, Django's dumpdata, a Keycloak realm, a printed table or our\n" +
			"own, also gzipped. Its format is detected. \"-\" is standard input.\n\n" +
			"A database is only read. Its password can be in AUTHGLOT_IMPORT_PASSWORD.\n" +
			"GAKU's tokens cannot be imported: only the watch and lead stages carry them over.",
		Example: "  authglot import users.json --dialect restauth --dry-run\n" +
			"  authglot import mysql://reader@db.example.com/bedita --dialect bedita --dry-run --try ada\n" +
			"  authglot import members.csv --dialect kgjwt --column password_hash=pw,email=contact",
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := errors.Join(p.load(cmd), p.checkImportOptions(&o, zone)); err != nil {
				return err
			}
			if o.TryName != "" {
				if args[0] == "-" {
					return errors.New("--try needs standard input for the password: give the export as a file")
				}
				var err error
				if o.TryPassword, err = p.readKnownPassword(cmd.Context(), passwordFromStdin); err != nil {
					return err
				}
			}
			source, err := p.openImportSource(args[0])
			if err != nil {
				return err
			}
			defer source.close()
			how := createMissing
			if o.DryRun {
				how = reads | emptyIfMissing
			}
			p.limitMemory(importHeapMiB + p.config.Engine.Hash.MemoryKiB>>10)
			return p.useDatabase(cmd.Context(), how, nil, func(db database) error { return p.runImport(cmd.Context(), db, source, o) })
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.Realm, "dialect", "", "the system that the file is from")
	flags.BoolVar(&o.DryRun, "dry-run", false, "report, and write nothing")
	flags.StringVar(&o.TryName, "try", "", "check this user's password, which is asked for, and stop if it would not work")
	flags.BoolVar(&passwordFromStdin, "password-stdin", false, "read the password for --try from standard input")
	flags.BoolVar(&o.Update, "update", false, "take over new passwords, names and blocks of users who came from this system")
	flags.StringVar(&o.Unconfirmed, "unconfirmed", "", "allow or disable the users whose address was never confirmed")
	flags.StringVar(&o.Table, "table", "", "the table, sheet or Keycloak realm to read, if it is not found")
	flags.StringVar(&o.Query, "query", "", "a SELECT that gives the rows, in place of a table")
	flags.StringVar(&o.Hash, "hash", "", "how salted hashes were made, such as 'sha1(salt+password)'")
	flags.StringVar(&o.Salt, "salt", "", "the whole site's salt, for --hash (or AUTHGLOT_IMPORT_SALT)")
	flags.BoolVar(&o.SkipBad, "skip-bad-rows", false, "import the other rows; of two that clash, the first")
	flags.BoolVar(&o.LinkByEmail, "link-by-email", false, "join a row to the existing user with its address, who keeps their password")
	flags.StringSliceVar(&o.AlsoRealms, "allow", nil, "other dialects that the users may use, or all")
	flags.StringToStringVar(&o.Columns, "column", nil, "FIELD=COLUMN for an unusual column name; NAME= ignores a field or column")
	flags.StringVar(&o.Encoding, "encoding", "", "the file's encoding, if it is neither Unicode nor Windows-1252")
	flags.StringVar(&o.DateOrder, "date-order", "", "dmy or mdy, if the file's dates do not show it")
	flags.StringVar(&zone, "time-zone", "UTC", "zone of times that name none")
	flags.StringVar(&o.IDType, "id-type", "", "number or string: the JSON type of the ids in tokens")
	flags.StringVar(&o.Model, "model", "", "Django's user model, such as accounts.member")
	p.completeDialects(cmd, "dialect")
	return cmd
}

func (p *program) checkImportOptions(o *importer.Options, zone string) (err error) {
	if o.Realm != "" {
		d, err := p.dialect(o.Realm)
		if err != nil {
			return err
		}
		o.Scheme = d.Scheme()
	}
	if !slices.Contains([]string{"", "dmy", "mdy"}, o.DateOrder) || !slices.Contains([]string{"", "number", "string"}, o.IDType) {
		return errors.New("--date-order is dmy or mdy, and --id-type is number or string")
	}
	if !slices.Contains([]string{"", "allow", "disable"}, o.Unconfirmed) {
		return errors.New("--unconfirmed is allow or disable")
	}
	if o.Hash != "" {
		o.Salt = cmp.Or(o.Salt, p.env["AUTHGLOT_IMPORT_SALT"])
	}
	o.Zone, err = time.LoadLocation(zone)
	return errors.Join(within("--time-zone", err), within("--allow", p.known().ToRealms(o.AlsoRealms)))
}

func (p *program) runImport(ctx context.Context, db database, source *importSource, o importer.Options) error {
	progress := p.newProgress()
	o.Now, o.Hasher, o.Progress = p.Now(), password.NewHasher(p.config.Engine.Hash), progress.show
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
	if !o.DryRun && report.Added+report.Linked+report.Tokens+report.Updated > 0 {
		db.engine.RecordCommand(ctx, fmt.Sprintf("import %s: %d added, %d linked, %d tokens, %d updated",
			o.Realm, report.Added, report.Linked, report.Tokens, report.Updated))
	}
	return nil
}

func (p *program) printReport(r *importer.Report, dryRun bool) {
	p.say("%s: %d users added, %d linked, %d tokens added, %d unchanged, %d passed over, %d bad.",
		r.Format, r.Added, r.Linked, r.Tokens, r.Unchanged, r.PassedOver, r.Bad)
	if r.Updated > 0 {
		p.say("%d users updated.", r.Updated)
	}
	if r.Tried {
		p.say("The password that was tried matches, and with this row that user can log in.")
	}
	var kinds []string
	for _, kind := range slices.Sorted(maps.Keys(r.Hashes)) {
		kinds = append(kinds, fmt.Sprintf("%d %s", r.Hashes[kind], kind))
	}
	if r.Added > 0 {
		p.say("Hashes: %s. Disabled users: %d.", strings.Join(kinds, ", "), r.Disabled)
	}
	for _, remark := range []struct {
		count int
		text  string
	}{
		{r.Nameless, "users lack the username or address that the dialect logs in by"},
		{r.NeedFactor, "users had a second factor, so their password alone will not let them in; 'authglot user factor remove' lifts that"},
		{r.Stale, "rows have other names or another state than when they were imported; only --update takes them over"},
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
