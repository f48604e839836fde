package stages

import (
	"context"
	"encoding/json"
	"time"

	"github.com/authglot/authglot/core/internal/model"
)

// claimed is what an old server's JWT says, whatever its algorithm. It counts only once that server has issued or accepted it.
type claimed struct {
	id                  model.ID
	name, scope         string
	issuedAt, expiresAt time.Time
	all                 map[string]any
}

func (r *Rules) claimsOf(token string) (c claimed) {
	claims := model.ClaimsOf(token)
	switch id := model.ClaimAt(claims, r.api.UserClaim).(type) {
	case string:
		c.id = model.ID{Text: id}
	case json.Number:
		c.id = model.ID{Text: id.String(), Numeric: true}
	}
	c.name, _ = model.ClaimAt(claims, r.api.NameClaim).(string)
	c.scope, _ = claims["scope"].(string)
	c.issuedAt, _ = model.ClaimTime(claims[r.api.IssuedClaim])
	c.expiresAt, _ = model.ClaimTime(claims["exp"])
	c.all = claims
	return c
}

// lineageOf is for a token whose issue we have not seen.
func (r *Rules) lineageOf(t *presented, ended bool) lineage {
	claims := r.claimsOf(t.text)
	from := lineage{issuedAt: claims.issuedAt, name: claims.name, ended: ended}
	if from.issuedAt.IsZero() {
		from.issuedAt = model.IssueByExpiry(claims.expiresAt, r.api.Tokens[t.record.Kind].UndatedLifetime, r.engine.Now())
	}
	return from
}

// precedesHold says whether a token is older than its user's hold on the id in it, or on the name if it has no id.
func (r *Rules) precedesHold(ctx context.Context, user learned, from lineage) (bool, error) {
	if r.api.UserClaim != "" || from.name == "" {
		return !user.trustedFrom.IsZero() && from.issuedAt.Unix() < user.trustedFrom.Unix(), nil
	}
	movedAt, _, trustedFrom, err := r.store.FindHold(ctx, r.api.Name, user.Subject, from.name)
	return model.MayPrecede(from.issuedAt, movedAt) || from.issuedAt.Unix() < trustedFrom.Unix(), err
}
