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
	mediaType, _ := dialects.MediaType(r)
	if isForm := mediaType == "application/x-www-form-urlencoded" || mediaType == "multipart/form-data"; isForm && r.ContentLength <= maxBodyBytes {
		start, err := io.ReadAll(io.LimitReader(r.Body, maxBodyBytes+1))
		rest := io.Reader(r.Body)
		if err != nil {
			rest = failedReader{err}
		} else if len(start) <= maxBodyBytes {
			probe.Body = io.NopCloser(bytes.NewReader(start))
		}
		r.Body = struct {
			io.Reader
			io.Closer
		}{io.MultiReader(bytes.NewReader(start), rest), r.Body}
	}
	if method := overrider.OverriddenMethod(&probe); method != "" {
		return method
	}
	return r.Method
}

type failedReader struct{ err error }

func (f failedReader) Read([]byte) (int, error) { return 0, f.err }
