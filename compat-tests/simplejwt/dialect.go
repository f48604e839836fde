package main

import (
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
	AccessLifetime  time.Duration `key:"access_lifetime" help:"how long an access token lasts"`
	RefreshLifetime time.Duration `key:"refresh_lifetime" help:"how long a refresh token lasts"`
}

// simpleJWT speaks the obtain, refresh and verify views of djangorestframework-simplejwt.
type simpleJWT struct {
	dialects.Base
	settings settings
}

func newDialect() dialects.Dialect {
	return &simpleJWT{settings: settings{AccessLifetime: 5 * time.Minute, RefreshLifetime: 24 * time.Hour}}
}

func (*simpleJWT) Name() string                  { return "simplejwt" }
func (d *simpleJWT) Settings() dialects.Settings { return &d.settings }
func (*simpleJWT) AppendsSlash()                 {}

func (d *simpleJWT) Scheme() core.Scheme {
	token := func(kind string, lifetime time.Duration) core.TokenSpec {
		return core.TokenSpec{Lifetime: lifetime, Claims: func(m core.Minting) map[string]any {
			return map[string]any{"token_type": kind, "iat": m.Now.Unix(), "jti": strings.ReplaceAll(uuid.NewString(), "-", "")}
		}}
	}
	return core.Scheme{
		LoginBy: core.ByUsername, IDs: core.Integers, UserClaim: "user_id", Secrets: d.settings.Secrets(),
		Access: token("access", d.settings.AccessLifetime), Refresh: token("refresh", d.settings.RefreshLifetime),
	}
}

func (d *simpleJWT) Routes(group *gin.RouterGroup) {
	group.POST("/api/token/", d.view(d.obtain, "username", "password"))
	group.POST("/api/token/refresh/", d.view(d.refresh, "refresh"))
	group.POST("/api/token/verify/", d.view(d.verify, "token"))
}

// view checks the required fields, and answers with what the action returns.
func (d *simpleJWT) view(action func(*http.Request, dialects.Fields) (gin.H, error), required ...string) gin.HandlerFunc {
	return d.Handle(func(c *gin.Context) error {
		c.Header("Allow", "POST, OPTIONS")
		fields, err := dialects.ReadFields(c.Request)
		if err != nil {
			return err
		}
		faults := gin.H{}
		for _, name := range required {
			switch value := fields[name]; {
			case value.Kind == dialects.Missing:
				faults[name] = []string{"This field is required."}
			case value.Kind == dialects.Null:
				faults[name] = []string{"This field may not be null."}
			case value.Text == "":
				faults[name] = []string{"This field may not be blank."}
			}
		}
		if len(faults) > 0 {
			dialects.JSON(c.Writer, http.StatusBadRequest, faults)
			return nil
		}
		body, err := action(c.Request, fields)
		if err == nil {
			dialects.NoStore(c.Writer)
			dialects.JSON(c.Writer, http.StatusOK, body)
		}
		return err
	})
}

func (d *simpleJWT) obtain(r *http.Request, fields dialects.Fields) (gin.H, error) {
	grant, err := d.Realm.Login(r.Context(), fields.Text("username"), fields.Text("password"))
	if err != nil {
		return nil, err
	}
	return gin.H{"access": grant.Access, "refresh": grant.Refresh}, nil
}

func (d *simpleJWT) refresh(r *http.Request, fields dialects.Fields) (gin.H, error) {
	grant, err := d.Realm.Redeem(r.Context(), fields.Text("refresh"))
	if err == nil {
		return gin.H{"access": grant.Access}, nil
	}
	if _, asAccess := d.Realm.Check(r.Context(), fields.Text("refresh")); asAccess == nil {
		return nil, dialects.Reword(err, http.StatusUnauthorized, "Token has wrong type")
	}
	return nil, err
}

// verify takes either kind of token, as the original does.
func (d *simpleJWT) verify(r *http.Request, fields dialects.Fields) (gin.H, error) {
	_, err := d.Realm.Check(r.Context(), fields.Text("token"))
	if errors.Is(err, core.ErrRefused) {
		_, err = d.Realm.CheckRefresh(r.Context(), fields.Text("token"))
	}
	return gin.H{}, err
}

func (*simpleJWT) Credential(r *http.Request) (dialects.Credential, error) {
	if token, _ := dialects.Authorization(r, "Bearer"); token != "" {
		return dialects.Credential{Token: token}, nil
	}
	return dialects.Credential{}, core.ErrNoToken
}

func (*simpleJWT) Refuse(w http.ResponseWriter, r *http.Request, problem dialects.Problem) {
	body := gin.H{"detail": problem.Message}
	switch {
	case problem.Status == http.StatusMethodNotAllowed:
		w.Header().Set("Allow", "POST, OPTIONS")
		body["detail"] = fmt.Sprintf("Method %q not allowed.", r.Method)
	case errors.Is(problem.Cause, core.ErrCredentials):
		body["detail"] = "No active account found with the given credentials"
	case errors.Is(problem.Cause, core.ErrNoToken):
		body["detail"] = "Authentication credentials were not provided."
	case problem.Status == http.StatusUnauthorized:
		body["code"] = "token_not_valid"
		if problem.Message == http.StatusText(problem.Status) {
			body["detail"] = "Token is invalid or expired"
		}
	}
	if problem.Status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", `Bearer realm="api"`)
	}
	dialects.JSON(w, problem.Status, body)
}
