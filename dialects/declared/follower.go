package declared

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

var acts = map[action]core.Act{
	actLogin: core.ActLogin, actRefresh: core.ActRefresh, actVerify: core.ActCheck, actCurrentUser: core.ActCheck,
	actLogout: core.ActLogout, actRegister: core.ActRegister, actChangePassword: core.ActEdit,
}

func (d *dialect) Read(seen dialects.Seen) (x core.Exchange) {
	r := seen.Reread()
	r.GetBody = func() (io.ReadCloser, error) { return seen.Reread().Body, nil }
	c := &call{dialect: d, in: &request{Request: r, route: seen.Route}}
	i := slices.IndexFunc(d.routes, func(rt *route) bool { return rt.method == r.Method && rt.path == seen.Route && c.in.meets(rt) })
	if i < 0 {
		return x
	}
	if c.route = d.routes[i]; c.route.action == actRegister && !d.settings.Registration.Open {
		return x // and so it is ours to refuse
	}
	x = c.readRequest(seen)
	if seen.Status == 0 || x.Act == core.ActOther {
		return x
	}
	var success *reading
	if x.Outcome, success = c.outcomeOf(seen); x.Outcome == core.Accepted {
		c.readSuccess(&x, success)
	}
	return x
}

func (c *call) readRequest(seen dialects.Seen) core.Exchange {
	rt := c.route
	x := core.Exchange{Act: acts[rt.action]}
	switch rt.action {
	case actConstant:
	case actLogin, actRegister:
		name, from, by := c.loginName()
		if x.Password = c.optional(rolePassword); name == "" || !c.isPlain(seen, from) || c.optional(roleUsername) != "" && c.optional(roleEmail) != "" && rt.action == actLogin {
			return x
		}
		if rt.action == actLogin {
			x.Name, x.By = name, by
		}
		if by[len(by)-1] == core.ByEmail && strings.Contains(name, "@") {
			x.Profile.Email = &name
		} else {
			x.Profile.Username = &name
		}
	default:
		credential, _ := c.presented()
		x.Token, x.Owner, x.Unproven = credential.Token, credential.Owner, !c.rests(seen)
		if credential.Owner != "" {
			x.Profile.Username = &x.Owner
		}
		if rt.action != actVerify && c.isPlain(seen, roleRefresh) {
			x.RefreshToken = c.optional(roleRefresh)
		}
		x.Password, x.SpendsRefresh, x.EndsToken = c.optional(rolePassword), rt.action == actRefresh && c.refresh != nil && c.refresh.rotates, rt.action == actChangePassword && rt.endsAll
		if rt.action == actVerify && !c.checksAccessAlone(rt) {
			return core.Exchange{}
		}
	}
	return x
}

// checksAccessAlone is false for a route at which a refresh token could pass for an access token.
func (s *spec) checksAccessAlone(rt *route) bool {
	return rt.fields[roleRefresh] == nil || s.access.isJWT() && s.access.differsFrom(s.refresh)
}

// rests says whether the old server can only have gone by the token that we have read, and will speak of its holder.
func (c *call) rests(seen dialects.Seen) bool {
	r, fields := seen.Request, c.route.fields
	others := r.URL.RawQuery != "" || r.Header["Cookie"] != nil || len(r.Header["Authorization"]) > 1 || c.ReadsBody() && len(seen.Sent) > 0
	if fields[roleToken] != nil {
		others = others || r.Header["Authorization"] != nil || !c.isPlain(seen, roleToken)
	}
	places := slices.DeleteFunc(slices.Clone(c.credentials), func(p place) bool { return p.in != inHeader || r.Header[p.name] == nil })
	// An application may well show one user to another.
	return !others && fields[roleUserID] == nil && fields[roleUsername] == nil &&
		!slices.ContainsFunc(places, func(p place) bool { return p.name != places[0].name || len(r.Header[p.name]) > 1 })
}

// isPlain says whether every framework reads a field as we do.
func (c *call) isPlain(seen dialects.Seen, r role) bool {
	places := slices.DeleteFunc(slices.Clone(c.route.fields[r]), func(p place) bool { return c.in.at(p).Kind == dialects.Missing })
	if len(places) != 1 {
		return len(places) == 0
	}
	switch p := places[0]; p.in {
	case inBody, inQuery:
		outer, _, nested := strings.Cut(p.name, ".")
		sent := strings.ToLower(string(seen.Sent))
		return c.in.at(p).Kind == dialects.String && (!nested && seen.Unambiguous(p.name) ||
			nested && seen.Request.URL.RawQuery == "" && strings.Count(sent, `"`+strings.ToLower(p.label())+`"`) == 1 && !strings.Contains(sent, `\u`) && seen.Unambiguous(outer))
	case inCookie:
		return strings.Count(strings.Join(seen.Request.Header["Cookie"], ";"), p.name) == 1
	case inBasic:
		return len(seen.Request.Header["Authorization"]) == 1
	default:
		return len(seen.Request.Header[p.name]) <= 1
	}
}

// outcomeOf goes by the template that fits the answer best. An answer that fits none says nothing.
func (c *call) outcomeOf(seen dialects.Seen) (outcome core.Outcome, best *reading) {
	refusals := []failure{failBadToken, failExpired, failRevoked, failDisabled, failWrongKind, failNoToken}
	if c.route.action == actLogin {
		refusals = []failure{failWrongPassword, failLocked}
	}
	// Of kinds that share one answer, the first counts.
	for _, kind := range append(refusals, failMissing, failBlank, failInvalid, failUnknownChoice, failBadBody, failOtherUser, failWrongPassword) {
		a := c.answerTo(kind, c.route.failures)
		status := cmp.Or(a.status, map[bool]int{true: http.StatusUnauthorized, false: http.StatusBadRequest}[slices.Contains(refusals, kind)])
		r := a.read(seen)
		if a == plainFailure { // the file does not know the shape
			r = &reading{}
		}
		if status != seen.Status || r.misfits > 0 || !r.betterThan(best) {
			continue
		}
		switch best, outcome = r, core.Unclear; {
		case kind == failLocked:
			outcome = core.Locked
		case !slices.Contains(refusals, kind):
		case a.text != nil && r.agreements > 0: // it may be a page, but it is the API's own
			outcome = core.Refused
		default:
			outcome = seen.Refusal()
		}
	}
	if r := c.route.answer.read(seen); seen.Status == c.route.answer.status && c.succeeds(r) && (best == nil || r.betterThan(best)) {
		return core.Accepted, r
	}
	return outcome, nil
}

// succeeds is lenient with an answer that has tokens or names the user, since those prove it. Any other must be just as the file says.
func (c *call) succeeds(r *reading) bool {
	shown := c.route.answer.shown()
	switch {
	case c.route.action == actLogin || c.route.action == actRefresh:
		return r.text("access") != ""
	case shown["user.id"] || shown["user.username"] || shown["user.email"]:
		return r.text("user.id")+r.text("user.username")+r.text("user.email") != ""
	}
	return r.misfits+r.disagreements == 0
}

func (c *call) readSuccess(x *core.Exchange, r *reading) {
	if x.Act == core.ActLogin || x.Act == core.ActRefresh || x.Act == core.ActRegister {
		x.NewToken, x.NewRefresh = r.text("access"), r.text("refresh")
		if seconds, err := time.ParseDuration(cmp.Or(r.text("access.expires_in"), r.text("access.lifetime")) + "s"); err == nil && seconds > 0 && c.Realm != nil {
			x.ExpiresAt = c.Realm.Now().Add(min(seconds, cmp.Or(c.settings.Lifetime, seconds)))
		}
	}
	if c.route.fields[roleUserID] != nil || c.route.fields[roleUsername] != nil && x.Act == core.ActCheck {
		return
	}
	// A token that was sent is older than the answer, and the answer's values come first.
	if claims := dialects.Claims(cmp.Or(x.NewToken, x.Token)); c.access.isJWT() && json.Valid(claims) && x.Act != core.ActEdit {
		r.match(c.access.claims, bytes.TrimSpace(claims))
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
	extra := map[string]json.RawMessage{}
	_ = json.Unmarshal(r.values["user.claims"], &extra) // if it is there, and an object
	for name, value := range r.values {
		if key, is := strings.CutPrefix(name, "user.claims."); is && extra != nil {
			extra[key] = value
		}
	}
	if len(extra) > 0 {
		x.Claims = withoutSecrets(extra)
	}
	x.Partial = c.showsMore(x, r)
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
