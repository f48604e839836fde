package core

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/authglot/authglot/core/internal/stages"
)

// This file holds the points at which the engine turns to the rules of the stages.

// withOldServers takes the engine's own verdict on some tokens, and gives the old servers of their realms the last word.
func (e *Engine) withOldServers(ctx context.Context, tokens []Presented, who *Identity, index int, verdict error) (*Identity, int, error) {
	isTrouble := verdict != nil && !errors.Is(verdict, ErrRefused)
	if !e.stages.HasOldServers() || len(tokens) == 0 || isTrouble {
		return who, index, verdict
	}
	first := tokens[index]
	if first.Realm.stage.HasOldServer() && stages.RuledOut(ctx) != nil {
		return nil, index, stages.RuledOut(ctx)
	}
	if verdict == nil && first.Realm.stage.IsSettled(first.Token, who.heardAt) {
		return who, index, nil
	}
	isRecognised := !unrecognised(verdict)
	for i, p := range tokens {
		if isRecognised && p.Token == first.Token && p.Realm != first.Realm {
			continue // what one realm recognises is not sent to another's old server
		}
		if !isRecognised && !p.Realm.stage.HasOldServer() {
			continue
		}
		holder, err := p.Realm.checkBeside(ctx, p)
		if err == nil {
			return holder, i, nil
		}
		saysMore := unrecognised(verdict) && !unrecognised(err)
		if i == index || saysMore {
			index, verdict = i, err
		}
	}
	return nil, index, verdict
}

func (r *Realm) checkBeside(ctx context.Context, p Presented) (*Identity, error) {
	if r.stage.HasOldServer() {
		if err := r.stage.Consult(ctx, p.Token, p.Owner); err != nil {
			return nil, err
		}
	}
	who, _, err := r.engine.IdentifyKnown(ctx, []Presented{p})
	return who, err
}

// loginBeside is [Realm.LoginBy] while the old server owns the accounts.
func (r *Realm) loginBeside(ctx context.Context, question Exchange, terms Terms) (*Grant, error) {
	account, limit, err := r.stage.Login(ctx, question)
	if err != nil {
		return nil, err
	}
	var standIn *delegation
	var detail string
	if limit > 0 {
		standIn = &delegation{lifetime: min(limit, cmp.Or(r.scheme.Access.Lifetime, limit))}
		detail = "while the old server is down"
	}
	grant, err := r.start(ctx, account, standIn, terms)
	if err == nil && standIn != nil {
		r.usage.logins.Add(1)
		grant.Refresh, err = r.blankRefresh(ctx, grant)
	}
	if err != nil {
		return nil, notFoundAs(err, ErrCredentials)
	}
	r.recordFor(ctx, EventLogin, &account.User, detail)
	return grant, nil
}

// blankRefresh returns a refresh token that no server takes, for an answer that must have one.
func (r *Realm) blankRefresh(ctx context.Context, grant *Grant) (string, error) {
	if !r.scheme.Refresh.exists() {
		return "", nil
	}
	minting := Minting{User: &grant.User, Now: grant.IssuedAt, LoginAt: grant.IssuedAt, Client: ClientOf(ctx)}
	text, _, err := r.mint(RefreshToken, r.scheme.Refresh.Lifetime, order{userID: grant.UserID, unsigned: true}, minting)
	return text, err
}

// refreshBeside has the old server exchange a refresh token that is its own. The client then gets that server's new tokens.
func (r *Realm) refreshBeside(ctx context.Context, refresh, access string) (_ *Grant, theirs bool, _ error) {
	if !r.stage.HasOldServer() {
		return nil, false, nil
	}
	if err := stages.RuledOut(ctx); err != nil {
		return nil, true, err
	}
	x, err := r.stage.Refresh(ctx, refresh, access)
	if x == nil || err != nil {
		return nil, err != nil, err
	}
	who, _, err := r.engine.IdentifyKnown(ctx, []Presented{{Realm: r, Token: x.NewToken}})
	if err != nil {
		return nil, true, err
	}
	grant := &Grant{User: who.User, UserID: who.UserID, Access: x.NewToken, IssuedAt: r.engine.now(), ExpiresAt: who.ExpiresAt, Scope: who.Scope}
	grant.Refresh = cmp.Or(x.NewRefresh, refresh)
	return grant, true, nil
}

// wasStaged says whether the realm has ever followed an old server. What it learned there holds when it is alone.
func (r *Realm) wasStaged() bool { return r.engine.keys.Load().states[r.name].Staged }

// wasLearned says whether a JWT that we cannot verify came from the old server.
func (r *Realm) wasLearned(ctx context.Context, token string) (bool, error) {
	if !r.wasStaged() {
		return false, nil
	}
	return r.stage.WasLearned(ctx, token)
}

func (r *Realm) passwordWasRefused(ctx context.Context, account *Account) (bool, error) {
	if !r.wasStaged() {
		return false, nil
	}
	return r.stage.RefusesPassword(ctx, account)
}

// keep makes an account the engine's after a change of its name or password, in case the realm goes back to its old server.
func (r *Realm) keep(a *Account) {
	if r.wasStaged() && !slices.Contains(a.OwnIn, r.name) {
		a.OwnIn = append(a.OwnIn, r.name)
	}
}
