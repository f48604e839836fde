package importer

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// tokenOwner is what a token needs of a user who is not stored yet.
type tokenOwner struct {
	subject   string
	epoch     int64
	revokedAt time.Time
	numericID bool
}

// remember notes which user a row becomes, for the tokens that follow.
func (p *planner) remember(row, user *storage.Person) {
	if id, has := row.IDs[p.Realm]; has && p.mixed {
		p.planned[id.Text] = tokenOwner{user.Subject, user.Epoch, user.RevokedAt, id.Numeric}
	}
}

// longAgo marks an imported token as the old server's, on which that has yet to speak.
var longAgo = time.UnixMicro(1)

// reviseToken makes a token that is on record as good as the source has it, unless the old server has spoken on it since.
func (p *planner) reviseToken(t *legacyToken, held *storage.HeldToken, owner *storage.Person, batch *storage.Batch) {
	isAsItWas := held == nil || !held.Refused && held.ExpiresAt.Unix() == t.session.ExpiresAt.Unix() && !t.session.Disabled
	if !p.Sync || isAsItWas || held.Refused && t.session.Disabled || held.HeardAt.After(p.AsOf) ||
		owner == nil || owner.Subject != held.Subject || p.keepsTokensOf(&owner.User) {
		p.report.Unchanged++
		return
	}
	batch.Tokens = append(batch.Tokens, storage.TokenWord{
		Hash: held.Hash, Subject: held.Subject, SessionID: held.SessionID, AsOf: p.AsOf, Ended: t.session.Disabled, ExpiresAt: t.session.ExpiresAt,
	})
	p.report.TokensRevised++
	p.foretell(owner.Name(), "a token takes the source's state and expiry")
}

// isOutdated says whether a new token should have ended, or never begun, because of something that its old server has not seen.
func (p *planner) isOutdated(t *legacyToken, owner *storage.Former) bool {
	if owner == nil {
		return false
	}
	hasEnded := t.session.CreatedAt.Before(owner.TrustedFrom)
	hasNewPassword := p.owns(&owner.User) && owner.SetHere()&core.DetailPassword != 0
	isAfterSwitch := p.hasSwitched() && t.session.CreatedAt.After(p.stageSince)
	return hasEnded || hasNewPassword || isAfterSwitch
}

func (p *planner) settleToken(ctx context.Context, r *row, stored *existing, batch *storage.Batch) (added bool, err error) {
	t := r.token
	if p.Sync {
		p.seenTokens.add(string(t.token.Hash[:]))
	}
	owner := stored.byUsername[core.Fold(t.ownerName)]
	if t.ownerID != "" {
		owner = stored.byID[[2]string{p.Realm, t.ownerID}]
	}
	if held, known := stored.tokens[t.token.Hash]; known || r.before != nil { // even if it is gone by now: someone meant it to be
		p.knowsAToken = true
		p.reviseToken(t, held, owner, batch)
		return false, nil
	}
	_, isPlanned := p.planned[t.ownerID]
	if owner != nil && !isPlanned && p.isOutdated(t, stored.tokenOwners[owner.Subject]) {
		p.report.TokensOutdated++
		p.foretell(owner.Name(), "a token is left out, because of what was done here")
		return false, nil
	}
	if planned, has := p.planned[t.ownerID]; has {
		owner = &storage.Person{IDs: map[string]core.ID{p.Realm: {Text: t.ownerID, Numeric: planned.numericID}}}
		owner.Subject, owner.Epoch, owner.RevokedAt = planned.subject, planned.epoch, planned.revokedAt
	}
	switch {
	case owner == nil && p.mixed: // old servers leave the tokens of deleted users behind
		p.report.PassedOver++
		return false, nil
	case owner == nil:
		return false, fmt.Errorf("its user is not in %s: import the users first", p.Realm)
	case !owner.RevokedAt.IsZero() && !t.session.CreatedAt.After(owner.RevokedAt):
		p.report.PassedOver++
		return false, nil
	}
	var has bool
	if t.session.UserID, has = owner.IDs[p.Realm]; !has && !p.DryRun {
		if t.session.UserID, err = p.store.EnsureID(ctx, owner.Subject, p.Realm, p.Scheme.IDs); err != nil {
			return false, err
		}
	}
	t.session.ID, t.session.Subject, t.session.CreatedAt = core.NewULID(p.Now), owner.Subject, cmp.Or(t.session.CreatedAt, p.Now)
	t.token.HeardAt = longAgo
	batch.Sessions = append(batch.Sessions, core.NewSession{Session: t.session, Tokens: []core.Token{t.token}, Epoch: owner.Epoch})
	p.report.Tokens++
	p.foretell(cmp.Or(owner.Name(), "id "+t.ownerID), "a token is added")
	return true, nil
}
