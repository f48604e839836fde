package stages

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// dialectPage is what the manual gives a reader for one old system.
type dialectPage struct {
	settingsFile string
	syncCommand  string
}

var (
	settingsAndCommand = regexp.MustCompile("(?s)```yaml\n(# authglot.yaml\ndialects: \\[(\\w+)\\]\n.*?)```\\s+```sh\n(.*?)\n```")
	secretFileLine     = regexp.MustCompile(`secret_file: \S+`)
)

// dialectPageFor saves a dialect's settings file from the manual. Only the place of its secret is changed.
func dialectPageFor(t *testing.T, dialect string) dialectPage {
	t.Helper()
	pages, err := filepath.Glob("../../docs/dialects/*.md")
	Check(t, err)
	for _, page := range pages {
		for _, found := range settingsAndCommand.FindAllStringSubmatch(Read(t, page), -1) {
			if found[2] != dialect {
				continue
			}
			secretFile := File(t, "secret", Secret(dialect))
			settings := secretFileLine.ReplaceAllLiteralString(found[1], "secret_file: "+secretFile)
			return dialectPage{settingsFile: File(t, "authglot.yaml", settings), syncCommand: found[3]}
		}
	}
	t.Fatalf("no page has a settings file and a command for %s", dialect)
	return dialectPage{}
}

func TestEachDialectsPageHasSettingsThatWork(t *testing.T) {
	t.Parallel()
	for _, dialect := range []string{"restauth", "gaku", "bedita", "kgjwt", "usertoken", "drftoken", "simplejwt", "loopback3", "djrestauth"} {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			page := dialectPageFor(t, dialect)
			for _, stage := range []string{"watch", "lead", "alone"} {
				NewSite(t).Run("config", "check", "--config", page.settingsFile, "--"+dialect+"-stage", stage)
			}
			Contains(t, page.syncCommand, "authglot import ", " --dialect "+dialect+" ", " --sync")
		})
	}
}

// gakusOpenPaths are those where GAKU looks at no token.
var gakusOpenPaths = []string{
	"/api/v1/roles", "/api/v1/roles.json", "/api/v1/exams", "/api/v1/exams.msgpack", "/api/v1/exams/1",
	"/api/v1/exams/1/exam_portions/2/exam_portion_scores", "/api/v1/exam_portion_scores/3",
	"/api/v1/contact_types", "/api/v1/contact_types/1", "/api/v1/enrollment_statuses", "/api/v1/enrollment_statuses/1",
	"/api/v1/guardians/1/contacts", "/api/v1/guardians/1/addresses/2", "/api/v1/cable",
	"/api/v1/roles/", "/api/v1/roles.json/", "/api/v1/roles.xml", "/api/v1/exams/", "/api/v1/exams.json/", "/api/v1/exams/1.json",
	"/api/v1/contact_types.msgpack/", "/api/v1/enrollment_statuses.json/", "/api/v1/cable/",
}

func TestGakusOpenPathsStayOpenWithAStaleToken(t *testing.T) {
	t.Parallel()
	// This GAKU takes no token at all, and says whom authglot has named.
	old := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, "/api/v1/students") {
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(http.StatusUnauthorized)
			_, _ = w.Write([]byte(`{"error":"Not Authorized"}`))
			return
		}
		_, _ = w.Write([]byte("open to:" + r.Header.Get("X-Auth-User-Id")))
	}))
	t.Cleanup(old.Close)
	site := NewSite(t, "AUTHGLOT_UPSTREAM="+old.URL)
	site.Add(Ada)
	settings := dialectPageFor(t, "gaku").settingsFile
	serve := func(stage string) *Server { return site.Serve("--config", settings, "--gaku-stage", stage) }

	first := serve("alone")
	expired := first.Login("gaku", Ada)
	first.Stop()
	site.Clock.Advance(10 * time.Minute)
	claims := jwt.MapClaims{"user_id": 1, "jti": "forgotten", "exp": site.Clock.Now().Add(time.Minute).Unix()}
	forgotten, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte("a secret that has left Redis"))
	Check(t, err)

	for _, stage := range []string{"watch", "lead", "alone"} {
		server := serve(stage)
		for _, header := range [][]string{nil, expired.Header(), {"Authorization", forgotten}, {"Authorization", "junk"}} {
			for _, path := range gakusOpenPaths {
				Equal(t, stage+" "+path, server.Do("GET", path, nil, header...).Body, "open to:")
			}
			if stage != "watch" {
				for _, path := range []string{"/api/v1/courses", "/api/v1/roles_x", "/api/v1/roles/1", "/api/v1/roles.json/1", "/api/v1/roles.a%2Fb"} {
					server.Want(401, server.Do("GET", path, nil, header...))
				}
			}
		}
		server.Stop()
	}
}

func TestGakusSettingsCloseOnlyWhatTakesAPassword(t *testing.T) {
	t.Parallel()
	site := NewSite(t, "AUTHGLOT_UPSTREAM="+Application(t).URL)
	site.Add(Ada)
	server := site.Serve("--config", dialectPageFor(t, "gaku").settingsFile, "--gaku-stage", "alone")
	credential := server.Login("gaku", Ada).Header()
	for request, want := range map[string]int{
		"POST /api/v1/users": 410, "POST /api/v1/users.msgpack": 410, "PATCH /api/v1/users/1": 410, "PUT /api/v1/users/1.json": 410,
		"GET /api/v1/users": 200, "GET /api/v1/users.json": 200, "GET /api/v1/users/1/user_roles": 200,
		"POST /api/v1/users/1/user_roles": 200, "DELETE /api/v1/users/1/user_roles/2": 200,
	} {
		method, path, _ := strings.Cut(request, " ")
		Equal(t, request, server.Do(method, path, nil, credential...).Status, want)
	}
}
