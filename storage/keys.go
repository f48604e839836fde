package storage

import (
	"context"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

type keyRow struct {
	Secret    string
	Realm     string
	CreatedAt micros `gorm:"autoCreateTime:false"`
	ExpiresAt micros
}

func (keyRow) TableName() string { return "signing_keys" }

// Keys implements [core.KeyStore].
func (s *Store) Keys(ctx context.Context) ([]core.Key, error) {
	var rows []keyRow
	err := s.read(ctx, func(db *gorm.DB) error { return db.Order("realm, created_at DESC").Find(&rows).Error })
	keys := make([]core.Key, len(rows))
	for i, r := range rows {
		keys[i] = core.Key{Realm: r.Realm, Secret: r.Secret, CreatedAt: r.CreatedAt.time(), ExpiresAt: r.ExpiresAt.time()}
	}
	return keys, err
}

// EnsureKey implements [core.KeyStore].
func (s *Store) EnsureKey(ctx context.Context, key core.Key) error {
	var count int64
	current := func(db *gorm.DB) error {
		return db.Model(&keyRow{}).Where("realm = ? AND expires_at = 0", key.Realm).Count(&count).Error
	}
	// Reading first lets a server start while an import holds the write lock.
	if err := s.read(ctx, current); err != nil || count > 0 {
		return err
	}
	return s.addKey(ctx, key, func(tx *gorm.DB) (bool, error) {
		err := current(tx)
		return count == 0, err
	})
}

// RotateKey implements [core.KeyStore].
func (s *Store) RotateKey(ctx context.Context, key core.Key, keepUntil time.Time) error {
	return s.addKey(ctx, key, func(tx *gorm.DB) (bool, error) {
		var last int64
		err := tx.Model(&sessionRow{}).Select("coalesce(max(expires_at), 0)").Where("realm = ?", key.Realm).Scan(&last).Error
		if err != nil {
			return false, err
		}
		// The margin covers what other instances sign before they hear of the new key.
		until := max(toMicros(keepUntil), toMicros(micros(last).time().Add(time.Minute)))
		return true, tx.Model(&keyRow{}).Where("realm = ? AND expires_at = 0", key.Realm).Update("expires_at", until).Error
	})
}

// ReplaceKeys implements [core.KeyStore].
func (s *Store) ReplaceKeys(ctx context.Context, key core.Key) error {
	return s.addKey(ctx, key, func(tx *gorm.DB) (bool, error) {
		if err := tx.Delete(&keyRow{}, "realm = ?", key.Realm).Error; err != nil {
			return false, err
		}
		return true, endSessions(tx, "realm = ?", key.Realm)
	})
}

// addKey stores a signing key, if makeRoom says so. It takes as long as it
// needs, since makeRoom may visit every session.
func (s *Store) addKey(ctx context.Context, key core.Key, makeRoom func(tx *gorm.DB) (bool, error)) error {
	return classify(s.transact(ctx, func(tx *gorm.DB) error {
		if err := s.lockName(tx, "key "+key.Realm); err != nil {
			return err
		}
		if add, err := makeRoom(tx); err != nil || !add {
			return err
		}
		if err := tx.Create(&keyRow{Secret: key.Secret, Realm: key.Realm, CreatedAt: toMicros(key.CreatedAt)}).Error; err != nil {
			return err
		}
		return announce(tx, everything)
	}))
}
