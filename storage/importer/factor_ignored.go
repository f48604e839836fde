package importer

import (
	"fmt"
	"slices"
	"strings"
)

// This file finds the users who lose a second factor because the operator ignores its column.

// isIgnoredFactor is true of a column that would be read for second factors, or doubted, but for --column NAME=.
func (c *columns) isIgnoredFactor(name string) bool {
	if len(c.dismissed) == 0 { // as nearly always, and this runs for each row of JSON
		return false
	}
	key := columnKey(name)
	if _, isRead := c.byKey[key]; isRead || !c.dismissed[key] {
		return false
	}
	usual := strings.Fields(spellings[fieldFactor] + " " + spellings[fieldFactorSecret] + " " + spellings[fieldFactorList])
	isUsual := slices.ContainsFunc(usual, func(spelling string) bool { return columnKey(spelling) == key })
	return isUsual || isFactorName(name)
}

// noteIgnoredFactor takes the cell of such a column.
func (r *record) noteIgnoredFactor(column, text string) {
	text = strings.Trim(text, `" `)
	isOn, err := parseBool(text)
	isOff := err == nil && !isOn
	isNull := text == "NULL" || strings.TrimLeft(text, `\`) == "N"
	if isOff || isNull || !holdsSomething(text) {
		return
	}
	if r.ignoredFactor == "" || column < r.ignoredFactor { // the same one, in whichever order they come
		r.ignoredFactor = column
	}
}

func noteIgnored(column string) factorNote {
	return factorNote{
		finding: fmt.Sprintf("have a value in the ignored column %q, and get no second factor from this source", column),
		cure:    fmt.Sprintf("if their password alone must not be enough, read it with --column totp_secret=%[1]q, or with second_factors=%[1]q", column),
	}
}
