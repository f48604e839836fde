package storage

import (
	"context"
	"crypto/sha256"
	"database/sql/driver"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// earlyLogoutLife is far longer than any instance takes to learn a token that it has seen.
const earlyLogoutLife = 10 * time.Minute

// ForeignToken says whether a token was ever learned or imported. The proof is zero for an imported one.
func (s *Store) ForeignToken(ctx context.Context, hash core.TokenHash) (proof core.TokenHash, known bool, err error) {
	imported := sha256.Sum256([]byte("token\x00" + string(hash[:]))) // as the importer makes its fingerprint
	var stored []byte
	err = s.read(ctx, func(db *gorm.DB) error {
		return db.ConnPool.QueryRowContext(db.Statement.Context, `SELECT (SELECT proof FROM foreign_tokens WHERE hash = $1),
			EXISTS (SELECT 1 FROM imported_rows WHERE fingerprint = $2)`, hash[:], imported[:len(Fingerprint{})]).Scan(&stored, &known)
	})
	copy(proof[:], stored)
	return proof, known || stored != nil, err
}

const insertForeignToken = "INSERT INTO foreign_tokens (hash, proof, expires_at, stored_at, subject, realm) "

// foreignValues keeps the row of a token with no expiry of its own for good, since we cannot know how long the old server takes it.
func foreignValues(token core.Token, more ...any) []any {
	if token.Proof == token.Hash || token.ExpiryAssumed {
		token.ExpiresAt = time.Time{}
	}
	return append([]any{token.Hash[:], token.Proof[:], toMicros(token.ExpiresAt), toMicros(time.Now())}, more...)
}

// AcceptToken records that the old server takes a token which is on record, until the token's new expiry. A later word stays.
func (s *Store) AcceptToken(ctx context.Context, subject, sessionID string, token core.Token) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		var session sessionRow
		if err := tx.Clauses(forUpdate).Take(&session, "id = ?", sessionID).Error; err != nil {
			return err
		}
		// A token without an expiry of its own lasts as long as its session.
		n, err := exec(tx, `UPDATE tokens SET refused = FALSE, heard_at = $1, expires_at = CASE WHEN expires_at = 0 THEN 0 ELSE CAST($2 AS BIGINT) END
			WHERE hash = $3 AND heard_at <= $1`, toMicros(token.HeardAt), toMicros(token.ExpiresAt), token.Hash[:])
		if n == 0 {
			return err
		}
		_, err = exec(tx, "UPDATE sessions SET "+lastingUntil+" WHERE id = $2 AND NOT revoked AND version = 0", toMicros(token.ExpiresAt), sessionID)
		if err != nil {
			return err
		}
		_, err = exec(tx, insertForeignToken+"VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING", foreignValues(token, subject, session.Realm)...)
		if err != nil {
			return err
		}
		return announce(tx, subject)
	})
}

// RefuseTokens records that the old server no longer takes some of a user's tokens.
func (s *Store) RefuseTokens(ctx context.Context, refusal core.Refusal) error {
	at := toMicros(refusal.At)
	return s.write(ctx, func(tx *gorm.DB) error {
		if _, err := lockUser(tx, refusal.Subject); err != nil {
			return err
		}
		sessions := func() *gorm.DB {
			query := tx.Table("sessions").Where("subject = ? AND realm = ? AND NOT revoked", refusal.Subject, refusal.Realm)
			if refusal.SessionID != "" {
				return query.Where("id = ?", refusal.SessionID)
			}
			return query.Where("id <> ?", refusal.KeptSession)
		}
		// Session before token, as in ExtendSession: the other order could deadlock.
		if err := sessions().Clauses(forUpdate).Pluck("id", &[]string{}).Error; err != nil {
			return err
		}
		if refusal.Sweeps {
			if err := tx.Exec("DELETE FROM tokens WHERE refused AND session_id IN (?)", sessions().Select("id")).Error; err != nil {
				return err
			}
		}
		tokens := tx.Table("tokens").Where("NOT refused AND session_id IN (?)", sessions().Select("id"))
		for _, kept := range refusal.KeptTokens {
			tokens = tokens.Where("hash <> ?", storedHash(kept))
		}
		switch {
		case refusal.Hash != nil:
			tokens = tokens.Where("hash = ?", storedHash(*refusal.Hash))
		case refusal.Unheard:
			tokens = tokens.Where("heard_at = 0")
		case refusal.SessionID == "" || refusal.KeptTokens != nil:
			tokens = tokens.Where("heard_at <= ?", at)
		}
		// A heard_at of zero stays, since it marks the tokens that may be our own.
		refused := tokens.Updates(map[string]any{"refused": true, "heard_at": gorm.Expr("CASE WHEN heard_at BETWEEN 1 AND ? THEN ? ELSE heard_at END", at, at)})
		if refused.RowsAffected == 0 {
			return refused.Error
		}
		// What the operator has set stays.
		touched := sessions().Where("version = 0 AND EXISTS (SELECT 1 FROM tokens WHERE session_id = sessions.id AND refused)")
		// A token without an expiry of its own lasts as long as its session.
		if err := touched.Update("expires_at", gorm.Expr("coalesce(nullif("+lastTokenExpiry+", 0), expires_at)")).Error; err != nil {
			return err
		}
		return announce(tx, refusal.Subject)
	})
}

// storedHash keeps GORM from taking a hash for a list of numbers.
type storedHash core.TokenHash

func (h storedHash) Value() (driver.Value, error) { return h[:], nil }

// HasEndedTokens says whether any token of a user was ended here that the realm's old server may still take.
func (s *Store) HasEndedTokens(ctx context.Context, realm, subject string) (has bool, err error) {
	err = s.read(ctx, func(db *gorm.DB) error {
		return db.Raw(`SELECT EXISTS (SELECT 1 FROM sessions WHERE subject = @subject AND realm = @realm AND (revoked OR disabled))
			OR EXISTS (SELECT 1 FROM foreign_tokens f WHERE subject = @subject AND realm = @realm AND NOT EXISTS (SELECT 1 FROM tokens WHERE hash = f.hash))`,
			map[string]any{"subject": subject, "realm": realm}).Row().Scan(&has)
	})
	return has, err
}

// NoteEarlyLogout keeps the logout of a token that is not on record, for a while.
func (s *Store) NoteEarlyLogout(ctx context.Context, token core.TokenHash, logout core.Logout) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		_, err := exec(tx, `INSERT INTO early_logouts (hash, reach, at, expires_at) VALUES ($1, $2, $3, $4)
			ON CONFLICT (hash) DO UPDATE SET reach = excluded.reach, at = excluded.at, expires_at = excluded.expires_at`,
			token[:], int64(logout.Reach), toMicros(logout.At), toMicros(logout.At.Add(earlyLogoutLife)))
		return err
	})
}

// FindEarlyLogout returns what [Store.NoteEarlyLogout] has kept.
func (s *Store) FindEarlyLogout(ctx context.Context, token core.TokenHash) (logout core.Logout, err error) {
	var at micros
	err = s.read(ctx, func(db *gorm.DB) error {
		return db.ConnPool.QueryRowContext(db.Statement.Context, "SELECT reach, at FROM early_logouts WHERE hash = $1", token[:]).Scan(&logout.Reach, &at)
	})
	logout.At = at.time()
	return logout, err
}
