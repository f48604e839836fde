package server

import (
	"bytes"
	"io"
	"net/http"

	"github.com/authglot/authglot/dialects"
)

// methodMeant returns the method that a request stands for in the entry's dialect.
// It leaves the body whole, since the request may yet go to the application.
func (e *entry) methodMeant(r *http.Request) string {
	overrider, can := e.mount.dialect.(dialects.MethodOverrider)
	if !can || r.Method != http.MethodPost {
		return wantedMethod(r)
	}
	probe := *r
	probe.Body = http.NoBody
	if mediaType, _ := dialects.MediaType(r); mediaType == "application/x-www-form-urlencoded" || mediaType == "multipart/form-data" {
		if form, whole := peekBody(r); whole {
			probe.Body = io.NopCloser(bytes.NewReader(form))
		}
	}
	if method := overrider.OverriddenMethod(&probe); method != "" {
		return method
	}
	return r.Method
}
