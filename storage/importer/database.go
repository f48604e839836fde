package importer

import (
	"context"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// database is an old system's own, with the queries for its users and perhaps its tokens.
type database struct {
	db            *sql.DB
	kind          string
	users, tokens string
}

// rows streams both queries, in a transaction that cannot write.
func (d *database) rows(ctx context.Context, in *input, visit func(*record) error) error {
	options := &sql.TxOptions{ReadOnly: true}
	if d.kind != onSQLite {
		options.Isolation = sql.LevelRepeatableRead
	}
	tx, err := d.db.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it has written nothing
	if d.kind == onPostgres {
		if _, err := tx.ExecContext(ctx, "SET LOCAL statement_timeout = 0"); err != nil {
			return err
		}
	}
	count := 0
	numbered := func(r *record) error {
		count++
		r.line, r.mixed = count, d.tokens != ""
		return visit(r)
	}
	if err := d.query(ctx, tx, in, d.users, numbered); err != nil || d.tokens == "" {
		return err
	}
	usual, err := newColumns(nil) // the operator's are about the users
	if err != nil {
		return err
	}
	return d.query(ctx, tx, &input{columns: usual}, d.tokens, numbered)
}

// untyped hides the declared types from SQLite's driver, which would turn a time that it cannot read into none.
func (d *database) untyped(ctx context.Context, tx *sql.Tx, query string) (string, error) {
	from := " FROM (" + query + "\n)"
	rows, err := tx.QueryContext(ctx, "SELECT *"+from+" LIMIT 0") //nolint:gosec // the operator's own query
	if err != nil {
		return "", err
	}
	defer rows.Close()
	names, err := rows.Columns()
	for i, name := range names {
		names[i] = "+" + d.quote(name) + " AS " + d.quote(name)
	}
	return "SELECT " + strings.Join(names, ", ") + from, errors.Join(err, rows.Err())
}

func (d *database) query(ctx context.Context, tx *sql.Tx, in *input, query string, visit func(*record) error) (err error) {
	if d.kind == onSQLite {
		if query, err = d.untyped(ctx, tx, query); err != nil {
			return err
		}
	}
	rows, err := tx.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	if err != nil {
		return err
	}
	names, values, targets := make([]string, len(types)), make([]any, len(types)), make([]any, len(types))
	for i := range types {
		names[i], targets[i] = types[i].Name(), &values[i]
	}
	shutOut := slices.Index(names, shutOutColumn)
	if shutOut >= 0 {
		names[shutOut] = ""
	}
	if !in.isHeader(names) {
		return fmt.Errorf("the columns are %s: %w", strings.Join(names, " "), errNoHeader)
	}
	h, err := in.newHeader(1, 0, names)
	for err == nil && rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		r := &record{shutOut: shutOut >= 0 && d.text(values[shutOut], "", false) == "1"}
		for i, m := range h.meanings {
			if m != nil {
				r.set(*m, d.text(values[i], types[i].DatabaseTypeName(), m.field == fieldSalt), plainText)
			}
		}
		err = visit(r)
	}
	if err != nil {
		return err
	}
	return rows.Err()
}

// text spells a value as an export would. A time without a zone stays without, for --time-zone to settle.
func (d *database) text(value any, typeName string, keepBytes bool) string {
	switch v := value.(type) {
	case nil:
		return ""
	case string:
		return v
	case int64:
		return strconv.FormatInt(v, 10)
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
	case time.Time:
		if typeName == "TIMESTAMPTZ" {
			return v.UTC().Format(time.RFC3339Nano)
		}
		return v.Format("2006-01-02 15:04:05.999999")
	case []byte:
		text := string(v)
		binary := d.kind == onSQLite || typeName == "BYTEA" || strings.Contains(typeName, "BINARY") || strings.Contains(typeName, "BLOB")
		switch {
		case d.kind == onMySQL && typeName == "TIMESTAMP": // the connection's zone is UTC
			return text + "Z"
		case binary && !keepBytes && (!utf8.Valid(v) || strings.ContainsFunc(text, unicode.IsControl)):
			return hex.EncodeToString(v)
		}
		return text
	}
	return fmt.Sprint(value)
}
