package console

import (
	"errors"
	"net/http"
	"slices"

	"github.com/google/uuid"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

const shownEvents = 15

func (c *console) users(v *visit) error {
	search := v.query("search")
	page, err := c.Users(v.ctx(), admin.UserQuery{Search: search, Paging: v.paging()})
	if err == nil && search != "" && v.query("cursor") == "" {
		page.Items, err = c.withExactMatches(v, search, page.Items)
	}
	for i := 0; i < len(page.Items) && err == nil; i++ {
		page.Items[i].LockedUntil, err = c.Engine.LockedUntil(v.ctx(), page.Items[i].Subject)
	}
	if err != nil {
		return err
	}
	v.show(http.StatusOK, "users", "Users", map[string]any{"Search": search, "Users": page.Items, "Links": v.pageLinks(page.Next)})
	return nil
}

// withExactMatches puts those first who have a text as their subject, or as an id.
func (c *console) withExactMatches(v *visit, text string, found []storage.UserView) ([]storage.UserView, error) {
	exact, err := c.UsersWithID(v.ctx(), text, c.Dialects.Names()...)
	if err == nil && uuid.Validate(text) == nil {
		var user *storage.Person
		if user, err = c.User(v.ctx(), text); err == nil {
			exact = append(exact, user)
		} else if errors.Is(err, core.ErrNotFound) {
			err = nil
		}
	}
	for _, user := range exact {
		found = slices.Insert(slices.DeleteFunc(found, func(u storage.UserView) bool { return u.Subject == user.Subject }), 0, user.View(c.Now()))
	}
	return found, err
}

func (c *console) user(v *visit) error { return c.showUser(v, nil) }

// showUser takes the error of a change, whose form it then shows as it was sent.
func (c *console) showUser(v *visit, formErr error) error {
	user, err := c.Show(v.ctx(), v.r.PathValue("subject"))
	if err != nil {
		return err
	}
	sessions, err := c.Sessions(v.ctx(), admin.SessionQuery{User: user.Subject}, admin.Paging{Cursor: v.query("cursor"), Limit: shownEvents})
	if err != nil {
		return err
	}
	events, err := c.Events(v.ctx(), admin.EventQuery{User: user.Subject}, admin.Paging{Limit: shownEvents})
	if err != nil {
		return err
	}
	form := c.formOf(user)
	if formErr != nil {
		form = c.sentForm(v)
	}
	return v.showAgain(formErr, "user", nameOf(user), map[string]any{
		"User": user, "Form": form, "Sessions": sessions.Items, "Links": v.pageLinks(sessions.Next), "Events": events.Items,
	})
}

func (c *console) changeUser(v *visit) error {
	user, err := c.User(v.ctx(), v.r.PathValue("subject"))
	if err != nil {
		return err
	}
	if err := c.ChangeUser(v.ctx(), &user.User, c.sentForm(v).change()); err != nil {
		return c.showUser(v, err)
	}
	return v.goTo("users/" + user.Subject + "?done=change")
}

func (c *console) newUser(v *visit) error {
	return v.showAgain(nil, "new_user", "New user", c.formOf(storage.UserView{Dialects: []string{admin.AllDialects}}))
}

func (c *console) createUser(v *visit) error {
	form, password := c.sentForm(v), v.r.PostForm.Get("password")
	n := admin.NewUser{UserChange: form.change(), Hash: v.r.PostForm.Get("password_hash"), IDs: c.Dialects.TypedIDs(form.IDs)}
	if (password == "") == (n.Hash == "") {
		return v.showAgain(errors.New("give either a password or a hash"), "new_user", "New user", form)
	}
	account, err := c.AddUser(v.ctx(), n, func() (string, error) { return password, nil })
	if err != nil {
		return v.showAgain(err, "new_user", "New user", form)
	}
	return v.goTo("users/" + account.Subject + "?done=create")
}
