package console

import (
	"errors"
	"net/http"
	"slices"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/storage"
)

const factorTitle = "Set up a second factor"

// factorPage asks for the first code. Only the answer that starts the enrolment has the key and its picture.
type factorPage struct {
	User storage.UserView
	Key  string
	QR   *qrCode
}

// startFactor answers the form with the secret itself. A redirect would have to carry it, or read it a second time.
func (c *console) startFactor(v *visit) error {
	user, err := c.User(v.ctx(), v.r.PathValue("subject"))
	if err != nil {
		return err
	}
	factor, err := c.StartFactor(v.ctx(), &user.User)
	if err != nil {
		return err
	}
	v.show(http.StatusOK, "factor", factorTitle, factorPage{User: user.View(c.Now()), Key: factor.Secret, QR: drawQR(factor.URI)})
	return nil
}

func (c *console) askForCode(v *visit) error {
	user, err := c.User(v.ctx(), v.r.PathValue("subject"))
	if err != nil {
		return err
	}
	if user.PendingFactor == "" {
		return admin.ErrNothingToConfirm
	}
	v.show(http.StatusOK, "factor", factorTitle, factorPage{User: user.View(c.Now())})
	return nil
}

func (c *console) confirmFactor(v *visit) error {
	user, err := c.User(v.ctx(), v.r.PathValue("subject"))
	if err != nil {
		return err
	}
	err = c.ConfirmFactor(v.ctx(), &user.User, v.r.PostForm.Get("code"))
	if errors.Is(err, admin.ErrNothingToConfirm) {
		return err
	}
	if err != nil {
		return v.showAgain(err, "factor", factorTitle, factorPage{User: user.View(c.Now())})
	}
	return v.goTo("users/" + user.Subject + "?done=" + addFactor)
}

// inFours splits a key into groups that are easy to type.
func inFours(key string) (groups []string) {
	for group := range slices.Chunk([]byte(key), 4) {
		groups = append(groups, string(group))
	}
	return groups
}
