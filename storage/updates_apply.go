package storage

import (
	"cmp"
	"slices"

	"github.com/authglot/authglot/core"
)

// update takes over what a later export says of a user.
func (w *batchWriter) update(u *Update) error {
	row, f, err := lockFormer(w.tx, u.Realm, u.Subject)
	if err != nil {
		return err
	}
	// Again, under the lock: a login or the operator may have changed the user since the import was planned.
	take := u.Take &^ f.Outranks(&u.From, u.AsOf)
	if u.missesRemoval(f) {
		take &^= core.DetailFactor
	}
	f.DropOutrankedClaims(&u.From, u.AsOf)
	account := &f.Account
	if u.StaysOwn && !slices.Contains(account.OwnIn, u.Realm) {
		account.OwnIn = append(account.OwnIn, u.Realm)
	}
	if err := w.takeNames(u, account, take, f.ShownSince(u.AsOf)); err != nil {
		return err
	}
	takeDetails(account, &u.From, take)
	if take&DetailBlock != 0 {
		w.takeBlock(u, account)
	}
	if take&(DetailPassword|DetailBlock) != 0 && !u.KeepsTokens {
		account.Revoke(w.now)
	}
	if err := w.save(row, account); err != nil {
		return err
	}
	if err := w.reserveOriginNames(account, u.Realm); err != nil {
		return err
	}
	if take&DetailPassword != 0 {
		if err := w.notePassword(u); err != nil {
			return err
		}
	}
	if account.Factor != "" && !row.NeedsFactor {
		if err := w.noteFirstFactor(u); err != nil {
			return err
		}
	}
	if u.ID.Text != "" {
		if err := w.moveID(u); err != nil {
			return err
		}
	}
	_, err = exec(w.tx, `INSERT INTO imported_rows (fingerprint, names, state) VALUES ($1, $2, $3)
		ON CONFLICT (fingerprint) DO UPDATE SET names = excluded.names, state = excluded.state`, u.Trace.Fingerprint[:], u.Trace.Names, u.Trace.State)
	return err
}

// missesRemoval says whether a user's factor was removed here after the update had been planned.
func (u *Update) missesRemoval(f *Former) bool {
	return f.HasFactorRemoved() && (!u.EndsRemoval || f.RemovedSecrets != u.From.RemovedSecrets)
}

// save leaves the announcement to the end of the transaction, since that takes a lock which every logout needs.
func (w *batchWriter) save(before *userRow, account *core.Account) error {
	w.changed = append(w.changed, account.Subject)
	return w.store.saveChange(w.tx, before, account)
}

func takeDetails(a, from *core.Account, take Details) {
	if take&DetailPassword != 0 {
		a.PasswordHash = from.PasswordHash
		a.ChangedHere &^= DetailPassword
	}
	if take&DetailFirstName != 0 {
		a.FirstName = from.FirstName
	}
	if take&DetailLastName != 0 {
		a.LastName = from.LastName
	}
	if take&core.DetailClaims != 0 {
		if len(from.Claims) > 0 {
			a.Claims = from.Claims
		}
		a.ImportClaims(from.PrivateClaims)
	}
	if take&core.DetailFactor != 0 {
		a.NeedsFactor, a.Factor, a.OwnFactor = from.NeedsFactor, from.Factor, from.OwnFactor
		a.ChangedHere &^= core.DetailFactor
	}
	if take&core.DetailDates != 0 {
		a.CreatedAt = cmp.Or(from.CreatedAt, a.CreatedAt)
		if from.LastLoginAt.After(a.LastLoginAt) {
			a.LastLoginAt = from.LastLoginAt
		}
	}
}

func (w *batchWriter) takeBlock(u *Update, a *core.Account) {
	from := &u.From
	isOperators := a.ChangedHere&DetailBlock != 0 && !a.Active(w.now)
	switch {
	case a.OriginIn(u.Realm) > 0 && !a.Allows(core.AllRealms): // as with a link, a second system opens and shuts only its own door
		a.Realms = slices.DeleteFunc(a.Realms, func(realm string) bool { return realm == u.Realm })
		if from.Active(w.now) {
			a.Realms = append(a.Realms, u.Realm)
		}
		return
	case u.Replaces && !isOperators && a.OriginIn(u.Realm) == 0:
		a.Disabled, a.DisabledUntil = from.Disabled, from.DisabledUntil
	default: // never shorter than one that stands
		a.Disabled = a.Disabled || from.Disabled
		if from.DisabledUntil.After(a.DisabledUntil) {
			a.DisabledUntil = from.DisabledUntil
		}
	}
	switch {
	case a.OriginIn(u.Realm) > 0: // or the first system's next sync would lift it
		a.ChangedHere |= DetailBlock
	case !isOperators:
		a.ChangedHere &^= DetailBlock
	}
}

// notePassword lifts the old server's refusal, since that was of the password before this one.
func (w *batchWriter) notePassword(u *Update) error {
	if _, err := exec(w.tx, "DELETE FROM standings WHERE subject = $1 AND realm = $2 AND refused", u.Subject, u.Realm); err != nil {
		return err
	}
	return setBase(w.tx, u.Subject, u.From.PasswordHash)
}

// noteFirstFactor has status list a user who gets a factor from a source, and has logged in without a code since its time.
func (w *batchWriter) noteFirstFactor(u *Update) error {
	_, err := exec(w.tx, "UPDATE standings SET needs_more = TRUE WHERE subject = $1 AND realm = $2 AND heard_at > $3", u.Subject, u.Realm, toMicros(u.AsOf))
	return err
}

// nameOf points to one of a user's two names, here and at a realm's old system.
func nameOf(a *core.Account, realm string, name Details) (here, there *string) {
	origin := &core.Origin{}
	if i := a.OriginIn(realm); i >= 0 {
		origin = &a.Origins[i]
	}
	if name == DetailUsername {
		return &a.Username, &origin.Username
	}
	return &a.Email, &origin.Email
}

// takeNames follows renames. A name that stays another user's here is this one's only at the old system.
func (w *batchWriter) takeNames(u *Update, a *core.Account, take, shown Details) error {
	for _, name := range []Details{DetailUsername, DetailEmail} {
		here, there := nameOf(a, u.Realm, name)
		wanted, _ := nameOf(&u.From, u.Realm, name)
		if shown&name == 0 {
			*there = *wanted
		}
		if take&name == 0 {
			continue
		}
		free, err := w.vacate(u, name, *wanted)
		if err != nil {
			return err
		}
		*here = ""
		if free {
			*here = *wanted
		}
		a.OwnEmail = a.OwnEmail && name != DetailEmail
	}
	return nil
}

// vacate takes a name from the user of the same old system who has it, or had it. It says whether the name is then free.
func (w *batchWriter) vacate(u *Update, name Details, text string) (free bool, err error) {
	if text == "" {
		return true, nil
	}
	key := core.Fold(text)
	column := map[Details]string{DetailUsername: "username_key", DetailEmail: "email_key"}[name]
	var holders []string
	if err := w.tx.Model(&userRow{}).Where(column+" = ? AND subject <> ?", key, u.Subject).Pluck("subject", &holders).Error; err != nil {
		return false, err
	}
	for _, subject := range holders {
		row, holder, err := lockFormer(w.tx, u.Realm, subject)
		if err != nil || !holder.Yields(name, u.AsOf) {
			return false, err
		}
		here, there := nameOf(&holder.Account, u.Realm, name)
		*here, *there = "", ""
		if err := w.save(row, &holder.Account); err != nil {
			return false, err
		}
	}
	if err := w.releaseReservations(u, key); err != nil {
		return false, err
	}
	reserved, err := reservedAgainst(w.tx, text, u.Subject)
	return !reserved, err
}

// releaseReservations lifts those of users whom no old system knows by the name any more. A deleted user's stay.
func (w *batchWriter) releaseReservations(u *Update, key string) error {
	earlier, err := findFormers(w.tx, u.Realm, "u.subject IN (SELECT subject FROM reserved_names WHERE name_key = ? AND subject <> ?)", key, u.Subject)
	if err != nil {
		return err
	}
	released := []string{""} // kept for a row that was left out
	hasName := func(o core.Origin) bool { return core.Fold(o.Username) == key || core.Fold(o.Email) == key }
	for _, f := range earlier {
		if f.OriginIn(u.Realm) < 0 || slices.ContainsFunc(f.Origins, hasName) {
			continue
		}
		released = append(released, f.Subject)
		if u.NamesInTokens {
			w.changed = append(w.changed, f.Subject)
			if err := endRealmLogins(w.tx, u.Realm, f.Subject, u.AsOf); err != nil {
				return err
			}
		}
	}
	return w.tx.Delete(&reservationRow{}, "name_key = ? AND subject IN ?", key, released).Error
}

// reserveOriginNames keeps the names by which the old system knows a user, and which they do not have here.
func (w *batchWriter) reserveOriginNames(a *core.Account, realm string) error {
	for _, name := range []Details{DetailUsername, DetailEmail} {
		here, there := nameOf(a, realm, name)
		if *here == "" || core.Fold(*there) == core.Fold(a.Username) || core.Fold(*there) == core.Fold(a.Email) {
			continue
		}
		if err := reserve(w.tx, Reservation{*there, a.Subject, w.now}); err != nil {
			return err
		}
	}
	return nil
}

// moveID gives a user their id in the old system. Whoever has it by our own count gets a placeholder, until their row comes.
func (w *batchWriter) moveID(u *Update) error {
	var holders []string
	if err := w.tx.Model(&idRow{}).Where("realm = ? AND id = ? AND subject <> ?", u.Realm, u.ID.Text, u.Subject).Pluck("subject", &holders).Error; err != nil {
		return err
	}
	for _, subject := range holders {
		if err := w.setID(u.Realm, subject, core.ID{Text: subject}); err != nil {
			return err
		}
	}
	w.noteID(u.Realm, u.ID)
	return w.setID(u.Realm, u.Subject, u.ID)
}

func (w *batchWriter) setID(realm, subject string, id core.ID) error {
	w.changed = append(w.changed, subject)
	_, err := exec(w.tx, `INSERT INTO user_ids (subject, realm, id, is_number) VALUES ($1, $2, $3, $4)
		ON CONFLICT (subject, realm) DO UPDATE SET id = excluded.id, is_number = excluded.is_number`, subject, realm, id.Text, id.Numeric)
	if err != nil {
		return err
	}
	_, err = exec(w.tx, "UPDATE sessions SET user_id = $1, id_is_number = $2 WHERE subject = $3 AND realm = $4", id.Text, id.Numeric, subject, realm)
	return err
}
