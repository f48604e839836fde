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
	err := s.read(ctx, func(db *gorm.DB) error { return db.Order("realm, created_at DESC, expires_at DESC").Find(&rows).Error })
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
		_, err := exec(tx, `INSERT INTO realms (name, cutoff, secret_is_setting) VALUES ($1, $2, FALSE)
			ON CONFLICT (name) DO UPDATE SET cutoff = excluded.cutoff WHERE realms.cutoff < excluded.cutoff`, key.Realm, toMicros(key.CreatedAt))
		if err == nil && key.Realm != core.AssertionRealm { // links from schema 1 name no realm
			_, err = exec(tx, "UPDATE resets SET expires_at = created_at WHERE realm IN ($1, '')", key.Realm)
		}
		if err != nil {
			return false, err
		}
		return true, endSessions(tx, "realm = ?", key.Realm)
	})
}

// addKey stores a signing key, if makeRoom says so. It takes as long as it
// needs, since makeRoom may visit every session.
func (s *Store) addKey(ctx context.Context, key core.Key, makeRoom func(tx *gorm.DB) (bool, error)) error {
	return classify(s.transact(ctx, func(tx *gorm.DB) error {
		if err := s.lockName(tx, keyLock(key.Realm), exclusive); err != nil {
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

func keyLock(realm string) string { return "key " + realm }

// checkCutoff fails if a realm's keys were replaced since the engine saw the given cutoff.
// Its lock puts the caller's transaction wholly before a replacement or wholly after.
func (s *Store) checkCutoff(tx *gorm.DB, realm string, seen time.Time) error {
	var later bool
	err := s.lockName(tx, keyLock(realm), shared)
	if err == nil {
		err = tx.Raw("SELECT EXISTS (SELECT 1 FROM realms WHERE name = ? AND cutoff > ?)", realm, toMicros(seen)).Row().Scan(&later)
	}
	if later {
		return core.ErrNotFound
	}
	return err
}

// RealmStates returns what is stored of each realm that was ever served, or had its keys replaced.
func (s *Store) RealmStates(ctx context.Context) (map[string]core.RealmState, error) {
	var rows []struct {
		Name            string
		Cutoff          micros
		SecretIsSetting bool
		Staged          bool
	}
	err := s.read(ctx, func(db *gorm.DB) error {
		return db.Table("realms").Select("*, name IN (SELECT realm FROM stages) AS staged").Find(&rows).Error
	})
	states := make(map[string]core.RealmState, len(rows))
	for _, row := range rows {
		states[row.Name] = core.RealmState{Cutoff: row.Cutoff.time(), SecretIsSetting: row.SecretIsSetting, Staged: row.Staged}
	}
	return states, err
}

// NoteRealm records that a server has opened a realm, and where its secret comes from.
func (s *Store) NoteRealm(ctx context.Context, realm string, secretIsSetting bool) error {
	states, err := s.RealmStates(ctx) // see EnsureKey
	if state, known := states[realm]; err != nil || known && state.SecretIsSetting == secretIsSetting {
		return err
	}
	return s.write(ctx, func(tx *gorm.DB) error {
		_, err := exec(tx, `INSERT INTO realms (name, cutoff, secret_is_setting) VALUES ($1, 0, $2)
			ON CONFLICT (name) DO UPDATE SET secret_is_setting = excluded.secret_is_setting`, realm, secretIsSetting)
		return err
	})
}
