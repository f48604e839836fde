package storage

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// EveryClaim stands for a column that holds a user's claims as one object.
const EveryClaim = "*"

// SyncRecord is what is remembered of a realm's last sync.
type SyncRecord struct {
	AsOf    time.Time // the time of its source
	Claims  []string  // the names of those that it brought, or [EveryClaim]
	LeftOut int64     // users who can log in, and for whom it had no good row
}

// NoteSync records that a realm's accounts are as its old database had them at some time.
func (s *Store) NoteSync(ctx context.Context, realm string, sync SyncRecord) error {
	claims, _ := json.Marshal(append([]string{}, sync.Claims...)) // it holds only strings
	return s.write(ctx, func(tx *gorm.DB) error {
		_, err := exec(tx, `INSERT INTO syncs (realm, as_of, claims, left_out) VALUES ($1, $2, $3, $4)
			ON CONFLICT (realm) DO UPDATE SET as_of = excluded.as_of, claims = excluded.claims, left_out = excluded.left_out`,
			realm, toMicros(sync.AsOf), string(claims), sync.LeftOut)
		return err
	})
}

// SyncedAsOf returns the time of the source of a realm's last sync, or zero.
func (s *Store) SyncedAsOf(ctx context.Context, realm string) (time.Time, error) {
	var sync SyncRecord
	err := s.read(ctx, func(db *gorm.DB) (err error) {
		sync, err = lastSyncOf(db, realm)
		return err
	})
	return sync.AsOf, err
}

// LatestSync returns the time of the newest source that any realm was synced from, or zero.
func (s *Store) LatestSync(ctx context.Context) (time.Time, error) {
	var asOf micros
	err := s.read(ctx, func(db *gorm.DB) error {
		return db.Raw("SELECT coalesce(max(as_of), 0) FROM syncs").Row().Scan(&asOf)
	})
	return asOf.time(), err
}

// lastSyncOf returns the zero record if there has been no sync.
func lastSyncOf(db *gorm.DB, realm string) (SyncRecord, error) {
	var asOf micros
	var claims []byte
	var sync SyncRecord
	err := db.Raw("SELECT as_of, claims, left_out FROM syncs WHERE realm = ?", realm).Row().Scan(&asOf, &claims, &sync.LeftOut)
	if errors.Is(err, sql.ErrNoRows) {
		return sync, nil
	}
	if err != nil {
		return sync, err
	}
	sync.AsOf = asOf.time()
	err = json.Unmarshal(claims, &sync.Claims)
	return sync, err
}

// unsyncedClaims returns the names of the claims that a realm's old server has shown of enabled users, and that its last sync
// did not bring. It leaves out the users whose claims a sync would not change: the operator's, and those of another old system.
func unsyncedClaims(db *gorm.DB, realm string, synced []string) ([]string, error) {
	if slices.Contains(synced, EveryClaim) {
		return nil, nil
	}
	// The first of a user's origins counts. An early import has left * there, for whichever realm they may use.
	rows, err := db.Raw(`SELECT DISTINCT claims FROM users WHERE claims <> '' AND NOT disabled AND changed_here & @claims = 0
		AND (origins || ',' LIKE @short OR origins LIKE @long OR origins = '*' AND ',' || realms || ',' LIKE @listed)`,
		map[string]any{"claims": int64(core.DetailClaims), "short": realm + ",%", "long": `[{"realm":"` + realm + `"%`, "listed": "%," + realm + ",%"}).Rows()
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	held := map[string]json.RawMessage{}
	for rows.Next() {
		var object []byte
		if err := rows.Scan(&object); err != nil {
			return nil, err
		}
		_ = json.Unmarshal(object, &held) // this adds to the map, and the object was checked before it was stored
	}
	for _, name := range synced {
		delete(held, name)
	}
	return slices.Sorted(maps.Keys(held)), rows.Err()
}
