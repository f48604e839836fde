package core

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"
)

// retiredKeyGrace is the least time for which a retired key still verifies.
const retiredKeyGrace = 24 * time.Hour

// keyRing holds one realm's keys, the one that signs first.
type keyRing []Key

// keyRings is replaced as a whole whenever a key changes.
type keyRings struct {
	byRealm map[string]keyRing
	states  map[string]RealmState
	// signsFrom holds, on the real clock, when every instance is sure to know a realm's newest key. No token is signed with it
	// before then, so a wrong signature needs no look at the store.
	signsFrom map[string]time.Time
}

func (e *Engine) newKey(realm string) Key {
	raw := make([]byte, 32)
	rand.Read(raw)
	return Key{Realm: realm, Secret: hex.EncodeToString(raw), CreatedAt: e.now()}
}

func (e *Engine) ensureKey(ctx context.Context, realm string) error {
	if err := e.store.EnsureKey(ctx, e.newKey(realm)); err != nil {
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
	for _, key := range keys {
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

// RotateKey gives a realm a new generated secret. Its tokens keep working,
// unless leaked is set: then the old secrets are dropped and its sessions and reset links end.
func (e *Engine) RotateKey(ctx context.Context, realm string, leaked bool) error {
	var err error
	detail := "rotated"
	if leaked {
		detail = "replaced after a leak"
		err = e.store.ReplaceKeys(ctx, e.newKey(realm))
	} else {
		err = e.store.RotateKey(ctx, e.newKey(realm), e.now().Add(retiredKeyGrace))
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
func (r *Realm) signingKey() (Key, error) {
	if len(r.static) > 0 {
		return r.static[0], nil
	}
	rings := r.engine.keys.Load()
	if len(rings.byRealm[r.name]) == 0 {
		return Key{}, fmt.Errorf("%w: it has lost the signing key", ErrUnavailable)
	}
	time.Sleep(time.Until(rings.signsFrom[r.name]))
	return rings.byRealm[r.name][0], nil
}

func (r *Realm) cutoff() time.Time { return r.engine.keys.Load().states[r.name].Cutoff }

// SharesSecret says whether two realms would accept each other's signatures.
func (r *Realm) SharesSecret(other *Realm) bool {
	return slices.ContainsFunc(r.keys(), func(a Key) bool {
		return slices.ContainsFunc(other.keys(), func(b Key) bool { return a.Secret == b.Secret })
	})
}

// material returns the HMAC key for a kind of token. Refresh tokens get a
// derived one, so that a backend which holds the secret cannot mistake one for
// an access token, unless their claims tell it that.
func (r *Realm) material(k Key, kind TokenKind) []byte {
	if kind == AccessToken || r.admitsRefresh() {
		return []byte(k.Secret)
	}
	mac := hmac.New(sha256.New, []byte(k.Secret))
	mac.Write([]byte("authglot refresh token"))
	return mac.Sum(nil)
}
