package storage

import (
	"cmp"
	"context"
	"fmt"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// stepRows is how many rows one statement of a long job handles.
const stepRows = 500

// lapsedTokens selects the tokens that the purge is about to delete, and that nobody has ended here.
const lapsedTokens = `SELECT hash FROM tokens t JOIN sessions s ON s.id = t.session_id
		WHERE t.expires_at > 0 AND t.expires_at < ? AND NOT revoked AND NOT disabled AND version = 0
	UNION ALL SELECT hash FROM sessions s JOIN tokens t ON s.id = t.session_id
		WHERE s.expires_at > 0 AND s.expires_at < ? AND NOT revoked AND NOT disabled AND version = 0`

// Purge implements [core.TrailStore].
func (s *Store) Purge(ctx context.Context, p core.Purge) error {
	const expired = "expires_at > 0 AND expires_at < ?"
	before := toMicros(p.ExpiredBefore)
	type sweep struct {
		table, key, where string
		args              []any
	}
	sweeps := []sweep{
		// A trace without a record means that a token was ended here. One that has only lapsed may be learned again.
		{"foreign_tokens", "hash", "expires_at = 0 AND hash IN (" + lapsedTokens + ")", []any{before, before}},
		{"tokens", "hash", expired, []any{before}},
		// A revoked session must outlive its JWTs, whatever its own expiry says.
		{"sessions", "id", expired + " AND NOT EXISTS (SELECT 1 FROM tokens WHERE session_id = sessions.id AND tokens.expires_at > 0)", []any{before}},
		{"foreign_tokens", "hash", expired, []any{before}},
		{"early_logouts", "hash", expired, []any{before}},
		{"revoked_jwts", "jti", expired, []any{before}},
		{"spent_codes", "hash", expired, []any{before}},
		{"challenges", "hash", expired, []any{before}},
		{"failures", "name", expired, []any{before}},
		{"resets", "hash", expired + " AND created_at < ?", []any{before, toMicros(cmp.Or(p.ResetsBefore, p.ExpiredBefore))}},
		{"signing_keys", "secret", expired, []any{before}},
		{"console_passes", "hash", expired, []any{before}},
		{"usage_days", "day", "day < ?", []any{toMicros(p.ExpiredBefore.Add(-usageRetention))}},
		{"events", "id", "at < ?", []any{toMicros(p.EventsBefore)}},
		{"changes", "position", "position <= (SELECT position FROM change_counter) - ?", []any{keptChanges}},
	}
	// Each bound is looked up once: as a subquery it would be found again at every step.
	surplus := func(table, key, where, value, order string) error {
		var edge []int64
		err := s.read(ctx, func(db *gorm.DB) error {
			return db.Table(table).Where(where, value).Order(order+" DESC").Offset(p.Keep).Limit(1).Pluck(order, &edge).Error
		})
		if len(edge) > 0 {
			sweeps = append(sweeps, sweep{table, key, where + " AND " + order + " <= ?", []any{value, edge[0]}})
		}
		return err
	}
	if err := surplus("failures", "name", "name LIKE ?", core.UnknownNamePrefix+"%", "expires_at"); err != nil {
		return err
	}
	for _, kind := range p.Noisy {
		if err := surplus("events", "id", "kind = ?", string(kind), "id"); err != nil {
			return err
		}
	}
	for _, sw := range sweeps {
		for deleted := int64(stepRows); deleted == stepRows && ctx.Err() == nil; {
			err := s.write(ctx, func(tx *gorm.DB) error {
				step := tx.Table(sw.table).Select(sw.key).Where(sw.where, sw.args...).Limit(stepRows).Clauses(skipLocked)
				result := tx.Exec(fmt.Sprintf("DELETE FROM %s WHERE %s IN (?)", sw.table, sw.key), step)
				deleted = result.RowsAffected
				return result.Error
			})
			if err != nil {
				return fmt.Errorf("purge %s: %w", sw.table, err)
			}
		}
	}
	return cmp.Or(ctx.Err(), s.Outbox().Trim(ctx))
}
