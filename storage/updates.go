package storage

import (
	"context"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// Details is a set of the things about a user that a later export can change. The values are stored.
type Details = core.Details

// Some of the details.
const (
	DetailPassword  = core.DetailPassword
	DetailUsername  = core.DetailUsername
	DetailEmail     = core.DetailEmail
	DetailFirstName = core.DetailFirstName
	DetailLastName  = core.DetailLastName
	DetailBlock     = core.DetailBlock

	// changedIfUnknown is the column's default. Of these, nothing else shows who changed them.
	changedIfUnknown = DetailFirstName | DetailLastName
	// shownDetails are those that an old server's answers can show.
	shownDetails = DetailUsername | DetailEmail | DetailFirstName | DetailLastName | core.DetailClaims | core.DetailFactor
)

// Base is what is known of a user's last import.
type Base struct {
	Hash    string  // [BaseOf] the password hash that came, or empty if that is not known
	Changed Details // here, since then
}

// BaseOf returns what is kept to know a hash again. A wrapped one is kept whole,
// since any quicker digest of the weak hash in it would help to guess the password.
func BaseOf(hash string) string {
	if strings.HasPrefix(hash, "wrapped$") {
		return hash
	}
	return digestOf(hash)
}

// Update is what a later export has changed about a user.
type Update struct {
	Subject, Realm string
	Take           Details
	From           core.Account
	Trace          Trace
	// AsOf is the time of the export. What the old server has shown since then stays.
	AsOf time.Time
	// StaysOwn marks the account as one of our own in the realm.
	StaysOwn bool
	// EndsRemoval is true if the import knew that the user's factor had been removed here, and has another secret for them.
	EndsRemoval bool
	// KeepsTokens is false if a new password or a block ends the user's tokens.
	KeepsTokens bool
	// Replaces lets the export lift or shorten a block, unless that is the operator's.
	Replaces bool
	// NamesInTokens says that whoever loses a name to this user loses their tokens too, since those carry it.
	NamesInTokens bool
	// ID, if it is set, replaces one that we made up for a user whose API shows none.
	ID core.ID
}

// Bases returns those of some users, by subject.
func (s *Store) Bases(ctx context.Context, subjects []string) (bases map[string]Base, err error) {
	err = s.read(ctx, func(db *gorm.DB) error {
		bases, err = findBases(db, subjects)
		return err
	})
	return bases, err
}

func findBases(db *gorm.DB, subjects []string) (map[string]Base, error) {
	var rows []struct {
		Subject, ImportedHash string
		ChangedHere           int64
	}
	err := db.Table("users").Find(&rows, "subject IN ?", subjects).Error
	bases := make(map[string]Base, len(rows))
	for _, row := range rows {
		bases[row.Subject] = Base{row.ImportedHash, Details(row.ChangedHere)}
	}
	return bases, err
}

func setBase(tx *gorm.DB, subject, hash string) error {
	_, err := exec(tx, "UPDATE users SET imported_hash = $1 WHERE subject = $2", BaseOf(hash), subject)
	return err
}

// markChanged notes in an account what was changed here, so that no import undoes it.
func markChanged(tx *gorm.DB, before, after *core.Account) error {
	changed := after.ChangedSince(before)
	after.ChangedHere |= changed
	if after.Rehashed {
		return moveStandings(tx, before, after)
	}
	if changed&DetailPassword == 0 {
		return nil
	}
	return forgetBase(tx, before.Subject)
}

// forgetBase leaves no copy of a former password.
func forgetBase(tx *gorm.DB, subject string) error {
	_, err := exec(tx, "UPDATE users SET imported_hash = '' WHERE subject = $1", subject)
	return err
}

// changedAtCreation returns what counts as changed here for a user who does not come from an old system's rows.
func changedAtCreation(a *core.Account) Details {
	removal := a.ChangedHere & core.DetailFactor // our own export carries it
	return changedIfUnknown | removal | a.ChangedSince(&core.Account{PasswordHash: a.PasswordHash})&(DetailBlock|core.DetailClaims)
}
