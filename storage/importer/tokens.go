package importer

import (
	"cmp"
	"context"
	"fmt"
	"slices"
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

// knownTokens is [storage.Store.KnownTokens], and also knows those that were imported once and are gone by now: someone meant them to be.
func (p *planner) knownTokens(ctx context.Context, hashes []core.TokenHash) (map[core.TokenHash]*storage.HeldToken, error) {
	known, err := p.store.KnownTokens(ctx, hashes)
	if err != nil || len(hashes) == 0 {
		return known, err
	}
	prints := make([]storage.Fingerprint, len(hashes))
	for i, hash := range hashes {
		prints[i] = fingerprintOf(hash)
	}
	traces, err := p.store.Imported(ctx, prints)
	for i, hash := range hashes {
		if _, wasImported := traces[prints[i]]; wasImported && known[hash] == nil {
			known[hash] = nil
		}
	}
	return known, err
}

// settleToken revises those of a row's tokens that are on record, and adds the others.
func (p *planner) settleToken(ctx context.Context, r *row, stored *existing, batch *storage.Batch) error {
	t := r.token
	owner := stored.byUsername[core.Fold(t.ownerName)]
	if t.ownerID != "" {
		owner = stored.byID[[2]string{p.Realm, t.ownerID}]
	}
	var fresh []core.Token
	var siblings []*storage.HeldToken
	for _, token := range t.tokens {
		if p.Sync {
			p.seenTokens.add(string(token.Hash[:]))
		}
		held, known := stored.tokens[token.Hash]
		switch {
		case known:
			p.knowsAToken = true
			p.reviseToken(t, token, held, owner, batch)
			siblings = append(siblings, held)
		case !p.hasPassed(token.ExpiresAt):
			token.HeardAt = cmp.Or(token.HeardAt, longAgo)
			fresh = append(fresh, token)
		}
	}
	if len(fresh) == 0 {
		return nil
	}
	if owner != nil {
		if session, isKnown := stored.devices[deviceKey{owner.Subject, fresh[0].Tag}]; isKnown {
			siblings = append(siblings, session)
		}
	}
	return p.addTokens(ctx, t, fresh, siblings, owner, stored, batch)
}

func (p *planner) hasPassed(expiry time.Time) bool { return !expiry.IsZero() && !p.Now.Before(expiry) }

// reviseToken makes a token that is on record as the source has it.
func (p *planner) reviseToken(t *legacyToken, token core.Token, held *storage.HeldToken, owner *storage.Person, batch *storage.Batch) {
	if !p.Sync || held == nil || owner == nil || owner.Subject != held.Subject || p.keepsTokensOf(&owner.User) {
		p.report.Unchanged++
		return
	}
	// The traffic may not show what a token is limited to. That never changes, so the source's time does not matter.
	label := storage.TokenLabel{
		Hash: held.Hash, Subject: held.Subject,
		Scope: cmp.Or(token.Scope, held.Scope), Client: cmp.Or(token.Client, held.Client), Tag: cmp.Or(token.Tag, held.Tag),
	}
	hasNewLabel := label.Scope != held.Scope || label.Client != held.Client || label.Tag != held.Tag
	if hasNewLabel {
		batch.Labels = append(batch.Labels, label)
	}
	hasNewState := p.hasNewState(t, token, held, &owner.User)
	// A digest outranks the older words on its device's tokens, so it needs the time of the latest source that has it.
	isConfirmed := token.Digest != "" && !held.Refused && held.HeardAt.Before(p.AsOf)
	if hasNewState || isConfirmed {
		batch.Tokens = append(batch.Tokens, storage.TokenWord{
			Hash: held.Hash, Subject: held.Subject, SessionID: held.SessionID, AsOf: p.AsOf,
			Ended: t.session.Disabled, ExpiresAt: t.expiryOf(token), IsOwnExpiry: t.hasOwnExpiries,
		})
	}
	if !hasNewLabel && !hasNewState {
		p.report.Unchanged++
		return
	}
	p.report.TokensRevised++
	p.foretell(owner.Name(), "a token takes the source's state and expiry")
}

// hasNewState says whether the source outranks what we hold of a token's state and expiry, and differs from it.
func (p *planner) hasNewState(t *legacyToken, token core.Token, held *storage.HeldToken, owner *core.User) bool {
	expiry := t.expiryOf(token)
	hasEnded := t.session.Disabled || p.hasPassed(expiry)
	isAnsweredHere := p.owns(owner) || p.stage == ""
	switch {
	case held.HeardAt.After(p.AsOf):
		return false
	case t.hasOwnExpiries && isAnsweredHere: // a refresh here may have cut its life short
		return !held.Refused && !expiry.IsZero() && (held.ExpiresAt.IsZero() || expiry.Before(held.ExpiresAt))
	case held.Refused:
		return !hasEnded
	}
	return t.session.Disabled || held.ExpiresAt.Unix() != expiry.Unix()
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

// addTokens stores a login's new tokens. If its siblings are on record, they join their session, and share their fate.
func (p *planner) addTokens(ctx context.Context, t *legacyToken, fresh []core.Token, siblings []*storage.HeldToken,
	owner *storage.Person, stored *existing, batch *storage.Batch,
) error {
	planned, isPlanned := p.planned[t.ownerID]
	if owner != nil && !isPlanned && p.isOutdated(t, stored.tokenOwners[owner.Subject]) {
		p.report.TokensOutdated++
		p.foretell(owner.Name(), "a token is left out, because of what was done here")
		return nil
	}
	if isPlanned {
		owner = &storage.Person{IDs: map[string]core.ID{p.Realm: {Text: t.ownerID, Numeric: planned.numericID}}}
		owner.Subject, owner.Epoch, owner.RevokedAt = planned.subject, planned.epoch, planned.revokedAt
	}
	if owner == nil && !p.mixed { // beside their users, old servers leave the tokens of deleted ones behind
		return fmt.Errorf("its user is not in %s: import the users first", p.Realm)
	}
	if owner == nil || p.hasEndedHere(t, siblings, owner) {
		p.report.PassedOver++
		return nil
	}
	if len(siblings) > 0 {
		addition := core.Extension{SessionID: siblings[0].SessionID, Add: fresh, ExpiresAt: t.session.ExpiresAt}
		batch.Additions = append(batch.Additions, storage.Addition{Subject: owner.Subject, Extension: addition})
	} else if err := p.addSession(ctx, t, fresh, owner, batch); err != nil {
		return err
	}
	for _, token := range fresh {
		batch.Traces = append(batch.Traces, storage.Trace{Fingerprint: fingerprintOf(token.Hash)})
		p.report.Tokens++
		p.foretell(cmp.Or(owner.Name(), "id "+t.ownerID), "a token is added")
	}
	return nil
}

// hasEndedHere says whether we know of a login's end, which the source does not.
func (p *planner) hasEndedHere(t *legacyToken, siblings []*storage.HeldToken, owner *storage.Person) bool {
	if !owner.RevokedAt.IsZero() && !t.session.CreatedAt.After(owner.RevokedAt) {
		return true
	}
	return slices.ContainsFunc(siblings, func(held *storage.HeldToken) bool {
		return held == nil || held.Subject != owner.Subject || held.Refused && held.HeardAt.After(p.AsOf)
	})
}

func (p *planner) addSession(ctx context.Context, t *legacyToken, tokens []core.Token, owner *storage.Person, batch *storage.Batch) (err error) {
	session := t.session
	session.ID, session.Subject, session.CreatedAt = core.NewULID(p.Now), owner.Subject, cmp.Or(session.CreatedAt, p.Now)
	var hasID bool
	session.UserID, hasID = owner.IDs[p.Realm]
	if !hasID && !p.DryRun {
		if session.UserID, err = p.store.EnsureID(ctx, owner.Subject, p.Realm, p.Scheme.IDs); err != nil {
			return err
		}
	}
	batch.Sessions = append(batch.Sessions, core.NewSession{Session: session, Tokens: tokens, Epoch: owner.Epoch})
	return nil
}
