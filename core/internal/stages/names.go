package stages

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/authglot/authglot/core/internal/model"
)

// shownNames yields the username and the address of an answer. Each is nil if it is not shown.
func shownNames(x *Exchange) iter.Seq2[model.Field, *string] {
	return func(yield func(model.Field, *string) bool) {
		if yield(model.ByUsername, x.Profile.Username) {
			yield(model.ByEmail, x.Profile.Email)
		}
	}
}

// namesOf returns one of a user's names here, and at the old server.
func (r *Rules) namesOf(account *model.Account, field model.Field) (here, there *string) {
	origin := &model.Origin{Username: account.Username, Email: account.Email}
	if i := model.OriginIn(&account.User, r.api.Name); i >= 0 {
		origin = &account.Origins[i]
	}
	if field == model.ByUsername {
		return &account.Username, &origin.Username
	}
	return &account.Email, &origin.Email
}

// nameEdits follows renames. A name that is another user's here stays theirs: this user then has it only at the old server.
func (r *Rules) nameEdits(ctx context.Context, x *Exchange, account *model.Account) (changes edits, err error) {
	if !r.cameFromHere(&account.User) {
		changes = append(changes, func(a *model.Account) {
			if !r.cameFromHere(&a.User) {
				a.Origins = append(a.Origins, model.Origin{Realm: r.api.Name, Username: a.Username, Email: a.Email})
			}
		})
	}
	for field, shown := range shownNames(x) {
		if shown == nil || !r.isUsable(field, *shown) {
			continue
		}
		name := *shown
		here, there := r.namesOf(account, field)
		// Where tokens carry the name, its spelling counts. Elsewhere it may be only as the user happened to type it.
		isRespelled := model.Fold(name) == model.Fold(*there) || name == x.Name && looseName(name) == looseName(*there)
		same := name == *there || r.api.NameClaim == "" && isRespelled
		if same && (*here != "" || name == "") {
			continue
		}
		granted, err := r.claimName(ctx, x, account, field, name)
		if err != nil {
			return nil, err
		}
		if same && granted == "" {
			continue
		}
		changes = append(changes, func(a *model.Account) {
			a.Origins = slices.Clone(a.Origins)
			here, there := r.namesOf(a, field)
			*here, *there = granted, name
			a.OwnEmail = a.OwnEmail || field == model.ByEmail && (x.Act == ActRegister || x.Act == ActEdit)
		})
	}
	return changes, nil
}

func (r *Rules) isUsable(field model.Field, name string) bool {
	probe := &model.Account{}
	probed, _ := r.namesOf(probe, field)
	*probed = name
	return name == "" || probe.Validate() == nil
}

// claimName returns a name that the old server gives a user if they may have it here too. If not, it reports a conflict.
func (r *Rules) claimName(ctx context.Context, x *Exchange, account *model.Account, field model.Field, name string) (granted string, err error) {
	if name == "" {
		return "", nil
	}
	holder, err := r.store.FindUser(ctx, field, name)
	switch {
	case errors.Is(err, model.ErrNotFound):
		free, err := r.freeName(ctx, account, name)
		if free || err != nil {
			return name, err
		}
	case err != nil || holder.Subject == account.Subject:
		return name, err
	}
	r.Note(FoundConflict, name)
	if holder == nil && r.api.NameClaim != "" { // a user who was renamed here has it in their tokens
		holder, err = r.formerHolder(ctx, name)
		if err != nil {
			return "", ignoreRefusal(err)
		}
	}
	if holder == nil || holder.Subject == account.Subject {
		return "", nil
	}
	isNewUser := account.Name() == "" && account.LastLoginAt.IsZero()
	if isNewUser && field == r.api.LoginBy && holder.Allows(r.api.Name) && r.isBlockedHere(holder) {
		return "", errShutOut // the operator has blocked this name
	}
	return "", r.followLostName(ctx, x, holder, field, name)
}

// followLostName follows a user whose name the old server shows under another id. They have lost it there unseen.
func (r *Rules) followLostName(ctx context.Context, x *Exchange, holder *model.Account, field model.Field, name string) error {
	if _, there := r.namesOf(holder, field); *there != name || !r.cameFromHere(&holder.User) {
		return nil
	}
	defer r.engine.Changed(holder.Subject)
	if name == r.claimsOf(x.NewToken).name { // their tokens would now open the other user's data
		if err := r.store.RefuseHash(ctx, r.api.Name, holder, x.Began, true); err != nil {
			return err
		}
	}
	// Only a name to log in by is sure to be one user's alone.
	isCertain := field == r.api.LoginBy && x.showsPresentNames() && !x.Unproven && len(x.FurtherFields) == 0
	if !isCertain || r.isBlockedHere(holder) || r.Owns(&holder.User) || !slices.Equal(holder.Realms, []string{r.api.Name}) {
		return nil
	}
	_, err := r.updateUser(ctx, holder.Subject, func(a *model.Account) {
		here, there := r.namesOf(a, field)
		*here, *there = "", ""
	})
	return model.NotFoundAs(err, nil)
}

// freeName lifts the reservation of a name that we saw another user give up. The tokens in which they still have it end.
func (r *Rules) freeName(ctx context.Context, account *model.Account, name string) (free bool, err error) {
	reserved, err := r.store.NameIsReserved(ctx, name, account.Subject)
	if reserved {
		err = errors.Join(r.store.ReleaseName(ctx, r.api.Name, name, r.api.NameClaim != ""), r.engine.Sync(ctx))
		if err == nil {
			reserved, err = r.store.NameIsReserved(ctx, name, account.Subject)
		}
	}
	if err != nil || reserved {
		return false, err
	}
	r.Settle(FoundConflict, name)
	return true, nil
}

// visibleName is a name without the control characters and outer spaces that servers strip.
func visibleName(name string) string {
	isHidden := func(c rune) bool { return unicode.In(c, unicode.Cc, unicode.Cf) }
	return strings.TrimSpace(string(slices.DeleteFunc([]rune(norm.NFKC.String(name)), isHidden)))
}

// looseName is a name as the most forgiving server reads it: MySQL ignores accents too.
func looseName(name string) string {
	isAccent := func(c rune) bool { return unicode.Is(unicode.Mn, c) }
	return model.Fold(string(slices.DeleteFunc([]rune(norm.NFKD.String(visibleName(name))), isAccent)))
}

// goesBy says whether the old server may take a name for one of the user's.
func (r *Rules) goesBy(user *model.User, name string) bool {
	username, email := user.KnownAs(r.api.Name)
	return name != "" && slices.ContainsFunc([]string{username, email, user.Username, user.Email}, func(own string) bool {
		return looseName(own) == looseName(name)
	})
}
