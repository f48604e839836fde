package core

import (
	"context"
	"errors"
	"time"
)

// delegation asks for one short access token that stands for another, or for a login during an old server's outage.
type delegation struct {
	source   *Identity // nil for a login
	lifetime time.Duration
}

// sourceHash never names another delegated token, so that there are no chains to follow. With no source, a token stands for itself.
func (d *delegation) sourceHash(own TokenHash) TokenHash {
	if d.source == nil {
		return own
	}
	if d.source.delegated() {
		return d.source.pair
	}
	return d.source.hash
}

// Delegate issues a short-lived access token of this realm to a user who proved their identity in another.
// The token ends when the one that it stands for does. It cannot be renewed, or change the account.
// Delegate fails with [ErrUserUnknown] if the user is not allowed this realm.
func (r *Realm) Delegate(ctx context.Context, who *Identity, lifetime time.Duration) (*Grant, error) {
	account, err := r.engine.store.FindUser(ctx, BySubject, who.User.Subject)
	switch {
	case err != nil:
		return nil, notFoundAs(err, ErrTokenRevoked)
	case account.Epoch != who.User.Epoch:
		return nil, ErrTokenRevoked
	case !account.Allows(r.name):
		return nil, ErrUserUnknown
	}
	// A token of the old server needs a record before another can rest on it.
	if _, err := who.Realm.sessionOf(ctx, who); err != nil {
		return nil, err
	}
	grant, err := r.start(ctx, account, &delegation{who, max(lifetime, time.Second)}, Terms{})
	return grant, notFoundAs(err, ErrTokenRevoked)
}

// delegated is true for an access token that stands for another. A refresh token's pair is no such thing.
func (who *Identity) delegated() bool { return who.pair != TokenHash{} && !who.isRefresh }

// mayChangeAccount keeps an application, or whoever reads its logs, from acting as the user toward us.
func (who *Identity) mayChangeAccount() error {
	if who.delegated() {
		return ErrForbidden
	}
	return nil
}

// sourceEnded looks at the token that a delegated one stands for, and makes it expire no later.
func (e *Engine) sourceEnded(ctx context.Context, who *Identity) (bool, error) {
	source, err := e.store.FindToken(ctx, who.pair)
	if err != nil {
		return errors.Is(err, ErrNotFound), notFoundAs(err, nil)
	}
	if reached(source.Session.ExpiresAt, who.ExpiresAt) {
		who.ExpiresAt = source.Session.ExpiresAt
	}
	return source.Token.Refused || source.Session.Revoked || source.Session.Disabled || !who.User.Allows(source.Session.Realm), nil
}
