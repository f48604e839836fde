package storage

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

type storedOrigin struct {
	Realm    string `json:"realm"`
	Username string `json:"username"`
	Email    string `json:"email"`
}

// encodeOrigins writes a JSON list. While the old systems know the user by their present
// names, as they do most users, it writes only the realms, separated by commas.
func encodeOrigins(u *core.User) string {
	var realms []string
	var full []storedOrigin
	for _, origin := range u.Origins {
		if full = append(full, storedOrigin(origin)); origin.Realm != "" && origin.Username == u.Username && origin.Email == u.Email {
			realms = append(realms, origin.Realm)
		}
	}
	if len(realms) == len(full) {
		return strings.Join(realms, ",")
	}
	text, _ := json.Marshal(full) // it holds only strings
	return string(text)
}

func decodeOrigins(text, username, email string) (origins []core.Origin) {
	var full []storedOrigin
	if strings.HasPrefix(text, "[") {
		_ = json.Unmarshal([]byte(text), &full) // encodeOrigins wrote it
	} else if text != "" {
		for realm := range strings.SplitSeq(text, ",") {
			origins = append(origins, core.Origin{Realm: realm, Username: username, Email: email})
		}
	}
	for _, origin := range full {
		origins = append(origins, core.Origin(origin))
	}
	return origins
}

// Namesakes returns the users who have a name at an old server, but not here, since another user has it.
func (s *Store) Namesakes(ctx context.Context, name string) (found []*Person, err error) {
	if name == "" {
		return nil, nil
	}
	err = s.read(ctx, func(db *gorm.DB) error {
		found, err = people(db, db.Where("origins LIKE '[%' AND (username_key IS NULL OR email_key IS NULL)"))
		return err
	})
	return slices.DeleteFunc(found, func(who *Person) bool {
		return !slices.ContainsFunc(who.Origins, func(o core.Origin) bool {
			return who.Username == "" && core.Fold(o.Username) == core.Fold(name) || who.Email == "" && core.Fold(o.Email) == core.Fold(name)
		})
	}), err
}
