package cli

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/storage/importer"
)

func (p *program) importCommand() *cobra.Command {
	var o importer.Options
	var zone, asOf string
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
			"  authglot import db.sqlite3 --dialect drftoken --sync\n" +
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
				if o.TryPassword, o.TryCode, err = p.readKnownLogin(cmd.Context(), passwordFromStdin); err != nil {
					return err
				}
			}
			source, err := p.openImportSource(args[0])
			if err != nil {
				return err
			}
			defer source.close()
			if o.AsOf, err = p.timeOfSource(args[0], source, asOf, o.Zone); err != nil {
				return err
			}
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
	flags.StringVar(&o.TryName, "try", "", "check this user's password and one-time code, which are asked for, and stop if they would not work")
	flags.BoolVar(&passwordFromStdin, "password-stdin", false, "read the password for --try from standard input, with any code after it or on a second line")
	flags.BoolVar(&o.Update, "update", false, "take over new passwords, names and blocks of users who came from this system")
	flags.BoolVar(&o.Sync, "sync", false, "make this system's users and tokens equal to the source, also beside a running server")
	flags.StringVar(&asOf, "as-of", "", "when the source was exported, such as 2026-03-01T22:00:00Z; else a file's modification time")
	flags.BoolVar(&o.Force, "force", false, "let a sync switch off or rename many users, end their second factors, or go back to an older source")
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
	flags.StringVar(&o.Model, "model", "", "the users' model, such as accounts.member in Django or App\\Models\\Member in Laravel")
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
	if o.Sync && (o.Update || o.Realm == "") {
		return errors.New("--sync needs --dialect, and goes without --update")
	}
	if o.Hash != "" {
		o.Salt = cmp.Or(o.Salt, p.env["AUTHGLOT_IMPORT_SALT"])
	}
	o.Zone, err = time.LoadLocation(zone)
	return errors.Join(within("--time-zone", err), within("--allow", p.known().ToRealms(o.AlsoRealms)))
}

// timeOfSource returns zero for a database or a pipe, which are as of now.
func (p *program) timeOfSource(name string, source *importSource, given string, zone *time.Location) (time.Time, error) {
	if given == "" {
		info, err := os.Stat(name)
		if err == nil && source.unit == "line" && info.Mode().IsRegular() && info.ModTime().Before(p.Now()) {
			return info.ModTime(), nil
		}
		return time.Time{}, nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateTime, "2006-01-02 15:04", time.DateOnly} {
		asOf, err := time.ParseInLocation(layout, given, zone)
		switch {
		case err != nil:
		case asOf.After(p.Now().Add(time.Minute)):
			return asOf, errors.New("--as-of is in the future: give its zone, or --time-zone")
		case asOf.After(p.Now()): // two clocks differ by that much
			return p.Now(), nil
		default:
			return asOf, nil
		}
	}
	return time.Time{}, errors.New("--as-of must be a time such as 2026-03-01T22:00:00Z")
}
