package harness

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strconv"
	"testing"

	"github.com/coder/websocket"
)

// Received is what the application saw of a request.
type Received struct {
	Method, Host, URI string
	Header            http.Header
	Bytes             int64
}

// Application answers each request with what it received. /ws is a WebSocket, /events never ends, and /stream echoes as it reads.
func Application(t *testing.T) *httptest.Server {
	t.Helper()
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/ws":
			if conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{InsecureSkipVerify: true}); err == nil {
				_, message, _ := conn.Read(r.Context())
				_ = conn.Write(r.Context(), websocket.MessageText, append(message, r.Header.Get("X-Auth-Username")...))
				_ = conn.Close(websocket.StatusNormalClosure, "")
			}
		case "/events":
			w.Header().Set("Content-Type", "text/event-stream")
			fmt.Fprintln(w, "data: first")
			_ = http.NewResponseController(w).Flush()
			<-r.Context().Done()
		case "/stream":
			control := http.NewResponseController(w)
			_ = control.EnableFullDuplex()
			for lines := bufio.NewScanner(r.Body); lines.Scan(); _ = control.Flush() {
				fmt.Fprintln(w, lines.Text())
			}
		default:
			n, _ := io.Copy(io.Discard, r.Body)
			for name, values := range r.Trailer {
				r.Header[name] = values
			}
			_ = json.NewEncoder(w).Encode(Received{r.Method, r.Host, r.RequestURI, r.Header, n})
		}
	}))
	t.Cleanup(app.Close)
	return app
}

// Reaches sends a request that must get through to an [Application].
func Reaches(c Client, method, path string, body any, headers ...string) Received {
	c.T.Helper()
	return Decode[Received](c.T, c.Want(200, c.Do(method, path, body, headers...)).Body)
}

// Spoofing is a client that claims an identity in every way it can.
var Spoofing = []string{
	"X-Auth-User-Id", "spoofed", "x-auth-subject", "spoofed", "X-Auth-Email", "spoofed", "X_Auth_Username", "spoofed",
	"X-Auth_Dialect", "spoofed", "X.Auth.Email", "spoofed", "X-Auth-Jwt", "spoofed", "X-Auth-Scope", "spoofed", "Connection", "X-Auth-Subject, X-Auth-Dialect",
	"X-Auth-Username", "spoofed", "X-Forwarded-Host", "spoofed", "X-Forwarded-Proto", "spoofed", "X-Forwarded-For", "spoofed", "X-Forwarded-Port", "spoofed",
	"X-Forwarded-Prefix", "spoofed", "X_Forwarded_Ssl", "spoofed", "Forwarded", "spoofed", "X-Real-Ip", "spoofed", "X-Original-Url", "spoofed",
}

// Metric returns the value of one series.
func Metric(t *testing.T, server *Server, series string) float64 {
	t.Helper()
	text := NewClient(t, server.MetricsURL).Do("GET", "/metrics", nil).Body
	found := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(series) + ` (\S+)$`).FindStringSubmatch(text)
	if found == nil {
		t.Fatalf("no series %s in:\n%s", series, text)
	}
	value, err := strconv.ParseFloat(found[1], 64)
	Check(t, err)
	return value
}
