package stages

import (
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
