package declared

import (
	"cmp"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// code returns the one-time code of a request, or "".
func (c *call) code() string {
	const usualDigits = 6
	code := c.optional(roleCode)
	if _, value := c.in.first(c.route.fields[roleCode]); value.Kind == dialects.Number { // which has lost its leading zeros
		return strings.Repeat("0", max(0, usualDigits-len(code))) + code
	}
	return code
}

// withCode tells the engine where the route has a login's one-time code.
func (c *call) withCode(login core.Login) core.Login {
	login.Code = c.code()
	switch {
	case c.route.challenge != nil && login.Code == "":
		login.CodePlace, login.ChallengeLifetime = core.CodeInSecondStep, c.route.challenge.lifetime
	case c.route.fields[roleCode] != nil:
		login.CodePlace = core.CodeInField
	}
	return login
}

// giveChallenge ends the first step of a login.
func (c *call) giveChallenge(grant *core.Grant) {
	c.facts.now = grant.IssuedAt
	c.facts.challenge = shownToken{grant.Challenge, grant.ExpiresAt}
}

func (c *call) secondStep() error {
	challenge := c.required(roleChallenge)
	if challenge == "" && c.in.bodyErr == nil && !c.route.wordsMissingFields() { // as when its cookie has expired
		return core.ErrChallenge
	}
	if err := cmp.Or(c.guardCookies(roleChallenge), c.readFields()); err != nil {
		return err
	}
	return c.give(c.Realm.FinishLogin(c.in.Context(), challenge, c.code()))
}
