package declared

import (
	"cmp"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

var acts = map[action]core.Act{
	actLogin: core.ActLogin, actSecondStep: core.ActLogin, actRefresh: core.ActRefresh, actVerify: core.ActCheck, actCurrentUser: core.ActCheck,
	actLogout: core.ActLogout, actRegister: core.ActRegister, actChangePassword: core.ActEdit, actEditProfile: core.ActEdit,
	actDeleteAccount: core.ActEdit, actRequestReset: core.ActReset, actConfirmReset: core.ActReset,
}

func (d *dialect) callOf(seen dialects.Seen) *call {
	r := seen.Reread()
	r.GetBody = func() (io.ReadCloser, error) { return seen.Reread().Body, nil }
	return &call{dialect: d, in: &request{Request: r, route: seen.Route}}
}

func (d *dialect) Read(seen dialects.Seen) core.Exchange {
	c := d.callOf(seen)
	var sure bool
	if c.route, sure = c.routeOf(seen); c.route == nil {
		return d.readCheckPath(seen)
	}
	x := core.Exchange{Act: acts[c.route.action]}
	if sure {
		x = c.readRequest(seen)
	}
	if seen.Status == 0 || x.Act == core.ActOther {
		return x
	}
	found := c.verdictOf(seen)
	x.AboutClient = found.isAboutClient
	if x.Act == core.ActCheck || x.Act == core.ActEdit {
		x.NewToken, x.ExpiresAt, _ = d.Replacement(seen.Header)
	}
	x.NewChallenge = c.challengeIn(seen, found.reading)
	if x.NewChallenge != "" {
		x.Outcome = core.Withheld
		return x
	}
	x.Outcome, x.NamesFactor = found.outcome, found.namesFactor
	if x.Outcome != core.Accepted {
		return x
	}
	if x.Act == core.ActLogin || x.Act == core.ActRefresh || x.Act == core.ActRegister {
		c.readTokens(&x, found.reading, seen)
	}
	c.readSuccess(&x, found.reading)
	return x
}

// routeOf returns the route of a request, or nil. Where the old server may pick another one, it is not sure, and returns the login.
func (c *call) routeOf(seen dialects.Seen) (found *route, sure bool) {
	var login *route
	sure = true
	for _, rt := range c.routes {
		if rt.method != seen.Request.Method || rt.path != seen.Route {
			continue
		}
		if found == nil && c.in.meets(rt) {
			found = rt
		}
		if rt.action == actLogin || rt.action == actSecondStep && login == nil {
			login = rt
		}
		for _, condition := range rt.when {
			sure = sure && c.isPlainAt(seen, condition.place)
		}
	}
	lacksChoice := found == nil && login != nil && slices.ContainsFunc(login.when, func(w condition) bool { return c.in.at(w.place).Text == "" })
	if login != nil && (!sure || lacksChoice) {
		return login, false
	}
	return found, true
}

// readCheckPath reads the answer of the application's own route that legacy_check_path names.
func (d *dialect) readCheckPath(seen dialects.Seen) core.Exchange {
	if seen.Route != d.settings.CheckPath {
		return core.Exchange{}
	}
	x := seen.Presented(d, core.ActCheck)
	x.NewToken, x.ExpiresAt, _ = d.Replacement(seen.Header)
	if seen.Status/100 == 2 {
		x.Outcome = core.Accepted
	}
	return x
}

func (c *call) readRequest(seen dialects.Seen) core.Exchange {
	rt := c.route
	x := core.Exchange{Act: acts[rt.action], Password: c.optional(rolePassword), OldPassword: c.optional(roleOldPassword)}
	switch rt.action {
	case actConstant, actApplication:
		return x
	case actLogin:
		return c.readLogin(seen)
	case actSecondStep:
		return c.readSecondStep(seen)
	case actRegister:
		c.readNames(&x, seen)
		return x
	case actRequestReset, actConfirmReset:
		return c.readReset(seen)
	}
	credential, _ := c.presented()
	x.Token, x.Owner = credential.Token, credential.Owner
	x.Unproven = !c.rests(seen) || !c.isPlain(seen, rolePassword)
	if credential.Owner != "" && rt.action != actEditProfile {
		x.Profile = c.ownerProfile(credential.Owner)
	}
	if rt.action != actVerify && c.isPlain(seen, roleRefresh) {
		x.RefreshToken = c.optional(roleRefresh)
	}
	if rt.action == actEditProfile {
		x.Name = cmp.Or(c.optional(roleEmail), c.optional(roleUsername))
	}
	if rt.action != actEditProfile || x.Password != "" || c.optional(roleEmail) != "" {
		x.EndsAll, x.EndsOthers = c.ending() == endsAll, c.ending() == endsOthers
	}
	if x.Act == core.ActEdit && rt.has(roleUserID) { // an admin may be changing someone else
		x.ID = c.typed(core.ID{Text: cmp.Or(c.optional(roleUserID), "?")})
	}
	x.Deletes = rt.action == actDeleteAccount
	x.SpendsRefresh = rt.action == actRefresh && c.settings.refreshUse() == core.Rotating
	x.EndsToken = rt.action == actLogout && rt.ends != endsRefresh || rt.ends == endsAccess
	if rt.action == actVerify && !c.checksAccessAlone(rt) {
		x.Act = core.ActOther
	}
	return x
}

func (c *call) ownerProfile(owner string) core.Profile {
	if c.ownerIsAddress() {
		return core.Profile{Email: &owner}
	}
	return core.Profile{Username: &owner}
}

// readReset reads whose password is to be reset. An old server's own token does not show that.
func (c *call) readReset(seen dialects.Seen) core.Exchange {
	x := core.Exchange{Act: core.ActReset}
	if c.isPlain(seen, roleEmail) {
		x.By, x.Name = []core.Field{core.ByEmail}, c.optional(roleEmail)
	}
	if c.route.action == actRequestReset {
		return x
	}
	// An id inside the token shows only that the request is meant for us. Anyone can write one, and the old server does not read it.
	countsThere := c.route.has(roleUID) && c.isPlain(seen, roleUID)
	if id, _ := c.resetTarget(); id != "" && (countsThere || seen.Status == 0) {
		x.ID = c.typed(core.ID{Text: id})
	}
	if c.isPlain(seen, rolePassword) {
		x.Password = c.optional(rolePassword)
	}
	return x
}

// readNames reads who logs in or registers.
func (c *call) readNames(x *core.Exchange, seen dialects.Seen) {
	name, _, by := c.loginName()
	if name == "" || !c.isPlain(seen, roleUsername) || !c.isPlain(seen, roleEmail) || !c.isPlain(seen, rolePassword) {
		x.Password = ""
		return
	}
	x.Name, x.By = name, by
	switch {
	case x.Act == core.ActLogin && c.optional(roleUsername) != "" && c.optional(roleEmail) != "": // only one of them has to be the user's
	case by[len(by)-1] == core.ByEmail && strings.Contains(name, "@"):
		x.Profile.Email = &name
	default:
		x.Profile.Username = &name
	}
}

// checksAccessAlone is false for a route at which a refresh token could pass for an access token.
func (s *spec) checksAccessAlone(rt *route) bool {
	return rt.fields[roleRefresh] == nil || s.access.isJWT() && s.access.differsFrom(s.refresh)
}

// rests says whether the old server can only have gone by the token that we have read, and will speak of its holder.
func (c *call) rests(seen dialects.Seen) bool {
	r, fields := seen.Request, c.route.fields
	if c.route.has(roleUserID) || c.route.namesHolder() { // an application may well show one user to another
		return false
	}
	filled := map[place]bool{}
	for _, p := range slices.Concat(c.credentials, fields[roleToken]) {
		if !c.isPlainAt(seen, p) || len(r.Header[p.tag]) > 1 || len(r.Header[p.owner]) > 1 {
			return false
		}
		if c.in.at(p).Kind != dialects.Missing {
			filled[place{in: p.in, name: p.name}] = true
		}
	}
	for name := range dialects.ParseForm(r.URL.RawQuery) {
		filled[place{in: inQuery, name: name}] = true
	}
	if r.Header["Authorization"] != nil {
		filled[place{in: inHeader, name: "Authorization"}] = true
	}
	return len(filled) <= 1 && r.Header["Cookie"] == nil && len(r.Header["Authorization"]) <= 1
}

// isPlain says whether every framework reads a field as we do.
func (c *call) isPlain(seen dialects.Seen, r role) bool {
	filled := 0
	for _, p := range c.route.fields[r] {
		isNumericCode := r == roleCode && c.in.at(p).Kind == dialects.Number && c.standsOnce(seen, p)
		if !isNumericCode && !c.isPlainAt(seen, p) {
			return false
		}
		if c.in.at(p).Kind != dialects.Missing {
			filled++
		}
	}
	return filled <= 1
}

func (c *call) isPlainAt(seen dialects.Seen, p place) bool {
	r, kind := seen.Request, c.in.at(p).Kind
	switch p.in {
	case inCookie:
		return strings.Count(strings.Join(r.Header["Cookie"], ";"), p.name) <= 1
	case inBasic:
		return len(r.Header["Authorization"]) <= 1
	case inHeader, inPath:
		return len(r.Header[p.name]) <= 1
	}
	switch {
	case kind == dialects.Missing && p.in == inQuery:
		return lacks(dialects.Seen{Request: &http.Request{URL: r.URL}}, p.name)
	case kind == dialects.Missing && slices.Contains(c.credentials, p): // the query may well have it
		bodyOnly := dialects.Seen{Request: &http.Request{URL: &url.URL{}, Header: r.Header}, Sent: seen.Sent}
		return len(seen.Sent) == 0 || lacks(bodyOnly, p.name)
	case kind == dialects.Missing: // many frameworks merge the query into the body's fields
		return lacks(seen, p.name)
	case kind != dialects.String && kind != dialects.Null:
		return false
	}
	return c.standsOnce(seen, p)
}

// lacks says whether a request has nothing that a framework could take for a field. One more would then be the only one.
func lacks(seen dialects.Seen, name string) bool {
	withField := *seen.Request
	withField.URL = &url.URL{RawQuery: seen.Request.URL.RawQuery + "&" + url.QueryEscape(name) + "="}
	return dialects.Seen{Request: &withField, Sent: seen.Sent}.Unambiguous(name)
}

// standsOnce says whether a request has nothing else that a framework could take for a field of its body or query.
func (c *call) standsOnce(seen dialects.Seen, p place) bool {
	outer, _, nested := strings.Cut(p.name, ".")
	if !nested {
		return seen.Unambiguous(p.name)
	}
	sent := strings.ToLower(string(seen.Sent))
	isOnce := strings.Count(sent, `"`+strings.ToLower(p.label())+`"`) == 1 && !strings.Contains(sent, `\u`) && seen.Unambiguous(outer)
	isFormField := c.in.fields[outer].Kind == dialects.Missing && seen.Unambiguous(p.name)
	return seen.Request.URL.RawQuery == "" && (isOnce || isFormField)
}
