package wire

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// The page is on another port of the same host, so it needs CORS, and would see the cookie if scripts could.
const cookiePage = `<!doctype html><script>
const call = async (method, path, body) => (await fetch(%q + path,
  {method, credentials: "include", headers: body ? {"Content-Type": "application/json"} : {}, body: JSON.stringify(body)})).status;
const sent = async () => (await fetch("/cookies")).text();
(async () => {
  document.cookie = "plain=1";
  const seen = {before: await call("GET", "/api/auth/validate")};
  seen.login = await call("POST", "/api/auth/login", {email: %q, password: %q});
  seen.validate = await call("GET", "/api/auth/validate");
  seen.sent = await sent();
  seen.script = document.cookie;
  seen.refresh = await call("POST", "/api/auth/refresh");
  seen.logout = await call("POST", "/api/auth/logout");
  seen.sentAfter = await sent();
  seen.after = await call("GET", "/api/auth/validate");
  return seen;
})().catch(e => ({error: String(e)})).then(seen => fetch("/report", {method: "POST", body: JSON.stringify(seen)}));
</script>`

func TestTheCookieInChromium(t *testing.T) {
	t.Parallel()
	chromium := Program(t, "chromium", "chromium-browser", "google-chrome")
	site := NewSite(t)
	site.Add(Ada)
	mux, report := http.NewServeMux(), make(chan string, 1)
	pages := httptest.NewServer(mux)
	defer pages.Close()
	server := site.Serve("--cors-origins", pages.URL)
	mux.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		fmt.Fprintf(w, cookiePage, server.URL, Ada.Email, Ada.Password)
	})
	mux.HandleFunc("/cookies", func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, strings.Contains(r.Header.Get("Cookie"), "kg_jwt="))
	})
	mux.HandleFunc("/report", func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		report <- string(body)
	})

	// Not t.TempDir: the browser's helpers may still write while it is removed.
	profile, err := os.MkdirTemp("", "authglot-chromium-")
	Check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(profile) })
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
		"--password-store=basic", "--remote-debugging-port=0", "--user-data-dir=" + profile, pages.URL,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	browser := Spawn(t, exec.Command(chromium, args...))
	defer browser.Crash()
	Eventually(t, "the page reports", func() bool { return len(report) > 0 })
	Equal(t, "what the page saw", Decode[map[string]any](t, <-report), map[string]any{
		"before": 401.0, "login": 200.0, "validate": 200.0, "sent": "true", "script": "plain=1",
		"refresh": 201.0, "logout": 200.0, "sentAfter": "false", "after": 401.0,
	})
}
