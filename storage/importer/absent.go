package importer

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// This file is about rows of JSON that leave out a key which other rows have, as exports from Mongo do.
// It matters only for keys that let a user in: a missing "disabled" is simply false.

// letsIn is true of the fields in which an empty cell shuts a user out.
func (f field) letsIn() bool { return f == fieldActive || f == fieldStatus }

func (r *record) isUser() bool {
	return r.fault == nil && !r.other && r.exported == nil && !r.isToken()
}

// rowTally counts some rows, and knows where the first is.
type rowTally struct{ count, firstLine int }

func (t *rowTally) add(r *record) {
	if t.count == 0 {
		t.firstLine = r.line
	}
	t.count++
}

// stateColumn is a column that lets users in, with the rows that lack it.
type stateColumn struct {
	name    string
	field   field
	lacking rowTally
}

// absentStates finds the users who lack a column that lets others in.
type absentStates struct {
	users   rowTally
	columns map[string]*stateColumn // by key
	saysOff [fieldCount]bool        // some row is switched off through the field
}

// add also switches a user off who lacks a column that the operator has named.
func (a *absentStates) add(r *record, c *columns) {
	if !r.isUser() || !r.isObject {
		return
	}
	keys := make([]string, len(r.stateNames))
	for i, name := range r.stateNames {
		keys[i] = columnKey(name)
		if a.columns[keys[i]] == nil {
			// All earlier users have lacked it.
			a.columns[keys[i]] = &stateColumn{name: name, field: c.byKey[keys[i]].field, lacking: a.users}
		}
	}
	for key, column := range a.columns {
		if !slices.Contains(keys, key) {
			column.lacking.add(r)
		}
	}
	for _, key := range c.required {
		if !slices.Contains(keys, key) {
			r.shutOut = true
		}
	}
	a.users.add(r)

	isActive, _ := parseBool(r.text(fieldActive)) // the cell itself reports a fault
	if r.has(fieldActive) && !isActive {
		a.saysOff[fieldActive] = true
	}
	if r.has(fieldStatus) && !isActiveStatus(r.text(fieldStatus)) {
		a.saysOff[fieldStatus] = true
	}
}

// settleAbsent stops the import if no row says "off", since leaving the key out may be the source's way to say it.
func (in *input) settleAbsent(a *absentStates) error {
	for _, key := range slices.Sorted(maps.Keys(a.columns)) {
		column := a.columns[key]
		if column.lacking.count == 0 {
			continue
		}
		found := fmt.Sprintf("%d rows lack %q, which others have, the first in line %d", column.lacking.count, column.name, column.lacking.firstLine)
		cure := fmt.Sprintf("if the old system refuses such users, give --column %s=%q", column.field, column.name)
		switch {
		case slices.Contains(in.columns.required, key):
			in.remark(found + "; they are taken as disabled")
		case a.saysOff[column.field]:
			in.remark(found + "; that does not disable them: " + cure)
		default:
			return fmt.Errorf("%s: %s; or else ignore the column with --column %q=", found, cure, column.name)
		}
	}
	return nil
}

// hasConfirmations reads the file until it meets a user with a column for the confirmation.
func (in *input) hasConfirmations() bool {
	errFound := errors.New("found")
	err := in.again().rows(in.fromStart(), func(r *record) error {
		if r.isUser() && r.has(fieldConfirmed) {
			return errFound
		}
		return nil
	})
	return errors.Is(err, errFound) // the import itself meets any fault, and reports it
}
