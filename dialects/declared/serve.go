package declared

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// call is one request on one route.
type call struct {
	*dialect
	route *route
	in    *request
	facts facts
	who   *core.Identity // nil until a token has been checked
	// faults gathers the required fields that are not in order, so that one answer names them all.
	faults []fieldFault
	// rotated is true once a refresh has given a new refresh token.
	rotated bool
}

func (d *dialect) serve(w http.ResponseWriter, in *request, choices []*route) {
	c := &call{dialect: d, in: in, route: choices[0]}
	var err error
	// The server has kept back a request that is meant for the application, if it gets here.
	if i := slices.IndexFunc(choices, in.meets); i >= 0 && choices[i].action != actApplication {
		c.route = choices[i]
		err = c.act()
	} else {
		err = cmp.Or(in.bodyErr, badFields(failUnknownChoice, fieldFault{field: c.route.when[0].label(), messages: []string{"This value is not supported."}}))
	}
	f, a := &c.facts, c.answer()
	if err == nil {
		err = c.loadDates(a.uses)
	}
	if a.uses&ofRequest != 0 {
		f.askedEmail = c.optional(roleEmail)
	}
	if err != nil {
		d.Fail(w, in.Request, c.located(err))
		return
	}
	if f.dialect, f.request = d, in.Request; a.uses&^ofUser != 0 {
		f.client = core.ClientOf(in.Context())
		f.now = cmp.Or(f.now, d.Realm.Now())
	}
	a.write(w, a.status, f)
}

// loadDates spares a cached token the query, where it can.
func (c *call) loadDates(uses need) (err error) {
	f := &c.facts
	switch {
	case uses&ofDates == ofCreation && c.who != nil:
		f.createdAt, err = c.who.CreatedAt(c.in.Context())
	case uses&ofDates != 0:
		f.createdAt, f.lastLoginAt, err = c.Realm.Dates(c.in.Context(), f.user)
	}
	return err
}

// located tells Refuse which route has failed.
func (c *call) located(err error) error {
	failed, own := errors.AsType[routeError](err)
	problem := dialects.ProblemOf(err)
	switch {
	case !own:
		failed.cause = problem.Cause
	case failed.cause == nil && failed.kind == failOtherUser:
		problem = dialects.Problem{Status: http.StatusForbidden}
	case failed.cause == nil && failed.kind == failBadClient:
		problem = dialects.Problem{Status: http.StatusUnauthorized}
	case failed.cause == nil:
		problem = dialects.Problem{Status: http.StatusBadRequest}
	}
	failed.route, failed.askedEmail = c.route, c.optional(roleEmail)
	problem.Cause = failed
	return problem
}

func (c *call) act() error {
	switch c.route.action {
	case actLogin:
		return c.login()
	case actSecondStep:
		return c.secondStep()
	case actRefresh:
		return c.renew()
	case actVerify, actCurrentUser:
		return c.verify()
	case actLogout:
		return c.logout()
	case actRegister:
		return c.register()
	case actChangePassword, actEditProfile:
		return c.edit()
	case actDeleteAccount:
		return c.deleteAccount()
	case actRequestReset:
		return c.requestReset()
	case actConfirmReset:
		return c.confirmReset()
	}
	return nil
}

// optional returns a field's text, or "".
func (c *call) optional(r role) string {
	_, value := c.in.first(c.route.fields[r])
	if c.trims {
		return strings.TrimSpace(value.Text)
	}
	return value.Text
}

// required notes a fault for a field that has no text.
func (c *call) required(r role) string {
	text := c.optional(r)
	if text != "" {
		return text
	}
	p, value := c.in.first(c.route.fields[r])
	if slices.ContainsFunc(c.faults, func(f fieldFault) bool { return f.field == p.label() }) {
		return ""
	}
	fault := cmp.Or(map[dialects.Kind][2]string{
		dialects.Missing: {"missing", "This field is required."}, dialects.String: {"blank", "This field may not be blank."},
		dialects.Null: {"null", "This field may not be null."},
	}[value.Kind], [2]string{"wrong_type", "Not a valid string."})
	c.faults = append(c.faults, fieldFault{p.label(), fault[0], fault[1:]})
	return ""
}

// isText is false for a field that holds a list, an object or the like.
func isText(value dialects.Value) bool {
	return value.Text != "" || value.Kind == dialects.String || value.Kind == dialects.Missing || value.Kind == dialects.Null
}

// readFields fails if a field that the action or the route requires has a fault.
func (c *call) readFields() error {
	for _, r := range c.route.required {
		c.required(r)
	}
	switch {
	case c.faults == nil:
		return nil
	case c.in.bodyErr != nil:
		return c.in.bodyErr
	case slices.ContainsFunc(c.faults, func(f fieldFault) bool { return f.why == "missing" }):
		return badFields(failMissing, c.faults...)
	}
	return badFields(failBlank, c.faults...)
}

func (c *call) faultOf(r role, kind failure, messages ...string) error {
	p, _ := c.in.first(c.route.fields[r])
	return badFields(kind, fieldFault{field: p.label(), messages: messages})
}

func (c *call) give(grant *core.Grant, err error) error {
	if err != nil {
		return err
	}
	f := &c.facts
	f.now, f.user, f.id, f.access, f.refresh.text = grant.IssuedAt, &grant.User, grant.UserID, shownToken{grant.Access, grant.ExpiresAt}, grant.Refresh
	f.scope, f.oauthClient = grant.Scope, c.namedClient()
	if c.refresh != nil && c.settings.Refresh.Lifetime > 0 && f.refresh.expiresAt.IsZero() {
		f.refresh.expiresAt = grant.IssuedAt.Add(c.settings.Refresh.Lifetime).Truncate(time.Second)
	}
	return nil
}

func (c *call) show(who *core.Identity, token string) {
	c.facts.user, c.facts.id, c.facts.access = &who.User, who.UserID, shownToken{token, who.ExpiresAt}
	c.who = who
	c.facts.scope, c.facts.oauthClient = who.Scope, who.Client()
}

// answer returns the template for a call that has not failed.
func (c *call) answer() *answer {
	switch {
	case c.facts.challenge.text != "":
		return c.route.challenge.answer
	case c.rotated && c.route.rotated != nil:
		return c.route.rotated
	}
	return c.route.answer
}
