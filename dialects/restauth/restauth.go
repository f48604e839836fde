// Package restauth speaks the API of django-rest-auth with djangorestframework-jwt.
package restauth

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

type dialect struct {
	dialects.Base
	settings settings
}

// New returns the dialect with its default settings.
func New() dialects.Dialect { return &dialect{settings: defaults()} }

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
	scheme := core.Scheme{
		LoginBy: core.ByEmail, IDs: core.UUIDs, UserClaim: "user_id", IssuedClaim: "orig_iat", NameClaim: usernameField, Secrets: d.settings.Secrets(),
		Access: core.TokenSpec{Lifetime: d.settings.Lifetime, Claims: d.claims},
	}
	if d.settings.hasUsernames() {
		scheme.IDs = core.Integers
	}
	if d.settings.loginBy() != emailField {
		scheme.LoginBy = core.ByUsername
	}
	return scheme
}

func (d *dialect) claims(m core.Minting) map[string]any {
	// A backend finds its user by this claim, so one field must never stand in
	// for the other: anyone could register an address that is another's username.
	username, email := m.User.KnownAs(d.Name())
	if d.settings.UsernameClaim == emailField && !d.settings.hasUsernames() {
		username = email
	}
	return map[string]any{"email": cmp.Or(m.User.Email, email), "username": username, "orig_iat": m.LoginAt.Unix()}
}

var (
	errPrefixAlone = dialects.Reword(core.ErrTokenInvalid, http.StatusUnauthorized,
		"Invalid Authorization header. No credentials provided.")
	errSpaces = dialects.Reword(core.ErrTokenInvalid, http.StatusUnauthorized,
		"Invalid Authorization header. Credentials string should not contain spaces.")
)

func (d *dialect) Credential(r *http.Request) (dialects.Credential, error) {
	token, found := dialects.Authorization(r, d.settings.HeaderPrefix)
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

func (d *dialect) Present(header http.Header, grant *core.Grant) error {
	header.Set("Authorization", d.settings.HeaderPrefix+" "+grant.Access)
	return nil
}

func (d *dialect) LoginCommand(baseURL, username, email, password string) string {
	field, name := usernameField, username
	if d.settings.loginBy() == emailField {
		field, name = emailField, email
	}
	return dialects.CurlJSON(baseURL+d.settings.mounts()[0]+"login/", field, name, "password", password)
}
