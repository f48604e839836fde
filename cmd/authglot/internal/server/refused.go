package server

import (
	"encoding/base64"
	"encoding/json"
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
func (s *Server) refusedBeside(r *http.Request, good identified) (refusedParts, error) {
	return findParts(r, s.table.mounts, partTest{
		// Servers unquote and unescape cookies in many ways. So one by a dialect's name passes only if it is the good one.
		spellings: func(value string) []string {
			if value != good.token {
				return nil
			}
			return []string{value}
		},
		refuses: func(m *mount, token string) (bool, error) {
			if token == good.token {
				return false, nil
			}
			_, verdict := m.realm.Check(r.Context(), plainlySpelled(token))
			switch {
			case verdict == nil:
				return !slices.Contains(s.admitted, m), nil
			case !errors.Is(verdict, core.ErrRefused):
				return true, verdict
			}
			// One that we cannot read may be the application's own.
			return !errors.Is(verdict, core.ErrTokenInvalid) && !errors.Is(verdict, core.ErrTokenUnusable), nil
		},
	})
}

// endedParts finds the tokens that were ended here, in a request whose other tokens the receiver judges itself.
func (s *Server) endedParts(r *http.Request, mounts []*mount) (refusedParts, error) {
	return findParts(r, mounts, partTest{
		spellings: cookieSpellings,
		refuses: func(m *mount, token string) (bool, error) {
			token = plainlySpelled(token)
			isShutOut := m != exchangeOf(r).mount && !slices.Contains(s.admitted, m)
			if isShutOut && m.realm.Vouches(r.Context(), token) {
				return true, nil
			}
			return m.realm.EndedHere(r.Context(), token)
		},
	})
}

// partTest says which tokens must not pass.
type partTest struct {
	refuses func(m *mount, token string) (bool, error)
	// spellings returns the values to test for a cookie by a dialect's name. With none it is dropped, whatever token it holds.
	spellings func(value string) []string
}

// findParts shows the dialects the header, each cookie and each query field alone, since they look no further than the first.
func findParts(r *http.Request, mounts []*mount, test partTest) (parts refusedParts, err error) {
	checked := 0
	isRefused := func(header http.Header, query string) (refused bool) {
		for m, token := range tokensIn(r, mounts, header, query) {
			checked++
			if checked > maxTokens {
				err = errManyTokens
			}
			if err == nil && !refused {
				refused, err = test.refuses(m, token)
			}
		}
		return refused
	}
	isCookieRefused := func(name, value string) bool {
		spellings := test.spellings(value)
		return spellings == nil || slices.ContainsFunc(spellings, func(spelled string) bool {
			return isRefused(http.Header{"Cookie": {name + "=" + spelled}}, "")
		})
	}
	parts.authorization = isRefused(http.Header{"Authorization": r.Header["Authorization"]}, "")
	for pair := range strings.SplitSeq(strings.Join(r.Header["Cookie"], ";"), ";") {
		pair = strings.TrimSpace(pair)
		name, value, _ := strings.Cut(pair, "=")
		name, value = strings.TrimSpace(name), strings.Trim(value, `"`)
		isCredential := len(tokensIn(r, mounts, http.Header{"Cookie": {name + "=x"}}, "")) > 0
		if isCredential && isCookieRefused(name, value) {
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

// tokensIn returns what each dialect finds in a request that has only the given header and query.
func tokensIn(r *http.Request, mounts []*mount, header http.Header, query string) (tokens map[*mount]string) {
	part := &http.Request{Method: r.Method, URL: &url.URL{Path: r.URL.Path, RawQuery: query}, Header: header}
	for _, m := range mounts {
		credential, absent := m.dialect.Credential(part)
		if absent != nil {
			continue
		}
		if tokens == nil {
			tokens = map[*mount]string{}
		}
		tokens[m] = credential.Token
	}
	return tokens
}

var notBase64 = regexp.MustCompile(`[^\w+/-]`)

// plainlySpelled writes a JWT's signature as lenient libraries read it: without padding, stray characters and spare bits.
func plainlySpelled(token string) string {
	parts := strings.SplitN(token, ".", 3)
	if len(parts) < 3 || !json.Valid(dialects.Claims(parts[0]+"."+parts[1]+".")) {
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
