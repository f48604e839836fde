package core

import (
	"context"
	"time"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/internal/stages"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/core/totp"
)

// apartSuffix makes the key under which guesses count that must not lock an account.
const apartSuffix = "/unsure"

// api describes the realm to the rules of the stages.
func (r *Realm) api() stages.API {
	s := r.scheme
	api := stages.API{
		Name: r.name, LoginBy: s.LoginBy, IDs: s.IDs, ShowsIDs: s.UserClaim != "" || s.ShowsIDs, Sliding: s.Sliding, OwnerIsAddress: s.OwnerIsAddress,
		UserClaim: s.UserClaim, NameClaim: s.NameClaim, IssuedClaim: s.IssuedClaim, Tokens: map[TokenKind]stages.TokenForm{},
	}
	for _, kind := range []TokenKind{AccessToken, RefreshToken} {
		if spec := r.spec(kind); spec.exists() {
			api.Tokens[kind] = stages.TokenForm{IsJWT: spec.Claims != nil, Shape: spec.Shape, Lifetime: spec.Lifetime, Marks: spec.Marks, UndatedLifetime: spec.UndatedLifetime}
		}
	}
	return api
}

// stageEngine implements [stages.Engine], which says what each method does.
type stageEngine struct{ *Realm }

func (s stageEngine) Judge(ctx context.Context, token string, kind TokenKind) (*stages.Holder, error) {
	if err := s.engine.syncRecent(ctx); err != nil {
		return nil, err
	}
	now := s.Now()
	who := s.engine.cache.get(HashToken(token))
	isCached := who != nil && who.Realm == s.Realm && kind == AccessToken && who.User.Subject != "" // see loadLive
	if !isCached {
		var err error
		if who, err = s.load(ctx, token, kind, now); err != nil {
			return nil, err
		}
	}
	return &stages.Holder{
		User: who.User, UserID: who.UserID, SessionID: who.sessionID, Revoked: who.ended || who.edited && reached(who.ExpiresAt, now),
		Token: Token{Hash: who.hash, Kind: kind, Pair: who.pair, HeardAt: who.heardAt, Refused: who.refused, Scope: who.Scope, Client: who.client},
	}, who.judge(now)
}

func (s stageEngine) Signed(token string, kind TokenKind) bool {
	if s.spec(kind).Claims == nil {
		return false
	}
	_, err := s.verifyJWT(token, kind, s.Now())
	return err == nil
}

func (s stageEngine) Cutoff() time.Time { return s.cutoff() }

// FindByName passes over a user of other dialects: to the old server, their name may be someone else's.
func (s stageEngine) FindByName(ctx context.Context, fields []Field, name string) (*Account, string, error) {
	account, key, err := s.engine.findByName(ctx, fields, name)
	if account != nil && !account.Allows(s.name) && !model.CameFrom(&account.User, s.name) {
		return nil, keyOfUnknown(fields, name), nil
	}
	return account, key, err
}

func (s stageEngine) KeyOfName(fields []Field, name string) string { return keyOfUnknown(fields, name) }

func (s stageEngine) KeyOfClient(ctx context.Context) string {
	return unknownNameKey(BySubject, networkOf(ctx).String())
}

func (s stageEngine) Verify(ctx context.Context, hash, plain string) (password.Verdict, error) {
	leave, err := s.engine.hasher.Admit()
	if err != nil {
		return password.Wrong, err
	}
	defer leave()
	return s.engine.hasher.Verify(ctx, hash, plain)
}

func (s stageEngine) Hash(ctx context.Context, plain string) (string, error) {
	return s.engine.hashNew(ctx, plain, password.Policy{})
}

func (s stageEngine) Guard(ctx context.Context, key string, user *User, guess func() (bool, error)) error {
	if err := s.MayFail(ctx); err != nil {
		return err
	}
	nowLocked, err := s.engine.underLockout(ctx, key, func() error {
		right, err := guess()
		if err == nil && !right {
			return ErrCredentials
		}
		return err
	})
	s.noteGuess(ctx, user, "refused beside the old server", err, nowLocked)
	return err
}

func (s stageEngine) Secrets(ctx context.Context, account *Account) totp.Secrets {
	return s.engine.secretsOf(ctx, account)
}

func (s stageEngine) SpendCode(ctx context.Context, account *Account, code string, at time.Time) error {
	return s.engine.spendCode(ctx, account.Subject, s.Secrets(ctx, account), code, at)
}

func (s stageEngine) Locked(ctx context.Context, subject string) error {
	until, err := s.engine.LockedUntil(ctx, subject)
	if err != nil || until.IsZero() {
		return err
	}
	return model.Lasting(ErrLocked, until.Sub(s.Now()))
}

func (s stageEngine) GuessApart(ctx context.Context, subject string, right bool) (allowed bool, err error) {
	e := s.engine
	err = e.store.UpdateFailures(ctx, subject+apartSuffix, func(f *Failures) {
		now := e.now()
		withinLimit := e.config.Lockout.Attempts == 0 || e.lockError(*f, now) == nil
		allowed = right && withinLimit
		if !right && withinLimit {
			*f = Failures{f.live(now) + 1, now.Add(e.config.Lockout.Timeout)}
		}
	})
	return allowed && err == nil, err
}

func (s stageEngine) ForgetGuessesApart(ctx context.Context, subject string) error {
	failures, err := s.engine.store.Failures(ctx, subject+apartSuffix)
	if err != nil || failures.Count == 0 {
		return err
	}
	return s.engine.clearFailures(ctx, subject+apartSuffix)
}

func (s stageEngine) MayFail(ctx context.Context) error {
	return s.engine.limits.check(ctx, failedLogins, s.Now())
}

func (s stageEngine) Failed(ctx context.Context) { s.engine.limits.spend(ctx, failedLogins, s.Now()) }

func (s stageEngine) Changed(subject string) {
	s.engine.cache.forget(subject)
	s.engine.noteGrowth(subject)
}

func (s stageEngine) Sync(ctx context.Context) error { return s.engine.Ready(ctx) }

func (s stageEngine) Record(ctx context.Context, kind EventKind, user *User, detail string) {
	s.recordFor(ctx, kind, user, detail)
}

func (s stageEngine) Count(act Act, accepted bool) {
	switch {
	case !accepted:
		s.usage.refusals.Add(1)
	case act == ActLogin:
		s.usage.logins.Add(1)
	default:
		s.usage.tokenUses.Add(1)
	}
}
