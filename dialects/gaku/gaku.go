// Package gaku speaks the authentication API of GAKU Engine.
package gaku

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/google/uuid"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

type settings struct {
	dialects.Mount
	dialects.Signing
	AuthLifetime    time.Duration `key:"auth_lifetime" help:"how long an auth token lasts; 2m at least"`
	RefreshLifetime time.Duration `key:"refresh_lifetime" help:"how long a refresh token lasts; 3m at least"`
	RefreshRules    string        `key:"refresh_rules" help:"how a refresh works: as the API's document says, or as the original does"`
	CheckPath       string        `key:"legacy_check_path" help:"a resource of the old server that wants a token, by which tokens are checked"`
}

// The values of refresh_rules.
const documentRules, originalRules = "document", "original"

// tokenInPath is how the document's curl line sends a refresh token.
const tokenInPath = "refresh_token="

// Validate holds the minimums that the API promises to its clients.
func (s *settings) Validate() error {
	var rules error
	if s.RefreshRules != documentRules && s.RefreshRules != originalRules {
		rules = fmt.Errorf("refresh_rules is %q: use document or original", s.RefreshRules)
	}
	if !strings.HasPrefix(s.CheckPath, "/") {
		rules = errors.Join(rules, errors.New("legacy_check_path must start with a slash"))
	}
	return errors.Join(s.Signing.Validate(), rules,
		dialects.AtLeast("auth_lifetime", s.AuthLifetime, 2*time.Minute),
		dialects.AtLeast("refresh_lifetime", s.RefreshLifetime, 3*time.Minute))
}

type dialect struct {
	dialects.Base
	settings settings
}

// New returns the dialect with its default settings.
func New() dialects.Dialect {
	return &dialect{settings: settings{AuthLifetime: 3 * time.Minute, RefreshLifetime: 5 * time.Minute, RefreshRules: documentRules, CheckPath: "/api/v1/students"}}
}

func (*dialect) Name() string                  { return "gaku" }
func (d *dialect) Settings() dialects.Settings { return &d.settings }
func (*dialect) Spellings() dialects.Spellings { return dialects.ExtraSlashes | dialects.FormatSuffix }

func (d *dialect) Scheme() core.Scheme {
	claims := func(core.Minting) map[string]any { return map[string]any{"jti": uuid.NewString()} }
	return core.Scheme{
		LoginBy: core.ByUsername, IDs: core.Integers, UserClaim: "user_id", Secrets: d.settings.Secrets(),
		Access:  core.TokenSpec{Lifetime: d.settings.AuthLifetime, Claims: claims},
		Refresh: core.TokenSpec{Lifetime: d.settings.RefreshLifetime, Claims: claims},
	}
}

func (d *dialect) Routes(group *gin.RouterGroup) {
	group.GET("/api/v1/status", func(c *gin.Context) { answer(c.Writer, c.Request, http.StatusOK, object{"status": "running"}) })
	group.POST(loginRoute, d.Handle(d.authenticate))
	group.POST(refreshRoute, d.Handle(d.refresh))
	group.POST(refreshRoute+"/"+tokenInPath+":token", d.Handle(d.refresh))
}

var badLogin = object{"user_authentication": []string{"invalid credentials"}}

func (d *dialect) authenticate(c *gin.Context) error {
	fields := params(c)
	username, password := fields.Text("username"), fields.Text("password")
	if username == "" || password == "" {
		return grantTokens(c, nil, core.ErrCredentials, badLogin)
	}
	grant, err := d.Realm.Login(c.Request.Context(), username, password)
	return grantTokens(c, grant, err, badLogin)
}

func (d *dialect) refresh(c *gin.Context) error {
	token := cmp.Or(c.Param("token"), params(c).Text("refresh_token"))
	if d.settings.RefreshRules == originalRules {
		grant, err := d.Realm.Replace(c.Request.Context(), token)
		return grantTokens(c, grant, err, object{"token": []string{"Invalid expire token"}})
	}
	// A missing auth token is passed on: that is how a client closes its session.
	auth, _ := d.Credential(c.Request)
	grant, err := d.Realm.Rotate(c.Request.Context(), token, auth.Token)
	return grantTokens(c, grant, err, object{"user_authentication": []string{"invalid or expired refresh token"}})
}

func grantTokens(c *gin.Context, grant *core.Grant, err error, failure object) error {
	if errors.Is(err, core.ErrRefused) {
		return authenticationError{err, failure}
	}
	if err != nil {
		return err
	}
	dialects.NoStore(c.Writer)
	// The C++ client reads "tokens" as a map of strings, so nothing else may join them.
	answer(c.Writer, c.Request, http.StatusOK, object{"tokens": object{"auth_token": grant.Access, "refresh_token": grant.Refresh}})
	return nil
}

// authenticationError is a refusal in the shape of the two token routes.
type authenticationError struct {
	error
	reason object
}

func (e authenticationError) Unwrap() error { return e.error }

func (*dialect) Credential(r *http.Request) (dialects.Credential, error) {
	header := r.Header.Get("Authorization")
	if header == "" {
		return dialects.Credential{}, core.ErrNoToken
	}
	lastWord := header[max(strings.LastIndexByte(header, ' '), strings.LastIndexByte(header, '\t'))+1:]
	return dialects.Credential{Token: lastWord, Source: dialects.Guessed}, nil
}

func (*dialect) Refuse(w http.ResponseWriter, r *http.Request, problem dialects.Problem) {
	var reason any = problem.Message
	if failure, ok := errors.AsType[authenticationError](problem.Cause); ok {
		reason = failure.reason
	} else if problem.Status == http.StatusUnauthorized {
		reason = "Not Authorized"
	}
	answer(w, r, problem.Status, object{"error": reason})
}

func (*dialect) Present(header http.Header, grant *core.Grant) error {
	header.Set("Authorization", grant.Access)
	return nil
}

func (*dialect) LoginCommand(baseURL, username, _, password string) string {
	return fmt.Sprintf("curl -s %s/api/v1/authenticate -d username=%s -d password=%s", baseURL, username, password)
}
