package model

import "time"

// These types hold what an old server has said, on its way to and from the store.

// Standing is an old server's last word on a user's stored password.
type Standing struct {
	At      time.Time // zero if it has said nothing
	Refused bool
	// LoggedIn is true if it has given a token without a scope for the password, and not only stored it.
	LoggedIn bool
	// NeedsMore is true if that login held a field that the dialect does not read, or lacked a code of the user's secret.
	NeedsMore bool
	// Rehashed tells the store that the hash is a new one of the same password. It is not stored.
	Rehashed bool
}

// Refusal picks tokens that an old server no longer takes. Unlike a revocation, it lasts only until that server accepts them again.
type Refusal struct {
	Realm, Subject string
	At             time.Time
	// Each of these that is set narrows it. With none, it covers all that the server has not accepted since.
	SessionID string
	Hash      *TokenHash
	Unheard   bool // those on which the server has never spoken
	// KeptSession is left out.
	KeptSession string
	// KeptTokens are left out, and so are those that the server has accepted since.
	KeptTokens []TokenHash
	// Sweeps deletes those that were refused before.
	Sweeps bool
}

// Reach says how much a logout ends. Its values are stored.
type Reach int

// The reaches.
const (
	OneToken Reach = iota + 1
	WholeSession
	WholeSessionForGood
	AllSessions
	OtherSessions
)

// Logout is a logout at an old server.
type Logout struct {
	Reach Reach
	At    time.Time
}

// Reassignment gives an id in a realm to a new user, because the old server seems to have done so.
type Reassignment struct {
	Realm string
	ID    ID
	From  string // a subject
	To    *Account
	// TrustedFrom is the time before which a token that names the id is the earlier user's.
	TrustedFrom time.Time
}
