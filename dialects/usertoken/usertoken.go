// Package usertoken speaks an API that takes Basic credentials at login, and
// "Token base64(user:token)" afterwards.
package usertoken

import (
	"errors"
	"fmt"
	"net/http"
	"time"
	_ "time/tzdata" // the zone setting must work where the system has no zone files

	"github.com/gin-gonic/gin"
	"github.com/google/uuid"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

type settings struct {
	dialects.Mount
	Lifetime time.Duration `key:"lifetime" help:"how long a token lasts; 0 is for ever"`
	TimeZone string        `key:"time_zone" help:"zone of the times in answers: a name such as America/Chicago, or an offset such as -05:00"`

	zone *time.Location
}

func (s *settings) Validate() (err error) {
	if at, offsetErr := time.Parse("-07:00", s.TimeZone); offsetErr == nil {
		_, offset := at.Zone()
		s.zone = time.FixedZone("", offset)
	} else if s.zone, err = time.LoadLocation(s.TimeZone); err != nil {
		err = fmt.Errorf("time_zone: %w", err)
	}
	if s.Lifetime != 0 {
		err = errors.Join(err, dialects.AtLeast("lifetime", s.Lifetime, time.Second))
	}
	return err
}

type dialect struct {
	dialects.Base
	settings settings
}

// New returns the dialect with its default settings.
func New() dialects.Dialect { return &dialect{settings: settings{TimeZone: "UTC", zone: time.UTC}} }

func (*dialect) Name() string                  { return "usertoken" }
func (d *dialect) Settings() dialects.Settings { return &d.settings }

func (d *dialect) Scheme() core.Scheme {
	return core.Scheme{
		LoginBy: core.ByUsername, IDs: core.Integers, TracksUse: true,
		Access: core.TokenSpec{Lifetime: d.settings.Lifetime, Opaque: uuid.NewString},
	}
}

func (d *dialect) Routes(group *gin.RouterGroup) {
	group.POST("/auth/login", d.Handle(d.login))
	group.POST("/auth/bump", d.Handle(d.bump))
	group.POST("/auth/logout", d.Handle(d.logout))
}

type userToken struct {
	CreationTime   string `json:"creationTime"`
	Enabled        bool   `json:"enabled"`
	ExpirationTime string `json:"expirationTime,omitempty"`
	Token          string `json:"token"`
	Version        int    `json:"version"`
}

func (d *dialect) login(c *gin.Context) error {
	username, password, err := readPair(c.Request, "Basic")
	if err != nil || password == "" {
		return core.ErrCredentials
	}
	grant, err := d.Realm.Login(c.Request.Context(), username, password)
	if err != nil {
		return err
	}
	dialects.NoStore(c.Writer)
	answer(c.Writer, http.StatusOK, userToken{
		CreationTime: d.format(grant.IssuedAt), Enabled: true, ExpirationTime: d.format(grant.ExpiresAt), Token: grant.Access,
	})
	return nil
}

func (d *dialect) bump(c *gin.Context) error {
	who, err := d.Authenticate(c.Request)
	if err != nil {
		return err
	}
	at, err := d.Realm.MarkLogin(c.Request.Context(), who)
	if err == nil {
		answer(c.Writer, http.StatusOK, map[string]string{"lastLoginTime": d.format(at)})
	}
	return err
}

func (d *dialect) logout(c *gin.Context) error {
	who, err := d.Authenticate(c.Request)
	if err != nil {
		return err
	}
	if err = d.Realm.Logout(c.Request.Context(), who); err == nil {
		answer(c.Writer, http.StatusOK, map[string]bool{"success": true})
	}
	return err
}

// format writes whole seconds and a numeric offset, never "Z".
func (d *dialect) format(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(d.settings.zone).Format("2006-01-02T15:04:05-07:00")
}

func answer(w http.ResponseWriter, status int, body any) {
	w.Header().Add("Vary", "Accept")
	dialects.JSON(w, status, body)
}

func (*dialect) Refuse(w http.ResponseWriter, _ *http.Request, problem dialects.Problem) {
	if errors.Is(problem.Cause, core.ErrCredentials) {
		w.Header().Set("WWW-Authenticate", `Basic realm="api"`)
	} else if problem.Status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", `Token realm="api"`)
	}
	answer(w, problem.Status, map[string]string{"error": problem.Message})
}

func (*dialect) LoginCommand(baseURL, username, _, password string) string {
	return fmt.Sprintf("curl -s %s/auth/login -X POST -u %s:%s", baseURL, username, password)
}
