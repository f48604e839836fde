package core

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/authglot/authglot/core/password"
)

// This file is about an old database that holds only salted digests of each device's tokens. An import
// stores them as records that no token finds. A client's token is compared with those of its device.

// digestStore is a store that can hold such digests. The one in package storage says what each method does.
type digestStore interface {
	FindDigests(ctx context.Context, realm, tag string) ([]*TokenRecord, error)
	DeviceHasChanged(ctx context.Context, realm, subject, tag string, since time.Time) (bool, error)
	AcceptToken(ctx context.Context, subject, sessionID string, token Token) error
	RefuseTokens(ctx context.Context, refusal Refusal) error
}

// findRecord is FindToken, after the digests of a [Tagged] token's device have had their say.
func (r *Realm) findRecord(ctx context.Context, token string, hash TokenHash, kind TokenKind) (*TokenRecord, error) {
	record, err := r.engine.store.FindToken(ctx, hash)
	if err == nil && record.Token.Digest != "" {
		return nil, ErrNotFound
	}
	store, hasDigests := r.engine.store.(digestStore)
	if r.spec(kind).Shape != Tagged || !hasDigests {
		return record, err
	}
	var changed bool
	switch {
	case errors.Is(err, ErrNotFound):
		changed, err = r.claimDigest(ctx, store, token)
		if err == nil && !changed {
			err = ErrNotFound
		}
	case err == nil && r.mayBeStale(record):
		changed, err = r.recheckByDigest(ctx, store, token, record)
	}
	if err != nil || !changed {
		return record, err
	}
	return r.engine.store.FindToken(ctx, hash)
}

// mayBeStale is true of an old server's token on which we will not ask that server.
func (r *Realm) mayBeStale(record *TokenRecord) bool {
	hasEnded := record.Session.Revoked || record.Session.Disabled
	return record.Session.Realm == r.name && !record.Token.HeardAt.IsZero() && !hasEnded && r.Owns(&record.User)
}

// claimDigest records an unknown token if it matches a digest, in the session of that.
func (r *Realm) claimDigest(ctx context.Context, store digestStore, token string) (claimed bool, _ error) {
	tag, secret := Tagged.Split(token)
	digests, err := store.FindDigests(ctx, r.name, tag)
	if err != nil {
		return false, err
	}
	match, err := r.matchDigest(ctx, digests, secret)
	if match == nil {
		return false, err
	}
	isOutdated, err := store.DeviceHasChanged(ctx, r.name, match.User.Subject, tag, match.Token.HeardAt)
	if err != nil || isOutdated {
		return false, err
	}
	record := match.Token
	record.Hash, record.Proof, record.Digest = HashToken(token), HashToken(token), ""
	err = r.engine.store.ExtendSession(ctx, Extension{SessionID: match.Session.ID, Add: []Token{record}, ExpiresAt: record.ExpiresAt})
	if errors.Is(err, ErrDuplicate) { // another request was quicker, or the token was ended here and has left only a trace
		return true, nil
	}
	return err == nil, err
}

// recheckByDigest lets digests that are newer than the old server's last word on a token decide it.
// The old server may have replaced the token unseen, and no import can tell that from a digest.
func (r *Realm) recheckByDigest(ctx context.Context, store digestStore, token string, record *TokenRecord) (changed bool, _ error) {
	tag, secret := Tagged.Split(token)
	all, err := store.FindDigests(ctx, r.name, tag)
	var newer []*TokenRecord
	for _, digest := range all {
		if digest.User.Subject == record.User.Subject && digest.Token.HeardAt.After(record.Token.HeardAt) {
			newer = append(newer, digest)
		}
	}
	if err != nil || len(newer) == 0 {
		return false, err
	}
	subject, asOf := record.User.Subject, newer[0].Token.HeardAt
	match, err := r.matchDigest(ctx, newer, secret)
	switch {
	case err != nil || match == nil && record.Token.Refused:
		return false, err
	case match == nil:
		return true, store.RefuseTokens(ctx, Refusal{Realm: r.name, Subject: subject, SessionID: record.Session.ID, Hash: &record.Token.Hash, At: asOf})
	case record.Token.Refused:
		if isOutdated, err := store.DeviceHasChanged(ctx, r.name, subject, tag, asOf); err != nil || isOutdated {
			return false, err
		}
	}
	accepted := record.Token
	accepted.Proof, accepted.HeardAt, accepted.ExpiresAt = accepted.Hash, match.Token.HeardAt, match.Token.ExpiresAt
	return true, store.AcceptToken(ctx, subject, record.Session.ID, accepted)
}

// matchDigest returns the digest that was made of a secret, or nil. A wrong secret costs its client what a wrong password does.
func (r *Realm) matchDigest(ctx context.Context, digests []*TokenRecord, secret string) (*TokenRecord, error) {
	if len(digests) == 0 {
		return nil, nil //nolint:nilnil // see above
	}
	// One request loads its token several times, and a client may be stuck with a stale one. It pays only once.
	attempt := HashToken(secret)
	for _, digest := range digests {
		attempt = HashToken(string(attempt[:]) + digest.Token.Digest)
	}
	e := r.engine
	if e.cache.get(attempt) != nil {
		return nil, nil //nolint:nilnil // see above
	}
	leave, err := r.admitGuess(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	for _, digest := range digests {
		verdict, err := e.hasher.Verify(ctx, digest.Token.Digest, secret)
		if err != nil {
			return nil, err
		}
		if verdict != password.Wrong {
			return digest, nil
		}
	}
	e.limits.spend(ctx, failedLogins, e.now())
	e.cache.put(attempt, &Identity{ended: true, loadedAt: math.MaxUint64}) // it has no realm, so it never passes, and no change outdates it
	return nil, nil                                                        //nolint:nilnil // see above
}
