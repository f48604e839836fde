package core

import (
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// These types are defined, with their fields and methods, in core/internal/model.
type (
	// User is what a dialect may know of a person.
	User = model.User
	// Origin is what one old system calls a user.
	Origin = model.Origin
	// Account is a User with all that is stored about it.
	Account = model.Account
	// Details is a set of the things about a user that an old system can change.
	Details = model.Details
	// Profile holds the fields that users may change themselves. Nil leaves one as it is.
	Profile = model.Profile
	// Field is a unique field of a user.
	Field = model.Field
	// ID is a user's id in one realm. Backends have keys on it, so it keeps its JSON type.
	ID = model.ID
	// IDForm is the kind of id that a realm gives out.
	IDForm = model.IDForm
	// Session is one login and all the tokens that descend from it.
	Session = model.Session
	// NewSession is a session to create.
	NewSession = model.NewSession
	// Extension adds tokens to a session.
	Extension = model.Extension
	// Token is the record of one issued token.
	Token = model.Token
	// TokenKind keeps refresh tokens from working as access tokens.
	TokenKind = model.TokenKind
	// TokenShape says what parts an opaque token has.
	TokenShape = model.TokenShape
	// TokenHash stands for a token in the store, which never sees the token itself.
	TokenHash = model.TokenHash
	// TokenRecord is all that is needed to judge a token.
	TokenRecord = model.TokenRecord
	// Challenge is a login whose password was right, and that waits for its one-time code.
	Challenge = model.Challenge
	// EventKind says what happened. Its values are stored.
	EventKind = model.EventKind
)

// The shapes of a token that has more than a secret.
const (
	// Numbered is "number|secret". A client may leave the number out.
	Numbered = model.Numbered
	// Tagged is "tag|secret", where the tag names a device.
	Tagged = model.Tagged
)

// AllRealms in a user's Realms allows every realm, also those added later.
const AllRealms = model.AllRealms

// The fields that find a user.
const (
	ByUsername = model.ByUsername
	ByEmail    = model.ByEmail
	BySubject  = model.BySubject
)

// The details of a user.
const (
	DetailPassword  = model.DetailPassword
	DetailUsername  = model.DetailUsername
	DetailEmail     = model.DetailEmail
	DetailFirstName = model.DetailFirstName
	DetailLastName  = model.DetailLastName
	DetailBlock     = model.DetailBlock
	DetailClaims    = model.DetailClaims
	DetailFactor    = model.DetailFactor
	DetailDates     = model.DetailDates
)

// The forms of id.
const (
	UUIDs     = model.UUIDs
	ULIDs     = model.ULIDs
	Integers  = model.Integers
	Digits    = model.Digits
	ObjectIDs = model.ObjectIDs
)

// The kinds of token.
const (
	AccessToken  = model.AccessToken
	RefreshToken = model.RefreshToken
)

// The kinds of event.
const (
	EventLogin           = model.EventLogin
	EventLoginFailed     = model.EventLoginFailed
	EventLockout         = model.EventLockout
	EventLogout          = model.EventLogout
	EventRegistered      = model.EventRegistered
	EventProfileChanged  = model.EventProfileChanged
	EventPasswordChanged = model.EventPasswordChanged
	EventResetRequested  = model.EventResetRequested
	EventPasswordReset   = model.EventPasswordReset
	EventAccountDeleted  = model.EventAccountDeleted
	EventLearned         = model.EventLearned
	EventKeyRotated      = model.EventKeyRotated
	EventOperator        = model.EventOperator
)

// The reasons for a refusal. Each wraps ErrRefused, which means "this credential is no good". Any other
// error says nothing about the credential, and a client must not be told to drop it.
var (
	ErrRefused        = model.ErrRefused
	ErrCredentials    = model.ErrCredentials
	ErrLocked         = model.ErrLocked
	ErrCodeMissing    = model.ErrCodeMissing
	ErrCodeWrong      = model.ErrCodeWrong
	ErrChallenge      = model.ErrChallenge
	ErrNoToken        = model.ErrNoToken
	ErrTokenInvalid   = model.ErrTokenInvalid
	ErrTokenUnusable  = model.ErrTokenUnusable
	ErrTokenNoSubject = model.ErrTokenNoSubject
	ErrTokenExpired   = model.ErrTokenExpired
	ErrTokenRevoked   = model.ErrTokenRevoked
	ErrUserUnknown    = model.ErrUserUnknown
	ErrUserDisabled   = model.ErrUserDisabled
	ErrNoLoginTime    = model.ErrNoLoginTime
	ErrOtherClient    = model.ErrOtherClient
	ErrScope          = model.ErrScope
	ErrRenewalOver    = model.ErrRenewalOver
)

// Errors that pass: the same request may work later.
var (
	ErrBusy        = model.ErrBusy
	ErrUnavailable = model.ErrUnavailable
	ErrRateLimited = model.ErrRateLimited
)

// Errors of a [Store].
var (
	ErrNotFound      = model.ErrNotFound
	ErrUsernameTaken = model.ErrUsernameTaken
	ErrEmailTaken    = model.ErrEmailTaken
	ErrDuplicate     = model.ErrDuplicate
)

// ErrForbidden means that the token is good, but may not do this.
var ErrForbidden = model.ErrForbidden

// RetryAfter returns how long [ErrLocked] or [ErrRateLimited] will last, or zero.
func RetryAfter(err error) time.Duration { return model.RetryAfter(err) }

// Fold returns the form in which usernames and addresses are compared.
func Fold(name string) string { return model.Fold(name) }

// Storable says whether every database takes the string as text.
func Storable(text string) bool { return model.Storable(text) }

// NewULID returns a ULID whose random part cannot be guessed.
func NewULID(now time.Time) string { return model.NewULID(now) }

// HashToken returns the hash under which an opaque token is stored.
func HashToken(token string) TokenHash { return model.HashToken(token) }

// HashJWT returns the hash under which a JWT is stored. It leaves the signature out.
func HashJWT(token string) TokenHash { return model.HashJWT(token) }

func reached(deadline, now time.Time) bool { return model.Reached(deadline, now) }

func notFoundAs(err, meaning error) error { return model.NotFoundAs(err, meaning) }
