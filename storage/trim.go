package storage

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gorm.io/gorm"
)

// maxTrimmed bounds the rows of one table that one call holds in memory. The next call takes more.
const maxTrimmed = 50_000

// Each of these selects the rows of @subject that are beyond @keep, with their realm.
const (
	// Those that have ended go first, then those that were last begun, refreshed or used longest ago.
	surplusSessions = `SELECT id, realm FROM (SELECT id, realm, row_number() OVER (PARTITION BY realm, delegated
		ORDER BY revoked OR expires_at BETWEEN 1 AND @now, CASE WHEN last_used_at > issued THEN last_used_at ELSE issued END DESC, id DESC) AS place
		FROM (SELECT s.*, coalesce((SELECT nullif(max(stored_at), 0) FROM tokens WHERE session_id = s.id), created_at) AS issued
			FROM sessions s WHERE subject = @subject) dated) ranked WHERE place > @keep LIMIT @most`
	// The newest access token of each session stays, since its client is using it.
	surplusTokens = `SELECT hash, realm FROM (SELECT t.hash, s.realm, t.stored_at,
		row_number() OVER (PARTITION BY t.session_id, t.kind ORDER BY t.stored_at DESC) AS place
		FROM sessions s JOIN tokens t ON t.session_id = s.id WHERE s.subject = @subject AND (t.kind = 1 OR t.refused)) ranked
		WHERE place > 1 ORDER BY stored_at DESC LIMIT @most OFFSET @keep`
	surplusForeign = `SELECT hash, realm FROM foreign_tokens f WHERE subject = @subject
		AND NOT EXISTS (SELECT 1 FROM tokens t WHERE t.hash = f.hash) ORDER BY stored_at DESC LIMIT @most OFFSET @keep`
	surplusEvents = `SELECT id, '' FROM (SELECT id, row_number() OVER (PARTITION BY kind ORDER BY id DESC) AS place
		FROM events WHERE subject = @subject AND kind <> 'operator') ranked WHERE place > @keep LIMIT @most`
)

// Trim deletes the oldest of what a user has stored beyond keep: sessions per realm, access tokens that
// a refresh has replaced, and events per kind. It returns the number of sessions that it deleted.
func (s *Store) Trim(ctx context.Context, subject string, keep int) (sessions int, err error) {
	for _, t := range []struct{ table, key, all, surplus string }{
		{"sessions", "id", "sessions", surplusSessions},
		{"tokens", "hash", "sessions JOIN tokens ON session_id = id", surplusTokens},
		{"foreign_tokens", "hash", "foreign_tokens", surplusForeign},
		{"events", "id", "events", surplusEvents},
	} {
		var keys []any
		var realms []string
		err := s.read(ctx, func(db *gorm.DB) error {
			var count int // far cheaper than ranking, and nearly always the end of it
			if err := db.Raw("SELECT count(*) FROM "+t.all+" WHERE subject = ?", subject).Row().Scan(&count); err != nil || count <= keep {
				return err
			}
			rows, err := db.Raw(t.surplus, map[string]any{"subject": subject, "keep": keep, "most": maxTrimmed, "now": int64(toMicros(s.now()))}).Rows()
			if err != nil {
				return err
			}
			defer rows.Close()
			for rows.Next() {
				var key any
				var realm string
				if err := rows.Scan(&key, &realm); err != nil {
					return err
				}
				if keys = append(keys, key); realm != "" && !slices.Contains(realms, realm) {
					realms = append(realms, realm)
				}
			}
			return rows.Err()
		})
		for step := range slices.Chunk(keys, stepRows) {
			if err == nil {
				err = s.write(ctx, func(tx *gorm.DB) error { return s.deleteSurplus(tx, subject, t.table, t.key, step, realms) })
			}
		}
		if err != nil {
			return sessions, fmt.Errorf("trim %s: %w", t.table, err)
		}
		if t.table == "sessions" {
			sessions = len(keys)
		}
	}
	return sessions, nil
}

func (s *Store) deleteSurplus(tx *gorm.DB, subject, table, key string, keys []any, realms []string) error {
	// The user first, as a revocation does: the other order could deadlock.
	if err := tx.Clauses(forUpdate).Find(&[]userRow{}, "subject = ?", subject).Error; err != nil {
		return err
	}
	if _, err := exec(tx, "DELETE FROM "+table+" WHERE "+key+" IN "+markList(len(keys)), keys...); err != nil || len(realms) == 0 {
		return err
	}
	// Without its record, a JWT of ours would pass for the old server's, and outlive a logout.
	from := toMicros(s.now().Add(time.Second))
	err := tx.Model(&idRow{}).Where("subject = ? AND realm IN ? AND trusted_from < ?", subject, realms, from).Update("trusted_from", from).Error
	if err != nil {
		return err
	}
	return announce(tx, subject)
}
