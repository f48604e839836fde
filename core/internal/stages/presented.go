package stages

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/authglot/authglot/core/internal/model"
)

const maxTokenBytes = 8 << 10

// recordOf returns the record for a token of the old server. It is false for what cannot be a live one.
func (r *Rules) recordOf(text string, kind model.TokenKind) (record model.Token, plausible bool) {
	form, exists := r.api.Tokens[kind]
	record = model.Token{Hash: form.Shape.Hash(text), Kind: kind, Proof: form.Shape.Hash(text)}
	record.Tag, _ = form.Shape.Split(text)
	isOdd := func(c rune) bool { return c <= ' ' || c > '~' }
	plausible = exists && text != "" && len(text) <= maxTokenBytes && !strings.ContainsFunc(text, isOdd)
	if !form.IsJWT {
		return record, plausible
	}
	claims := r.claimsOf(text)
	record.Hash, record.ExpiresAt, record.Scope = model.HashJWT(text), claims.expiresAt, claims.scope
	if jti, _ := claims.all["jti"].(string); model.Storable(jti) {
		record.Tag = jti
	}
	namesUser := claims.id.Text != "" || claims.name != ""
	return record, plausible && namesUser && model.HasMarks(claims.all, form.Marks) && !model.Reached(claims.expiresAt, r.engine.Now())
}

// presented is all that we know of a token that a client has shown.
type presented struct {
	text      string
	record    model.Token // as it would be stored
	plausible bool        // it may be a live token of the old server
	holder    *Holder     // nil if the engine does not recognise it
	verdict   error       // the engine's own
	ours      bool        // the engine has issued it
	own       bool        // the engine owns its holder's account
	// endedHere is the refusal of a token that was revoked here, or whose user is blocked here. No old server can lift it.
	endedHere error
	// recordedFor is the subject of a record under the token's hash that the engine's verdict has not gone by.
	recordedFor string
}

// deciding returns the token on which the old server's answer to a request rests.
func (r *Rules) deciding(x *Exchange) (string, model.TokenKind) {
	if x.RefreshToken != "" || x.Act == ActRefresh && r.hasRefreshTokens() {
		return x.RefreshToken, model.RefreshToken
	}
	return x.Token, model.AccessToken
}

// lookUpDeciding looks up that token. Where one field may hold either kind, it is a refresh token only if we know it as one.
func (r *Rules) lookUpDeciding(ctx context.Context, x *Exchange) (*presented, error) {
	text, kind := r.deciding(x)
	t, err := r.lookUp(ctx, text, kind)
	if err != nil || t.holder != nil || kind == model.AccessToken || x.Token != text {
		return t, err
	}
	return r.lookUp(ctx, text, model.AccessToken)
}

func (r *Rules) hasRefreshTokens() bool {
	_, has := r.api.Tokens[model.RefreshToken]
	return has
}

func (t *presented) isGood() bool   { return t.verdict == nil }
func (t *presented) hasEnded() bool { return t.endedHere != nil }

func (t *presented) isOnRecord() bool { return t.holder != nil && t.holder.SessionID != "" }

func (r *Rules) lookUp(ctx context.Context, text string, kind model.TokenKind) (*presented, error) {
	t, err := r.lookUpOnce(ctx, text, kind)
	if err != nil || t.recordedFor == "" {
		return t, err
	}
	// Another request or instance may have learned this very token since the engine looked for it.
	isLearned, err := r.hasProof(ctx, t.record)
	if err != nil || !isLearned {
		return t, err
	}
	r.engine.Changed(t.recordedFor)
	return r.lookUpOnce(ctx, text, kind)
}

func (r *Rules) hasProof(ctx context.Context, token model.Token) (bool, error) {
	proof, _, err := r.store.ForeignToken(ctx, token.Hash)
	return proof == token.Proof, err
}

func (r *Rules) lookUpOnce(ctx context.Context, text string, kind model.TokenKind) (*presented, error) {
	t := &presented{text: text, verdict: model.ErrNoToken}
	if text == "" {
		return t, nil
	}
	t.record, t.plausible = r.recordOf(text, kind)
	t.holder, t.verdict = r.engine.Judge(ctx, text, kind)
	if err := ignoreRefusal(t.verdict); err != nil {
		return nil, err
	}
	if t.holder != nil && (t.holder.Revoked || !r.mayUse(&t.holder.User)) {
		t.endedHere = t.verdict
	}
	t.own = t.holder != nil && r.Owns(&t.holder.User)
	switch {
	case r.store == nil:
		return t, nil
	case !t.isOnRecord():
		return t, r.lookForTraces(ctx, t)
	case kind == model.AccessToken && t.holder.Token.Pair != model.TokenHash{}: // it is translated, or stands in
		t.ours = true
	case t.holder.Token.HeardAt.IsZero():
		proof, foreign, err := r.store.ForeignToken(ctx, t.record.Hash)
		t.ours = !foreign || proof == model.ProofOfOurs(text)
		return t, err
	}
	return t, nil
}

// lookForTraces finds a known token behind one that the engine does not recognise. The old server may take
// other spellings for it: MySQL ignores case, and many libraries are lenient with a JWT's signature.
func (r *Rules) lookForTraces(ctx context.Context, t *presented) error {
	spellings := []string{t.text}
	if !r.api.Tokens[t.record.Kind].IsJWT {
		spellings = slices.Compact(append(spellings, strings.ToLower(t.text), strings.ToUpper(t.text)))
	}
	for _, spelling := range spellings {
		record, _ := r.recordOf(spelling, t.record.Kind)
		stored, ended, err := r.traceOf(ctx, record.Hash)
		if err != nil {
			return err
		}
		if ended {
			t.endedHere = cmp.Or(t.endedHere, model.ErrTokenRevoked)
		}
		if stored != nil {
			t.plausible, t.recordedFor = false, stored.User.Subject
		}
	}
	return nil
}

// traceOf returns a token's record or nil, and whether it has ended here. Of one that was ended long ago, only a trace is left.
func (r *Rules) traceOf(ctx context.Context, hash model.TokenHash) (stored *model.TokenRecord, ended bool, err error) {
	// The trace is read first. It is written with the record, so a token that is just being learned does not look ended.
	_, hasTrace, err := r.store.ForeignToken(ctx, hash)
	if err != nil {
		return nil, false, err
	}
	stored, err = r.store.FindToken(ctx, hash)
	if errors.Is(err, model.ErrNotFound) {
		return nil, hasTrace, nil
	}
	if err != nil {
		return nil, false, err
	}
	blocked := !stored.User.Allows(stored.Session.Realm) || !stored.User.Active(r.engine.Now())
	return stored, blocked || stored.Session.Revoked || stored.Session.Disabled, nil
}

// EndedHere says whether an access token was revoked here, or its user is blocked here.
func (r *Rules) EndedHere(ctx context.Context, token string) (bool, error) {
	t, err := r.lookUp(ctx, token, model.AccessToken)
	if err != nil {
		return false, err
	}
	isDeleted := errors.Is(t.verdict, model.ErrUserUnknown) && !r.HasOldServer() // or else it may be a user whom we have not met
	return t.hasEnded() || isDeleted, nil
}

// WasLearned says whether this very JWT came from the old server, signature and all.
func (r *Rules) WasLearned(ctx context.Context, token string) (bool, error) {
	if claims := r.claimsOf(token); claims.id.Text == "" && claims.name == "" {
		return false, nil
	}
	return r.hasProof(ctx, model.Token{Hash: model.HashJWT(token), Proof: model.HashToken(token)})
}
