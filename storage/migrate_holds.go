package storage

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"errors"
	"io/fs"
	"strconv"
	"strings"
	"time"

	"github.com/pressly/goose/v3"

	"github.com/authglot/authglot/core"
)

const holdsFile = "00002_holds.sql"

// holdsMigration runs its SQL file, and then marks the users who were imported.
// Schema 1 knows them only by a SHA-256, which SQLite cannot compute.
func holdsMigration(files fs.FS) *goose.Migration {
	return goose.NewGoMigration(2, &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
		statements, err := fs.ReadFile(files, holdsFile)
		if err == nil {
			_, err = tx.ExecContext(ctx, string(statements))
		}
		for after := ""; err == nil; {
			if after, err = markImported(ctx, tx, after); after == "" {
				break
			}
		}
		if err == nil {
			// Since when a user has had an id that was counted here was not kept. It cannot be longer than they exist.
			_, err = tx.ExecContext(ctx, `UPDATE user_ids SET trusted_from = (SELECT created_at FROM users WHERE subject = user_ids.subject)
				WHERE length(id) < 20 AND NOT EXISTS (SELECT 1 FROM users WHERE subject = user_ids.subject
					AND (origins LIKE '%*%' OR ',' || origins || ',' LIKE '%,' || user_ids.realm || ',%'))`)
		}
		if err == nil {
			err = recoverAddresses(ctx, tx)
		}
		return err
	}}, nil)
}

// eachRow runs a query whose columns are all text.
func eachRow(ctx context.Context, tx *sql.Tx, query string, args []any, visit func(row []string)) error {
	rows, err := tx.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	for err == nil && rows.Next() {
		row, targets := make([]string, len(columns)), make([]any, len(columns))
		for i := range row {
			targets[i] = &row[i]
		}
		if err = rows.Scan(targets...); err == nil {
			visit(row)
		}
	}
	return errors.Join(err, rows.Err())
}

// markList returns "($1, $2, …)" for n values.
func markList(n int) string {
	marks := make([]string, n)
	for i := range marks {
		marks[i] = "$" + strconv.Itoa(i+1)
	}
	return "(" + strings.Join(marks, ", ") + ")"
}

// markImported handles the users after a subject, a page of them, and returns the last one's.
func markImported(ctx context.Context, tx *sql.Tx, after string) (last string, err error) {
	type origin struct{ subject, realm string }
	candidates := map[Fingerprint]origin{}
	var prints []any
	// The importer's fingerprint, as schema 1 has it.
	add := func(o origin, parts ...string) {
		sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
		if _, has := candidates[Fingerprint(sum[:16])]; !has {
			candidates[Fingerprint(sum[:16])], prints = o, append(prints, sum[:16])
		}
	}
	err = eachRow(ctx, tx, `SELECT u.subject, u.username, u.email, u.realms, coalesce(i.realm, ''), coalesce(i.id, '')
		FROM (SELECT subject, username, email, realms FROM users WHERE subject > $1 ORDER BY subject LIMIT 100) u
		LEFT JOIN user_ids i ON i.subject = u.subject ORDER BY u.subject`, []any{after}, func(row []string) {
		last = row[0]
		add(origin{last, core.AllRealms}, "subject", last)
		add(origin{last, row[4]}, row[4], row[5])
		for _, realm := range append(strings.Split(row[3], ","), row[4]) {
			add(origin{last, realm}, realm, core.Fold(row[1]), core.Fold(row[2]))
		}
	})
	if err != nil || last == "" {
		return "", err
	}
	realms := map[string][]string{}
	err = eachRow(ctx, tx, "SELECT fingerprint FROM imported_rows WHERE fingerprint IN "+markList(len(prints)), prints, func(row []string) {
		found := candidates[Fingerprint([]byte(row[0]))]
		realms[found.subject] = append(realms[found.subject], found.realm)
	})
	groups := map[string][]any{}
	for subject, list := range realms {
		groups[strings.Join(list, ",")] = append(groups[strings.Join(list, ",")], subject)
	}
	for origins, subjects := range groups {
		if err == nil {
			// SQLite numbers parameters in the order in which they appear.
			_, err = tx.ExecContext(ctx, "UPDATE users SET origins = $1 WHERE subject IN "+strings.Replace(markList(len(subjects)+1), "$1, ", "", 1),
				append([]any{origins}, subjects...)...)
		}
	}
	return last, err
}

// recoverAddresses takes from the audit trail the address that an imported user had before they changed it.
func recoverAddresses(ctx context.Context, tx *sql.Tx) error {
	var changed [][]string
	err := eachRow(ctx, tx, `SELECT u.subject, u.username, u.email, u.origins, e.detail, CAST(e.at AS TEXT) FROM events e JOIN users u ON u.subject = e.subject
		WHERE u.origins <> '' AND e.id IN (SELECT min(id) FROM events WHERE kind = 'profile_changed' AND detail <> '' GROUP BY subject)`,
		nil, func(row []string) { changed = append(changed, row) })
	for _, row := range changed {
		before, _, _ := strings.Cut(strings.TrimPrefix(row[4], "e-mail changed from "), " to ")
		if err != nil || before == "" || before == row[2] {
			continue
		}
		at, _ := strconv.ParseInt(row[5], 10, 64) // it was a number
		var holder string
		err = tx.QueryRowContext(ctx, "SELECT coalesce(max(subject), '') FROM users WHERE email_key = $1 AND subject <> $2", core.Fold(before), row[0]).Scan(&holder)
		if err == nil && holder != "" { // which of the two the backend means by now, only the operator knows
			_, err = tx.ExecContext(ctx, "INSERT INTO events (at, kind, realm, subject, name, client, detail) VALUES ($1, 'operator', '', $2, $3, '', $4)",
				toMicros(time.Now()), holder, before, "upgrade: this user has the address that "+row[0]+" was imported with: check who the backend takes them for")
		}
		if err != nil || holder != "" {
			continue
		}
		user := core.User{Username: row[1], Email: row[2], Origins: decodeOrigins(row[3], row[1], before)}
		if _, err = tx.ExecContext(ctx, "UPDATE users SET origins = $1 WHERE subject = $2", encodeOrigins(&user), row[0]); err == nil {
			_, err = tx.ExecContext(ctx, insertReservation, core.Fold(before), row[0], before, at)
		}
	}
	return err
}
