package api

import (
	"context"
	"errors"
	"net/http"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// UserFields are those of a user that can be set. It is exported, as the other embedded types are, so that reflection reaches its fields.
type UserFields struct {
	Username  text      `json:"username,omitzero"`
	Email     text      `json:"email,omitzero"`
	FirstName text      `json:"first_name,omitzero"`
	LastName  text      `json:"last_name,omitzero"`
	Dialects  *[]string `json:"dialects,omitempty" nullable:"false" doc:"Where the user may log in. A new user's default is [\"all\"]."`
	Claims    object    `json:"claims,omitzero" doc:"Extra claims, for the dialects that carry them."`
	Disabled  *bool     `json:"disabled,omitempty" doc:"Disabling ends the user's tokens for good."`
}

func (f UserFields) change() admin.UserChange {
	return admin.UserChange{
		Username: f.Username.value, Email: f.Email.value, FirstName: f.FirstName.value, LastName: f.LastName.value,
		Dialects: f.Dialects, Claims: f.Claims.value, Disabled: f.Disabled,
	}
}

type newUser struct {
	UserFields
	Password string             `json:"password,omitempty" writeOnly:"true" doc:"Give this or password_hash."`
	Hash     string             `json:"password_hash,omitempty" writeOnly:"true" doc:"Another system's hash, in any form that import takes; or ! for no password."`
	IDs      map[string]core.ID `json:"ids,omitempty" doc:"By dialect. Each keeps its JSON type."`
	ReuseIDs bool               `json:"reuse_ids,omitempty" doc:"Allow an id that a deleted user had."`
}

type newPassword struct {
	Password string `json:"password" writeOnly:"true"`
}

// UserPath names a user.
type UserPath struct {
	Subject string `path:"subject"`
}

type createdUser struct {
	Location string `header:"Location"`
	Body     storage.UserView
}

func (h *handler) addUsers() {
	add(h, "GET /users", "List users", http.StatusOK, func(ctx context.Context, q *admin.UserQuery) (*answer[admin.Page[storage.UserView]], error) {
		return answering(h.Users(ctx, *q))
	})
	add(h, "POST /users", "Create a user", http.StatusCreated, h.createUser)
	add(h, "GET /users/{subject}", "Read a user", http.StatusOK, func(ctx context.Context, in *UserPath) (*answer[storage.UserView], error) {
		return answering(h.Show(ctx, in.Subject))
	})
	add(h, "PATCH /users/{subject}", "Change a user", http.StatusOK, h.changeUser)
	add(h, "DELETE /users/{subject}", "Delete a user", http.StatusNoContent, h.onUser(h.Engine.DeleteUser))
	add(h, "POST /users/{subject}/password", "Set a user's password", http.StatusNoContent, h.setPassword)
	add(h, "POST /users/{subject}/revoke", "End a user's tokens", http.StatusNoContent, h.onUser(func(ctx context.Context, user *core.User) error {
		return h.Engine.RevokeUser(ctx, user.Subject)
	}))
	add(h, "POST /users/{subject}/unlock", "Unlock a user", http.StatusNoContent, h.onUser(h.Engine.Unlock))
}

func (h *handler) onUser(act func(context.Context, *core.User) error) func(context.Context, *UserPath) (*struct{}, error) {
	return func(ctx context.Context, in *UserPath) (*struct{}, error) {
		user, err := h.User(ctx, in.Subject)
		if err == nil {
			err = act(ctx, &user.User)
		}
		return nil, err
	}
}

func (h *handler) createUser(ctx context.Context, in *struct{ Body newUser }) (*createdUser, error) {
	n := in.Body
	if (n.Password == "") == (n.Hash == "") {
		return nil, errors.New("give either password or password_hash")
	}
	account, err := h.AddUser(ctx, admin.NewUser{UserChange: n.change(), Hash: n.Hash, IDs: n.IDs, ReuseIDs: n.ReuseIDs},
		func() (string, error) { return n.Password, nil })
	if err != nil {
		return nil, err
	}
	view, err := h.Show(ctx, account.Subject)
	return &createdUser{version + "/users/" + account.Subject, view}, err
}

func (h *handler) changeUser(ctx context.Context, in *struct {
	UserPath
	Body UserFields
}) (*answer[storage.UserView], error) {
	change := h.onUser(func(ctx context.Context, user *core.User) error { return h.ChangeUser(ctx, user, in.Body.change()) })
	if _, err := change(ctx, &in.UserPath); err != nil {
		return nil, err
	}
	return answering(h.Show(ctx, in.Subject))
}

func (h *handler) setPassword(ctx context.Context, in *struct {
	UserPath
	Body newPassword
}) (*struct{}, error) {
	return h.onUser(func(ctx context.Context, user *core.User) error {
		return h.Engine.SetPassword(ctx, user.Subject, in.Body.Password)
	})(ctx, &in.UserPath)
}
