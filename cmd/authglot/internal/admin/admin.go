// Package admin holds what an operator can do. The command line, the admin API and the console all work through it.
package admin

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
	"github.com/authglot/authglot/storage"
)

// Service carries out an operator's wishes on one database.
type Service struct {
	Store  *storage.Store
	Engine *core.Engine
	// Dialects holds all that the program knows, and Served names those that are on.
	Dialects Dialects
	Served   []string
	Now      func() time.Time
	Log      *slog.Logger

	census   censusCache
	touching atomic.Bool // a key's time of use is being stored
}

// AllDialects is how an operator spells [core.AllRealms].
const AllDialects = "all"

// Dialects is a set of dialects to look names up in.
type Dialects []dialects.Dialect

// Names returns their names, in order.
func (all Dialects) Names() (names []string) {
	for _, d := range all {
		names = append(names, d.Name())
	}
	return names
}

// Named returns one of them.
func (all Dialects) Named(name string) (dialects.Dialect, error) {
	if i := slices.Index(all.Names(), name); i >= 0 {
		return all[i], nil
	}
	return nil, fmt.Errorf("unknown dialect %q; valid: %s", name, strings.Join(all.Names(), ", "))
}

// checkFilter lets the empty name pass.
func (all Dialects) checkFilter(name string) (err error) {
	if name != "" {
		_, err = all.Named(name)
	}
	return err
}

// ToRealms checks a list of dialects that a user may use, and respells it in place.
func (all Dialects) ToRealms(names []string) error {
	for i, name := range names {
		if names[i] = strings.TrimSpace(name); names[i] == AllDialects || names[i] == core.AllRealms {
			names[i] = core.AllRealms
		} else if _, err := all.Named(names[i]); err != nil {
			return err
		}
	}
	return nil
}

// TypedIDs gives ids that were typed in, by dialect, the JSON type that each dialect usually has. It leaves out the empty ones.
func (all Dialects) TypedIDs(texts map[string]string) map[string]core.ID {
	ids := map[string]core.ID{}
	for name, text := range texts {
		id := core.ID{Text: text}
		if d, err := all.Named(name); err == nil && d.Scheme().IDs != core.Digits {
			_, id.Numeric = id.Integer()
		}
		if text != "" {
			ids[name] = id
		}
	}
	return ids
}

// Explain returns the HTTP status for an error of the Service, and words that are safe to show.
func (s *Service) Explain(ctx context.Context, err error) (status int, message string) {
	switch {
	case errors.Is(err, core.ErrUnavailable):
		s.Log.ErrorContext(ctx, "an admin request failed", "error", err)
		return http.StatusServiceUnavailable, core.ErrUnavailable.Error()
	case errors.Is(err, core.ErrBusy):
		return http.StatusServiceUnavailable, core.ErrBusy.Error()
	case errors.Is(err, core.ErrNotFound):
		return http.StatusNotFound, strings.TrimSuffix(err.Error(), ": "+core.ErrNotFound.Error())
	case errors.Is(err, core.ErrNoPendingFactor):
		return http.StatusConflict, err.Error()
	case errors.Is(err, core.ErrUsernameTaken), errors.Is(err, core.ErrEmailTaken), errors.Is(err, core.ErrDuplicate):
		return http.StatusConflict, strings.TrimSuffix(err.Error(), ": "+core.ErrDuplicate.Error())
	}
	// Every failure of the store is among the above, so the rest are the checks of what was given.
	return http.StatusUnprocessableEntity, err.Error()
}

// Paging asks for one page of a listing.
type Paging struct {
	Cursor string `query:"cursor" doc:"The next_cursor of the page before."`
	Limit  int    `query:"limit" minimum:"1" maximum:"500" default:"50"`
}

// Page is one page of a listing.
type Page[T any] struct {
	Items []T    `json:"items" nullable:"false"`
	Next  string `json:"next_cursor,omitempty" doc:"Absent on the last page. A page before that can be short."`
}

// readPage keeps the store's cursors opaque.
func readPage[T any](p Paging, read func(cursor string, add func(T)) (next string, err error)) (Page[T], error) {
	page := Page[T]{Items: []T{}}
	cursor, err := base64.RawURLEncoding.DecodeString(p.Cursor)
	if err != nil {
		return page, storage.ErrCursor
	}
	next, err := read(string(cursor), func(item T) { page.Items = append(page.Items, item) })
	page.Next = base64.RawURLEncoding.EncodeToString([]byte(next))
	return page, err
}

// ShowTime writes a time as every listing does, and the zero time as "".
func ShowTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}
