package importer

import (
	"slices"
	"strings"
)

// The columns that we add to a table of users, from the tables beside it.
const (
	// shutOutColumn is true for a user whom the old system refuses by a rule of its own.
	shutOutColumn = "authglot_shut_out"
	// devicesColumn is true for a user who has a second factor.
	devicesColumn = "authglot_devices"
	// ownerColumn is the id by which django-otp's devices refer to a user, whichever column the operator has named as theirs.
	ownerColumn = "authglot_owner"
	// secretColumn is a user's authenticator key in ASP.NET Identity.
	secretColumn = "authglot_secret"
	// groupsColumn is a JSON list of the names of a user's groups in Django.
	groupsColumn = "authglot_groups"
	// probeColumn is always NULL. Selecting it proves that we may read the whole table.
	probeColumn = "authglot_probe"
)

// schema is the tables around the one of users, which a query calls u.
type schema struct {
	prefix string // quoted and with its dot, or empty
	tables map[string][]string
	users  string
}

func (s schema) has(table string, columns ...string) bool {
	return !slices.ContainsFunc(columns, func(column string) bool { return !slices.Contains(s.tables[table], column) })
}

func (s schema) isDjango() bool { return s.has(s.users, "password", "last_login") }

// columnLike returns a table's column that has some [columnKey], or "".
func (s schema) columnLike(table, key string) string {
	for _, column := range s.tables[table] {
		if columnKey(column) == key {
			return column
		}
	}
	return ""
}

// listAggregate names the function that makes a JSON list of a column.
func (d *database) listAggregate() string {
	return map[string]string{onPostgres: "json_agg", onMySQL: "JSON_ARRAYAGG", onSQLite: "json_group_array"}[d.kind]
}

// groupsQuery returns the subquery for [groupsColumn], or "" if the tables are not Django's.
func (d *database) groupsQuery(s schema) string {
	members := s.users + "_groups"
	// Django names the third column after the user model.
	user := slices.IndexFunc(s.tables[members], func(column string) bool { return column != "group_id" && strings.HasSuffix(column, "_id") })
	if user < 0 || !s.has(members, "group_id") || !s.has("auth_group", "id", "name") || s.has(s.users, "groups") {
		return ""
	}
	return "(SELECT " + d.listAggregate() + "(g.name) FROM " + s.prefix + d.quote(members) + " m JOIN " + s.prefix + d.quote("auth_group") +
		" g ON g.id = m.group_id WHERE m." + d.quote(s.tables[members][user]) + " = u.id)"
}
