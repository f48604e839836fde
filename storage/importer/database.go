package importer

import (
	"context"
	"database/sql"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// database is an old system's own, with the queries for its users and perhaps its tokens.
type database struct {
	db     *sql.DB
	kind   string
	users  string
	tokens []string
	// schemaName and tableName are those of the users. They are empty for the usual schema, and for the operator's query.
	schemaName, tableName string
	doubted               []doubtedTable
	// besideQuery holds the tables that are doubted if the operator's query has no column for second factors.
	besideQuery []doubtedTable
	totpDevices string      // the query for django-otp's, if it has such
	arrays      *pgtype.Map // reads PostgreSQL's arrays, once a claim has one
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
		// Without row security, a query fails where a policy would hide rows.
		if _, err := tx.ExecContext(ctx, "SET LOCAL statement_timeout = 0; SET LOCAL row_security = off"); err != nil {
			return err
		}
	}
	if err := checkDoubted(ctx, tx, in, d.doubted); err != nil {
		return err
	}
	secrets, err := d.readTOTPDevices(ctx, tx)
	if err != nil {
		return err
	}
	count := 0
	numbered := func(r *record) error {
		count++
		r.line, r.mixed = count, len(d.tokens) > 0
		return visit(r)
	}
	if err := d.query(ctx, tx, in, d.users, secrets, numbered); err != nil {
		return withAdvice(err)
	}
	if err := d.checkBesideQuery(ctx, tx, in); err != nil {
		return err
	}
	usual, err := newColumns(nil, nil) // the operator's are about the users
	if err != nil {
		return err
	}
	for _, query := range d.tokens {
		if err := d.query(ctx, tx, &input{columns: usual, tokenTables: in.tokenTables}, query, nil, numbered); err != nil {
			return withAdvice(err)
		}
	}
	return nil
}

// withAdvice adds the cure to PostgreSQL's refusal of a table or of some of its rows.
func withAdvice(err error) error {
	const insufficientPrivilege = "42501"
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code == insufficientPrivilege {
		return fmt.Errorf("%w: import as a role that may read all of it, which needs BYPASSRLS if the table has row-level security", err)
	}
	return err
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

func (d *database) query(ctx context.Context, tx *sql.Tx, in *input, query string, secrets secretsByOwner, visit func(*record) error) (err error) {
	var booleans map[string]bool
	if len(in.columns.claims) > 0 {
		if booleans, err = d.booleanColumns(ctx, tx, query); err != nil {
			return err
		}
	}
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
	renameColumn(names, probeColumn, "")
	shutOut := renameColumn(names, shutOutColumn, "")
	devices := renameColumn(names, devicesColumn, "")
	owner := renameColumn(names, ownerColumn, "")
	secret := renameColumn(names, secretColumn, "")
	groups := renameColumn(names, groupsColumn, "groups")
	if !in.isHeader(names) {
		return fmt.Errorf("the columns are %s: %w", strings.Join(names, " "), errNoHeader)
	}
	in.factorColumns = in.columns.factorColumnsAmong(names)
	h, err := in.newHeader(1, 0, names)
	for err == nil && rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		r := &record{table: h.table, shutOut: shutOut >= 0 && d.text(values[shutOut], "", false) == "1"}
		for i, m := range h.meanings {
			if m != nil {
				r.set(*m, d.text(values[i], types[i].DatabaseTypeName(), m.field == fieldSalt), plainText)
			}
		}
		for _, i := range h.ignoredFactors {
			r.noteIgnoredFactor(names[i], d.text(values[i], types[i].DatabaseTypeName(), false))
		}
		if devices >= 0 {
			r.setDevices(d.text(values[devices], "", false) == "1")
		}
		if owner >= 0 {
			r.devices = secrets[d.text(values[owner], "", true)]
			r.devices.isReadable = true
		}
		if secret >= 0 {
			r.set(meaning{field: fieldFactorSecret, onlyMarks: in.columns.mapsSecret}, d.text(values[secret], "", false), plainText)
		}
		for _, claim := range h.claims {
			value, typeName := values[claim.index], types[claim.index].DatabaseTypeName()
			// A query for MySQL can give a boolean's name to something else.
			isBoolean := booleans[names[claim.index]] && (d.kind == onSQLite || strings.HasSuffix(typeName, "TINYINT"))
			switch {
			case claim.index == groups:
				r.setClaim(claim.claimColumn, groupsClaim(r, d.text(value, "", true)))
			case isBoolean:
				r.setClaim(claim.claimColumn, r.booleanClaim(claim.claimColumn, d.claim(value, typeName)))
			default:
				r.setClaim(claim.claimColumn, d.claim(value, typeName))
			}
		}
		err = visit(r)
	}
	if err != nil {
		return err
	}
	return rows.Err()
}

// renameColumn returns the index of the column, or -1 if there is none.
func renameColumn(names []string, from, to string) int {
	i := slices.Index(names, from)
	if i >= 0 {
		names[i] = to
	}
	return i
}

// groupsClaim reads [groupsColumn], which is NULL for a user in no group.
func groupsClaim(r *record, list string) json.RawMessage {
	var names []string
	if list != "" && json.Unmarshal([]byte(list), &names) != nil {
		r.fault = errors.New("the list of its groups is cut short")
	}
	return namesClaim(names)
}

// claim returns a value as JSON of the column's type, or nil if it is empty.
func (d *database) claim(value any, typeName string) json.RawMessage {
	text := d.text(value, typeName, false)
	var typed bool
	switch value.(type) {
	case nil:
		return nil
	case bool, int64, uint64, float32, float64:
		typed = true
	}
	switch typeName {
	case "JSON", "JSONB", "NUMERIC", "DECIMAL":
		typed = true
	case "BIT":
		if flag, err := parseBool(text); err == nil {
			return strconv.AppendBool(nil, flag)
		}
	case "_TEXT", "_VARCHAR":
		var list []string
		if d.arrays == nil {
			d.arrays = pgtype.NewMap()
		}
		if d.arrays.Scan(pgtype.TextArrayOID, pgtype.TextFormatCode, []byte(text), &list) == nil {
			return namesClaim(list)
		}
	}
	if typed && json.Valid([]byte(text)) { // NaN is not
		return json.RawMessage(text)
	}
	return textClaim(text, plainText)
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
