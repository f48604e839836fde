// Package console serves the web console: plain pages with forms, and no script.
package console

import (
	"context"
	"crypto/subtle"
	"embed"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// Root is where the console is. Its cookie goes nowhere else.
const Root = "/console/"

const (
	maxFormBytes = 64 << 10
	pageSize     = 50
	policy       = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)

//go:embed pages static
var files embed.FS

type console struct {
	*admin.Service
	open    *http.ServeMux // needs no login, and passes all else to guard
	guarded *http.ServeMux
	pages   templates
	origins *http.CrossOriginProtection
	https   bool // browsers reach it so, also if we do not see that
}

// New returns the handler for everything under [Root]. publicURL is where browsers reach it, if that is known.
func New(service *admin.Service, publicURL string) (_ http.Handler, err error) {
	c := &console{Service: service, open: http.NewServeMux(), guarded: http.NewServeMux(), origins: http.NewCrossOriginProtection()}
	if public, _ := url.Parse(publicURL); public != nil && public.Host != "" {
		c.https, err = public.Scheme == "https", c.origins.AddTrustedOrigin(public.Scheme+"://"+public.Host)
	}
	c.pages = c.parsePages()
	c.open.HandleFunc("GET "+Root+"static/{name}", func(w http.ResponseWriter, r *http.Request) {
		http.ServeFileFS(w, r, files, "static/"+r.PathValue("name"))
	})
	c.open.HandleFunc("GET "+loginPath, c.logIn)
	c.open.HandleFunc("/", c.guard)
	for pattern, page := range map[string]func(*visit) error{
		"GET {$}": c.overview, "GET audit": c.audit, "POST logout": c.logOut,
		"GET users": c.users, "GET users/new": c.newUser, "POST users/new": c.createUser,
		"GET users/{subject}": c.user, "POST users/{subject}": c.changeUser,
		"GET users/{subject}/{action}": c.askAboutUser, "POST users/{subject}/{action}": c.actOnUser,
		"GET users/{subject}/factor": c.askForCode, "POST users/{subject}/factor": c.startFactor,
		"GET users/{subject}/factor/confirm": c.askForCode, "POST users/{subject}/factor/confirm": c.confirmFactor,
		"GET sessions/{id}": c.session, "POST sessions/{id}": c.changeSession,
		"GET sessions/{id}/end": c.askAboutSession, "POST sessions/{id}/end": c.endSession,
	} {
		method, path, _ := strings.Cut(pattern, " ")
		c.guarded.Handle(method+" "+Root+path, c.handle(page))
	}
	c.guarded.Handle("/", c.handle(func(*visit) error { return errNoPage }))
	return c, err
}

var errNoPage = fmt.Errorf("there is no such page: %w", core.ErrNotFound)

func (c *console) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	dialects.NoStore(w)
	for name, value := range map[string]string{
		"Content-Security-Policy": policy, "X-Frame-Options": "DENY", "X-Content-Type-Options": "nosniff",
		"Referrer-Policy": "same-origin", "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Resource-Policy": "same-origin",
	} {
		w.Header().Set(name, value)
	}
	c.open.ServeHTTP(w, r)
}

type visitKey struct{}

// guard lets only a logged-in operator pass, and a change only from one of our own forms.
func (c *console) guard(w http.ResponseWriter, r *http.Request) {
	v := &visit{console: c, w: w, r: r}
	switch err := v.findLogin(); {
	case errors.Is(err, core.ErrNotFound):
		v.show(http.StatusUnauthorized, "login", "Log in", "")
		return
	case err != nil:
		v.fail(err)
		return
	}
	if !admin.OnlyReads(r) {
		r.Body = http.MaxBytesReader(w, r.Body, maxFormBytes)
		switch {
		case r.ParseForm() != nil:
			v.refuse(http.StatusBadRequest, "the form is too large, or cannot be read")
			return
		case c.origins.Check(r) != nil || subtle.ConstantTimeCompare([]byte(r.PostForm.Get("csrf")), []byte(v.formToken())) != 1:
			v.refuse(http.StatusForbidden, "the form came from another site or an earlier login, so nothing was changed: load the page again")
			return
		case v.operator.ReadOnly && r.URL.Path != Root+"logout":
			v.refuse(http.StatusForbidden, "this login is read-only")
			return
		}
	}
	c.ServeAs("console:"+v.operator.Name, c.guarded, w, r.WithContext(context.WithValue(r.Context(), visitKey{}, v)))
}

func (c *console) handle(page func(*visit) error) http.HandlerFunc {
	return func(_ http.ResponseWriter, r *http.Request) {
		v := r.Context().Value(visitKey{}).(*visit)
		v.r = r
		var err error
		v.caveats, err = c.caveatsFor(v)
		if err == nil {
			err = page(v)
		}
		if err != nil {
			v.fail(err)
		}
	}
}
