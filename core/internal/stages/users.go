package stages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/authglot/authglot/core/internal/model"
	"github.com/authglot/authglot/core/password"
)

var (
	errShutOut = fmt.Errorf("%w: they were deleted here, or their id or name is another's", model.ErrUserUnknown)
	// errChanged has the user looked up again, as when another request was quicker.
	errChanged      = model.ErrDuplicate
	errUnidentified = fmt.Errorf("%w: the old server has not shown whose it is", model.ErrTokenInvalid)
)

// learned is a user whom the old server has accepted.
type learned struct {
	*model.Account
	id          model.ID
	trustedFrom time.Time
}

func textOf(field *string) string {
	if field == nil {
		return ""
	}
	return *field
}

// learnUser finds the user of an accepted exchange, or creates them, and takes over what the answer says of them.
func (r *Rules) learnUser(ctx context.Context, x *Exchange) (learned, error) {
	if err := r.complete(ctx, x); err != nil {
		return learned{}, err
	}
	for range 6 { // another request may be learning the same user
		user, err := r.matchUser(ctx, x)
		switch {
		case err != nil:
		case user.Account == nil:
			user, err = r.adopt(ctx, x, user.id)
		case r.ownsLogin(user.Account):
			err = cmp.Or(r.handBack(ctx, x, user), errChanged)
		case r.seemsAnotherPerson(x, user):
			err = cmp.Or(r.reassign(ctx, user), errChanged)
		case r.blockHasEnded(ctx, x, user):
			err = cmp.Or(r.liftBlock(ctx, user), errChanged)
		default:
			user.Account, err = r.followProfile(ctx, x, user.Account)
		}
		if !errors.Is(err, model.ErrDuplicate) && !errors.Is(err, model.ErrUsernameTaken) && !errors.Is(err, model.ErrEmailTaken) {
			return user, err
		}
	}
	return learned{}, model.ErrBusy
}

// matchUser goes by the id. The account is nil for a new user.
func (r *Rules) matchUser(ctx context.Context, x *Exchange) (learned, error) {
	if !r.api.ShowsIDs {
		return r.matchByName(ctx, x)
	}
	claims := r.claimsOf(cmp.Or(x.NewToken, x.Token))
	id := cmp.Or(claims.id, x.ID)
	// Some servers find a token's user by the name in it, which may have passed to someone else.
	if id.Validate() != nil || x.ID.Text != "" && x.ID.Text != id.Text {
		return learned{}, errUnidentified
	}
	user, err := r.findByID(ctx, id)
	if err != nil || user.Account == nil {
		return user, err
	}
	hasShownName := model.HasName(&user.User, textOf(x.Profile.Username)) || model.HasName(&user.User, textOf(x.Profile.Email))
	if !r.cameFromHere(&user.User) && !hasShownName {
		r.Note(FoundConflict, "id "+id.Text+", which "+user.Name()+" has here")
		r.Note(FoundSharedID, id.Text)
		return learned{}, errShutOut
	}
	username, email := user.KnownAs(r.api.Name)
	namesThem := claims.name == "" || claims.name == username || claims.name == email || model.HasName(&user.User, claims.name)
	if namesThem || x.Act == ActLogin || x.Act == ActRegister {
		return user, nil
	}
	other, _, err := r.engine.FindByName(ctx, []model.Field{model.ByUsername, model.ByEmail}, claims.name)
	if other != nil && r.cameFromHere(&other.User) {
		return learned{}, errUnidentified
	}
	return user, err
}

func (r *Rules) findByID(ctx context.Context, id model.ID) (user learned, err error) {
	user.Account, user.id, user.trustedFrom, err = r.store.FindHolder(ctx, r.api.Name, id.Text)
	if !errors.Is(err, model.ErrNotFound) {
		return user, err
	}
	deleted, err := r.store.WasDeleted(ctx, r.api.Name, id.Text)
	if deleted {
		return learned{}, errShutOut
	}
	return learned{id: id}, err
}

// matchByName is for an API without ids. A user whose name is another's here gets that name as their id.
func (r *Rules) matchByName(ctx context.Context, x *Exchange) (learned, error) {
	name := cmp.Or(textOf(x.Profile.Username), textOf(x.Profile.Email))
	if name == "" {
		return r.matchByToken(ctx, x)
	}
	byName := model.ID{Text: "name:" + model.Fold(name)}
	if byName.Validate() != nil {
		return learned{}, errUnidentified
	}
	namesake, err := r.findByID(ctx, byName)
	if err != nil || namesake.Account != nil {
		return namesake, err
	}
	account, err := r.holderOf(ctx, name)
	switch {
	case err != nil || account == nil:
		return learned{}, err
	case r.cameFromHere(&account.User):
	case !account.Allows(r.api.Name) || account.OwnEmail:
		return namesake, nil
	case x.Password == "":
		r.Note(FoundConflict, name)
		return learned{}, errShutOut
	default:
		// The operator added them for this dialect. Only the password can show that they are the same person.
		verdict, err := r.verify(ctx, account.PasswordHash, x.Password)
		if err != nil || verdict == password.Wrong {
			return namesake, err
		}
	}
	id, err := r.store.EnsureID(ctx, account.Subject, r.api.Name, r.api.IDs)
	return learned{Account: account, id: id}, err
}

// matchByToken is for an answer that shows neither an id nor a name. It is then about the holder of the token that was sent.
func (r *Rules) matchByToken(ctx context.Context, x *Exchange) (learned, error) {
	text, kind := r.deciding(x)
	t, err := r.lookUp(ctx, text, kind)
	if err != nil || t.holder == nil || x.Unproven {
		return learned{}, cmp.Or(err, errUnidentified)
	}
	return r.findByID(ctx, t.holder.UserID)
}

// holderOf returns whoever has a name, or had it when they came from the old server.
func (r *Rules) holderOf(ctx context.Context, name string) (*model.Account, error) {
	account, err := r.store.FindUser(ctx, r.api.LoginBy, name)
	if errors.Is(err, model.ErrNotFound) {
		return r.formerHolder(ctx, name)
	}
	return account, err
}

// formerHolder returns a user for whom a name is reserved, or nil. For a deleted one it fails.
func (r *Rules) formerHolder(ctx context.Context, name string) (account *model.Account, err error) {
	subjects, err := r.store.ReservedFor(ctx, name)
	for _, subject := range subjects {
		account, err = r.store.FindUser(ctx, model.BySubject, subject)
		if err != nil || r.cameFromHere(&account.User) {
			return account, model.NotFoundAs(err, errShutOut)
		}
	}
	return account, err
}

// newAccount returns a user of the old server of whom nothing is known yet.
func (r *Rules) newAccount() *model.Account {
	user := model.User{Subject: uuid.NewString(), Realms: []string{r.api.Name}, Origins: []model.Origin{{Realm: r.api.Name}}}
	return &model.Account{User: user, CreatedAt: r.engine.Now(), LearnedAt: r.engine.Now()}
}

func (r *Rules) adopt(ctx context.Context, x *Exchange, id model.ID) (learned, error) {
	account := r.newAccount()
	account.CreatedAt = cmp.Or(x.CreatedAt, account.CreatedAt)
	if parsed, err := uuid.Parse(id.Text); err == nil && r.api.IDs == model.UUIDs && parsed.String() == id.Text {
		if _, err := r.store.FindUser(ctx, model.BySubject, id.Text); errors.Is(err, model.ErrNotFound) {
			account.Subject = id.Text // as an import does
		}
	}
	edits, err := r.profileEdits(ctx, x, account)
	if err != nil {
		return learned{}, err
	}
	edits.apply(account)
	var highest model.ID
	if n, counted := id.Integer(); counted {
		highest = model.ID{Text: strconv.FormatInt(n+idGap, 10), Numeric: id.Numeric}
	}
	id, err = r.store.AdoptUser(ctx, r.api.Name, account, id, highest)
	if err != nil {
		return learned{}, err
	}
	r.engine.Record(ctx, model.EventLearned, &account.User, "")
	return learned{Account: account, id: id}, nil
}
