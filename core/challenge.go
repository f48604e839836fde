package core

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/internal/stages"
)

const defaultChallengeLifetime = 5 * time.Minute

// challenge ends the first step of a login. What it returns is no token, and only [Realm.FinishLogin] takes it.
func (r *Realm) challenge(ctx context.Context, account *Account, lifetime time.Duration) (*Grant, error) {
	now := r.engine.now()
	if err := take(r.engine.limits.ofAccount(account.Subject), now); err != nil { // each leaves a row
		return nil, err
	}
	grant := &Grant{Challenge: rand.Text(), IssuedAt: now, ExpiresAt: now.Add(cmp.Or(lifetime, defaultChallengeLifetime))}
	err := r.engine.factors.SaveChallenge(ctx, Challenge{
		Hash: model.HashChallenge(r.name, grant.Challenge), Subject: account.Subject, Epoch: account.Epoch,
		PasswordHash: account.PasswordHash, CreatedAt: now, ExpiresAt: grant.ExpiresAt,
	})
	if err != nil {
		return nil, err
	}
	return grant, nil
}

// FinishLogin is the second step of a login. A wrong code counts like a wrong password, and leaves the challenge
// for another try. It fails with [ErrChallenge], [ErrCodeMissing], [ErrCodeWrong] or [ErrLocked].
func (r *Realm) FinishLogin(ctx context.Context, challenge, code string) (*Grant, error) {
	e := r.engine
	if err := stages.LoginRuledOut(ctx); err != nil {
		return nil, err
	}
	if err := e.limits.check(ctx, failedLogins, e.now()); err != nil {
		return nil, err
	}
	hash := model.HashChallenge(r.name, challenge)
	account, err := r.challenged(ctx, hash)
	if err != nil {
		r.noteGuess(ctx, &User{}, "unknown challenge", err, false)
		return nil, err
	}
	secrets := e.secretsOf(ctx, account)
	nowLocked, err := e.underLockout(ctx, account.Subject, func() error { return e.spendCode(ctx, account.Subject, secrets, code, e.now()) })
	r.noteGuess(ctx, &account.User, "", err, nowLocked)
	if err != nil {
		return nil, err
	}
	if err := e.factors.DeleteChallenge(ctx, hash); err != nil {
		return nil, notFoundAs(err, ErrChallenge)
	}
	return r.logIn(ctx, account, Terms{})
}

// challenged returns the user of a challenge, if the first step of their login would still go as it did.
func (r *Realm) challenged(ctx context.Context, hash TokenHash) (*Account, error) {
	challenge, err := r.engine.factors.FindChallenge(ctx, hash, r.engine.now())
	if err != nil {
		return nil, notFoundAs(err, ErrChallenge)
	}
	account, err := r.engine.store.FindUser(ctx, BySubject, challenge.Subject)
	if errors.Is(err, ErrNotFound) { // as for an old server's, which has no subject
		return nil, ErrChallenge
	}
	if err != nil {
		return nil, err
	}
	obstacle, err := r.obstacleTo(ctx, account)
	if err != nil {
		return nil, err
	}
	if obstacle != "" || account.Epoch != challenge.Epoch || account.PasswordHash != challenge.PasswordHash {
		return nil, ErrChallenge
	}
	return account, nil
}
