package declared

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// startEnvelopedSite answers in the manner of django-allauth's headless API, where every user takes a second step.
func startEnvelopedSite(t *testing.T) (url string) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		now := float64(time.Now().UnixMicro()) / 1e6
		data := fmt.Sprintf(`{"user": {"id": 41, "username": "ada"}, "methods": [{"method": "mfa", "id": 12, "at": %f}]}`, now)
		w.Header().Set("Content-Type", "application/json")
		switch r.URL.Path {
		case "/login":
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprintf(w, `{"status": 401, "data": {"flows": [{"id": "login"}, {"id": "mfa_authenticate"}]}, "meta": {"session_token": %q}}`, oldRefresh)
		case "/login/code":
			fmt.Fprintf(w, `{"status": 200, "data": %s, "meta": {"session_token": %q}}`, data, oldAccess)
		default:
			fmt.Fprintf(w, `{"status": 200, "data": %s, "meta": {"is_authenticated": true}}`, data)
		}
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestADraftTellsAnEnvelopesConstantsFromWhatVaries(t *testing.T) {
	t.Parallel()
	old := startEnvelopedSite(t)
	logIn := func(c Client, user User) {
		c.Do("POST", "/login", byName(user))
		c.Do("POST", "/login/code", Object{"code": "604913"}, "X-Session-Token", oldRefresh)
		c.Do("GET", "/me", nil, "X-Session-Token", oldAccess)
	}
	har := visit(logIn).on(t, old, Ada).har(t)
	for _, source := range []string{har, recordingOf(t, har)} {
		draft := NewSite(t).Run("dialect", "draft", source, "--name", "mine")
		Contains(t, draft, `at: "{{now}}"`, "id: login", "id: mfa_authenticate", "{{user.claims.methods_id | or 0}}")
		Lacks(t, draft, "at: 7", "at: 0", "claims.status", "claims.meta")

		site := NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "mine.yaml", draft), "AUTHGLOT_DIALECTS=mine")
		logIn(site.Serve("--upstream", old, "--mine-stage", "watch").Client, Ada)
		Eventually(t, "a learned password", func() bool { return Query[int](site, "SELECT count(*) FROM users WHERE password_hash <> ''") == 1 })
	}
}
