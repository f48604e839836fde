package importer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
)

// field is something that a column can mean.
type field int

const (
	fieldID field = iota
	fieldUserID
	fieldUsername
	fieldEmail
	fieldHash
	fieldSalt
	fieldFirstName
	fieldLastName
	fieldFullName
	fieldActive
	fieldStatus
	fieldDisabled
	fieldDisabledUntil
	fieldLockedUntil
	fieldDeleted
	fieldCreated
	fieldLastLogin
	fieldClaims
	fieldToken
	fieldService
	fieldExpires
	fieldLastUsed
	fieldNote
	fieldVersion
	fieldTTL
	fieldScopes
	fieldCount
)

// spellings holds the column names of each field, its own name first. Of two columns, the earlier name wins.
var spellings = [fieldCount]string{
	fieldID:        "id pk uuid ulid uid",
	fieldUserID:    "user_id",
	fieldUsername:  "username login user",
	fieldEmail:     "email email_address mail",
	fieldHash:      "password_hash encrypted_password hashed_password password_digest password passwd pwhash hash",
	fieldSalt:      "salt password_salt",
	fieldFirstName: "first_name given_name",
	fieldLastName:  "last_name family_name surname",
	fieldFullName:  "full_name realname display_name name",
	fieldActive:    "active is_active valid enabled is_enabled",
	fieldStatus:    "status account_status user_status",
	fieldDisabled: "disabled is_disabled blocked is_blocked banned is_banned suspended is_suspended inactive deleted is_deleted revoked is_revoked " +
		"locked is_locked account_locked is_locked_out deactivated is_deactivated",
	fieldLockedUntil:   "locked_until banned_until blocked_until suspended_until lockout_end lockout_end_date_utc",
	fieldDisabledUntil: "disabled_until",
	fieldDeleted:       "deleted_at revoked_at disabled_at banned_at blocked_at suspended_at locked_at deactivated_at",
	fieldCreated:       "created_at created date_joined creation_time date_created created_timestamp",
	fieldLastLogin:     "last_login last_login_at last_login_time current_sign_in_at last_sign_in_at",
	fieldClaims:        "claims",
	fieldToken:         "token",
	fieldService:       "service_type",
	fieldExpires:       "expires_at expired expires expiration_time",
	fieldLastUsed:      "last_used_at last_usage_time",
	fieldNote:          "note",
	fieldVersion:       "version",
	fieldTTL:           "token_ttl",
	fieldScopes:        "token_scopes",
}

var dateFields = []field{fieldCreated, fieldLastLogin, fieldDisabledUntil, fieldLockedUntil, fieldDeleted, fieldExpires, fieldLastUsed}

func (f field) String() string {
	name, _, _ := strings.Cut(spellings[f], " ")
	return name
}

// meaning is a column's field, and how good a name it is for it: lower is better.
type meaning struct {
	field field
	rank  int
}

// The ranks of two names that their keys do not tell apart from others.
const (
	rankBEditaUserID = -1  // "userid" is a username there, and "user_id" never is
	rankMongoID      = 100 // "_id" gives way to an application's own "id"
)

type columns struct {
	byKey     map[string]meaning
	mapped    map[string]bool // the operator's columns, and whether each has been seen
	ignored   map[string]bool
	dismissed map[string]bool     // by the operator
	doubt     error               // about the first column that is not read, and may matter
	cache     map[string]*meaning // by name, since JSON repeats them in each row
}

// columnKey drops case, spaces and punctuation: "E-Mail" is "email", "firstName" is "first_name".
func columnKey(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

func newColumns(given map[string]string) (*columns, error) {
	c := &columns{byKey: map[string]meaning{}, mapped: map[string]bool{}, ignored: map[string]bool{}, dismissed: map[string]bool{}}
	var valid []string
	for f := range fieldCount {
		valid = append(valid, f.String())
		for rank, name := range strings.Fields(spellings[f]) {
			c.byKey[columnKey(name)] = meaning{f, rank}
		}
	}
	usual, overrides := maps.Clone(c.byKey), map[string]meaning{}
	for name, column := range given {
		target, known := usual[columnKey(name)]
		if column == "" && (!known && doubtAbout(name) != nil || known && columnKey(name) != columnKey(target.field.String())) {
			c.dismissed[columnKey(name)] = true // that column alone, so that "locked=" does not drop "banned" too
			delete(c.byKey, columnKey(name))
			continue
		}
		if !known {
			return nil, fmt.Errorf("--column takes FIELD=COLUMN, and %q is no field; valid: %s", name, strings.Join(valid, ", "))
		}
		for key, m := range usual {
			// Of the signs that switch a user off there can be several, so a mapped one adds to the usual.
			if m.field == target.field && (column == "" || !m.field.isBlock() && m.field != fieldActive && m.field != fieldStatus) {
				delete(c.byKey, key)
				c.dismissed[key] = true
			}
		}
		if column != "" {
			overrides[columnKey(column)], c.mapped[columnKey(column)] = meaning{field: target.field}, false
		}
	}
	maps.Copy(c.byKey, overrides)
	return c, nil
}

func (f field) isBlock() bool {
	return f == fieldDisabled || f == fieldDeleted || f == fieldLockedUntil
}

// fieldsOf returns what some columns mean.
func (c *columns) fieldsOf(names []string) map[field]bool {
	fields := map[field]bool{}
	for _, name := range names {
		if m, known := c.byKey[columnKey(name)]; known {
			fields[m.field] = true
		}
	}
	return fields
}

// of returns what a column of the file means, and notes that it was there.
func (c *columns) of(name string) (meaning, bool) {
	const maxListed, maxCached = 40, 1000
	if m, cached := c.cache[name]; cached {
		return *cmp.Or(m, &meaning{}), m != nil
	}
	key := columnKey(name)
	m, known := c.byKey[key]
	if _, isMapped := c.mapped[key]; isMapped {
		c.mapped[key] = true
	}
	if !known && key != "" && len(c.ignored) < maxListed {
		c.ignored[name] = true
	}
	switch {
	case !known && c.doubt == nil && !c.dismissed[key]:
		c.doubt = doubtAbout(name)
	case name == "_id":
		m.rank = rankMongoID
	case m.field == fieldUserID && strings.EqualFold(name, "userid") && name != "userId":
		m.rank = rankBEditaUserID
	}
	if c.cache == nil || len(c.cache) > maxCached {
		c.cache = map[string]*meaning{}
	}
	if c.cache[name] = nil; known {
		c.cache[name] = &m
	}
	return m, known
}

// checkMapped catches a mistyped --column, which could otherwise drop everyone's disabled flag.
func (c *columns) checkMapped() error {
	for _, key := range slices.Sorted(maps.Keys(c.mapped)) {
		if !c.mapped[key] {
			return fmt.Errorf("--column names %q, but the file has no such column", key)
		}
	}
	return nil
}

// cell is one value of a row.
type cell struct {
	text    string
	present bool // the row has the column, empty or not
	json    jsonType
	rank    int
}

type jsonType int

const (
	untyped   jsonType = iota
	plainText          // from a database: untyped, but "NULL" is a word
	jsonString
	jsonOther
)

// record is one row of any format.
type record struct {
	line     int
	cells    [fieldCount]cell
	exported []byte // a row of our own export
	other    bool   // a Django object that is no user
	shutOut  bool   // whatever the cells say
	// mixed says that the source may hold both users and their tokens.
	mixed bool
	fault error
}

func (r *record) set(m meaning, text string, kind jsonType) {
	if trimmed := strings.TrimSpace(text); kind == untyped && (trimmed == "NULL" || trimmed == `\N`) {
		text = ""
	} else if m.field != fieldSalt { // each byte of which counts
		text = trimmed
	}
	if m.field == fieldDisabled && m.rank > 1 { // "banned" is not the "disabled" that disabled_until overrules
		on, _ := parseBool(text) // the cell itself reports a fault
		r.shutOut = r.shutOut || on
	}
	old, next := &r.cells[m.field], cell{text, true, kind, m.rank}
	if old.present && (m.field == fieldDisabled || m.field == fieldActive) {
		// Of several flags, one that switches the user off decides.
		harmless := m.field == fieldActive
		if value, err := parseBool(old.text); err != nil || value != harmless {
			return
		}
		*old = next
	} else if old.present && m.field == fieldStatus {
		if isActiveStatus(old.text) {
			*old = next
		}
	} else if mayFallBack := m.field == fieldLastLogin || m.field.isBlock(); mayFallBack && old.present && isNoTime(old.text) != isNoTime(text) {
		if isNoTime(old.text) { // whichever has a time
			*old = next
		}
	} else if m.field == fieldLockedUntil && !isNoTime(old.text) && old.text != text {
		r.fault = errors.New("two columns say until when it is locked: ignore one with --column NAME=")
	} else if !old.present || m.rank < old.rank {
		*old = next
	}
}

func (r *record) text(f field) string { return r.cells[f].text }
func (r *record) has(f field) bool    { return r.cells[f].present }

func (r *record) isToken() bool { return r.has(fieldService) || r.has(fieldToken) && !r.has(fieldHash) }
