package importer

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

// This file tells the operator of tables that look like tokens, and that no rule reads.

const maxTokenTables = 20

var (
	tokenWord    = regexp.MustCompile(`token|jwt|api ?key`)
	tokenColumns = []string{"token", "accesstoken", "refreshtoken", "tokenhash", "tokendigest", "jti"}
)

// noteTokenTables goes through a database's tables.
func (in *input) noteTokenTables(tables map[string][]string, isRead func(table string) bool) {
	for _, table := range slices.Sorted(maps.Keys(tables)) {
		isJudgedAsJWTList := in.takes(revokedJWTs) && slices.Contains(tables[table], "jti") && in.userTableName != ""
		if !isRead(table) && !isJudgedAsJWTList {
			in.noteTokenTable(table, tables[table])
		}
	}
}

// noteTokenTable keeps a table that is not read, if it looks like tokens. Its columns are nil if they are not known.
func (in *input) noteTokenTable(table string, columns []string) {
	words := wordsOf(table)
	hasTokens := slices.ContainsFunc(columns, func(column string) bool { return slices.Contains(tokenColumns, columnKey(column)) })
	isBlacklistOfDump := in.takes(revokedJWTs) && (table == outstandingModel || table == blacklistedModel) // which is read in a pass of its own
	if !hasTokens && !tokenWord.MatchString(words) || factorWord.MatchString(words) || isBlacklistOfDump {
		return
	}
	list := &in.unread.loginTokens
	if errandWord.MatchString(words) {
		list = &in.unread.errandTokens
	}
	if len(*list) < maxTokenTables && !slices.Contains(*list, table) {
		*list = append(*list, table)
	}
}

func (u *unreadTables) tokenNotes() (notes []string) {
	if len(u.loginTokens) > 0 {
		notes = append(notes, "tables that look like tokens were not read: "+strings.Join(u.loginTokens, ", ")+
			"; if the old server keeps its logins there, a token that authglot has not seen will not work in alone, "+
			"and a learned one that was revoked there works until it expires, even after --sync")
	}
	if len(u.errandTokens) > 0 {
		notes = append(notes, "tables of links and codes were not read, so those in them do not work here: "+strings.Join(u.errandTokens, ", "))
	}
	return notes
}
