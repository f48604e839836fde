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
	fieldRefresh
	fieldClient
	fieldOwnerType
	fieldReplaced
	fieldPurpose
	fieldDevices
	fieldJTI
	fieldAllowed
	fieldConfirmed
	fieldFactor
	fieldFactorSecret
	fieldFactorList
	fieldAnonymous
	fieldCount
)

// spellings holds the column names of each field, its own name first. Of two columns, the earlier name wins.
var spellings = [fieldCount]string{
	fieldID:        "id pk uuid ulid uid",
	fieldUserID:    "user_id",
	fieldUsername:  "username login user user_login",
	fieldEmail:     "email email_address mail user_email",
	fieldHash:      "password_hash encrypted_password hashed_password password_digest password passwd pwhash hash user_pass",
	fieldSalt:      "salt password_salt",
	fieldFirstName: "first_name given_name",
	fieldLastName:  "last_name family_name surname",
	fieldFullName:  "full_name realname display_name name",
	fieldActive:    "active is_active valid enabled is_enabled",
	fieldStatus:    "status account_status user_status",
	fieldDisabled: "disabled is_disabled blocked is_blocked banned is_banned suspended is_suspended inactive deleted is_deleted revoked is_revoked " +
		"locked is_locked account_locked is_locked_out deactivated is_deactivated spam",
	fieldLockedUntil:   "locked_until banned_until blocked_until suspended_until lockout_end lockout_end_date_utc",
	fieldDisabledUntil: "disabled_until",
	fieldDeleted:       "deleted_at revoked_at disabled_at banned_at blocked_at suspended_at locked_at deactivated_at",
	fieldCreated:       "created_at created date_joined creation_time date_created created_timestamp user_registered",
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
	fieldRefresh:       "token_refresh",
	fieldClient:        "token_client",
	fieldOwnerType:     "token_owner_type",
	fieldReplaced:      "token_replaced",
	fieldPurpose:       "token_purpose",
	fieldDevices:       "token_devices",
	fieldJTI:           "token_jti",
	fieldAllowed:       allowedColumn,
	fieldConfirmed: "confirmed email_confirmed_at email_verified_at email_confirmed email_verified is_email_confirmed is_email_verified " +
		"confirmed_at verified_at is_confirmed is_verified verified",
	fieldFactor: "second_factor otp_required_for_login two_factor_enabled is_two_factor_enabled two_factor_auth_enabled mfa_enabled is_mfa_enabled " +
		"otp_enabled totp_enabled tfa_enabled 2fa_enabled is_2fa_enabled",
	fieldFactorSecret: "totp_secret otp_secret encrypted_otp_secret otp_secret_key encrypted_otp_secret_key two_factor_secret mfa_secret tfa_secret " +
		"2fa_secret google2fa_secret google_authenticator_secret authenticator_key",
	fieldFactorList: "second_factors mfa_factors multifactor two_factor_confirmed_at",
	fieldAnonymous:  "is_anonymous",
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
	// isEncrypted is true if the name says so of a secret.
	isEncrypted bool
	// onlyMarks is true of a usual column of secrets, if the operator has named another. It still shows who has a factor.
	onlyMarks bool
}

// The ranks of names that their keys do not tell apart from others.
const (
	rankBEditaUserID = -1  // "userid" is a username there, and "user_id" never is
	rankMongoID      = 100 // "_id" gives way to an application's own "id"
	rankMappedSecret = -1  // the operator's column outranks the usual ones, which may be encrypted
)

var rankWordPressHash = slices.Index(strings.Fields(spellings[fieldHash]), "user_pass")

type columns struct {
	byKey      map[string]meaning
	mapped     map[string]bool // the operator's columns, and whether each has been seen
	ignored    map[string]bool
	dismissed  map[string]bool     // by the operator
	doubt      error               // about the first column that is not read, and may matter
	cache      map[string]*meaning // by name, since JSON repeats them in each row
	claims     []claimColumn
	required   []string // the keys of the operator's columns that let a user in
	mapsSecret bool     // the operator has named the column of secrets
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

// newColumns takes the operator's columns, and the names that mean something only for this dialect.
func newColumns(given map[string]string, ofDialect map[string]field) (*columns, error) {
	c := &columns{byKey: map[string]meaning{}, mapped: map[string]bool{}, ignored: map[string]bool{}, dismissed: map[string]bool{}}
	var valid []string
	for f := range fieldCount {
		valid = append(valid, f.String())
		for rank, name := range strings.Fields(spellings[f]) {
			c.byKey[columnKey(name)] = meaning{field: f, rank: rank, isEncrypted: f == fieldFactorSecret && strings.HasPrefix(name, "encrypted_")}
		}
	}
	for key, f := range ofDialect {
		c.byKey[key] = meaning{field: f, rank: 1}
	}
	usual, overrides := maps.Clone(c.byKey), map[string]meaning{}
	for name, column := range given {
		if claim, isClaim := strings.CutPrefix(name, claimPrefix); isClaim {
			if err := c.addClaim(claim, column); err != nil {
				return nil, err
			}
			continue
		}
		target, known := usual[columnKey(name)]
		isField := known && columnKey(name) == columnKey(target.field.String())
		if column == "" && !isField {
			c.dismiss(name, known)
			continue
		}
		if !known {
			return nil, fmt.Errorf("--column takes FIELD=COLUMN, and %q is no field; valid: %s, claims.NAME", name, strings.Join(valid, ", "))
		}
		for key, m := range usual {
			// Of the signs that switch a user off there can be several, so a mapped one adds to the usual.
			if m.field == target.field && (column == "" || !m.field.isBlock() && !m.field.isFactor() && !m.field.letsIn()) {
				delete(c.byKey, key)
				c.dismissed[key] = true
			}
		}
		if column != "" {
			overrides[columnKey(column)], c.mapped[columnKey(column)] = meaning{field: target.field}, false
		}
		if column != "" && target.field == fieldFactorSecret {
			overrides[columnKey(column)] = meaning{field: fieldFactorSecret, rank: rankMappedSecret}
			c.mapsSecret = true
		}
		if column != "" && target.field.letsIn() {
			c.required = append(c.required, columnKey(column))
		}
	}
	for key, m := range c.byKey {
		m.onlyMarks = c.mapsSecret && (m.field == fieldFactorSecret || m.field == fieldFactorList)
		c.byKey[key] = m
	}
	maps.Copy(c.byKey, overrides)
	return c, c.checkClaims(given)
}

// dismiss ignores one column alone, so that "locked=" does not drop "banned" too.
func (c *columns) dismiss(name string, isUsual bool) {
	key := columnKey(name)
	c.dismissed[key] = true
	delete(c.byKey, key)
	if !isUsual && doubtAbout(name) == nil && !looksLikeFactors(name) {
		c.mapped[key] = false // it may be a mistyped field, so the source must have it
	}
}

func (f field) isFactor() bool {
	return f == fieldFactor || f == fieldFactorSecret || f == fieldFactorList
}

// mayBeList is true of the fields that JSON can give as a list or an object.
func (f field) mayBeList() bool {
	return f == fieldClaims || f == fieldScopes || f == fieldDevices || f == fieldAllowed || f == fieldFactorList || f == fieldFactorSecret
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

// isName is true of a column that a user can log in by.
func (c *columns) isName(column string) bool {
	m, known := c.byKey[columnKey(column)]
	return known && (m.field == fieldUsername || m.field == fieldEmail)
}

// of returns what a column of the file means, and notes that it was there.
func (c *columns) of(name string) (meaning, bool) {
	const maxCached = 1000
	if m, cached := c.cache[name]; cached {
		return *cmp.Or(m, &meaning{}), m != nil
	}
	key := columnKey(name)
	m, known := c.byKey[key]
	c.noteSeen(key)
	if !known && strings.TrimSpace(name) != "" && !c.isClaimed(key) {
		c.noteUnread(name)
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

// noteSeen records that the source has a name which the operator may have given.
func (c *columns) noteSeen(key string) {
	if _, isMapped := c.mapped[key]; isMapped {
		c.mapped[key] = true
	}
}

// noteUnread keeps a column's name for the report. The list has an end, since JSON can have new names in each row.
func (c *columns) noteUnread(name string) {
	const maxListed = 1000
	if len(c.ignored) >= maxListed && !c.ignored[name] {
		name = "… and more" // which sorts after the Latin letters
	}
	c.ignored[name] = true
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
	meaning
}

type jsonType uint8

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
	claims   object // by their names, without the empty ones
	shown    object // the claims of [shownColumnsOf] that the row has columns for
	exported []byte // a row of our own export
	other    bool   // an object that is no user, such as a device
	shutOut  bool   // whatever the cells say
	// devices holds the secrets that do not stand in the user's columns.
	devices foundSecrets
	// ignoredFactor is a column about second factors that holds something, and that the operator ignores.
	ignoredFactor string
	// auth0Factor is set for a line of Auth0's MFA export, which is no user.
	auth0Factor *auth0Factor
	// hasNoAddress says that there is nothing to confirm.
	hasNoAddress bool
	// mixed says that the source may hold both users and their tokens.
	mixed bool
	// table is set for a row of a known table of tokens.
	table *tokenTable
	fault error

	// These are for a row of JSON, which has columns of its own.
	isObject   bool
	names      nameCounter
	stateNames []string // of its columns that let a user in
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
	old, next := &r.cells[m.field], cell{text: text, present: true, json: kind, meaning: m}
	if old.present && (m.field == fieldFactorSecret || m.field == fieldFactorList) {
		if next.outranksFactor(*old) {
			*old = next
		}
	} else if old.present && (m.field == fieldDisabled || m.field == fieldActive || m.field == fieldFactor) {
		// Of several flags, one that keeps the user out decides.
		harmless := m.field == fieldActive
		if value, err := parseBool(old.text); err != nil || value != harmless {
			return
		}
		if on, err := parseBool(text); m.field == fieldFactor && old.text == "" && err == nil && !on {
			return // the empty one leaves the doubt, in whichever order they come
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

// outranksFactor prefers the cell that holds something, and then the better name, in whichever order the columns come.
func (c cell) outranksFactor(other cell) bool {
	if holdsSomething(c.text) != holdsSomething(other.text) {
		return holdsSomething(c.text)
	}
	return c.rank < other.rank
}

func (r *record) text(f field) string { return r.cells[f].text }
func (r *record) has(f field) bool    { return r.cells[f].present }

func (r *record) isToken() bool {
	return r.table != nil || r.has(fieldService) || r.has(fieldToken) && !r.has(fieldHash)
}
