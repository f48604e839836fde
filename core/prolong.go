package core

import (
	"context"
	"time"
)

// prolong gives a token in use its whole lifetime again, as its old server did with each replacement.
// That is a write, so it waits until a tenth of the lifetime has passed.
func (r *Realm) prolong(ctx context.Context, who *Identity, now time.Time) {
	lifetime := r.scheme.Access.Lifetime
	isDue := !who.ExpiresAt.IsZero() && who.ExpiresAt.Sub(now) < lifetime-lifetime/10
	canMove := r.scheme.Access.Opaque != nil && !who.edited && !who.delegated()
	if !isDue || !canMove || !r.Owns(&who.User) || who.prolonged.Swap(true) {
		return
	}
	token := Token{Hash: who.hash, ExpiresAt: now.Add(lifetime).Truncate(time.Second)}
	err := r.engine.store.ExtendSession(ctx, Extension{SessionID: who.sessionID, Prolong: &token, ExpiresAt: token.ExpiresAt, Announces: true})
	if err == nil { // or the token is still good for as long as it was
		r.engine.cache.forget(who.User.Subject)
	}
}
