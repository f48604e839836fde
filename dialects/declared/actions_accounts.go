package declared

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// newPassword reads one that the user must choose.
func (c *call) newPassword() string {
	password := c.required(rolePassword)
	if c.route.has(roleRepeat) && !c.route.mayLack(roleRepeat) {
		c.required(roleRepeat)
	}
	return password
}

// checkPassword judges the one that the user has chosen.
func (c *call) checkPassword() error {
	password := c.optional(rolePassword)
	_, again := c.in.first(c.route.fields[roleRepeat])
	isRepeated := again.Kind != dialects.Missing && again.Kind != dialects.Null
	if isRepeated && c.optional(roleRepeat) != password {
		return c.faultOf(roleRepeat, failMismatch, "The two passwords differ.")
	}
	if broken := c.Realm.Violations(password); broken != nil {
		return c.faultOf(rolePassword, failWeak, broken...)
	}
	return nil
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
	password := c.newPassword()
	user := core.User{
		Username: c.optional(roleUsername), Email: c.optional(roleEmail),
		FirstName: c.optional(c.firstNameRole()), LastName: c.optional(roleLastName),
	}
	if err := cmp.Or(c.guardCookies(rolePassword), c.readFields()); err != nil {
		return err
	}
	if err := cmp.Or(c.checkNames(user), c.checkPassword()); err != nil {
		return err
	}
	grant, err := c.Realm.RegisterNamed(ctx, user.Username, user.Email, password, c.settings.Registration.Dialects)
	if err != nil || user.FirstName+user.LastName == "" {
		return c.give(grant, c.wordTaken(err))
	}
	who, err := c.Realm.Check(ctx, grant.Access)
	if err == nil {
		_, err = c.Realm.UpdateProfile(ctx, who, core.Profile{FirstName: &user.FirstName, LastName: &user.LastName})
	}
	grant.User.FirstName, grant.User.LastName = user.FirstName, user.LastName
	return c.give(grant, err)
}

// firstNameRole keeps a full name in one piece, since nothing shows where its parts end.
func (c *call) firstNameRole() role {
	if c.route.has(roleFullName) {
		return roleFullName
	}
	return roleFirstName
}

func (c *call) taken(r role) error { return c.faultOf(r, failTaken, "This value is taken.") }

// wordTaken names the field of a name that someone else has got in the meantime.
func (c *call) wordTaken(err error) error {
	switch {
	case errors.Is(err, core.ErrUsernameTaken):
		return c.taken(roleUsername)
	case errors.Is(err, core.ErrEmailTaken):
		return c.taken(roleEmail)
	}
	return err
}

// checkNames judges the names that a user wants. None may be one user's username and another's address: a backend may look in either.
func (c *call) checkNames(user core.User) error {
	for _, field := range []struct {
		role   role
		unique string
		alone  core.User
	}{
		{roleUsername, user.Username, core.User{Username: cmp.Or(user.Username, "-")}},
		{roleEmail, user.Email, core.User{Username: "-", Email: user.Email}},
		{c.firstNameRole(), "", core.User{Username: "-", FirstName: user.FirstName}},
		{roleLastName, "", core.User{Username: "-", LastName: user.LastName}},
	} {
		if field.alone.Validate() != nil {
			return c.faultOf(field.role, failInvalid, "This value is not valid.")
		}
		if field.unique == "" {
			continue
		}
		switch taken, err := c.Realm.NameTaken(c.in.Context(), field.unique, user.Subject); {
		case err != nil:
			return err
		case taken:
			return c.taken(field.role)
		}
	}
	return nil
}
