package restauth

import (
	"encoding/base64"
	"errors"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const (
	wrongOldPassword = "Your old password was entered incorrectly. Please enter it again."
	invalidValue     = "Invalid value"
)

var passwordRule = rule{maxLength: 128}

// newPassword is the pair of fields of Django's SetPasswordForm.
type newPassword struct{ first, again string }

func readNewPassword(f *form) (p newPassword) {
	p.first, _ = f.read("new_password1", passwordRule)
	p.again, _ = f.read("new_password2", passwordRule)
	return p
}

func (d *dialect) checkNewPassword(p newPassword) error {
	if p.first != p.again {
		// This apostrophe is Django's. Registration's straight one is django-rest-auth's.
		return badField("new_password2", "The two password fields didn’t match.")
	}
	if broken := d.Realm.Violations(p.first); broken != nil {
		return badFields(fieldErrors{"new_password2": broken}, nil)
	}
	return nil
}

func (d *dialect) changePassword(c *gin.Context, who *core.Identity) error {
	ctx := c.Request.Context()
	f, err := parse(c.Request)
	if err != nil {
		return err
	}
	password := readNewPassword(f)
	var proof core.Confirmation
	if !d.settings.OldPassword {
		proof, err = d.Realm.WaiveConfirmation(ctx, who)
	} else if old, ok := f.read("old_password", passwordRule); ok {
		proof, err = d.Realm.ConfirmPassword(ctx, who, old)
	}
	if err == nil {
		err = f.err()
	}
	if err == nil {
		err = d.checkNewPassword(password)
	}
	if err == nil {
		err = d.Realm.ChangePassword(ctx, proof, password.first, d.settings.Revocation)
	}
	if errors.Is(err, core.ErrCredentials) {
		f.reject("old_password", wrongOldPassword)
		return badFields(f.errors, err)
	}
	if err == nil {
		dialects.JSON(c.Writer, http.StatusOK, detail{"New password has been saved."})
	}
	return err
}

func (d *dialect) requestReset(c *gin.Context, _ *core.Identity) error {
	f, err := parse(c.Request)
	if err != nil {
		return err
	}
	email, ok := f.read("email", rule{email: true})
	if !ok {
		return f.err()
	}
	err = d.Realm.RequestReset(c.Request.Context(), email, core.ResetMail{Lifetime: d.settings.ResetLifetime, Compose: d.composeReset})
	if err == nil {
		dialects.JSON(c.Writer, http.StatusOK, detail{"Password reset e-mail has been sent."})
	}
	return err
}

// composeReset builds its link from settings alone. With the request's Host
// header, whoever asks for the reset could choose where the token goes.
func (d *dialect) composeReset(id core.ID, token string) (subject, text string) {
	template := d.settings.ResetURL
	switch {
	case template == "" && d.PublicURL != "" && d.settings.ResetPage && len(d.settings.Prefixes) > 0:
		template = d.PublicURL + strings.TrimRight(d.settings.Prefixes[0], "/") + "/reset/{uid}/{token}/"
	case template == "" && d.PublicURL != "":
		template = d.PublicURL + "/reset/{uid}/{token}/"
	case template == "":
		template = "uid={uid}\ntoken={token}"
	}
	link := strings.NewReplacer("{uid}", base64.RawURLEncoding.EncodeToString([]byte(id.Text)), "{token}", token).Replace(template)
	return dialects.ResetMessage(link)
}

func (d *dialect) confirmReset(c *gin.Context, _ *core.Identity) error {
	ctx := c.Request.Context()
	f, err := parse(c.Request)
	if err != nil {
		return err
	}
	password := readNewPassword(f)
	uid, _ := f.read("uid", rule{})
	token, _ := f.read("token", rule{})
	if err := f.err(); err != nil {
		return err
	}
	id, decodeErr := base64.RawURLEncoding.DecodeString(strings.TrimRight(uid, "="))
	known, err := d.Realm.HasUser(ctx, string(id))
	if err != nil {
		return err
	}
	if decodeErr != nil || !known {
		return badField("uid", invalidValue)
	}
	if err := d.checkNewPassword(password); err != nil {
		return err
	}
	err = d.Realm.ConfirmReset(ctx, string(id), token, password.first)
	if errors.Is(err, core.ErrRefused) {
		return badField("token", invalidValue)
	}
	if err == nil {
		dialects.JSON(c.Writer, http.StatusOK, detail{"Password has been reset with the new password."})
	}
	return err
}
