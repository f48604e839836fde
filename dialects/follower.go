package dialects

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
)

// Follower is a dialect that can be its old server's client, and so can run in the watch and lead stages.
type Follower interface {
	// Ask returns the request for a login, a check, a logout, or the use of a refresh token.
	Ask(question core.Exchange) Question
	// Read says what a request means, and what the answer does if there is one.
	// Only an answer in the API's own shape accepts or refuses: any other is [core.Unclear].
	Read(seen Seen) core.Exchange
}

// Replacer is a follower whose scheme has ReplacesTokens.
type Replacer interface {
	// Replacement reads the headers of any answer to an access token. They may hold a new one, or the same, or none.
	// judged is true if they show that the old server has looked at the token.
	Replacement(header http.Header) (token string, expiresAt time.Time, judged bool)
	// CopyReplacement gives an answer the new token of another.
	CopyReplacement(to, from http.Header)
}

// Question is a request for an old server.
type Question struct {
	Method string
	// Routes are paths as the dialect registers them. Where there are several, the old server may have only one.
	// With none, the API has no such request.
	Routes    []string
	Parameter string // for the last segment, if that is one
	Header    http.Header
	Query     url.Values
	Body      any // sent as JSON, or as a form if it is a url.Values
	// Forged is a header with which the same request must be refused. It is for a route that might be open to all.
	Forged http.Header
	// Control is Forged for a token that is not in a header: the whole request that must be refused.
	Control *Question
	// Otherwise is asked if the old server does not accept this question, since it may lack the route.
	Otherwise *Question
}

// Seen is a request on one of a dialect's routes, and the old server's answer.
type Seen struct {
	Route   string
	Request *http.Request // its body is in Sent
	Sent    []byte

	Status int // 0 before the answer
	Header http.Header
	Answer []byte // uncompressed; nil if it is too large or cannot be read
}

// Reread returns the request with its body.
func (s Seen) Reread() *http.Request {
	r := *s.Request
	r.Body = io.NopCloser(bytes.NewReader(s.Sent))
	return &r
}

// Decode reads the answer, and is false unless that is a JSON object which fits.
func (s Seen) Decode(into any) bool {
	return !s.isPage() && bytes.HasPrefix(bytes.TrimSpace(s.Answer), []byte("{")) && json.Unmarshal(s.Answer, into) == nil
}

func (s Seen) isPage() bool {
	return strings.Contains(strings.ToLower(s.Header.Get("Content-Type")), "html") || bytes.HasPrefix(bytes.TrimSpace(s.Answer), []byte("<"))
}

// Refusal returns the outcome of an answer that refuses. An error page is no refusal: a proxy may have made it.
func (s Seen) Refusal() core.Outcome {
	switch {
	case s.isPage() || s.Answer == nil:
		return core.Unclear
	case s.Header.Get("Retry-After") != "":
		return core.Locked
	}
	return core.Refused
}

// Presented returns an exchange with the request's access token, if it has one.
func (s Seen) Presented(d Dialect, act core.Act) core.Exchange {
	r := s.Request
	credential, _ := d.Credential(r)
	// Any Cookie header counts, also one that we cannot parse.
	others := len(r.Header["Authorization"]) > 1 || r.Header["Cookie"] != nil || r.URL.RawQuery != ""
	return core.Exchange{Act: act, Token: credential.Token, Owner: credential.Owner, Unproven: others}
}

// Claims returns the claims of a JWT as JSON, unverified, or nil.
func Claims(token string) []byte {
	parts := strings.Split(token, ".")
	if len(parts) != 3 {
		return nil
	}
	claims, _ := base64.RawURLEncoding.DecodeString(strings.TrimRight(parts[1], "="))
	return claims
}
