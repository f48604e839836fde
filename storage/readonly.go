package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// isReadOnly includes the folder, where SQLite makes its -wal and -shm files if nobody has yet.
func isReadOnly(path string) bool {
	path, err := filepath.EvalSymlinks(path)
	return err == nil && (!mayWrite(path) || !exists(path+"-shm") && !mayWrite(filepath.Dir(path)))
}

// isOutdated says whether a file needs a migration. A command that only reads leaves that to others: an older server may be using the file.
func isOutdated(ctx context.Context, path string) bool {
	options, possible := untouchedOptions(path)
	if !possible || !exists(path) {
		return false
	}
	b := &sqliteBackend{}
	pending, err := b.openReaders(ctx, path, options)
	return errors.Join(err, b.close()) == nil && pending
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// untouchedOptions returns how to read a file without making files beside it: they would belong
// to the wrong user or be read-only, and stop the server later. It fails if SQLite has no such way.
func untouchedOptions(path string) (options string, possible bool) {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	switch {
	case !exists(path + "-wal"):
		return "immutable=1", true
	case exists(path + "-shm"): // a server may be at work
		return "mode=ro", true
	}
	return "", false
}

// openReadOnly reads the file where it is, if it can. One that has to be migrated or recovered is read through a private copy.
func (b *sqliteBackend) openReadOnly(ctx context.Context, path string) (err error) {
	options, inPlace := untouchedOptions(path)
	if inPlace {
		if pending, err := b.openReaders(ctx, path, options); err != nil || !pending {
			return err
		}
	}
	if b.scratch, err = os.MkdirTemp("", "authglot-"); err != nil {
		return err
	}
	private := filepath.Join(b.scratch, "copy.db")
	if inPlace {
		_, err = b.readers.ExecContext(ctx, "VACUUM INTO ?", private)
		err = errors.Join(err, b.readers.Close())
	} else if path, err = filepath.EvalSymlinks(path); err == nil {
		err = errors.Join(copyFile(path, private), copyFile(path+"-wal", private+"-wal"))
	}
	if err == nil {
		err = b.open(ctx, private)
	}
	if err == nil {
		// A write to the copy would look like success, and be lost.
		err, b.groupWriter = b.stop(), nil
	}
	return err
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}

// checkSQLite finds what would keep a server from opening a file, and changes nothing.
func checkSQLite(ctx context.Context, path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		if folder := filepath.Dir(path); !mayWrite(folder) {
			return fmt.Errorf("the folder %s is missing or read-only", folder)
		}
		return nil
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a folder", path)
	case isReadOnly(path):
		return fmt.Errorf("%s: %w", path, errReadOnlyFile)
	}
	options, possible := untouchedOptions(path)
	if !possible {
		return nil
	}
	b := &sqliteBackend{}
	if _, err = b.openReaders(ctx, path, options); err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return errors.Join(err, b.close())
}
