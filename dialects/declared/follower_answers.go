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
	// isAboutClient is true if it refuses the OAuth client or its scope.
	isAboutClient bool
	reading       *reading // by the template that fits best; nil if none does
}

// verdictOf goes by the template that fits the answer best. An answer that fits none says nothing.
func (c *call) verdictOf(seen dialects.Seen) verdict {
	failed := c.failureIn(seen)
	for _, a := range []*answer{c.route.rotated, c.route.answer} {
		if a == nil || seen.Status != a.status {
			continue
		}
		r := a.read(seen)
		// A revocation answers alike whether it knew the token or not.
		endsInDoubt := c.route.action == actLogout && (failed.reading == nil || !failed.reading.betterThan(r))
		if c.succeeds(r) && (r.betterThan(failed.reading) || endsInDoubt) {
			return verdict{outcome: core.Accepted, reading: r}
		}
		// The token is good there, but is no user's. OAuth gives such tokens to clients themselves.
		if c.route.action == actCurrentUser && r.misfits == 0 && string(r.values["user.id"]) == "null" {
			return verdict{outcome: core.Refused, reading: r}
		}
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
	for _, kind := range []failure{failBadClient, failOtherClient, failBadScope} {
		isWorded := cmp.Or(c.route.failures[kind], c.failures[kind]) != nil
		if r := c.readFailure(seen, kind, http.StatusUnauthorized); isWorded && r != nil && (r.agreements > 0 || r.disagreements == 0) && r.betterThan(best.reading) {
			best = verdict{reading: r, isAboutClient: true}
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
		return r.token() != ""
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
	x.CreatedAt = timeIn(r.values["user.created_at"])
	x.Scope, x.Client = cmp.Or(r.scope(), x.Scope), cmp.Or(c.namedClient(), r.text("access.client"))
	if !clientPattern.MatchString(x.Client) {
		x.Client = ""
	}
	if c.ownerIsAddress() && x.Profile.Email != nil { // the next question must name the user as the old server does
		x.Owner = *x.Profile.Email
	}
	x.Partial = c.showsMore(x, r)
}

// scope takes a list of words too.
func (r *reading) scope() string {
	var words []string
	if json.Unmarshal(r.values["access.scope"], &words) == nil {
		return strings.Join(words, " ")
	}
	return r.text("access.scope")
}

func (c *call) readTokens(x *core.Exchange, r *reading, seen dialects.Seen) {
	x.NewToken, x.NewRefresh, x.ExpiresAt = r.token(), r.text("refresh"), c.expiryIn(r)
	var answer struct{ Scope string }
	seen.Decode(&answer)
	x.Scope = cmp.Or(answer.Scope, c.unspokenScope(seen))
	if x.Act != core.ActRefresh || c.refresh == nil {
		return
	}
	// The old server may rotate although the file does not. It then shows the new token where its login does.
	x.NewRefresh = cmp.Or(x.NewRefresh, c.routeFor(core.ActLogin).answer.read(seen).text("refresh"))
	if x.NewRefresh == "" || x.NewRefresh == x.RefreshToken || c.settings.refreshUse() != core.Reusable {
		return
	}
	x.SpendsRefresh = true
	if c.Realm != nil && c.route.rotated != nil {
		c.Realm.Note(core.FoundUnknownAnswer, "a new refresh token at each refresh, while refresh_use is reusable")
	}
}

// unspokenScope is what a request has asked for. An answer need not repeat a scope that it grants in full.
func (c *call) unspokenScope(seen dialects.Seen) string {
	if !c.isPlain(seen, roleScope) {
		return "?" // which grants nothing, while none would be no limit
	}
	return c.optional(roleScope)
}

// expiryIn returns when an answer's access token ends, or zero if it does not say.
func (d *dialect) expiryIn(r *reading) time.Time {
	if d.Realm == nil {
		return time.Time{}
	}
	now := d.Realm.Now()
	left, err := time.ParseDuration(cmp.Or(r.text("access.expires_in"), r.text("access.lifetime")) + "s")
	if err != nil {
		left = timeIn(r.values["access.expires_at"]).Sub(now)
	}
	if left <= 0 {
		return time.Time{}
	}
	return now.Add(min(left, cmp.Or(d.settings.longestLifetime(), left)))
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
		return strings.HasPrefix(name, "user.") && name != "user.last_login_at" && r.values[name] == nil
	})
}
