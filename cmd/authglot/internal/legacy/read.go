package legacy

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// read adds to the dialect's reading what holds in every API. known is false for an answer that the dialect has no place for.
func (c *Client) read(seen dialects.Seen) (x core.Exchange, known bool) {
	x = c.dialect.Read(seen)
	if x.Act == core.ActLogin {
		x.FurtherFields = c.furtherFields(seen, x)
		x.Unproven = x.Unproven || seen.Request.Header["Cookie"] != nil
		if carried := c.carriedToken(seen.Request); carried != x.Challenge { // some APIs send the challenge in a token's place
			x.Carried = carried
		}
		refusalNamesFactor := x.Outcome != core.Accepted && factorWords.Match(seen.Answer)
		x.NamesFactor = x.NamesFactor || refusalNamesFactor || slices.ContainsFunc(x.FurtherFields, isFactorField)
	}
	var answer struct{ Scope string }
	if x.NewToken != "" && x.Scope == "" && seen.Decode(&answer) {
		x.Scope = answer.Scope
	}
	isTrouble := !isAlive(seen.Status) || seen.Status == http.StatusTooManyRequests
	if x.Outcome != core.Unclear || x.Act == core.ActOther || x.AboutClient || isTrouble {
		return x, true
	}
	x.Outcome = outcomeByStatus(x.Act, seen)
	return x, seen.Status >= http.StatusBadRequest && x.Act != core.ActLogin // any API has faults of a request that we do not read
}

func (c *Client) carriedToken(login *http.Request) string {
	credential, err := c.credentialIn(login)
	if err != nil || credential.Source == dialects.Guessed {
		return ""
	}
	return credential.Token
}

// outcomeByStatus reads a running server's answer that the dialect does not know. It is never a yes.
func outcomeByStatus(act core.Act, seen dialects.Seen) core.Outcome {
	forbids := seen.Status == http.StatusForbidden || seen.Status == http.StatusLocked
	switch {
	case act != core.ActLogin && (forbids || seen.Status == http.StatusUnauthorized):
		return seen.Refusal()
	case act != core.ActLogin:
		return core.Unclear
	case forbids && seen.Refusal() == core.Refused:
		return core.Refused
	case seen.Status >= http.StatusMultipleChoices || seen.Refusal() == core.Unclear: // which is so for a page
		return core.Locked
	}
	return core.Withheld
}

var (
	// harmlessField matches what many clients send with a login, and no server takes for a factor.
	harmlessField = regexp.MustCompile(`(?i)(^|[.\[])(user_?name|e_?mail|password|remember(_?me)?|client_?(id|secret)|grant_?type|scope|ttl|include|device_?name|` +
		`_method|csrf\w*|authenticity_token|utf8|commit|next|redirect\w*|locale|lang(uage)?|format)\]?$`)
	factorHeader = regexp.MustCompile(`(?i)otp|mfa|2fa|factor|one-time`)
	factorCookie = regexp.MustCompile(`(?i)otp|mfa|2fa|factor|trust|device`)
	factorField  = regexp.MustCompile(`(?i)otp|mfa|2fa|tfa|factor|one.?time|code|token|pin\b|verif|challenge|answer`)
	// otherField matches the codes and tokens that say nothing of the user.
	otherField  = regexp.MustCompile(`(?i)device|push|fcm|apns|firebase|captcha|country|lang|locale|version|app.?(code|token)`)
	factorWords = regexp.MustCompile(`(?i)\b(t?otp|mfa|2fa)\b|_otp|otp_|mfa_|(two|second|multi).?factor|one.?time|(code|token).required|verification.code`)
	plainField  = regexp.MustCompile(`^[\w.\[\]-]{1,40}$`)
)

func isFactorField(name string) bool {
	return factorField.MatchString(name) && !otherField.MatchString(name)
}

// furtherFields names what a login holds that our own question would not: it may be a second factor, or a tenant.
func (c *Client) furtherFields(seen dialects.Seen, login core.Exchange) (names []string) {
	sent := fieldsOf(seen)
	if login.Name != "" || login.Challenge != "" {
		maps.DeleteFunc(sent, isFieldOf(c.dialect.Ask(login)))
	}
	for name, text := range sent {
		switch {
		case text == "" || harmlessField.MatchString(name):
		case plainField.MatchString(name) && (login.Password == "" || !strings.Contains(name, login.Password)):
			names = append(names, name)
		default:
			names = append(names, "(no plain name)")
		}
	}
	names = append(names, factorHeaders(seen.Request, login)...)
	slices.Sort(names)
	return slices.Compact(names)
}

// factorHeaders names the headers and cookies that may hold a second factor, other than what the dialect has read.
func factorHeaders(r *http.Request, login core.Exchange) (names []string) {
	isUnread := func(text string) bool {
		lastWord := text[strings.LastIndexByte(text, ' ')+1:]
		return !slices.Contains([]string{"", login.Code, login.Challenge}, lastWord) && text != login.Code
	}
	for name, values := range r.Header {
		if factorHeader.MatchString(name) && plainField.MatchString(name) && slices.ContainsFunc(values, isUnread) {
			names = append(names, name)
		}
	}
	for _, cookie := range r.Cookies() {
		if factorCookie.MatchString(cookie.Name) && plainField.MatchString(cookie.Name) && isUnread(cookie.Value) {
			names = append(names, "cookie "+cookie.Name)
		}
	}
	return names
}

// isFieldOf returns a test for the fields of a question. They are known by name or by value, since an API may have several places for one.
func isFieldOf(question dialects.Question) func(name, text string) bool {
	own := map[string]string{}
	form, isForm := question.Body.(url.Values)
	if !isForm {
		body, _ := json.Marshal(question.Body) // plain data
		own = Leaves(body)
	}
	for _, values := range []url.Values{form, question.Query} {
		for name := range values {
			own[name] = values.Get(name)
		}
	}
	texts := slices.Collect(maps.Values(own))
	return func(name, text string) bool {
		_, named := own[name]
		return named || slices.Contains(texts, strings.TrimSpace(text)) || slices.Contains(texts, text)
	}
}

// fieldsOf returns the fields of a request's query and body, as text.
func fieldsOf(seen dialects.Seen) map[string]string {
	all := map[string]string{}
	fields, err := dialects.ReadFields(seen.Reread())
	switch {
	case err != nil:
		all["(unreadable body)"] = "?"
	case json.Valid(seen.Sent):
		all, fields = Leaves(seen.Sent), nil
	}
	for _, form := range []dialects.Fields{fields, dialects.ParseForm(seen.Request.URL.RawQuery)} {
		for name, value := range form {
			all[name] = value.Text
		}
	}
	return all
}
