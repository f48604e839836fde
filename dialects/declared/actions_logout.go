package declared

import (
	"cmp"
	"errors"

	"github.com/authglot/authglot/core"
)

func (c *call) logout() error {
	client, err := c.checkedClient()
	if err := cmp.Or(err, c.readFields()); err != nil {
		return err
	}
	holders, err := c.leavers()
	if err != nil {
		return err
	}
	for _, who := range holders {
		if !who.IsFor(client) {
			return core.ErrOtherClient
		}
	}
	ctx, first := c.in.Context(), holders[0]
	switch c.ending() {
	case endsAll:
		return c.Realm.LogoutEverywhere(ctx, first)
	case endsOthers:
		return c.Realm.LogoutOthers(ctx, first)
	case endsRefresh:
		err = c.Realm.DropRefresh(ctx, first, c.optional(roleRefresh))
		if errors.Is(err, core.ErrNotFound) { // another request was quicker
			return core.ErrTokenRevoked
		}
		return err
	}
	for _, who := range holders {
		if err := c.Realm.Logout(ctx, who); err != nil {
			return err
		}
	}
	return nil
}

// leavers returns the holder of each good token in a logout, that of the refresh token first. One good token is enough.
func (c *call) leavers() ([]*core.Identity, error) {
	switch {
	case c.route.ends == endsRefresh:
		who, err := c.refreshHolder()
		return []*core.Identity{who}, c.wordWrongKind(err)
	case c.optional(roleRefresh) == "":
		who, err := c.holder()
		return []*core.Identity{who}, err
	}
	byAccess, accessErr := c.holder()
	byRefresh, refreshErr := c.refreshHolder()
	switch {
	case errors.Is(accessErr, core.ErrUnavailable): // the token may be good, so no answer may say that it has ended
		return nil, accessErr
	case byAccess != nil && errors.Is(refreshErr, core.ErrRefused):
		return []*core.Identity{byAccess}, accessErr
	case refreshErr != nil:
		return nil, refreshErr
	case byAccess == nil:
		return []*core.Identity{byRefresh}, nil
	case byAccess.User.Subject != byRefresh.User.Subject:
		return nil, routeError{kind: failOtherUser}
	}
	return []*core.Identity{byRefresh, byAccess}, nil
}
