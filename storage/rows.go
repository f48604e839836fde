package storage

import (
	"database/sql"
	"database/sql/driver"
	"fmt"
	"strings"
	"time"

	"gorm.io/gorm/clause"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/core/totp"
)

// These lock the selected rows on PostgreSQL. SQLite has one writer, and its driver drops the clauses.
var (
	forUpdate  = clause.Locking{Strength: clause.LockingStrengthUpdate}
	skipLocked = clause.Locking{Strength: clause.LockingStrengthUpdate, Options: clause.LockingOptionsSkipLocked}
)

// micros is a time as stored: microseconds since 1970, with 0 for the zero time.
type micros int64

func toMicros(t time.Time) micros {
	if t.IsZero() {
		return 0
	}
	return micros(t.UnixMicro())
}

func (m micros) time() time.Time {
	if m == 0 {
		return time.Time{}
	}
	return time.UnixMicro(int64(m)).UTC()
}

// Value and Scan spare database/sql its reflection.
func (m micros) Value() (driver.Value, error) { return int64(m), nil }

func (m *micros) Scan(value any) error {
	n, ok := value.(int64)
	if !ok {
		return fmt.Errorf("a stored time is a %T", value)
	}
	*m = micros(n)
	return nil
}

// GORM fills fields named CreatedAt from its own clock unless it is told not to.
type userRow struct {
	Subject        string `gorm:"primaryKey"`
	Username       string
	UsernameKey    sql.NullString
	Email          string
	EmailKey       sql.NullString
	OwnEmail       bool
	FirstName      string
	LastName       string
	Realms         string
	Claims         string
	Disabled       bool
	DisabledUntil  micros
	Epoch          int64
	PasswordHash   string
	HashKind       string
	CreatedAt      micros `gorm:"autoCreateTime:false"`
	LastLoginAt    micros
	RevokedAt      micros
	Origins        string
	PrivateClaims  string
	NeedsFactor    bool
	Factor         string
	PendingFactor  string
	AskedIn        string
	OwnFactor      bool
	RemovedSecrets string
	OwnIn          string
	LearnedAt      micros
	ChangedHere    int64
}

func (userRow) TableName() string { return "users" }

func nameKey(name string) sql.NullString {
	return sql.NullString{String: core.Fold(name), Valid: name != ""}
}

func toUserRow(a *core.Account) *userRow {
	return &userRow{
		Subject: a.Subject, Username: a.Username, UsernameKey: nameKey(a.Username),
		Email: a.Email, EmailKey: nameKey(a.Email), OwnEmail: a.OwnEmail, FirstName: a.FirstName, LastName: a.LastName,
		Realms: strings.Join(a.Realms, ","), Claims: string(a.Claims),
		Disabled: a.Disabled, DisabledUntil: toMicros(a.DisabledUntil), Epoch: a.Epoch,
		PasswordHash: a.PasswordHash, HashKind: password.Kind(a.PasswordHash),
		CreatedAt: toMicros(a.CreatedAt), LastLoginAt: toMicros(a.LastLoginAt), RevokedAt: toMicros(a.RevokedAt),
		Origins: encodeOrigins(&a.User), PrivateClaims: string(a.PrivateClaims),
		NeedsFactor: a.NeedsFactor || a.Factor != "", Factor: a.Factor, PendingFactor: a.PendingFactor, OwnFactor: a.OwnFactor && a.Factor != "",
		RemovedSecrets: string(a.RemovedSecrets), AskedIn: a.AskedIn, OwnIn: strings.Join(a.OwnIn, ","), LearnedAt: toMicros(a.LearnedAt), ChangedHere: int64(a.ChangedHere),
	}
}

func (r *userRow) user() core.User {
	user := core.User{
		Subject: r.Subject, Username: r.Username, Email: r.Email, FirstName: r.FirstName, LastName: r.LastName,
		Disabled: r.Disabled, DisabledUntil: r.DisabledUntil.time(), Epoch: r.Epoch, Origins: decodeOrigins(r.Origins, r.Username, r.Email),
		OwnFactor: r.OwnFactor,
	}
	if r.Realms != "" {
		user.Realms = strings.Split(r.Realms, ",")
	}
	if r.Claims != "" {
		user.Claims = []byte(r.Claims)
	}
	if r.PrivateClaims != "" {
		user.PrivateClaims = []byte(r.PrivateClaims)
	}
	if r.OwnIn != "" {
		user.OwnIn = strings.Split(r.OwnIn, ",")
	}
	return user
}

func (r *userRow) account() *core.Account {
	return &core.Account{
		User: r.user(), PasswordHash: r.PasswordHash, OwnEmail: r.OwnEmail,
		CreatedAt: r.CreatedAt.time(), LastLoginAt: r.LastLoginAt.time(), RevokedAt: r.RevokedAt.time(),
		NeedsFactor: r.NeedsFactor, Factor: r.Factor, PendingFactor: r.PendingFactor, RemovedSecrets: totp.Removed(r.RemovedSecrets),
		AskedIn: r.AskedIn, LearnedAt: r.LearnedAt.time(), ChangedHere: core.Details(r.ChangedHere),
	}
}

type idRow struct {
	Subject     string
	Realm       string
	ID          string
	IsNumber    bool
	TrustedFrom micros
	CountedAt   micros
}

func (idRow) TableName() string { return "user_ids" }

func (r idRow) id() core.ID { return core.ID{Text: r.ID, Numeric: r.IsNumber} }

type sessionRow struct {
	ID         string `gorm:"primaryKey"`
	Subject    string
	Realm      string
	UserID     string
	IDIsNumber bool
	CreatedAt  micros `gorm:"autoCreateTime:false"`
	ExpiresAt  micros
	LastUsedAt micros
	Revoked    bool
	Disabled   bool
	Delegated  bool
	Note       string
	Version    int64
}

func (sessionRow) TableName() string { return "sessions" }

func toSessionRow(s *core.Session) *sessionRow {
	return &sessionRow{
		ID: s.ID, Subject: s.Subject, Realm: s.Realm, UserID: s.UserID.Text, IDIsNumber: s.UserID.Numeric,
		CreatedAt: toMicros(s.CreatedAt), ExpiresAt: toMicros(s.ExpiresAt), LastUsedAt: toMicros(s.LastUsedAt),
		Revoked: s.Revoked, Disabled: s.Disabled, Delegated: s.Delegated, Note: s.Note, Version: s.Version,
	}
}

func (r *sessionRow) session() core.Session {
	return core.Session{
		ID: r.ID, Subject: r.Subject, Realm: r.Realm, UserID: core.ID{Text: r.UserID, Numeric: r.IDIsNumber},
		CreatedAt: r.CreatedAt.time(), ExpiresAt: r.ExpiresAt.time(), LastUsedAt: r.LastUsedAt.time(),
		Revoked: r.Revoked, Disabled: r.Disabled, Delegated: r.Delegated, Note: r.Note, Version: r.Version,
	}
}
