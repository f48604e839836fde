// Package restauth speaks the API of django-rest-auth with djangorestframework-jwt.
package restauth

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

type settings struct {
	dialects.Mount
	dialects.Signing
	Lifetime             time.Duration `key:"lifetime" env:"JWT_EXPIRATION_MINS,m" help:"how long a token lasts"`
	RefreshWindow        time.Duration `key:"refresh_window" env:"JWT_REFRESH_DAYS,d" help:"how long after a login its token can be refreshed"`
	UsernameClaim        string        `key:"username_claim" help:"what the username claim holds: email or username"`
	Registration         bool          `key:"registration" help:"let anyone register"`
	RegistrationDialects []string      `key:"registration_dialects" values:"dialects" help:"other dialects that someone who registers may use, or all"`
	Revocation           bool          `key:"revocation" help:"logout and a password change end tokens, and a stale header does not fail a login"`
	ResetURL             string        `key:"reset_url" help:"link in the reset mail, with {uid} and {token}"`
	ResetLifetime        time.Duration `key:"reset_lifetime" help:"how long a reset link works"`
}

func (s *settings) Validate() error {
	errs := []error{
		s.Signing.Validate(),
		dialects.AtLeast("lifetime", s.Lifetime, time.Second),
		dialects.AtLeast("refresh_window", s.RefreshWindow, time.Second),
		dialects.AtLeast("reset_lifetime", s.ResetLifetime, time.Second),
	}
	if s.UsernameClaim != "email" && s.UsernameClaim != "username" {
		errs = append(errs, fmt.Errorf("username_claim is %q: use email or username", s.UsernameClaim))
	}
	if s.ResetURL != "" && (!strings.Contains(s.ResetURL, "{uid}") || !strings.Contains(s.ResetURL, "{token}")) {
		errs = append(errs, errors.New("reset_url must hold both {uid} and {token}"))
	}
	return errors.Join(errs...)
}

type dialect struct {
	dialects.Base
	settings settings
}

// New returns the dialect with its default settings.
func New() dialects.Dialect {
	const day = 24 * time.Hour
	return &dialect{settings: settings{
		Lifetime: 5 * time.Minute, RefreshWindow: 7 * day, UsernameClaim: "email", Registration: true, ResetLifetime: 3 * day,
	}}
}

func (*dialect) Name() string                  { return "restauth" }
func (d *dialect) Settings() dialects.Settings { return &d.settings }
func (*dialect) AppendsSlash()                 {}

func (d *dialect) RegistersInto() []string {
	if !d.settings.Registration {
		return nil
	}
	return append([]string{d.Name()}, d.settings.RegistrationDialects...)
}

func (d *dialect) Scheme() core.Scheme {
	return core.Scheme{
		LoginBy: core.ByEmail, IDs: core.UUIDs, UserClaim: "user_id", IssuedClaim: "orig_iat", Secrets: d.settings.Secrets(),
		Access: core.TokenSpec{Lifetime: d.settings.Lifetime, Claims: d.claims},
	}
}

func (d *dialect) claims(m core.Minting) map[string]any {
	// A backend finds its user by this claim, so one field must never stand in
	// for the other: anyone could register an address that is another's username.
	username, email := m.User.KnownAs(d.Name())
	if d.settings.UsernameClaim == "email" {
		username = email
	}
	return map[string]any{"email": m.User.Email, "username": username, "orig_iat": m.LoginAt.Unix()}
}

var (
	errPrefixAlone = dialects.Reword(core.ErrTokenInvalid, http.StatusUnauthorized,
		"Invalid Authorization header. No credentials provided.")
	errSpaces = dialects.Reword(core.ErrTokenInvalid, http.StatusUnauthorized,
		"Invalid Authorization header. Credentials string should not contain spaces.")
)

func (*dialect) Credential(r *http.Request) (dialects.Credential, error) {
	token, found := dialects.Authorization(r, "jwt")
	switch {
	case !found:
		return dialects.Credential{}, core.ErrNoToken
	case token == "":
		return dialects.Credential{}, errPrefixAlone
	case strings.Contains(token, " ") || strings.Contains(token, "\t"):
		return dialects.Credential{}, errSpaces
	}
	return dialects.Credential{Token: token}, nil
}

func (*dialect) Present(header http.Header, grant *core.Grant) error {
	header.Set("Authorization", "jwt "+grant.Access)
	return nil
}

func (*dialect) LoginCommand(baseURL, _, email, password string) string {
	return dialects.CurlJSON(baseURL+basePath+"login/", "email", email, "password", password)
}
