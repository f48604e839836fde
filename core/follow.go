package core

import (
	"cmp"
	"context"
	"errors"
)

// Follow learns from an exchange between a client and the old server, before it returns.
func (r *Realm) Follow(ctx context.Context, x Exchange) error {
	later, err := r.follow(ctx, &x)
	if later.run != nil && err == nil {
		err = later.run(ctx)
	}
	return ignoreRefusal(err)
}

func ignoreRefusal(err error) error {
	if errors.Is(err, ErrRefused) {
		return nil
	}
	return err
}

// slowStep is the part of following that needs a hash, or the old server.
type slowStep struct {
	run    func(context.Context) error
	asks   bool
	urgent bool // it holds a password that works
}

// follow does what is quick, and returns the rest.
func (r *Realm) follow(ctx context.Context, x *Exchange) (slowStep, error) {
	switch {
	case x.Outcome != Accepted && x.Outcome != Refused:
		return slowStep{}, nil
	case x.Act == ActLogin:
		return r.followLogin(ctx, x)
	case x.Act == ActCheck:
		return r.followCheck(ctx, x)
	case x.Act == ActRefresh:
		return slowStep{}, r.followRefresh(ctx, x)
	case x.Outcome == Refused || x.Act == ActOther:
		return slowStep{}, nil
	case x.Act == ActLogout:
		return slowStep{}, r.followLogout(ctx, x)
	}
	return r.followAccount(ctx, x)
}

// learnFrom follows a token that we have asked about ourselves.
func (r *Realm) learnFrom(ctx context.Context, x *Exchange) error {
	if x.Act == ActRefresh {
		return r.followRefresh(ctx, x)
	}
	who, err := r.learnUser(ctx, x)
	if err != nil {
		return err
	}
	if _, err := r.ownVerdict(ctx, x.Token, AccessToken); err != nil { // or its signature would have done
		r.Note(FoundUnknownToken, r.label(&who.User))
	}
	return r.learnTokens(ctx, who, x, lineage{issuedAt: r.peek(x.Token).issuedAt}, x.Token, "")
}

// ownVerdict judges a token without the old server. With a refusal comes the holder, if we know them.
func (r *Realm) ownVerdict(ctx context.Context, token string, kind TokenKind) (*Identity, error) {
	if err := r.engine.syncRecent(ctx); err != nil {
		return nil, err
	}
	now := r.engine.now()
	if who := r.engine.cache.get(HashToken(token)); kind == AccessToken && who != nil && who.Realm == r {
		return who, who.judge(now)
	}
	who, err := r.load(ctx, token, kind, now)
	if err != nil {
		return nil, err
	}
	return who, who.judge(now)
}

func (r *Realm) followLogin(ctx context.Context, x *Exchange) (slowStep, error) {
	var named *Account
	var err error
	r.usage.noteOutcome(&r.usage.logins, x.Outcome)
	if x.Name != "" {
		if named, _, err = r.findForLogin(ctx, x.By, x.Name); err != nil {
			return slowStep{}, err
		}
	}
	if x.Outcome == Refused && named == nil {
		r.Note(FoundLogin, "")
		return slowStep{}, nil
	}
	var who learned
	var learnErr error
	if x.Outcome == Accepted {
		if who, learnErr = r.learnUser(ctx, x); learnErr == nil {
			err = r.learnTokens(ctx, who, x, lineage{witnessed: true, issuedAt: r.peek(x.NewToken).issuedAt}, x.NewToken, x.NewRefresh)
		}
	}
	return slowStep{urgent: x.Outcome == Accepted, run: func(ctx context.Context) (err error) {
		var ours opinion
		if named != nil { // read anew: an earlier login may have been waiting to store its password
			if named, err = r.engine.store.FindUser(ctx, BySubject, named.Subject); err == nil {
				ours, err = r.opine(ctx, named, x.Name, x.Password)
			}
		}
		switch {
		case err != nil:
			return notFoundAs(err, nil)
		case x.Outcome == Refused:
			return r.followRefusal(ctx, ours, x)
		}
		return r.compareLogin(ctx, ours, who, x, learnErr)
	}}, ignoreRefusal(err)
}

func (r *Realm) followCheck(ctx context.Context, x *Exchange) (slowStep, error) {
	if _, plausible := r.foreign(x.Token, AccessToken); !plausible {
		return slowStep{}, nil
	}
	who, verdict := r.ownVerdict(ctx, x.Token, AccessToken)
	if err := ignoreRefusal(verdict); err != nil {
		return slowStep{}, err
	}
	r.old.uses.Add(1)
	r.usage.noteOutcome(&r.usage.tokenUses, x.Outcome)
	switch {
	case x.Outcome == Refused && verdict == nil:
		r.Note(FoundTokenRefused, r.label(&who.User))
		if dead, err := r.diedThere(ctx, x, who, AccessToken); dead {
			return slowStep{}, r.Logout(ctx, who)
		} else if err != nil {
			return slowStep{}, err
		}
	case x.Outcome == Refused || verdict == nil && who.sessionID != "":
	case who != nil && verdict != nil:
		r.Note(FoundTokenEndedHere, r.label(&who.User))
	case x.Unproven:
		return slowStep{asks: true, run: func(ctx context.Context) error {
			return r.askOnce(ctx, Exchange{Act: ActCheck, Token: x.Token, Owner: x.Owner})
		}}, nil
	default:
		return slowStep{}, r.learnFrom(ctx, x)
	}
	return slowStep{}, nil
}

func (r *Realm) followRefresh(ctx context.Context, x *Exchange) error {
	kind, text := AccessToken, x.Token
	if r.scheme.Refresh.exists() {
		kind, text = RefreshToken, x.RefreshToken
	}
	parent, verdict := r.ownVerdict(ctx, text, kind)
	if err := ignoreRefusal(verdict); err != nil {
		return err
	}
	r.old.uses.Add(1)
	r.usage.noteOutcome(&r.usage.tokenUses, x.Outcome)
	if x.Outcome == Refused {
		if verdict == nil {
			return r.followRefusedRefresh(ctx, x, parent, kind)
		}
		return ignoreRefusal(verdict)
	}
	who, err := r.learnUser(ctx, x)
	if err != nil {
		return err
	}
	from, err := r.lineageOf(ctx, who, x, text, kind, parent)
	if err != nil {
		return err
	}
	if from.ended {
		r.Note(FoundTokenEndedHere, r.label(&who.User))
	} else if verdict != nil {
		r.Note(FoundUnknownToken, r.label(&who.User))
	}
	return r.learnTokens(ctx, who, x, from, x.NewToken, x.NewRefresh)
}

func (r *Realm) followRefusedRefresh(ctx context.Context, x *Exchange, parent *Identity, kind TokenKind) (err error) {
	// Where a refresh needs the access token, one without it is how a client logs out.
	dead := x.SpendsRefresh && !x.EndsToken && r.checkPair(ctx, parent.pair, x.Token, r.engine.now()) != nil
	if !dead {
		r.Note(FoundTokenRefused, r.label(&parent.User))
		dead, err = r.diedThere(ctx, x, parent, kind)
	}
	if !dead {
		return err
	}
	return notFoundAs(r.engine.store.DeleteToken(ctx, parent.sessionID, parent.hash), nil)
}

// diedThere says whether a refusal is final: it is of the old server's own opaque token, which may otherwise last for ever.
// A JWT runs out by itself, and the old server's clock may just be ahead.
func (r *Realm) diedThere(ctx context.Context, x *Exchange, who *Identity, kind TokenKind) (bool, error) {
	if x.Unproven || r.spec(kind).Opaque == nil || x.Owner != "" && !who.goesBy(x.Owner) {
		return false, nil
	}
	_, theirs, err := r.engine.stages.ForeignToken(ctx, who.hash)
	return theirs, err
}

// lineageOf looks at the token that the old server has refreshed.
func (r *Realm) lineageOf(ctx context.Context, who learned, x *Exchange, text string, kind TokenKind, parent *Identity) (lineage, error) {
	e, from := r.engine, lineage{issuedAt: r.peek(text).issuedAt}
	if parent != nil && parent.sessionID != "" && parent.User.Subject == who.Subject {
		from.parent, from.witnessed, from.ended = parent, true, parent.ended
		return from, nil
	}
	token, plausible := r.foreign(text, kind)
	known, err := r.everKnown(ctx, text, kind)
	if err == nil && !known && plausible && x.SpendsRefresh {
		err = e.stages.NoteForeignToken(ctx, r.name, who.Subject, token) // another instance may be about to learn it
	}
	from.ended = known && parent == nil
	return from, err
}

func (r *Realm) followLogout(ctx context.Context, x *Exchange) error {
	kind, text := AccessToken, x.Token
	if x.RefreshToken != "" {
		kind, text = RefreshToken, x.RefreshToken
	}
	who, err := r.ownVerdict(ctx, text, kind)
	switch {
	case who == nil && unrecognised(err) && !x.Unproven:
		// Another instance may be about to learn it.
		holder, err := r.matchUser(ctx, x)
		if token, plausible := r.foreign(text, kind); holder.Account != nil && plausible {
			err = r.engine.stages.NoteForeignToken(ctx, r.name, holder.Subject, token)
		}
		return err
	case who == nil || who.ended:
		return err
	case kind == RefreshToken:
		return notFoundAs(r.engine.store.DeleteToken(ctx, who.sessionID, who.hash), nil)
	}
	return r.Logout(ctx, who)
}

// followAccount follows a registration, a change or a reset.
func (r *Realm) followAccount(ctx context.Context, x *Exchange) (slowStep, error) {
	if x.Act != ActEdit || !x.Unproven {
		return r.takeOver(ctx, x)
	}
	if _, err := r.ownVerdict(ctx, x.Token, AccessToken); !unrecognised(err) && !errors.Is(err, errNoSuchHolder) {
		if err != nil {
			return slowStep{}, err
		}
		return r.takeOver(ctx, x)
	}
	return slowStep{asks: true, run: func(ctx context.Context) error {
		if _, err := r.confirm(ctx, Presented{Realm: r, Token: x.Token, Owner: x.Owner}); err != nil {
			return err
		}
		later, err := r.takeOver(ctx, x)
		if later.run != nil {
			err = later.run(ctx)
		}
		return err
	}}, nil
}

func (r *Realm) takeOver(ctx context.Context, x *Exchange) (slowStep, error) {
	e := r.engine
	who, err := r.learnUser(ctx, x)
	switch {
	case err != nil:
	case x.Act == ActRegister:
		err = r.learnTokens(ctx, who, x, lineage{witnessed: true, issuedAt: r.peek(x.NewToken).issuedAt}, x.NewToken, x.NewRefresh)
	case x.Password != "":
		// The old password stops here and now, whenever the new one is hashed.
		if err = r.refuseHash(ctx, who.Account, x, false); err == nil && (x.Act == ActReset || x.EndsToken) {
			_, err = e.updateUser(ctx, who.Subject, func(a *Account) error {
				a.Revoke(x.Began)
				return nil
			})
		}
		r.recordFor(ctx, cmp.Or(map[Act]EventKind{ActReset: EventPasswordReset}[x.Act], EventPasswordChanged), &who.User, "at the old server")
	}
	if err != nil || x.Password == "" {
		return slowStep{}, err
	}
	if !x.Unproven {
		return slowStep{urgent: true, run: func(ctx context.Context) error { return r.keepPassword(ctx, who.Subject, x) }}, nil
	}
	// The old server may have changed the password of a cookie's user. A login shows whether it is this one's.
	return slowStep{asks: true, run: func(ctx context.Context) error {
		_, name := who.names(r.scheme.LoginBy, r.name)
		login, err := r.ask(ctx, Exchange{Act: ActLogin, By: []Field{r.scheme.LoginBy}, Name: *name, Password: x.Password})
		if err != nil || login.Outcome != Accepted || r.peek(login.NewToken).id.Text != who.id.Text {
			return err
		}
		return r.keepPassword(ctx, who.Subject, x)
	}}, nil
}
