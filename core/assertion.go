package core

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"encoding/hex"
	"fmt"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/authglot/authglot/core/internal/signing"
)

// AssertionRealm is the name under which the key for assertions is stored and rotated.
const AssertionRealm = "_identity"

// publishAhead is how long a new key is published before it signs. Applications keep the published keys for a while.
const publishAhead = time.Hour

// Asserter signs short-lived statements of who made a request. They are ES256,
// so an application can verify one without being able to make one.
type Asserter struct{ engine *Engine }

// PublicKey verifies the assertions whose "kid" header is its ID.
type PublicKey struct {
	ID  string
	Key *ecdsa.PublicKey
}

// OpenAsserter returns the Asserter, and generates its key if there is none.
func (e *Engine) OpenAsserter(ctx context.Context) (*Asserter, error) {
	return &Asserter{e}, e.ensureKey(ctx, AssertionRealm, signing.Secret)
}

// Assert returns a JWT about the holder of a token. It does not outlast that token.
// It holds the private claims too, so it is for the application and never for a client.
func (a *Asserter) Assert(who *Identity, issuer, audience string, lifetime time.Duration) (string, error) {
	ring := a.engine.keys.Load().byRealm[AssertionRealm]
	if len(ring) == 0 {
		return "", fmt.Errorf("%w: it has lost the signing key", ErrUnavailable)
	}
	now := a.engine.now()
	key, id, err := ring.published(now).asECDSA()
	if err != nil {
		return "", err
	}
	claims := jwt.MapClaims{
		"iss": issuer, "sub": who.User.Subject, "iat": now.Unix(), "exp": now.Add(who.within(lifetime, now)).Unix(),
		"dialect": who.Realm.name, "user_id": who.UserID, "username": who.User.Username, "email": who.User.Email,
	}
	if audience != "" {
		claims["aud"] = audience
	}
	if all := who.User.AllClaims(); len(all) > 0 {
		claims["claims"] = all
	}
	if who.Scope != "" {
		claims["scope"] = who.Scope
	}
	if who.client != "" {
		claims["client_id"] = who.client
	}
	if name := strings.TrimSpace(who.User.FirstName + " " + who.User.LastName); name != "" {
		claims["name"] = name
	}
	token := jwt.NewWithClaims(jwt.SigningMethodES256, claims)
	token.Header["kid"] = id
	return token.SignedString(key)
}

// published returns the newest key that applications have had time to fetch, or else the oldest that is still good.
func (ring keyRing) published(now time.Time) ringKey {
	key := ring[0]
	for _, older := range ring[1:] {
		if now.Sub(key.CreatedAt) < publishAhead && !reached(older.ExpiresAt, now) {
			key = older
		}
	}
	return key
}

// PublicKeys returns the keys that verify live assertions, from any instance.
func (a *Asserter) PublicKeys(ctx context.Context) ([]PublicKey, error) {
	if err := a.engine.Ready(ctx); err != nil {
		return nil, err
	}
	var keys []PublicKey
	for _, stored := range a.engine.keys.Load().byRealm[AssertionRealm] {
		key, id, err := stored.asECDSA()
		if err != nil {
			return nil, err
		}
		if !reached(stored.ExpiresAt, a.engine.now()) {
			keys = append(keys, PublicKey{id, &key.PublicKey})
		}
	}
	return keys, nil
}

func (k Key) asECDSA() (key *ecdsa.PrivateKey, id string, err error) {
	scalar := HashToken(k.Secret)
	if key, err = ecdsa.ParseRawPrivateKey(elliptic.P256(), scalar[:]); err != nil {
		return nil, "", fmt.Errorf("identity key: %w", err)
	}
	point, err := key.PublicKey.Bytes()
	fingerprint := HashToken(string(point))
	return key, hex.EncodeToString(fingerprint[:8]), err
}
