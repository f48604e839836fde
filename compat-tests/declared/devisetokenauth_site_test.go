package declared

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// batchWindow is how long after a device's last request devise_token_auth leaves its token as it is.
const batchWindow = 5 * time.Second

// tokenAuthSite stands in for a site with devise_token_auth, which Debian does not have.
// It follows the rules that version 1.2.6 was seen to follow. Its only user is Ada.
type tokenAuthSite struct {
	URL   string
	clock *Clock
	// steady is the library's change_headers_on_each_request = false.
	steady bool

	mu        sync.Mutex
	devices   map[string]*storedDevice
	questions int
}

// storedDevice has a device's three latest tokens. The oldest is good only within the batch window.
type storedDevice struct {
	current, previous, last string
	usedAt, expiresAt       time.Time
}

func startTokenAuthSite(t *testing.T, clock *Clock, steady bool) *tokenAuthSite {
	s := &tokenAuthSite{clock: clock, steady: steady, devices: map[string]*storedDevice{}}
	routes := http.NewServeMux()
	routes.HandleFunc("POST /auth/sign_in", s.signIn)
	routes.HandleFunc("DELETE /auth/sign_out", s.signOut)
	routes.HandleFunc("GET /auth/validate_token", s.validate)
	routes.HandleFunc("GET /orders", s.orders)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		routes.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

// timesAsked counts the requests for validate_token, which in these tests only authglot sends.
func (s *tokenAuthSite) timesAsked() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.questions
}

func (s *tokenAuthSite) signIn(w http.ResponseWriter, r *http.Request) {
	var login struct{ Email, Password string }
	err := json.NewDecoder(r.Body).Decode(&login)
	if err != nil || login.Email != Ada.Email || login.Password != Ada.Password {
		refuseAsTokenAuth(w, http.StatusUnauthorized, "Invalid login credentials. Please try again.")
		return
	}
	client, stored := rand.Text()[:22], &storedDevice{}
	s.devices[client] = stored
	s.replaceToken(stored)
	writeTokenHeaders(w, client, stored.current, stored.expiresAt)
	answerAsRails(w, http.StatusOK, Object{"data": adaInTokenAuth()})
}

func (s *tokenAuthSite) signOut(w http.ResponseWriter, r *http.Request) {
	if s.deviceOf(r) == nil {
		refuseAsTokenAuth(w, http.StatusNotFound, "User was not found or was not logged in.")
		return
	}
	delete(s.devices, r.Header.Get("client"))
	answerAsRails(w, http.StatusOK, Object{"success": true})
}

func (s *tokenAuthSite) validate(w http.ResponseWriter, r *http.Request) {
	s.questions++
	if !s.admit(w, r) {
		refuseAsTokenAuth(w, http.StatusUnauthorized, "Invalid login credentials")
		return
	}
	answerAsRails(w, http.StatusOK, Object{"success": true, "data": adaInTokenAuth()})
}

func (s *tokenAuthSite) orders(w http.ResponseWriter, r *http.Request) {
	if !s.admit(w, r) {
		answerAsRails(w, http.StatusUnauthorized, Object{"errors": []string{"You need to sign in or sign up before continuing."}})
		return
	}
	answerAsRails(w, http.StatusOK, Object{"orders": 0})
}

// deviceOf returns nil unless the request has a good token.
func (s *tokenAuthSite) deviceOf(r *http.Request) *storedDevice {
	stored, token := s.devices[r.Header.Get("client")], r.Header.Get("access-token")
	if stored == nil || token == "" || r.Header.Get("uid") != Ada.Email {
		return nil
	}
	if token == stored.current || token == stored.previous || token == stored.last && s.isInBatch(stored) {
		return stored
	}
	return nil
}

// admit is the guard. It also writes the headers that every guarded answer has.
func (s *tokenAuthSite) admit(w http.ResponseWriter, r *http.Request) bool {
	stored := s.deviceOf(r)
	if stored == nil {
		return false
	}
	client, presented := r.Header.Get("client"), r.Header.Get("access-token")
	switch {
	case s.steady:
		writeTokenHeaders(w, client, presented, stored.expiresAt)
	case s.isInBatch(stored):
		stored.usedAt = s.clock.Now()
		writeTokenHeaders(w, client, presented, stored.expiresAt)
		w.Header().Set("access-token", " ")
		w.Header().Set("expiry", " ")
	default:
		s.replaceToken(stored)
		writeTokenHeaders(w, client, stored.current, stored.expiresAt)
	}
	return true
}

func (s *tokenAuthSite) isInBatch(stored *storedDevice) bool {
	return s.clock.Now().Sub(stored.usedAt) < batchWindow
}

func (s *tokenAuthSite) replaceToken(stored *storedDevice) {
	stored.last = stored.previous
	stored.previous = stored.current
	stored.current = rand.Text()[:22]
	stored.usedAt = s.clock.Now()
	stored.expiresAt = stored.usedAt.Add(14 * Day)
}

func writeTokenHeaders(w http.ResponseWriter, client, token string, expiresAt time.Time) {
	parts := map[string]string{
		"access-token": token, "token-type": "Bearer", "client": client, "expiry": fmt.Sprint(expiresAt.Unix()), "uid": Ada.Email,
	}
	for name, value := range parts {
		w.Header().Set(name, value)
	}
	together, _ := json.Marshal(parts) // a map of text cannot fail
	w.Header().Set("Authorization", "Bearer "+Base64(string(together)))
}

func adaInTokenAuth() Object {
	return Object{
		"id": 7, "provider": "email", "uid": Ada.Email, "email": Ada.Email,
		"allow_password_change": false, "name": "Ada Quill", "nickname": nil, "image": nil,
	}
}

func refuseAsTokenAuth(w http.ResponseWriter, status int, message string) {
	answerAsRails(w, status, Object{"success": false, "errors": []string{message}})
}

func answerAsRails(w http.ResponseWriter, status int, body Object) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}
