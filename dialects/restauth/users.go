package restauth

import (
	"cmp"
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
	PK        *core.ID `json:"pk,omitempty"`
	Username  *string  `json:"username,omitempty"`
	Email     string   `json:"email"`
	FirstName string   `json:"first_name"`
	LastName  string   `json:"last_name"`
}

func (d *dialect) detailsOf(user *core.User, id *core.ID) *userDetails {
	// A name that is another user's here is still this one's at the old server.
	username, email := user.KnownAs(d.Name())
	details := &userDetails{Email: cmp.Or(user.Email, email), FirstName: user.FirstName, LastName: user.LastName}
	if d.settings.hasUsernames() {
		details.PK, details.Username = id, new(cmp.Or(user.Username, username))
	}
	return details
}

// wordTaken words the database's refusal of a name that was free a moment ago.
func wordTaken(err error, emailMessage string) error {
	switch {
	case errors.Is(err, core.ErrEmailTaken):
		return badField(emailField, emailMessage)
	case errors.Is(err, core.ErrUsernameTaken):
		return badField(usernameField, usernameTaken)
	}
	return err
}

func (d *dialect) register(c *gin.Context, _ *core.Identity) error {
	ctx := c.Request.Context()
	f, err := parse(c.Request)
	if err != nil {
		return err
	}
	username, email, err := d.readNewNames(ctx, f)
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
	if d.settings.hasUsernames() && username == "" {
		if username, err = d.inventUsername(ctx, email); err != nil {
			return err
		}
	}
	grant, err := d.Realm.RegisterNamed(ctx, username, email, password, d.settings.RegistrationDialects)
	if err == nil {
		giveToken(c, http.StatusCreated, grant.Access, d.detailsOf(&grant.User, &grant.UserID))
	}
	return wordTaken(err, takenAtRegistration)
}

func (d *dialect) readNewNames(ctx context.Context, f *form) (username, email string, err error) {
	if d.settings.hasUsernames() {
		var ok bool
		if username, ok = f.read(usernameField, rule{optional: !d.settings.requires(usernameField), maxLength: maxUsernameLength}); ok {
			if err := d.checkUsername(ctx, f, username, ""); err != nil {
				return "", "", err
			}
		}
	}
	email, err = d.readFreeEmail(ctx, f, rule{optional: !d.settings.requires(emailField)}, "", takenAtRegistration)
	return username, email, err
}

func (d *dialect) user(c *gin.Context, who *core.Identity) (err error) {
	user := &who.User
	if method := c.Request.Method; method == http.MethodPut || method == http.MethodPatch {
		if user, err = d.updateUser(c.Request, who); err != nil {
			return err
		}
	}
	dialects.JSON(c.Writer, http.StatusOK, d.detailsOf(user, &who.UserID))
	return nil
}

func (d *dialect) updateUser(r *http.Request, who *core.Identity) (*core.User, error) {
	f, err := parse(r)
	if err != nil {
		return nil, err
	}
	f.partial = r.Method == http.MethodPatch
	profile, err := d.readChangedName(r.Context(), f, &who.User)
	if err != nil {
		return nil, err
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
	return user, wordTaken(err, takenAtUpdate)
}

// readChangedName reads the field that names a user of the model. With Django's own, the address is read-only.
func (d *dialect) readChangedName(ctx context.Context, f *form, user *core.User) (core.Profile, error) {
	if !d.settings.hasUsernames() {
		email, err := d.readFreeEmail(ctx, f, rule{}, user.Subject, takenAtUpdate)
		if email == "" {
			return core.Profile{}, err
		}
		return core.Profile{Email: &email}, err
	}
	username, _ := f.read(usernameField, rule{maxLength: maxUsernameLength})
	if username == "" || username == user.Username {
		return core.Profile{}, nil
	}
	return core.Profile{Username: &username}, d.checkUsername(ctx, f, username, user.Subject)
}
