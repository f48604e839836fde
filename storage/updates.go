package storage

import (
	"context"
	"slices"
	"strings"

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
	shownDetails = DetailUsername | DetailEmail | DetailFirstName | DetailLastName | core.DetailClaims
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
	return changedIfUnknown | a.ChangedSince(&core.Account{PasswordHash: a.PasswordHash})&(DetailBlock|core.DetailClaims)
}

func (w *batchWriter) update(u *Update) error {
	row, err := lockUser(w.tx, u.Subject)
	if err != nil {
		return err
	}
	// Again, under the lock: the user may have changed something since the import was planned.
	bases, err := findBases(w.tx, []string{u.Subject})
	if err != nil {
		return err
	}
	take, a, from := u.Take&^bases[u.Subject].Changed, row.account(), &u.From
	for detail, texts := range map[Details][2]*string{
		DetailPassword: {&a.PasswordHash, &from.PasswordHash}, DetailUsername: {&a.Username, &from.Username}, DetailEmail: {&a.Email, &from.Email},
		DetailFirstName: {&a.FirstName, &from.FirstName}, DetailLastName: {&a.LastName, &from.LastName},
	} {
		if take&detail != 0 {
			*texts[0] = *texts[1]
		}
	}
	a.OwnEmail = a.OwnEmail && take&DetailEmail == 0
	origin := slices.IndexFunc(a.Origins, func(o core.Origin) bool { return o.Realm == u.Realm })
	if origin >= 0 {
		a.Origins[origin] = core.Origin{Realm: u.Realm, Username: from.Username, Email: from.Email}
	}
	switch {
	case take&DetailBlock == 0:
	case origin > 0 && !a.Allows(core.AllRealms): // as with a link, a second system shuts only its own door
		a.Realms = slices.DeleteFunc(a.Realms, func(realm string) bool { return realm == u.Realm })
	default: // never shorter than one that stands
		if a.Disabled = a.Disabled || from.Disabled; from.DisabledUntil.After(a.DisabledUntil) {
			a.DisabledUntil = from.DisabledUntil
		}
	}
	if take&(DetailPassword|DetailBlock) != 0 {
		a.Revoke(w.now)
	}
	err = w.store.storeChange(w.tx, row, a)
	for _, name := range []string{from.Username, from.Email} {
		if key := core.Fold(name); err == nil && key != core.Fold(a.Username) && key != core.Fold(a.Email) {
			err = reserve(w.tx, Reservation{name, u.Subject, w.now}) // the old system knows them by it
		}
	}
	if err == nil && take&DetailPassword != 0 {
		err = setBase(w.tx, u.Subject, a.PasswordHash)
	}
	if err == nil {
		_, err = exec(w.tx, `INSERT INTO imported_rows (fingerprint, names, state) VALUES ($1, $2, $3)
			ON CONFLICT (fingerprint) DO UPDATE SET names = excluded.names, state = excluded.state`, u.Trace.Fingerprint[:], u.Trace.Names, u.Trace.State)
	}
	return err
}
