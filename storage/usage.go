package storage

import (
	"cmp"
	"context"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

const usageRetention = 90 * 24 * time.Hour

// AddUsage adds to the counts of each one's day.
func (s *Store) AddUsage(ctx context.Context, usage []core.Usage) error {
	// Instances must take their locks in one order.
	usage = slices.SortedFunc(slices.Values(usage), func(a, b core.Usage) int { return cmp.Compare(a.Realm, b.Realm) })
	return s.write(ctx, func(tx *gorm.DB) error {
		for _, u := range usage {
			var usedAt micros
			if u.Logins+u.TokenUses > 0 {
				usedAt = toMicros(u.At)
			}
			_, err := exec(tx, `INSERT INTO usage_days AS d (realm, day, logins, refusals, token_uses, last_used_at) VALUES ($1, $2, $3, $4, $5, $6)
				ON CONFLICT (realm, day) DO UPDATE SET logins = d.logins + excluded.logins, refusals = d.refusals + excluded.refusals,
				token_uses = d.token_uses + excluded.token_uses,
				last_used_at = CASE WHEN d.last_used_at < excluded.last_used_at THEN excluded.last_used_at ELSE d.last_used_at END`,
				u.Realm, toMicros(u.At.Truncate(24*time.Hour)), u.Logins, u.Refusals, u.TokenUses, usedAt)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Usage returns the counts of all instances for each realm and day in UTC that has any, the oldest first.
// At is the time of the day's last accepted login or token, or else the day's start.
func (s *Store) Usage(ctx context.Context) ([]core.Usage, error) {
	var rows []struct {
		Realm                       string
		Day, LastUsedAt             micros
		Logins, Refusals, TokenUses int64
	}
	err := s.read(ctx, func(db *gorm.DB) error { return db.Table("usage_days").Order("day, realm").Find(&rows).Error })
	usage := make([]core.Usage, len(rows))
	for i, r := range rows {
		usage[i] = core.Usage{Realm: r.Realm, At: max(r.Day, r.LastUsedAt).time(), Logins: r.Logins, Refusals: r.Refusals, TokenUses: r.TokenUses}
	}
	return usage, err
}
