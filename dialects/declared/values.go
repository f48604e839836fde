package declared

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// need is a set of the things that values are made from.
type need int

const (
	ofMoment need = 1 << iota
	ofRequest
	ofUser
	ofCreation
	ofLastLogin
	ofAccess
	ofRefresh
	ofChallenge
	ofMinting
	ofFailure
)

const ofDates = ofCreation | ofLastLogin

// facts is all that a template can show. No hash or secret is among them.
type facts struct {
	dialect *dialect
	now     time.Time
	client  core.Client
	request *http.Request

	user                   *core.User
	id                     core.ID
	claims                 map[string]json.RawMessage // the user's; nil until one is needed
	createdAt, lastLoginAt time.Time
	access, refresh        shownToken
	challenge              shownToken
	minting                *core.Minting
	// These are of the access token. lifetime is zero unless the login has asked for one.
	scope, oauthClient string
	lifetime           time.Duration
	askedEmail         string // the request's field email

	status int
	fault  fieldFault
	faults []fieldFault
}

type shownToken struct {
	text      string
	expiresAt time.Time
}

// valueType decides which filters a value takes.
type valueType int

const (
	anyValue valueType = iota
	timeValue
	spanValue
)

// variable gives a string, bool, core.ID, int64, time.Time, time.Duration, json.RawMessage or []string. nil is null.
type variable struct {
	needs need
	is    valueType
	get   func(*facts) any
}

var variables = map[string]variable{
	"user.id":            {ofUser, anyValue, func(f *facts) any { return f.dialect.typed(f.id) }},
	"user.subject":       {ofUser, anyValue, func(f *facts) any { return f.user.Subject }},
	"user.username":      {ofUser, anyValue, func(f *facts) any { return f.name(core.ByUsername) }},
	"user.email":         {ofUser, anyValue, func(f *facts) any { return f.name(core.ByEmail) }},
	"user.first_name":    {ofUser, anyValue, func(f *facts) any { return f.user.FirstName }},
	"user.last_name":     {ofUser, anyValue, func(f *facts) any { return f.user.LastName }},
	"user.full_name":     {ofUser, anyValue, func(f *facts) any { return fullName(f.user) }},
	"user.claims":        {ofUser, anyValue, func(f *facts) any { return orEmptyObject(f.user.Claims) }},
	"user.created_at":    {ofCreation, timeValue, func(f *facts) any { return cmp.Or(f.createdAt, time.Unix(0, 0)) }},
	"user.last_login_at": {ofLastLogin, timeValue, func(f *facts) any { return f.lastLoginAt }},

	"access":             {ofAccess, anyValue, func(f *facts) any { return f.access.text }},
	"access.claims":      {ofAccess, anyValue, func(f *facts) any { return claimsOf(f.access.text) }},
	"access.expires_at":  {ofAccess, timeValue, func(f *facts) any { return f.access.expiresAt }},
	"access.expires_in":  {ofAccess, spanValue, func(f *facts) any { return f.until(f.access.expiresAt) }},
	"access.lifetime":    {ofMoment, spanValue, func(f *facts) any { return cmp.Or(f.lifetime, f.dialect.settings.Lifetime) }},
	"access.issued_at":   {ofAccess, timeValue, func(f *facts) any { return f.issuedAt() }},
	"access.scope":       {ofAccess, anyValue, func(f *facts) any { return f.scope }},
	"access.client":      {ofAccess, anyValue, func(f *facts) any { return f.oauthClient }},
	"access.tag":         {ofAccess, anyValue, func(f *facts) any { tag, _ := f.accessParts(); return tag }},
	"access.secret":      {ofAccess, anyValue, func(f *facts) any { _, secret := f.accessParts(); return secret }},
	"refresh":            {ofRefresh, anyValue, func(f *facts) any { return f.refresh.text }},
	"refresh.claims":     {ofRefresh, anyValue, func(f *facts) any { return claimsOf(f.refresh.text) }},
	"refresh.expires_at": {ofRefresh, timeValue, func(f *facts) any { return f.refresh.expiresAt }},
	"refresh.expires_in": {ofRefresh, spanValue, func(f *facts) any { return f.until(f.refresh.expiresAt) }},
	"refresh.lifetime":   {ofRefresh, spanValue, func(f *facts) any { return f.dialect.settings.Refresh.Lifetime }},

	"challenge":            {ofChallenge, anyValue, func(f *facts) any { return f.challenge.text }},
	"challenge.expires_at": {ofChallenge, timeValue, func(f *facts) any { return f.challenge.expiresAt }},
	"challenge.expires_in": {ofChallenge, spanValue, func(f *facts) any { return f.until(f.challenge.expiresAt) }},

	"expires_at":  {ofMinting, timeValue, func(f *facts) any { return f.minting.ExpiresAt }},
	"login_at":    {ofMinting, timeValue, func(f *facts) any { return cmp.Or(f.minting.LoginAt, f.now) }},
	"by_password": {ofMinting, anyValue, func(f *facts) any { return f.minting.ByPassword }},

	"now":            {ofMoment, timeValue, func(f *facts) any { return f.now }},
	"origin":         {ofMoment, anyValue, func(f *facts) any { return f.client.Origin() }},
	"random.uuid":    {ofMoment, anyValue, func(*facts) any { return uuid.NewString() }},
	"random.ulid":    {ofMoment, anyValue, func(f *facts) any { return core.NewULID(f.now) }},
	"random.hex":     {ofMoment, anyValue, func(*facts) any { return randomText(alphabets["hex"], 32) }},
	"request.method": {ofRequest, anyValue, func(f *facts) any { return f.request.Method }},
	"request.path":   {ofRequest, anyValue, func(f *facts) any { return f.request.URL.Path }},
	"request.email":  {ofRequest, anyValue, func(f *facts) any { return f.askedEmail }},

	"status":   {ofFailure, anyValue, func(f *facts) any { return int64(f.status) }},
	"field":    {ofFailure, anyValue, func(f *facts) any { return f.fault.field }},
	"message":  {ofFailure, anyValue, func(f *facts) any { return strings.Join(f.fault.messages, " ") }},
	"messages": {ofFailure, anyValue, func(f *facts) any { return f.fault.messages }},
}

func fullName(user *core.User) string { return strings.TrimSpace(user.FirstName + " " + user.LastName) }

// claim parses the user's claims once for a whole answer.
func (f *facts) claim(name string) any {
	if f.claims == nil && len(f.user.Claims)+len(f.user.PrivateClaims) > 0 {
		_ = json.Unmarshal(f.user.AllClaims(), &f.claims) // they were stored as an object
	}
	if value := f.claims[name]; value != nil {
		return value
	}
	return nil
}

// issuedAt counts back from the access token's expiry. It is zero for one that never expires.
func (f *facts) issuedAt() time.Time {
	if f.access.expiresAt.IsZero() {
		return time.Time{}
	}
	return f.access.expiresAt.Add(-cmp.Or(f.lifetime, f.dialect.settings.Lifetime))
}

func (f *facts) accessParts() (tag, secret string) {
	return f.dialect.access.shape.Split(f.access.text)
}

// name gives a claim the name by which the backend finds the user, and an answer the present one.
func (f *facts) name(field core.Field) string {
	username, email := f.user.KnownAs(f.dialect.name)
	if f.minting == nil {
		username, email = cmp.Or(f.user.Username, username), cmp.Or(f.user.Email, email)
	}
	if field == core.ByEmail {
		return email
	}
	return username
}

func (f *facts) until(expiry time.Time) time.Duration {
	if expiry.IsZero() {
		return 0
	}
	return max(time.Second, expiry.Sub(f.now.Truncate(time.Second)))
}

func orEmptyObject(object json.RawMessage) json.RawMessage {
	if len(object) == 0 {
		return json.RawMessage("{}")
	}
	return object
}

func claimsOf(token string) json.RawMessage {
	if claims := dialects.Claims(token); json.Valid(claims) {
		return claims
	}
	return orEmptyObject(nil)
}

// value is one {{variable | filter | filter}}.
type value struct {
	name string
	variable
	fallback any  // for an empty value; nil if there is none
	optional bool // an empty value leaves its member out
	isShort  bool // a random value that may come up again
}

// isUnique is true for a value that no other token will have.
func (v *value) isUnique() bool { return strings.HasPrefix(v.name, "random.") && !v.isShort }

func parseValue(text string, in scope) (*value, error) {
	steps := strings.Split(text, "|")
	v := &value{name: strings.TrimSpace(steps[0])}
	v.variable = variables[v.name]
	if object, key, isClaim := strings.Cut(v.name, ".claims."); isClaim && key != "" {
		if whole, known := variables[object+".claims"]; known {
			v.variable = variable{whole.needs, anyValue, func(f *facts) any { return memberOf(whole.get(f).(json.RawMessage), key) }}
		}
		if object == "user" { // a claim that the file names was always shown, so it may be an imported one
			v.get = func(f *facts) any { return f.claim(key) }
		}
	}
	if v.get == nil || v.needs&^in.has != 0 {
		valid := slices.DeleteFunc(slices.Sorted(maps.Keys(variables)), func(name string) bool { return variables[name].needs&^in.has != 0 })
		return nil, fmt.Errorf("{{%s}} is no value that %s can have; valid: %s", v.name, in.name, cmp.Or(strings.Join(valid, ", "), "none"))
	}
	for _, step := range steps[1:] {
		name, argument, _ := strings.Cut(strings.TrimSpace(step), " ")
		if err := v.addFilter(name, strings.TrimSpace(argument)); err != nil {
			return nil, fmt.Errorf("{{%s}}: %w", v.name, err)
		}
	}
	return v, nil
}

func memberOf(object json.RawMessage, key string) any {
	var members map[string]json.RawMessage
	if json.Unmarshal(object, &members) != nil || members[key] == nil {
		return nil
	}
	return members[key]
}
