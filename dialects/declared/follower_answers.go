package declared

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// verdict is what an old server's answer says.
type verdict struct {
	outcome     core.Outcome
	namesFactor bool
	reading     *reading // by the template that fits best; nil if none does
}

// verdictOf goes by the template that fits the answer best. An answer that fits none says nothing.
func (c *call) verdictOf(seen dialects.Seen) verdict {
	failed := c.failureIn(seen)
	r := c.route.answer.read(seen)
	if seen.Status == c.route.answer.status && c.succeeds(r) && r.betterThan(failed.reading) {
		return verdict{outcome: core.Accepted, reading: r}
	}
	return failed
}

// refusals returns the failures that say no to a route's credential.
func (rt *route) refusals() []failure {
	if acts[rt.action] == core.ActLogin {
		return append([]failure{failWrongPassword, failLocked}, rt.codeRefusals()...)
	}
	return []failure{failBadToken, failExpired, failRevoked, failDisabled, failWrongKind, failNoToken}
}

// failureIn returns the failure that fits an answer best. Of kinds that share one answer, the first counts.
func (c *call) failureIn(seen dialects.Seen) (best verdict) {
	for _, kind := range c.route.refusals() {
		if r := c.readFailure(seen, kind, http.StatusUnauthorized); r != nil && r.betterThan(best.reading) {
			best = verdict{outcome: c.outcomeOf(seen, kind, r), namesFactor: kind == failMissingCode || kind == failWrongCode, reading: r}
		}
	}
	// These say nothing of the credential.
	for _, kind := range []failure{failMissing, failBlank, failInvalid, failUnknownChoice, failBadBody, failOtherUser, failWrongPassword} {
		if slices.Contains(c.route.refusals(), kind) {
			continue
		}
		if r := c.readFailure(seen, kind, http.StatusBadRequest); r != nil && r.betterThan(best.reading) {
			best = verdict{reading: r}
		}
	}
	return best
}

// readFailure returns nil if an answer is not of that kind. usualStatus counts where the file names none.
func (c *call) readFailure(seen dialects.Seen, kind failure, usualStatus int) *reading {
	a := c.answerTo(kind, c.route.failures)
	if seen.Status != cmp.Or(a.status, usualStatus) {
		return nil
	}
	if a == plainFailure { // the file does not know the shape
		return &reading{}
	}
	r := a.read(seen)
	// An answer about the code marks its user, so a near fit is not enough.
	if r.misfits > 0 || r.disagreements > 0 && kind.isOfFactor() {
		return nil
	}
	return r
}

// outcomeOf returns what a refusal says of the credential.
func (c *call) outcomeOf(seen dialects.Seen, kind failure, r *reading) core.Outcome {
	switch {
	case kind == failLocked:
		return core.Locked
	case kind == failMissingCode && c.sentNoCode(seen): // some servers say the same to a wrong code, which must count as a guess
		return core.Withheld
	case c.answerTo(kind, c.route.failures).text != nil && r.agreements > 0: // it may be a page, but it is the API's own
		return core.Refused
	}
	return seen.Refusal()
}

// succeeds wants all that the file says, constants included: "mfa_required" may stand where "ok" should.
func (c *call) succeeds(r *reading) bool {
	switch {
	case r.misfits+r.disagreements > 0:
		return false
	case c.route.action.givesToken():
		return r.text("access") != ""
	case c.route.answer.namesUser():
		return r.text("user.id")+r.text("user.username")+r.text("user.email") != ""
	}
	return true
}

func (a *answer) namesUser() bool {
	shown := a.shown()
	return shown["user.id"] || shown["user.username"] || shown["user.email"]
}

func (c *call) readSuccess(x *core.Exchange, r *reading) {
	shown := c.route.answer.shown()
	x.Current = x.Act == core.ActCheck && c.route.answer.namesUser()
	// A token that was sent is older than the answer, so it only speaks where the answer does not.
	claims := dialects.Claims(cmp.Or(x.NewToken, x.Token))
	if c.access.isJWT() && json.Valid(claims) && x.Act != core.ActEdit && !x.Current {
		r.match(c.access.claims, bytes.TrimSpace(claims))
		c.access.claims.eachValue(func(v *value) { shown[v.name] = true })
	}
	text := func(name string, otherwise *string) *string {
		if raw := r.values[name]; len(raw) > 0 && raw[0] == '"' {
			return new(r.text(name))
		}
		return otherwise
	}
	if id := r.text("user.id"); id != "" {
		x.ID = c.typed(core.ID{Text: id})
	}
	x.Profile = core.Profile{
		Username: text("user.username", x.Profile.Username), Email: text("user.email", x.Profile.Email),
		FirstName: text("user.first_name", text("user.full_name", nil)), LastName: text("user.last_name", new("")),
	}
	x.Claims, x.ClaimNames = r.claims(shown)
	x.Partial = c.showsMore(x, r)
}

func (c *call) readTokens(x *core.Exchange, r *reading, seen dialects.Seen) {
	x.NewToken, x.NewRefresh = r.text("access"), r.text("refresh")
	if x.Act == core.ActRefresh && x.NewRefresh == "" && c.refresh != nil {
		// The old server may rotate although the file does not. It then shows the new token where its login does.
		x.NewRefresh = c.routeFor(core.ActLogin).answer.read(seen).text("refresh")
	}
	if x.Act == core.ActRefresh && x.NewRefresh != "" && x.NewRefresh != x.RefreshToken {
		x.SpendsRefresh = true
	}
	seconds, err := time.ParseDuration(cmp.Or(r.text("access.expires_in"), r.text("access.lifetime")) + "s")
	if err == nil && seconds > 0 && c.Realm != nil {
		x.ExpiresAt = c.Realm.Now().Add(min(seconds, cmp.Or(c.settings.Lifetime, seconds)))
	}
}

// claims returns the user's extra claims, and the names of those that the templates have a place for.
func (r *reading) claims(shown map[string]bool) (claims json.RawMessage, names []string) {
	var extra map[string]json.RawMessage
	if json.Unmarshal(r.values["user.claims"], &extra) != nil || extra == nil {
		extra = map[string]json.RawMessage{}
	}
	for name := range shown {
		key, isClaim := strings.CutPrefix(name, "user.claims.")
		if isClaim {
			names = append(names, key)
		}
		if value, has := r.values[name]; isClaim && has {
			extra[key] = value
		}
	}
	switch {
	case shown["user.claims"]:
		return withoutSecrets(extra), nil
	case names != nil:
		return withoutSecrets(extra), names
	}
	return nil, nil
}

// showsMore says whether a check of the token would tell something of the user that is still needed.
func (c *call) showsMore(x *core.Exchange, r *reading) bool {
	check := c.routeFor(core.ActCheck)
	if check == nil || check == c.route {
		return false
	}
	if x.Act != core.ActLogin && x.Act != core.ActRegister {
		return x.ID.Text == "" && (c.Scheme().ShowsIDs || x.Profile.Username == nil && x.Profile.Email == nil)
	}
	return slices.ContainsFunc(slices.Collect(maps.Keys(check.answer.shown())), func(name string) bool {
		return strings.HasPrefix(name, "user.") && !strings.HasSuffix(name, "_at") && r.values[name] == nil
	})
}
