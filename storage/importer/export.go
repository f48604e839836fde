package importer

import (
	"bufio"
	"bytes"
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
	"github.com/authglot/authglot/storage"
)

const (
	exportMark    = "authglot"
	exportVersion = 1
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
}

// Export writes every user as JSON Lines, and returns how many.
func Export(ctx context.Context, store *storage.Store, w io.Writer) (count int, err error) {
	highest, err := store.HighestIDs(ctx)
	if err != nil {
		return 0, err
	}
	out := bufio.NewWriter(w)
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false) // escapes could take the claims over their size limit
	err = store.EachPerson(ctx, func(p *storage.Person) error {
		if count++; count > 1 {
			highest = nil
		}
		line.Reset()
		err := encoder.Encode(exported{
			exportVersion, p.Subject, p.Username, p.Email, p.OwnEmail, p.FirstName, p.LastName, p.PasswordHash,
			append([]string{}, p.Realms...), p.IDs, p.Claims, p.Disabled, p.DisabledUntil, p.CreatedAt, p.LastLoginAt, p.RevokedAt, highest,
		})
		_, writeErr := out.WriteString(textfile.PrintableJSON(line.String()))
		return errors.Join(err, writeErr)
	})
	return count, errors.Join(err, out.Flush())
}

var realmName = regexp.MustCompile(`^(\*|[a-z][a-z0-9]*)$`)

func readExported(line []byte) (_ *storage.Person, highest map[string]core.ID, _ error) {
	var e exported
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&e); e.Version > exportVersion {
		return nil, nil, fatal{fmt.Errorf("the export has format %d, from a newer authglot", e.Version)}
	} else if err != nil {
		return nil, nil, fmt.Errorf("it is not a line of an authglot export: %w", err)
	}
	for _, realm := range slices.Concat(e.Dialects, slices.Collect(maps.Keys(e.IDs)), slices.Collect(maps.Keys(e.HighestIDs))) {
		if !realmName.MatchString(realm) {
			return nil, nil, errors.New("a dialect's name is not valid")
		}
	}
	if e.Version != exportVersion || !isSubject(e.Subject) {
		return nil, nil, errors.New("its format version or its subject is not valid")
	}
	return &storage.Person{IDs: e.IDs, Account: core.Account{
		User: core.User{
			Subject: e.Subject, Username: e.Username, Email: e.Email, FirstName: e.FirstName, LastName: e.LastName,
			Realms: e.Dialects, Claims: e.Claims, Disabled: e.Disabled, DisabledUntil: e.DisabledUntil,
		},
		PasswordHash: e.PasswordHash, OwnEmail: e.OwnEmail, CreatedAt: e.CreatedAt, LastLoginAt: e.LastLoginAt, RevokedAt: e.RevokedAt,
	}}, e.HighestIDs, nil
}
