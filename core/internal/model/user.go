// Package model holds the types that the engine shares with the rules of the stages. Package core exports them under the same names.
package model

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/authglot/authglot/core/totp"
)

// AllRealms in [User.Realms] allows every realm, also those added later.
const AllRealms = "*"

const (
	maxNameRunes = 254
)

// User is what a dialect may know of a person.
type User struct {
	Subject   string // UUID
	Username  string // optional
	Email     string // optional
	FirstName string
	LastName  string
	Realms    []string        // where the user may log in
	Claims    json.RawMessage // an object of extra claims from the operator, or empty
	// PrivateClaims is an object of claims from an import, or empty. They are for the application, and
	// a client must see one only where its API asks for it by name. No name is in both objects.
	PrivateClaims json.RawMessage
	Disabled      bool
	DisabledUntil time.Time
	// Epoch counts revocations. A write that rests on an earlier check of a
	// password or token names the epoch it saw, and fails if that has moved.
	Epoch int64
	// Origins holds the old systems that the user came from. Their names stay theirs through a rename or delete.
	Origins []Origin
	// OwnIn names the realms in which the account is the engine's, also while their old servers run.
	OwnIn []string
	// OwnFactor is true if the user got their second factor here. No old server would ask for it, so the account is the engine's in every realm.
	OwnFactor bool
}

// Origin is what one old system calls a user.
type Origin struct {
	Realm           string // or AllRealms, if it is not known which
	Username, Email string
}

// KnownAs returns the names under which a realm's old backend finds the user: those that they came with,
// from that realm if it is one of their origins. Where there is none, it is the present name.
func (u *User) KnownAs(realm string) (username, email string) {
	if len(u.Origins) == 0 {
		return u.Username, u.Email
	}
	origin := u.Origins[max(0, slices.IndexFunc(u.Origins, func(o Origin) bool { return o.Realm == realm }))]
	return cmp.Or(origin.Username, u.Username), cmp.Or(origin.Email, u.Email)
}

// Account is a User with all that is stored about it.
type Account struct {
	User
	PasswordHash string
	// Rehashed tells the store that PasswordHash is a new hash of the same password. It is not stored.
	Rehashed bool
	// ReservesName tells the store to keep a name for this user for good. It is not stored.
	ReservesName string
	// KeptSession tells the store which session outlasts a revocation. It is not stored.
	KeptSession string
	// OwnEmail is true if the user chose the address. Nothing proves that it is theirs.
	OwnEmail    bool
	CreatedAt   time.Time
	LastLoginAt time.Time
	RevokedAt   time.Time
	// NeedsFactor is true if the password alone is not enough. Without a Factor, the engine then lets the user in with nothing.
	NeedsFactor bool
	// Factor holds the secrets of the user's one-time codes, as a vault of package totp has sealed them. It implies NeedsFactor.
	Factor string
	// PendingFactor is a secret that counts only once a code has confirmed it.
	PendingFactor string
	// RemovedSecrets holds the secrets that were removed or replaced in the engine.
	// No import brings those back.
	RemovedSecrets totp.Removed
	// AskedIn names the realm whose old server asks the user for more than the password, as far as its traffic has shown.
	AskedIn string
	// ChangedHere holds what the operator or the user has changed in the engine. The store keeps it up to date.
	ChangedHere Details
	// LearnedAt is when an old server's traffic last told us something new of the user.
	LearnedAt time.Time
}

// Details is a set of the things about a user that an old system can change. The values are stored.
type Details int64

// The details.
const (
	DetailPassword Details = 1 << iota
	DetailUsername
	DetailEmail
	DetailFirstName
	DetailLastName
	DetailBlock
	DetailClaims
	DetailFactor
	DetailDates
)

// ChangedSince returns the details in which the account differs from an earlier state, dates aside.
func (a *Account) ChangedSince(before *Account) (changed Details) {
	note := func(detail Details, differs bool) {
		if differs {
			changed |= detail
		}
	}
	note(DetailPassword, before.PasswordHash != a.PasswordHash && !a.Rehashed)
	note(DetailUsername, before.Username != a.Username)
	note(DetailEmail, before.Email != a.Email)
	note(DetailFirstName, before.FirstName != a.FirstName)
	note(DetailLastName, before.LastName != a.LastName)
	note(DetailBlock, before.Disabled != a.Disabled || !before.DisabledUntil.Equal(a.DisabledUntil))
	note(DetailClaims, !bytes.Equal(before.Claims, a.Claims) || !bytes.Equal(before.PrivateClaims, a.PrivateClaims))
	note(DetailFactor, before.NeedsFactor != a.NeedsFactor || before.Factor != a.Factor)
	return changed
}

// HasFactorRemoved says whether the user is without a second factor because it was removed in the engine.
func (a *Account) HasFactorRemoved() bool { return a.ChangedHere&DetailFactor != 0 && !a.NeedsFactor }

// Name returns the username, or else the e-mail address.
func (u *User) Name() string {
	if u.Username != "" {
		return u.Username
	}
	return u.Email
}

// HasName says whether a name is the user's username or address.
func HasName(u *User, name string) bool {
	return name != "" && (Fold(name) == Fold(u.Username) || Fold(name) == Fold(u.Email))
}

// GoesBy says whether a username is the user's. For one who has none here, it takes their name in a realm's old system.
func GoesBy(u *User, realm, username string) bool {
	theirs, _ := u.KnownAs(realm)
	return Fold(username) == Fold(cmp.Or(u.Username, theirs))
}

// IsOwner says whether the name that came with a token is the user's.
func IsOwner(u *User, realm, name string, isAddress bool) bool {
	if !isAddress {
		return name == u.Username || GoesBy(u, realm, name)
	}
	_, theirs := u.KnownAs(realm)
	return name == u.Email || Fold(name) == Fold(cmp.Or(u.Email, theirs))
}

// OriginIn returns the index of a realm among the user's origins, or -1.
func OriginIn(u *User, realm string) int {
	if i := slices.IndexFunc(u.Origins, func(o Origin) bool { return o.Realm == realm }); i >= 0 || !u.Allows(realm) {
		return i
	}
	return slices.IndexFunc(u.Origins, func(o Origin) bool { return o.Realm == AllRealms })
}

// CameFrom says whether a realm's old system knows the user.
func CameFrom(u *User, realm string) bool { return OriginIn(u, realm) >= 0 }

// OriginIn is the function of that name, for other packages.
func (u *User) OriginIn(realm string) int { return OriginIn(u, realm) }

// IsAmong says whether a list holds the user's subject, or a name that they have here or at a realm's old server.
func (u *User) IsAmong(names []string, realm string) bool {
	username, email := u.KnownAs(realm)
	theirs := User{Username: username, Email: email}
	return slices.ContainsFunc(names, func(name string) bool { return name == u.Subject || HasName(u, name) || HasName(&theirs, name) })
}

// RenamedHere returns the names that differ from those at a realm's old server. One that the user lacks here does not count.
func (u *User) RenamedHere(realm string) (renamed Details) {
	i := OriginIn(u, realm)
	if i < 0 {
		return 0
	}
	if u.Username != "" && u.Username != u.Origins[i].Username {
		renamed |= DetailUsername
	}
	if u.Email != "" && u.Email != u.Origins[i].Email {
		renamed |= DetailEmail
	}
	return renamed
}

// Allows says whether the user may use a realm.
func (u *User) Allows(realm string) bool {
	return slices.Contains(u.Realms, realm) || slices.Contains(u.Realms, AllRealms)
}

// Active says whether the user is enabled at a given time.
func (u *User) Active(now time.Time) bool { return !u.Disabled && !now.Before(u.DisabledUntil) }

// IsBlockedBySource says whether the user is disabled only because an import from a realm's old system has said so.
func (a *Account) IsBlockedBySource(realm string, now time.Time) bool {
	return !a.Active(now) && a.ChangedHere&DetailBlock == 0 && OriginIn(&a.User, realm) == 0
}

// Revoke ends all the account's tokens, once the account is stored.
func (a *Account) Revoke(now time.Time) {
	a.Epoch++
	if now.After(a.RevokedAt) {
		a.RevokedAt = now
	}
}

// Validate checks the fields that come from outside.
func (u *User) Validate() error {
	// An old server may show only an id, or a name that is another user's here.
	if isLearned := u.Subject != "" && len(u.Origins) > 0; u.Username == "" && u.Email == "" && !isLearned {
		return errors.New("a user needs a username or an e-mail address")
	}
	if !PlainName(u.Username) {
		return errors.New("the username is too long, has a control character, or starts or ends with a space")
	}
	if at := strings.LastIndexByte(u.Email, '@'); !PlainName(u.Email) || u.Email != "" && (at < 1 || at == len(u.Email)-1) {
		return errors.New("the e-mail address is not valid")
	}
	for _, name := range []string{u.FirstName, u.LastName} {
		if !Storable(name) || utf8.RuneCountInString(name) > maxNameRunes {
			return errors.New("a first or last name is too long or is not text")
		}
	}
	return cmp.Or(validateClaims(u.Claims), validateClaims(u.PrivateClaims))
}

// Storable says whether every database takes the string as text.
func Storable(text string) bool { return utf8.ValidString(text) && !strings.ContainsRune(text, 0) }

// PlainName keeps out what a header would lose or act on: names travel in
// headers, where "admin " would arrive as "admin".
func PlainName(name string) bool {
	return utf8.ValidString(name) && utf8.RuneCountInString(name) <= maxNameRunes &&
		name == strings.TrimSpace(name) && !strings.ContainsFunc(name, unicode.IsControl)
}

// Fold returns the form in which usernames and addresses are compared.
func Fold(name string) string {
	if isASCII(name) {
		return strings.ToLower(name)
	}
	return norm.NFC.String(cases.Fold().String(norm.NFD.String(name)))
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

// Field is a unique field of a user.
type Field int

// The fields that find a user.
const (
	ByUsername Field = iota
	ByEmail
	BySubject
)

// Profile holds the fields that users may change themselves. Nil leaves one as it is.
type Profile struct{ Email, FirstName, LastName, Username *string }
