package importer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

var (
	wholeFloat = regexp.MustCompile(`^(\d{1,15})[.,]0{1,2}$`)
	rounded    = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d+$`)
)

// parseBool also reads the bytes that mysql writes for BIT(1).
func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "1", "1.0", "\x01", "t", "true", "y", "yes", "on", "wahr", "vrai", "vero", "verdadero":
		return true, nil
	case "", "0", "0.0", "\x00", "f", "false", "n", "no", "off", "falsch", "faux", "falso":
		return false, nil
	}
	return false, errors.New("is neither true nor false")
}

// rowReader converts one record's cells, and keeps the first fault. Faults
// name the field and not its value: with shifted columns, that may be a hash.
type rowReader struct {
	*record
	dates  *dates
	report *Report
	err    error
}

func (r *rowReader) fail(f field, err error) {
	if r.err == nil && err != nil {
		r.err = fmt.Errorf("%s %w", f, err)
	}
}

func (r *rowReader) flag(f field) bool {
	value, err := parseBool(r.text(f))
	r.fail(f, err)
	return value
}

func (r *rowReader) date(f field) time.Time {
	at, err := r.dates.parse(r.text(f), f != fieldDisabledUntil && f != fieldLockedUntil && f != fieldExpires)
	r.fail(f, err)
	if !at.IsZero() && at.UnixMicro() <= 0 {
		return time.UnixMicro(1) // stored times start after 1970, and it must stay a time that has passed
	}
	return at.UTC()
}

// name refuses text that an earlier conversion has damaged, where a login would depend on it.
func (r *rowReader) name(f field) string {
	if text := r.text(f); strings.ContainsRune(text, utf8.RuneError) {
		r.fail(f, errors.New("has a character that was lost in a conversion: export the file again as UTF-8"))
	}
	return r.text(f)
}

// switchedOff reads every sign of it but the "disabled" flag. An empty "active"
// is off, as the old system's own test of it would find.
func (r *rowReader) switchedOff() bool {
	off := r.shutOut || r.has(fieldActive) && !r.flag(fieldActive) || !r.date(fieldDeleted).IsZero()
	if !r.has(fieldStatus) || r.has(fieldService) { // a job's status has words of its own
		return off
	}
	if number, err := strconv.Atoi(r.text(fieldStatus)); err == nil && r.isWordPress() {
		return off || number != 0 // 1 is a spammer, and 2 has not activated the account
	}
	if isActiveStatus(r.text(fieldStatus)) {
		return off
	}
	switch strings.ToLower(r.text(fieldStatus)) {
	case "inactive", "disabled", "deactivated", "closed", "archived", "blocked", "banned", "suspended", "deleted", "locked", "pending", "revoked", "expired":
	default:
		r.fail(fieldStatus, errors.New("says neither active nor disabled: read it with --column FIELD=COLUMN, where FIELD is active "+
			"if 1 or true lets a user log in, or disabled if that shuts them out; or ignore it with --column status="))
	}
	return true
}

func isActiveStatus(text string) bool {
	return strings.EqualFold(text, "active") || strings.EqualFold(text, "enabled")
}

func (r *rowReader) id(f field, o *Options) core.ID {
	c := r.cells[f]
	id := core.ID{Text: c.text}
	if m := wholeFloat.FindStringSubmatch(c.text); m != nil && c.json != jsonString {
		id.Text = m[1]
	}
	_, whole := id.Integer()
	form := o.Scheme.IDs
	switch {
	case o.IDType != "":
		id.Numeric = o.IDType == "number"
	case c.json == jsonString || c.json == jsonOther:
		id.Numeric = c.json == jsonOther
	case rounded.MatchString(c.text):
		r.fail(f, errors.New("was rounded by a spreadsheet: export the table again, and do not save it from one"))
	case !whole && (form == core.Integers || form == core.Digits):
		r.fail(f, fmt.Errorf("is not a whole number, as ids in %s are; --id-type string keeps it as text", o.Realm))
	case form == core.UUIDs && !whole:
		// Outside PostgreSQL, Django stores a UUID without the dashes that its tokens have.
		if parsed, err := uuid.Parse(c.text); err == nil && parsed.Variant() == uuid.RFC4122 && parsed.String() != c.text {
			id.Text = parsed.String()
			r.report.Respelled++
		}
	default:
		id.Numeric = whole && (form == core.Integers || form == core.UUIDs)
	}
	if err := id.Validate(); err != nil {
		r.fail(f, fmt.Errorf("is not valid: %w", err))
	}
	return id
}

func (r *rowReader) person(o *Options, hashes recipe) (*storage.Person, error) {
	if !r.has(fieldHash) {
		return nil, errors.New("it has no password hash: name its column with --column password_hash=NAME")
	}
	if !isNoTime(r.text(fieldExpires)) {
		return nil, fatal{errors.New("a user has an expiry date, which accounts here do not have: ignore it with --column expires_at=, " +
			"or turn it into a disabled column with --query")}
	}
	hash, err := hashes.hashOf(r.record)
	if err != nil {
		return nil, err
	}
	// Beside an id, BEdita's "userid" is the username. Alone, it is the id.
	idField, usernameField := fieldID, fieldUsername
	switch {
	case !r.has(fieldID):
		idField = fieldUserID
	case !r.has(fieldUsername) && (r.isBEdita() || o.Scheme.LoginBy == core.ByUsername || !r.has(fieldEmail)):
		usernameField = fieldUserID
	case r.has(fieldUserID):
		r.note("the user_id or userid beside each id was not read; --column id=NAME or username=NAME reads it")
	}
	p := &storage.Person{Account: core.Account{
		User: core.User{
			Username: r.name(usernameField), Email: r.name(fieldEmail), FirstName: r.text(fieldFirstName), LastName: r.text(fieldLastName),
			Realms: append([]string{o.Realm}, o.AlsoRealms...), Claims: []byte(r.text(fieldClaims)), DisabledUntil: r.date(fieldDisabledUntil),
		},
		PasswordHash: hash, CreatedAt: r.date(fieldCreated), LastLoginAt: r.date(fieldLastLogin),
	}}
	if p.FirstName == "" && (p.LastName == "" || !r.has(fieldFirstName)) {
		p.FirstName = r.text(fieldFullName) // whole: where a name splits cannot be known
	}
	// GAKU's rule: a date, if there is one, decides alone.
	p.Disabled = r.flag(fieldDisabled) && p.DisabledUntil.IsZero() || r.switchedOff()
	if until := r.date(fieldLockedUntil); until.After(p.DisabledUntil) {
		p.DisabledUntil = until
	}
	r.checkConfirmed()
	if r.isUnconfirmed() && o.Unconfirmed == "disable" {
		p.Disabled = true
	}
	p.NeedsFactor = r.needsFactor()
	if r.isWordPress() {
		r.note("WordPress's roles, and the blocks and second factors of its plugins, are not in its table of users: add them with --query")
	}
	r.spellConfirmation()
	if err := r.addClaims(&p.User, o.Columns); err != nil {
		return nil, err
	}
	p.Origins = []core.Origin{{Realm: o.Realm, Username: p.Username, Email: p.Email}}
	if r.has(idField) {
		p.IDs = map[string]core.ID{o.Realm: r.id(idField, o)}
	}
	return p, r.err
}

func (r *record) isBEdita() bool {
	return r.has(fieldID) && r.has(fieldUserID) && r.cells[fieldUserID].rank == rankBEditaUserID
}

func (r *record) isWordPress() bool { return r.cells[fieldHash].rank == rankWordPressHash }

// isNobody is true for the rows of Supabase that no one logs in to: a visitor's, and a deleted user's, whose address it scrambles.
func (r *record) isNobody() bool {
	if !r.has(fieldAnonymous) || r.text(fieldUsername) != "" || strings.Contains(r.text(fieldEmail), "@") {
		return false
	}
	anonymous, _ := parseBool(r.text(fieldAnonymous)) // any other row without a name is reported as bad
	return anonymous || !isNoTime(r.text(fieldDeleted))
}

func (r *rowReader) note(text string) {
	if !slices.Contains(r.report.Notes, text) {
		r.report.Notes = append(r.report.Notes, text)
	}
}

// fatal marks a fault that is the whole file's.
type fatal struct{ error }
