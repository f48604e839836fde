package server

import (
	"encoding/base64"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// maxTokens bounds the tokens that one request can make us check.
const maxTokens = 32

var errManyTokens = dialects.Problem{Status: http.StatusBadRequest, Message: "the request holds too many tokens"}

// refusedParts names what the application must not get of a request that has passed.
type refusedParts struct {
	authorization bool
	cookies       []string // as name=value
	query         []string
}

// refusedBeside finds the tokens that we know and refuse in a request that has a good one too. An application
// that checks signatures itself could go by one of those: a revoked token of someone else's, for instance.
// It shows the dialects the header and each query field alone, since they look no further than the first.
func (s *Server) refusedBeside(r *http.Request, good identified) (parts refusedParts, err error) {
	checked := 0
	isRefused := func(header http.Header, query string) (refused bool) {
		target := *r.URL
		target.RawQuery = query
		part := &http.Request{Method: r.Method, URL: &target, Header: header}
		for _, m := range s.table.mounts {
			credential, absent := m.dialect.Credential(part)
			if absent != nil || credential.Token == good.token || refused || err != nil {
				continue
			}
			if checked++; checked > maxTokens {
				err = errManyTokens
				break
			}
			_, verdict := m.realm.Check(r.Context(), plainlySpelled(credential.Token))
			if verdict != nil && !errors.Is(verdict, core.ErrRefused) {
				err = verdict
			}
			// One that we cannot read may be the application's own. A good one of a dialect that is not admitted is refused too.
			refused = !errors.Is(verdict, core.ErrTokenInvalid) && !errors.Is(verdict, core.ErrTokenUnusable) &&
				(verdict != nil || !slices.Contains(s.admitted, m))
		}
		return refused
	}
	parts.authorization = isRefused(http.Header{"Authorization": r.Header["Authorization"]}, "")
	for pair := range strings.SplitSeq(strings.Join(r.Header["Cookie"], ";"), ";") {
		// Servers unquote and unescape cookies in many ways. So one by a dialect's name passes only if it is the good one.
		pair = strings.TrimSpace(pair)
		if name, value, _ := strings.Cut(pair, "="); strings.Trim(value, `"`) != good.token && s.isCredentialCookie(r, strings.TrimSpace(name)) {
			parts.cookies = append(parts.cookies, pair)
		}
	}
	for pair := range strings.SplitSeq(r.URL.RawQuery, "&") {
		if pair != "" && isRefused(nil, pair) {
			parts.query = append(parts.query, pair)
		}
	}
	return parts, err
}

func (s *Server) isCredentialCookie(r *http.Request, name string) bool {
	probe := &http.Request{Method: r.Method, URL: &url.URL{Path: r.URL.Path}, Header: http.Header{"Cookie": {name + "=x"}}}
	return slices.ContainsFunc(s.table.mounts, func(m *mount) bool {
		_, absent := m.dialect.Credential(probe)
		return absent == nil
	})
}

var notBase64 = regexp.MustCompile(`[^\w+/-]`)

// plainlySpelled writes a JWT's signature as lenient libraries read it: without padding, stray characters and spare bits.
func plainlySpelled(token string) string {
	parts := strings.SplitN(token, ".", 3)
	if len(parts) < 3 {
		return token
	}
	signature, err := base64.RawURLEncoding.DecodeString(strings.NewReplacer("+", "-", "/", "_").Replace(notBase64.ReplaceAllString(parts[2], "")))
	if err != nil {
		return token
	}
	return parts[0] + "." + parts[1] + "." + base64.RawURLEncoding.EncodeToString(signature)
}

// dropRefused removes those parts from the request for the application.
func (x *exchange) dropRefused(out *http.Request) {
	if values := out.Header["Authorization"]; x.refused.authorization {
		delete(out.Header, "Authorization")
	} else if len(values) > 1 {
		out.Header["Authorization"] = values[:1] // the only one that was looked at
	}
	if len(x.refused.cookies) > 0 {
		dropCookies(out.Header, func(pair string) bool { return slices.Contains(x.refused.cookies, pair) })
	}
	if len(x.refused.query) > 0 {
		out.URL.RawQuery = withoutPairs(out.URL.RawQuery, "&", func(pair string) bool { return slices.Contains(x.refused.query, pair) })
	}
}

func dropCookie(header http.Header, name string) {
	if slices.ContainsFunc(header["Cookie"], func(line string) bool { return strings.Contains(line, name) }) {
		dropCookies(header, func(pair string) bool { return strings.HasPrefix(pair, name+"=") })
	}
}

func dropCookies(header http.Header, unwanted func(pair string) bool) {
	kept := strings.TrimSpace(withoutPairs(strings.Join(header["Cookie"], "; "), ";", unwanted))
	if header["Cookie"] = []string{kept}; kept == "" {
		delete(header, "Cookie")
	}
}

func withoutPairs(text, separator string, unwanted func(pair string) bool) string {
	return strings.Join(slices.DeleteFunc(strings.Split(text, separator), func(pair string) bool { return unwanted(strings.TrimSpace(pair)) }), separator)
}
