package declared

import (
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// resetMail is what a file says of the link in a reset mail.
type resetMail struct {
	lifetime time.Duration
	uid      string // how the link spells the user's id
	link     string // after the public URL
}

type resetSettings struct {
	URL      string        `key:"reset_url" help:"link in the reset mail, with {token}, and with {uid} and {email} where the API wants them"`
	Lifetime time.Duration `key:"reset_lifetime" help:"how long a reset link works"`

	needsUID bool
}

func (s *resetSettings) validate() []error {
	errs := []error{dialects.AtLeast("reset_lifetime", s.Lifetime, time.Second)}
	if lacking := lackingInLink(s.URL, s.needsUID); s.URL != "" && lacking != "" {
		errs = append(errs, fmt.Errorf("reset_url must hold %s", lacking))
	}
	return errs
}

// lackingInLink names the placeholder without which a link would be of no use, or is "".
func lackingInLink(link string, needsUID bool) string {
	switch {
	case !strings.Contains(link, "{token}"):
		return "{token}"
	case needsUID && !strings.Contains(link, "{uid}"):
		return "{uid}"
	}
	return ""
}

func (m resetMail) spell(id core.ID) string {
	n, isNumber := id.Integer()
	switch {
	case m.uid == "base64":
		return base64.RawURLEncoding.EncodeToString([]byte(id.Text))
	case m.uid == "base36" && isNumber:
		return strconv.FormatInt(n, 36)
	}
	return url.QueryEscape(id.Text)
}

// idIn is the reverse of spell. It returns "" for any other spelling, which another server might read as another id.
func (m resetMail) idIn(uid string) string {
	id := uid
	n, err := strconv.ParseInt(uid, 36, 64)
	switch {
	case m.uid == "base64":
		uid = strings.TrimRight(uid, "=")
		raw, _ := base64.RawURLEncoding.DecodeString(uid) // what is none does not spell the same again
		id = string(raw)
	case m.uid == "base36" && err == nil:
		id = strconv.FormatInt(n, 10)
	}
	if m.uid != "plain" && m.spell(core.ID{Text: id}) != uid {
		return ""
	}
	return id
}

// tokenWithID matches a reset token that names its user itself, for an API with no field for that.
var tokenWithID = regexp.MustCompile(`^(.{20,})-((?:[0-9a-f]{2})+)$`)

func (c *call) requestReset() error {
	email := c.required(roleEmail)
	if err := c.readFields(); err != nil {
		return err
	}
	if (&core.User{Email: email}).Validate() != nil {
		return c.faultOf(roleEmail, failInvalid, "Enter a valid email address.")
	}
	d := c.dialect // the mail is written after the request has ended
	compose := func(id core.ID, token string) (subject, text string) { return d.composeReset(id, token, email) }
	return c.Realm.RequestReset(c.in.Context(), email, core.ResetMail{Lifetime: c.settings.Reset.Lifetime, Compose: compose})
}

// composeReset builds its link from settings alone. With anything from the request, whoever asks could choose where the token goes.
func (d *dialect) composeReset(id core.ID, token, email string) (subject, text string) {
	template := "uid={uid}\ntoken={token}"
	if !d.settings.Reset.needsUID {
		template = "token={token}"
		token += "-" + hex.EncodeToString([]byte(id.Text))
	}
	if d.PublicURL != "" && d.reset.link != "" {
		template = d.PublicURL + d.reset.link
	}
	values := strings.NewReplacer("{uid}", d.reset.spell(id), "{token}", token, "{email}", url.QueryEscape(email))
	return dialects.ResetMessage(values.Replace(cmp.Or(d.settings.Reset.URL, template)))
}

// resetTarget returns the id of the user whom a confirmation names, and the engine's token.
func (c *call) resetTarget() (id, token string) {
	token = c.optional(roleResetToken)
	if c.route.has(roleUID) {
		return c.reset.idIn(c.optional(roleUID)), token
	}
	parts := tokenWithID.FindStringSubmatch(token)
	if parts == nil {
		return "", token
	}
	raw, _ := hex.DecodeString(parts[2]) // the pattern has made sure
	return string(raw), parts[1]
}

func (c *call) confirmReset() error {
	if c.route.has(roleUID) {
		c.required(roleUID)
	}
	c.required(roleResetToken)
	password := c.newPassword()
	if err := c.readFields(); err != nil {
		return err
	}
	ctx := c.in.Context()
	id, token := c.resetTarget()
	user, err := c.Realm.ResetHolder(ctx, id, token)
	if err != nil {
		return c.refusedReset(err)
	}
	if email := c.optional(roleEmail); email != "" && core.Fold(email) != core.Fold(user.Email) {
		return c.refusedReset(core.ErrTokenInvalid)
	}
	if err := c.checkPassword(); err != nil {
		return err
	}
	c.facts.user, c.facts.id = user, core.ID{Text: id}
	return c.refusedReset(c.Realm.ConfirmReset(ctx, id, token, password))
}

func (c *call) refusedReset(err error) error {
	switch {
	case errors.Is(err, core.ErrUserUnknown) && c.route.has(roleUID):
		return c.faultOf(roleUID, failBadUID, "Invalid value")
	case errors.Is(err, core.ErrRefused):
		return c.faultOf(roleResetToken, failBadResetToken, "Invalid value")
	}
	return err
}
