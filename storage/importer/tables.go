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

var readsOnly = regexp.MustCompile(`(?is)^(\s|\(|--[^\n]*\n|/\*[^!].*?\*/)*(select|with|table)\b`)

var listColumns = map[string]string{
	// Not information_schema, which hides what the role may not read: a table of second factors would be overlooked.
	onPostgres: `SELECT t.relname::text, c.attname::text FROM pg_class t
		JOIN pg_namespace s ON s.oid = t.relnamespace JOIN pg_attribute c ON c.attrelid = t.oid
		WHERE t.relkind IN ('r', 'p', 'v', 'f') AND NOT t.relispartition AND c.attnum > 0 AND NOT c.attisdropped AND
		(s.nspname = $1::text OR $1::text = '' AND s.nspname = ANY (current_schemas(false)) AND pg_table_is_visible(t.oid))`,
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
	if o.Query != "" && (o.Table != "" || !readsOnly.MatchString(o.Query)) {
		return errors.New("--query takes one SELECT, and goes without --table")
	}
	tables, err := d.tables(ctx, "")
	if err != nil {
		return err
	}
	if o.Query != "" {
		d.users, in.format = strings.TrimRight(o.Query, "; \t\r\n"), d.kind+" query"
		in.reading = firstTableOf(o.Query)
		in.noteTokenTables(tables, func(table string) bool { return strings.Contains(strings.ToLower(o.Query), strings.ToLower(table)) })
		return d.findFactorTables(ctx, in)
	}
	table := o.Table
	if table == "" {
		if table, err = d.findUserTable(ctx, in, tables); err != nil {
			return err
		}
	}
	s := schema{tables: tables, users: table}
	if first, second, qualified := strings.Cut(table, "."); qualified && tables[table] == nil {
		s.prefix, s.users = d.quote(first)+".", second
		d.schemaName = first
		if s.tables, err = d.tables(ctx, first); err != nil {
			return err
		}
	}
	d.tableName, in.reading = s.users, s.users
	in.format = d.kind + " table " + table
	if alone := in.tokenTableOf(s.tables[s.users]); alone != nil && alone.query != nil {
		d.users = alone.query(d, s, s.users)
	} else {
		in.userTableName = s.users
		err = d.chooseTableQueries(in, s, o)
	}
	in.noteTokenTables(s.tables, func(table string) bool { return d.reads(s, table) })
	return err
}

// reads says whether one of the queries that we have made reads a table.
func (d *database) reads(s schema, table string) bool {
	queries := strings.Join(append([]string{d.users}, d.tokens...), "\n")
	quoted := s.prefix + d.quote(table)
	return strings.Contains(queries, "FROM "+quoted) || strings.Contains(queries, "JOIN "+quoted)
}

func (d *database) chooseTableQueries(in *input, s schema, o Options) error {
	from := s.prefix + d.quote(s.users)
	prefix := strings.TrimSuffix(s.users, "users")
	shutOut := "1 = 0"
	switch {
	case s.users == "gaku_users" && s.has(s.users, "disabled", "disabled_until"): // a date, if there is one, decides alone
		shutOut = "u.disabled IS NULL AND u.disabled_until IS NULL"
	case s.users == "gaku_users" && s.has(s.users, "disabled"):
		shutOut = "u.disabled IS NULL"
	case s.has(s.users, "userid", "passwd") && s.tables[prefix+"groups_users"] != nil:
		// BEdita asks for a group only at a login by password. The rows that an adapter makes have neither.
		shutOut = "COALESCE(u.passwd, '') <> '' AND NOT EXISTS (SELECT 1 FROM " + s.prefix + d.quote(prefix+"groups_users") + " g WHERE g.user_id = u.id)"
		in.hasGroups = true
		if s.tables[prefix+"hash_jobs"] != nil && o.Scheme.Refresh.Opaque != nil {
			d.tokens = []string{"SELECT service_type, user_id, hash, created, expired, status FROM " + s.prefix + d.quote(prefix+"hash_jobs") +
				" WHERE service_type = 'refresh_token' AND user_id IN (SELECT id FROM " + from + ")"}
			in.hasTokenTable = true
		}
	}
	hasID := s.has(s.users, "id")
	if hasID {
		d.chooseTokenTable(in, s)
	}
	if in.hasTokenTable {
		in.columns.noteSeen("token") // the operator may have said that its tokens are no digests
	}

	selected := append(d.allColumns(s), flagColumn(shutOut, shutOutColumn))
	if devices := d.deviceConditions(in, s); len(devices) > 0 {
		if !hasID {
			return errors.New("there are tables of second factors, but the users have no column id: " +
				"use --query, with a column second_factor that is true for those who have one")
		}
		selected = append(selected, flagColumn(strings.Join(devices, " OR "), devicesColumn))
	}
	selected = append(selected, d.secretColumns(in, s)...)
	selected = append(selected, d.chooseJWTLists(in, s)...)
	if groups := d.groupsQuery(s); groups != "" && hasID && in.columns.isClaimed("groups") {
		selected = append(selected, groups+" AS "+groupsColumn)
	}
	d.users = "SELECT " + strings.Join(selected, ", ") + " FROM " + from + " u"
	if hasID { // so that a row's number, and the first of two that clash, stay the same
		d.users += " ORDER BY u.id"
	}
	return nil
}

func flagColumn(condition, name string) string {
	return "CASE WHEN " + condition + " THEN 1 ELSE 0 END AS " + name
}

// allColumns selects all that the table of users has. In MySQL, a star leaves out the invisible columns.
func (d *database) allColumns(s schema) []string {
	if d.kind != onMySQL || len(s.tables[s.users]) == 0 {
		return []string{"u.*"}
	}
	// The list holds only the columns that the account may read, so the star stays, to fail if there are others.
	selected := []string{"(SELECT 1 FROM (SELECT * FROM " + s.prefix + d.quote(s.users) + " LIMIT 0) whole) AS " + probeColumn}
	for _, column := range s.tables[s.users] {
		selected = append(selected, "u."+d.quote(column))
	}
	return selected
}

// findUserTable also looks in Supabase's schema, which is not on the search path.
func (d *database) findUserTable(ctx context.Context, in *input, tables map[string][]string) (string, error) {
	if d.kind != onPostgres {
		return in.userTable(tables)
	}
	auth, err := d.tables(ctx, "auth")
	if err != nil {
		return "", err
	}
	candidates := maps.Clone(tables)
	if slices.Contains(auth["users"], "encrypted_password") && !slices.Equal(auth["users"], tables["users"]) {
		candidates["auth.users"] = auth["users"]
	}
	return in.userTable(candidates)
}

// userTable finds the table of users. Of several it takes one only if that is a known system's, and then names the others.
func (in *input) userTable(tables map[string][]string) (string, error) {
	s := schema{tables: tables}
	var all, known, rivals, others []string
	for _, table := range slices.Sorted(maps.Keys(tables)) {
		fields := in.columns.fieldsOf(tables[table])
		likeDjango := s.has(table, "password", "last_login")
		isDjango := likeDjango && (table == "auth_user" || tables["django_migrations"] != nil)
		switch {
		case s.has(table, "history_id") || !fields[fieldHash] || fields[fieldService]:
			continue
		case isDjango || table == "gaku_users" || s.has(table, "userid", "passwd") || s.has(table, "user_login", "user_pass"):
			known = append(known, table)
		case likeDjango:
			rivals = append(rivals, table)
		case !fields[fieldUsername] && !fields[fieldEmail]:
			continue
		case isCalledUsers(table):
			rivals = append(rivals, table)
		default:
			others = append(others, table)
		}
		all = append(all, table)
	}
	for _, table := range slices.Sorted(maps.Keys(tables)) {
		if !slices.Contains(all, table) {
			in.noteRival(table, tables[table])
		}
	}
	switch {
	case len(all) == 1:
		return all[0], in.checkChoice(all[0], len(known) == 1)
	case len(known) == 1 && len(rivals) == 0:
		in.remark("other tables with passwords were not read: " + strings.Join(others, ", ") + "; --table chooses one")
		return known[0], in.checkChoice(known[0], true)
	}
	return "", fmt.Errorf("found no single table of users (candidates: %s): choose with --table or --query", cmp.Or(strings.Join(all, ", "), "none"))
}
