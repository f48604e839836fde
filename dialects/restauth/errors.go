package restauth

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

const nonField = "non_field_errors"

// fieldErrors is the body of a 400: messages by field name.
type fieldErrors map[string][]string

func (fieldErrors) Error() string { return "invalid fields" }

// declared is the order of the fields in the library's serializers. Some clients show only the first error.
var declared = []string{
	"username", "email", "password", "password1", "password2", "old_password", "new_password1", "new_password2",
	"uid", "token", "first_name", "last_name", nonField,
}

func (f fieldErrors) MarshalJSON() ([]byte, error) {
	var members []string
	for _, name := range slices.SortedFunc(maps.Keys(f), func(a, b string) int { return slices.Index(declared, a) - slices.Index(declared, b) }) {
		var messages strings.Builder
		encoder := json.NewEncoder(&messages)
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(f[name]); err != nil {
			return nil, err
		}
		members = append(members, strconv.Quote(name)+":"+messages.String())
	}
	return []byte("{" + strings.Join(members, ",") + "}"), nil
}

// badFields returns a 400. The cause, if any, decides on Retry-After.
func badFields(fields fieldErrors, cause error) error {
	return dialects.Problem{Status: http.StatusBadRequest, Cause: errors.Join(fields, cause)}
}

func badField(name, message string) error { return badFields(fieldErrors{name: {message}}, nil) }

// wording is what a refusal is called when the token came in the header, and in the body.
type wording struct {
	cause        error
	header, body string
}

const undecodable = "Error decoding signature."

var wordings = []wording{
	{core.ErrNoToken, "Authentication credentials were not provided.", undecodable},
	{core.ErrTokenExpired, "Signature has expired.", "Signature has expired."},
	// The original has no revocation. Its clients answer an expiry by logging in again.
	{core.ErrTokenRevoked, "Signature has expired.", "Signature has expired."},
	{core.ErrTokenUnusable, "Incorrect authentication credentials.", undecodable},
	{core.ErrTokenNoSubject, "Invalid payload.", "Invalid payload."},
	{core.ErrUserUnknown, "Invalid signature.", "User doesn't exist."},
	{core.ErrUserDisabled, "User account is disabled.", "User account is disabled."},
	{core.ErrNoLoginTime, undecodable, "orig_iat field is required."},
	{core.ErrRenewalOver, undecodable, "Refresh has expired."},
}

func wordingOf(refusal error) wording {
	for _, w := range wordings {
		if errors.Is(refusal, w.cause) {
			return w
		}
	}
	return wording{header: undecodable, body: undecodable}
}

// badBodyToken turns the refusal of a token in the body into a 400.
func badBodyToken(err error) error {
	if errors.Is(err, core.ErrRefused) {
		return badField(nonField, wordingOf(err).body)
	}
	return err
}

func (d *dialect) Refuse(w http.ResponseWriter, r *http.Request, problem dialects.Problem) {
	if problem.Route != "" {
		for _, v := range d.views() {
			if v.path != problem.Route {
				continue
			}
			w.Header().Set("Allow", v.allow)
			if problem.Status != http.StatusMethodNotAllowed {
				break
			}
			if _, err := d.initial(w, r, v); err != nil {
				d.Fail(w, r, err)
				return
			}
		}
	}
	if fields, ok := errors.AsType[fieldErrors](problem.Cause); ok {
		dialects.JSON(w, problem.Status, fields)
		return
	}
	if problem.Status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", d.settings.HeaderPrefix+` realm="api"`)
	}
	dialects.JSON(w, problem.Status, detail{detailOf(w, r, problem)})
}

type detail struct {
	Detail string `json:"detail"`
}

func detailOf(w http.ResponseWriter, r *http.Request, problem dialects.Problem) string {
	if problem.Message != http.StatusText(problem.Status) {
		return problem.Message
	}
	switch problem.Status {
	case http.StatusUnauthorized:
		return wordingOf(problem.Cause).header
	case http.StatusForbidden:
		return "You do not have permission to perform this action."
	case http.StatusNotFound:
		return "Not found."
	case http.StatusMethodNotAllowed:
		return fmt.Sprintf("Method %q not allowed.", r.Method)
	case http.StatusTooManyRequests:
		return fmt.Sprintf("Request was throttled. Expected available in %s seconds.", w.Header().Get("Retry-After"))
	case http.StatusInternalServerError:
		return "A server error occurred."
	}
	return problem.Message + "."
}
