package declared

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// newPassword reads one that the user has chosen. Its function checks it, once all fields are read.
func (c *call) newPassword() (password string, check func() error) {
	password = c.required(rolePassword)
	again := password
	if c.route.fields[roleRepeat] != nil {
		again = c.required(roleRepeat)
	}
	return password, func() error {
		if err := c.readFields(); err != nil {
			return err
		}
		if again != password {
			return c.faultOf(roleRepeat, failMismatch, "The two passwords differ.")
		}
		if broken := c.Realm.Violations(password); broken != nil {
			return c.faultOf(rolePassword, failWeak, broken...)
		}
		return nil
	}
}

func (c *call) register() error {
	if !c.settings.Registration.Open {
		return dialects.Problem{Status: http.StatusForbidden}
	}
	ctx := c.in.Context()
	// Nobody may register who could not log in.
	if _, from, _ := c.loginName(); c.loginBy == "either" {
		c.required(from)
	} else {
		c.required(role(c.loginBy))
	}
	password, check := c.newPassword()
	user := core.User{Username: c.optional(roleUsername), Email: c.optional(roleEmail), FirstName: c.optional(roleFirstName), LastName: c.optional(roleLastName)}
	if err := cmp.Or(c.guardCookies(rolePassword), c.readFields()); err != nil {
		return err
	}
	if err := cmp.Or(c.checkNewUser(user), check()); err != nil {
		return err
	}
	grant, err := c.Realm.RegisterNamed(ctx, user.Username, user.Email, password, c.settings.Registration.Dialects)
	switch {
	case errors.Is(err, core.ErrUsernameTaken):
		return c.taken(roleUsername)
	case errors.Is(err, core.ErrEmailTaken):
		return c.taken(roleEmail)
	case err != nil || user.FirstName+user.LastName == "":
		return c.give(grant, err)
	}
	who, err := c.Realm.Check(ctx, grant.Access)
	if err == nil {
		_, err = c.Realm.UpdateProfile(ctx, who, core.Profile{FirstName: &user.FirstName, LastName: &user.LastName})
	}
	grant.User.FirstName, grant.User.LastName = user.FirstName, user.LastName
	return c.give(grant, err)
}

func (c *call) taken(r role) error { return c.faultOf(r, failTaken, "This value is taken.") }

// checkNewUser keeps a name from being one user's username and another's address: a backend may look in either.
func (c *call) checkNewUser(user core.User) error {
	for _, field := range []struct {
		role  role
		name  string
		alone core.User
	}{
		{roleUsername, user.Username, core.User{Username: cmp.Or(user.Username, "-")}}, {roleEmail, user.Email, core.User{Username: "-", Email: user.Email}},
		{roleFirstName, "", core.User{Username: "-", FirstName: user.FirstName}}, {roleLastName, "", core.User{Username: "-", LastName: user.LastName}},
	} {
		if field.alone.Validate() != nil {
			return c.faultOf(field.role, failInvalid, "This value is not valid.")
		}
		if field.name == "" {
			continue
		}
		switch taken, err := c.Realm.NameTaken(c.in.Context(), field.name, ""); {
		case err != nil:
			return err
		case taken:
			return c.taken(field.role)
		}
	}
	return nil
}

func (c *call) changePassword() error {
	who, err := c.holder()
	if err != nil {
		return err
	}
	old := c.required(roleOldPassword)
	password, check := c.newPassword()
	if err := c.readFields(); err != nil {
		return err
	}
	proof, err := c.Realm.ConfirmPassword(c.in.Context(), who, old)
	if err == nil {
		err = check()
	}
	if err != nil {
		return err
	}
	return c.Realm.ChangePassword(c.in.Context(), proof, password, c.route.endsAll)
}
