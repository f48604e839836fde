package api

import (
	"context"
	"net/http"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
)

func (h *handler) addReports() {
	add(h, "GET /audit", "List audit events", http.StatusOK, func(ctx context.Context, in *struct {
		admin.EventQuery
		admin.Paging
	}) (*answer[admin.Page[admin.Event]], error) {
		return answering(h.Events(ctx, in.EventQuery, in.Paging))
	})
	add(h, "GET /status", "Read the status", http.StatusOK, func(ctx context.Context, _ *struct{}) (*answer[admin.Status], error) {
		return answering(h.Status(ctx))
	})
}
