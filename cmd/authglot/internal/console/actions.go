package console

import (
	"net/http"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core"
)

// question is the page that comes before something which cannot be undone.
type question struct {
	Verb, Object, Consequence string
	NeedsPassword             bool
	Back                      string
}

// userAction is something to do to a user. One with no question needs no confirmation.
type userAction struct {
	question
	act func(v *visit, user *core.User) error
}

func (c *console) userActions() map[string]userAction {
	setDisabled := func(disabled bool) func(*visit, *core.User) error {
		return func(v *visit, user *core.User) error {
			return c.ChangeUser(v.ctx(), user, admin.UserChange{Disabled: &disabled})
		}
	}
	return map[string]userAction{
		"enable": {act: setDisabled(false)},
		"unlock": {act: func(v *visit, user *core.User) error { return c.Engine.Unlock(v.ctx(), user) }},
		"disable": {
			question{Verb: "Disable", Consequence: "They cannot log in, and all their tokens end. You can enable them again, but the tokens do not come back."},
			setDisabled(true),
		},
		"revoke": {
			question{Verb: "End all tokens", Object: "of ", Consequence: "They are logged out everywhere, in every dialect. They can log in again with their password."},
			func(v *visit, user *core.User) error { return c.Engine.RevokeUser(v.ctx(), user.Subject) },
		},
		"password": {
			question{Verb: "Set the password", Object: "of ", Consequence: "The old password stops working, all their tokens end, and a lock is lifted.", NeedsPassword: true},
			func(v *visit, user *core.User) error {
				return c.Engine.SetPassword(v.ctx(), user.Subject, v.r.PostForm.Get("password"))
			},
		},
		removeFactor: {
			question{Verb: "Remove the second factor", Object: "of ", Consequence: "Their password alone lets them in. If they have a secret, it is deleted for good."},
			func(v *visit, user *core.User) error { return c.Engine.RemoveFactor(v.ctx(), user.Subject) },
		},
		"delete": {
			question{Verb: "Delete", Consequence: "The user, their ids and their sessions are removed for good. Their entries in the audit trail stay."},
			func(v *visit, user *core.User) error { return c.Engine.DeleteUser(v.ctx(), user) },
		},
	}
}

// chosenAction also completes the action's question.
func (c *console) chosenAction(v *visit) (userAction, *core.User, error) {
	action, exists := c.userActions()[v.r.PathValue("action")]
	if !exists || action.Verb == "" && admin.OnlyReads(v.r) {
		return action, nil, errNoPage
	}
	user, err := c.User(v.ctx(), v.r.PathValue("subject"))
	if err != nil {
		return action, nil, err
	}
	action.Object, action.Back = action.Object+nameOf(user.View(c.Now())), "users/"+user.Subject
	return action, &user.User, nil
}

func (c *console) askAboutUser(v *visit) error {
	action, _, err := c.chosenAction(v)
	if err == nil {
		v.show(http.StatusOK, "confirm", action.Verb, action.question)
	}
	return err
}

func (c *console) actOnUser(v *visit) error {
	action, user, err := c.chosenAction(v)
	if err != nil {
		return err
	}
	switch name, err := v.r.PathValue("action"), action.act(v, user); {
	case err != nil && action.Verb != "":
		return v.showAgain(err, "confirm", action.Verb, action.question)
	case err != nil:
		return err
	case name == "delete":
		return v.goTo("users?done=delete")
	default:
		return v.goTo(action.Back + "?done=" + name)
	}
}
