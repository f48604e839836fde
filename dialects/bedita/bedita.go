// Package bedita speaks the /auth API of BEdita 3.
package bedita

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

type settings struct {
	dialects.Mount
	dialects.Signing
	Paths           []string      `key:"paths" help:"paths of the auth endpoint, under each prefix"`
	AccessLifetime  time.Duration `key:"access_lifetime" help:"how long an access token lasts"`
	RefreshLifetime time.Duration `key:"refresh_lifetime" help:"how long a refresh token lasts after its last use"`
	Issuer          string        `key:"issuer" help:"the iss claim; the public URL if unset, and null for the word null"`
	OpenCORS        bool          `key:"open_cors" help:"let every origin call the dialect, as the original does"`
}

var pathPattern = regexp.MustCompile(`^(/[\w.~-]+)+$`)

func (s *settings) Validate() error {
	errs := []error{
		s.Signing.Validate(),
		dialects.AtLeast("access_lifetime", s.AccessLifetime, time.Second),
		dialects.AtLeast("refresh_lifetime", s.RefreshLifetime, time.Second),
	}
	if len(s.Paths) == 0 {
		errs = append(errs, errors.New("paths is empty"))
	}
	for _, path := range s.Paths {
		if !pathPattern.MatchString(path) {
			errs = append(errs, fmt.Errorf("paths: %q is not a path such as /api/auth", path))
		}
	}
	return errors.Join(errs...)
}

type dialect struct {
	dialects.Base
	settings settings
}

// New returns the dialect with its default settings.
func New() dialects.Dialect {
	return &dialect{settings: settings{
		Paths: []string{"/auth", "/api/auth"}, AccessLifetime: 10 * time.Minute, RefreshLifetime: 30 * 24 * time.Hour, OpenCORS: true,
	}}
}

func (*dialect) Name() string                  { return "bedita" }
func (d *dialect) Settings() dialects.Settings { return &d.settings }
func (d *dialect) OpenToAllOrigins() bool      { return d.settings.OpenCORS }
func (*dialect) AllowedMethods() string        { return "POST, GET, PUT, DELETE, OPTIONS, HEAD" }
func (*dialect) Spellings() dialects.Spellings { return dialects.ExtraSlashes }

// OverriddenMethod follows CakePHP, in which the header wins, and a JSON body has no say.
func (*dialect) OverriddenMethod(r *http.Request) string {
	method := r.Header.Get("X-Http-Method-Override")
	if emptyInPHP(text(method)) {
		fields, _ := dialects.ReadFields(r) // the handler reports an unreadable body
		method = fields.Text("_method")
	}
	return strings.ToUpper(method)
}

func (d *dialect) Scheme() core.Scheme {
	return core.Scheme{
		LoginBy: core.ByUsername, IDs: core.Digits, UserClaim: "id", IssuedClaim: "iat", Secrets: d.settings.Secrets(),
		Access:  core.TokenSpec{Lifetime: d.settings.AccessLifetime, Claims: d.claims},
		Refresh: core.TokenSpec{Lifetime: d.settings.RefreshLifetime, Opaque: fortyHexDigits},
		Sliding: true,
	}
}

func (d *dialect) claims(m core.Minting) map[string]any {
	var issuer any = d.settings.Issuer
	switch issuer {
	case "":
		issuer = m.Client.Origin()
	case "null":
		issuer = nil
	}
	return map[string]any{"iss": issuer, "iat": m.Now.Unix()}
}

func fortyHexDigits() string {
	raw := make([]byte, 20)
	rand.Read(raw)
	return hex.EncodeToString(raw)
}

func (*dialect) Credential(r *http.Request) (dialects.Credential, error) {
	token, _ := dialects.Authorization(r, "Bearer")
	if token == "" && strings.Contains(r.URL.RawQuery, "access_token") {
		token = dialects.ParseForm(r.URL.RawQuery).Text("access_token")
	}
	if token == "" {
		return dialects.Credential{}, core.ErrNoToken
	}
	return dialects.Credential{Token: token}, nil
}

func (*dialect) Present(header http.Header, grant *core.Grant) error {
	header.Set("Authorization", "Bearer "+grant.Access)
	return nil
}

func (d *dialect) LoginCommand(baseURL, username, _, password string) string {
	return dialects.CurlJSON(baseURL+d.settings.Paths[0], "username", username, "password", password)
}
