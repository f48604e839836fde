package core

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/authglot/authglot/core/password"
)

// Violations returns the rules that a new password would break, or nil.
func (r *Realm) Violations(plain string) password.Violations {
	return r.engine.config.Password.Check(plain)
}

// EmailTaken says whether anyone but the given subject has the address, or has it reserved.
// A yes counts as a registration, so that probing for addresses is limited too.
func (r *Realm) EmailTaken(ctx context.Context, email, exceptSubject string) (bool, error) {
	return r.engine.taken(ctx, email, exceptSubject, ByEmail)
}

// NameTaken is [Realm.EmailTaken] for a name that nobody may have as a username either.
func (r *Realm) NameTaken(ctx context.Context, name, exceptSubject string) (bool, error) {
	return r.engine.taken(ctx, name, exceptSubject, ByUsername, ByEmail)
}

func (e *Engine) taken(ctx context.Context, name, exceptSubject string, fields ...Field) (bool, error) {
	var own bool
	for _, field := range fields {
		account, err := e.store.FindUser(ctx, field, name)
		switch {
		case errors.Is(err, ErrNotFound):
		case err != nil:
			return false, err
		case account.Subject != exceptSubject:
			return true, e.limits.take(ctx, registrations, e.now())
		default:
			own = true
		}
	}
	if own {
		return false, nil
	}
	if reserved, err := e.store.NameIsReserved(ctx, name, exceptSubject); !reserved {
		return false, cmp.Or(err, e.limits.check(ctx, registrations, e.now()))
	}
	return true, e.limits.take(ctx, registrations, e.now())
}

// Register creates a user and logs them in. They may use this realm and those in alsoRealms.
func (r *Realm) Register(ctx context.Context, email, plain string, alsoRealms []string) (*Grant, error) {
	return r.RegisterNamed(ctx, "", email, plain, alsoRealms)
}

// RegisterNamed is [Realm.Register] with a username. Either name may be empty, but not both.
func (r *Realm) RegisterNamed(ctx context.Context, username, email, plain string, alsoRealms []string) (*Grant, error) {
	e := r.engine
	if r.stage.HasOldServer() { // only a name that is taken here keeps a registration from it
		return nil, ErrEmailTaken
	}
	if err := e.limits.take(ctx, registrations, e.now()); err != nil {
		return nil, err
	}
	account := &Account{User: User{Username: username, Email: email, Realms: append([]string{r.name}, alsoRealms...)}, OwnEmail: true}
	r.keep(account)
	if err := e.create(ctx, account, plain); err != nil {
		return nil, err
	}
	r.recordFor(ctx, EventRegistered, &account.User, "")
	return r.start(ctx, account, nil, Terms{})
}

func (e *Engine) create(ctx context.Context, account *Account, plain string) (err error) {
	if err := account.Validate(); err != nil {
		return err
	}
	if account.PasswordHash, err = e.hashNew(ctx, plain, e.config.Password); err != nil {
		return err
	}
	account.Subject, account.CreatedAt = uuid.NewString(), e.now()
	return e.store.CreateUser(ctx, account)
}

// hashNew hashes a password that someone has just chosen, if the policy allows it.
func (e *Engine) hashNew(ctx context.Context, plain string, policy password.Policy) (string, error) {
	if broken := policy.Check(plain); broken != nil {
		return "", broken
	}
	leave, err := e.hasher.Admit()
	if err != nil {
		return "", err
	}
	defer leave()
	return e.hasher.Hash(ctx, plain)
}

// hashChosen hashes a user's own new password. One who is used to typing a code after their password may do so here too.
func (e *Engine) hashChosen(ctx context.Context, account *Account, typed string) (string, error) {
	// All that was typed is judged first, or the rules that it breaks would tell whether a guess at the code was right.
	if broken := e.config.Password.Check(typed); broken != nil {
		return "", broken
	}
	secrets, now := e.secretsOf(ctx, account), e.now()
	plain, code := secrets.Cut(typed, now)
	// The lockout does not count this as a guess, so a hit must be of no use afterwards.
	if err := e.spendCode(ctx, account.Subject, secrets, code, now); err != nil && !isCodeError(err) {
		return "", err
	}
	return e.hashNew(ctx, plain, e.config.Password)
}

// admitChange counts a change against the account's allowance. Each takes a turn at the change log, and leaves an event.
func (r *Realm) admitChange(who *Identity) error {
	if err := who.mayChangeAccount(); err != nil {
		return err
	}
	if !r.Owns(&who.User) {
		return ErrForbidden
	}
	return take(r.engine.limits.ofAccount(who.User.Subject), r.engine.now())
}

// MarkLogin sets the holder's last login time to now, and returns it.
func (r *Realm) MarkLogin(ctx context.Context, who *Identity) (time.Time, error) {
	now := r.engine.now()
	if err := who.mayChangeAccount(); err != nil {
		return now, err
	}
	return now, notFoundAs(r.engine.store.SetLastLogin(ctx, who.User.Subject, now), ErrUserUnknown)
}

// Confirmation is proof that a token's holder knows their password.
type Confirmation struct {
	account *Account
	who     *Identity
}

// ConfirmPassword checks the holder's password, with their one-time code after it if they have
// a second factor. It counts toward the lockout, or a stolen token would give unlimited guesses.
func (r *Realm) ConfirmPassword(ctx context.Context, who *Identity, plain string) (Confirmation, error) {
	if err := r.admitChange(who); err != nil {
		return Confirmation{}, err
	}
	leave, err := r.admitGuess(ctx)
	if err != nil {
		return Confirmation{}, err
	}
	defer leave()
	account, err := r.engine.store.FindUser(ctx, BySubject, who.User.Subject)
	if err != nil {
		return Confirmation{}, notFoundAs(err, ErrCredentials)
	}
	if _, err := r.guess(ctx, account.Subject, account, Login{Password: plain}); err != nil {
		return Confirmation{}, err
	}
	return Confirmation{account, who}, nil
}

// WaiveConfirmation lets the token stand in for the password, for an API whose clients do not send the old one.
// It fails with [ErrForbidden] for a token that may do less than a plain login's.
func (r *Realm) WaiveConfirmation(ctx context.Context, who *Identity) (Confirmation, error) {
	if who.isNarrowed() {
		return Confirmation{}, ErrForbidden
	}
	if err := r.admitChange(who); err != nil {
		return Confirmation{}, err
	}
	account, err := r.engine.store.FindUser(ctx, BySubject, who.User.Subject)
	if err != nil {
		return Confirmation{}, notFoundAs(err, ErrUserUnknown)
	}
	if account.Epoch != who.User.Epoch {
		return Confirmation{}, ErrTokenRevoked
	}
	return Confirmation{account, who}, nil
}

func (e *Engine) updateUser(ctx context.Context, subject string, change func(*Account) error) (*Account, error) {
	// Also after an error: a commit whose answer was lost has still happened.
	defer e.cache.forget(subject)
	return e.store.UpdateUser(ctx, subject, func(a *Account) error {
		if err := change(a); err != nil {
			return err
		}
		return a.Validate()
	})
}
