package admin

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

// User returns the user with a subject.
func (s *Service) User(ctx context.Context, subject string) (*storage.Person, error) {
	found, err := s.Store.FindPeople(ctx, storage.Match{Subjects: []string{subject}})
	if err == nil && len(found) == 0 {
		err = fmt.Errorf("no user has this subject, or they have been deleted: %w", core.ErrNotFound)
	}
	if err != nil {
		return nil, err
	}
	return found[0], nil
}

// UserNamed takes a subject, a username or an address. It does not guess when that is one user's username and another's address.
func (s *Service) UserNamed(ctx context.Context, name string) (*storage.Person, error) {
	if user, err := s.User(ctx, name); !errors.Is(err, core.ErrNotFound) {
		return user, err
	}
	found, err := s.Store.FindPeople(ctx, storage.Match{Usernames: []string{name}, Emails: []string{name}})
	if err == nil && len(found) == 0 {
		found, err = s.Store.Namesakes(ctx, name)
	}
	switch {
	case err != nil:
		return nil, err
	case len(found) == 0:
		return nil, fmt.Errorf("the user %q was %w", name, core.ErrNotFound)
	case len(found) > 1:
		return nil, fmt.Errorf("%q names two users: use %s or %s", name, found[0].Subject, found[1].Subject)
	}
	return found[0], nil
}

// Show returns all that an operator sees of the user with a subject.
func (s *Service) Show(ctx context.Context, subject string) (storage.UserView, error) {
	user, err := s.User(ctx, subject)
	if err != nil {
		return storage.UserView{}, err
	}
	view := user.View(s.Now())
	lockedUntil, err := s.Engine.LockedUntil(ctx, user.Subject)
	view.LockedUntil = lockedUntil.Truncate(time.Second)
	return view, err
}

// UserQuery selects users. With no field set, it selects all.
type UserQuery struct {
	Search  string `query:"search" doc:"The start of a username or address, in any case."`
	Dialect string `query:"dialect" doc:"With id: the user who has that id in this dialect."`
	ID      string `query:"id"`
	Paging
}

// Users returns a page of users: those of a search by name, and all others newest first.
func (s *Service) Users(ctx context.Context, q UserQuery) (Page[storage.UserView], error) {
	return readPage(q.Paging, func(cursor string, add func(storage.UserView)) (next string, err error) {
		var found []*storage.Person
		switch {
		case q.Dialect == "" && q.ID == "":
			found, next, err = s.Store.PeoplePage(ctx, strings.TrimSpace(q.Search), cursor, q.Limit)
		case q.Dialect == "" || q.ID == "" || q.Search != "":
			err = errors.New("dialect and id go together, and not with search")
		default:
			if _, err = s.Dialects.Named(q.Dialect); err == nil {
				found, err = s.UsersWithID(ctx, q.ID, q.Dialect)
			}
		}
		for _, user := range found {
			add(user.View(s.Now()))
		}
		return next, err
	})
}

// UsersWithID returns whoever has an id in one of some dialects.
func (s *Service) UsersWithID(ctx context.Context, id string, dialects ...string) ([]*storage.Person, error) {
	match := storage.Match{IDs: map[string][]string{}}
	for _, dialect := range dialects {
		if core.Storable(id) {
			match.IDs[dialect] = []string{id}
		}
	}
	return s.Store.FindPeople(ctx, match)
}

// UserChange holds what is to change about a user. Nil leaves a field as it is, and an empty value clears it.
type UserChange struct {
	Username, Email, FirstName, LastName *string
	Dialects                             *[]string
	Claims                               *json.RawMessage
	Disabled                             *bool
}

// apply returns the change as the command line would spell it, for the audit trail.
func (c UserChange) apply(a *core.Account) (action string) {
	var flags []string
	set(&a.Username, c.Username, "--username", &flags)
	set(&a.Email, c.Email, "--email", &flags)
	set(&a.FirstName, c.FirstName, "--first-name", &flags)
	set(&a.LastName, c.LastName, "--last-name", &flags)
	set(&a.Realms, c.Dialects, "--dialects", &flags)
	if c.Claims != nil {
		a.SetAllClaims(*c.Claims)
		flags = append(flags, "--claims")
	}
	a.OwnEmail = a.OwnEmail && c.Email == nil // the operator vouches for it
	var commands []string
	if flags != nil {
		commands = append(commands, "user set "+strings.Join(flags, " "))
	}
	if c.Disabled != nil {
		a.Disabled, a.DisabledUntil = *c.Disabled, time.Time{}
		if a.Disabled {
			a.ChangedHere |= core.DetailBlock // also if an import has blocked them already
		}
		commands = append(commands, map[bool]string{true: "user disable", false: "user enable"}[a.Disabled])
	}
	return strings.Join(commands, "; ")
}

func set[T any](field, value *T, flag string, flags *[]string) {
	if value != nil {
		*field, *flags = *value, append(*flags, flag)
	}
}

func (s *Service) checkDialects(c *UserChange) error {
	if c.Dialects == nil {
		return nil
	}
	realms := slices.Clone(*c.Dialects)
	err := s.Dialects.ToRealms(realms)
	c.Dialects = &realms
	return err
}

// NewUser is a user to create. They may use all dialects unless it says otherwise.
type NewUser struct {
	UserChange
	Hash     string
	IDs      map[string]core.ID
	ReuseIDs bool
}

// AddUser calls askPassword only for a user who is otherwise in order, and has no Hash.
func (s *Service) AddUser(ctx context.Context, n NewUser, askPassword func() (string, error)) (*core.Account, error) {
	errs := []error{s.checkDialects(&n.UserChange)}
	for dialect, id := range n.IDs {
		_, err := s.Dialects.Named(dialect)
		errs = append(errs, err, checkID(dialect, id))
	}
	if password.Kind(n.Hash) == "unreadable" {
		errs = append(errs, errors.New("the password hash is damaged, or in no known format"))
	}
	account := &core.Account{User: core.User{Realms: []string{core.AllRealms}}}
	n.apply(account)
	enrolment := core.Enrolment{User: account.User, Hash: n.Hash, IDs: n.IDs, ReuseIDs: n.ReuseIDs}
	err := errors.Join(append(errs, account.Validate())...)
	if err == nil && n.Hash == "" {
		enrolment.Password, err = askPassword()
	}
	if err != nil {
		return nil, err
	}
	return s.Engine.Enrol(ctx, enrolment)
}

var likeANumber = regexp.MustCompile(`^[+-]?\d{1,18}(\.\d*)?$`)

// checkID refuses what a backend would read as another id, and what would leave no room to count on.
func checkID(dialect string, id core.ID) error {
	const highest = 1<<62 - 1<<40
	if n, whole := id.Integer(); whole && n > highest || !whole && likeANumber.MatchString(id.Text) {
		return fmt.Errorf("the id in %s must be a whole number from 0 to %d without leading zeros, or else no number at all", dialect, highest)
	}
	return nil
}

// ChangeUser makes all of a change or none of it. Disabling a user ends their tokens.
func (s *Service) ChangeUser(ctx context.Context, user *core.User, c UserChange) error {
	if err := s.checkDialects(&c); err != nil || c == (UserChange{}) {
		return err
	}
	_, err := s.Engine.EditUser(ctx, user.Subject, c.apply(&core.Account{}), func(a *core.Account) error {
		c.apply(a)
		return nil
	})
	return err
}
