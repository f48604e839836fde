package importer

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"time"

	"github.com/authglot/authglot/core"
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
}

// Export writes every user as JSON Lines, and returns how many.
func Export(ctx context.Context, store *storage.Store, w io.Writer) (count int, err error) {
	out := bufio.NewWriter(w)
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false) // escapes could take the claims over their size limit
	err = store.EachPerson(ctx, func(p *storage.Person) error {
		count++
		return encoder.Encode(exported{
			exportVersion, p.Subject, p.Username, p.Email, p.OwnEmail, p.FirstName, p.LastName, p.PasswordHash,
			append([]string{}, p.Realms...), p.IDs, p.Claims, p.Disabled, p.DisabledUntil, p.CreatedAt, p.LastLoginAt, p.RevokedAt,
		})
	})
	return count, errors.Join(err, out.Flush())
}

var realmName = regexp.MustCompile(`^(\*|[a-z][a-z0-9]*)$`)

func readExported(line []byte) (*storage.Person, error) {
	var e exported
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&e); e.Version > exportVersion {
		return nil, fatal{fmt.Errorf("the export has format %d, from a newer authglot", e.Version)}
	} else if err != nil {
		return nil, fmt.Errorf("it is not a line of an authglot export: %w", err)
	}
	realms := append([]string{}, e.Dialects...)
	for realm := range e.IDs {
		realms = append(realms, realm)
	}
	for _, realm := range realms {
		if !realmName.MatchString(realm) {
			return nil, errors.New("a dialect's name is not valid")
		}
	}
	if e.Version != exportVersion || !isSubject(e.Subject) {
		return nil, errors.New("its format version or its subject is not valid")
	}
	return &storage.Person{IDs: e.IDs, Account: core.Account{
		User: core.User{
			Subject: e.Subject, Username: e.Username, Email: e.Email, FirstName: e.FirstName, LastName: e.LastName,
			Realms: e.Dialects, Claims: e.Claims, Disabled: e.Disabled, DisabledUntil: e.DisabledUntil,
		},
		PasswordHash: e.PasswordHash, OwnEmail: e.OwnEmail, CreatedAt: e.CreatedAt, LastLoginAt: e.LastLoginAt, RevokedAt: e.RevokedAt,
	}}, nil
}
