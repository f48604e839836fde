package api

import (
	"context"
	"net/http"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core"
)

type firstCode struct {
	Code string `json:"code" writeOnly:"true" doc:"What the user's authenticator app shows now. It is a string, since it can start with a zero."`
}

func (h *handler) addFactor() {
	add(h, "POST /users/{subject}/factor", "Start a second factor", http.StatusCreated, h.startFactor)
	add(h, "POST /users/{subject}/factor/confirm", "Confirm a second factor", http.StatusNoContent, h.confirmFactor)
	add(h, "DELETE /users/{subject}/factor", "Remove a second factor", http.StatusNoContent, h.onUser(h.removeFactor))
}

func (h *handler) startFactor(ctx context.Context, in *UserPath) (*answer[admin.NewFactor], error) {
	user, err := h.User(ctx, in.Subject)
	if err != nil {
		return nil, err
	}
	return answering(h.StartFactor(ctx, &user.User))
}

func (h *handler) confirmFactor(ctx context.Context, in *struct {
	UserPath
	Body firstCode
}) (*struct{}, error) {
	user, err := h.User(ctx, in.Subject)
	if err != nil {
		return nil, err
	}
	return nil, h.ConfirmFactor(ctx, &user.User, in.Body.Code)
}

func (h *handler) removeFactor(ctx context.Context, user *core.User) error {
	return h.Engine.RemoveFactor(ctx, user.Subject)
}
