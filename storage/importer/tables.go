package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// shutOutColumn is true for a user whom the old system refuses by a rule of its own.
const shutOutColumn = "authglot_shut_out"

var readsOnly = regexp.MustCompile(`(?is)^(\s|\(|--[^\n]*\n|/\*[^!].*?\*/)*(select|with|table)\b`)

var listColumns = map[string]string{
	onPostgres: `SELECT table_name::text, column_name::text FROM information_schema.columns WHERE
		table_schema = $1::text OR $1::text = '' AND table_schema = ANY (current_schemas(false))`,
	onMySQL: `SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = COALESCE(NULLIF(?, ''), DATABASE())`,
	onSQLite: `SELECT t.name, c.name FROM sqlite_master t, pragma_table_info(t.name) c
		WHERE ? IN ('', 'main') AND t.type = 'table' AND t.sql NOT LIKE 'CREATE VIRTUAL%'`,
}

func (d *database) quote(name string) string {
	mark := `"`
	if d.kind == onMySQL {
		mark = "`"
	}
	return mark + strings.ReplaceAll(name, mark, mark+mark) + mark
}

// tables returns the names of each table's columns, in a schema or else the usual ones.
func (d *database) tables(ctx context.Context, schema string) (map[string][]string, error) {
	rows, err := d.db.QueryContext(ctx, listColumns[d.kind], schema)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	tables := map[string][]string{}
	for rows.Next() {
		var table, column string
		if err := rows.Scan(&table, &column); err != nil {
			return nil, err
		}
		tables[table] = append(tables[table], column)
	}
	return tables, rows.Err()
}

// chooseQueries decides what is read, and brings in the rules of the systems that we know.
func (d *database) chooseQueries(ctx context.Context, in *input, o Options) error {
	if o.Query != "" {
		if o.Table != "" || !readsOnly.MatchString(o.Query) {
			return errors.New("--query takes one SELECT, and goes without --table")
		}
		d.users, in.format = strings.TrimRight(o.Query, "; \t\r\n"), d.kind+" query"
		return nil
	}
	tables, err := d.tables(ctx, "")
	if err != nil {
		return err
	}
	table := o.Table
	if table == "" {
		if table, err = in.userTable(tables); err != nil {
			return err
		}
	}
	from, bare, schema := d.quote(table), table, ""
	if first, second, qualified := strings.Cut(table, "."); qualified && tables[table] == nil {
		schema, bare = d.quote(first)+".", second
		from = schema + d.quote(bare)
		if tables, err = d.tables(ctx, first); err != nil {
			return err
		}
	}
	has := func(column string) bool { return slices.Contains(tables[bare], column) }
	prefix := strings.TrimSuffix(bare, "users")
	shutOut := "1 = 0"
	switch in.format = d.kind + " table " + table; {
	case bare == "gaku_users" && has("disabled"):
		shutOut = "u.disabled IS NULL"
	case has("userid") && has("passwd") && tables[prefix+"groups_users"] != nil:
		shutOut = "NOT EXISTS (SELECT 1 FROM " + schema + d.quote(prefix+"groups_users") + " g WHERE g.user_id = u.id)"
		if in.hasGroups = true; tables[prefix+"hash_jobs"] != nil && o.Scheme.Refresh.Opaque != nil {
			d.tokens = "SELECT service_type, user_id, hash, created, expired, status FROM " + schema + d.quote(prefix+"hash_jobs") +
				" WHERE service_type = 'refresh_token' AND user_id IN (SELECT id FROM " + from + ")"
		}
	}
	if name := in.tokenTableIn(tables); name != "" && has("id") {
		d.tokens = "SELECT * FROM " + schema + d.quote(name)
	}
	in.hasTokenTable = d.tokens != ""
	d.users = fmt.Sprintf("SELECT u.*, CASE WHEN %s THEN 1 ELSE 0 END AS %s FROM %s u", shutOut, shutOutColumn, from)
	if has("id") { // so that a row's number, and the first of two that clash, stay the same
		d.users += " ORDER BY u.id"
	}
	return nil
}

// userTable finds the table of users. It does not guess between two that are equally likely.
func (in *input) userTable(tables map[string][]string) (string, error) {
	var known, likely []string
	for _, table := range slices.Sorted(maps.Keys(tables)) {
		has := func(column string) bool { return slices.Contains(tables[table], column) }
		fields := in.columns.fieldsOf(tables[table])
		switch {
		case has("history_id") || !fields[fieldHash] || fields[fieldService]:
		case table == "gaku_users" || has("userid") && has("passwd") || has("password") && has("last_login"):
			known = append(known, table)
		case fields[fieldUsername] || fields[fieldEmail]:
			likely = append(likely, table)
		}
	}
	if len(known) > 0 {
		likely = known
	}
	if len(likely) != 1 {
		return "", fmt.Errorf("found no single table of users (candidates: %s): choose with --table or --query", cmp.Or(strings.Join(likely, ", "), "none"))
	}
	return likely[0], nil
}
