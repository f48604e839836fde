package console

import (
	"bytes"
	"context"
	"net/http"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/storage"
)

// visit is one request for a page.
type visit struct {
	console  *console
	w        http.ResponseWriter
	r        *http.Request
	login    string           // the cookie's value
	operator storage.Operator // zero without a login
	problem  string           // what was wrong with the form that is shown again
	caveats  []string         // on a page that changes users
}

// frame is what every page's template is given.
type frame struct {
	Title, Section string
	Subject        string // of the user whom the page is about
	Operator       storage.Operator
	FormToken      string
	Done, Problem  string
	Caveats        []string
	Page           any
}

// done holds what a page says after a change. A link can choose among these, and cannot bring words of its own.
var done = map[string]string{
	"create": "The user was created.", "change": "The changes are saved.", "delete": "The user was deleted.",
	"disable": "The user is disabled, and their tokens have ended.", "enable": "The user can log in again.",
	"password": "The password is set, and the user's tokens have ended.", "revoke": "All of the user's tokens have ended.",
	"unlock": "The user's failed logins are forgotten.", "end": "The session has ended.",
	addFactor: "The second factor is set up. That code is used, so the user logs in with the next one.", removeFactor: "The second factor is removed.",
}

func (v *visit) ctx() context.Context { return v.r.Context() }
func (v *visit) query(name string) string {
	return strings.ToValidUTF8(strings.TrimSpace(v.r.URL.Query().Get(name)), "\uFFFD")
}

func (v *visit) paging() admin.Paging {
	return admin.Paging{Cursor: v.query("cursor"), Limit: pageSize}
}

// pageLinks returns the addresses of a listing's first and next page. Each is empty if it leads nowhere new.
func (v *visit) pageLinks(next string) (links struct{ First, Next string }) {
	query := v.r.URL.Query()
	query.Del("done")
	if query.Del("cursor"); v.query("cursor") != "" {
		links.First = v.r.URL.EscapedPath() + "?" + query.Encode()
	}
	if query.Set("cursor", next); next != "" {
		links.Next = v.r.URL.EscapedPath() + "?" + query.Encode()
	}
	return links
}

func (v *visit) show(status int, template, title string, page any) {
	section, _, _ := strings.Cut(strings.TrimPrefix(v.r.URL.Path, Root), "/")
	f := frame{
		Title: title, Section: section, Subject: v.r.PathValue("subject"),
		Operator: v.operator, FormToken: v.formToken(), Done: done[v.query("done")], Problem: v.problem, Caveats: v.caveats, Page: page,
	}
	var html bytes.Buffer
	if err := v.console.pages[template].Execute(&html, f); err != nil {
		panic(err) // the templates are ours
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = html.WriteTo(v.w) // a browser that has left needs no page
}

// showAgain is show for a form that the operator can mend. With no error, it is the form's first showing.
func (v *visit) showAgain(err error, template, title string, page any) error {
	status := http.StatusOK
	if err != nil {
		status, v.problem = v.console.Explain(v.ctx(), err)
	}
	v.show(status, template, title, page)
	return nil
}

func (v *visit) fail(err error) { v.refuse(v.console.Explain(v.ctx(), err)) }

func (v *visit) refuse(status int, reason string) {
	v.show(status, "problem", http.StatusText(status), reason)
}

// goTo ends a change, so that reloading the next page does not repeat it.
func (v *visit) goTo(path string) error {
	http.Redirect(v.w, v.r, Root+path, http.StatusSeeOther)
	return nil
}
