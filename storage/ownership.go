package storage

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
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
	// It has no time limit, since it may look at every user.
	return classify(s.transact(ctx, func(tx *gorm.DB) error {
		_, err := exec(tx, `INSERT INTO stages (realm, stage, since) VALUES ($1, $2, $3)
			ON CONFLICT (realm) DO UPDATE SET stage = excluded.stage, since = excluded.since`, realm, string(stage), toMicros(s.now()))
		if err == nil && stage != core.StageAlone {
			err = keepAccountsOfAlone(tx, realm, before)
		}
		if err != nil || before != "" {
			return err
		}
		if n, counts := gap.Integer(); counts {
			_, err = exec(tx, `INSERT INTO id_counters (realm, highest, is_number) VALUES ($1, $2, $3) ON CONFLICT (realm) DO UPDATE SET
				highest = id_counters.highest + excluded.highest, is_number = CASE WHEN id_counters.highest < 0 THEN excluded.is_number ELSE id_counters.is_number END`,
				realm, n, gap.Numeric)
		}
		return cmp.Or(err, announce(tx, everything))
	}))
}

// keepAccountsOfAlone runs when a realm turns to its old server. If it was alone, what was changed meanwhile stays ours.
func keepAccountsOfAlone(tx *gorm.DB, realm string, before core.Stage) error {
	wasAlone := before == core.StageAlone
	if before == "" { // that is the default stage, so it counts if the realm was ever served
		err := tx.Raw("SELECT EXISTS (SELECT 1 FROM usage_days WHERE realm = ?)", realm).Row().Scan(&wasAlone)
		if err != nil {
			return err
		}
	}
	if !wasAlone {
		return nil
	}
	return keepChangedAccounts(tx, realm, func(*core.User) bool { return true })
}

// keepChangedAccounts marks those among some users as ours who were created, renamed or given a new password here.
func keepChangedAccounts(tx *gorm.DB, realm string, isMeant func(*core.User) bool) error {
	for after := ""; ; {
		page, err := findFormers(tx, realm, `u.subject > ? AND (u.origins = '' OR u.origins LIKE '[%' OR u.changed_here & 1 = 1)
			ORDER BY u.subject LIMIT ?`, after, stepRows)
		if err != nil {
			return err
		}
		if len(page) == 0 {
			return announce(tx, everything)
		}
		var own []string
		for _, f := range page {
			after = f.Subject
			isChanged := len(f.Origins) == 0 || f.RenamedHere(realm) != 0 || f.passwordWasSetHere()
			if isChanged && f.Allows(realm) && !slices.Contains(f.OwnIn, realm) && isMeant(&f.User) {
				own = append(own, f.Subject)
			}
		}
		err = tx.Exec("UPDATE users SET own_in = CASE WHEN own_in = '' THEN '' ELSE own_in || ',' END || ? WHERE subject IN ?", realm, own).Error
		if err != nil {
			return err
		}
	}
}

// NoteTrial records a realm's trial users. One who leaves the trial stays ours if they were changed in it.
func (s *Store) NoteTrial(ctx context.Context, realm string, names []string) error {
	var before []string
	err := s.read(ctx, func(db *gorm.DB) (err error) {
		before, err = trialUsers(db, realm)
		return err
	})
	if err != nil || slices.Equal(before, names) {
		return err
	}
	list, _ := json.Marshal(append([]string{}, names...)) // it holds only strings
	hasLeft := func(user *core.User) bool { return user.IsAmong(before, realm) && !user.IsAmong(names, realm) }
	return classify(s.transact(ctx, func(tx *gorm.DB) error {
		_, err := exec(tx, "UPDATE stages SET trial_users = $1 WHERE realm = $2", string(list), realm)
		if err != nil || len(before) == 0 {
			return err
		}
		return keepChangedAccounts(tx, realm, hasLeft)
	}))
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
	if h.SyncedAsOf, err = s.SyncedAsOf(ctx, realm); err != nil {
		return h, err
	}
	err = s.snapshot(ctx, func(db *gorm.DB) error {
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
