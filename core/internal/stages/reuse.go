package stages

import (
	"context"
	"strings"

	"github.com/authglot/authglot/core/internal/model"
)

// seemsAnotherPerson says whether all the names under a counted id have changed unseen.
// Some databases give a deleted user's number to the next one, and nothing else would show it.
func (r *Rules) seemsAnotherPerson(x *Exchange, user learned) bool {
	_, counted := user.id.Integer()
	if !counted || !r.api.ShowsIDs || !x.showsPresentNames() || x.Act == ActEdit {
		return false
	}
	changed := false
	for field, shown := range shownNames(x) {
		_, known := r.namesOf(user.Account, field)
		name := textOf(shown)
		// A server may take an address where we expect a username.
		isAlike := name != "" && *known != "" && strings.Contains(name, "@") == strings.Contains(*known, "@")
		if r.goesBy(&user.User, name) {
			return false
		}
		changed = changed || isAlike
	}
	return changed
}

// reassign gives a user's id to a new one, who inherits nothing. Only a block, a lock or a revocation
// stays with the id, or a rename would lift it.
func (r *Rules) reassign(ctx context.Context, earlier learned) error {
	r.Note(FoundSharedID, earlier.id.Text)
	if r.isBlockedHere(earlier.Account) {
		return errShutOut
	}
	if err := r.engine.Locked(ctx, earlier.Subject); err != nil {
		return err
	}
	move := model.Reassignment{Realm: r.api.Name, ID: earlier.id, From: earlier.Subject, To: r.newAccount()}
	move.To.RevokedAt = earlier.RevokedAt
	if r.api.Tokens[model.AccessToken].IsJWT { // it names only the id, so the old server may take an earlier one for the new user's
		move.TrustedFrom = r.engine.Now()
	}
	defer r.engine.Changed(earlier.Subject)
	if err := r.store.ReassignID(ctx, move); err != nil {
		return model.NotFoundAs(err, nil) // another request was quicker
	}
	r.engine.Record(ctx, model.EventLearned, &move.To.User, "id "+earlier.id.Text+" was "+r.label(&earlier.User)+"'s")
	return nil
}
