package declared

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/totp"
	"github.com/authglot/authglot/storage"
)

// phone is the authenticator of both Ada and Zoe. Bo has none.
var (
	phone = totp.WithKey([]byte("a key of twenty bytes"))
	bo    = User{Username: "bo", Email: "bo@example.com", Password: "Bo's own passw0rd"}
)

func giveFactor(site *Site, user User) {
	site.T.Helper()
	ctx := site.T.Context()
	store, err := storage.Open(ctx, site.DB)
	Check(site.T, err)
	defer store.Close()
	engine, err := core.New(core.Options{Config: core.DefaultConfig(), Store: store, Now: site.Clock.Now})
	Check(site.T, err)
	account, err := store.FindUser(ctx, core.ByUsername, user.Username)
	Check(site.T, err)
	Check(site.T, engine.AddFactor(ctx, account.Subject, phone, false))
}

// guardedSite is an old server that asks for one-time codes in one of several styles. It finds
// a code and a challenge under any of their names, so that each test can choose its own.
type guardedSite struct {
	style string // "field", "appended", or how a challenge is given: "body", "oauth" or "cookie"
	now   func() time.Time

	mu                 sync.Mutex
	challenges, tokens map[string]User
	spent              map[string]bool
}

func startGuardedSite(t *testing.T, style string, now func() time.Time) (url string) {
	server := httptest.NewServer(&guardedSite{style: style, now: now, challenges: map[string]User{}, tokens: map[string]User{}, spent: map[string]bool{}})
	t.Cleanup(server.Close)
	return server.URL
}

func (s *guardedSite) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var fields Object
	_ = json.NewDecoder(r.Body).Decode(&fields)
	sent := func(names ...string) string {
		for _, name := range names {
			if number, is := fields[name].(float64); is {
				return fmt.Sprintf("%06.0f", number)
			}
			text, _ := fields[name].(string)
			if cookie, err := r.Cookie(name); err == nil {
				text = cookie.Value
			}
			if text += r.Header.Get(name); text != "" {
				return text
			}
		}
		return ""
	}
	code := sent("code", "otp", "totp", "otp_token", "token", "mfa_code", "twoFaCode", "X-2fa-Code")
	var status int
	var body Object
	switch {
	case r.Method == http.MethodGet:
		status, body = s.me(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer "))
	case sent("password") != "":
		status, body = s.login(w, sent("username"), sent("password"), code)
	default:
		status, body = s.secondStep(sent("ephemeral_token", "mfa_token", "two_factor"), code)
	}
	if s.style == "cookie" && r.Method == http.MethodPost { // as better-auth does in both steps
		http.SetCookie(w, &http.Cookie{Name: "cached_user", Path: "/", MaxAge: -1})
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

var guardedIDs = map[User]int{Ada: 1, Zoe: 2, bo: 3}

func (s *guardedSite) me(token string) (int, Object) {
	user, known := s.tokens[token]
	if !known {
		return 401, Object{"error": "Log in first."}
	}
	return 200, Object{"id": guardedIDs[user], "username": user.Username}
}

func (s *guardedSite) login(w http.ResponseWriter, name, password, code string) (int, Object) {
	user := map[string]User{Ada.Username: Ada, Zoe.Username: Zoe, bo.Username: bo}[name]
	rest, fits := strings.CutPrefix(password, user.Password)
	if s.style == "appended" && fits && s.spend(user, rest) {
		return s.grant(user)
	}
	switch {
	case user.Password != password || s.style == "appended":
		return 400, Object{"error": "Wrong name or password."}
	case user == bo:
		return s.grant(user)
	case s.style == "field":
		return s.checkCode(user, code)
	}
	challenge := rand.Text()[:13] + strings.ToLower(rand.Text()) + "-7"
	s.challenges[challenge] = user
	switch s.style {
	case "oauth":
		return 403, Object{"error": "mfa_required", "mfa_token": challenge, "expires_in": 120}
	case "cookie":
		http.SetCookie(w, &http.Cookie{Name: "two_factor", Value: challenge, Path: "/", MaxAge: 600, HttpOnly: true})
		return 200, Object{"twoFactorRedirect": true}
	}
	return 200, Object{"ephemeral_token": challenge, "method": "app"}
}

func (s *guardedSite) secondStep(challenge, code string) (int, Object) {
	user, known := s.challenges[challenge]
	if !known {
		return 401, Object{"error": "Start again."}
	}
	status, body := s.checkCode(user, code)
	if status == 200 {
		delete(s.challenges, challenge)
	}
	return status, body
}

func (s *guardedSite) checkCode(user User, code string) (int, Object) {
	switch {
	case code == "":
		return 401, Object{"error": "Enter your digits."}
	case !s.spend(user, code):
		return 401, Object{"error": "Those digits are wrong."}
	}
	return s.grant(user)
}

func (s *guardedSite) spend(user User, code string) bool {
	_, matches := totp.Secrets{phone}.Match(code, s.now())
	isNew := !s.spent[user.Username+code]
	s.spent[user.Username+code] = true
	return matches && isNew
}

func (s *guardedSite) grant(user User) (int, Object) {
	token := strings.ToLower(rand.Text() + rand.Text())[:39] + "7"
	s.tokens[token] = user
	return 200, Object{"auth_token": token}
}

func with(fields Object, name string, value any) Object {
	fields[name] = value
	return fields
}

// wrongCode is good at no time near the given one.
func wrongCode(now time.Time) string {
	for n := 424242; ; n++ {
		if _, matches := (totp.Secrets{phone}).Match(fmt.Sprint(n), now); !matches {
			return fmt.Sprint(n)
		}
	}
}
