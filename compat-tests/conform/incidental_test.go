package conform

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
)

// withHeaders answers every request with a token and these headers.
type withHeaders http.Header

func (h withHeaders) RoundTrip(*http.Request) (*http.Response, error) {
	return &http.Response{StatusCode: http.StatusOK, Header: http.Header(h), Body: io.NopCloser(strings.NewReader(`{"token": "abc"}`))}, nil
}

func TestWhatCountsAsIncidental(t *testing.T) {
	const (
		plain     = "method: GET"
		foreign   = "method: GET, headers: {Origin: 'https://app'}"
		preflight = "method: OPTIONS, headers: {Origin: 'https://app', Access-Control-Request-Method: PUT, Access-Control-Request-Headers: authorization}"
		token     = "body: {token: {$save: t}}, "
	)
	for _, c := range []struct {
		request, expect string
		header          []string
		want            Outcome
	}{
		{plain, "headers: {Vary: Accept, Cache-Control: private}", nil, Passed},
		{plain, "headers: {X-Own: a}", nil, Failed},
		{plain, "headers: {Content-Type: 'application/json;charset=UTF-8'}", []string{"Content-Type", "application/json; charset=utf-8"}, Passed},
		{plain, "headers: {Content-Type: application/json}", []string{"Content-Type", "text/plain"}, Failed},
		{plain, "headers: {WWW-Authenticate: JWT}", []string{"WWW-Authenticate", "jwt"}, Passed},
		{plain, "headers: {WWW-Authenticate: Bearer}", []string{"WWW-Authenticate", "jwt"}, Failed},
		{plain, "headers: {Access-Control-Allow-Origin: '*'}", nil, Passed},
		{foreign, "headers: {Access-Control-Allow-Origin: '*'}", nil, Failed},
		{foreign, "headers: {Access-Control-Allow-Origin: '*'}", []string{"Access-Control-Allow-Origin", "https://app"}, Passed},
		{foreign, "headers: {Access-Control-Allow-Origin: {$is: absent}}", []string{"Access-Control-Allow-Origin", "*"}, Failed},
		{foreign, "headers: {Access-Control-Allow-Credentials: 'true'}", nil, Failed},
		{foreign, "headers: {Access-Control-Allow-Methods: PUT}", nil, Passed},
		{foreign, "headers: {Access-Control-Expose-Headers: X-Token}", nil, Failed},
		{preflight, "headers: {Access-Control-Allow-Methods: 'GET, PUT', Access-Control-Max-Age: 5}", []string{"Access-Control-Allow-Methods", "PUT"}, Passed},
		{preflight, "headers: {Access-Control-Allow-Methods: 'GET, PUT'}", []string{"Access-Control-Allow-Methods", "GET"}, Failed},
		{preflight, "headers: {Access-Control-Allow-Headers: 'Authorization, X-A'}", []string{"Access-Control-Allow-Headers", "authorization"}, Passed},
		{preflight, "headers: {Access-Control-Allow-Headers: Authorization}", []string{"Access-Control-Allow-Headers", "*"}, Failed},
		{preflight, "headers: {Access-Control-Allow-Methods: PUT}", []string{"Access-Control-Allow-Methods", "put"}, Failed},
		{foreign, "headers: {Access-Control-Allow-Origin: '*'}", []string{"Access-Control-Allow-Origin", "https://app, https://app"}, Failed},
		{
			foreign, "headers: {Access-Control-Allow-Origin: 'https://app', Access-Control-Allow-Credentials: 'true'}",
			[]string{"Access-Control-Allow-Origin", "*", "Access-Control-Allow-Credentials", "true"}, Failed,
		},
		{"method: GET, headers: {Cookie: sid=a}", "cookies: {sid: {value: a}, access_token: {value: b}}", []string{"Set-Cookie", "access_token=b"}, Failed},
		{plain, token + "cookies: {PHPSESSID: {value: {$save: s}}, XSRF-TOKEN: {value: a}, _app_session: {value: b}}", nil, Passed},
		{plain, token + "cookies: {}", []string{"Set-Cookie", "sessionid=a"}, Passed},
		{plain, token + "cookies: {}", []string{"Set-Cookie", "refresh=a"}, Failed},
		{plain, token + "cookies: {session: {value: {$same: t}, httponly: true}}", []string{"Set-Cookie", "session=abc"}, Failed},
		{plain, token + "cookies: {session_token: {value: {$save: s}}}", nil, Failed},
		{plain, "cookies: {sessionid: {value: {$save: s}, httponly: true}}", []string{"Set-Cookie", "sessionid=a"}, Failed}, // the only credential
	} {
		scenarios, err := Parse("f", []byte(fixtureWith("{request: {path: /, "+c.request+"}, expect: {status: 200, "+c.expect+"}}")))
		if err != nil {
			t.Fatal(err)
		}
		header := http.Header{}
		for pair := range slices.Chunk(c.header, 2) {
			header.Add(pair[0], pair[1])
		}
		for strict, want := range map[bool]Outcome{false: c.want, true: Failed} {
			runner := Runner{URL: "http://server", Transport: withHeaders(header), Strict: strict}
			if result := runner.Run(t.Context(), scenarios[0]); result.Outcome != want {
				t.Errorf("%s with %v, strict %v: want %s, got %s", c.expect, c.header, strict, want, result)
			}
		}
	}
}

func TestTheSummaryPutsTheMostHarmfulFirst(t *testing.T) {
	order := []string{"status", "body.a", "body.t.claims.id", "body.t.lifetime", "header.Content-Type", "cookie.a.secure", "header.Access-Control-Allow-Origin", "header.X"}
	var result Result
	for _, field := range slices.Backward(order) {
		result.Differences = append(result.Differences, Difference{Step: field, Field: field})
	}
	var got []string
	for line := range strings.Lines(Report{result, result}.Summary()) {
		if field, _, found := strings.Cut(strings.TrimSpace(line), " differs"); found {
			got = append(got, field)
		}
	}
	if !slices.Equal(got, order) {
		t.Errorf("got %v", got)
	}
}
