package restauth

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

func (d *dialect) Ask(q core.Exchange) dialects.Question {
	question := dialects.Question{Method: http.MethodGet, Header: http.Header{"Authorization": {d.settings.HeaderPrefix + " " + q.Token}}}
	path := "user/"
	switch q.Act {
	case core.ActLogin:
		field := map[core.Field]string{core.ByUsername: usernameField, core.ByEmail: emailField}[q.By[0]]
		question, path = dialects.Question{Method: http.MethodPost, Body: map[string]string{field: q.Name, "password": q.Password}}, "login/"
	case core.ActLogout:
		question.Method, path = http.MethodPost, "logout/"
	}
	for _, mount := range d.settings.mounts() {
		question.Routes = append(question.Routes, mount+path)
	}
	return question
}

// shownUser is a user as the old server's answers have them.
type shownUser struct {
	PK        core.ID
	Username  *string
	Email     *string
	FirstName *string `json:"first_name"`
	LastName  *string `json:"last_name"`
}

type oldAnswer struct {
	shownUser
	Token  string
	User   shownUser
	Detail string
}

func (d *dialect) Read(seen dialects.Seen) core.Exchange {
	x := d.readRequest(seen)
	var body oldAnswer
	if x.Act == core.ActOther || seen.Status/100 != 2 && seen.Status != http.StatusBadRequest && seen.Status != http.StatusUnauthorized {
		return x
	}
	if seen.Status/100 != 2 {
		x.Outcome = refusalIn(seen, x.Act)
		return x
	}
	if !seen.Decode(&body) {
		return x
	}
	token, user := body.Token, body.shownUser
	switch {
	case x.Act == core.ActLogin || x.Act == core.ActRegister || x.Act == core.ActRefresh:
		if x.NewToken, user = token, body.User; token == "" {
			return x
		}
	case user.Email == nil && user.Username == nil && body.Detail == "" && token == "":
		return x
	}
	// The claims have the names under which the backend finds the user, also where the answer has none.
	var claims shownUser
	_ = json.Unmarshal(dialects.Claims(cmp.Or(x.NewToken, x.Token)), &claims)
	if x.Act == core.ActEdit {
		claims = shownUser{} // they are from before the change
	}
	// The backend finds its user by the name in the token. Only the key shows that this is still the token's own user.
	x.Current = x.Act == core.ActCheck && user.PK.Text != ""
	x.Outcome, x.ID = core.Accepted, cmp.Or(user.PK, x.ID)
	x.Profile = core.Profile{Email: cmp.Or(user.Email, claims.Email), FirstName: user.FirstName, LastName: user.LastName}
	if username := cmp.Or(user.Username, claims.Username); d.settings.hasUsernames() || d.settings.UsernameClaim == usernameField {
		x.Profile.Username = username
	}
	return x
}

var lockedWords = regexp.MustCompile(`(?i)too many|throttl|try again`)

// refusalIn tells a refused credential from a fault of the request.
func refusalIn(seen dialects.Seen, act core.Act) core.Outcome {
	var body struct {
		Detail   string
		NonField []string `json:"non_field_errors"`
	}
	switch {
	case !seen.Decode(&body):
		return core.Unclear
	case slices.ContainsFunc(body.NonField, lockedWords.MatchString):
		return core.Locked
	case len(body.NonField) > 0 && !strings.HasPrefix(body.NonField[0], "Must include"),
		seen.Status == http.StatusUnauthorized && body.Detail != "" && act != core.ActLogin: // there it is a stale header
		return seen.Refusal()
	}
	return core.Unclear
}

// keyOf reads a primary key as leniently as Django does.
func keyOf(text string) core.ID {
	text = strings.TrimSpace(text)
	if key, err := uuid.Parse(text); err == nil {
		return core.ID{Text: key.String()}
	}
	if n, err := strconv.ParseInt(strings.ReplaceAll(text, "_", ""), 10, 64); err == nil {
		return core.ID{Text: strconv.FormatInt(n, 10), Numeric: true}
	}
	return core.ID{Text: text}
}

func (d *dialect) readRequest(seen dialects.Seen) core.Exchange {
	var name string
	for _, v := range d.views() {
		if v.path == seen.Route {
			name = v.name
		}
	}
	f, err := parse(seen.Reread())
	if err != nil {
		f = &form{errors: fieldErrors{}}
	}
	field := func(name string) string {
		text, _ := f.read(name, rule{optional: true, blank: true})
		return text
	}
	switch seen.Request.Method + " " + name {
	case "POST Login":
		x := core.Exchange{Act: core.ActLogin, Password: field("password")}
		x.Name, x.By, _ = d.loginName(field(usernameField), field(emailField))
		return x
	case "POST Register":
		x := core.Exchange{Act: core.ActRegister, Password: field("password1")}
		x.Name, x.By, _ = d.loginName(field(usernameField), field(emailField))
		return x
	case "POST Refresh Json Web Token":
		if !seen.Unambiguous("token") {
			return core.Exchange{Act: core.ActRefresh}
		}
		return core.Exchange{Act: core.ActRefresh, Token: field("token")}
	case "POST Verify Json Web Token":
		return core.Exchange{Act: core.ActCheck, Token: field("token"), Unproven: !seen.Unambiguous("token")}
	case "GET User Details":
		return seen.Presented(d, core.ActCheck)
	case "PUT User Details", "PATCH User Details":
		return seen.Presented(d, core.ActEdit)
	case "POST Password Change":
		x := seen.Presented(d, core.ActEdit)
		x.Password, x.OldPassword, x.Revokes = field("new_password1"), field("old_password"), d.settings.Revocation
		return x
	case "POST Password Reset":
		return core.Exchange{Act: core.ActReset, By: []core.Field{core.ByEmail}, Name: field(emailField)}
	case "POST Password Reset Confirm":
		x := core.Exchange{Act: core.ActReset}
		if id, err := base64.RawURLEncoding.DecodeString(strings.TrimRight(field("uid"), "=")); err == nil && seen.Unambiguous("uid") {
			x.ID, x.Password = keyOf(string(id)), field("new_password1")
		}
		return x
	case "POST Logout":
		if !d.settings.Revocation { // it ends nothing
			return seen.Presented(d, core.ActOther)
		}
		x := seen.Presented(d, core.ActLogout)
		x.Revokes = true
		return x
	}
	return core.Exchange{}
}
