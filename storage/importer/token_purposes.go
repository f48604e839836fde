package importer

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
)

// This file keeps tokens that are meant for something else from coming in as access tokens.

var (
	// errandWord matches the words for tokens that are no logins: those of links, codes and notifications.
	errandWord = regexp.MustCompile(`(^|[^p])reset|recover|forgot|confirm|verify|verification|activation|invit|unlock|magic|one ?time|csrf|unsubscribe|` +
		`(email|password) ?change|change ?(email|password)|\b(grants?|codes?|otp|push|fcm)\b|\bid ?token`)
	// otherLoginWord matches those for tokens that belong to a login, and must not open anything by themselves.
	otherLoginWord = regexp.MustCompile(`refresh|renew|remember|revoked|(deny|black|block) ?list|outstanding`)

	queriedTable = regexp.MustCompile(`(?i)\bfrom\s+([^\s,()]+)`)

	// purposeColumns may say what a row's token is for. The first that a table has is read.
	purposeColumns = []string{"purpose", "context", "tokentype", "tokenkind", "type", "kind"}
	// accessColumns show that the token beside them is another one.
	accessColumns = []string{"accesstoken", "accesstokenid"}
)

// hasOtherPurpose says whether a name shows that its tokens are no access tokens.
func hasOtherPurpose(name string) bool {
	words := wordsOf(name)
	return otherLoginWord.MatchString(words) || errandWord.MatchString(words)
}

// fileNameOf returns "" for what is no file.
func fileNameOf(content *io.SectionReader) string {
	outer, _, _ := content.Outer()
	if file, isFile := outer.(*os.File); isFile {
		return filepath.Base(file.Name())
	}
	return ""
}

// firstTableOf returns the table that a query most likely reads, or "".
func firstTableOf(query string) string {
	if match := queriedTable.FindStringSubmatch(query); match != nil {
		return match[1]
	}
	return ""
}

// areOfTokens says whether columns hold a token that nothing but their names describes.
func (in *input) areOfTokens(names []string) bool {
	fields := in.columns.fieldsOf(names)
	return fields[fieldToken] && !fields[fieldHash] && !fields[fieldService]
}

// checkPurpose refuses a table whose tokens would come in as access tokens, if anything shows that they are none.
func (in *input) checkPurpose(table *tokenTable, names []string) error {
	holdsPairs := table != nil && in.columns.fieldsOf(names)[fieldRefresh]
	if holdsPairs || !in.areOfTokens(names) {
		return nil
	}
	refuse := func(cause string) error {
		return fmt.Errorf("these tokens would work as access tokens, but %s, so they seem to be meant for something else: "+
			"import only access tokens, or the whole database with its users", cause)
	}
	for _, name := range []string{in.fileName, in.reading} {
		if hasOtherPurpose(name) {
			return refuse(fmt.Sprintf("they are from %q", name))
		}
	}
	for _, name := range names {
		isToken := in.areOfTokens([]string{name})
		switch {
		case isToken && hasOtherPurpose(name):
			return refuse(fmt.Sprintf("they are in the column %q", name))
		case !isToken && slices.Contains(accessColumns, columnKey(name)):
			return refuse(fmt.Sprintf("each has another access token in the column %q", name))
		}
	}
	return nil
}

// purposeColumn returns the index of the column that says what each token of an unknown table is for, or -1.
func (in *input) purposeColumn(table *tokenTable, names []string) int {
	if table != nil || !in.areOfTokens(names) || in.columns.fieldsOf(names)[fieldPurpose] {
		return -1
	}
	for _, key := range purposeColumns {
		if i := slices.IndexFunc(names, func(name string) bool { return columnKey(name) == key }); i >= 0 {
			in.columns.noteSeen(key)
			return i
		}
	}
	return -1
}

// ourNames returns the names by which a table's columns are read.
func (in *input) ourNames(table *tokenTable, names []string) []string {
	ours := slices.Clone(table.respelled(names))
	if i := in.purposeColumn(table, names); i >= 0 {
		ours[i] = fieldPurpose.String()
	}
	return ours
}
