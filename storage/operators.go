package storage

import (
	"cmp"
	"context"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// Operators holds the credentials of the admin API and the console, all by their hashes.
type Operators struct{ store *Store }

// Operators returns that part of the store.
func (s *Store) Operators() Operators { return Operators{s} }

// Operator is whoever has an admin key, or a login to the console.
type Operator struct {
	Name     string
	ReadOnly bool
	// These are kept only for a key.
	CreatedAt, LastUsedAt time.Time
}

// AddKey fails with [core.ErrDuplicate] if a key has the name.
func (o Operators) AddKey(ctx context.Context, hash core.TokenHash, holder Operator) error {
	return o.change(ctx, "INSERT INTO admin_keys (name, hash, read_only, created_at, last_used_at) VALUES ($1, $2, $3, $4, 0)",
		holder.Name, hash[:], holder.ReadOnly, toMicros(o.store.now()))
}

// RemoveKey fails with [core.ErrNotFound] if no key has the name.
func (o Operators) RemoveKey(ctx context.Context, name string) error {
	return o.change(ctx, "DELETE FROM admin_keys WHERE name = $1", name)
}

// TouchKey sets a key's time of last use.
func (o Operators) TouchKey(ctx context.Context, name string) error {
	return o.change(ctx, "UPDATE admin_keys SET last_used_at = $1 WHERE name = $2", toMicros(o.store.now()), name)
}

// Keys returns the holders of all keys, by name.
func (o Operators) Keys(ctx context.Context) ([]Operator, error) {
	return o.find(ctx, "SELECT name, read_only, created_at, last_used_at FROM admin_keys ORDER BY name")
}

// FindKey returns a key's holder.
func (o Operators) FindKey(ctx context.Context, hash core.TokenHash) (Operator, error) {
	return onlyOperator(o.find(ctx, "SELECT name, read_only, created_at, last_used_at FROM admin_keys WHERE hash = $1", hash[:]))
}

// AddLink stores a link to the console.
func (o Operators) AddLink(ctx context.Context, link core.TokenHash, holder Operator, expiresAt time.Time) error {
	return o.change(ctx, "INSERT INTO console_passes (hash, is_link, name, read_only, expires_at) VALUES ($1, TRUE, $2, $3, $4)",
		link[:], holder.Name, holder.ReadOnly, toMicros(expiresAt))
}

// RedeemLink turns a live link into a login. Of simultaneous calls exactly one succeeds.
func (o Operators) RedeemLink(ctx context.Context, link, login core.TokenHash, expiresAt time.Time) error {
	// Reading first keeps strangers out of the queue of writes.
	if _, err := o.findPass(ctx, link, true); err != nil {
		return err
	}
	return o.change(ctx, "UPDATE console_passes SET hash = $1, is_link = FALSE, expires_at = $2 WHERE hash = $3 AND is_link", login[:], toMicros(expiresAt), link[:])
}

// FindLogin returns the holder of a live login to the console.
func (o Operators) FindLogin(ctx context.Context, login core.TokenHash) (Operator, error) {
	return o.findPass(ctx, login, false)
}

func (o Operators) findPass(ctx context.Context, hash core.TokenHash, isLink bool) (Operator, error) {
	return onlyOperator(o.find(ctx, `SELECT name, read_only, CAST(0 AS BIGINT), CAST(0 AS BIGINT) FROM console_passes
		WHERE hash = $1 AND is_link = $2 AND expires_at > $3`, hash[:], isLink, toMicros(o.store.now())))
}

// EndLogin ends one login to the console.
func (o Operators) EndLogin(ctx context.Context, login core.TokenHash) error {
	return o.change(ctx, "DELETE FROM console_passes WHERE hash = $1", login[:])
}

// EndAllLogins also voids the links that are still out. It fails with [core.ErrNotFound] if there is neither.
func (o Operators) EndAllLogins(ctx context.Context) error {
	return o.change(ctx, "DELETE FROM console_passes")
}

// ConsoleURL returns what was last noted, or "".
func (o Operators) ConsoleURL(ctx context.Context) (url string, err error) {
	err = o.store.read(ctx, func(db *gorm.DB) error { return db.Raw("SELECT url FROM console_address").Row().Scan(&url) })
	return url, err
}

// NoteConsoleURL tells commands that lack the server's settings where its console is.
func (o Operators) NoteConsoleURL(ctx context.Context, url string) error {
	if before, err := o.ConsoleURL(ctx); err != nil || before == url {
		return err
	}
	return o.change(ctx, "UPDATE console_address SET url = $1", url)
}

// change runs a statement that must change a row.
func (o Operators) change(ctx context.Context, statement string, args ...any) error {
	return o.store.write(ctx, func(tx *gorm.DB) error { return execOne(tx, core.ErrNotFound, statement, args...) })
}

func (o Operators) find(ctx context.Context, query string, args ...any) (found []Operator, err error) {
	err = o.store.read(ctx, func(db *gorm.DB) error {
		rows, err := db.ConnPool.QueryContext(db.Statement.Context, query, args...)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			var holder Operator
			var createdAt, usedAt micros
			if err := rows.Scan(&holder.Name, &holder.ReadOnly, &createdAt, &usedAt); err != nil {
				return err
			}
			holder.CreatedAt, holder.LastUsedAt = createdAt.time(), usedAt.time()
			found = append(found, holder)
		}
		return rows.Err()
	})
	return found, err
}

func onlyOperator(found []Operator, err error) (Operator, error) {
	if err != nil || len(found) == 0 {
		return Operator{}, cmp.Or(err, core.ErrNotFound)
	}
	return found[0], nil
}
