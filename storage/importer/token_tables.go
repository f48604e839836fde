package importer

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/authglot/authglot/core"
)

// tokenTable is a library's table of tokens, whose columns have names that mean other things elsewhere.
// Columns are named by their [columnKey].
type tokenTable struct {
	has, lacks []string
	// may lists the only other columns that it can have. If it is nil, it can have any.
	may     []string
	renamed map[string]field
	// suits says whether a dialect's tokens are such as the table holds.
	suits func(core.Scheme) bool
	// suitsAnyAlone is true if the operator may import the table by itself into any dialect with opaque tokens.
	suitsAnyAlone bool
	// read returns nil for a row that holds no live token. A list of revoked JWTs has no read and no query.
	read func(*rowReader, *planner) (*legacyToken, error)
	// query reads the table from a database.
	query func(d *database, s schema, table string) string
	// kinds are those of which it holds every live token. If it is nil, the dialect's opaque kind is meant.
	kinds []core.TokenKind
}

var (
	djangoTokens = &tokenTable{
		has: []string{"key", "created", "userid"}, may: []string{},
		renamed: map[string]field{"key": fieldToken},
		suits:   hasPlainTokensOf(40), suitsAnyAlone: true, read: (*rowReader).plainToken, query: selectAll,
	}
	loopBackTokens = &tokenTable{
		has: []string{"id", "ttl", "created", "userid"}, lacks: []string{"password"},
		renamed: map[string]field{"id": fieldToken, "ttl": fieldTTL, "scopes": fieldScopes},
		suits:   hasPlainTokensOf(64), suitsAnyAlone: true, read: (*rowReader).plainToken, query: selectAll,
	}
	doorkeeperTokens = &tokenTable{
		has: []string{"token", "refreshtoken", "resourceownerid", "expiresin", "revokedat", "createdat"},
		renamed: map[string]field{
			"resourceownerid": fieldUserID, "resourceownertype": fieldOwnerType, "refreshtoken": fieldRefresh,
			"expiresin": fieldTTL, "scopes": fieldScopes, "uid": fieldClient, "clientid": fieldClient,
		},
		suits: hasOAuthTokens, read: (*rowReader).doorkeeperToken, query: doorkeeperQuery,
		kinds: []core.TokenKind{core.AccessToken, core.RefreshToken},
	}
	toolkitTokens = &tokenTable{
		has:     []string{"token", "expires", "scope", "userid", "applicationid", "created"},
		renamed: map[string]field{"scope": fieldScopes, "clientid": fieldClient},
		suits:   hasToolkitTokens, read: (*rowReader).toolkitToken, query: toolkitQuery,
		kinds: []core.TokenKind{core.AccessToken, core.RefreshToken},
		lacks: []string{"accesstokenid"},
	}
	sanctumTokens = &tokenTable{
		has: []string{"id", "token", "tokenabletype", "tokenableid", "abilities"},
		renamed: map[string]field{
			"tokenableid": fieldUserID, "tokenabletype": fieldOwnerType, "abilities": fieldScopes, "name": fieldNote,
		},
		suits: hasNumberedTokens, read: (*rowReader).sanctumToken, query: sanctumQuery,
	}

	tokenTables = []*tokenTable{djangoTokens, loopBackTokens, doorkeeperTokens, toolkitTokens, sanctumTokens, revokedJWTs}
)

func hasPlainTokensOf(length int) func(core.Scheme) bool {
	return func(s core.Scheme) bool {
		hasParts := hasNumberedTokens(s) || hasTaggedTokens(s)
		return s.Access.Opaque != nil && !hasParts && len(s.Access.Opaque()) == length
	}
}

func hasNumberedTokens(s core.Scheme) bool { return s.Access.Shape == core.Numbered }
func hasTaggedTokens(s core.Scheme) bool   { return s.Access.Shape == core.Tagged }

// hasOAuthTokens goes by the length only for a site that gives no refresh tokens.
func hasOAuthTokens(s core.Scheme) bool {
	return s.Access.Opaque != nil && s.Refresh.Opaque != nil || hasPlainTokensOf(doorkeepersLength)(s)
}

// tablesSuiting returns the kinds of table that come along with a dialect's users.
func tablesSuiting(s core.Scheme) []*tokenTable {
	return slices.DeleteFunc(slices.Clone(tokenTables), func(t *tokenTable) bool { return !t.suits(s) })
}

// tokenColumnsOf returns the columns in which a dialect's library keeps tokens in its table of users.
func tokenColumnsOf(s core.Scheme) map[string]field {
	switch {
	case hasTaggedTokens(s):
		return map[string]field{"tokens": fieldDevices}
	case mayHaveJTIs(s):
		return map[string]field{"jti": fieldJTI}
	}
	return nil
}

func (in *input) takes(table *tokenTable) bool { return slices.Contains(in.tokenTables, table) }

func (t *tokenTable) fits(keys []string) bool {
	isThere := func(key string) bool { return slices.Contains(keys, key) }
	isMissing := func(key string) bool { return !isThere(key) }
	isStray := func(key string) bool {
		return t.may != nil && !slices.Contains(t.has, key) && !slices.Contains(t.may, key)
	}
	return !slices.ContainsFunc(t.has, isMissing) && !slices.ContainsFunc(t.lacks, isThere) && !slices.ContainsFunc(keys, isStray)
}

// telltales are columns of which each known table has one. They spare nearly every row of JSON a closer look.
var telltales = []string{"key", "ttl", "token", "jti"}

// tokenTableOf returns nil if the columns are those of no known table.
func (in *input) tokenTableOf(names []string) *tokenTable {
	if !slices.ContainsFunc(names, func(name string) bool { return slices.Contains(telltales, strings.ToLower(name)) }) {
		return nil
	}
	keys := make([]string, len(names))
	for i, name := range names {
		keys[i] = columnKey(name)
	}
	for _, table := range tokenTables {
		if (table.suitsAnyAlone || in.takes(table)) && table.fits(keys) {
			return table
		}
	}
	return nil
}

// respelled gives the columns of a table of tokens our names. Without a table, they stay as they are.
func (t *tokenTable) respelled(names []string) []string {
	if t == nil {
		return names
	}
	names = slices.Clone(names)
	for i, name := range names {
		if f, has := t.renamed[columnKey(name)]; has {
			names[i] = f.String()
		}
	}
	return names
}

// respelledMembers also tells the record which table it is from.
func (in *input) respelledMembers(r *record, members object) object {
	if !slices.ContainsFunc(telltales, func(name string) bool { return members[name] != nil }) {
		return members
	}
	names, ours := slices.Collect(maps.Keys(members)), object{}
	r.table = in.tokenTableOf(names)
	for i, name := range in.ourNames(r.table, names) {
		ours[name] = members[names[i]]
	}
	return ours
}

func orNull(value json.RawMessage) json.RawMessage {
	if value == nil {
		return jsonNull
	}
	return value
}

// chooseTokenTable finds the one table of a database that holds the dialect's tokens.
func (d *database) chooseTokenTable(in *input, s schema) {
	var names []string
	for _, name := range slices.Sorted(maps.Keys(s.tables)) {
		table := in.tokenTableOf(s.tables[name])
		if in.takes(table) && table.query != nil && !s.has(name, "principalType") && !hasOtherPurpose(name) {
			names = append(names, name)
		}
	}
	if len(names) > 1 {
		in.remark("several tables hold tokens, so none was read: import " + strings.Join(names, " or ") + " with --table")
	}
	if len(names) == 1 {
		table := in.tokenTableOf(s.tables[names[0]])
		d.tokens = []string{table.query(d, s, names[0])}
		in.hasTokenTable, in.tokenKinds = true, table.kinds
	}
}

func selectAll(d *database, s schema, table string) string {
	return "SELECT * FROM " + s.prefix + d.quote(table)
}

// columnsOf selects those of some columns that a table t has. An application's own columns are none of our business.
func (d *database) columnsOf(s schema, table string, keys ...string) []string {
	var selected []string
	for _, key := range keys {
		if column := s.columnLike(table, key); column != "" {
			selected = append(selected, "t."+d.quote(column))
		}
	}
	return selected
}
