package operations

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestHealthAsksTheServerOfTheSettings(t *testing.T) {
	t.Parallel()
	folder, err := os.MkdirTemp("", "h") // a socket's path must be short
	Check(t, err)
	defer os.RemoveAll(folder)
	certificate := WriteCertificate(t, folder, 1)
	for _, env := range [][]string{
		{"AUTHGLOT_LISTEN=" + FreeAddress(t)},
		{"AUTHGLOT_LISTEN=unix:" + filepath.Join(folder, "s")},
		{"AUTHGLOT_LISTEN=" + FreeAddress(t), "AUTHGLOT_TLS_CERT=" + certificate[1], "AUTHGLOT_TLS_KEY=" + certificate[3]},
	} {
		site := NewSite(t, env...)
		site.Refuses([]string{"health"}, "does not answer")
		site.Start("serve")
		Equal(t, "the answer", site.Run("health"), "ok\n")
	}
	unready := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/ready") {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}))
	defer unready.Close()
	Equal(t, "the status", NewSite(t).Refuses([]string{"health", "--url", unready.URL}, "answers 503").Status, 1)
	NewSite(t).Run("health", "--url", unready.URL, "--live")
}

func TestTheHelpOfServeHasEachFlagOnceUnderItsSubject(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	help := site.Run("serve", "--help")
	Lacks(t, help, "Other settings")
	Equal(t, "the common ones come first", regexp.MustCompile(`(?s)Flags:\n +--demo .*--upstream .*\nMail:\n +--smtp-host .*\nThe dialect gaku:\n +--gaku-`).MatchString(help), true)
	for key := range shownSettings(site) {
		name := strings.NewReplacer(".", "-", "_", "-").Replace(key)
		Equal(t, key, len(regexp.MustCompile(`(?m)^ +--`+name+`(-file)? `).FindAllString(help, -1)), 1)
	}
}

// The packaged settings must be valid, also with every line that is commented out.
func TestThePackagedSettingsNameRealKeys(t *testing.T) {
	t.Parallel()
	text := Read(t, "../../cmd/authglot/packaging/authglot.yaml")
	NewSite(t).Run("config", "show", "--config", File(t, "a.yaml", text))
	all := regexp.MustCompile(`(?m)^#(\w|  \w)`).ReplaceAllString(strings.ReplaceAll(text, "#dialect_files: [/etc/authglot/shop.yaml]", "dialect_files: []"), "$1")
	out := NewSite(t).Refuses([]string{"config", "show", "--config", File(t, "b.yaml", all)}, "/etc/authglot/restauth.secret")
	Lacks(t, out.Stderr, "unknown key", "yaml: line")
}
