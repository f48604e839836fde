package console

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

const (
	// Cookie names the cookie of a login.
	Cookie        = "authglot_console"
	loginPath     = Root + "login"
	loginLifetime = 8 * time.Hour
	maxCookies    = 4
)

// NewLink returns a link that logs in once, within its lifetime.
func NewLink(ctx context.Context, s *admin.Service, baseURL string, holder storage.Operator, lifetime time.Duration) (string, error) {
	if err := admin.CheckName(holder.Name); err != nil {
		return "", err
	}
	token := rand.Text() + rand.Text()
	if err := s.Store.Operators().AddLink(ctx, core.HashToken(token), holder, s.Now().Add(lifetime)); err != nil {
		return "", err
	}
	s.Engine.RecordCommand(ctx, fmt.Sprintf("admin login %s (%s)", holder.Name, admin.Rights(holder)))
	return strings.TrimRight(baseURL, "/") + loginPath + "?token=" + token, nil
}

func (c *console) logIn(w http.ResponseWriter, r *http.Request) {
	v, token := &visit{console: c, w: w, r: r}, r.URL.Query().Get("token")
	// A browser may fetch an address while it is being pasted, and then throw the answer away.
	if r.Method == http.MethodHead || r.Header.Get("Sec-Purpose") != "" {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	v.login = rand.Text() + rand.Text()
	err := c.Store.Operators().RedeemLink(r.Context(), core.HashToken(token), core.HashToken(v.login), c.Now().Add(loginLifetime))
	if err == nil {
		v.operator, err = c.Store.Operators().FindLogin(r.Context(), core.HashToken(v.login))
	}
	switch {
	case errors.Is(err, core.ErrNotFound) && token == "":
		v.show(http.StatusUnauthorized, "login", "Log in", "")
	case errors.Is(err, core.ErrNotFound):
		v.show(http.StatusUnauthorized, "login", "Log in", "This link has been used, or has expired.")
	case err != nil:
		v.fail(err)
	default:
		c.ServeAs("console:"+v.operator.Name, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			c.Engine.RecordCommand(r.Context(), "opened the console")
		}), w, r)
		v.setCookie(v.login, int(loginLifetime/time.Second))
		http.Redirect(w, r, Root, http.StatusSeeOther)
	}
}

func (c *console) logOut(v *visit) error {
	if err := c.Store.Operators().EndLogin(v.ctx(), core.HashToken(v.login)); err != nil {
		return err
	}
	v.setCookie("", -1)
	return v.goTo("")
}

// setCookie chooses Lax, since a browser would not send a Strict cookie after a link from a mail or a chat. No GET changes a user.
func (v *visit) setCookie(value string, maxAge int) {
	http.SetCookie(v.w, &http.Cookie{
		Name: Cookie, Value: value, Path: Root, MaxAge: maxAge, HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: v.console.https || v.r.TLS != nil,
	})
}

// findLogin tries several cookies, since any other port of the host can set one by our name.
func (v *visit) findLogin() (err error) {
	cookies := v.r.CookiesNamed(Cookie)
	for _, cookie := range cookies[:min(len(cookies), maxCookies)] {
		if v.operator, err = v.console.Store.Operators().FindLogin(v.ctx(), core.HashToken(cookie.Value)); !errors.Is(err, core.ErrNotFound) {
			v.login = cookie.Value
			return err
		}
	}
	return core.ErrNotFound
}

// formToken proves that a form is from a page of this login. It cannot be worked out from the database.
func (v *visit) formToken() string {
	hash := core.HashToken("form\x00" + v.login)
	return hex.EncodeToString(hash[:])
}
