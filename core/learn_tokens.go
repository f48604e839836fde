package core

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const (
	learnedNote   = "learned from the old server"
	maxTokenBytes = 8 << 10
)

// peeked is what an old server's JWT says, whatever its algorithm. It counts only once that server has issued or accepted it.
type peeked struct {
	id                  ID
	name                string
	issuedAt, expiresAt time.Time
	claims              map[string]any
}

func (p peeked) namesUser() bool { return p.id.Text != "" || p.name != "" }

func (r *Realm) peek(token string) (p peeked) {
	claims := jwt.MapClaims{}
	if _, _, err := jwt.NewParser(jwt.WithJSONNumber()).ParseUnverified(token, claims); err != nil {
		return p
	}
	switch id := claimAt(claims, r.scheme.UserClaim).(type) {
	case string:
		p.id = ID{Text: id}
	case json.Number:
		p.id = ID{id.String(), true}
	}
	p.name, _ = claimAt(claims, r.scheme.NameClaim).(string)
	p.claims = claims
	p.issuedAt, _ = claimTime(claims[r.scheme.IssuedClaim])
	p.expiresAt, _ = claimTime(claims["exp"])
	return p
}

// foreign returns the record for a token of the old server. It is false for what cannot be a live one, which is never sent there.
func (r *Realm) foreign(token string, kind TokenKind) (Token, bool) {
	record := Token{Hash: HashToken(token), Kind: kind, Proof: HashToken(token)}
	if token == "" || len(token) > maxTokenBytes || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return record, false
	}
	if r.spec(kind).Claims == nil {
		return record, true
	}
	facts := r.peek(token)
	record.Hash, record.ExpiresAt = HashJWT(token), facts.expiresAt
	return record, facts.namesUser() && r.spec(kind).marks(facts.claims) && !reached(facts.expiresAt, r.engine.now())
}

// everKnown says whether a token was ever learned or imported. An opaque one counts in any case, since MySQL compares it so.
func (r *Realm) everKnown(ctx context.Context, token string, kind TokenKind) (known bool, err error) {
	spellings := []string{token}
	if r.spec(kind).Opaque != nil {
		spellings = slices.Compact(append(spellings, strings.ToLower(token), strings.ToUpper(token)))
	}
	for i := 0; i < len(spellings) && !known && err == nil; i++ {
		record, _ := r.foreign(spellings[i], kind)
		_, known, err = r.engine.stages.ForeignToken(ctx, record.Hash)
	}
	return known, err
}

// wasLearned says whether this very JWT came from the old server, signature and all.
func (r *Realm) wasLearned(ctx context.Context, token string) (bool, error) {
	if !r.wasStaged() || !r.peek(token).namesUser() {
		return false, nil
	}
	proof, _, err := r.engine.stages.ForeignToken(ctx, HashJWT(token))
	return proof == HashToken(token), err
}

// lineage is what we know of where an old server's tokens come from.
type lineage struct {
	parent    *Identity // the token that was refreshed, if it is on record and good
	ended     bool      // it was revoked or spent here
	witnessed bool      // we saw the password, or the parent
	issuedAt  time.Time // of the oldest token; zero if it does not say
}

// endedBefore says whether tokens may be from before a revocation.
func (r *Realm) endedBefore(who learned, from lineage, x *Exchange) bool {
	if from.witnessed {
		return who.RevokedAt.After(x.Began)
	}
	return mayPrecede(from.issuedAt, who.RevokedAt) || mayPrecede(from.issuedAt, r.cutoff()) ||
		!who.trustedFrom.IsZero() && from.issuedAt.Unix() < who.trustedFrom.Unix()
}

// learnTokens records an access and a refresh token. Those that must not work are recorded too, as ended, so that they are never asked about.
func (r *Realm) learnTokens(ctx context.Context, who learned, x *Exchange, from lineage, access, refresh string) (err error) {
	e := r.engine
	defer e.cache.forget(who.Subject)
	from.ended = from.ended || !who.mayUse(r.name, e.now()) || r.endedBefore(who, from, x)
	for range 3 { // another request may be learning the same token
		var tokens []Token
		if tokens, err = r.unrecorded(ctx, who, x, access, refresh); err != nil {
			return err
		}
		if from.parent != nil && !from.ended {
			if err = e.store.ExtendSession(ctx, r.followedExtension(from.parent, x, tokens)); errors.Is(err, ErrNotFound) {
				from.ended = true
				continue
			}
		} else if len(tokens) > 0 {
			err = e.store.CreateSession(ctx, r.learnedSession(who, x, from, tokens))
		}
		if !errors.Is(err, ErrDuplicate) {
			break
		}
	}
	e.noteGrowth(who.Subject)
	return notFoundAs(err, errNotLearned)
}

// unrecorded returns the records of those tokens that are new to us.
func (r *Realm) unrecorded(ctx context.Context, who learned, x *Exchange, access, refresh string) (tokens []Token, err error) {
	e := r.engine
	accessRecord, _ := r.foreign(access, AccessToken)
	for kind, text := range map[TokenKind]string{AccessToken: access, RefreshToken: refresh} {
		token, usable := r.foreign(text, kind)
		if !usable || !r.spec(kind).exists() {
			continue
		}
		if kind == RefreshToken {
			token.Pair = accessRecord.Hash
		}
		if lifetime := r.spec(kind).Lifetime; token.ExpiresAt.IsZero() && lifetime > 0 {
			token.ExpiresAt = e.now().Add(lifetime).Truncate(time.Second)
		}
		if kind == AccessToken && r.scheme.Access.Opaque != nil {
			token.ExpiresAt = cmp.Or(x.ExpiresAt, token.ExpiresAt)
		}
		_, known, err := e.stages.ForeignToken(ctx, token.Hash)
		if err != nil {
			return nil, err
		}
		if known {
			continue
		}
		// We may have issued the same claims, or have adopted the token by its signature.
		if _, err = e.store.FindToken(ctx, token.Hash); err == nil {
			err = e.stages.NoteForeignToken(ctx, r.name, who.Subject, token)
		} else if errors.Is(err, ErrNotFound) {
			tokens, err = append(tokens, token), nil
		}
		if err != nil {
			return nil, err
		}
	}
	return tokens, nil
}

func (r *Realm) followedExtension(parent *Identity, x *Exchange, tokens []Token) Extension {
	extension := Extension{SessionID: parent.sessionID, Add: tokens, ExpiresAt: parent.ExpiresAt}
	switch {
	case x.SpendsRefresh:
		extension.Spend = &parent.hash
	case r.scheme.Sliding && r.scheme.Refresh.Lifetime > 0:
		extension.ExpiresAt = r.engine.now().Add(r.scheme.Refresh.Lifetime)
		extension.Prolong = &Token{Hash: parent.hash, ExpiresAt: extension.ExpiresAt}
	}
	if x.EndsToken {
		extension.End = &parent.pair
	}
	extension.ExpiresAt = lastExpiry(append([]Token{{ExpiresAt: extension.ExpiresAt}}, tokens...))
	return extension
}

func (r *Realm) learnedSession(who learned, x *Exchange, from lineage, tokens []Token) NewSession {
	now := r.engine.now()
	session := Session{
		ID: NewULID(now), Subject: who.Subject, Realm: r.name, UserID: who.id, Note: learnedNote, Revoked: from.ended,
		CreatedAt: cmp.Or(from.issuedAt, now), ExpiresAt: lastExpiry(tokens),
	}
	if from.ended && session.ExpiresAt.IsZero() {
		session.ExpiresAt = now // so that it is purged
	}
	if r.scheme.Access.Opaque != nil && !r.scheme.Refresh.exists() {
		tokens[0].ExpiresAt = time.Time{} // see start
	}
	return NewSession{Session: session, Tokens: tokens, Epoch: who.Epoch, IsLogin: x.Act == ActLogin && !from.ended}
}
