package core

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/authglot/authglot/core/password"
)

// unsureSuffix makes the key under which passwords count that did not match while the old server was away.
const unsureSuffix = "/unsure"

// verify checks a password, taking its place in the queue only for that long.
func (e *Engine) verify(ctx context.Context, hash, plain string) (password.Verdict, error) {
	leave, err := e.hasher.Admit()
	if err != nil {
		return password.Wrong, err
	}
	defer leave()
	return e.hasher.Verify(ctx, hash, plain)
}

// opinion is what the engine alone makes of a login.
type opinion struct {
	account     *Account // nil for an unknown name
	hash        password.Verdict
	yes         bool
	exact       bool // the name is spelled as the old server has it, and so cannot be a namesake's
	refused     bool // the old server has refused the stored password
	confirmedAt time.Time
}

func (r *Realm) opine(ctx context.Context, account *Account, name, plain string) (o opinion, err error) {
	var stored string
	if o.account = account; account != nil {
		if o.confirmedAt, o.refused, err = r.engine.stages.Standing(ctx, r.name, account); err != nil {
			return o, err
		}
		username, email := account.KnownAs(r.name)
		o.exact = name == username || name == email
		// An odd spelling could make the old server stumble, which must not pass for an outage.
		if o.exact || isASCII(name) && (Fold(name) == Fold(username) || Fold(name) == Fold(email)) {
			stored = account.PasswordHash
		}
	}
	o.hash, err = r.engine.verify(ctx, stored, plain)
	o.yes = o.hash != password.Wrong && !o.refused && account.mayUse(r.name, r.engine.now())
	return o, err
}

// findForLogin passes over a user of other dialects: to the old server, their name may be someone else's.
func (r *Realm) findForLogin(ctx context.Context, fields []Field, name string) (*Account, string, error) {
	account, key, err := r.engine.findByName(ctx, fields, name)
	if account != nil && !account.Allows(r.name) && !account.cameFrom(r.name) {
		return nil, unknownNameKey(fields[0], name), nil
	}
	return account, key, err
}

// errNamesake keeps a good login of another user from clearing the count of the one who has the name here.
var errNamesake = errors.New("the old server has accepted another user")

// leadLogin is [Realm.LoginBy] while the old server owns the accounts.
func (r *Realm) leadLogin(ctx context.Context, question Exchange) (*Grant, error) {
	e := r.engine
	if err := e.limits.check(ctx, failedLogins, e.now()); err != nil {
		return nil, err
	}
	named, key, err := r.findForLogin(ctx, question.By, question.Name)
	if err != nil {
		return nil, err
	}
	var account *Account
	nowLocked, err := e.underLockout(ctx, key, func() (right bool, err error) {
		if account, err = r.decideLogin(ctx, named, key, question); err == nil && account != nil && named != nil && account.Subject != named.Subject {
			return false, errNamesake
		}
		return account != nil, err
	})
	if errors.Is(err, errNamesake) {
		err = nil
	}
	user := &User{}
	if named != nil {
		user = &named.User
	}
	r.noteGuess(ctx, user, "refused beside the old server", err, nowLocked)
	if err != nil {
		return nil, err
	}
	grant, err := r.start(ctx, account, nil)
	if err != nil {
		return nil, notFoundAs(err, ErrCredentials)
	}
	r.recordFor(ctx, EventLogin, &account.User, "")
	return grant, nil
}

// decideLogin returns no account and no error for a refusal that counts as a wrong password.
//
//nolint:nilnil // see above
func (r *Realm) decideLogin(ctx context.Context, named *Account, key string, question Exchange) (*Account, error) {
	e := r.engine
	ours, err := r.opine(ctx, named, question.Name, question.Password)
	if err != nil {
		return nil, err
	}
	unsure, err := e.store.Failures(ctx, key+unsureSuffix)
	if err != nil {
		return nil, err
	}
	fresh := !ours.confirmedAt.IsZero() && e.now().Sub(ours.confirmedAt) < r.old.Recheck
	if named != nil && !named.mayUse(r.name, e.now()) {
		r.Note(FoundLogin, "")
		return nil, nil
	} else if ours.yes && ours.exact && fresh && !e.guessedTooOften(unsure) {
		r.Note(FoundLogin, "")
		return named, nil
	}
	x, err := r.ask(ctx, question)
	switch {
	case err != nil:
		return r.decideAlone(ctx, ours, key, err)
	case x.Outcome == Locked:
		ours.yes = false
		return r.decideAlone(ctx, ours, key, retryError{ErrLocked, e.config.Lockout.Timeout})
	case x.Outcome != Accepted:
		return nil, r.followRefusal(ctx, ours, x)
	}
	who, err := r.learnUser(ctx, x)
	if err = r.compareLogin(ctx, ours, who, x, err); err != nil || who.Account == nil || !who.mayUse(r.name, e.now()) {
		return nil, err
	}
	// The name that was typed may be another than the one whose lock we have looked at.
	if until, err := e.LockedUntil(ctx, who.Subject); err != nil || !until.IsZero() {
		return nil, errors.Join(err, retryError{ErrLocked, until.Sub(e.now())})
	}
	if unsure.Count > 0 && key == who.Subject {
		err = e.clearFailures(ctx, key+unsureSuffix)
	}
	return who.Account, err
}

func (e *Engine) guessedTooOften(f Failures) bool {
	return e.config.Lockout.Attempts > 0 && e.lockError(f, e.now()) != nil
}

// decideAlone lets a known password in while the old server is away. Any other may be a new one, so it is not
// called wrong. But it is counted apart, or an outage would allow any number of guesses at the known one.
func (r *Realm) decideAlone(ctx context.Context, ours opinion, key string, trouble error) (*Account, error) {
	e, allowed := r.engine, false
	if ours.account == nil {
		return nil, trouble
	}
	err := e.store.UpdateFailures(context.WithoutCancel(ctx), key+unsureSuffix, func(f *Failures) {
		now := e.now()
		if allowed = ours.yes && !e.guessedTooOften(*f); !ours.yes && !e.guessedTooOften(*f) {
			*f = Failures{f.live(now) + 1, now.Add(e.config.Lockout.Timeout)}
		}
	})
	if err != nil || !allowed {
		if !errors.Is(trouble, ErrLocked) { // which is counted as any refusal is
			e.limits.spend(ctx, failedLogins, e.now())
		}
		return nil, cmp.Or(err, trouble)
	}
	r.Note(FoundLogin, "")
	return ours.account, nil
}

// followRefusal sets a stored password aside that the old server no longer takes: the user is blocked there, or has a new one.
func (r *Realm) followRefusal(ctx context.Context, ours opinion, x *Exchange) error {
	if r.Note(FoundLogin, ""); !ours.yes {
		return nil
	}
	r.Note(FoundLoginRefused, r.label(&ours.account.User))
	if !ours.exact || !ours.account.cameFrom(r.name) {
		return nil
	}
	return r.refuseHash(ctx, ours.account, x, r.old.Stage == StageLead)
}

func (r *Realm) refuseHash(ctx context.Context, account *Account, x *Exchange, endSessions bool) error {
	defer r.engine.cache.forget(account.Subject)
	return r.engine.stages.RefuseHash(ctx, r.name, account, x.Began, endSessions)
}

// compareLogin counts how an accepted login differs from our own verdict, and keeps its password.
func (r *Realm) compareLogin(ctx context.Context, ours opinion, who learned, x *Exchange, learnErr error) error {
	if learnErr != nil && !errors.Is(learnErr, ErrRefused) {
		return learnErr
	}
	r.Note(FoundLogin, "")
	if learnErr != nil {
		r.Note(FoundUserBlockedHere, x.Name)
		return ignoreRefusal(learnErr)
	}
	same := ours.account != nil && ours.account.Subject == who.Subject
	switch name := r.label(&who.User); {
	case !who.mayUse(r.name, r.engine.now()):
		r.Note(FoundUserBlockedHere, name)
		return nil
	case ours.account == nil || same && ours.account.PasswordHash == "":
		r.Note(FoundUnknownUser, name)
	case !same:
		r.Note(FoundOtherUser, name)
	case !ours.yes:
		r.Note(FoundOtherPassword, name)
	}
	r.checkSecret(x.NewToken)
	if same && ours.hash == password.Right {
		return r.engine.stages.ConfirmHash(ctx, r.name, who.Subject, ours.account.PasswordHash, x.Began)
	}
	return r.keepPassword(ctx, who.Subject, x)
}

// checkSecret notes when the old server would not take our tokens.
func (r *Realm) checkSecret(theirs string) {
	if r.scheme.IssuedClaim == "" {
		return // it does not go by one secret
	}
	if _, err := r.verifyJWT(theirs, AccessToken, r.engine.now()); err != nil {
		r.Note(FoundOtherSecret, "secret")
	} else {
		r.Settle(FoundOtherSecret, "secret")
	}
}

// keepPassword applies no policy: the old server has.
func (r *Realm) keepPassword(ctx context.Context, subject string, x *Exchange) error {
	if x.Password == "" || len(x.Password) > password.MaxBytes {
		return nil
	}
	hash, err := r.engine.hashNew(ctx, x.Password, password.Policy{})
	if err != nil {
		return err
	}
	return r.engine.stages.ConfirmHash(ctx, r.name, subject, hash, x.Began)
}
