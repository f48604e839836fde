package storage

import (
	"context"
	"maps"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// CreateUser implements [core.UserStore].
func (s *Store) CreateUser(ctx context.Context, account *core.Account) error {
	return s.CreateUserWithIDs(ctx, account, nil, false)
}

// CreateUserWithIDs is CreateUser for a user who has ids already, by realm. It fails with
// [core.ErrDuplicate] for one that another user has, and unless reuse is set, for one that a deleted user had.
func (s *Store) CreateUserWithIDs(ctx context.Context, account *core.Account, ids map[string]core.ID, reuse bool) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		row := toUserRow(account)
		row.ChangedHere = int64(changedAtCreation(account))
		err := tx.Create(row).Error
		if err == nil {
			err = checkNewNames(tx, &core.User{}, &account.User)
		}
		for _, realm := range slices.Sorted(maps.Keys(ids)) { // in one order, for the counters' locks
			if err == nil {
				err = s.giveID(tx, account, realm, ids[realm], reuse)
			}
		}
		if err != nil {
			return err
		}
		return s.queueUser(tx, userCreated, account.Subject)
	})
}

// FindUser implements [core.UserStore].
func (s *Store) FindUser(ctx context.Context, by core.Field, value string) (*core.Account, error) {
	if !core.Storable(value) {
		return nil, core.ErrNotFound // PostgreSQL would answer with an error
	}
	condition := [...]string{core.ByUsername: "username_key = ?", core.ByEmail: "email_key = ?", core.BySubject: "subject = ?"}[by]
	var row userRow
	if err := s.read(ctx, func(db *gorm.DB) error { return db.Take(&row, condition, core.Fold(value)).Error }); err != nil {
		return nil, err
	}
	return row.account(), nil
}

// FindUserByID implements [core.UserStore].
func (s *Store) FindUserByID(ctx context.Context, realm, id string) (*core.Account, core.ID, error) {
	account, stored, _, err := s.FindHolder(ctx, realm, id)
	return account, stored, err
}

// FindHolder is FindUserByID with a time. A JWT with no record that names the id and is older than
// that may have been someone else's, or have been ended. For an imported id it starts out as zero.
func (s *Store) FindHolder(ctx context.Context, realm, id string) (_ *core.Account, _ core.ID, trustedFrom time.Time, _ error) {
	if !core.Storable(id) {
		return nil, core.ID{}, time.Time{}, core.ErrNotFound
	}
	var row struct {
		User        userRow `gorm:"embedded"`
		IsNumber    bool
		TrustedFrom micros
	}
	err := s.read(ctx, func(db *gorm.DB) error {
		return db.Table("user_ids i").Select("u.*, i.is_number, i.trusted_from").Joins("JOIN users u ON u.subject = i.subject").
			Take(&row, "i.realm = ? AND i.id = ?", realm, id).Error
	})
	if err != nil {
		return nil, core.ID{}, time.Time{}, err
	}
	return row.User.account(), core.ID{Text: id, Numeric: row.IsNumber}, row.TrustedFrom.time(), nil
}

func lockUser(tx *gorm.DB, subject string) (*userRow, error) {
	var row userRow
	return &row, tx.Clauses(forUpdate).Take(&row, "subject = ?", subject).Error
}

func saveUser(tx *gorm.DB, account *core.Account) error {
	return tx.Select("*").Omit("subject").Updates(toUserRow(account)).Error
}

// UpdateUser implements [core.UserStore].
func (s *Store) UpdateUser(ctx context.Context, subject string, change func(*core.Account) error) (*core.Account, error) {
	return s.changeUser(ctx, subject, change, markChanged)
}

// FollowUser is [Store.UpdateUser] for a change that an old server has shown.
func (s *Store) FollowUser(ctx context.Context, subject string, change func(*core.Account) error) (*core.Account, error) {
	return s.changeUser(ctx, subject, change, func(_ *gorm.DB, before, after *core.Account) error {
		changed := after.ChangedSince(before)
		after.ChangedHere &^= changed
		if changed&shownDetails != 0 {
			after.LearnedAt = s.now()
		}
		return nil
	})
}

// changeUser lets mark record in the account who has changed it.
func (s *Store) changeUser(
	ctx context.Context, subject string, change func(*core.Account) error, mark func(tx *gorm.DB, before, after *core.Account) error,
) (*core.Account, error) {
	var account *core.Account
	err := s.write(ctx, func(tx *gorm.DB) error {
		before, err := lockUser(tx, subject)
		if err != nil {
			return err
		}
		account = before.account()
		if err := change(account); err != nil {
			return fromCaller(err)
		}
		if err := mark(tx, before.account(), account); err != nil {
			return err
		}
		if err := s.storeChange(tx, before, account); err != nil || !showsChange(before, toUserRow(account)) {
			return err
		}
		return s.queueUser(tx, userUpdated, subject)
	})
	if err != nil {
		return nil, err
	}
	return account, nil
}

// storeChange saves a locked user, with all that follows from the change.
func (s *Store) storeChange(tx *gorm.DB, before *userRow, account *core.Account) error {
	if err := s.saveChange(tx, before, account); err != nil {
		return err
	}
	return announce(tx, before.Subject)
}

// saveChange is storeChange without the announcement.
func (s *Store) saveChange(tx *gorm.DB, before *userRow, account *core.Account) error {
	old := before.user()
	err := saveUser(tx, account)
	if err == nil {
		err = checkNewNames(tx, &old, &account.User)
	}
	if err == nil {
		err = s.keepFormerNames(tx, &old, &account.User)
	}
	if err == nil && account.ReservesName != "" {
		err = reserve(tx, Reservation{account.ReservesName, old.Subject, s.now()})
	}
	// Or changing the address back would revive the links that were sent to it.
	if err == nil && account.Email != old.Email {
		_, err = exec(tx, "UPDATE resets SET expires_at = created_at WHERE subject = $1", old.Subject)
	}
	if err == nil && (account.Factor != before.Factor || before.NeedsFactor && !account.NeedsFactor) {
		err = settleStandings(tx, account)
	}
	if err == nil && account.Epoch != old.Epoch {
		err = endSessions(tx.Where("id <> ?", account.KeptSession), "subject = ?", old.Subject)
	}
	return err
}

// DeleteUser implements [core.UserStore].
func (s *Store) DeleteUser(ctx context.Context, subject string) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		row, err := lockUser(tx, subject)
		if err != nil {
			return err
		}
		if err := s.keepFormerNames(tx, new(row.user()), &core.User{}); err != nil {
			return err
		}
		if err := s.queueUser(tx, userDeleted, subject); err != nil {
			return err
		}
		_, err = exec(tx, `INSERT INTO deleted_ids (realm, id, subject, from_old_system) SELECT realm, id, i.subject, origins <> '' FROM user_ids i
			JOIN users u ON u.subject = i.subject WHERE i.subject = $1
			ON CONFLICT (realm, id) DO UPDATE SET subject = excluded.subject, from_old_system = excluded.from_old_system`, subject)
		if err != nil {
			return err
		}
		if _, err := exec(tx, "DELETE FROM users WHERE subject = $1", subject); err != nil {
			return err
		}
		return announce(tx, subject)
	})
}

// SetLastLogin implements [core.UserStore].
func (s *Store) SetLastLogin(ctx context.Context, subject string, at time.Time) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		return execOne(tx, core.ErrNotFound, "UPDATE users SET last_login_at = $1 WHERE subject = $2", toMicros(at), subject)
	})
}
