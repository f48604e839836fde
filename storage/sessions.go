package storage

import (
	"context"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

const (
	// lastingUntil makes a session last until $1 at least, where 0 is for ever.
	lastingUntil = "expires_at = CASE WHEN CAST($1 AS BIGINT) = 0 OR expires_at > 0 AND expires_at < $1 THEN $1 ELSE expires_at END"
	// lastTokenExpiry is when the last token that a session has left ends.
	lastTokenExpiry = `coalesce((SELECT CASE WHEN min(t.expires_at) = 0 THEN 0 ELSE max(t.expires_at) END
		FROM tokens t WHERE t.session_id = sessions.id AND NOT t.refused), created_at)`
)

// CreateSession implements [core.SessionStore].
func (s *Store) CreateSession(ctx context.Context, n core.NewSession) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		if n.Cutoff != nil {
			if err := s.checkCutoff(tx, n.Session.Realm, *n.Cutoff); err != nil {
				return err
			}
		}
		return createSession(tx, n)
	})
}

func createSession(tx *gorm.DB, n core.NewSession) error {
	var loginAt micros
	if n.IsLogin {
		loginAt = toMicros(n.Session.CreatedAt)
	}
	// The update also locks the user, so a revocation is wholly before or wholly after.
	err := execOne(tx, core.ErrNotFound, `UPDATE users
		SET last_login_at = CASE WHEN last_login_at < $1 THEN $1 ELSE last_login_at END WHERE subject = $2 AND epoch = $3`,
		loginAt, n.Session.Subject, n.Epoch)
	if err == nil {
		err = tx.Create(toSessionRow(&n.Session)).Error
	}
	if err != nil {
		return err
	}
	return insertTokens(tx, n.Session.ID, n.Tokens)
}

func insertTokens(tx *gorm.DB, sessionID string, tokens []core.Token) error {
	for _, token := range tokens {
		storedAt := toMicros(time.Now()) // only its order counts
		var pair []byte
		if token.Pair != (core.TokenHash{}) {
			pair = token.Pair[:]
		}
		_, err := exec(tx, `INSERT INTO tokens (hash, session_id, kind, expires_at, pair, stored_at, heard_at, scope, client, tag, digest)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)`,
			token.Hash[:], sessionID, int64(token.Kind), toMicros(token.ExpiresAt), pair, storedAt, toMicros(token.HeardAt), token.Scope,
			token.Client, token.Tag, token.Digest)
		if err == nil && token.Proof != (core.TokenHash{}) {
			_, err = exec(tx, insertForeignToken+`VALUES ($1, $2, $3, $4, (SELECT subject FROM sessions WHERE id = $5),
				(SELECT realm FROM sessions WHERE id = $5))`, foreignValues(token, sessionID)...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// ExtendSession implements [core.SessionStore].
func (s *Store) ExtendSession(ctx context.Context, x core.Extension) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		err := execOne(tx, core.ErrNotFound, "UPDATE sessions SET "+lastingUntil+" WHERE id = $2 AND NOT revoked AND NOT disabled AND NOT delegated",
			toMicros(x.ExpiresAt), x.SessionID)
		if err == nil && x.Spend != nil {
			err = execOne(tx, core.ErrNotFound, "DELETE FROM tokens WHERE hash = $1", x.Spend[:])
		}
		if err == nil && x.Prolong != nil {
			err = execOne(tx, core.ErrNotFound, "UPDATE tokens SET expires_at = $1 WHERE hash = $2",
				toMicros(x.Prolong.ExpiresAt), x.Prolong.Hash[:])
		}
		if err == nil {
			err = insertTokens(tx, x.SessionID, x.Add)
		}
		if err == nil && x.End != nil {
			err = endToken(tx, x.SessionID, *x.End)
		}
		if err != nil || x.End == nil && !x.Announces {
			return err
		}
		return announceHolder(tx, x.SessionID)
	})
}

func endToken(tx *gorm.DB, sessionID string, hash core.TokenHash) error {
	// An old server that verifies our tokens would vouch for this one.
	_, err := exec(tx, insertForeignToken+`SELECT t.hash, t.hash, t.expires_at, t.stored_at, s.subject, s.realm FROM tokens t
		JOIN sessions s ON s.id = t.session_id JOIN stages g ON g.realm = s.realm WHERE t.hash = $1 ON CONFLICT DO NOTHING`, hash[:])
	if err != nil {
		return err
	}
	_, err = exec(tx, "DELETE FROM tokens WHERE hash = $1 AND session_id = $2", hash[:], sessionID)
	return err
}

func announceHolder(tx *gorm.DB, sessionID string) error {
	var subject string
	if err := tx.Raw("SELECT subject FROM sessions WHERE id = ?", sessionID).Row().Scan(&subject); err != nil {
		return err
	}
	return announce(tx, subject)
}

// DeleteToken implements [core.SessionStore].
func (s *Store) DeleteToken(ctx context.Context, sessionID string, hash core.TokenHash) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		// Session before token, as in ExtendSession: the other order could deadlock.
		if err := tx.Clauses(forUpdate).Take(&sessionRow{}, "id = ?", sessionID).Error; err != nil {
			return err
		}
		if err := execOne(tx, core.ErrNotFound, "DELETE FROM tokens WHERE hash = $1", hash[:]); err != nil {
			return err
		}
		_, err := exec(tx, "UPDATE sessions SET expires_at = "+lastTokenExpiry+" WHERE id = $1", sessionID)
		return err
	})
}

// UpdateSession implements [core.SessionStore].
func (s *Store) UpdateSession(ctx context.Context, id string, change func(*core.Session) error) (*core.Session, error) {
	if !core.Storable(id) {
		return nil, core.ErrNotFound
	}
	var session core.Session
	err := s.write(ctx, func(tx *gorm.DB) error {
		var row sessionRow
		if err := tx.Clauses(forUpdate).Take(&row, "id = ?", id).Error; err != nil {
			return err
		}
		session = row.session()
		if err := change(&session); err != nil {
			return fromCaller(err)
		}
		if session.Revoked && session.ExpiresAt.IsZero() {
			session.ExpiresAt = session.CreatedAt // see endSessions
		}
		if err := tx.Select("*").Omit("id", "subject").Updates(toSessionRow(&session)).Error; err != nil {
			return err
		}
		return announce(tx, session.Subject)
	})
	if err != nil {
		return nil, err
	}
	return &session, nil
}

// endSessions keeps the rows until their tokens expire, since a JWT with no
// record may pass for the old server's. One that never expires is handed to the purge.
func endSessions(tx *gorm.DB, condition, value string) error {
	return tx.Model(&sessionRow{}).Where(condition, value).Where("NOT revoked").Updates(map[string]any{
		"revoked":    true,
		"expires_at": gorm.Expr("CASE WHEN expires_at = 0 THEN created_at ELSE expires_at END"),
	}).Error
}

// EndRealmSessions ends all of a user's logins in one realm.
func (s *Store) EndRealmSessions(ctx context.Context, realm, subject string) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		if _, err := lockUser(tx, subject); err != nil {
			return err
		}
		// Also one that an instance with a quicker clock has begun.
		if err := endSessions(tx.Where("realm = ?", realm), "subject = ?", subject); err != nil {
			return err
		}
		return endRealmSessions(tx, realm, subject, s.now())
	})
}

// EndOtherSessions is [Store.EndRealmSessions] for all but one of them.
func (s *Store) EndOtherSessions(ctx context.Context, realm, subject, keptID string) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		if _, err := lockUser(tx, subject); err != nil {
			return err
		}
		if err := endSessions(tx.Where("realm = ? AND id <> ?", realm, keptID), "subject = ?", subject); err != nil {
			return err
		}
		if err := distrustUnrecorded(tx, realm, subject, s.now()); err != nil {
			return err
		}
		return announce(tx, subject)
	})
}

// TouchSessions implements [core.SessionStore].
func (s *Store) TouchSessions(ctx context.Context, ids []string, at time.Time) error {
	for chunk := range slices.Chunk(ids, stepRows) {
		err := s.write(ctx, func(tx *gorm.DB) error {
			// Waiting for a lock here could deadlock with a revocation, for a mere timestamp.
			free := tx.Model(&sessionRow{}).Select("id").Where("id IN ?", chunk).Clauses(skipLocked)
			return tx.Model(&sessionRow{}).Where("id IN (?)", free).Update("last_used_at", toMicros(at)).Error
		})
		if err != nil {
			return err
		}
	}
	return nil
}
