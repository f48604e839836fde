package storage

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
)

// UserView is a user as operators and applications see one: with the kind of hash, never the hash.
type UserView struct {
	Subject       string             `json:"subject" format:"uuid"`
	Username      string             `json:"username"`
	Email         string             `json:"email"`
	FirstName     string             `json:"first_name"`
	LastName      string             `json:"last_name"`
	Active        bool               `json:"active" doc:"False while the user is disabled."`
	DisabledUntil time.Time          `json:"disabled_until,omitzero"`
	LockedUntil   time.Time          `json:"locked_until,omitzero" doc:"Set while wrong passwords have locked the user. Lists and webhooks leave it out."`
	Dialects      []string           `json:"dialects" nullable:"false" doc:"Where the user may log in, or the one item \"all\"."`
	IDs           map[string]core.ID `json:"ids" doc:"By dialect. A user who did not bring one gets it at their first login there."`
	Claims        json.RawMessage    `json:"claims,omitempty"`
	Hash          string             `json:"hash" doc:"The kind of password hash, such as argon2id."`
	NeedsFactor   bool               `json:"needs_factor,omitempty" doc:"True if the password alone does not let the user in."`
	HasFactor     bool               `json:"has_factor,omitempty" doc:"True if the user has a secret for one-time codes. One who needs a factor and has none cannot log in."`
	CreatedAt     time.Time          `json:"created_at,omitzero"`
	LastLoginAt   time.Time          `json:"last_login_at,omitzero"`
}

// View leaves LockedUntil to the engine.
func (p *Person) View(now time.Time) UserView {
	view := UserView{
		Subject: p.Subject, Username: p.Username, Email: p.Email, FirstName: p.FirstName, LastName: p.LastName,
		Active: p.Active(now), DisabledUntil: p.DisabledUntil.Truncate(time.Second), Dialects: append([]string{}, p.Realms...),
		IDs: p.IDs, Claims: p.AllClaims(), NeedsFactor: p.NeedsFactor, HasFactor: p.Factor != "", Hash: password.Kind(p.PasswordHash),
		CreatedAt: p.CreatedAt.Truncate(time.Second), LastLoginAt: p.LastLoginAt.Truncate(time.Second),
	}
	if slices.Contains(p.Realms, core.AllRealms) {
		view.Dialects = []string{"all"}
	}
	return view
}

// showsChange says whether an application's copy of a user would be out of date. Passwords and logins are not its business.
func showsChange(a, b *userRow) bool {
	return a.Username != b.Username || a.Email != b.Email || a.FirstName != b.FirstName || a.LastName != b.LastName ||
		a.Realms != b.Realms || a.Claims != b.Claims || a.PrivateClaims != b.PrivateClaims || a.Disabled != b.Disabled || a.DisabledUntil != b.DisabledUntil ||
		a.NeedsFactor != b.NeedsFactor || a.Factor != b.Factor
}
