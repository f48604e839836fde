package storage

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"
)

// RevokedJWT is an entry in an old database's list of the JWTs that it refuses.
type RevokedJWT struct {
	Realm, JTI string
	KeepUntil  time.Time // zero is for ever
}

// AcceptedJWTs names all of a user's JWTs that an old database accepted at some time.
type AcceptedJWTs struct {
	Realm, UserID string
	JTIs          []string
	AsOf          time.Time
}

// jtiKey has one length and no spaces, whatever a jti holds.
func jtiKey(realm, jti string) string {
	sum := sha256.Sum256([]byte(realm + "\x00" + jti))
	return base64.RawStdEncoding.EncodeToString(sum[:15])
}

// RulesOutJWT says whether an old database has revoked a JWT. goodAt is the last time at which
// the token is known to have been good. A list of accepted ones says nothing on a token that is newer.
func (s *Store) RulesOutJWT(ctx context.Context, realm, userID, jti string, goodAt time.Time) (bool, error) {
	key := jtiKey(realm, jti)
	var isRevoked bool
	var accepted *string
	err := s.read(ctx, func(db *gorm.DB) error {
		return db.ConnPool.QueryRowContext(db.Statement.Context, `SELECT EXISTS (SELECT 1 FROM revoked_jwts WHERE jti = $1),
			(SELECT jtis FROM accepted_jwts WHERE realm = $2 AND user_id = $3 AND as_of >= $4)`,
			key, realm, userID, toMicros(goodAt)).Scan(&isRevoked, &accepted)
	})
	return isRevoked || accepted != nil && !slices.Contains(strings.Fields(*accepted), key), err
}

// writeJWTLists never takes a revocation back, and never replaces a list by an older one.
func (w *batchWriter) writeJWTLists(batch *Batch) error {
	for _, revoked := range batch.Revoked {
		_, err := exec(w.tx, "INSERT INTO revoked_jwts (jti, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING",
			jtiKey(revoked.Realm, revoked.JTI), toMicros(revoked.KeepUntil))
		if err != nil {
			return err
		}
	}
	for _, accepted := range batch.Accepted {
		keys := make([]string, len(accepted.JTIs))
		for i, jti := range accepted.JTIs {
			keys[i] = jtiKey(accepted.Realm, jti)
		}
		_, err := exec(w.tx, `INSERT INTO accepted_jwts (realm, user_id, jtis, as_of) VALUES ($1, $2, $3, $4)
			ON CONFLICT (realm, user_id) DO UPDATE SET jtis = excluded.jtis, as_of = excluded.as_of WHERE accepted_jwts.as_of <= excluded.as_of`,
			accepted.Realm, accepted.UserID, strings.Join(keys, " "), toMicros(accepted.AsOf))
		if err != nil {
			return err
		}
	}
	if len(batch.Revoked)+len(batch.Accepted) > 0 {
		w.changesAll = true
	}
	return nil
}
