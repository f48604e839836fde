package storage

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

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

// mayBeChanged picks the users who may have been renamed or given a new password here. It must
// be spelled as in the index users_changed, or SQLite will not use that.
const mayBeChanged = "(origins LIKE '[%' OR changed_here & 1 = 1)"

// eachChangedAccount visits, a page at a time, the users who were created, renamed or given a new
// password here, and are not marked as ours yet. It looks among those whom a condition picks.
func eachChangedAccount(db *gorm.DB, realm string, condition clause.Expr, visit func([]*Former) error) error {
	isLeftOut := func(f *Former) bool {
		isChanged := len(f.Origins) == 0 || f.RenamedHere(realm) != 0 || f.passwordWasSetHere()
		return !isChanged || !f.Allows(realm) || slices.Contains(f.OwnIn, realm)
	}
	for after := ""; ; {
		page, err := findFormers(db, realm, "u.subject > ? AND ? ORDER BY u.subject LIMIT ?", after, condition, stepRows)
		if err != nil || len(page) == 0 {
			return err
		}
		after = page[len(page)-1].Subject
		if err := visit(slices.DeleteFunc(page, isLeftOut)); err != nil {
			return err
		}
	}
}

// keepChangedAccounts marks those among some users as ours who were created, renamed or given a new password here.
func keepChangedAccounts(tx *gorm.DB, realm string, isMeant func(*core.User) bool) error {
	err := eachChangedAccount(tx, realm, gorm.Expr("(origins = '' OR "+mayBeChanged+")"), func(page []*Former) error {
		var own []string
		for _, f := range page {
			if isMeant(&f.User) {
				own = append(own, f.Subject)
			}
		}
		return tx.Exec("UPDATE users SET own_in = CASE WHEN own_in = '' THEN '' ELSE own_in || ',' END || ? WHERE subject IN ?", realm, own).Error
	})
	if err != nil {
		return err
	}
	return announce(tx, everything)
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
	// LeftOut counts the users who can log in, and for whom that sync had no good row.
	LeftOut int64
	// TrialUsers are the names in the setting, as the last server that started had them.
	TrialUsers []string
	// OwnAccounts counts those that are ours since they were changed here, and OwnNames has the names of a hundred.
	// In the alone stage, they are those that going back would keep.
	OwnAccounts int64
	OwnNames    []string
	// UnsyncedClaims names those that users have from the old server, although the last sync did not bring them.
	UnsyncedClaims []string
}

// Handover returns that of a realm.
func (s *Store) Handover(ctx context.Context, realm string) (h Handover, err error) {
	stage, _, err := s.StageOf(ctx, realm)
	if err != nil {
		return h, err
	}
	err = s.snapshot(ctx, func(db *gorm.DB) error {
		if h.TrialUsers, err = trialUsers(db, realm); err != nil {
			return err
		}
		sync, err := lastSyncOf(db, realm)
		if err != nil {
			return err
		}
		h.SyncedAsOf, h.LeftOut = sync.AsOf, sync.LeftOut
		if h.UnsyncedClaims, err = unsyncedClaims(db, realm, sync.Claims); err != nil {
			return err
		}
		if err := h.addOwn(db.Where("own_in <> '' AND ',' || own_in || ',' LIKE ?", "%,"+realm+",%")); err != nil {
			return err
		}
		if err := h.addOwn(db.Where(hasSecret+" AND own_factor AND "+isUnmarkedMember, sql.Named("listed", "%,"+realm+",%"))); err != nil {
			return err
		}
		if stage != core.StageAlone {
			return nil
		}
		return h.addUnmarked(db, realm)
	})
	return h, err
}

// isUnmarkedMember picks the users of a realm who are not marked as ours there. The parameter is "%,REALM,%".
const isUnmarkedMember = `',' || own_in || ',' NOT LIKE @listed AND (',' || realms || ',' LIKE @listed OR ',' || realms || ',' LIKE '%,*,%')`

// addOwn adds the users that a query picks.
func (h *Handover) addOwn(query *gorm.DB) error {
	query = query.Model(&userRow{}).Session(&gorm.Session{})
	var count int64
	if err := query.Count(&count).Error; err != nil || count == 0 {
		return err
	}
	var names []string
	err := query.Order("username, email").Limit(namesPerFinding).Pluck("coalesce(nullif(username, ''), nullif(email, ''), subject)", &names).Error
	h.add(count, names...)
	return err
}

func (h *Handover) add(count int64, names ...string) {
	room := namesPerFinding - len(h.OwnNames)
	h.OwnAccounts += count
	h.OwnNames = append(h.OwnNames, names[:min(room, len(names))]...)
}

// addUnmarked adds those that [keepChangedAccounts] would mark. Users who were created here can be millions, so the database counts them.
func (h *Handover) addUnmarked(db *gorm.DB, realm string) error {
	listed := "%," + realm + ",%"
	created := db.Where("origins = '' AND NOT own_factor AND "+isUnmarkedMember, sql.Named("listed", listed))
	if err := h.addOwn(created); err != nil {
		return err
	}
	// Whoever has changed their own account is marked already, so this reads little more than what the operator did.
	const isUnmarked = mayBeChanged + " AND origins <> '' AND NOT own_factor AND ',' || own_in || ',' NOT LIKE ?"
	return eachChangedAccount(db, realm, gorm.Expr(isUnmarked, listed), func(page []*Former) error {
		for _, f := range page {
			h.add(1, cmp.Or(f.Name(), f.Subject))
		}
		return nil
	})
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
