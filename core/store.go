package core

import (
	"context"
	"time"
)

// Store is the engine's database. Each method is atomic, and durable when it
// returns. What is missing is [ErrNotFound]; a failure of the database wraps
// [ErrUnavailable].
type Store interface {
	UserStore
	SessionStore
	GuardStore
	KeyStore
	TrailStore
}

// UserStore holds accounts and their ids.
type UserStore interface {
	// CreateUser fails with ErrUsernameTaken or ErrEmailTaken, ignoring case, also for a reserved name.
	CreateUser(ctx context.Context, account *Account) error
	FindUser(ctx context.Context, by Field, value string) (*Account, error)
	// FindUserByID returns the account with an id in a realm, and that id as stored.
	FindUserByID(ctx context.Context, realm, id string) (*Account, ID, error)
	// UpdateUser runs change on the locked account and announces the user in
	// the change log. If change moves the epoch, all the user's sessions end;
	// if it changes the address, their pending resets expire.
	UpdateUser(ctx context.Context, subject string, change func(*Account) error) (*Account, error)
	// DeleteUser removes the account, its ids and its sessions, and announces the user.
	DeleteUser(ctx context.Context, subject string) error
	// EnsureID returns the user's id in a realm, and gives one out if there is none.
	EnsureID(ctx context.Context, subject, realm string, form IDForm) (ID, error)
	// SetLastLogin changes nothing that a token depends on, and announces nothing.
	SetLastLogin(ctx context.Context, subject string, at time.Time) error
}

// SessionStore holds sessions and the hashes of their tokens.
type SessionStore interface {
	// CreateSession fails with ErrNotFound if the user is gone or the epoch has
	// moved, and with ErrDuplicate if one of the tokens is on record.
	CreateSession(ctx context.Context, session NewSession) error
	// ExtendSession fails with ErrNotFound if the session has ended or is delegated,
	// or the token to spend or prolong is gone; and with ErrDuplicate as CreateSession does.
	ExtendSession(ctx context.Context, extension Extension) error
	// UpdateSession runs change on the locked session and announces its user.
	UpdateSession(ctx context.Context, id string, change func(*Session) error) (*Session, error)
	// FindToken leaves out the session's Delegated and Note.
	FindToken(ctx context.Context, hash TokenHash) (*TokenRecord, error)
	// DeleteToken removes a refresh token. Of simultaneous calls exactly one succeeds.
	DeleteToken(ctx context.Context, sessionID string, hash TokenHash) error
	// TouchSessions sets the time of last use.
	TouchSessions(ctx context.Context, ids []string, at time.Time) error
}

// Failures counts the wrong passwords for one account or unknown name.
type Failures struct {
	Count     int
	ExpiresAt time.Time
}

// Reset is a pending password reset.
type Reset struct {
	Hash      TokenHash
	Subject   string
	CreatedAt time.Time
	ExpiresAt time.Time
	Realm     string
}

// GuardStore holds what protects passwords.
type GuardStore interface {
	// Failures returns a zero count for a key that has none.
	Failures(ctx context.Context, key string) (Failures, error)
	// UpdateFailures runs change under a lock on the key. A zero count is deleted.
	// While the database takes no writes it fails, also if nothing changes.
	UpdateFailures(ctx context.Context, key string, change func(*Failures)) error
	// CreateReset fails with ErrRateLimited if limit is above zero and the user
	// has had that many resets since the given time.
	CreateReset(ctx context.Context, reset Reset, limit int, since time.Time) error
	FindReset(ctx context.Context, hash TokenHash) (Reset, error)
}

// Key is a generated secret. A realm has one that signs, and may have retired ones that only verify.
type Key struct {
	Realm     string
	Secret    string
	CreatedAt time.Time
	ExpiresAt time.Time // zero for the key that signs
}

// RealmState is what a store knows of a realm beside its keys.
type RealmState struct {
	// Cutoff is when its keys were last replaced after a leak. No JWT from before it counts.
	Cutoff time.Time
	// SecretIsSetting is true if the server that last opened it signs with the operator's secret.
	SecretIsSetting bool
	// Staged is true if the realm has ever followed an old server.
	Staged bool
}

// Changes tells an engine what other processes have made stale.
type Changes struct {
	Position int64
	Subjects []string
	All      bool // keys changed, or more than the log can list
}

// KeyStore holds the keys, and the log that announces changes to keys and users.
type KeyStore interface {
	Keys(ctx context.Context) ([]Key, error)
	// EnsureKey stores the key unless its realm has one that signs.
	EnsureKey(ctx context.Context, key Key) error
	// RotateKey makes the key the one that signs. The old one verifies until the
	// realm's sessions have expired, and at least until keepUntil.
	RotateKey(ctx context.Context, key Key, keepUntil time.Time) error
	// ReplaceKeys makes the key its realm's only one, ends the realm's sessions and
	// reset links, and moves its cutoff to the time at which the key was created.
	ReplaceKeys(ctx context.Context, key Key) error
	// ChangesSince misses no change that was committed before the call.
	ChangesSince(ctx context.Context, position int64) (Changes, error)
}

// Purge says what a store may forget.
type Purge struct {
	ExpiredBefore time.Time // tokens, sessions, failures, resets and keys
	EventsBefore  time.Time
	ResetsBefore  time.Time // a later one still counts toward its user's limit, expired or not
	// Keep bounds what strangers can cause: failure counts for unknown names,
	// and each of the event kinds in Noisy. The oldest go first.
	Keep  int
	Noisy []EventKind
}

// TrailStore holds the audit trail, and keeps the database from growing.
type TrailStore interface {
	AppendEvents(ctx context.Context, events []Event) error
	// Purge works in small steps, each atomic, so that it holds up no login.
	Purge(ctx context.Context, purge Purge) error
}
