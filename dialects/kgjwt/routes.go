package kgjwt

import (
	"errors"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

func (d *dialect) Routes(group *gin.RouterGroup) {
	group.GET("/api/auth/validate", d.Handle(d.validate))
	group.GET("/v1/auth/validate", d.Handle(d.validate))
	group.POST("/api/auth/login", d.Handle(d.login))
	group.POST("/api/auth/refresh", d.Handle(d.refresh))
	group.POST("/api/auth/logout", d.Handle(d.logout))
}

func (d *dialect) validate(c *gin.Context) error {
	_, err := d.Authenticate(c.Request)
	if err == nil {
		dialects.JSON(c.Writer, http.StatusOK, struct{}{})
	}
	return err
}

func (d *dialect) login(c *gin.Context) error {
	// Any page can post a form, and so plant its own account's cookie. JSON needs a preflight.
	if mediaType, _ := dialects.MediaType(c.Request); mediaType != "application/json" {
		if err := d.CheckOrigin(c.Request); err != nil {
			return err
		}
	}
	fields, err := dialects.ReadFields(c.Request)
	if err != nil {
		return err
	}
	email, password := fields.Text("email"), fields.Text("password")
	if email == "" || password == "" {
		return dialects.Problem{Status: http.StatusBadRequest, Message: "email and password are required"}
	}
	grant, err := d.Realm.Login(c.Request.Context(), email, password)
	if err == nil {
		d.give(c, http.StatusOK, grant)
	}
	return dialects.Reword(err, http.StatusUnauthorized, "invalid email or password")
}

func (d *dialect) refresh(c *gin.Context) error {
	who, err := d.Authenticate(c.Request)
	if err != nil {
		return err
	}
	grant, err := d.Realm.Renew(c.Request.Context(), who, 0)
	if err == nil {
		d.give(c, http.StatusCreated, grant)
	}
	return err
}

func (d *dialect) give(c *gin.Context, status int, grant *core.Grant) {
	cookie := d.settings.cookie(grant.Access)
	cookie.MaxAge, cookie.Expires = int(cookieLifetime/time.Second), grant.IssuedAt.Add(cookieLifetime)
	http.SetCookie(c.Writer, cookie)
	dialects.NoStore(c.Writer)
	dialects.JSON(c.Writer, status, map[string]string{"token": grant.Access})
}

func (d *dialect) logout(c *gin.Context) error {
	ctx := c.Request.Context()
	_, err := d.Authenticate(c.Request)
	// A page cannot remove the cookie itself, so it goes also with a refusal. But a foreign page logs nobody out.
	if err == nil || d.CheckOrigin(c.Request) == nil {
		d.clearCookie(c)
	}
	if err != nil {
		return err
	}
	// Each of them, or the browser would stay logged in on one that we cannot clear.
	for _, credential := range d.Credentials(c.Request) {
		who, err := d.Realm.Check(ctx, credential.Token)
		if err == nil {
			err = d.Realm.Logout(ctx, who)
		}
		if err != nil && !errors.Is(err, core.ErrRefused) {
			return err
		}
	}
	dialects.JSON(c.Writer, http.StatusOK, struct{}{})
	return nil
}

func (d *dialect) clearCookie(c *gin.Context) {
	cookie := d.settings.cookie("")
	cookie.MaxAge, cookie.Expires = -1, time.Unix(0, 0)
	http.SetCookie(c.Writer, cookie)
	if cookie.Domain != "" && len(c.Request.CookiesNamed(cookieName)) > 1 { // one may be from before the domain was set
		cookie.Domain = ""
		http.SetCookie(c.Writer, cookie)
	}
}
