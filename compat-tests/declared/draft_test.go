package declared

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// tape is a transport that keeps a HAR file's entries, and each answer without what differs from one visit to the next.
type tape struct {
	entries []Object
	answers []string
}

var varies = regexp.MustCompile(`[\w.-]{26,}|\d{4}-\d\d-\d\dT[\d:.]+|127\.0\.0\.1:\d+|\d{10}`)

func (h *tape) RoundTrip(r *http.Request) (*http.Response, error) {
	pairs := func(header http.Header) (all []Object) {
		for name, values := range header {
			for _, value := range values {
				all = append(all, Object{"name": name, "value": value})
			}
		}
		return all
	}
	sent, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(sent))
	answer, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(r)
	if err != nil {
		return nil, err
	}
	body, err := io.ReadAll(answer.Body)
	answer.Body = io.NopCloser(bytes.NewReader(body))
	h.entries = append(h.entries, Object{
		"request":  Object{"method": r.Method, "url": r.URL.String(), "headers": pairs(r.Header), "postData": Object{"text": string(sent)}},
		"response": Object{"status": answer.StatusCode, "headers": pairs(answer.Header), "content": Object{"text": string(body)}},
	})
	var value any
	_ = json.Unmarshal(body, &value)
	sorted, _ := json.Marshal(value)
	h.answers = append(h.answers, fmt.Sprint(answer.StatusCode, varies.ReplaceAllString(string(sorted), "…")))
	return answer, err
}

type visit func(c Client, user User)

func (v visit) on(t *testing.T, url string, user User) *tape {
	h, c := &tape{}, NewClient(t, url)
	c.HTTP.Transport = h
	v(c, user)
	return h
}

func (h *tape) har(t *testing.T) string {
	text, err := json.Marshal(Object{"log": Object{"entries": h.entries}})
	Check(t, err)
	return File(t, "visit.har", string(text))
}

func recordingOf(t *testing.T, har string) string {
	t.Helper()
	folder := t.TempDir()
	NewSite(t).Run("record", "--har", har, "--out", folder, "--name", "visit")
	return filepath.Join(folder, "visit.yaml")
}

// jwtWith has a signature that nothing checks.
func jwtWith(claims string) string {
	encode := base64.RawURLEncoding.EncodeToString
	return encode([]byte(`{"alg":"HS256"}`)) + "." + encode([]byte(claims)) + ".c2lnbmF0dXJl"
}

// draftServesAnother drafts from Ada's visit, as a HAR file and as a recording. Zoe must then get from the draft what she gets from the original.
func draftServesAnother(t *testing.T, original string, v visit, users func(*Site)) {
	t.Helper()
	har, want := v.on(t, original, Ada).har(t), v.on(t, original, Zoe).answers
	for _, source := range []string{har, recordingOf(t, har)} {
		site := NewSite(t)
		out := site.Try("", "dialect", "draft", source, "--name", "mine")
		Contains(t, out.Stderr, "1 passed, 0 failed, 0 skipped")
		Contains(t, out.Stdout, "The recording never showed:")
		Lacks(t, out.Stdout, Ada.Email, `"ada"`, ": ada", "Augusta", "Lovelace", "w0rd", "or true")
		site.Env = append(site.Env, "AUTHGLOT_DIALECT_FILES="+File(t, "mine.yaml", out.Stdout))
		users(site)
		server := site.Serve("--dialects", "mine")
		v.on(t, server.URL, Ada) // so that Zoe has the second id here too
		if Equal(t, "Zoe's answers", v.on(t, server.URL, Zoe).answers, want); t.Failed() {
			t.Fatalf("the draft of %s:\n%s", source, out.Stdout)
		}
	}
}

func TestDraftsOfDjango(t *testing.T) {
	t.Parallel()
	old := startDjango(t)
	users := func(site *Site) { site.Run("import", old.db, "--dialect", "mine") }
	draftServesAnother(t, old.URL, func(c Client, user User) {
		c.Do("POST", "/auth/token/login/", Object{"username": user.Username, "password": "wrong"})
		token := authorization("Token", c.Do("POST", "/auth/token/login/", byName(user)).Field("auth_token"))
		c.Do("GET", "/auth/users/me/", nil, token...)
		c.Do("GET", "/auth/users/me/", nil)
		c.Do("POST", "/auth/token/logout/", nil, token...)
		c.Do("GET", "/auth/users/me/", nil, token...)
	}, users)
	draftServesAnother(t, old.URL, func(c Client, user User) {
		c.Do("POST", "/api/token/", Object{"username": user.Username})
		pair := c.Do("POST", "/api/token/", byName(user))
		c.Do("GET", "/api/me/", nil)
		token := c.Do("POST", "/api/token/refresh/", Object{"refresh": pair.Field("refresh")}).Field("access")
		c.Do("GET", "/api/me/", nil, authorization("Bearer", token)...)
		c.Do("POST", "/api/token/verify/", Object{"token": token})
		c.Do("POST", "/api/token/verify/", Object{"token": "made-up-token"})
	}, users)
	draftServesAnother(t, old.URL, func(c Client, user User) { c.Do("POST", "/api-token-auth/", byName(user)) }, users)
}

func TestDraftsOfOurOwnDialects(t *testing.T) {
	t.Parallel()
	users := func(site *Site) {
		site.Add(Ada, "--first-name", "Augusta", "--last-name", "Lovelace")
		site.Add(Zoe, "--first-name", "Zoë")
	}
	original := NewSite(t)
	users(original)
	server := original.Serve()
	for _, dialect := range Dialects {
		t.Run(dialect, func(t *testing.T) {
			draftServesAnother(t, server.URL, func(c Client, user User) {
				c.TryLogin(dialect, User{Username: user.Username, Email: user.Email, Password: "wrong"})
				session, _ := c.TryLogin(dialect, user)
				if path := map[string]string{"bedita": "/auth", "kgjwt": "/api/auth/validate", "restauth": "/api/auth/user/"}[dialect]; path != "" {
					c.Do("GET", path, nil, session.Header()...)
					c.Do("GET", path, nil)
				}
				if session, _ = c.Refresh(session); dialect != "gaku" {
					c.Logout(session)
				}
			}, users)
		})
	}
}

// The files in recordings are of small sites built on the library that each is named after.
func TestDraftsOfOtherServersPassTheirRecordings(t *testing.T) {
	t.Parallel()
	files, err := filepath.Glob("recordings/*.yaml")
	Check(t, err)
	Equal(t, "recordings", len(files), 20)
	for _, file := range files {
		if name := filepath.Base(file); name == "devise.yaml" || name == "passport_session.yaml" {
			isRefused(t, file, "the cookie of a framework's session")
			continue
		}
		out := NewSite(t).Try("", "dialect", "draft", file)
		Contains(t, file+out.Stderr, "1 passed, 0 failed, 0 skipped")
		Lacks(t, out.Stdout, `"admin"`, ": admin", "Made Up", "madeup")
		Contains(t, out.Stdout, map[string][]string{
			"better_auth.yaml":        {"session_token={{access}}", "{cookie: better-auth.session_token}", "lifetime: 7d", "emailVerified | or false"},
			"flask_jwt_extended.yaml": {"csrf_access_token={{access.claims.csrf}}", "csrf_refresh_token={{refresh.claims.csrf}}", `fresh: "{{by_password}}"`, "refresh: true"},
			"flask_httpauth.yaml":     {"GET /api/users/:id", `self: "/api/users/{{user.id}}"`},
			"payload.yaml":            {"action: refresh", "action: logout"},
			"doorkeeper.yaml":         {"login_by: either"},
			"parse_server.yaml":       {"__type: Object", "className: _User", `"{{user.id}}": {read: true`},
			"loopback4.yaml":          {`text: "{{user.id}}"`, `name: "{{user.username}}" # guess`},
		}[filepath.Base(file)]...)
	}
}

func TestADraftKnowsATokenInItsSignedCookieAndKeepsNobodyOnItsRoute(t *testing.T) {
	t.Parallel()
	const token = "pQ7xLm2Vt9RbK4sW8nYc3HdF6gJa5ZeU"
	old := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		switch {
		case r.URL.Path == "/login":
			w.Header().Set("Set-Cookie", "session="+token+".c2lnbmF0dXJl%3D; Max-Age=3600; HttpOnly")
			fmt.Fprint(w, `{"token": "`+token+`"}`)
		case r.Header.Get("Authorization") == "":
			fmt.Fprint(w, "null")
		default:
			fmt.Fprint(w, `{"id": 7, "username": "ada"}`)
		}
	}))
	defer old.Close()
	har := visit(func(c Client, user User) {
		visiting("/me")(c, user)
		c.Do("GET", "/me", nil)
		c.Do("POST", "/logout", nil, authorization("Bearer", token)...)
	}).on(t, old.URL, Ada).har(t)
	site := NewSite(t)
	site.Env = append(site.Env, "AUTHGLOT_DIALECT_FILES="+File(t, "mine.yaml", site.Run("dialect", "draft", har, "--name", "mine")))
	site.Add(Zoe)
	server := site.Serve("--dialects", "mine")
	cookie, _, _ := strings.Cut(server.Do("POST", "/login", byName(Zoe)).Header.Get("Set-Cookie"), ";")
	Equal(t, "the cookie's user", server.Do("GET", "/me", nil, "Cookie", cookie).Field("username"), Zoe.Username)
	site.Clock.Advance(time.Hour)
	Equal(t, "an hour later", server.Want(200, server.Do("GET", "/me", nil, "Cookie", cookie)).Body, "null")
	server.Want(401, server.Do("POST", "/logout", nil, "Cookie", cookie))
}

// cannedServer logs anybody in, and answers every other path with one body.
func cannedServer(t *testing.T, body string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if r.URL.Path == "/login" {
			fmt.Fprint(w, `{"token": "3f9a1c5e7b2d4f6a8c0e1b3d5f7a9c2e"}`)
		} else {
			fmt.Fprint(w, body)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func visiting(paths ...string) visit {
	return func(c Client, user User) {
		token := c.Do("POST", "/login", byName(user)).Field("token")
		for _, path := range paths {
			c.Do("GET", path, nil, authorization("Bearer", token)...)
		}
	}
}

func TestADraftHoldsNothingOfThePersonAndGivesNoRights(t *testing.T) {
	t.Parallel()
	url := cannedServer(t, `{"greeting": "Welcome back, Augusta!", "bye": "Goodbye Countess King", "scope": "read orders:delete", "auth": "ROLE_EDITOR,ROLE_USER", "access_level": 987,
		"sudo": true, "userType": "teacher", "fio": "Anne Byron", "api_key": "abcd-efgh", "company": {"vat": "GB123"}, "permissions": ["billing:write"], "data": {"id": 90210, "username": "ada", "firstName": "Augusta",
		"email": "ada@example.com", "isAdmin": true, "role": {"id": 1, "name": "Administrator"}, "plan": "enterprise", "mfa": true, "diagnosis": "measles", "city": "marylebone", "phone": "+44 20 7946 0958",
		"born": "1815-12-10T00:00:00Z", "apiKey": "sk9f8e7d6c5b4a3f2e1d", "password": "$2b$10$abcdefghijklmnopqrstuv", "self": "/users/90210",
		"emails": [{"address": "ada@example.com", "label": "Analytical Engines"}], "friends": {"charles@example.com": 1}}}`)
	out := NewSite(t).Try("", "dialect", "draft", visiting("/me", "/orders/ada/77").on(t, url, Ada).har(t))
	Contains(t, out.Stdout, "Welcome back, {{user.first_name}}!", "{{user.claims.isAdmin | or false}}", "left to the application")
	Lacks(t, out.Stdout, "Augusta", "ada@", "/ada", "90210", "billing", "Administrator", "enterprise", "marylebone", "7946", "1815", "sk9f", "$2b", "Analytical", "charles", "3f9a1c", "route: GET /orders",
		"Countess", "orders:delete", "EDITOR", "987", "true", "teacher", "Byron", "efgh", "GB123", "measles")
}

func TestADraftTellsALibrarysMarksFromAPersonsValuesUnderTheSameNames(t *testing.T) {
	t.Parallel()
	const record = `"id": 7, "username": "ada", "__typename": "Account", "__nick": "Countess", "__type": "fell off a horse", "className": "Pythagoras", "meta": {"illness": "measles"}`
	for body, constants := range map[string][]string{
		`{"code": "fine", "message": "found it", "meta": {"shard": "west"}, "data": {` + record + `, "code": "EMP-42"}}`: {"code: fine", "message: found it", "shard: west"},
		`{"code": "fine", "message": "found it", ` + record + `}`:                                                        {"code: fine", "message: found it"},
	} {
		out := NewSite(t).Try("", "dialect", "draft", visiting("/me").on(t, cannedServer(t, body), Ada).har(t))
		Contains(t, out.Stdout+out.Stderr, append(constants, "__typename: Account", "1 passed")...)
		Lacks(t, out.Stdout, "Countess", "horse", "Pythagoras", "measles", "EMP-42")
	}
}

func TestADraftFindsAnIDDeepInATokenAndALoginByEitherName(t *testing.T) {
	t.Parallel()
	for claims, want := range map[string]string{
		`{"data":{"user":{"id":"42"}}}`: `{id: "{{user.id}}"}`, `{"https://hasura.io/jwt/claims":{"x-hasura-user-id":"42"}}`: `x-hasura-user-id: "{{user.id}}"`,
	} {
		url := cannedServer(t, `{"token": "`+jwtWith(claims)+`"}`)
		login := visit(func(c Client, user User) {
			c.Do("POST", "/signin", Object{"usernameOrEmail": user.Username, "password": user.Password})
		})
		out := NewSite(t).Try("", "dialect", "draft", login.on(t, url, Ada).har(t))
		Contains(t, out.Stdout+out.Stderr, want, "login_by: either", "1 passed")
	}
}

func TestADraftPutsEachUserInTheirOwnAccessList(t *testing.T) {
	t.Parallel()
	old := cannedServer(t, `{"objectId": "Yk9oH4JOfb", "username": "ada", "ACL": {"Yk9oH4JOfb": {"read": true}, "role:boss": {"write": true}}}`)
	site := NewSite(t)
	site.Env = append(site.Env, "AUTHGLOT_DIALECT_FILES="+File(t, "mine.yaml", site.Run("dialect", "draft", visiting("/me").on(t, old, Ada).har(t), "--name", "mine")))
	site.Add(Zoe, "--id", "mine=Zz11Zz22Zz")
	Equal(t, "Zoe", visiting("/me").on(t, site.Serve("--dialects", "mine").URL, Zoe).answers[1], `200{"ACL":{"Zz11Zz22Zz":{"read":true}},"objectId":"Zz11Zz22Zz","username":"`+Zoe.Username+`"}`)
}

// Whatever a server answers, the draft is a valid file.
func TestEveryDraftIsValid(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(14, 1))
	keys := []string{"user", "data", "id", "sub", "email", "name", "role", "token", "expires_in", "exp", "created_at", "{{x}}", "a|b", "<<", "", "null", "a.b", "#", "é\n"}
	texts := []any{"ada", Ada.Email, "{{access}}", "}}", "a | b", "", "2020-01-02T03:04:05+01:00", "yes", "0x10", "\u00a0\x1b[2J", "3f9a1c5e7b2d4f6a8c0e1b3d5f7a9c2e", 1, 1.5e300, 1800000000, true, nil}
	var value func(depth int) any
	value = func(depth int) any {
		switch n := random.IntN(4); {
		case depth == 0 || depth < 4 && n == 0:
			object := Object{}
			for range 1 + random.IntN(6) {
				object[keys[random.IntN(len(keys))]] = value(depth + 1)
			}
			return object
		case depth < 4 && n == 1:
			return []any{value(depth + 1)}
		}
		return texts[random.IntN(len(texts))]
	}
	for range 60 {
		body, _ := json.Marshal(value(0))
		out := NewSite(t).Try("", "dialect", "draft", visiting("/me").on(t, cannedServer(t, string(body)), Ada).har(t))
		if out.Status != 0 || strings.Contains(out.Stdout, Ada.Email) || strings.Contains(out.Stdout+out.Stderr, "\x1b") {
			t.Fatalf("%s gave:\n%s%s", body, out.Stdout, out.Stderr)
		}
	}
}

func TestWhatCannotBeDraftedSaysWhy(t *testing.T) {
	t.Parallel()
	site, url := NewSite(t), cannedServer(t, `{"ok": true}`)
	draft := func(file string) []string { return []string{"dialect", "draft", file} }
	site.Refuses(draft(visit(func(c Client, _ User) { c.Do("GET", "/me", nil) }).on(t, url, Ada).har(t)), "no login that succeeded")
	site.Refuses(draft(visit(func(c Client, user User) { c.Do("POST", "/session", byName(user)) }).on(t, url, Ada).har(t)), "no token and sets no cookie")
	site.Refuses(draft(File(t, "cut.har", `{"log": {"entries": [`)), "cut.har", "not valid JSON")
	site.Refuses(append(draft(visiting().on(t, url, Ada).har(t)), "--name", "gaku"), "is taken")
}
