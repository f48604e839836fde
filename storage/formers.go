package storage

import (
	"context"
	"encoding/json"
	"maps"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
)

// Former is a stored user, with all that is needed to compare them with a row of one realm's old system.
type Former struct {
	core.Account
	Realm    string
	ID       core.ID // zero if they have none in the realm
	Base     string  // see [Base]
	Standing core.Standing
	// TrustedFrom is when all their logins in the realm last ended, or when they got their id. It may be zero.
	TrustedFrom time.Time
}

// passwordWasSetHere is false for a password that the old server has spoken on: schema 5 marked a learned one as changed.
func (f *Former) passwordWasSetHere() bool {
	isUnexplained := f.Base == "" && password.Kind(f.PasswordHash) == password.Current // the kind that we make
	return (f.ChangedHere&DetailPassword != 0 || isUnexplained) && f.Standing.At.IsZero()
}

// Yields says whether the user gives up a name that a source of some time has for another.
func (f *Former) Yields(name Details, asOf time.Time) bool {
	return f.OriginIn(f.Realm) == 0 && (f.SetHere()|f.ShownSince(asOf))&name == 0
}

// SetHere returns the details that the operator or the user has set in authglot. No import changes them.
// A block is not among them: an import may add to one. Nor is a removed factor: the user may enrol again at the old system.
func (f *Former) SetHere() Details {
	set := f.ChangedHere&^(DetailPassword|DetailUsername|DetailEmail|DetailBlock) | f.RenamedHere(f.Realm)
	if f.Username == "" {
		set |= f.ChangedHere & DetailUsername
	}
	if f.Email == "" {
		set |= f.ChangedHere & DetailEmail
	}
	if f.HasFactorRemoved() {
		set &^= core.DetailFactor
	}
	if f.OwnFactor {
		set |= core.DetailFactor
	}
	if f.passwordWasSetHere() {
		set |= DetailPassword
	}
	return set
}

// ShownSince returns the details on which the old server's traffic has spoken since a time. They outrank a source of that time.
func (f *Former) ShownSince(asOf time.Time) (shown Details) {
	if f.Standing.At.After(asOf) {
		shown |= DetailPassword
	}
	if f.Standing.At.After(asOf) && f.Standing.LoggedIn { // some servers let a blocked user reset their password
		shown |= DetailBlock | core.DetailFactor
	}
	if !f.LearnedAt.After(asOf) {
		return shown
	}
	for detail, here := range map[Details]string{DetailUsername: f.Username, DetailEmail: f.Email, DetailFirstName: f.FirstName, DetailLastName: f.LastName} {
		if here != "" { // or it has shown nothing
			shown |= detail
		}
	}
	return shown
}

// Outranks returns the details that a source of some time must leave as they are, if it has the account as in from.
func (f *Former) Outranks(from *core.Account, asOf time.Time) Details {
	shown := f.ShownSince(asOf)
	mayHaveUsedCode := f.Standing.At.After(asOf) || f.LearnedAt.After(asOf)
	switch {
	case from.Factor != "": // no traffic shows a secret
		shown &^= core.DetailFactor
	case mayHaveUsedCode && !from.NeedsFactor:
		shown |= core.DetailFactor
	}
	return f.SetHere() | shown
}

// DropOutrankedClaims removes those of a source's claims on which the old server's traffic may have spoken since its time.
// That is all but the ones which are still private.
func (f *Former) DropOutrankedClaims(from *core.Account, asOf time.Time) {
	if !f.LearnedAt.After(asOf) {
		return
	}
	var private, imported map[string]json.RawMessage
	_ = json.Unmarshal(f.PrivateClaims, &private) // each is an object, or empty
	_ = json.Unmarshal(from.PrivateClaims, &imported)
	maps.DeleteFunc(imported, func(name string, _ json.RawMessage) bool { return private[name] == nil })
	from.Claims, from.PrivateClaims = nil, nil
	if len(imported) > 0 {
		from.PrivateClaims, _ = json.Marshal(imported) // it was just read as JSON
	}
}

// FormersByID returns the users who have some ids in a realm, by the id.
func (s *Store) FormersByID(ctx context.Context, realm string, ids []string) (map[string]*Former, error) {
	byID := make(map[string]*Former, len(ids))
	if len(ids) == 0 {
		return byID, nil
	}
	err := s.read(ctx, func(db *gorm.DB) error {
		found, err := findFormers(db, realm, "i.id IN ?", ids)
		for _, f := range found {
			byID[f.ID.Text] = f
		}
		return err
	})
	return byID, err
}

// FormersBySubject is [Store.FormersByID] for some subjects.
func (s *Store) FormersBySubject(ctx context.Context, realm string, subjects []string) (map[string]*Former, error) {
	bySubject := make(map[string]*Former, len(subjects))
	if len(subjects) == 0 {
		return bySubject, nil
	}
	err := s.read(ctx, func(db *gorm.DB) error {
		found, err := findFormers(db, realm, "u.subject IN ?", subjects)
		for _, f := range found {
			bySubject[f.Subject] = f
		}
		return err
	})
	return bySubject, err
}

// EachFromOldSystem visits the subjects of all users who came from an old system, a page at a time.
func (s *Store) EachFromOldSystem(ctx context.Context, visit func(subjects []string) error) error {
	for after := ""; ; {
		var page []string
		err := s.read(ctx, func(db *gorm.DB) error {
			return db.Model(&userRow{}).Where("subject > ? AND origins <> ''", after).Order("subject").Limit(stepRows).Pluck("subject", &page).Error
		})
		if err != nil || len(page) == 0 {
			return err
		}
		after = page[len(page)-1]
		if err := visit(page); err != nil {
			return err
		}
	}
}

// findFormers scans by hand, since a sync reads every user.
func findFormers(db *gorm.DB, realm, condition string, values ...any) (found []*Former, err error) {
	rows, err := db.Raw("SELECT "+checkedColumns+`, u.own_email, u.password_hash, u.created_at, u.last_login_at, u.revoked_at,
			u.needs_factor, u.factor, u.pending_factor, u.removed_secrets, u.asked_in, u.learned_at, u.changed_here, u.imported_hash,
			coalesce(i.id, ''), coalesce(i.is_number, FALSE),
			coalesce(i.trusted_from, 0), coalesce(n.hash_digest, ''), coalesce(n.heard_at, 0),
			coalesce(n.refused, FALSE), coalesce(n.logged_in, FALSE), coalesce(n.needs_more, FALSE)
		FROM users u LEFT JOIN user_ids i ON i.subject = u.subject AND i.realm = ? LEFT JOIN standings n ON n.subject = u.subject AND n.realm = ?
		WHERE `+condition, append([]any{realm, realm}, values...)...).Rows()
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var (
		u        userRow
		f        Former
		digest   string
		heardAt  micros
		trusted  micros
		standing core.Standing
	)
	targets := append(u.checkedFields(), &u.OwnEmail, &u.PasswordHash, &u.CreatedAt, &u.LastLoginAt, &u.RevokedAt,
		&u.NeedsFactor, &u.Factor, &u.PendingFactor, &u.RemovedSecrets, &u.AskedIn, &u.LearnedAt, &u.ChangedHere, &f.Base, &f.ID.Text, &f.ID.Numeric,
		&trusted, &digest, &heardAt, &standing.Refused, &standing.LoggedIn, &standing.NeedsMore)
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		f.Account, f.Realm, f.Standing = *u.account(), realm, core.Standing{}
		f.TrustedFrom = trusted.time()
		if digest != "" && digest == digestOf(u.PasswordHash) {
			f.Standing = standing
			f.Standing.At = heardAt.time()
		}
		found = append(found, new(f))
	}
	return found, rows.Err()
}

// lockFormer returns a user as a row too, for [Store.storeChange].
func lockFormer(tx *gorm.DB, realm, subject string) (*userRow, *Former, error) {
	row, err := lockUser(tx, subject)
	if err != nil {
		return nil, nil, err
	}
	found, err := findFormers(tx, realm, "u.subject = ?", subject)
	if err != nil {
		return nil, nil, err
	}
	return row, found[0], nil
}
