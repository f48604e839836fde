package stages

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestInAnOutageAKnownPasswordGetsAShortToken(t *testing.T) {
	t.Parallel()
	inEachDialect(t, func(t *testing.T, site *Site, _ *oldSite, dialect string) {
		const recheck = 30 * time.Second
		site.Env = append(site.Env, Secrets()...)
		old := newOldSite(site, Secrets()...)
		unknown := old.direct.Login(dialect, Zoe)
		lead := old.beside(site, dialect, "lead", "--legacy-recheck", recheck.String())
		known := lead.Login(dialect, Ada)
		site.Clock.Advance(recheck)
		old.goAway()

		standIn := lead.Login(dialect, Ada)
		Equal(t, "an unknown password", loginStatus(lead.Client, dialect, Zoe), 503)
		AllWork(t, lead.Client, []Session{known, standIn})
		lead.Want(503, lead.Verify(unknown))
		lead.Want(503, lead.Logout(known))

		old.comeBack()
		renewed, _ := lead.Refresh(standIn)
		Equal(t, "what a refresh of the short token gives", renewed.Access, "")
		old.direct.Want(401, old.direct.Verify(standIn))
		if dialect == "restauth" {
			lead.Want(403, ChangeAddress(lead.Client, standIn, "moved@example.com"))
		}
		site.Clock.Advance(recheck)
		lead.Want(401, lead.Verify(standIn))
		lead.Want(200, lead.Verify(known))
		Lacks(t, lead.Log.String(), Ada.Password, Zoe.Password, unknown.Access, known.Access)
	})
}

func TestOnlyAServerThatAnswersNobodyIsDown(t *testing.T) {
	t.Parallel()
	var elsewhere atomic.Int64
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { elsewhere.Add(1) }))
	defer other.Close()
	hangUp := func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }
	onlyForAda := func(trouble http.HandlerFunc) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			if body, _ := io.ReadAll(r.Body); strings.Contains(string(body), `"ada"`) {
				trouble(w, r)
				return
			}
			w.WriteHeader(http.StatusUnauthorized)
		}
	}
	for name, c := range map[string]struct {
		trouble http.HandlerFunc
		standIn bool
		status  int
	}{
		"500":                {answering(500, `{"error": "x"}`), true, 200},
		"a reset":            {hangUp, true, 200},
		"500 for one login":  {onlyForAda(answering(500, `{"error": "x"}`)), false, 500},
		"a reset for one":    {onlyForAda(hangUp), false, 503},
		"429":                {answering(429, `{"error": "x"}`), false, 429},
		"a suspension":       {answering(403, `{"detail": "suspended"}`), false, 403},
		"a second step":      {answering(200, `{"mfa_required": true}`), false, 200},
		"a maintenance page": {answering(200, "<html>Maintenance</html>"), false, 200},
		"a redirect":         {answering(307, "", "Location", other.URL), false, 307},
		"a cut answer":       {answering(200, `{"tokens": "`, "Content-Length", "100"), false, 503},
	} {
		site := NewSite(t)
		old := newOldSite(site)
		lead := old.beside(site, "gaku", "lead")
		lead.Login("gaku", Ada)
		old.misbehave(c.trouble)
		session, reply := lead.TryLogin("gaku", Ada)
		Equal(t, name, []any{reply.Status, session.Access != ""}, []any{c.status, c.standIn})
	}
	Equal(t, "requests that followed the redirect", elsewhere.Load(), 0)
}

func TestASilentServerIsDownAndASlowOneIsNot(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	old := newOldSite(site)
	old.beside(site, "gaku", "lead").Login("gaku", Ada)
	hasty := old.beside(site, "gaku", "lead", "--legacy-timeout", "1s")
	old.misbehave(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	})
	hasty.Login("gaku", Ada)

	probed := make(chan struct{})
	old.misbehave(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			close(probed)
		} else {
			<-probed
		}
		answering(401, `{"error": "no"}`)(w, r)
	})
	Equal(t, "the slow server's answer", loginStatus(hasty.Client, "gaku", Ada), 401)
}

func TestAnOutageAllowsNoMoreGuesses(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	old := newOldSite(site)
	lead := old.beside(site, "kgjwt", "lead")
	lead.Login("kgjwt", Ada)
	old.goAway()
	for range 6 {
		Equal(t, "a guess", loginStatus(lead.Client, "kgjwt", WrongPassword(Ada)), 503)
	}
	Equal(t, "the right guess", loginStatus(lead.Client, "kgjwt", Ada), 503)
	old.comeBack()
	lead.Login("kgjwt", Ada) // they have not locked the account
	old.goAway()
	lead.Login("kgjwt", Ada)
}

func TestNobodyStandsInWhoseLastLoginWasNotAPlainYes(t *testing.T) {
	t.Parallel()
	for name, before := range map[string]func(*kiosk, *Server){
		"a code in the body":   func(s *kiosk, lead *Server) { lead.Want(200, s.logIn(lead, "ada", Object{"otp": "246810"})) },
		"a code in a header":   func(s *kiosk, lead *Server) { lead.Want(200, s.logIn(lead, "ada", nil, "X-Otp", "246810")) },
		"only a registration":  func(_ *kiosk, lead *Server) { lead.Want(201, lead.Do("POST", "/register", credentialsOf("ada"))) },
		"a trusted device":     func(s *kiosk, lead *Server) { lead.Want(200, s.logIn(lead, "ada", nil, "Cookie", "trusted_device=1")) },
		"a scope":              func(s *kiosk, lead *Server) { lead.Want(200, s.logIn(lead, "ada", Object{"scope": "read"})) },
		"a suspension":         afterALogin(403, `{"detail": "suspended"}`),
		"a demand for a code":  afterALogin(400, `{"otp": ["required"]}`),
		"the first of 2 steps": afterALogin(200, `{"status": "mfa_required", "token": "half", "id": 1}`),
	} {
		s := newKiosk(t)
		lead := s.serve("lead")
		s.token(lead, "bo")
		before(s, lead)
		s.override("", answering(502, ""))
		Equal(t, name, []int{s.logIn(lead, "ada", nil).Status, s.logIn(lead, "bo", nil).Status}, []int{503, 200})
	}
}

// afterALogin lets Ada in once, and then gives her another answer.
func afterALogin(status int, body string) func(*kiosk, *Server) {
	return func(s *kiosk, lead *Server) {
		s.token(lead, "ada")
		s.override("/login", answering(status, body))
		Equal(s.T, "the answer", lead.Want(status, s.logIn(lead, "ada", nil)).Body, body)
	}
}

func TestALoginThatCrashesTheServerIsNoOutage(t *testing.T) {
	t.Parallel()
	s := newKiosk(t)
	lead := s.serve("lead")
	s.token(lead, "ada")
	var requests atomic.Int64
	s.override("", func(w http.ResponseWriter, r *http.Request) {
		if requests.Add(1) <= 3 { // the login, and the two requests of one probe
			panic(http.ErrAbortHandler)
		}
		s.answer(w, r)
	})
	lead.Want(503, s.logIn(lead, "ada", nil))
}
