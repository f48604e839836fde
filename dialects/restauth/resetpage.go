package restauth

import (
	"crypto/sha256"
	_ "embed" // for the page
	"encoding/base64"
	"errors"
	"html/template"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/gin-gonic/gin"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const resetPageRoute = "/reset/:uid/:token/"

const resetStyle = `body{margin:0;font:16px/1.5 system-ui,sans-serif}main{max-width:22rem;margin:12vh auto;padding:0 1rem}` +
	`h1{font-size:1.5rem}label{display:block;margin:1rem 0}ul{padding-left:1.2rem;color:light-dark(#b52a35,#ff959b)}` +
	`input,button{box-sizing:border-box;width:100%;padding:.6rem;border:1px solid #888;border-radius:6px;font:inherit}` +
	`button{margin-top:.5rem;border:0;background:#4450c9;color:#fff;cursor:pointer}`

//go:embed resetpage.html
var resetHTML string

var resetTemplate = sync.OnceValue(func() *template.Template { return template.Must(template.New("").Parse(resetHTML)) })

type resetPage struct {
	Title, Text string
	Errors      []string
	Asks        bool
	Style       template.CSS
}

// serveResetPage is where the link in a reset mail leads. Its form needs no token against forgery: the link is the secret.
func (d *dialect) serveResetPage(c *gin.Context) {
	ctx, token := c.Request.Context(), c.Param("token")
	id, _ := base64.RawURLEncoding.DecodeString(strings.TrimRight(c.Param("uid"), "=")) // what is left of a wrong one is nobody's
	status, page := http.StatusOK, resetPage{Title: "Choose a new password", Asks: true}
	err := d.Realm.CheckReset(ctx, string(id), token)
	if err == nil && c.Request.Method == http.MethodPost {
		var password string
		if password, err = d.readResetForm(c.Request); err == nil {
			err = d.Realm.ConfirmReset(ctx, string(id), token, password)
		}
		if err == nil {
			page = resetPage{Title: "Your password is set", Text: "You can now go back to the application and log in with it."}
		}
	}
	switch fields, invalid := errors.AsType[fieldErrors](err); {
	case invalid:
		status, page.Errors = http.StatusBadRequest, slices.Compact(slices.Concat(fields["new_password1"], fields["new_password2"], fields[nonField]))
	case errors.Is(err, core.ErrRefused):
		status, page = http.StatusNotFound, resetPage{Title: "This link does not work", Text: "It has been used, or has expired. Ask for a new one in the application."}
	case err != nil:
		status, page.Errors = dialects.ProblemOf(err).Status, []string{"The password cannot be set just now. Please try again in a moment."}
	}
	page.write(c.Writer, status)
}

// readResetForm reads the password as the API does, so that it is the one that a login will send.
func (d *dialect) readResetForm(r *http.Request) (string, error) {
	f, err := parse(r)
	if err != nil {
		return "", err
	}
	password := readNewPassword(f)
	if err := f.err(); err != nil {
		return "", err
	}
	return password.first, d.checkNewPassword(password)
}

func (p resetPage) write(w http.ResponseWriter, status int) {
	p.Style = resetStyle
	sum := sha256.Sum256([]byte(resetStyle))
	dialects.NoStore(w)
	for name, value := range map[string]string{
		"Content-Type": "text/html; charset=utf-8", "Referrer-Policy": "no-referrer", "X-Frame-Options": "DENY", "X-Content-Type-Options": "nosniff",
		"Content-Security-Policy": "default-src 'none'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) +
			"'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
	} {
		w.Header().Set(name, value)
	}
	w.WriteHeader(status)
	_ = resetTemplate().Execute(w, p) // a browser that has left needs no page
}
