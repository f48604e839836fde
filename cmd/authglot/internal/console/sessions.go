package console

import (
	"errors"
	"net/http"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
)

const inputTime = "2006-01-02T15:04"

func (c *console) session(v *visit) error { return c.showSession(v, nil) }

func (c *console) showSession(v *visit, formErr error) error {
	session, err := c.Session(v.ctx(), v.r.PathValue("id"))
	if err != nil {
		return err
	}
	if formErr != nil {
		session.Note = v.r.PostForm.Get("note")
	}
	d, unknown := c.Dialects.Named(session.Dialect)
	return v.showAgain(formErr, "session", "Session", map[string]any{
		"Session": session, "CanExpire": unknown == nil && !d.Scheme().Signs(), "Expires": expiryInput(session),
	})
}

func expiryInput(session admin.Session) string {
	return session.ExpirationTime[:min(len(session.ExpirationTime), len(inputTime))]
}

func (c *console) changeSession(v *visit) error {
	session, err := c.Session(v.ctx(), v.r.PathValue("id"))
	if err != nil {
		return err
	}
	form := v.r.PostForm
	change := admin.SessionChange{Note: new(form.Get("note")), Enabled: new(form.Has("enabled"))}
	if expires := form.Get("expires"); form.Has("expires") && expires != expiryInput(session) {
		at, err := time.Parse(inputTime, expires)
		if change.ExpiresAt = &at; expires != "" && (err != nil || at.IsZero()) {
			return c.showSession(v, errors.New("write the expiry as 2030-01-31T12:00, or leave it empty for never"))
		}
		if expires != "" && !at.After(c.Now()) {
			return c.showSession(v, errors.New("that time has passed, so the session would end for good: if you want that, choose End the session"))
		}
	}
	if err := c.ChangeSession(v.ctx(), session.ID, change); err != nil {
		return c.showSession(v, err)
	}
	return v.goTo("users/" + session.Subject + "?done=change")
}

func (c *console) askAboutSession(v *visit) error {
	session, err := c.Session(v.ctx(), v.r.PathValue("id"))
	if err == nil {
		v.show(http.StatusOK, "confirm", "End the session", question{
			Verb: "End the session", Object: "of " + session.User + " in " + session.Dialect, Back: "users/" + session.Subject,
			Consequence: "All tokens of this one login end for good. The user's other sessions go on.",
		})
	}
	return err
}

func (c *console) endSession(v *visit) error {
	session, err := c.Session(v.ctx(), v.r.PathValue("id"))
	if err == nil {
		err = c.EndSession(v.ctx(), session.ID)
	}
	if err != nil {
		return err
	}
	return v.goTo("users/" + session.Subject + "?done=end")
}
