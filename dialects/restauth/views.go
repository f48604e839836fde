package restauth

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// access is what a view does with the Authorization header.
type access int

const (
	ignoresHeader access = iota
	checksHeader         // none is fine, a bad one is not
	needsUser
)

// view is one path, in Django REST framework's terms.
type view struct {
	path, name string
	allow      string
	access     access
	handle     func(c *gin.Context, who *core.Identity) error
}

func (d *dialect) views() []view {
	const post = "POST, OPTIONS"
	views := []view{
		{"login/", "Login", post, checksHeader, d.login},
		{"logout/", "Logout", "GET, POST, HEAD, OPTIONS", checksHeader, d.logout},
		{"user/", "User Details", "GET, PUT, PATCH, HEAD, OPTIONS", needsUser, d.user},
		{"token-refresh/", "Refresh Json Web Token", post, ignoresHeader, d.refresh},
		{"token-verify/", "Verify Json Web Token", post, ignoresHeader, d.verify},
		{"password/change/", "Password Change", post, needsUser, d.changePassword},
		{"password/reset/", "Password Reset", post, checksHeader, d.requestReset},
		{"password/reset/confirm/", "Password Reset Confirm", post, checksHeader, d.confirmReset},
	}
	if d.settings.Registration {
		views = append(views, view{"registration/", "Register", post, checksHeader, d.register})
	}
	further := map[string][]string{"token-refresh/": d.settings.RefreshPaths, "token-verify/": d.settings.VerifyPaths}
	var mounted []view
	for _, v := range views {
		paths := slices.Clone(further[v.path])
		for _, mount := range d.settings.mounts() {
			paths = append(paths, mount+v.path)
		}
		for _, v.path = range paths {
			mounted = append(mounted, v)
		}
	}
	return mounted
}

func (d *dialect) Routes(group *gin.RouterGroup) {
	if d.settings.ResetPage {
		group.Match([]string{http.MethodGet, http.MethodPost}, resetPageRoute, d.serveResetPage)
	}
	for _, v := range d.views() {
		group.Match(strings.Split(v.allow, ", "), v.path, d.Handle(func(c *gin.Context) error {
			who, err := d.initial(c.Writer, c.Request, v)
			if err != nil {
				return err
			}
			if c.Request.Method == http.MethodOptions {
				dialects.JSON(c.Writer, http.StatusOK, map[string]any{
					"name": v.name, "description": "", "renders": []string{jsonType}, "parses": parsedTypes,
				})
				return nil
			}
			return v.handle(c, who)
		}))
	}
}

// initial makes the checks that the framework makes before it looks at the
// method or the body, in its order. The identity is nil for an anonymous request.
func (d *dialect) initial(w http.ResponseWriter, r *http.Request, v view) (*core.Identity, error) {
	w.Header()["Allow"] = []string{v.allow}
	if err := negotiate(r); err != nil || v.access == ignoresHeader {
		return nil, err
	}
	who, err := d.Authenticate(r)
	tolerated := errors.Is(err, core.ErrNoToken) || d.settings.Revocation && errors.Is(err, core.ErrRefused)
	if v.access == checksHeader && tolerated {
		err = nil
	}
	return who, err
}

func negotiate(r *http.Request) error {
	if r.URL.RawQuery != "" {
		if format := dialects.ParseForm(r.URL.RawQuery).Text("format"); format != "" && format != "json" {
			return dialects.Problem{Status: http.StatusNotFound}
		}
	}
	accept := r.Header["Accept"]
	if accept == nil {
		return nil
	}
	for offer := range strings.SplitSeq(strings.Join(accept, ","), ",") {
		if covers(offer, jsonType) {
			return nil
		}
	}
	return dialects.Problem{Status: http.StatusNotAcceptable, Message: "Could not satisfy the request Accept header."}
}

// covers says whether a media range includes a type. The framework ignores parameters, even q=0.
func covers(mediaRange, mediaType string) bool {
	name, _, _ := strings.Cut(mediaRange, ";")
	main, sub, _ := strings.Cut(strings.TrimSpace(name), "/")
	wantMain, wantSub, _ := strings.Cut(mediaType, "/")
	return (main == "*" || strings.EqualFold(main, wantMain)) && (sub == "*" || strings.EqualFold(sub, wantSub))
}
