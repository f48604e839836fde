package core

import (
	"cmp"
	"context"
	"errors"
	"time"
)

// refusalMemory is how long a token that the old server has refused is not put to it again.
const refusalMemory = 10 * time.Second

// errNothingToAsk means that the old server has no say: the token cannot be its own, or we know it already.
var errNothingToAsk = errors.New("nothing to ask")

// askAboutToken puts a token that we do not know to the old server, under the client's limits. The exchange was accepted.
func (r *Realm) askAboutToken(ctx context.Context, question Exchange) (*Exchange, error) {
	e, kind, text := r.engine, AccessToken, question.Token
	if question.Act == ActRefresh {
		kind, text = RefreshToken, question.RefreshToken
	}
	if _, plausible := r.foreign(text, kind); !plausible {
		return nil, errNothingToAsk
	}
	key := HashToken(question.Owner + "\n" + question.Token + "\n" + question.RefreshToken)
	if until, has := r.old.refused.GetIfPresent(key); has && e.now().Before(until) {
		return nil, ErrTokenInvalid
	}
	if known, err := r.everKnown(ctx, text, kind); err != nil || known {
		return nil, cmp.Or(err, errNothingToAsk)
	}
	if err := e.limits.check(ctx, failedLogins, e.now()); err != nil {
		return nil, err
	}
	x, err := r.ask(ctx, question)
	if err != nil {
		return nil, err
	}
	if x.Outcome == Accepted {
		err = r.learnFrom(context.WithoutCancel(ctx), x)
	}
	if x.Outcome != Accepted || errors.Is(err, ErrRefused) {
		e.limits.spend(ctx, failedLogins, e.now())
		r.old.refused.Set(key, e.now().Add(refusalMemory))
		return nil, ErrTokenInvalid
	}
	return x, err
}

// askOnce is askAboutToken for a question that changes nothing there, so that a burst can share it.
func (r *Realm) askOnce(ctx context.Context, question Exchange) error {
	key := HashToken(question.Owner + "\n" + question.Token + "\n" + question.RefreshToken)
	_, err, _ := r.old.flight.Do(string(key[:]), func() (any, error) { return r.askAboutToken(context.WithoutCancel(ctx), question) })
	if errors.Is(err, errNothingToAsk) {
		return nil // and it may have been learned a moment ago
	}
	return err
}

// confirm returns the holder of an access token that has no record, after the old server has had its say.
func (r *Realm) confirm(ctx context.Context, p Presented) (*Identity, error) {
	if err := r.askOnce(ctx, Exchange{Act: ActCheck, Token: p.Token, Owner: p.Owner}); err != nil {
		return nil, err
	}
	return r.engine.identifyOne(ctx, p, HashToken(p.Token), nil, r.engine.now())
}

// askOldServers is the last resort of [Engine.Identify]. It takes our own verdict, and returns that if nobody knows better.
func (e *Engine) askOldServers(ctx context.Context, tokens []Presented, who *Identity, index int, verdict error) (*Identity, int, error) {
	if verdict == nil {
		if who.Realm.old == nil || who.sessionID != "" {
			return who, index, nil
		}
		// It is well signed, which is enough while the old server is away.
		if confirmed, err := who.Realm.confirm(ctx, tokens[index]); err == nil || errors.Is(err, ErrRefused) {
			return confirmed, index, err
		}
		return who, index, nil
	}
	if !unrecognised(verdict) && !errors.Is(verdict, errNoSuchHolder) {
		return nil, index, verdict
	}
	for i, p := range tokens {
		if p.Realm.old == nil {
			continue
		}
		who, err := p.Realm.confirm(ctx, p)
		if err == nil {
			return who, i, nil
		}
		if !unrecognised(err) && errors.Is(verdict, ErrRefused) {
			index, verdict = i, err
		}
	}
	return nil, index, verdict
}

// loadLastingRefresh is loadRefresh for a token that stays good, and that the old server may know.
func (r *Realm) loadLastingRefresh(ctx context.Context, refresh string) (*Identity, error) {
	who, err := r.loadRefresh(ctx, refresh)
	if r.old == nil || !unrecognised(err) {
		return who, err
	}
	if err := r.askOnce(ctx, Exchange{Act: ActRefresh, RefreshToken: refresh}); err != nil {
		return nil, err
	}
	return r.loadRefresh(ctx, refresh)
}

// rotateThere has the old server exchange a pair that we do not know. The client gets the old server's new one.
func (r *Realm) rotateThere(ctx context.Context, refresh, access string, verdict error) (*Grant, error) {
	if r.old == nil || !unrecognised(verdict) {
		return nil, verdict
	}
	if _, plausible := r.foreign(access, AccessToken); !plausible {
		access = "" // it may be anything, such as another dialect's password
	}
	x, err := r.askAboutToken(ctx, Exchange{Act: ActRefresh, Token: access, RefreshToken: refresh})
	if errors.Is(err, errNothingToAsk) {
		return nil, verdict
	}
	if err != nil {
		return nil, err
	}
	who, _, err := r.engine.IdentifyKnown(ctx, []Presented{{Realm: r, Token: x.NewToken}})
	if err != nil {
		return nil, err
	}
	return &Grant{User: who.User, UserID: who.UserID, Access: x.NewToken, Refresh: x.NewRefresh, IssuedAt: r.engine.now(), ExpiresAt: who.ExpiresAt}, nil
}

// Issued says whether an exchange presents a good token that we issued, and that the old server cannot know.
// Its refusal of such a token means nothing, so a client that logged in during the lead stage stays logged in.
func (r *Realm) Issued(ctx context.Context, x Exchange) bool {
	e := r.engine
	for kind, token := range map[TokenKind]string{AccessToken: x.Token, RefreshToken: x.RefreshToken} {
		if token == "" || kind == AccessToken && r.scheme.IssuedClaim != "" && len(r.static) > 0 {
			continue
		}
		who, err := r.ownVerdict(ctx, token, kind)
		if err != nil || who.sessionID == "" {
			continue
		}
		if _, theirs, err := e.stages.ForeignToken(ctx, who.hash); err != nil || theirs {
			continue
		}
		if account, err := e.store.FindUser(ctx, BySubject, who.User.Subject); err == nil {
			_, refused, err := e.stages.Standing(ctx, r.name, account)
			return err == nil && !refused
		}
	}
	return false
}
