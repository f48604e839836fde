package storage

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// NoteStage records the stage in which a server has opened a realm. A realm that first follows
// an old server skips as many ids as gap says, since that server counts too.
func (s *Store) NoteStage(ctx context.Context, realm string, stage core.Stage, gap core.ID) error {
	var before core.Stage
	err := s.read(ctx, func(db *gorm.DB) error {
		return db.Raw("SELECT stage FROM stages WHERE realm = ?", realm).Row().Scan(&before)
	})
	if errors.Is(err, core.ErrNotFound) {
		err = nil
	}
	if err != nil || cmp.Or(before, core.StageAlone) == stage {
		return err
	}
	return s.write(ctx, func(tx *gorm.DB) error {
		_, err := exec(tx, `INSERT INTO stages (realm, stage, since) VALUES ($1, $2, $3)
			ON CONFLICT (realm) DO UPDATE SET stage = excluded.stage, since = excluded.since`, realm, string(stage), toMicros(s.now()))
		if err != nil || before != "" {
			return err
		}
		if n, counts := gap.Integer(); counts {
			_, err = exec(tx, `INSERT INTO id_counters (realm, highest, is_number) VALUES ($1, $2, $3) ON CONFLICT (realm) DO UPDATE SET
				highest = id_counters.highest + excluded.highest, is_number = CASE WHEN id_counters.highest < 0 THEN excluded.is_number ELSE id_counters.is_number END`,
				realm, n, gap.Numeric)
		}
		return cmp.Or(err, announce(tx, everything))
	})
}

// Handover is what is stored of a realm's way to the alone stage.
type Handover struct {
	// SyncedAsOf is the time of the last sync's source, or zero.
	SyncedAsOf time.Time
	// TrialUsers are the names in the setting, as the last server that started had them.
	TrialUsers []string
	// OwnAccounts counts those that are ours since they were changed here, and OwnNames has the names of the first hundred.
	OwnAccounts int64
	OwnNames    []string
}

// Handover returns that of a realm.
func (s *Store) Handover(ctx context.Context, realm string) (h Handover, err error) {
	err = s.snapshot(ctx, func(db *gorm.DB) error {
		var asOf micros
		if err := db.Raw("SELECT coalesce((SELECT as_of FROM syncs WHERE realm = ?), 0)", realm).Row().Scan(&asOf); err != nil {
			return err
		}
		h.SyncedAsOf = asOf.time()
		if h.TrialUsers, err = trialUsers(db, realm); err != nil {
			return err
		}
		own := db.Model(&userRow{}).Where("own_in <> '' AND ',' || own_in || ',' LIKE ?", "%,"+realm+",%").Session(&gorm.Session{})
		if err := own.Count(&h.OwnAccounts).Error; err != nil {
			return err
		}
		return own.Order("subject").Limit(namesPerFinding).Pluck("coalesce(nullif(username, ''), nullif(email, ''), subject)", &h.OwnNames).Error
	})
	return h, err
}

func trialUsers(db *gorm.DB, realm string) (names []string, err error) {
	var list string
	err = db.Raw("SELECT coalesce((SELECT trial_users FROM stages WHERE realm = ?), '[]')", realm).Row().Scan(&list)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal([]byte(list), &names)
	return names, err
}
