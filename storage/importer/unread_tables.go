package importer

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	// peopleWord and the others match the words of a table's name.
	peopleWord = regexp.MustCompile(`(user|account|member|customer|client|person)s?$|people$`)
	usersWord  = regexp.MustCompile(`users?$`)
	staffWord  = regexp.MustCompile(`admin|staff|operator|manager|backend|\b(super|ftp|smtp|mail|api|db)`)
)

// unreadTables is what the tables beside the one that we read give cause to doubt.
type unreadTables struct {
	// usersTable is called just that, and peopleTable only looks as if it held people.
	usersTable, peopleTable string
	factorTable             string // has rows, and is named like second factors
	// loginTokens and errandTokens look like tables of tokens.
	loginTokens, errandTokens []string
	last                      string // spares a file's rows from being judged one by one
}

func isCalledUsers(table string) bool {
	return slices.Contains([]string{"users", "user", "auth.users"}, strings.ToLower(table))
}

// passOver notes a table of a file that is not read. Its columns are nil if they are not known.
func (in *input) passOver(table string, columns []string) {
	if table == in.unread.last || len(table) > maxNameBytes {
		return
	}
	in.unread.last = table
	in.noteRival(table, columns)
	in.noteTokenTable(table, columns)
	if looksLikeFactors(table) {
		in.doubtFactors(table, true)
	}
}

// noteRival keeps a table that is not read, if it may hold the real users.
func (in *input) noteRival(table string, columns []string) {
	fields := in.columns.fieldsOf(columns)
	switch {
	case isCalledUsers(table):
		in.unread.usersTable = table
	case peopleWord.MatchString(wordsOf(table)) || fields[fieldUsername] || fields[fieldEmail]:
		in.unread.peopleTable = table
	}
}

// checkChoice doubts a table that we chose for its passwords. The real users may keep theirs where we do not look.
func (in *input) checkChoice(table string, isKnownSystem bool) error {
	if in.table != "" || table == "" || isCalledUsers(table) {
		return nil
	}
	words := wordsOf(table)
	isLikely := isKnownSystem || usersWord.MatchString(words) && !staffWord.MatchString(words)
	rival := in.unread.usersTable
	if rival == "" && !isLikely {
		rival = in.unread.peopleTable
	}
	if rival == "" {
		return nil
	}
	return fmt.Errorf("%q can be read, but the users may be in %q, which has no names with password hashes that we know: "+
		"choose with --table, and name unusual columns with --column", table, rival)
}
