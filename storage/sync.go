package storage

import (
	"context"
	"errors"
	"io"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// IsOvertaken says whether an import has failed because the database changed after it was planned.
func IsOvertaken(err error) bool {
	return errors.Is(err, core.ErrUsernameTaken) || errors.Is(err, core.ErrEmailTaken) || errors.Is(err, core.ErrDuplicate) || errors.Is(err, core.ErrNotFound)
}

// ImportInSteps is [Store.Import] with a transaction for each batch, so that logins go on. A batch that
// [IsOvertaken] is left out. The others are stored, and its error is returned.
func (s *Store) ImportInSteps(ctx context.Context, next func() (*Batch, error)) error {
	var overtaken error
	var brought importSummary
	for {
		batch, err := next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		began := time.Now()
		step, err := s.importStep(ctx, batch)
		switch {
		case IsOvertaken(err):
			overtaken = err
		case err != nil:
			return err
		}
		brought.Added += step.Added
		brought.Updated += step.Updated
		time.Sleep(time.Since(began) / 4) // SQLite gives a waiting writer no turn by itself
	}
	if brought.Added > 2*stepRows {
		s.analyze(ctx)
	}
	err := s.write(ctx, func(tx *gorm.DB) error {
		w := newBatchWriter(s, tx)
		w.brought = brought
		return w.queueWebhooks()
	})
	return errors.Join(overtaken, err)
}

func (s *Store) importStep(ctx context.Context, batch *Batch) (brought importSummary, err error) {
	err = classify(s.transact(ctx, func(tx *gorm.DB) error {
		w := newBatchWriter(s, tx)
		if err := w.write(batch); err != nil {
			return err
		}
		brought, w.brought = w.brought, importSummary{} // one webhook stands for all steps
		return w.finish()
	}))
	if err != nil {
		return importSummary{}, err
	}
	return brought, nil
}

// BeforeSync returns what a realm's next sync starts from: the time of the last one's source, and the names of the trial users.
func (s *Store) BeforeSync(ctx context.Context, realm string) (lastSync time.Time, trial []string, err error) {
	lastSync, err = s.SyncedAsOf(ctx, realm)
	if err != nil {
		return lastSync, nil, err
	}
	err = s.read(ctx, func(db *gorm.DB) error {
		trial, err = trialUsers(db, realm)
		return err
	})
	return lastSync, trial, err
}

// StageOf returns the stage in which a realm last ran, and since when. It is "" if the realm has never followed an old server.
func (s *Store) StageOf(ctx context.Context, realm string) (core.Stage, time.Time, error) {
	var row struct {
		Stage string
		Since micros
	}
	err := s.read(ctx, func(db *gorm.DB) error {
		return db.Raw("SELECT stage, since FROM stages WHERE realm = ?", realm).Scan(&row).Error
	})
	return core.Stage(row.Stage), row.Since.time(), err
}
