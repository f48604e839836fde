package storage

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// Fingerprint stands for one user or token of an old system.
type Fingerprint [16]byte

// Trace is what is remembered of an imported row: who it was, and digests of what it said.
type Trace struct {
	Fingerprint  Fingerprint
	Names, State int64
}

// Batch is a part of an import.
type Batch struct {
	People   []Person
	Links    []Link
	Sessions []core.NewSession
	Traces   []Trace
	// Highest holds, by realm, the highest integer id that an exported database had ever given out.
	Highest map[string]core.ID
	// Reserved holds, by realm, an integer id up to which none is given out, such as that of a row that was left out.
	Reserved map[string]int64
	// Reservations are names to keep from other people.
	Reservations []Reservation
	// Arrived holds names that were reserved for a row that was left out, and whose user has now come.
	Arrived []string
	// Updates are what a later export says of users who are here already.
	Updates []Update
	// Reassignments give ids to new users, whose details follow in Updates.
	Reassignments []core.Reassignment
	// Tokens are what the old system says of some that are on record.
	Tokens []TokenWord
	// Labels are what it says of their limits.
	Labels []TokenLabel
	// Additions are tokens of logins that are on record.
	Additions []Addition
	// Revoked and Accepted are its lists of JWTs.
	Revoked  []RevokedJWT
	Accepted []AcceptedJWTs
	// FromOldSystem says that People are as an old system has them, and not from our own export.
	FromOldSystem bool
}

// Link adds what a second old system knows to an existing user.
type Link struct {
	Subject  string
	Username string // taken if the user has none
	// Learned is set for a user whom only a token has shown so far. They take its names, password and state.
	Learned *core.Account
	Realms  []string
	IDs     map[string]core.ID
	Origins []core.Origin
}

// Imported returns the traces that earlier imports have left of some rows.
func (s *Store) Imported(ctx context.Context, prints []Fingerprint) (map[Fingerprint]Trace, error) {
	keys := make([]any, len(prints))
	for i := range prints {
		keys[i] = prints[i][:]
	}
	var found []struct {
		Fingerprint  []byte
		Names, State int64
	}
	err := s.read(ctx, func(db *gorm.DB) error { return db.Table("imported_rows").Find(&found, "fingerprint IN ?", keys).Error })
	traces := make(map[Fingerprint]Trace, len(found))
	for _, row := range found {
		traces[Fingerprint(row.Fingerprint)] = Trace{Fingerprint(row.Fingerprint), row.Names, row.State}
	}
	return traces, err
}

// Import stores batches in one transaction, until next returns [io.EOF].
func (s *Store) Import(ctx context.Context, next func() (*Batch, error)) error {
	batches := 0
	defer func() {
		if batches > 2 {
			s.analyze(ctx)
		}
	}()
	return classify(s.transact(ctx, func(tx *gorm.DB) error {
		if tx.Name() == "sqlite" {
			// The indexes fill in random order, and each page that leaves the cache is written again.
			if _, err := exec(tx, "PRAGMA cache_size=-131072"); err != nil {
				return err
			}
			defer func() { _, _ = exec(tx, "PRAGMA cache_size="+writerCache) }()
		}
		if err := s.allowPauses(tx, longPause); err != nil {
			return err
		}
		w := newBatchWriter(s, tx)
		for ; ; batches++ {
			batch, err := next()
			if errors.Is(err, io.EOF) {
				// The end takes locks that logins and logouts need.
				return cmp.Or(s.allowPauses(tx, shortPause), w.finish())
			}
			if err = errors.Join(err, ctx.Err()); err != nil {
				return fromCaller(err)
			}
			if err := w.write(batch); err != nil {
				return err
			}
		}
	}))
}

type batchWriter struct {
	store              *Store
	tx                 *gorm.DB
	users, ids, prints bulkInsert
	highest            map[string]core.ID
	reserved           map[string]int64
	changesAll         bool     // any user may have changed
	changed            []string // subjects to announce
	now                time.Time
	brought            importSummary
	overtaken          []string // subjects whose waiting webhooks show them as they were before
}

func newBatchWriter(s *Store, tx *gorm.DB) *batchWriter {
	into := func(table, columns string) bulkInsert {
		return bulkInsert{tx: tx, table: table, columns: strings.Fields(columns)}
	}
	return &batchWriter{
		store: s, tx: tx, now: s.now(), highest: map[string]core.ID{}, reserved: map[string]int64{},
		users: into("users", `subject username username_key email email_key own_email first_name last_name realms claims
			disabled disabled_until epoch password_hash hash_kind created_at last_login_at revoked_at origins imported_hash changed_here
			private_claims needs_factor factor own_factor removed_secrets own_in`),
		ids:    into("user_ids", "subject realm id is_number"),
		prints: into("imported_rows", "fingerprint names state"),
	}
}

func (w *batchWriter) write(batch *Batch) error {
	w.brought.Added += len(batch.People)
	w.brought.Updated += len(batch.Links) + len(batch.Updates)
	for realm, id := range batch.Highest {
		w.noteID(realm, id)
	}
	for realm, n := range batch.Reserved {
		w.reserved[realm] = max(w.reserved[realm], n)
	}
	for i := range batch.People {
		r := toUserRow(&batch.People[i].Account)
		base := Base{Changed: changedAtCreation(&batch.People[i].Account)}
		if batch.FromOldSystem {
			base = Base{Hash: BaseOf(r.PasswordHash)}
		}
		err := w.users.add(r.Subject, r.Username, r.UsernameKey, r.Email, r.EmailKey, r.OwnEmail, r.FirstName, r.LastName, r.Realms, r.Claims,
			r.Disabled, r.DisabledUntil, r.Epoch, r.PasswordHash, r.HashKind, r.CreatedAt, r.LastLoginAt, r.RevokedAt, r.Origins, base.Hash, int64(base.Changed),
			r.PrivateClaims, r.NeedsFactor, r.Factor, r.OwnFactor, r.RemovedSecrets, r.OwnIn)
		if err != nil {
			return err
		}
	}
	err := w.users.flush() // before the rows that refer to them
	for i := 0; i < len(batch.People) && err == nil; i++ {
		err = w.addIDs(batch.People[i].Subject, batch.People[i].IDs)
	}
	for i := 0; i < len(batch.Links) && err == nil; i++ {
		err = w.link(batch.Links[i])
	}
	if err == nil {
		err = w.ids.flush() // before an update looks for them
	}
	for i := 0; i < len(batch.Reassignments) && err == nil; i++ {
		err = w.store.reassign(w.tx, batch.Reassignments[i])
	}
	for i := 0; i < len(batch.Updates) && err == nil; i++ {
		err = w.update(&batch.Updates[i])
	}
	if err == nil {
		err = w.writeTokens(batch)
	}
	if err == nil {
		err = w.writeJWTLists(batch)
	}
	if err == nil {
		err = w.noteOvertaken(batch)
	}
	for i := 0; i < len(batch.Sessions) && err == nil; i++ {
		err = createSession(w.tx, batch.Sessions[i])
	}
	for i := 0; i < len(batch.Reservations) && err == nil; i++ {
		err = reserve(w.tx, batch.Reservations[i])
	}
	if len(batch.Arrived) > 0 && err == nil {
		err = w.tx.Delete(&reservationRow{}, "subject = '' AND name_key IN ?", foldAll(batch.Arrived)).Error
	}
	for i := 0; i < len(batch.Traces) && err == nil; i++ {
		trace := &batch.Traces[i]
		err = w.prints.add(trace.Fingerprint[:], trace.Names, trace.State)
	}
	return err
}

func (w *batchWriter) noteID(realm string, id core.ID) {
	n, whole := id.Integer()
	if before, has := w.highest[realm].Integer(); whole && (!has || n > before) {
		w.highest[realm] = id
	}
}

func (w *batchWriter) addIDs(subject string, ids map[string]core.ID) error {
	for realm, id := range ids {
		w.noteID(realm, id)
		if err := w.ids.add(subject, realm, id.Text, id.Numeric); err != nil {
			return err
		}
	}
	return nil
}

func (w *batchWriter) link(link Link) error {
	row, err := lockUser(w.tx, link.Subject)
	if err != nil {
		return err
	}
	account := row.account()
	if account.Username == "" {
		account.Username = link.Username
	}
	if from := link.Learned; from != nil {
		account.Username, account.Email, account.FirstName, account.LastName = from.Username, from.Email, from.FirstName, from.LastName
		account.PasswordHash, account.Origins = from.PasswordHash, from.Origins
		if !from.Active(w.now) {
			account.Disabled, account.DisabledUntil = from.Disabled, from.DisabledUntil
		}
		if err := setBase(w.tx, link.Subject, from.PasswordHash); err != nil {
			return err
		}
	}
	for _, realm := range link.Realms {
		if !account.Allows(realm) {
			account.Realms = append(account.Realms, realm)
		}
	}
	account.Origins, w.changesAll = append(account.Origins, link.Origins...), true
	if err := saveUser(w.tx, account); err != nil {
		return err
	}
	for _, origin := range link.Origins {
		for _, name := range []string{origin.Username, origin.Email} {
			if key := core.Fold(name); err == nil && key != core.Fold(account.Username) && key != core.Fold(account.Email) {
				err = reserve(w.tx, Reservation{name, link.Subject, w.now})
			}
		}
	}
	if err != nil {
		return err
	}
	return w.addIDs(link.Subject, link.IDs)
}

func (w *batchWriter) finish() error {
	err := errors.Join(w.ids.flush(), w.prints.flush())
	if err == nil { // a deleted user's tokens must not open the account that has their id now
		_, err = exec(w.tx, "UPDATE user_ids SET trusted_from = $1 WHERE trusted_from = 0 AND (realm, id) IN (SELECT realm, id FROM deleted_ids)",
			toMicros(w.store.now().Add(time.Second)))
	}
	for realm, id := range w.highest {
		if err == nil {
			err = raiseCounter(w.tx, realm, id)
		}
	}
	for realm, n := range w.reserved {
		if err == nil { // only a realm that counts at all
			err = w.tx.Exec("UPDATE id_counters SET highest = ? WHERE realm = ? AND highest BETWEEN 0 AND ?", n, realm, n).Error
		}
	}
	if err == nil {
		err = w.queueWebhooks()
	}
	if w.changesAll || len(w.changed) > bulkRows {
		w.changed = []string{everything}
	}
	for i := 0; i < len(w.changed) && err == nil; i++ {
		err = announce(w.tx, w.changed[i])
	}
	return err
}
