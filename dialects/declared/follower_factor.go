package declared

import (
	"slices"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// readLogin reads the first or only step of a login.
func (c *call) readLogin(seen dialects.Seen) core.Exchange {
	x := core.Exchange{Act: core.ActLogin}
	if !c.isPlain(seen, roleCode) {
		return x
	}
	x.Password = c.optional(rolePassword)
	c.readNames(&x, seen)
	if x.Name != "" {
		x.Code = c.code()
		x.AsksForCode = c.route.challenge != nil && x.Code == ""
	}
	return x
}

// readSecondStep gives a login that names nobody if the old server may have read another challenge or code.
func (c *call) readSecondStep(seen dialects.Seen) core.Exchange {
	x := core.Exchange{Act: core.ActLogin}
	challenge := c.optional(roleChallenge)
	if challenge != "" && c.isPlain(seen, roleChallenge) && c.isPlain(seen, roleCode) && !c.mayBeFirstStep(seen) {
		x.Challenge, x.Code = challenge, c.code()
	}
	return x
}

// mayBeFirstStep is true for a request with a password, on a path that takes both steps.
func (c *call) mayBeFirstStep(seen dialects.Seen) bool {
	return slices.ContainsFunc(c.routes, func(rt *route) bool {
		if rt.action != actLogin || rt.method != c.route.method || rt.path != c.route.path {
			return false
		}
		asLogin := &call{dialect: c.dialect, in: c.in, route: rt}
		return asLogin.optional(rolePassword) != "" || !asLogin.isPlain(seen, rolePassword)
	})
}

// challengeIn returns the challenge of an answer that ends a first step, or "". rival is the answer's best
// reading as a success or a failure, or nil. In doubt it is a first step, since a challenge must never pass for a token.
func (c *call) challengeIn(seen dialects.Seen, rival *reading) string {
	if c.route.challenge == nil || seen.Status != c.route.challenge.answer.status {
		return ""
	}
	r := c.route.challenge.answer.read(seen)
	// A constant may differ by user, as the kind of factor does. That counts only if the rival has constants that fit.
	hasRivalConstants := rival != nil && rival.agreements > r.agreements
	fits := r.misfits == 0 && (r.disagreements == 0 || !hasRivalConstants)
	if !fits && !r.betterThan(rival) {
		return ""
	}
	return r.text("challenge")
}

// codeRefusals returns the failures that a route has because it takes a one-time code.
func (rt *route) codeRefusals() []failure {
	switch {
	case rt.action == actSecondStep:
		return []failure{failMissingCode, failWrongCode, failBadChallenge}
	case rt.fields[roleCode] != nil:
		return []failure{failMissingCode, failWrongCode}
	}
	return nil
}

// sentNoCode is true if the old server cannot have found a code either.
func (c *call) sentNoCode(seen dialects.Seen) bool {
	return c.code() == "" && c.isPlain(seen, roleCode)
}
