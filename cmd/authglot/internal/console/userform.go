package console

import (
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/storage"
)

// userForm is the form with a user's fields. It carries along what it first showed, so that saving changes only
// what the operator has touched, and undoes nothing that the user has changed meanwhile.
type userForm struct {
	Now, Before url.Values
	Choices     []string          // of dialects
	IDs         map[string]string // by dialect, for a new user
}

func (c *console) formOf(user storage.UserView) userForm {
	oneLine := func(text string) []string { return []string{strings.NewReplacer("\r", "", "\n", "").Replace(text)} } // as an input makes it
	values := url.Values{
		"username": {user.Username}, "email": {user.Email}, "first_name": oneLine(user.FirstName), "last_name": oneLine(user.LastName),
		"claims": oneLine(string(user.Claims)), "dialects": user.Dialects,
	}
	return c.newForm(values, values)
}

func (c *console) newForm(now, before url.Values) userForm {
	f := userForm{Now: now, Before: before, Choices: c.Dialects.Names(), IDs: map[string]string{}}
	for _, dialect := range f.Choices {
		f.IDs[dialect] = strings.TrimSpace(now.Get("id_" + dialect))
	}
	for _, dialect := range before["dialects"] { // of a program with other dialects
		if dialect != admin.AllDialects && !slices.Contains(f.Choices, dialect) {
			f.Choices = append(f.Choices, dialect)
		}
	}
	return f
}

func (c *console) sentForm(v *visit) userForm {
	before, _ := url.ParseQuery(v.r.PostForm.Get("before")) // what cannot be read counts as changed
	return c.newForm(v.r.PostForm, before)
}

// IsFromElsewhere says whether a new user was given a hash or an id.
func (f userForm) IsFromElsewhere() bool {
	return f.Now.Get("password_hash")+strings.Join(slices.Collect(maps.Values(f.IDs)), "") != ""
}

func (f userForm) change() (c admin.UserChange) {
	text := func(name string) *string {
		if !f.Now.Has(name) || f.Now.Get(name) == f.Before.Get(name) {
			return nil
		}
		return new(f.Now.Get(name))
	}
	c = admin.UserChange{Username: text("username"), Email: text("email"), FirstName: text("first_name"), LastName: text("last_name")}
	if claims := text("claims"); claims != nil {
		c.Claims = new(json.RawMessage(strings.TrimSpace(*claims)))
	}
	if now := slices.Sorted(slices.Values(f.Now["dialects"])); !slices.Equal(now, slices.Sorted(slices.Values(f.Before["dialects"]))) {
		c.Dialects = &now
	}
	return c
}
