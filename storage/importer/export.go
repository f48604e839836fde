package importer

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/textfile"
	"github.com/authglot/authglot/core/totp"
	"github.com/authglot/authglot/storage"
)

const (
	exportMark = "authglot"
	// exportVersion is the newest that we read. Each line is written in the oldest version that can hold it.
	exportVersion = 3
	// reservedPerLine keeps a line well under maxLineBytes.
	reservedPerLine = 200
)

// exported is one line of an export. Its format is kept from release to release.
type exported struct {
	Version       int                `json:"authglot"`
	Subject       string             `json:"subject"`
	Username      string             `json:"username,omitempty"`
	Email         string             `json:"email,omitempty"`
	OwnEmail      bool               `json:"email_unproven,omitempty"`
	FirstName     string             `json:"first_name,omitempty"`
	LastName      string             `json:"last_name,omitempty"`
	PasswordHash  string             `json:"password_hash"`
	Dialects      []string           `json:"dialects"`
	IDs           map[string]core.ID `json:"ids"`
	Claims        json.RawMessage    `json:"claims,omitempty"`
	Disabled      bool               `json:"disabled"`
	DisabledUntil time.Time          `json:"disabled_until,omitzero"`
	CreatedAt     time.Time          `json:"created_at,omitzero"`
	LastLoginAt   time.Time          `json:"last_login_at,omitzero"`
	RevokedAt     time.Time          `json:"revoked_at,omitzero"`
	// HighestIDs stands on the first line only. It keeps the ids of deleted users from being given out again.
	HighestIDs map[string]core.ID `json:"highest_ids,omitempty"`
	// KnownAs is left out if it is what impliedOrigins gives.
	KnownAs []exportedOrigin `json:"known_as,omitempty"`
	// Reserved is spread over the first lines, and need not be of their users. What is left gets lines with no subject.
	Reserved []exportedReservation `json:"reserved_names,omitempty"`

	PrivateClaims json.RawMessage `json:"private_claims,omitempty"`
	NeedsFactor   bool            `json:"needs_factor,omitempty"`
	OwnIn         []string        `json:"own_in,omitempty"`
	// Factor is as it is stored, so it is encrypted if the settings have a key.
	Factor    string `json:"factor,omitempty"`
	OwnFactor bool   `json:"own_factor,omitempty"`
	// FactorRemoved and RemovedSecrets keep an import from undoing a removal.
	FactorRemoved  bool         `json:"factor_removed,omitempty"`
	RemovedSecrets totp.Removed `json:"removed_secrets,omitempty"`
}

func (e *exported) oldestVersion() int {
	switch {
	case len(e.PrivateClaims) > 0 || e.NeedsFactor || e.Factor != "" || len(e.OwnIn) > 0 || e.FactorRemoved || e.RemovedSecrets != "":
		return 3
	case len(e.KnownAs) > 0 || len(e.Reserved) > 0:
		return 2
	}
	return 1
}

type exportedOrigin struct {
	Realm    string `json:"dialect"`
	Username string `json:"username,omitempty"`
	Email    string `json:"email,omitempty"`
}

type exportedReservation struct {
	Name    string    `json:"name"`
	Subject string    `json:"subject,omitempty"`
	At      time.Time `json:"since,omitzero"`
}

// impliedOrigins takes every name for one that some backend knows, except an address that the user chose.
func impliedOrigins(a *core.Account) []core.Origin {
	origin := core.Origin{Realm: core.AllRealms, Username: a.Username, Email: a.Email}
	if a.OwnEmail {
		origin.Email = ""
	}
	if origin.Username == "" && origin.Email == "" {
		return nil
	}
	return []core.Origin{origin}
}

func toExported(p *storage.Person) exported {
	e := exported{
		Subject: p.Subject, Username: p.Username, Email: p.Email, OwnEmail: p.OwnEmail, FirstName: p.FirstName, LastName: p.LastName,
		PasswordHash: p.PasswordHash, Dialects: append([]string{}, p.Realms...), IDs: p.IDs, Claims: p.Claims,
		Disabled: p.Disabled, DisabledUntil: p.DisabledUntil, CreatedAt: p.CreatedAt, LastLoginAt: p.LastLoginAt, RevokedAt: p.RevokedAt,
		PrivateClaims: p.PrivateClaims, NeedsFactor: p.NeedsFactor, OwnIn: p.OwnIn, Factor: p.Factor, OwnFactor: p.OwnFactor,
		FactorRemoved: p.HasFactorRemoved(), RemovedSecrets: p.RemovedSecrets,
	}
	implied := append(impliedOrigins(&p.Account), core.Origin{})[0]
	hasOtherNames := slices.ContainsFunc(p.Origins, func(o core.Origin) bool { return o.Username != implied.Username || o.Email != implied.Email })
	sharesFactor := p.NeedsFactor && len(p.Origins) > 1 // no sync of one system may lift it
	if p.Name() == "" || hasOtherNames || sharesFactor {
		for _, origin := range p.Origins {
			e.KnownAs = append(e.KnownAs, exportedOrigin(origin))
		}
	}
	return e
}

// Export writes every user as JSON Lines, and returns how many.
func Export(ctx context.Context, store *storage.Store, w io.Writer) (count int, err error) {
	highest, err := store.HighestIDs(ctx)
	if err != nil {
		return 0, err
	}
	reserved, err := store.Reservations(ctx, nil)
	if err != nil {
		return 0, err
	}
	refused, err := store.RefusedPasswords(ctx)
	if err != nil {
		return 0, err
	}
	out := bufio.NewWriter(w)
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false) // escapes could take the claims over their size limit
	write := func(e exported) error {
		for ; len(reserved) > 0 && len(e.Reserved) < reservedPerLine; reserved = reserved[1:] {
			e.Reserved = append(e.Reserved, exportedReservation(reserved[0]))
		}
		e.Version = e.oldestVersion()
		e.HighestIDs, highest = highest, nil
		line.Reset()
		err := encoder.Encode(e)
		_, writeErr := out.WriteString(textfile.PrintableJSON(line.String()))
		return errors.Join(err, writeErr)
	}
	err = store.EachPerson(ctx, func(p *storage.Person) error {
		if count++; refused[p.Subject] {
			p.PasswordHash = "" // the file has no place for the old server's word, and the password must not work again
		}
		return write(toExported(p))
	})
	for err == nil && len(reserved) > 0 {
		err = write(exported{})
	}
	return count, errors.Join(err, out.Flush())
}

var realmName = regexp.MustCompile(`^(\*|[a-z][a-z0-9]*)$`)

func (e *exported) validate() error {
	realms := slices.Concat(e.Dialects, e.OwnIn, slices.Collect(maps.Keys(e.IDs)), slices.Collect(maps.Keys(e.HighestIDs)))
	var errs []error
	for _, origin := range e.KnownAs {
		named := core.User{Subject: e.Subject, Username: origin.Username, Email: origin.Email, Origins: []core.Origin{core.Origin(origin)}}
		realms, errs = append(realms, origin.Realm), append(errs, named.Validate())
	}
	for _, r := range e.Reserved {
		if (&core.User{Username: r.Name}).Validate() != nil || r.Subject != "" && !isSubject(r.Subject) {
			errs = append(errs, errors.New("a reserved name or its subject is not valid"))
		}
	}
	if slices.ContainsFunc(realms, func(realm string) bool { return !realmName.MatchString(realm) }) {
		errs = append(errs, errors.New("a dialect's name is not valid"))
	}
	if !e.RemovedSecrets.IsValid() {
		errs = append(errs, errors.New("its removed_secrets are not valid"))
	}
	if onlyNames := e.Subject+e.Username+e.Email == "" && len(e.Reserved) > 0; e.Version < 1 || !isSubject(e.Subject) && !onlyNames {
		errs = append(errs, errors.New("its format version or its subject is not valid"))
	}
	return cmp.Or(errs...)
}

// readExported fills a row from a line of our own export.
func (out *row) readExported(line []byte) error {
	var e exported
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&e); e.Version > exportVersion {
		return fatal{fmt.Errorf("the export has format %d, from a newer authglot", e.Version)}
	} else if err != nil {
		return fmt.Errorf("it is not a line of an authglot export: %w", err)
	}
	if err := e.validate(); err != nil {
		return err
	}
	for _, r := range e.Reserved {
		out.reserved = append(out.reserved, storage.Reservation(r))
	}
	if out.highest = e.HighestIDs; e.Subject == "" {
		out.trace.Fingerprint = fingerprint("reserved", fmt.Sprint(e.Reserved))
		return nil
	}
	out.person = &storage.Person{IDs: e.IDs, Account: core.Account{
		User: core.User{
			Subject: e.Subject, Username: e.Username, Email: e.Email, FirstName: e.FirstName, LastName: e.LastName,
			Realms: e.Dialects, Claims: e.Claims, Disabled: e.Disabled, DisabledUntil: e.DisabledUntil,
			PrivateClaims: e.PrivateClaims, OwnIn: e.OwnIn, OwnFactor: e.OwnFactor,
		},
		PasswordHash: e.PasswordHash, OwnEmail: e.OwnEmail, CreatedAt: e.CreatedAt, LastLoginAt: e.LastLoginAt, RevokedAt: e.RevokedAt,
		NeedsFactor: e.NeedsFactor || e.Factor != "", Factor: e.Factor, RemovedSecrets: e.RemovedSecrets,
	}}
	out.isExported = true
	out.tells = core.DetailFactor // nothing else is taken for a user who is here already
	if e.FactorRemoved && !out.person.NeedsFactor {
		out.person.ChangedHere = core.DetailFactor
	}
	for _, origin := range e.KnownAs {
		out.person.Origins = append(out.person.Origins, core.Origin(origin))
	}
	if len(e.KnownAs) == 0 {
		out.person.Origins = impliedOrigins(&out.person.Account)
	}
	out.trace = traceOf(out.person, "subject", e.Subject)
	return nil
}
