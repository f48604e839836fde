package stages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

const learnedNote = "learned from the old server"

// longAgo is the earliest time that is not zero, which would mean that the old server has never spoken.
var longAgo = time.UnixMicro(1)

// errCameBack means that the old server has handed out a token again that was ended here.
var errCameBack = fmt.Errorf("%w", model.ErrTokenRevoked)

// lineage is what we know of where an old server's tokens come from.
type lineage struct {
	parent    *Holder   // the token that was refreshed, if it is on record
	sibling   string    // the session of the new access token, if a check has learned that first
	ended     bool      // that token was revoked here
	witnessed bool      // we saw the password, or the parent
	replaces  bool      // the old server gave them unasked, for a mere use of the parent
	unread    bool      // the old server may have gone by any token of the user
	issuedAt  time.Time // of the oldest token; zero if it does not say
	name      string    // in that token
}

// mustEnd says whether new tokens may descend from one that was revoked here.
func (r *Rules) mustEnd(ctx context.Context, user learned, x *Exchange, from lineage) (bool, error) {
	switch {
	case from.ended || !r.mayUse(&user.User) || user.RevokedAt.After(x.Began):
		return true, nil
	case from.unread && !user.RevokedAt.IsZero():
		return true, nil
	case from.unread:
		return r.store.HasEndedTokens(ctx, r.api.Name, user.Subject)
	case from.witnessed:
		return false, nil
	}
	isEarlierHolders, err := r.precedesHold(ctx, user, from)
	return isEarlierHolders || model.MayPrecede(from.issuedAt, user.RevokedAt) || model.MayPrecede(from.issuedAt, r.engine.Cutoff()), err
}

// learnTokens records that the old server takes an access and a refresh token. It returns a refusal if they must not work.
// They are then recorded as ended, so that they are never asked about.
func (r *Rules) learnTokens(ctx context.Context, user learned, x *Exchange, from lineage, access, refresh string) (err error) {
	var cameBack error
	for range 3 { // another request may be learning the same token
		var unknown []model.Token
		for _, token := range r.recordsOf(x, from, access, refresh) {
			sessionID, err := r.confirmKnown(ctx, user, token)
			switch {
			case errors.Is(err, errCameBack):
				cameBack, from.ended = err, true
			case err != nil:
				return err
			case sessionID == "":
				unknown = append(unknown, token)
			case token.Kind == model.AccessToken:
				from.sibling = sessionID
			}
		}
		err = r.recordNew(ctx, user, x, from, unknown)
		if !errors.Is(err, model.ErrDuplicate) {
			break
		}
	}
	return cmp.Or(cameBack, err)
}

func (r *Rules) recordsOf(x *Exchange, from lineage, access, refresh string) (tokens []model.Token) {
	var pair model.TokenHash
	for _, kind := range []model.TokenKind{model.AccessToken, model.RefreshToken} {
		text := access
		if kind == model.RefreshToken {
			text = refresh
		}
		token, plausible := r.recordOf(text, kind)
		if !plausible {
			continue
		}
		token.HeardAt, token.Pair, token.Scope = x.Began, pair, cmp.Or(token.Scope, x.Scope)
		token.Client = x.Client
		if from.parent != nil {
			token.Scope = inheritedScope(token.Scope, from.parent.Token.Scope)
			token.Client = cmp.Or(from.parent.Token.Client, token.Client)
		}
		if x.Act == ActRefresh && kind == model.AccessToken {
			token.HeardAt = longAgo // some servers refresh without a look at the user, so its first use must ask
		}
		if form := r.api.Tokens[kind]; from.replaces && x.Unproven && !form.IsJWT && form.Shape != model.Tagged {
			token.HeardAt = longAgo // nothing in it shows that it is the same user's, so its first use must ask
		}
		if from.replaces && !r.api.Tokens[kind].IsJWT {
			token.Proof = model.TokenHash{} // one comes every few seconds, which is too many to keep a trace of each
		}
		token.Scope = model.PlainScope(token.Scope)
		token.ExpiryAssumed = token.ExpiresAt.IsZero()
		if token.ExpiresAt.IsZero() && kind == model.AccessToken {
			token.ExpiresAt = x.ExpiresAt
		}
		if lifetime := r.api.Tokens[kind].Lifetime; token.ExpiresAt.IsZero() && lifetime > 0 {
			token.ExpiresAt = r.engine.Now().Add(lifetime).Truncate(time.Second)
		}
		tokens, pair = append(tokens, token), token.Hash
	}
	return tokens
}

// inheritedScope lets a refresh narrow a scope, and never widen it.
func inheritedScope(shown, parents string) string {
	if parents != "" && !model.IsWithin(shown, parents) {
		return parents
	}
	return cmp.Or(shown, parents)
}

// confirmKnown brings the record of a token up to date, and returns its session. That is empty if there is no record.
func (r *Rules) confirmKnown(ctx context.Context, user learned, token model.Token) (sessionID string, err error) {
	stored, ended, err := r.traceOf(ctx, token.Hash)
	switch {
	case err != nil:
		return "", err
	case ended:
		return "", errCameBack
	case stored == nil:
		return "", nil
	case stored.User.Subject != user.Subject || stored.Session.Realm != r.api.Name:
		holder := &Holder{User: stored.User, SessionID: stored.Session.ID, Token: token}
		return "", cmp.Or(r.refuse(ctx, holder, model.Logout{Reach: model.OneToken, At: token.HeardAt}), errCameBack)
	}
	expiry := cmp.Or(stored.Token.ExpiresAt, stored.Session.ExpiresAt)
	hasLapsed := stored.Token.Refused || model.Reached(expiry, r.engine.Now())
	slides := r.api.Sliding && token.Kind == model.RefreshToken
	if !hasLapsed && !slides {
		if !stored.Token.HeardAt.IsZero() {
			return stored.Session.ID, nil
		}
		token.ExpiresAt = expiry
	}
	defer r.engine.Changed(user.Subject)
	return stored.Session.ID, r.store.AcceptToken(ctx, user.Subject, stored.Session.ID, token)
}

func (r *Rules) recordNew(ctx context.Context, user learned, x *Exchange, from lineage, tokens []model.Token) error {
	if len(tokens) == 0 {
		return nil
	}
	defer r.engine.Changed(user.Subject)
	ended, err := r.mustEnd(ctx, user, x, from)
	if err != nil {
		return err
	}
	sessionID := from.sibling // a pair stays in one session, so that revoking either token ends both
	if sessionID == "" && from.parent != nil {
		sessionID = from.parent.SessionID
	}
	if sessionID != "" && !ended {
		err = r.store.ExtendSession(ctx, model.Extension{SessionID: sessionID, Add: tokens, ExpiresAt: model.LastExpiry(tokens)})
		ended = errors.Is(err, model.ErrNotFound)
	}
	if sessionID == "" || ended {
		session := r.newSession(user, x, from, tokens, ended)
		sessionID = session.Session.ID
		err = r.store.CreateSession(ctx, session)
	}
	if err != nil {
		return model.NotFoundAs(err, model.ErrTokenRevoked) // the user was revoked or deleted meanwhile
	}
	if ended {
		return model.ErrTokenRevoked
	}
	for _, token := range tokens {
		err = cmp.Or(err, r.applyEarlyLogout(ctx, &Holder{User: user.User, SessionID: sessionID, Token: token}))
	}
	return err
}

func (r *Rules) newSession(user learned, x *Exchange, from lineage, tokens []model.Token, ended bool) model.NewSession {
	now := r.engine.Now()
	session := model.Session{
		ID: model.NewULID(now), Subject: user.Subject, Realm: r.api.Name, UserID: user.id, Note: learnedNote, Revoked: ended,
		CreatedAt: cmp.Or(from.issuedAt, now), ExpiresAt: model.LastExpiry(tokens),
	}
	if ended && session.ExpiresAt.IsZero() {
		session.ExpiresAt = now // so that it is purged
	}
	if !r.hasRefreshTokens() && !r.api.Tokens[model.AccessToken].IsJWT {
		tokens[0].ExpiresAt = time.Time{} // so that the operator can move the session's expiry
	}
	return model.NewSession{Session: session, Tokens: tokens, Epoch: user.Epoch, IsLogin: x.Act == ActLogin && !ended}
}
