package storage

import (
	"context"
	"errors"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// maxDigests bounds the work that one token can cause. A device has two, but two users may share a device.
const maxDigests = 4

// Device is a session with tokens of some tag. See [core.Tagged].
type Device struct {
	Subject, Tag, SessionID string
	Ended                   bool // here
}

// FindDigests returns the live records of a device that stand for tokens which no client has shown yet, the newest first.
func (s *Store) FindDigests(ctx context.Context, realm, tag string) ([]*core.TokenRecord, error) {
	if tag == "" || !core.Storable(tag) {
		return nil, nil
	}
	var hashes [][]byte
	err := s.read(ctx, func(db *gorm.DB) error {
		return db.Raw(`SELECT t.hash FROM tokens t CROSS JOIN sessions s
			WHERE t.tag = ? AND t.digest <> '' AND NOT t.refused AND t.expires_at > ? AND s.id = t.session_id AND s.realm = ? AND NOT s.revoked
			ORDER BY t.heard_at DESC, t.stored_at LIMIT ?`, tag, toMicros(s.now()), realm, maxDigests).Pluck("hash", &hashes).Error
	})
	if err != nil {
		return nil, err
	}
	var records []*core.TokenRecord
	for _, hash := range hashes {
		record, err := s.FindToken(ctx, core.TokenHash(hash))
		switch {
		case err == nil:
			records = append(records, record)
		case !errors.Is(err, core.ErrNotFound): // or it was purged just now
			return nil, err
		}
	}
	return records, nil
}

// DeviceHasChanged says whether a user's device was logged out here, or the old server has spoken on a token of it after some time.
func (s *Store) DeviceHasChanged(ctx context.Context, realm, subject, tag string, since time.Time) (changed bool, err error) {
	err = s.read(ctx, func(db *gorm.DB) error {
		return db.Raw(`SELECT EXISTS (SELECT 1 FROM sessions s CROSS JOIN tokens t
			WHERE s.subject = ? AND s.realm = ? AND t.session_id = s.id AND t.tag = ? AND NOT s.delegated
			AND (s.revoked OR s.disabled OR t.digest = '' AND t.heard_at > ?))`, subject, realm, tag, toMicros(since)).Row().Scan(&changed)
	})
	return changed, err
}

// DevicesOf returns the devices that some users have on record in a realm.
func (s *Store) DevicesOf(ctx context.Context, realm string, subjects []string) (devices []Device, err error) {
	err = s.read(ctx, func(db *gorm.DB) error {
		return db.Raw(`SELECT DISTINCT s.subject, t.tag, s.id AS session_id, s.revoked OR s.disabled AS ended FROM sessions s CROSS JOIN tokens t
			WHERE s.subject IN ? AND s.realm = ? AND t.session_id = s.id AND t.tag <> '' AND NOT s.delegated ORDER BY s.id`, subjects, realm).Scan(&devices).Error
	})
	return devices, err
}
