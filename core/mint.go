package core

import (
	"time"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/internal/signing"
)

func (r *Realm) mint(kind TokenKind, lifetime time.Duration, o order, minting Minting) (string, Token, error) {
	spec, token := r.spec(kind), Token{Kind: kind, Scope: o.scope, Client: o.client}
	if lifetime > 0 || spec.Claims != nil && !spec.Whole {
		// Clients are told whole seconds, and what they are told must be true.
		token.ExpiresAt = minting.Now.Add(lifetime).Truncate(time.Second)
	}
	if spec.Claims == nil {
		text := spec.Opaque()
		token.Hash = spec.Shape.Hash(text)
		token.Tag, _ = spec.Shape.Split(text)
		return text, token, nil
	}
	key, err := r.signingKey()
	if err != nil {
		return "", token, err
	}
	minting.UserID, minting.ExpiresAt = o.userID, token.ExpiresAt
	claims := spec.Claims(minting)
	if !spec.Whole {
		claims["exp"], claims[r.scheme.UserClaim] = token.ExpiresAt.Unix(), o.userID
	}
	audience := r.audience(kind)
	if o.unsigned {
		audience = signing.Nobody
	}
	// A token that has only a name must be known for ours also once its record has gone: see loadUnrecorded.
	distinct := o.distinct || o.unsigned || spec.Repeats || r.goesByName() && len(r.static) > 0
	text, err := r.forms[kind].sign(claims, key, audience, distinct)
	if err != nil {
		return "", token, err
	}
	token.Hash = HashJWT(text)
	if o.unsigned {
		token.Proof = HashToken(text)
	} else if kind == RefreshToken && r.admitsRefresh() {
		// This leaves a trace, or once it is spent it would pass for the old server's.
		token.Proof = model.ProofOfOurs(text)
	}
	return text, token, nil
}
