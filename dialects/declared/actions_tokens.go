package declared

import (
	"cmp"
	"errors"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// loginName returns the name that a login goes by, the field that it came in, and where to look for it.
func (c *call) loginName() (name string, from role, by []core.Field) {
	if c.route.fields[roleUsername] == nil || c.optional(roleEmail) != "" && (c.loginBy == "email" || c.optional(roleUsername) == "") ||
		c.loginBy == "email" && c.optional(roleUsername) == "" {
		return c.optional(roleEmail), roleEmail, []core.Field{core.ByEmail}
	}
	if by = []core.Field{core.ByUsername}; c.loginBy == "either" {
		by = append(by, core.ByEmail)
	}
	return c.optional(roleUsername), roleUsername, by
}

func (c *call) login() error {
	_, from, by := c.loginName()
	name, password := c.required(from), c.required(rolePassword)
	terms, err := c.loginTerms()
	if err := cmp.Or(c.guardCookies(rolePassword), err, c.readFields()); err != nil {
		return err
	}
	c.facts.lifetime = terms.Lifetime
	grant, err := c.Realm.LoginWith(c.in.Context(), c.withCode(core.Login{By: by, Name: name, Password: password, Terms: terms}))
	if err == nil && grant.Challenge != "" {
		c.giveChallenge(grant)
		return nil
	}
	return c.give(grant, err)
}

// presented returns the access token: the route's own field if it has one, or else the dialect's credential.
func (c *call) presented() (dialects.Credential, error) {
	if places := c.route.fields[roleToken]; places != nil {
		if p, _ := c.in.first(places); p.in == inBody || p.in == inQuery {
			token := c.required(roleToken)
			return dialects.Credential{Token: token}, c.readFields()
		}
		return c.in.credential(places)
	}
	return c.in.credential(c.credentials)
}

// holder finds the user of the access token. The fields that name a user must name that one.
func (c *call) holder() (who *core.Identity, err error) {
	var credential dialects.Credential
	switch ownField := c.route.fields[roleToken] != nil; {
	case !ownField:
		if err = c.guardGet(); err == nil {
			who, err = c.Authenticate(c.in.Request)
		}
		if err == nil && c.route.answer.uses&ofAccess != 0 {
			credential, err = c.presented()
		}
	default:
		if credential, err = c.presented(); err == nil {
			err = c.guardCookies(roleToken)
		}
		if err == nil {
			who, err = c.Realm.Check(c.in.Context(), credential.Token)
		}
	}
	if err != nil {
		return nil, err
	}
	c.show(who, credential.Token)
	return who, c.checkNamed(who)
}

func (c *call) checkNamed(who *core.Identity) error {
	if len(c.route.fields) == 0 {
		return nil
	}
	hasOtherID := c.route.has(roleUserID) && c.optional(roleUserID) != who.UserID.Text
	hasOtherName := c.route.namesHolder() && (who.User.Username == "" || core.Fold(c.optional(roleUsername)) != core.Fold(who.User.Username))
	if hasOtherID || hasOtherName {
		return routeError{kind: failOtherUser}
	}
	return nil
}

// namesHolder is true if the field username must name the token's user. In a new profile it is their new name.
func (rt *route) namesHolder() bool { return rt.has(roleUsername) && rt.action != actEditProfile }

// refreshHolder is holder for the refresh token.
func (c *call) refreshHolder() (*core.Identity, error) {
	if err := c.guardCookies(roleRefresh); err != nil {
		return nil, err
	}
	who, err := c.Realm.CheckRefresh(c.in.Context(), c.optional(roleRefresh))
	if err != nil {
		return nil, err
	}
	c.show(who, "")
	return who, c.checkNamed(who)
}

func (c *call) verify() error {
	_, err := c.holder()
	if errors.Is(err, core.ErrTokenInvalid) && c.optional(roleRefresh) != "" {
		_, err = c.refreshHolder()
	}
	return err
}

func (c *call) renew() error {
	ctx := c.in.Context()
	if c.refresh == nil {
		who, err := c.holder()
		if err != nil {
			return err
		}
		return c.give(c.Realm.Renew(ctx, who, c.route.window))
	}
	request, err := c.readRefresh()
	if err != nil {
		return err
	}
	if request.Use == core.Reusable { // the answer may tell when the token ends
		var who *core.Identity
		if who, err = c.Realm.CheckRefresh(ctx, request.Token); err == nil {
			c.facts.refresh.expiresAt = who.ExpiresAt
		}
	}
	if err == nil {
		c.rotated = request.Use != core.Reusable
		err = c.give(c.Realm.RefreshWith(ctx, request))
	}
	if errors.Is(err, core.ErrScope) {
		return c.badScope()
	}
	return c.wordWrongKind(err)
}

// wordWrongKind tells an access token in a refresh token's place from an unknown one, if the file does.
func (c *call) wordWrongKind(err error) error {
	if errors.Is(err, core.ErrTokenInvalid) && (c.route.failures[failWrongKind] != nil || c.failures[failWrongKind] != nil) {
		if _, asAccess := c.Realm.Check(c.in.Context(), c.optional(roleRefresh)); asAccess == nil {
			return routeError{kind: failWrongKind, cause: err}
		}
	}
	return err
}

func (c *call) readRefresh() (core.Refresh, error) {
	if p, value := c.in.first(c.route.fields[roleRefresh]); value.Text == "" && (p.in == inCookie || p.in == inHeader) {
		return core.Refresh{}, core.ErrNoToken
	}
	token := c.required(roleRefresh)
	client, clientErr := c.checkedClient()
	scope, scopeErr := c.askedScope()
	request := core.Refresh{
		Token: token, Use: c.settings.refreshUse(), Grace: c.settings.Refresh.Grace,
		EndsAccess: c.route.ends == endsAccess, Client: client, Scope: scope,
	}
	return request, cmp.Or(c.readFields(), c.guardCookies(roleRefresh), clientErr, scopeErr)
}
