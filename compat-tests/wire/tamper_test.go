package wire

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/golang-jwt/jwt/v5"
	"github.com/ugorji/go/codec"

	"github.com/authglot/authglot/compat-tests/conform"
	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// tampering changes a successful answer in one way. want is in the field or text of the difference that it must cause.
type tampering struct {
	name, want string
	only       []string // dialects; all if empty
	change     change
}

type change func(dialect string, response *http.Response, body map[string]any)

// tokenHolder returns the innermost object of a body.
func tokenHolder(body map[string]any) map[string]any {
	for _, key := range []string{"tokens", "data"} {
		if inner, ok := body[key].(map[string]any); ok {
			return inner
		}
	}
	return body
}

// resign changes the claims of every JWT and signs it properly, so that only the claims can give it away.
func resign(edit func(claims map[string]any)) change {
	return func(dialect string, response *http.Response, body map[string]any) {
		holder := tokenHolder(body)
		for key, value := range holder {
			if text, _ := value.(string); strings.HasPrefix(text, "eyJ") {
				var claims jwt.MapClaims
				raw, _ := base64.RawURLEncoding.DecodeString(strings.Split(text, ".")[1])
				_ = json.Unmarshal(raw, &claims)
				edit(claims)
				forged, _ := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(Secret(dialect)))
				holder[key] = forged
				editCookie(text, forged)(dialect, response, body)
			}
		}
	}
}

func editCookie(from, to string) change {
	return func(_ string, response *http.Response, _ map[string]any) {
		for i, line := range response.Header["Set-Cookie"] {
			response.Header["Set-Cookie"][i] = strings.Replace(line, from, to, 1)
		}
	}
}

func tamperings() []tampering {
	signing := []string{"gaku", "bedita", "kgjwt", "restauth"}
	lastKey := func(object map[string]any) string { return slices.Max(append(slices.Collect(maps.Keys(object)), "")) }
	return []tampering{
		{"status", "status differs", nil, func(_ string, r *http.Response, _ map[string]any) { r.StatusCode = 202 }},
		{"dropped key", "got nothing", nil, func(_ string, _ *http.Response, b map[string]any) { delete(tokenHolder(b), lastKey(tokenHolder(b))) }},
		{"extra key", ".surplus differs", nil, func(_ string, _ *http.Response, b map[string]any) { tokenHolder(b)["surplus"] = nil }},
		{"changed type", "got integer 7", nil, func(_ string, _ *http.Response, b map[string]any) { tokenHolder(b)[lastKey(tokenHolder(b))] = 7 }},
		{"number as float", "got float", []string{"usertoken"}, func(_ string, _ *http.Response, b map[string]any) { b["version"] = json.Number("0.0") }},
		{"binary for str", "got binary", []string{"gaku"}, func(_ string, r *http.Response, b map[string]any) {
			if text, ok := b["status"].(string); ok && strings.Contains(r.Header.Get("Content-Type"), "msgpack") {
				b["status"] = []byte(text)
			}
		}},
		{"content type", "header.Content-Type", nil, func(_ string, r *http.Response, _ map[string]any) {
			r.Header.Set("Content-Type", r.Header.Get("Content-Type")+"; v=2")
		}},
		{"no HttpOnly", "kg_jwt.httponly", []string{"kgjwt"}, editCookie("; HttpOnly", "")},
		{"no Secure", "kg_jwt.secure", []string{"kgjwt"}, editCookie("; Secure", "")},
		{"other SameSite", "kg_jwt.samesite", []string{"kgjwt"}, editCookie("Lax", "Strict")},
		{"extra cookie flag", "kg_jwt.partitioned", []string{"kgjwt"}, editCookie("; Secure", "; Secure; Partitioned")},
		{"extra claim", "claims.admin", signing, resign(func(c map[string]any) { c["admin"] = true })},
		{"dropped claim", "claims.exp", signing, resign(func(c map[string]any) { delete(c, "exp") })},
		{"longer lifetime", ".lifetime", signing, resign(func(c map[string]any) { c["exp"] = int64(c["exp"].(float64)) + 60 })},
	}
}

func tamper(response *http.Response, dialect string, how *tampering) error {
	raw, err := io.ReadAll(response.Body)
	var handle codec.Handle = &codec.JsonHandle{}
	if strings.Contains(response.Header.Get("Content-Type"), "msgpack") {
		packed := &codec.MsgpackHandle{WriteExt: true}
		packed.MapType, handle = reflect.TypeFor[map[string]any](), packed
	}
	var body map[string]any
	_, isJSON := handle.(*codec.JsonHandle)
	switch {
	case response.StatusCode >= 300:
	case isJSON && json.Unmarshal(raw, &body) == nil:
		how.change(dialect, response, body)
		raw, err = json.Marshal(body)
	case !isJSON && codec.NewDecoderBytes(raw, handle).Decode(&body) == nil:
		how.change(dialect, response, body)
		raw = nil
		err = codec.NewEncoderBytes(&raw, handle).Encode(body)
	}
	response.Body, response.ContentLength = io.NopCloser(bytes.NewReader(raw)), -1
	response.Header.Del("Content-Length")
	return err
}

func TestTheRunnerCatchesEachTampering(t *testing.T) {
	t.Parallel()
	for _, dialect := range Dialects {
		t.Run(dialect, func(t *testing.T) {
			site := NewSite(t)
			stock(site)
			target, err := url.Parse(site.Serve().URL)
			Check(t, err)
			var current atomic.Pointer[tampering]
			proxy := httputil.NewSingleHostReverseProxy(target)
			proxy.Transport = &http.Transport{DisableKeepAlives: true}
			proxy.ModifyResponse = func(r *http.Response) error { return tamper(r, dialect, current.Load()) }
			front := httptest.NewServer(proxy)
			defer front.Close()

			scenarios := slices.DeleteFunc(builtIn(t, dialect), func(s conform.Scenario) bool { return len(s.Requires) > 0 })
			// firstFailure returns the first report of a failure that has the text.
			firstFailure := func(text string) string {
				for _, scenario := range scenarios {
					runner := runnerFor(site, front.URL, "", scenario)
					runner.Strict = false
					result := runner.Run(t.Context(), scenario)
					if result.Outcome != conform.Passed && strings.Contains(result.String(), text) {
						Equal(t, "outcome", result.Outcome, conform.Failed)
						return result.String()
					}
				}
				return ""
			}
			current.Store(&tampering{change: func(string, *http.Response, map[string]any) {}})
			Equal(t, "failure through an honest proxy", firstFailure(""), "")
			for _, how := range tamperings() {
				if how.only == nil || slices.Contains(how.only, dialect) {
					current.Store(&how)
					report := firstFailure(how.want)
					Contains(t, how.name+": "+report, how.want)
					Lacks(t, report, "eyJ", Ada.Password)
				}
			}
		})
	}
}
