package importer

import (
	"context"
	"database/sql"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

var (
	// factorTableWord also matches inside a word, since Django writes the model UserTOTP as "app_usertotp".
	factorTableWord = regexp.MustCompile(`\b(mfa|[th]?otp)|(mfa|otp)s?\b|totp(device|key|secret)|webauthn|passkey|\bfido|u2f|authenticator|security ?key`)
	// factorTableDetail matches a table that factors need beside their own.
	factorTableDetail = regexp.MustCompile(`backup|recovery|token|code|challenge|attempt|session|remember|trusted|\bamr\b|logs?\b`)
)

func looksLikeFactors(table string) bool {
	words := wordsOf(table)
	return factorWord.MatchString(words) || factorTableWord.MatchString(words)
}

// deviceConditions returns a condition for each table of second factors that we know, and keeps the others in doubt.
func (d *database) deviceConditions(in *input, s schema) (conditions []string) {
	fields := in.columns.fieldsOf(s.tables[s.users])
	if fields[fieldService] || !fields[fieldHash] { // it is a table of tokens
		return nil
	}
	for _, table := range slices.Sorted(maps.Keys(s.tables)) {
		if condition := d.deviceCondition(in, s, table); condition != "" {
			conditions = append(conditions, condition)
		} else if table != s.users && looksLikeFactors(table) {
			d.doubted = append(d.doubted, doubtedTable{name: table, quoted: s.prefix + d.quote(table)})
		}
	}
	return conditions
}

// secretColumns returns what to select beside the users to get their secrets from other tables.
func (d *database) secretColumns(in *input, s schema) (selected []string) {
	if in.ignoresSecrets {
		return nil
	}
	d.totpDevices = d.totpDevicesQuery(s)
	if d.totpDevices != "" {
		selected = append(selected, "u.id AS "+ownerColumn)
	}
	if key := d.authenticatorKeyQuery(in, s); key != "" {
		selected = append(selected, key+" AS "+secretColumn)
	}
	return selected
}

// deviceCondition returns SQL that is true if a table has a factor of the user u, or "" if we do not know the table.
func (d *database) deviceCondition(in *input, s schema, table string) string {
	from := " FROM " + s.prefix + d.quote(table) + " f WHERE "
	byUserID := func(inUse string) string { return "EXISTS (SELECT 1" + from + "f.user_id = u.id AND " + inUse + ")" }
	isDjango := s.isDjango()
	switch {
	case isDjango && s.isDjangoOTPs(table):
		return byUserID("f.confirmed")
	case isDjango && table == "mfa_authenticator" && s.has(table, "user_id"): // django-allauth
		return byUserID("1 = 1")
	case isDjango && table == "trench_mfamethod" && s.has(table, "user_id", "is_active"):
		return byUserID("f.is_active")
	case s.users == "users" && table == "mfa_factors" && s.has(table, "user_id", "status"): // Supabase
		return byUserID("f.status = 'verified'")
	case table == "two_factor_authentications" && s.has(table, "authenticatable_id", "enabled_at"):
		// Only Laravel's code knows which table a row's type stands for, so a row of any type counts.
		return d.folded("u.id") + " IN (SELECT " + d.folded("f.authenticatable_id") + from + "f.enabled_at IS NOT NULL)"
	case isDjango && table == "mfa_user_keys" && s.has(table, "username", "enabled"):
		// django-mfa2 goes by the name that the model logs in by, and the database does not say which that is.
		var conditions []string
		for _, column := range s.tables[s.users] {
			if in.columns.isName(column) {
				conditions = append(conditions, d.folded("u."+d.quote(column))+" IN (SELECT "+d.folded("f.username")+from+"f.enabled)")
			}
		}
		return strings.Join(conditions, " OR ")
	}
	return ""
}

// isDjangoOTPs is true of a table of devices, also of one that a site has defined itself.
func (s schema) isDjangoOTPs(table string) bool {
	return strings.HasSuffix(table, "device") && s.has(table, "user_id", "confirmed")
}

// findFactorTables is for the operator's query. We do not know whose ids its rows have, so no table can be joined to it.
func (d *database) findFactorTables(ctx context.Context, in *input) error {
	tables, err := d.tables(ctx, "")
	if err != nil {
		return err
	}
	s := schema{tables: tables}
	for _, table := range slices.Sorted(maps.Keys(tables)) {
		if looksLikeFactors(table) || s.isDjangoOTPs(table) {
			d.besideQuery = append(d.besideQuery, doubtedTable{name: table, quoted: d.quote(table)})
			in.columns.noteSeen(columnKey(table)) // the operator may be ignoring it
		}
	}
	if d.kind != onPostgres {
		return nil
	}
	supabase, err := d.tables(ctx, "auth") // which is not on the search path
	if supabase["mfa_factors"] != nil {
		d.besideQuery = append(d.besideQuery, doubtedTable{name: "mfa_factors", quoted: "auth.mfa_factors"})
	}
	return err
}

// factorColumns is what the columns of users say of second factors.
type factorColumns int

const (
	tellFactors factorColumns = iota // or they are not those of users
	tellOnlySecrets
	tellNoFactors
)

func (c *columns) factorColumnsAmong(names []string) factorColumns {
	fields := c.fieldsOf(names)
	areUsers := fields[fieldHash] && !fields[fieldService]
	switch {
	case !areUsers || fields[fieldFactor] || fields[fieldFactorList]:
		return tellFactors
	case fields[fieldFactorSecret]:
		return tellOnlySecrets
	}
	return tellNoFactors
}

// checkBesideQuery must follow the operator's query, since only its result shows the columns.
func (d *database) checkBesideQuery(ctx context.Context, tx *sql.Tx, in *input) error {
	if in.factorColumns == tellNoFactors {
		return checkDoubted(ctx, tx, in, d.besideQuery)
	}
	if in.factorColumns == tellOnlySecrets && len(d.besideQuery) > 0 {
		in.remark(fmt.Sprintf("whoever has no secret in the query gets in by their password alone, also with another kind of factor in a table such as %q: "+
			"select a column second_factor too", d.besideQuery[0].name))
	}
	return nil
}

// folded returns SQL for a value of any type as text in lower case.
func (d *database) folded(value string) string {
	if d.kind == onMySQL {
		return "LOWER(CAST(" + value + " AS CHAR))"
	}
	return "LOWER(CAST(" + value + " AS TEXT))"
}

// doubtedTable is named like second factors, and is not read.
type doubtedTable struct{ name, quoted string }

// checkDoubted looks whether the tables that may hold second factors have any rows.
func checkDoubted(ctx context.Context, tx *sql.Tx, in *input, tables []doubtedTable) error {
	for _, table := range tables {
		var hasRows bool
		if in.mayStopFor(table.name) {
			if err := tx.QueryRowContext(ctx, "SELECT EXISTS (SELECT 1 FROM "+table.quoted+")").Scan(&hasRows); err != nil {
				return fmt.Errorf("the table %q looks like second factors: %w", table.name, withAdvice(err))
			}
		}
		in.doubtFactors(table.name, hasRows)
	}
	return in.unread.factorsError()
}

func (in *input) mayStopFor(table string) bool {
	return !in.columns.dismissed[columnKey(table)] && !factorTableDetail.MatchString(wordsOf(table))
}

// doubtFactors notes a table that is named like second factors, and is not read.
func (in *input) doubtFactors(table string, hasRows bool) {
	const maxRemarks = 100 // a file can name any number of tables
	if hasRows && in.mayStopFor(table) {
		in.unread.factorTable = table
	} else if len(in.remarks) < maxRemarks {
		in.remark(fmt.Sprintf("the table %q looks as if it had to do with second factors, and was not read", table))
	}
}

func (u *unreadTables) factorsError() error {
	if u.factorTable == "" {
		return nil
	}
	return fmt.Errorf("the table %q looks like second factors, and is not read: give the users a column second_factor that is true "+
		"for those who have one, as with --query on the database; or ignore the table with --column %[1]q=", u.factorTable)
}
