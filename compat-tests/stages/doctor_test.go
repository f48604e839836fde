package stages

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const shopDialect = `version: 1
name: shop
login_by: email
ids: integer
credentials: [{header: Authorization, word: Bearer}]
tokens: {access: {lifetime: 1h, jwt: {header: {alg: HS512}, claims: {sub: "{{user.id}}", iat: "{{now}}", exp: "{{expires_at}}", jti: "{{random.hex}}"}}}}
routes:
  - {route: POST /login, action: login, fields: {email: body.email, password: body.password}, answer: {body: {token: "{{access}}"}}}
  - {route: GET /me, action: current_user, answer: {body: {id: "{{user.id}}", email: "{{user.email}}"}}}
failures: {default: {body: {error: "{{message}}"}}}
`

var shopSecret = strings.Repeat("shop-secret-0123", 4)

// shop is an old server and its application in one, which a test can bend. All its users have Ada's password.
// /orders shows a user their own data, and /news is public.
type shop struct {
	URL  string
	site *Site // authglot, set up to stand in front of it

	mu       sync.Mutex
	ids      map[string]int // by e-mail address
	issued   []string
	instead  map[string]http.HandlerFunc // by path
	signing  jwt.SigningMethod
	claims   jwt.MapClaims // added to each token; nil takes a claim out
	fastBy   time.Duration // its clock
	requests int
	// onlyIssued makes it keep a record of its tokens, and hasAdapter makes /orders go by the identity headers.
	onlyIssued, hasAdapter bool
}

func newShop(t *testing.T) *shop {
	t.Helper()
	s := &shop{ids: map[string]int{Ada.Email: 7, Zoe.Email: 8}, instead: map[string]http.HandlerFunc{}, signing: jwt.SigningMethodHS512}
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	s.URL = server.URL
	s.site = NewSite(t, "AUTHGLOT_DIALECTS=shop", "AUTHGLOT_UPSTREAM="+s.URL, "AUTHGLOT_SHOP_SECRET="+shopSecret, "AUTHGLOT_LEGACY_TIMEOUT=1m")
	s.declare(shopDialect)
	return s
}

func (s *shop) set(env ...string) { s.site.Env = append(s.site.Env, env...) }

func (s *shop) declare(dialect string) {
	s.set("AUTHGLOT_DIALECT_FILES=" + File(s.site.T, "shop.yaml", dialect))
}

func (s *shop) declareClaim(claim string) {
	s.declare(strings.Replace(shopDialect, "claims: {", "claims: {"+claim+", ", 1))
}

// randomClaim has another value in each token, as the csrf claim of Flask-JWT-Extended has.
type randomClaim struct{}

func (randomClaim) MarshalText() ([]byte, error) { return []byte(rand.Text()), nil }

func (s *shop) change(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
}

func (s *shop) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests++
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Date", s.now().UTC().Format(http.TimeFormat))
	if handler := s.instead[r.URL.Path]; handler != nil {
		handler(w, r)
		return
	}
	id, email := s.holder(r)
	switch {
	case r.URL.Path == "/login":
		s.logIn(w, r)
	case r.URL.Path == "/news":
		fmt.Fprint(w, `{"news": "none"}`)
	case r.URL.Path == "/orders" && s.hasAdapter && r.Header.Get("X-Auth-User-Id") != "":
		fmt.Fprintf(w, `{"of": %s, "request": %d}`, r.Header.Get("X-Auth-User-Id"), s.requests)
	case id == 0:
		answering(401, `{"error": "no"}`)(w, r)
	case r.URL.Path == "/me":
		fmt.Fprintf(w, `{"id": %d, "email": %q}`, id, email)
	default:
		fmt.Fprintf(w, `{"of": %d, "request": %d}`, id, s.requests)
	}
}

func (s *shop) now() time.Time { return s.site.Clock.Now().Add(s.fastBy) }

func (s *shop) logIn(w http.ResponseWriter, r *http.Request) {
	var sent struct{ Email, Password string }
	err := json.NewDecoder(r.Body).Decode(&sent)
	if err != nil || s.ids[sent.Email] == 0 || sent.Password != Ada.Password {
		answering(401, `{"error": "no"}`)(w, r)
		return
	}
	fmt.Fprintf(w, `{"token": %q}`, s.issue(sent.Email))
}

func (s *shop) issue(email string) string {
	claims := jwt.MapClaims{"sub": s.ids[email], "iat": s.now().Unix(), "exp": s.now().Add(time.Hour).Unix(), "jti": fmt.Sprint("t", len(s.issued))}
	maps.Copy(claims, s.claims)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	token, _ := jwt.NewWithClaims(s.signing, claims).SignedString([]byte(shopSecret))
	s.issued = append(s.issued, token)
	return token
}

func (s *shop) hasIssued(r *http.Request) bool { return slices.Contains(s.issued, bearerOf(r)) }

func bearerOf(r *http.Request) string {
	return strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
}

// holder returns 0 for a request without a good token.
func (s *shop) holder(r *http.Request) (id int, email string) {
	claims := jwt.MapClaims{}
	_, err := jwt.ParseWithClaims(bearerOf(r), claims, func(*jwt.Token) (any, error) { return []byte(shopSecret), nil }, jwt.WithTimeFunc(s.now))
	if err != nil || s.onlyIssued && !s.hasIssued(r) {
		return 0, ""
	}
	for email, id := range s.ids {
		if fmt.Sprint(id) == fmt.Sprint(claims["sub"]) {
			return id, email
		}
	}
	return 0, ""
}

// branch has a path answer in one way where a condition holds, and in another elsewhere.
func (s *shop) branch(path string, holds func(*http.Request) bool, then, otherwise http.HandlerFunc) {
	s.instead[path] = func(w http.ResponseWriter, r *http.Request) {
		if holds(r) {
			then(w, r)
		} else {
			otherwise(w, r)
		}
	}
}

// The names of the doctor's checks, as its lines have them.
const (
	oldLoginCheck   = "login at the old server: "
	tokenRouteCheck = "the old server can be asked about a token: "
	identityCheck   = "identity in lead: "
	leadAppCheck    = "the application takes the old server's token through authglot: "
	backendCheck    = "the old server takes our token: "
	aloneAppCheck   = "the application takes our token: "
	runningAppCheck = "the application takes the token from --url: "
)

const trialNeedsAdapter = "It needs that before the first trial user, and before the alone stage."

// wantLines checks that the doctor has printed the lines, and that its exit status is 1 only if one of them is a failure.
func wantLines(t *testing.T, out Output, lines ...string) {
	t.Helper()
	Contains(t, out.Stdout, lines...)
	Lacks(t, out.Stdout+out.Stderr, Ada.Password, "eyJ", shopSecret, "%!")
	status := 0
	if strings.Contains(strings.Join(lines, "\n"), "FAIL") {
		status = 1
	}
	Equal(t, "exit status after\n"+out.Stdout+out.Stderr, out.Status, status)
}

func (s *shop) doctor(flags ...string) Output {
	return s.site.Try(Ada.Password, append([]string{"doctor", "--email", Ada.Email, "--password-stdin", "--path", "/orders"}, flags...)...)
}

func TestEachCheckOfTheDoctor(t *testing.T) {
	t.Parallel()
	const inLead = "AUTHGLOT_SHOP_STAGE=lead"
	adaAtMe, refusal := answering(200, `{"id": 7, "email": "ada@example.com"}`), answering(401, `{"error": "no"}`)
	passedAuthglot := func(r *http.Request) bool { return r.Header.Get("X-Auth-Subject") != "" }
	for _, c := range []struct {
		name  string
		setUp func(s *shop)
		flags []string
		want  []string
	}{
		{name: "all is well", want: []string{
			"ok    " + oldLoginCheck, "ok    login at authglot: ", "ok    " + tokenRouteCheck, "ok    " + identityCheck + "authglot names user 7",
			"ok    " + leadAppCheck, "ok    login at authglot alone", "ok    signing secret", "ok    claims", "ok    access token's lifetime: 1h\n",
			"ok    " + backendCheck, "ok    " + aloneAppCheck,
		}},
		{name: "no path", flags: []string{"--path", ""}, want: []string{"skip  " + leadAppCheck + "give --path", "skip  " + aloneAppCheck + "give --path"}},

		{name: "an unknown account", flags: []string{"--email", "nobody@example.com"}, want: []string{"FAIL  " + oldLoginCheck + "it refuses this account"}},
		{
			name: "no login route", setUp: func(s *shop) { s.instead["/login"] = answering(502, "") },
			want: []string{"FAIL  " + oldLoginCheck, "where the API is mounted: shop.prefixes."},
		},
		{
			name: "another host", setUp: func(s *shop) {
				s.instead["/login"] = answering(400, "<h1>Bad Request</h1>", "Content-Type", "text/html")
			},
			want: []string{"FAIL  " + oldLoginCheck + "it answers 400", "shop.hosts"},
		},
		{
			name: "a second step", setUp: func(s *shop) { s.instead["/login"] = answering(200, `{"next": "code"}`) },
			want: []string{"FAIL  " + oldLoginCheck + "it answers 200 with no token"},
		},
		{
			name: "a login that works only once",
			setUp: func(s *shop) {
				s.branch("/login", func(*http.Request) bool { return len(s.issued) == 0 }, s.logIn, refusal)
			},
			want: []string{"ok    " + oldLoginCheck, "FAIL  login at authglot: it refuses"},
		},
		{
			name: "a token of nobody", setUp: func(s *shop) { s.claims = jwt.MapClaims{"sub": nil} },
			want: []string{"FAIL  " + identityCheck + "authglot does not know whose", "FAIL  login at authglot alone"},
		},

		{
			name: "no route for tokens", setUp: func(s *shop) { s.instead["/me"] = answering(404, "") },
			want: []string{"FAIL  " + tokenRouteCheck, "Set shop.legacy_check_path", "skip  " + backendCheck + "it cannot be asked"},
		},
		{
			name: "a broken route for tokens", setUp: func(s *shop) { s.instead["/me"] = answering(500, "") },
			want: []string{"FAIL  " + tokenRouteCheck + "its answer to GET /me, with status 500"},
		},
		{
			name: "its own token refused", setUp: func(s *shop) { s.instead["/me"] = refusal },
			want: []string{"FAIL  " + tokenRouteCheck + "it refuses its own token"},
		},
		{
			name: "two ids for one token",
			setUp: func(s *shop) {
				asked := 0
				isFirst := func(*http.Request) bool {
					asked++
					return asked == 1
				}
				s.branch("/me", isFirst, adaAtMe, answering(200, `{"id": 9, "email": "ada@example.com"}`))
			},
			want: []string{"FAIL  " + identityCheck + "authglot names user 7, and the old server user 9"},
		},

		{
			name: "HS384",
			setUp: func(s *shop) {
				s.signing = jwt.SigningMethodHS384
				s.declare(strings.Replace(shopDialect, "HS512", "HS384", 1))
			},
			want: []string{"ok    signing secret"},
		},
		{
			name: "another secret", setUp: func(s *shop) { s.set(inLead, "AUTHGLOT_SHOP_SECRET=another-"+strings.Repeat("s", 64)) },
			want: []string{"ok    " + leadAppCheck, "FAIL  signing secret", "FAIL  " + backendCheck + "it refuses it. Check shop.secret", "FAIL  " + aloneAppCheck},
		},
		{
			name: "another lifetime", setUp: func(s *shop) { s.set(inLead, "AUTHGLOT_SHOP_LIFETIME=5m") },
			want: []string{"FAIL  access token's lifetime: it is 1h there and 5m here. Set shop.lifetime to 1h."},
		},
		{
			name: "a fast clock and no time of issue", setUp: func(s *shop) { s.fastBy, s.claims = 20*time.Minute, jwt.MapClaims{"iat": nil} },
			want: []string{"ok    access token's lifetime: 1h\n", "ok    claims"},
		},
		{
			name: "a claim that only we set", setUp: func(s *shop) { s.declareClaim("admin: true") },
			want: []string{"FAIL  claim admin: it is missing there and set here"},
		},
		{
			name: "a random claim",
			setUp: func(s *shop) {
				s.claims = jwt.MapClaims{"csrf": randomClaim{}}
				s.declareClaim(`csrf: "{{random.uuid}}"`)
			},
			want: []string{"ok    claims"},
		},
		{
			name: "a random claim that we lack", setUp: func(s *shop) { s.claims = jwt.MapClaims{"csrf": randomClaim{}} },
			want: []string{"FAIL  claim csrf: it is set there and missing here"},
		},
		{
			name: "a constant claim that we make up",
			setUp: func(s *shop) {
				s.claims = jwt.MapClaims{"tenant": "acme"}
				s.declareClaim(`tenant: "{{random.uuid}}"`)
			},
			want: []string{"FAIL  claim tenant: it has another value"},
		},
		{
			name: "the time of the login by another name",
			setUp: func(s *shop) {
				s.claims = jwt.MapClaims{"auth_time": s.now().Unix() - 1}
				s.declareClaim(`auth_time: "{{now}}"`)
			},
			want: []string{"ok    claims"},
		},
		{
			name: "other claims", setUp: func(s *shop) { s.claims = jwt.MapClaims{"tenant": "acme"} },
			want: []string{"FAIL  claim tenant: it is set there and missing here"},
		},
		{
			name: "a claim of another type",
			setUp: func(s *shop) {
				s.claims = jwt.MapClaims{"version": "2"}
				s.declareClaim("version: 2")
			},
			want: []string{"FAIL  claim version: it has another value"},
		},

		{
			name: "no adapter in lead",
			setUp: func(s *shop) {
				s.onlyIssued = true
				s.set(inLead)
			},
			want: []string{"ok    " + leadAppCheck, "skip  " + backendCheck, "skip  " + aloneAppCheck + "/orders answers 401, since the application has no adapter yet", trialNeedsAdapter},
		},
		{
			name: "no adapter in alone", setUp: func(s *shop) { s.onlyIssued = true },
			want: []string{"FAIL  " + backendCheck, "FAIL  " + aloneAppCheck + "/orders answers 401, since the application has no adapter yet"},
		},
		{
			name: "an adapter", setUp: func(s *shop) { s.onlyIssued, s.hasAdapter = true, true }, flags: []string{"--gateway-identity-jwt"},
			want: []string{"skip  " + backendCheck + "it refuses it, which does no harm", "ok    " + aloneAppCheck},
		},
		{
			name: "our token for another user",
			setUp: func(s *shop) {
				s.branch("/me", s.hasIssued, adaAtMe, answering(200, `{"id": 8, "email": "zoe@example.com"}`))
				s.branch("/orders", s.hasIssued, answering(200, "Orders\nof Ada"), answering(200, "Orders\nof Zoe"))
			},
			want: []string{"ok    " + leadAppCheck, "FAIL  " + backendCheck + "it takes it for another user", "FAIL  " + aloneAppCheck + "/orders shows other data"},
		},
		{
			name: "a crash on our token",
			setUp: func(s *shop) {
				s.set(inLead)
				s.branch("/me", s.hasIssued, adaAtMe, answering(500, ""))
				s.branch("/orders", s.hasIssued, answering(200, "{}"), answering(500, ""))
			},
			want: []string{"FAIL  " + backendCheck + "its answer to GET /me", "FAIL  " + aloneAppCheck + "/orders answers 500. See the application's log"},
		},

		{name: "a public path", flags: []string{"--path", "/news"}, want: []string{"FAIL  " + leadAppCheck + "/news answers the same without a token"}},
		{
			name: "no application",
			setUp: func(s *shop) {
				s.set("AUTHGLOT_SHOP_LEGACY_URL="+s.URL, "AUTHGLOT_UPSTREAM=http://"+FreeAddress(s.site.T.(*testing.T)))
			},
			want: []string{"FAIL  " + leadAppCheck, "Check upstream."},
		},
		{
			name:  "an application that refuses the gateway",
			setUp: func(s *shop) { s.refuseOrders(passedAuthglot) },
			want:  []string{"FAIL  " + leadAppCheck + "/orders answers 401 through authglot"},
		},
		{
			name:  "an application that knows another identity key",
			setUp: func(s *shop) { s.refuseOrders(passedAuthglot) }, flags: []string{"--gateway-identity-jwt"},
			want: []string{"FAIL  " + leadAppCheck + "/orders answers 401. A backend that verifies", "FAIL  " + aloneAppCheck, "give --url"},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			s := newShop(t)
			if c.setUp != nil {
				s.change(func() { c.setUp(s) })
			}
			wantLines(t, s.doctor(c.flags...), c.want...)
		})
	}
}

// refuseOrders has /orders refuse the requests for which a condition holds, and those without a token.
func (s *shop) refuseOrders(holds func(*http.Request) bool) {
	isRefused := func(r *http.Request) bool { return holds(r) || bearerOf(r) == "" }
	s.branch("/orders", isRefused, answering(401, "{}"), answering(200, "{}"))
}

func TestTheDoctorChecksOnlyTheApplicationThroughARunningAuthglot(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	empty := s.site.Serve()
	wantLines(t, s.doctor("--url", empty.URL), "ok    login at authglot alone", "FAIL  "+runningAppCheck+"the authglot at --url refuses this account")
	empty.Stop()
	for _, stage := range []string{"watch", "lead", "alone"} {
		running := s.site.Serve("--shop-stage", stage)
		out := s.doctor("--url", running.URL)
		wantLines(t, out, "ok    claims", "ok    "+runningAppCheck)
		Lacks(t, out.Stdout, leadAppCheck, aloneAppCheck)
		running.Stop()
	}
	s.change(func() { s.onlyIssued = true })
	wantLines(t, s.doctor("--shop-stage", "lead", "--url", s.site.Serve().URL), "FAIL  "+runningAppCheck+"/orders answers 401")
	wantLines(t, s.doctor("--url", "http://"+FreeAddress(t)), "FAIL  "+runningAppCheck+"the login there failed")
}

func TestTheDoctorLeavesTheDatabaseAloneAndPrintsJSON(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.site.Add(Zoe)
	report := Decode[struct {
		OK     bool
		Checks []map[string]string
	}](t, s.doctor("--json").Stdout)
	Equal(t, "ok", report.OK, true)
	Equal(t, "the first check", report.Checks[0], map[string]string{"check": "login at the old server", "result": "ok", "detail": Ada.Email})
	Lacks(t, s.site.Run("user", "list"), Ada.Email)
	Contains(t, s.site.Run("status"), "No dialect has run beside an old server")
}

func TestTheDoctorsFlagsAreChecked(t *testing.T) {
	t.Parallel()
	s := newShop(t)
	s.site.Refuses([]string{"doctor"}, "name an account")
	s.site.Refuses([]string{"doctor", "--email", Ada.Email, "--path", "orders"}, "start --path with a slash")
	s.site.Refuses([]string{"doctor", "--email", Ada.Email, "--url", "nowhere"}, "--url: ")
	s.site.Refuses([]string{"doctor", "--dialect", "gaku"}, "name one of the enabled dialects")
	NewSite(t).Refuses([]string{"doctor", "--dialect", "gaku"}, "name the old server")
}

func TestTheDoctorPassesEachBuiltInDialectAndAdvisesItsSettings(t *testing.T) {
	t.Parallel()
	otherSettings := map[string]struct{ env, want string }{
		"gaku":      {"AUTHGLOT_GAKU_REFRESH_LIFETIME=3h", "Set gaku.refresh_lifetime to "},
		"bedita":    {"AUTHGLOT_BEDITA_ACCESS_LIFETIME=3h", "Set bedita.access_lifetime to "},
		"usertoken": {"AUTHGLOT_USERTOKEN_LIFETIME=3h", "Set usertoken.lifetime to "},
		"kgjwt":     {"AUTHGLOT_KGJWT_ISSUER=someone", "Set kgjwt.issuer to login_jwt"},
		"restauth":  {"AUTHGLOT_RESTAUTH_LIFETIME=3h", "Set restauth.lifetime to "},
	}
	for dialect, other := range otherSettings {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			site := NewSite(t, Secrets()...)
			old := newOldSite(site, Secrets()...)
			args := []string{
				"doctor", "--" + dialect + "-stage", "watch", "--" + dialect + "-legacy-url", old.URL, "--legacy-timeout", "1m",
				"--username", Ada.Username, "--email", Ada.Email, "--password-stdin",
			}
			wantLines(t, site.Try(Ada.Password, args...), "ok    "+tokenRouteCheck, "ok    "+identityCheck, "ok    login at authglot alone")
			wantLines(t, NewSiteLike(site, other.env).Try(Ada.Password, args...), "FAIL", other.want)
		})
	}
}

func TestTheDoctorFindsEachWrongSettingForADjangoSite(t *testing.T) {
	t.Parallel()
	old := startDjango(t, "http://unused.invalid")
	user := &noteKeeper{Client: old.Client}
	user.register()
	user.call("POST", "/notes/", Object{"text": "mine"})
	site := NewSite(t, append(djangoSettings(old), "AUTHGLOT_RESTAUTH_STAGE=watch")...)
	keepTime(t, site)
	doctor := func(path string, env ...string) Output {
		out := NewSiteLike(site, env...).Try(user.password, "doctor", "--username", user.name, "--password-stdin", "--path", path)
		Lacks(t, out.Stdout+out.Stderr, user.password, Secret("restauth"))
		return out
	}
	healthy := doctor("/notes/")
	wantLines(t, healthy, "ok    "+leadAppCheck, "ok    "+aloneAppCheck)
	Lacks(t, healthy.Stdout, "skip")
	for env, want := range map[string]string{
		"AUTHGLOT_RESTAUTH_SECRET=another-secret-0123456789abcdef0123": "Set restauth.secret",
		"AUTHGLOT_RESTAUTH_LIFETIME=1h":                                "Set restauth.lifetime to 5m",
		"AUTHGLOT_RESTAUTH_PATHS=/api/auth":                            "restauth.paths",
		"AUTHGLOT_RESTAUTH_HEADER_PREFIX=Bearer":                       "restauth.header_prefix",
		"AUTHGLOT_RESTAUTH_LEGACY_URL=http://" + FreeAddress(t):        "restauth.legacy_url",
	} {
		wantLines(t, doctor("/notes/", env), "FAIL", want)
	}
	wantLines(t, doctor("/nothing/"), "FAIL  "+leadAppCheck+"/nothing/ answers 404")
}

func TestTheDoctorPassesADjangoSiteThatAllowsNoRefresh(t *testing.T) {
	t.Parallel()
	old := startDjango(t, "http://unused.invalid")
	Check(t, os.WriteFile(filepath.Join(old.folder, "no-refresh"), nil, 0o600))
	user := &noteKeeper{Client: old.Client}
	user.register()
	site := NewSite(t, append(djangoSettings(old), "AUTHGLOT_RESTAUTH_STAGE=watch")...)
	keepTime(t, site)
	out := site.Try(user.password, "doctor", "--username", user.name, "--password-stdin", "--path", "/notes/")
	wantLines(t, out, "ok    claims", "ok    "+backendCheck)
}

func TestTheDoctorPointsGakuToItsInitializer(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_DIALECTS=gaku", "AUTHGLOT_GAKU_STAGE=lead", "AUTHGLOT_LEGACY_TIMEOUT=1m")
	old := newOldSite(site) // with a secret of its own, so it refuses our tokens as GAKU does
	out := site.Try(Ada.Password, "doctor", "--upstream", old.URL, "--username", Ada.Username, "--password-stdin", "--path", "/api/v1/students")
	const advice = "no adapter yet. Give it the initializer in docs/adapters.md#gaku, with the same secret as gaku.secret. " + trialNeedsAdapter
	wantLines(t, out, backendCheck+"it refuses it, since it has "+advice, aloneAppCheck+"/api/v1/students answers 401, since the application has "+advice)
}

func TestTheDoctorNamesAFieldThatOurLoginLacks(t *testing.T) {
	t.Parallel()
	site := NewSite(t, append(Secrets(), "AUTHGLOT_DIALECTS=restauth", "AUTHGLOT_LEGACY_TIMEOUT=1m")...)
	old := newOldSite(site, append(Secrets(), "AUTHGLOT_RESTAUTH_USER_MODEL=django", "AUTHGLOT_RESTAUTH_LOGIN_BY=email")...)
	out := site.Try(Ada.Password, "doctor", "--upstream", old.URL, "--email", Ada.Email, "--password-stdin")
	wantLines(t, out, "FAIL  field user.username: our login's answer lacks it. Set restauth.user_model to django.")
}
