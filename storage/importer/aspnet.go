package importer

import (
	"slices"
)

// authenticatorKeyQuery returns the subquery for [secretColumn], or "" if the tables are not those of ASP.NET Identity.
// It goes by the columns, since sites rename the tables, and spell them in several ways.
func (d *database) authenticatorKeyQuery(in *input, s schema) string {
	id := s.columnLike(s.users, "id")
	// A key is made as soon as a user opens the page for it, so it means nothing without TwoFactorEnabled.
	if id == "" || !in.columns.fieldsOf(s.tables[s.users])[fieldFactor] {
		return ""
	}
	var queries []string
	for table := range s.tables {
		owner, provider := s.columnLike(table, "userid"), s.columnLike(table, "loginprovider")
		name, value := s.columnLike(table, "name"), s.columnLike(table, "value")
		if slices.Contains([]string{owner, provider, name, value}, "") {
			continue
		}
		queries = append(queries, "(SELECT f."+d.quote(value)+" FROM "+s.prefix+d.quote(table)+" f WHERE f."+d.quote(owner)+" = u."+d.quote(id)+
			" AND f."+d.quote(provider)+" = '[AspNetUserStore]' AND f."+d.quote(name)+" = 'AuthenticatorKey')")
	}
	if len(queries) > 1 {
		in.remark("several tables look like AspNetUserTokens, so none was read: use --query, with the AuthenticatorKey as a column totp_secret")
	}
	if len(queries) != 1 {
		return ""
	}
	return queries[0]
}
