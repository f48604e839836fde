package core

import (
	"context"
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// jwtListStore is a store that keeps an old database's lists of revoked and of accepted JWTs.
type jwtListStore interface {
	RulesOutJWT(ctx context.Context, realm, userID, jti string, goodAt time.Time) (bool, error)
}

// applyJWTLists refuses an old server's JWT that its database has ruled out. The token is not
// ended, so an old server that still runs is asked, and may say yes.
func (r *Realm) applyJWTLists(ctx context.Context, who *Identity, token string) (err error) {
	store, hasLists := r.engine.store.(jwtListStore)
	if !hasLists || who.ended || who.refused {
		return nil
	}
	jti, _ := model.ClaimsOf(token)["jti"].(string)
	if jti == "" {
		return nil
	}
	goodAt := who.heardAt
	if who.loginAt.After(goodAt) {
		goodAt = who.loginAt
	}
	who.refused, err = store.RulesOutJWT(ctx, r.name, who.UserID.Text, jti, goodAt)
	return err
}

// escapesSync says whether a record may be of an old server's JWT that a sync cannot find in its lists, since it lacks the jti.
func (r *Realm) escapesSync(record *TokenRecord) bool {
	token := &record.Token
	mayBeTheirs := !token.HeardAt.IsZero() || token.Kind == RefreshToken && r.admitsRefresh()
	return r.spec(token.Kind).Claims != nil && token.Tag == "" && mayBeTheirs && r.Owns(&record.User)
}
