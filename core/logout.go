package core

import (
	"cmp"
	"context"
	"errors"
)

// Logout ends the session of the presented token: it and all others from the same login.
func (r *Realm) Logout(ctx context.Context, who *Identity) error {
	id, err := r.sessionOf(ctx, who)
	if err == nil {
		_, err = r.engine.updateSession(ctx, id, func(s *Session) error {
			s.Revoked = true
			return nil
		})
	}
	if err != nil {
		return notFoundAs(err, ErrTokenRevoked)
	}
	r.recordFor(ctx, EventLogout, &who.User, "")
	return nil
}

// LogoutEverywhere ends all the holder's sessions in this realm. A delegated token ends only its own.
func (r *Realm) LogoutEverywhere(ctx context.Context, who *Identity) error {
	if who.delegated() {
		return r.Logout(ctx, who)
	}
	// Also after an error: a commit whose answer was lost has still happened.
	defer r.engine.cache.forget(who.User.Subject)
	if err := r.engine.store.EndRealmSessions(ctx, r.name, who.User.Subject); err != nil {
		return notFoundAs(err, ErrTokenRevoked)
	}
	r.recordFor(ctx, EventLogout, &who.User, "all sessions")
	return nil
}

// LogoutOthers ends the holder's sessions in this realm, all but that of the presented token.
func (r *Realm) LogoutOthers(ctx context.Context, who *Identity) error {
	if err := who.mayChangeAccount(); err != nil {
		return err
	}
	kept, err := r.sessionOf(ctx, who)
	if err != nil {
		return err
	}
	// Also after an error: a commit whose answer was lost has still happened.
	defer r.engine.cache.forget(who.User.Subject)
	if err := r.engine.store.EndOtherSessions(ctx, r.name, who.User.Subject, kept); err != nil {
		return notFoundAs(err, ErrTokenRevoked)
	}
	r.recordFor(ctx, EventLogout, &who.User, "other sessions")
	return nil
}

// DropRefresh revokes one of the holder's refresh tokens, and leaves access
// tokens alive. One that is gone or is someone else's is [ErrNotFound].
func (r *Realm) DropRefresh(ctx context.Context, who *Identity, refresh string) error {
	if err := who.mayChangeAccount(); err != nil {
		return err
	}
	target, err := r.loadRefresh(ctx, refresh)
	if errors.Is(err, ErrRefused) {
		return ErrNotFound
	}
	if err != nil {
		return err
	}
	if target.User.Subject != who.User.Subject || target.ended || target.refused || reached(target.ExpiresAt, r.engine.now()) {
		return ErrNotFound
	}
	if err := r.engine.store.DeleteToken(ctx, target.sessionID, target.hash); err != nil {
		return err
	}
	r.recordFor(ctx, EventLogout, &who.User, "refresh token revoked")
	return nil
}

// sessionOf returns the token's session. A token from the old server gets one
// now, so that it can be renewed and revoked like ours.
func (r *Realm) sessionOf(ctx context.Context, who *Identity) (string, error) {
	if who.sessionID != "" {
		return who.sessionID, nil
	}
	token := Token{Hash: who.hash, Kind: AccessToken, ExpiresAt: who.ExpiresAt, Scope: who.Scope}
	if r.stage.HasOldServer() {
		token.HeardAt = r.engine.now() // or its record would pass for one of our own
	}
	return r.adoptToken(ctx, who, token)
}

// adoptToken records a token of the old server, and returns its session. One that has a Proof can be recorded only once.
func (r *Realm) adoptToken(ctx context.Context, who *Identity, token Token) (string, error) {
	e, now := r.engine, r.engine.now()
	session := Session{
		ID: NewULID(now), Subject: who.User.Subject, Realm: r.name, UserID: who.UserID,
		CreatedAt: cmp.Or(who.loginAt, now), ExpiresAt: who.ExpiresAt, Note: "begun on another server",
	}
	err := e.store.CreateSession(ctx, NewSession{Session: session, Tokens: []Token{token}, Epoch: who.User.Epoch, Cutoff: who.cutoff})
	if !errors.Is(err, ErrDuplicate) {
		e.noteGrowth(who.User.Subject)
		return session.ID, notFoundAs(err, ErrTokenRevoked)
	}
	record, err := e.store.FindToken(ctx, who.hash)
	if err != nil {
		return "", notFoundAs(err, ErrTokenRevoked)
	}
	return record.Session.ID, nil
}

func (e *Engine) updateSession(ctx context.Context, id string, change func(*Session) error) (*Session, error) {
	var subject string
	// Also after an error: a commit whose answer was lost has still happened.
	defer func() { e.cache.forget(subject) }()
	return e.store.UpdateSession(ctx, id, func(s *Session) error {
		subject = s.Subject
		return change(s)
	})
}
