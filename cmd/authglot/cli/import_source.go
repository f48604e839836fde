package cli

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/authglot/authglot/storage"
	"github.com/authglot/authglot/storage/importer"
)

// importSource is a file or a database to import from.
type importSource struct {
	name  string // for messages, so never a URL
	unit  string // what the numbers in messages count
	run   func(context.Context, *storage.Store, importer.Options) (*importer.Report, error)
	close func()
}

func (p *program) openImportSource(name string) (*importSource, error) {
	switch {
	case strings.HasPrefix(name, "mysql://") || strings.HasPrefix(name, "mariadb://"):
		return p.databaseSource("the old database", name, p.env["MYSQL_PWD"]), nil
	case strings.Contains(name, "://"):
		return p.databaseSource("the old database", name, p.env["PGPASSWORD"]), nil
	}
	file, closeFile, err := p.openImport(name)
	if err != nil && (strings.Contains(name, "password=") || strings.Contains(name, ":") && strings.Contains(name, "@")) {
		return nil, errors.New("the source is neither a file nor a URL that starts with postgres:// or mysql://")
	} else if err != nil {
		return nil, err
	}
	const sqliteMagic = "SQLite format 3\x00"
	head := make([]byte, len(sqliteMagic))
	if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() {
		if _, _ = file.ReadAt(head, 0); string(head) == sqliteMagic {
			closeFile()
			return p.databaseSource(name, name, ""), nil
		}
	}
	return &importSource{name, "line", func(ctx context.Context, store *storage.Store, o importer.Options) (*importer.Report, error) {
		return importer.Import(ctx, store, file, o)
	}, closeFile}, nil
}

func (p *program) databaseSource(name, location, usualPassword string) *importSource {
	return &importSource{name, "row", func(ctx context.Context, store *storage.Store, o importer.Options) (*importer.Report, error) {
		return importer.ImportDatabase(ctx, store, location, cmp.Or(p.env["AUTHGLOT_IMPORT_PASSWORD"], usualPassword), o)
	}, func() {}}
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
