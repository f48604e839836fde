// Package kgjwt speaks an API that gives one JWT in the body and in the kg_jwt cookie.
package kgjwt

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const (
	cookieName     = "kg_jwt"
	cookieLifetime = 365 * 24 * time.Hour
	maxCookies     = 16
)

var sameSiteModes = map[string]http.SameSite{
	"lax": http.SameSiteLaxMode, "strict": http.SameSiteStrictMode, "none": http.SameSiteNoneMode,
}

type settings struct {
	dialects.Mount
	dialects.Signing
	Lifetime       time.Duration `key:"lifetime" help:"how long a token lasts"`
	Issuer         string        `key:"issuer" help:"the iss claim"`
	CookieSameSite string        `key:"cookie_same_site" help:"the cookie's SameSite: Lax, Strict or None"`
	CookieDomain   string        `key:"cookie_domain" help:"the cookie's Domain; none if unset"`
}

func (s *settings) Validate() error {
	errs := []error{s.Signing.Validate(), dialects.AtLeast("lifetime", s.Lifetime, time.Second)}
	if _, known := sameSiteModes[strings.ToLower(s.CookieSameSite)]; !known {
		errs = append(errs, fmt.Errorf("cookie_same_site is %q: use Lax, Strict or None", s.CookieSameSite))
	}
	if s.cookie("").Valid() != nil {
		errs = append(errs, fmt.Errorf("cookie_domain %q is not a domain name", s.CookieDomain))
	}
	return errors.Join(errs...)
}

func (s *settings) cookie(value string) *http.Cookie {
	return &http.Cookie{
		Name: cookieName, Value: value, Path: "/", Domain: s.CookieDomain,
		Secure: true, HttpOnly: true, SameSite: sameSiteModes[strings.ToLower(s.CookieSameSite)],
	}
}

type dialect struct {
	dialects.Base
	settings settings
}

// New returns the dialect with its default settings.
func New() dialects.Dialect {
	return &dialect{settings: settings{Lifetime: time.Hour, Issuer: "login_jwt", CookieSameSite: "Lax"}}
}

func (*dialect) Name() string                  { return "kgjwt" }
func (d *dialect) Settings() dialects.Settings { return &d.settings }

func (d *dialect) Scheme() core.Scheme {
	return core.Scheme{
		LoginBy: core.ByEmail, IDs: core.ULIDs, UserClaim: "user_id", IssuedClaim: "iat", Secrets: d.settings.Secrets(),
		Access: core.TokenSpec{Lifetime: d.settings.Lifetime, Claims: d.claims},
	}
}

// claims writes the operator's extra claims first, so that none can replace one of ours.
func (d *dialect) claims(m core.Minting) map[string]any {
	var extra map[string]json.RawMessage
	_ = json.Unmarshal(m.User.Claims, &extra) // empty, or an object that core has checked
	claims := make(map[string]any, len(extra)+6)
	for name, value := range extra {
		claims[name] = value
	}
	claims["iss"], claims["jti"] = d.settings.Issuer, core.NewULID(m.Now)
	claims["iat"], claims["nbf"] = m.Now.Unix(), m.Now.Unix()
	return claims
}

func (d *dialect) Credential(r *http.Request) (dialects.Credential, error) {
	if all := d.Credentials(r); len(all) > 0 {
		return all[0], nil
	}
	return dialects.Credential{}, core.ErrNoToken
}

// Credentials returns every cookie: a browser can hold one for each domain and path, and sends the oldest first.
func (*dialect) Credentials(r *http.Request) (all []dialects.Credential) {
	if token, _ := dialects.Authorization(r, "Bearer"); token != "" {
		return []dialects.Credential{{Token: token}}
	}
	for _, cookie := range r.CookiesNamed(cookieName) {
		if cookie.Value != "" {
			all = append(all, dialects.Credential{Token: cookie.Value, Source: dialects.Ambient})
		}
	}
	return all[max(0, len(all)-maxCookies):]
}

func (*dialect) Refuse(w http.ResponseWriter, _ *http.Request, problem dialects.Problem) {
	dialects.JSON(w, problem.Status, map[string]string{"error": problem.Message})
}

func (*dialect) Present(header http.Header, grant *core.Grant) error {
	header.Set("Authorization", "Bearer "+grant.Access)
	return nil
}

func (*dialect) LoginCommand(baseURL, _, email, password string) string {
	return dialects.CurlJSON(baseURL+"/api/auth/login", "email", email, "password", password)
}
