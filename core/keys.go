package core

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/authglot/authglot/core/internal/signing"
)

// retiredKeyGrace is the least time for which a retired key still verifies.
const retiredKeyGrace = 24 * time.Hour

// keyRing holds one realm's keys, the one that signs first.
type keyRing []ringKey

// ringKey is a key that is ready for use. One of the operator's has a zero Key.
type ringKey struct {
	Key
	parsed signing.Key
}

func (ring keyRing) overlaps(other keyRing) bool {
	return slices.ContainsFunc(ring, func(a ringKey) bool {
		return slices.ContainsFunc(other, func(b ringKey) bool { return a.parsed.Equal(b.parsed) })
	})
}

// keyRings is replaced as a whole whenever a key changes.
type keyRings struct {
	byRealm map[string]keyRing
	states  map[string]RealmState
	// signsFrom holds, on the real clock, when every instance is sure to know a realm's newest key. No token is signed with it
	// before then, so a wrong signature needs no look at the store.
	signsFrom map[string]time.Time
}

func (e *Engine) newKey(realm string, kind signing.Kind) (Key, error) {
	secret, err := signing.Generate(kind)
	return Key{Realm: realm, Secret: secret, CreatedAt: e.now()}, err
}

// storedKind returns the kind of the generated key that signs in a realm, or "" if it has none.
func (e *Engine) storedKind(ctx context.Context, realm string) (signing.Kind, error) {
	keys, err := e.store.Keys(ctx)
	for _, key := range keys {
		if key.Realm == realm && key.ExpiresAt.IsZero() {
			return cmp.Or(signing.Stored(key.Secret).Kind(), "a damaged key"), err
		}
	}
	return "", err
}

// ensureKey gives a realm a generated key of a kind. It retires one of another kind: the dialect's algorithm has changed.
func (e *Engine) ensureKey(ctx context.Context, realm string, kind signing.Kind) error {
	stored, err := e.storedKind(ctx, realm)
	if err != nil {
		return err
	}
	if stored == kind {
		return e.Ready(ctx)
	}
	key, err := e.newKey(realm, kind)
	if err != nil {
		return err
	}
	if stored == "" {
		err = e.store.EnsureKey(ctx, key)
	} else {
		err = e.store.RotateKey(ctx, key, e.now().Add(retiredKeyGrace))
	}
	if err != nil {
		return err
	}
	return e.Ready(ctx)
}

func (e *Engine) loadKeys(ctx context.Context) error {
	keys, err := e.store.Keys(ctx)
	if err != nil {
		return err
	}
	states, err := e.store.RealmStates(ctx)
	if err != nil {
		return err
	}
	rings := map[string]keyRing{}
	for _, stored := range keys {
		key := ringKey{Key: stored, parsed: signing.Stored(stored.Secret)}
		if key.ExpiresAt.IsZero() {
			rings[key.Realm] = slices.Insert(rings[key.Realm], 0, key)
		} else {
			rings[key.Realm] = append(rings[key.Realm], key)
		}
	}
	before, signsFrom := cmp.Or(e.keys.Load(), &keyRings{}), map[string]time.Time{}
	for realm, ring := range rings {
		switch old := before.byRealm[realm]; {
		case old != nil && old[0].Secret == ring[0].Secret:
			signsFrom[realm] = before.signsFrom[realm]
		case old != nil || len(ring) > 1 || !states[realm].Cutoff.IsZero(): // a first key is read by all who open its realm
			signsFrom[realm] = time.Now().Add(trustWithin)
		}
	}
	e.keys.Store(&keyRings{rings, states, signsFrom})
	return nil
}

// RotateKey gives a realm a new generated key, of the kind that it has. Its tokens keep working,
// unless leaked is set: then the old secrets are dropped and its sessions and reset links end.
func (e *Engine) RotateKey(ctx context.Context, realm string, leaked bool) error {
	kind, err := e.storedKind(ctx, realm)
	if err != nil {
		return err
	}
	key, err := e.newKey(realm, kind)
	if err != nil {
		return err
	}
	detail := "rotated"
	if leaked {
		detail = "replaced after a leak"
		err = e.store.ReplaceKeys(ctx, key)
	} else {
		err = e.store.RotateKey(ctx, key, e.now().Add(retiredKeyGrace))
	}
	if err != nil {
		return err
	}
	e.record(ctx, Event{Kind: EventKeyRotated, Realm: realm, Detail: detail})
	return e.Ready(ctx)
}

func (r *Realm) keys() keyRing {
	if len(r.static) > 0 {
		return r.static
	}
	return r.engine.keys.Load().byRealm[r.name]
}

// signingKey waits for a moment after a rotation.
func (r *Realm) signingKey() (signing.Key, error) {
	if len(r.static) > 0 {
		return r.static[0].parsed, nil
	}
	rings, now := r.engine.keys.Load(), r.Now()
	for _, key := range rings.byRealm[r.name] {
		if r.isLive(key, now) {
			time.Sleep(time.Until(rings.signsFrom[r.name]))
			return key.parsed, nil
		}
	}
	return signing.Key{}, fmt.Errorf("%w: it has lost the signing key", ErrUnavailable)
}

func (r *Realm) cutoff() time.Time { return r.engine.keys.Load().states[r.name].Cutoff }

// SharesSecret says whether two realms would accept each other's signatures.
func (r *Realm) SharesSecret(other *Realm) bool { return r.keys().overlaps(other.keys()) }

// audience says who can verify a kind of token. A backend which holds the key must not mistake a
// refresh token for an access token, so it cannot verify one unless the claims tell it which is which.
func (r *Realm) audience(kind TokenKind) signing.Audience {
	if kind == AccessToken || r.admitsRefresh() {
		return signing.Anyone
	}
	return signing.OnlyUs
}
