package restauth

import (
	"errors"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const lockedMessage = "Too many failed login attempts. Try again later."

type tokenAnswer struct {
	Token string       `json:"token"`
	User  *userDetails `json:"user,omitempty"`
}

func giveToken(c *gin.Context, status int, token string, user *userDetails) {
	dialects.NoStore(c.Writer)
	dialects.JSON(c.Writer, status, tokenAnswer{token, user})
}

func (d *dialect) login(c *gin.Context, _ *core.Identity) error {
	f, err := parse(c.Request)
	if err != nil {
		return err
	}
	// Both are declared, so both are validated, whichever the login goes by.
	username, _ := f.read("username", rule{optional: true, blank: true})
	email, _ := f.read("email", rule{optional: true, blank: true, email: true})
	password, _ := f.read("password", rule{})
	if err := f.err(); err != nil {
		return err
	}
	name, fields, wanted := d.loginName(username, email)
	if name == "" {
		return badField(nonField, "Must include "+wanted+` and "password".`)
	}
	grant, err := d.Realm.LoginBy(c.Request.Context(), fields, name, password)
	switch {
	case errors.Is(err, core.ErrLocked):
		return badFields(fieldErrors{nonField: {lockedMessage}}, err)
	case errors.Is(err, core.ErrRefused):
		return badField(nonField, "Unable to log in with provided credentials.")
	case err == nil:
		giveToken(c, http.StatusOK, grant.Access, d.detailsOf(&grant.User, &grant.UserID))
	}
	return err
}

// loginName returns the name that a login goes by, the fields to look for it in, and how a message asks for it.
func (d *dialect) loginName(username, email string) (name string, fields []core.Field, wanted string) {
	switch by := d.settings.loginBy(); {
	case by == usernameField:
		return username, []core.Field{core.ByUsername}, `"username"`
	case by == eitherField && email == "":
		return username, []core.Field{core.ByUsername, core.ByEmail}, `either "username" or "email"`
	}
	return email, []core.Field{core.ByEmail}, `"email"`
}

func (d *dialect) logout(c *gin.Context, who *core.Identity) error {
	// The original lists GET in Allow and then refuses it.
	if c.Request.Method != http.MethodPost {
		return dialects.Problem{Status: http.StatusMethodNotAllowed}
	}
	if who != nil && d.settings.Revocation {
		if err := d.Realm.Logout(c.Request.Context(), who); err != nil && !errors.Is(err, core.ErrRefused) {
			return err
		}
	}
	dialects.JSON(c.Writer, http.StatusOK, detail{"Successfully logged out."})
	return nil
}

// bodyToken checks the token field of the refresh and verify views.
func (d *dialect) bodyToken(r *http.Request) (string, *core.Identity, error) {
	f, err := parse(r)
	if err != nil {
		return "", nil, err
	}
	token, ok := f.read("token", rule{})
	if !ok {
		return "", nil, f.err()
	}
	who, err := d.Realm.Check(r.Context(), token)
	return token, who, badBodyToken(err)
}

func (d *dialect) refresh(c *gin.Context, _ *core.Identity) error {
	_, who, err := d.bodyToken(c.Request)
	if err != nil {
		return err
	}
	grant, err := d.Realm.Renew(c.Request.Context(), who, d.settings.RefreshWindow)
	if err == nil {
		giveToken(c, http.StatusOK, grant.Access, nil)
	}
	return badBodyToken(err)
}

func (d *dialect) verify(c *gin.Context, _ *core.Identity) error {
	token, _, err := d.bodyToken(c.Request)
	if err == nil {
		giveToken(c, http.StatusOK, token, nil)
	}
	return err
}
