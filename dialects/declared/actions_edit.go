package declared

import (
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

var endings = map[ending]core.Ending{endsAll: core.EndsAll, endsOthers: core.EndsOthers}

// oldPassword reads the present password. It is "" where the token may stand in for it.
func (c *call) oldPassword() string {
	isOptional := c.route.mayLack(roleOldPassword) && !c.settings.OldPassword.Required
	if isOptional || !c.route.has(roleOldPassword) {
		return c.optional(roleOldPassword)
	}
	return c.required(roleOldPassword)
}

// confirm ends the reading of fields, and has the engine check the present password.
func (c *call) confirm(who *core.Identity, old string) (core.Confirmation, error) {
	if err := c.readFields(); err != nil {
		return core.Confirmation{}, err
	}
	if old == "" {
		return c.Realm.WaiveConfirmation(c.in.Context(), who)
	}
	return c.Realm.ConfirmPassword(c.in.Context(), who, old)
}

// edit serves change_password and edit_profile, which differ only in their fields.
func (c *call) edit() error {
	who, err := c.holder()
	if err != nil {
		return err
	}
	old := c.oldPassword()
	edit := core.Edit{Ends: endings[c.ending()]}
	if c.route.action == actChangePassword || c.optional(rolePassword) != "" {
		edit.Password = c.newPassword()
	}
	wanted := core.User{Subject: who.User.Subject}
	if c.route.action == actEditProfile {
		edit.Profile = c.readProfile(&who.User, &wanted)
	}
	proof, err := c.confirm(who, old)
	if err == nil {
		err = c.checkNames(wanted)
	}
	if err == nil && edit.Password != "" {
		err = c.checkPassword()
	}
	if err != nil {
		return err
	}
	c.facts.user, err = c.Realm.EditAccount(c.in.Context(), proof, edit)
	return c.wordTaken(err)
}

// readProfile returns the fields that a request changes, and sets those in wanted.
func (c *call) readProfile(present, wanted *core.User) core.Profile {
	shown := facts{dialect: c.dialect, user: present}
	profile := core.Profile{
		Username: c.changed(roleUsername, shown.name(core.ByUsername), &wanted.Username),
		Email:    c.changed(roleEmail, shown.name(core.ByEmail), &wanted.Email),
		LastName: c.changed(roleLastName, present.LastName, &wanted.LastName),
	}
	if c.route.has(roleFullName) {
		profile.FirstName = c.changed(roleFullName, fullName(present), &wanted.FirstName)
	} else {
		profile.FirstName = c.changed(roleFirstName, present.FirstName, &wanted.FirstName)
	}
	if c.route.has(roleFullName) && profile.FirstName != nil {
		profile.LastName = &wanted.LastName
	}
	return profile
}

// changed returns into, with the field's text in it, or nil if the request leaves the field as it is.
func (c *call) changed(r role, present string, into *string) *string {
	_, value := c.in.first(c.route.fields[r])
	if value.Kind == dialects.Missing || c.optional(r) == present && isText(value) {
		return nil
	}
	*into = c.optional(r)
	if !isText(value) || c.logsInBy(r) {
		c.required(r)
	}
	return into
}

// logsInBy is true for a name without which the user might be locked out.
func (c *call) logsInBy(r role) bool {
	return r == roleUsername || r == roleEmail && (c.loginBy != "username" || c.facts.user.Username == "")
}

func (c *call) deleteAccount() error {
	who, err := c.holder()
	if err != nil {
		return err
	}
	proof, err := c.confirm(who, c.oldPassword())
	if err != nil {
		return err
	}
	return c.Realm.DeleteAccount(c.in.Context(), proof)
}
