package core

import (
	"cmp"
	"crypto"
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/authglot/authglot/core/internal/signing"
)

// signer is how a scheme signs its JWTs.
type signer struct {
	forms  [RefreshToken + 1]jwtForm // by kind
	keyed  jwtForm                   // the one whose algorithm decides the kind of key
	static keyRing                   // from Scheme.Secrets
}

func (s Scheme) signer() (signer, error) {
	access, accessErr := newJWTForm(s.Access)
	refresh, refreshErr := newJWTForm(s.Refresh)
	if err := cmp.Or(accessErr, refreshErr); err != nil {
		return signer{}, err
	}
	made := signer{keyed: access}
	made.forms[AccessToken], made.forms[RefreshToken] = access, refresh
	if s.Access.Claims == nil {
		made.keyed = refresh
	}
	if kind := refresh.algorithm.Kind(); kind != signing.Secret && kind != made.keyed.algorithm.Kind() {
		return signer{}, fmt.Errorf("no key serves both %s and %s", access.algorithm.Name(), refresh.algorithm.Name())
	}
	keys, err := made.keyed.algorithm.Supplied(s.Secrets)
	for _, key := range keys {
		made.static = append(made.static, ringKey{parsed: key})
	}
	return made, err
}

// CheckSecrets fails unless the scheme's Secrets suit its algorithm. The error shows no part of them.
func (s Scheme) CheckSecrets() error {
	_, err := s.signer()
	return err
}

// SharesSecret says whether two schemes have one of their Secrets in common, however it is written.
func (s Scheme) SharesSecret(other Scheme) bool {
	ours, ourErr := s.signer()
	theirs, theirErr := other.signer()
	return ourErr == nil && theirErr == nil && ours.static.overlaps(theirs.static)
}

// CheckSignature fails unless an access token has the scheme's algorithm, and the first of its Secrets has signed it.
// It judges no claim, so it is for checking settings, and never for letting anyone in.
func (s Scheme) CheckSignature(token string) error {
	made, err := s.signer()
	if err != nil {
		return err
	}
	form := made.forms[AccessToken]
	if _, err := form.claimsOf(token); errors.Is(err, ErrTokenUnusable) {
		return fmt.Errorf("its alg is not the dialect's, which is %s", form.algorithm.Name())
	}
	if len(made.static) == 0 || !form.verifies(token, made.static[0].parsed, signing.Anyone) {
		return fmt.Errorf("%s takes %s", form.algorithm.Name(), form.algorithm.Kind())
	}
	return nil
}

// TokenKey verifies a realm's access tokens.
type TokenKey struct {
	ID        string // the "kid" of the tokens, or a fingerprint if they have none
	Algorithm string
	Key       crypto.PublicKey // an *rsa.PublicKey or an *ecdsa.PublicKey
}

// PublicKeys returns the keys that verify the realm's access tokens, the one that signs first. With HMAC there are none.
// Call [Engine.Ready] first, to have those that another instance has just made.
func (r *Realm) PublicKeys() []TokenKey {
	form := r.forms[AccessToken]
	if r.scheme.Access.Claims == nil || form.algorithm.Kind() == signing.Secret {
		return nil
	}
	var keys []TokenKey
	for _, key := range r.liveKeys(r.Now()) {
		id := cmp.Or(form.keyID, fingerprint(key.parsed))
		keys = append(keys, TokenKey{ID: id, Algorithm: form.algorithm.Name(), Key: key.parsed.Public()})
	}
	return keys
}

// liveKeys leaves out the keys that have expired, and those from a time when the realm had another algorithm.
func (r *Realm) liveKeys(now time.Time) keyRing {
	return slices.DeleteFunc(slices.Clone(r.keys()), func(key ringKey) bool { return !r.isLive(key, now) })
}

func (r *Realm) isLive(key ringKey, now time.Time) bool {
	return !reached(key.ExpiresAt, now) && key.parsed.Kind() == r.keyed.algorithm.Kind()
}

func fingerprint(pair signing.Key) string {
	der, _ := x509.MarshalPKIXPublicKey(pair.Public()) // it takes every RSA key, and our curves
	digest := sha256.Sum256(der)
	return hex.EncodeToString(digest[:8])
}
