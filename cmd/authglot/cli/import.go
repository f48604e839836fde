package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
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
	cmd := &cobra.Command{
		Use: "import FILE", Short: "Import users or tokens from an old system's export", Args: cobra.ExactArgs(1),
		Long: "Import users or tokens, wholly or not at all. FILE is Django dumpdata, CSV, TSV, JSON, JSON Lines\n" +
			"or an authglot export; its format is detected. \"-\" is standard input.\n\n" +
			"GAKU's tokens cannot be imported: only the watch and lead stages carry them over.",
		Example: "  authglot import users.json --dialect restauth --dry-run\n" +
			"  authglot import members.csv --dialect kgjwt --column password_hash=pw,email=contact",
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := errors.Join(p.load(cmd), p.checkImportOptions(&o, zone)); err != nil {
				return err
			}
			file, closeFile, err := p.openImport(args[0])
			if err != nil {
				return err
			}
			defer closeFile()
			how := createMissing
			if o.DryRun {
				how = reads | emptyIfMissing
			}
			p.limitMemory(importHeapMiB + p.config.Engine.Hash.MemoryKiB>>10)
			return p.useDatabase(cmd.Context(), how, nil, func(db database) error { return p.runImport(cmd.Context(), db, args[0], file, o) })
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&o.Realm, "dialect", "", "the system that the file is from")
	flags.BoolVar(&o.DryRun, "dry-run", false, "report, and write nothing")
	flags.BoolVar(&o.SkipBad, "skip-bad-rows", false, "import the other rows; of two that clash, the first")
	flags.BoolVar(&o.LinkByEmail, "link-by-email", false, "join a row to the existing user with its address, who keeps their password")
	flags.StringSliceVar(&o.AlsoRealms, "allow", nil, "other dialects that the users may use, or all")
	flags.StringToStringVar(&o.Columns, "column", nil, "FIELD=COLUMN for an unusual column name; FIELD= ignores a field")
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
	o.Zone, err = time.LoadLocation(zone)
	return errors.Join(within("--time-zone", err), within("--allow", p.toRealms(o.AlsoRealms)))
}

// openImport copies a pipe to a private file, since an import reads its input more than once.
func (p *program) openImport(name string) (content *io.SectionReader, closeFile func(), err error) {
	source := p.Stdin
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return nil, nil, err
		}
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return io.NewSectionReader(file, 0, info.Size()), func() { _ = file.Close() }, nil
		}
		defer file.Close()
		source = file
	}
	copied, err := os.CreateTemp("", "authglot-input-")
	if err != nil {
		return nil, nil, err
	}
	_ = os.Remove(copied.Name()) // at once where that works, so that a kill leaves no hashes behind
	closeFile = func() { _, _ = copied.Close(), os.Remove(copied.Name()) }
	size, err := io.Copy(copied, source)
	if err != nil {
		closeFile()
		return nil, nil, err
	}
	return io.NewSectionReader(copied, 0, size), closeFile, nil
}

func (p *program) runImport(ctx context.Context, db database, name string, file *io.SectionReader, o importer.Options) error {
	progress := p.newProgress()
	o.Now, o.Hasher, o.Progress = p.Now(), password.NewHasher(p.config.Engine.Hash), progress.show
	o.BadRow = func(line int, cause error) {
		progress.clear()
		p.notice("%s: line %d: %v", name, line, cause)
	}
	report, err := importer.Import(ctx, db.Store, file, o)
	progress.clear()
	if errors.Is(err, importer.ErrBadRows) {
		if o.DryRun {
			p.printReport(report, true)
		}
		return fmt.Errorf("%w, because of %d bad rows: mend them, or use --skip-bad-rows", err, report.Bad)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	p.printReport(report, o.DryRun)
	if !o.DryRun && report.Added+report.Linked+report.Tokens > 0 {
		db.engine.RecordCommand(ctx, fmt.Sprintf("import %s: %d added, %d linked, %d tokens", o.Realm, report.Added, report.Linked, report.Tokens))
	}
	return nil
}

func (p *program) printReport(r *importer.Report, dryRun bool) {
	p.say("%s: %d users added, %d linked, %d tokens added, %d unchanged, %d passed over, %d bad.",
		r.Format, r.Added, r.Linked, r.Tokens, r.Unchanged, r.PassedOver, r.Bad)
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
		{r.Stale, "rows have other names or another state than when they were imported; an import updates nobody"},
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
	if text := fmt.Sprintf("%s %3d%%", step, 100*done/max(total, 1)); text != p.shown {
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
