package dialects

import (
	"errors"
	"net/http"

	"github.com/authglot/authglot/core"
)

// Problem is a failure that a dialect has to word. It is also an error, so a
// handler can return one to choose status and message itself.
type Problem struct {
	Status int
	// Message is safe to show. It is the status text unless a handler chose it.
	Message string
	// Cause is for [errors.Is]. Never show it.
	Cause error
	// Route is the path as the dialect registered it. It is set if the server
	// refused the request before a handler ran.
	Route string
}

func (p Problem) Error() string { return p.Message }

// Unwrap returns the cause.
func (p Problem) Unwrap() error { return p.Cause }

// ProblemOf classifies an error: a refusal is 401, a forbidden act 403, a limit 429, overload or a
// lost database 503, an unreadable body 400, and anything else 500.
func ProblemOf(err error) Problem {
	p, chosen := errors.AsType[Problem](err)
	if !chosen {
		p = Problem{Status: statusOf(err), Cause: err}
	}
	if p.Message == "" {
		p.Message = http.StatusText(p.Status)
	}
	return p
}

func statusOf(err error) int {
	switch {
	case errors.Is(err, core.ErrRefused):
		return http.StatusUnauthorized
	case errors.Is(err, core.ErrForbidden):
		return http.StatusForbidden
	case errors.Is(err, core.ErrRateLimited):
		return http.StatusTooManyRequests
	case errors.Is(err, core.ErrBusy), errors.Is(err, core.ErrUnavailable):
		return http.StatusServiceUnavailable
	case errors.Is(err, ErrBody):
		return http.StatusBadRequest
	}
	return http.StatusInternalServerError
}

// Reword gives a refusal the dialect's own status and message. Other errors pass unchanged.
func Reword(err error, status int, message string) error {
	if errors.Is(err, core.ErrRefused) {
		return Problem{Status: status, Message: message, Cause: err}
	}
	return err
}
