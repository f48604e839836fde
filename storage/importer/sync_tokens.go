package importer

import (
	"cmp"
	"context"
	"slices"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// kindsInSource returns the kinds of which the source holds every live token.
func (p *planner) kindsInSource() []core.TokenKind {
	switch {
	case p.in.tokenKinds != nil:
		return p.in.tokenKinds
	case p.Scheme.Access.Opaque != nil:
		return []core.TokenKind{core.AccessToken}
	}
	return []core.TokenKind{core.RefreshToken}
}

func (p *planner) signedKinds() (kinds []core.TokenKind) {
	if p.Scheme.Access.Claims != nil {
		kinds = append(kinds, core.AccessToken)
	}
	if p.Scheme.Refresh.Claims != nil {
		kinds = append(kinds, core.RefreshToken)
	}
	return kinds
}

func (p *planner) isMissingToken(t *storage.HeldToken) bool {
	if hasTaggedTokens(p.Scheme) && t.Digest == "" { // the engine compares it with its device's digests when it comes
		return !p.seenTokens.has(deviceMark(t.UserID, t.Tag))
	}
	return !p.seenTokens.has(string(t.Hash[:]))
}

// planEndedTokens ends the old server's live tokens of some kinds that the source has ended, unless that server has spoken on them since.
func (p *planner) planEndedTokens(ctx context.Context, kinds []core.TokenKind, hasEnded func(*storage.HeldToken) bool, out *spool) error {
	stays := func(t *storage.HeldToken) bool {
		return !hasEnded(t) || t.HeardAt.After(p.AsOf) || t.KnownSince.After(p.AsOf)
	}
	for _, kind := range kinds {
		err := p.store.EachLiveToken(ctx, p.Realm, kind, func(held []*storage.HeldToken) error {
			return p.endTokens(ctx, slices.DeleteFunc(held, stays), out)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *planner) endTokens(ctx context.Context, held []*storage.HeldToken, out *spool) error {
	var subjects []string
	for _, t := range held {
		subjects = append(subjects, t.Subject)
	}
	owners, err := p.store.FormersBySubject(ctx, p.Realm, subjects)
	if err != nil {
		return err
	}
	batch := &storage.Batch{}
	for _, t := range held {
		isTheirs := !t.HeardAt.IsZero()
		if !isTheirs {
			if _, isTheirs, err = p.store.ForeignToken(ctx, t.Hash); err != nil {
				return err
			}
		}
		if owner := owners[t.Subject]; isTheirs && owner != nil && !p.keepsTokensOf(&owner.User) {
			batch.Tokens = append(batch.Tokens, storage.TokenWord{Hash: t.Hash, Subject: t.Subject, SessionID: t.SessionID, AsOf: p.AsOf, Ended: true})
			p.report.TokensEnded++
			p.foretell(cmp.Or(owner.Name(), owner.Subject), "a token ends")
		}
	}
	return p.keep(ctx, batch, out)
}

// keepsTokensOf says whether the old database is out of date on a user's tokens: after the switch, or if authglot has been extending them.
func (p *planner) keepsTokensOf(user *core.User) bool {
	return p.hasSwitched() || p.owns(user) && p.Scheme.Sliding
}
