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
	if err := cmp.Or(c.guardCookies(rolePassword), c.readFields()); err != nil {
		return err
	}
	grant, err := c.Realm.LoginWith(c.in.Context(), c.withCode(core.Login{By: by, Name: name, Password: password}))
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
	if c.route.fields[roleUserID] != nil && c.optional(roleUserID) != who.UserID.Text ||
		c.route.fields[roleUsername] != nil && (who.User.Username == "" || core.Fold(c.optional(roleUsername)) != core.Fold(who.User.Username)) {
		return routeError{kind: failOtherUser}
	}
	return nil
}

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
	if p, value := c.in.first(c.route.fields[roleRefresh]); value.Text == "" && (p.in == inCookie || p.in == inHeader) {
		return core.ErrNoToken
	}
	token := c.required(roleRefresh)
	err := cmp.Or(c.readFields(), c.guardCookies(roleRefresh))
	switch {
	case err != nil:
	case c.refresh.rotates:
		err = c.give(c.Realm.Spend(ctx, token))
	default:
		var who *core.Identity
		if who, err = c.Realm.CheckRefresh(ctx, token); err == nil {
			c.facts.refresh.expiresAt = who.ExpiresAt
			err = c.give(c.Realm.Redeem(ctx, token))
		}
	}
	if errors.Is(err, core.ErrTokenInvalid) && (c.route.failures[failWrongKind] != nil || c.failures[failWrongKind] != nil) {
		if _, asAccess := c.Realm.Check(ctx, token); asAccess == nil {
			return routeError{kind: failWrongKind, cause: err}
		}
	}
	return err
}

// logout ends the sessions of both tokens, where the route takes a refresh token too. One good token is enough.
func (c *call) logout() error {
	end := func(who *core.Identity, err error) error {
		if err != nil {
			return err
		}
		if c.route.endsAll {
			return c.Realm.LogoutEverywhere(c.in.Context(), who)
		}
		return c.Realm.Logout(c.in.Context(), who)
	}
	if c.optional(roleRefresh) == "" {
		return end(c.holder())
	}
	byAccess, accessErr := c.holder()
	byRefresh, refreshErr := c.refreshHolder()
	switch {
	case refreshErr != nil && (accessErr != nil || !errors.Is(refreshErr, core.ErrRefused)):
		return refreshErr
	case refreshErr != nil:
		return end(byAccess, nil)
	case accessErr == nil && byAccess.User.Subject != byRefresh.User.Subject:
		return routeError{kind: failOtherUser}
	}
	err := end(byRefresh, nil)
	if err == nil && accessErr == nil && !c.route.endsAll {
		err = end(byAccess, nil)
	}
	return err
}
