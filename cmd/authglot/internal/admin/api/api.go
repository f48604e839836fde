// Package api serves the admin API. Its OpenAPI document is generated from the handlers.
package api

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const (
	// Root is where the API and its document are.
	Root         = "/api/"
	version      = "/api/v1"
	documentPath = "/api/openapi.json"
	maxBodyBytes = 64 << 10
)

type handler struct {
	*admin.Service
	realms map[string]*core.Realm
	mux    *http.ServeMux
	huma   huma.API
}

// New returns the handler for everything under [Root]. The realms are those of the dialects that this server serves.
func New(service *admin.Service, realms map[string]*core.Realm) (http.Handler, error) {
	config := huma.DefaultConfig("authglot admin API", "1")
	config.Info.Description = "Send a key from 'authglot admin key create' as a Bearer token. A read-only key may only GET."
	// Its page of documentation loads scripts from elsewhere, and its links to schemas would change every answer.
	config.OpenAPIPath, config.DocsPath, config.SchemasPath, config.CreateHooks = "", "", "", nil
	config.RejectUnknownQueryParameters = true // a mistyped filter must not select everyone
	config.Transformers = []huma.Transformer{withoutValues}
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"key": {Type: "http", Scheme: "bearer"}}
	config.Security = []map[string][]string{{"key": {}}}
	config.Components.Schemas.RegisterTypeAlias(reflect.TypeFor[core.ID](), reflect.TypeFor[idSchema]())

	h := &handler{Service: service, realms: realms, mux: http.NewServeMux()}
	h.huma = humago.New(h.mux, config)
	h.addUsers()
	h.addFactor()
	h.addSessions()
	h.addReports()
	document, err := json.Marshal(h.huma.OpenAPI())
	h.mux.HandleFunc("GET "+documentPath, func(w http.ResponseWriter, _ *http.Request) {
		dialects.JSON(w, http.StatusOK, json.RawMessage(document))
	})
	h.mux.HandleFunc(Root, h.unmatched)
	return h, err
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	dialects.NoStore(w)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if r.URL.Path == documentPath {
		h.mux.ServeHTTP(w, r)
		return
	}
	key, _ := dialects.Authorization(r, "Bearer")
	switch holder, err := h.KeyHolder(r.Context(), key); {
	case errors.Is(err, core.ErrNotFound):
		w.Header().Set("WWW-Authenticate", `Bearer realm="authglot admin"`)
		writeProblem(w, http.StatusUnauthorized, "send a live key from 'authglot admin key create' as Authorization: Bearer KEY")
	case err != nil:
		status, message := h.Explain(r.Context(), err)
		writeProblem(w, status, message)
	case holder.ReadOnly && !admin.OnlyReads(r):
		writeProblem(w, http.StatusForbidden, "this key is read-only")
	case !isPlain(r.URL.RawQuery):
		writeProblem(w, http.StatusUnprocessableEntity, "a parameter is empty or badly escaped, and would select everything")
	default:
		h.ServeAs("key:"+holder.Name, h.mux, w, r)
	}
}

// isPlain keeps a script with an empty variable from getting everyone's sessions in place of one user's.
func isPlain(query string) bool {
	values, err := url.ParseQuery(query)
	delete(values, "cursor")
	delete(values, "search")
	return err == nil && !slices.ContainsFunc(slices.Collect(maps.Values(values)), func(given []string) bool { return slices.Contains(given, "") })
}

// unmatched words the mux's 404 and 405 as problems.
func (h *handler) unmatched(w http.ResponseWriter, r *http.Request) {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if _, pattern := h.mux.Handler(&http.Request{Method: method, URL: r.URL}); pattern != Root {
			allowed = append(allowed, method)
		}
	}
	if allowed == nil {
		writeProblem(w, http.StatusNotFound, "there is no such route: see "+documentPath)
		return
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	writeProblem(w, http.StatusMethodNotAllowed, "this route takes "+strings.Join(allowed, ", "))
}

func writeProblem(w http.ResponseWriter, status int, detail string) {
	w.Header().Set("Content-Type", "application/problem+json")
	dialects.JSON(w, status, huma.NewError(status, detail))
}

// withoutValues keeps a problem from quoting the request, which can hold a password.
func withoutValues(_ huma.Context, _ string, body any) (any, error) {
	if problem, is := body.(*huma.ErrorModel); is {
		for _, detail := range problem.Errors {
			switch detail.Value = nil; {
			case strings.HasPrefix(detail.Message, "invalid character"):
				detail.Message = "it is not valid JSON"
			case strings.Contains(detail.Message, "invalid date/time"):
				detail.Message = "it is not a time such as 2026-01-31T09:00:00Z"
			}
		}
	}
	return body, nil
}

// answer is an answer that has only a body.
type answer[T any] struct{ Body T }

func answering[T any](body T, err error) (*answer[T], error) { return &answer[T]{body}, err }

// add registers a handler for a route such as "GET /users". The operation's id is its summary in kebab case.
func add[In, Out any](h *handler, route, summary string, status int, handle func(context.Context, *In) (*Out, error)) {
	method, path, _ := strings.Cut(route, " ")
	huma.Register(h.huma, huma.Operation{
		OperationID: strings.NewReplacer(" a ", "-", " the ", "-", "'s ", "-", " ", "-").Replace(strings.ToLower(summary)),
		Method:      method, Path: version + path, Summary: summary, Tags: strings.Split(path, "/")[1:2],
		DefaultStatus: status, MaxBodyBytes: maxBodyBytes,
	}, func(ctx context.Context, in *In) (*Out, error) {
		out, err := handle(ctx, in)
		if problem, isWorded := errors.AsType[dialects.Problem](err); isWorded {
			return nil, huma.NewError(problem.Status, problem.Message)
		}
		if err != nil {
			return nil, huma.NewError(h.Explain(ctx, err))
		}
		return out, nil
	})
}
