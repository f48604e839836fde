package importer

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// This file reads what an old system asks of a user beside the password: a confirmed address, and a second factor.

// isUnconfirmed reads a column that holds either a flag or the time of the confirmation.
func (r *record) isUnconfirmed() bool {
	if !r.has(fieldConfirmed) {
		return false
	}
	text := r.text(fieldConfirmed)
	if confirmed, err := parseBool(text); err == nil {
		return !confirmed
	}
	return isNoTime(text)
}

// checkConfirmed refuses a value such as "pending", which must not pass for a time.
func (r *rowReader) checkConfirmed() {
	text := r.text(fieldConfirmed)
	if text == "" {
		return
	}
	if _, err := time.Parse(time.DateOnly, text[:min(len(text), len(time.DateOnly))]); err == nil { // the usual case, and a quick one
		return
	}
	if _, err := parseBool(text); err == nil || numericDate.MatchString(text) { // the order of day and month does not matter
		return
	}
	if _, err := r.dates.parse(text, true); err != nil {
		r.fail(fieldConfirmed, errors.New("is neither true, false nor a date"))
	}
}

// rankEmailVerified is that of LoopBack's column, which its tables have whether or not the site confirms addresses.
var rankEmailVerified = slices.Index(strings.Fields(spellings[fieldConfirmed]), "email_verified")

// unconfirmedRows counts the users whose address was never confirmed.
type unconfirmedRows struct {
	rowTally
	// lacking counts the rows without the column. They are unconfirmed too if another row has it.
	lacking   rowTally
	hasColumn bool
	// isInUse stays false while LoopBack's column is empty in every row. If the site had asked for it, nobody could have logged in.
	isInUse bool
	// mayBeIdle is true for other libraries whose table has such a column on every site.
	mayBeIdle bool
}

func (u *unconfirmedRows) add(r *record) {
	if r.lacksConfirmation() {
		u.lacking.add(r)
	}
	if !r.isUser() || !r.has(fieldConfirmed) {
		return
	}
	u.hasColumn = true
	confirmed := r.cells[fieldConfirmed]
	u.isInUse = u.isInUse || confirmed.text != "" || confirmed.rank != rankEmailVerified && !u.mayBeIdle
	if r.isUnconfirmed() {
		u.rowTally.add(r)
	}
}

func (r *record) lacksConfirmation() bool {
	return r.isUser() && r.isObject && !r.has(fieldConfirmed) && !r.hasNoAddress
}

// settleUnconfirmed stops the import unless the operator has decided. No table shows whether the old system let such users in.
func (in *input) settleUnconfirmed(u unconfirmedRows) error {
	if u.hasColumn && u.lacking.count > 0 {
		if u.count == 0 || u.lacking.firstLine < u.firstLine {
			u.firstLine = u.lacking.firstLine
		}
		u.count += u.lacking.count
	}
	switch {
	case u.count == 0:
	case in.unconfirmed == "allow":
		in.remark(fmt.Sprintf("%d rows have an address that was never confirmed, and are taken like the others", u.count))
	case in.unconfirmed == "disable":
		in.remark(fmt.Sprintf("%d rows have an address that was never confirmed, and are taken as disabled", u.count))
	case !u.isInUse:
		in.remark("no row says whether its address was confirmed, so the old system cannot have asked for that, and all are taken")
	default:
		return fmt.Errorf("%d rows have an address that was never confirmed, the first in %s %d: "+
			"give --unconfirmed disable if the old system refuses such users, or else --unconfirmed allow", u.count, in.unit, u.firstLine)
	}
	return nil
}

// tellsFactor is true if the source says whether the user has a second factor.
func (r *record) tellsFactor() bool {
	return r.has(fieldFactor) || r.has(fieldFactorSecret) || r.has(fieldFactorList)
}

// needsFactor lets a flag overrule a secret, since many systems make the secret before the user turns it on.
// An empty flag says nothing.
func (r *rowReader) needsFactor() bool {
	enrolled := holdsSomething(r.text(fieldFactorList))
	if r.text(fieldFactor) != "" {
		return r.flag(fieldFactor) || enrolled
	}
	hasSecret := holdsSomething(r.text(fieldFactorSecret))
	if hasSecret && !enrolled && r.has(fieldFactor) {
		r.note("some users have the secret of a second factor beside an empty flag, and are taken to need one; " +
			"if the flag alone decides, ignore the secret with --column totp_secret=")
	}
	return enrolled || hasSecret
}

// setDevices records what a table beside the users says of their second factors.
func (r *record) setDevices(has bool) {
	text := ""
	if has {
		text = "1"
	}
	r.set(meaning{field: fieldFactorList}, text, plainText)
}

func holdsSomething(text string) bool {
	text = strings.Trim(text, "[]{} \t\r\n")
	return !isNoTime(text) && text != "null" && text != "false"
}
