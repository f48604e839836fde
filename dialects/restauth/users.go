package restauth

import (
	"context"
	"errors"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const (
	takenAtRegistration = "A user is already registered with this e-mail address."
	takenAtUpdate       = "user with this email address already exists."
)

type userDetails struct {
	Email     string `json:"email"`
	FirstName string `json:"first_name"`
	LastName  string `json:"last_name"`
}

func detailsOf(user *core.User) *userDetails {
	return &userDetails{user.Email, user.FirstName, user.LastName}
}

// readFreeEmail reads an address that nobody but its owner may have. It is
// checked here so that the error joins those of the other fields; the database has the last word.
func (d *dialect) readFreeEmail(ctx context.Context, f *form, optional bool, owner, taken string) (string, error) {
	email, ok := f.read("email", rule{optional: optional, email: true, maxLength: maxEmailLength})
	if !ok {
		return "", nil
	}
	isTaken, err := d.Realm.EmailTaken(ctx, email, owner)
	if isTaken {
		f.reject("email", taken)
	}
	return email, err
}

func (d *dialect) register(c *gin.Context, _ *core.Identity) error {
	ctx := c.Request.Context()
	f, err := parse(c.Request)
	if err != nil {
		return err
	}
	email, err := d.readFreeEmail(ctx, f, false, "", takenAtRegistration)
	if err != nil {
		return err
	}
	password, ok := f.read("password1", rule{})
	if ok {
		f.reject("password1", d.Realm.Violations(password)...)
	}
	again, _ := f.read("password2", rule{})
	if err := f.err(); err != nil {
		return err
	}
	if password != again {
		return badField(nonField, "The two password fields didn't match.")
	}
	grant, err := d.Realm.Register(ctx, email, password, d.settings.RegistrationDialects)
	if errors.Is(err, core.ErrEmailTaken) {
		return badField("email", takenAtRegistration)
	}
	if err == nil {
		giveToken(c, http.StatusCreated, grant.Access, detailsOf(&grant.User))
	}
	return err
}

func (d *dialect) user(c *gin.Context, who *core.Identity) (err error) {
	user := &who.User
	if method := c.Request.Method; method == http.MethodPut || method == http.MethodPatch {
		if user, err = d.updateUser(c.Request, who); err != nil {
			return err
		}
	}
	dialects.JSON(c.Writer, http.StatusOK, detailsOf(user))
	return nil
}

func (d *dialect) updateUser(r *http.Request, who *core.Identity) (*core.User, error) {
	f, err := parse(r)
	if err != nil {
		return nil, err
	}
	var profile core.Profile
	email, err := d.readFreeEmail(r.Context(), f, r.Method == http.MethodPatch, who.User.Subject, takenAtUpdate)
	if err != nil {
		return nil, err
	}
	if email != "" {
		profile.Email = &email
	}
	name := rule{optional: true, blank: true, maxLength: 150}
	if first, ok := f.read("first_name", name); ok {
		profile.FirstName = &first
	}
	if last, ok := f.read("last_name", name); ok {
		profile.LastName = &last
	}
	if err := f.err(); err != nil {
		return nil, err
	}
	user, err := d.Realm.UpdateProfile(r.Context(), who, profile)
	if errors.Is(err, core.ErrEmailTaken) {
		return nil, badField("email", takenAtUpdate)
	}
	return user, err
}
