package legacy

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/dialects"
)

// This file names what a request to the application shows before the alone stage. No name may hold a secret.

var (
	schemeWord    = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]{1,19} `)
	sessionCookie = regexp.MustCompile(`(?i)^[\w.-]{0,32}(sess|sid$|auth|token|jwt|remember|logged_in|identity|cakephp)[\w.-]{0,40}$`)
	keyHeader     = regexp.MustCompile(`(?i)^[\w-]{0,20}(api-?key|token)$`)
	forgeryGuard  = regexp.MustCompile(`(?i)[cx]srf|forgery`)
	jsonKey       = regexp.MustCompile(`"([^"\\]+)"\s*:`)
	// passwordField matches the end of a name such as new_password1, user[password_confirmation] or oldPass.
	passwordField = regexp.MustCompile(`(?i)(passw(or)?d|passphrase|pwd|(^|[.\[]|(new|old|current|user)[_-]?)(pass|pw))` +
		`([_.\[\]-]*(\d|confirm(ation)?|again|repeat|new|old|current|first|second))?\]?$`)
)

// OtherCredentials names what may be a credential in a request in which no dialect has found its own.
func OtherCredentials(r *http.Request) (kinds []string) {
	if authorization := r.Header.Get("Authorization"); authorization != "" {
		kinds = append(kinds, strings.TrimSpace("Authorization: "+schemeWord.FindString(authorization)))
	}
	for name := range r.Header {
		if keyHeader.MatchString(name) && !forgeryGuard.MatchString(name) {
			kinds = append(kinds, "header "+name)
		}
	}
	for _, cookie := range r.Cookies() {
		if sessionCookie.MatchString(cookie.Name) && !forgeryGuard.MatchString(cookie.Name) {
			kinds = append(kinds, "cookie "+cookie.Name)
		}
	}
	return kinds
}

// HasPasswordField says whether a JSON, form or multipart body has a field that is named like a password. It looks at no value.
func HasPasswordField(header http.Header, body []byte) bool {
	if lower := bytes.ToLower(body); !bytes.Contains(lower, []byte("pass")) && !bytes.Contains(lower, []byte("pw")) {
		return false // most bodies need no parser
	}
	if json.Valid(body) {
		return slices.ContainsFunc(jsonKey.FindAllSubmatch(body, -1), func(key [][]byte) bool { return passwordField.Match(key[1]) })
	}
	r := &http.Request{Header: header, Body: io.NopCloser(bytes.NewReader(body)), ContentLength: int64(len(body))}
	fields, _ := dialects.ReadFields(r) // an unreadable body has none
	return slices.ContainsFunc(slices.Collect(maps.Keys(fields)), passwordField.MatchString)
}
