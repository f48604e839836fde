package importer

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/core/textfile"
	"github.com/authglot/authglot/storage"
)

// DjangoExport says how to write users for Django's loaddata.
type DjangoExport struct {
	Realm string // whose users and ids to write
	Model string // such as auth.user
	// Onto is Django's own dumpdata of the model, or nil. loaddata resets every field that a row
	// leaves out, so only with this do is_staff and a custom model's own fields survive.
	Onto []byte
	Now  time.Time
	// Deleted, if set, gets the users who are left out because Django has deleted their row.
	Deleted func(name string)
	// StillBlocked, if set, gets those who are enabled here, and stay inactive in Django.
	StillBlocked func(name string)
}

// DjangoReport counts what was written.
type DjangoReport struct {
	Users int
	// NoPassword counts those whose hash Django cannot check, and LeftOut those of whom we know too little to overwrite their row.
	NoPassword, LeftOut int
	// Renamed counts those whose username is that of a row which only Django has.
	Renamed int
	// LostFactor counts those whose second factor Django may not have, since a fixture of users holds none.
	LostFactor int
}

type djangoRow struct {
	Model  string          `json:"model"`
	PK     json.RawMessage `json:"pk"`
	Fields map[string]any  `json:"fields"`
}

// djangoHash returns a hash as Django's hashers spell it, or "" if they have no such kind.
func djangoHash(hash string) string {
	scheme, _, _ := strings.Cut(hash, "$")
	switch {
	case strings.HasPrefix(hash, "$argon2"):
		return "argon2" + hash
	case strings.HasPrefix(hash, "$2"):
		return "bcrypt$" + hash
	case slices.Contains([]string{"argon2", "bcrypt", "bcrypt_sha256", "pbkdf2_sha256", "pbkdf2_sha1", "scrypt"}, scheme):
		return hash
	}
	return ""
}

func (o DjangoExport) readOnto() (rows map[string]djangoRow, fields map[string]any, err error) {
	rows = map[string]djangoRow{}
	if o.Onto == nil {
		return rows, nil, nil
	}
	text, err := textfile.Decode(o.Onto)
	if err != nil {
		return nil, nil, err
	}
	var dump []djangoRow
	decoder := json.NewDecoder(strings.NewReader(string(text)))
	if decoder.UseNumber(); decoder.Decode(&dump) != nil {
		return nil, nil, errors.New("it is not the JSON of Django's dumpdata")
	}
	for _, row := range dump {
		if strings.EqualFold(row.Model, o.Model) && row.Fields != nil && row.PK != nil {
			rows[strings.Trim(string(row.PK), `"`)], fields = row, row.Fields
		}
	}
	if fields == nil {
		return nil, nil, fmt.Errorf("it has no row of %s with its pk: check --model, and dump without --natural-primary", o.Model)
	}
	return rows, fields, nil
}

// ExportDjango writes a fixture of the realm's users.
func ExportDjango(ctx context.Context, store *storage.Store, w io.Writer, o DjangoExport) (report DjangoReport, err error) {
	theirs, modelFields, err := o.readOnto()
	if err != nil {
		return report, fmt.Errorf("--onto: %w", err)
	}
	refused, err := store.RefusedPasswords(ctx)
	if err != nil {
		return report, err
	}
	pkByUsername := map[any]string{}
	for pk, row := range theirs {
		if name, has := row.Fields["username"].(string); has {
			pkByUsername[name] = pk
		}
	}
	out, separator := bufio.NewWriter(w), "["
	write := func(row djangoRow) error {
		line, err := json.Marshal(row)
		fmt.Fprintf(out, "%s\n%s", separator, textfile.PrintableJSON(string(line)))
		separator, report.Users = ",", report.Users+1
		return err
	}
	// Those with no id come last: Django numbers them after the others.
	for _, withID := range []bool{true, false} {
		err := store.EachPerson(ctx, func(p *storage.Person) error {
			id, hasID := p.IDs[o.Realm]
			if hasID != withID || !hasID && !p.Allows(o.Realm) {
				return nil
			}
			before, known := theirs[id.Text]
			delete(theirs, id.Text)
			if refused[p.Subject] || len(p.Origins) > 0 && password.Kind(p.PasswordHash) == password.None && p.Active(o.Now) {
				report.LeftOut++ // Django knows better
				return nil
			}
			if o.Onto != nil && hasID && !known && cameFrom(p, o.Realm) {
				tellName(o.Deleted, cmp.Or(p.Name(), id.Text))
				return nil
			}
			if before.isBlocked() && p.Active(o.Now) && p.Allows(o.Realm) {
				tellName(o.StillBlocked, cmp.Or(p.Name(), id.Text))
			}
			row := o.rowOf(p, before, modelFields)
			if hasID {
				row.PK, _ = id.MarshalJSON()
			}
			if other, held := pkByUsername[row.Fields["username"]]; held && other != id.Text {
				if _, _, err := store.FindUserByID(ctx, o.Realm, other); errors.Is(err, core.ErrNotFound) {
					row.Fields["username"] = fmt.Sprint(id.Text, "#", row.Fields["username"]) // as the adapter does
					report.Renamed++
				} else if err != nil {
					return err
				}
			}
			if djangoHash(p.PasswordHash) == "" && !known {
				report.NoPassword++
			}
			if p.OwnFactor || p.NeedsFactor && !known {
				report.LostFactor++
			}
			return write(row)
		})
		if err != nil {
			return report, err
		}
	}
	for _, id := range slices.Sorted(maps.Keys(theirs)) {
		deleted, err := store.WasDeleted(ctx, o.Realm, id)
		if err == nil && deleted {
			theirs[id].Fields["is_active"] = false
			err = write(theirs[id])
		}
		if err != nil {
			return report, err
		}
	}
	if report.Users == 0 {
		return report, fmt.Errorf("there is no user of %s to write: if Django's users are in another dialect, name it with --dialect", o.Realm)
	}
	fmt.Fprintln(out, "\n]")
	return report, out.Flush()
}

// cameFrom is true if a realm's old system had, or may have had, a row of the user.
func cameFrom(p *storage.Person, realm string) bool {
	return slices.ContainsFunc(p.Origins, func(o core.Origin) bool { return o.Realm == realm || o.Realm == core.AllRealms })
}

func (row djangoRow) isBlocked() bool {
	active, has := row.Fields["is_active"]
	return has && active != true
}

// keepKnown takes out of our fields what Django's row knows better.
func (row djangoRow) keepKnown(ours map[string]any) {
	delete(ours, "date_joined")
	if row.isBlocked() {
		delete(ours, "is_active")
	}
	theirLogin, _ := row.Fields["last_login"].(string)
	if ourLogin, _ := ours["last_login"].(string); ourLogin <= theirLogin { // both start with the year
		delete(ours, "last_login")
	}
	// What is empty here may never have been shown to us.
	maps.DeleteFunc(ours, func(_ string, value any) bool { return value == "" })
}

// rowOf lays a user over their row in Django, if we have that. Where the model's fields are known, it sets no others.
func (o DjangoExport) rowOf(p *storage.Person, before djangoRow, modelFields map[string]any) djangoRow {
	// Without USE_TZ, Django refuses a time that has a zone. With it, it takes either.
	layout := "2006-01-02T15:04:05"
	if sample, _ := modelFields["date_joined"].(string); strings.HasSuffix(sample, "Z") {
		layout += "Z"
	}
	username, email := p.KnownAs(o.Realm)
	ours := map[string]any{
		"email": cmp.Or(p.Email, email), "first_name": p.FirstName, "last_name": p.LastName, "is_active": p.Active(o.Now) && p.Allows(o.Realm),
		"password": cmp.Or(djangoHash(p.PasswordHash), "!"), "date_joined": cmp.Or(p.CreatedAt, o.Now).UTC().Format(layout), "last_login": nil,
	}
	if !p.LastLoginAt.IsZero() {
		ours["last_login"] = p.LastLoginAt.UTC().Format(layout)
	}
	if _, has := modelFields["username"]; has || strings.EqualFold(o.Model, "auth.user") || modelFields == nil && p.Username != "" {
		ours["username"] = cmp.Or(p.Username, username, p.Email, email)
	}
	if before.Fields != nil {
		before.keepKnown(ours)
		if p.Username == "" && username == "" { // the address stands in for it only in a new row
			delete(ours, "username")
		}
		if djangoHash(p.PasswordHash) == "" { // a weak hash that we have wrapped is still whole there
			delete(ours, "password")
		}
	}
	row := djangoRow{Model: strings.ToLower(o.Model), Fields: map[string]any{}}
	maps.Copy(row.Fields, before.Fields)
	for name, value := range ours {
		if _, has := modelFields[name]; has || modelFields == nil {
			row.Fields[name] = value
		}
	}
	return row
}

func tellName(listener func(name string), name string) {
	if listener != nil {
		listener(name)
	}
}
