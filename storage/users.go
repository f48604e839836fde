package storage

import (
	"context"
	"errors"
	"strconv"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// CreateUser implements [core.UserStore].
func (s *Store) CreateUser(ctx context.Context, account *core.Account) error {
	return s.write(ctx, func(tx *gorm.DB) error { return tx.Create(toUserRow(account)).Error })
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
	if !core.Storable(id) {
		return nil, core.ID{}, core.ErrNotFound
	}
	var row struct {
		User     userRow `gorm:"embedded"`
		IsNumber bool
	}
	err := s.read(ctx, func(db *gorm.DB) error {
		return db.Table("user_ids i").Select("u.*, i.is_number").Joins("JOIN users u ON u.subject = i.subject").
			Take(&row, "i.realm = ? AND i.id = ?", realm, id).Error
	})
	if err != nil {
		return nil, core.ID{}, err
	}
	return row.User.account(), core.ID{Text: id, Numeric: row.IsNumber}, nil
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
		if err := saveUser(tx, account); err != nil {
			return err
		}
		// Or changing the address back would revive the links that were sent to it.
		if account.Email != before.Email {
			if _, err := exec(tx, "UPDATE resets SET expires_at = created_at WHERE subject = $1", subject); err != nil {
				return err
			}
		}
		if account.Epoch != before.Epoch {
			if err := endSessions(tx, "subject = ?", subject); err != nil {
				return err
			}
		}
		return announce(tx, subject)
	})
	if err != nil {
		return nil, err
	}
	return account, nil
}

// DeleteUser implements [core.UserStore].
func (s *Store) DeleteUser(ctx context.Context, subject string) error {
	return s.write(ctx, func(tx *gorm.DB) error {
		if err := execOne(tx, core.ErrNotFound, "DELETE FROM users WHERE subject = $1", subject); err != nil {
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

// EnsureID implements [core.UserStore].
func (s *Store) EnsureID(ctx context.Context, subject, realm string, form core.IDForm) (core.ID, error) {
	var row idRow
	find := func(db *gorm.DB) error { return db.Take(&row, "subject = ? AND realm = ?", subject, realm).Error }
	if err := s.read(ctx, find); !errors.Is(err, core.ErrNotFound) {
		return row.id(), err
	}
	err := s.write(ctx, func(tx *gorm.DB) error {
		if _, err := lockUser(tx, subject); err != nil {
			return err
		}
		if err := find(tx); !errors.Is(err, gorm.ErrRecordNotFound) {
			return err
		}
		highest, err := lockCounter(tx, realm)
		if err != nil {
			return err
		}
		id := form.Next(subject, highest)
		row = idRow{subject, realm, id.Text, id.Numeric}
		if err := tx.Create(&row).Error; err != nil {
			return err
		}
		return raiseCounter(tx, realm, id)
	})
	return row.id(), err
}

// lockCounter returns the realm's highest integer id, or zero if it has none.
func lockCounter(tx *gorm.DB, realm string) (core.ID, error) {
	var counter struct {
		Highest  int64
		IsNumber bool
	}
	err := tx.Raw(`INSERT INTO id_counters (realm, highest, is_number) VALUES (?, -1, FALSE)
		ON CONFLICT (realm) DO UPDATE SET highest = id_counters.highest RETURNING highest, is_number`, realm).Scan(&counter).Error
	if err != nil || counter.Highest < 0 {
		return core.ID{}, err
	}
	return core.ID{Text: strconv.FormatInt(counter.Highest, 10), Numeric: counter.IsNumber}, nil
}

func raiseCounter(tx *gorm.DB, realm string, id core.ID) error {
	n, whole := id.Integer()
	if !whole {
		return nil
	}
	return tx.Exec(`INSERT INTO id_counters (realm, highest, is_number) VALUES (?, ?, ?) ON CONFLICT (realm)
		DO UPDATE SET highest = excluded.highest, is_number = excluded.is_number WHERE id_counters.highest < excluded.highest`,
		realm, n, id.Numeric).Error
}
