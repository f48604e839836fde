package wire

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/dialects"
	"github.com/authglot/authglot/dialects/usertoken"
)

// panicky is a sixth dialect whose one route panics with its request.
type panicky struct{ dialects.Dialect }

func (panicky) Name() string { return "panicky" }

func (panicky) Routes(group *gin.RouterGroup) {
	group.GET("/panic/:token", func(c *gin.Context) { panic(c.Request.URL.String()) })
}

func TestNoSecretReachesTheLog(t *testing.T) {
	t.Parallel()
	for _, format := range []string{"text", "json"} {
		site := NewSite(t, Secrets()...)
		site.Extra = func() dialects.Dialect { return panicky{usertoken.New()} }
		user := User{Username: "ada", Email: "ada@example.com", Password: "Plain-passw0rd"}
		site.Add(user)
		server := site.Serve("--log-requests", "--log-level", "debug", "--log-format", format)
		sessions := server.LoginAll(user)
		server.Want(200, server.Do("POST", "/api/v1/authenticate?username=ada&password="+user.Password, nil))
		server.Want(401, server.Do("POST", "/api/v1/authenticate?password=x&username="+user.Password, nil))
		server.Want(200, server.Do("POST", "/api/v1/authenticate/refresh/refresh_token="+sessions[0].Refresh, nil, sessions[0].Header()...))
		server.Want(204, server.Do("DELETE", "/auth/"+sessions[1].Refresh+"?access_token="+sessions[1].Access, nil))
		server.Want(404, server.Do("GET", "/mistyped/"+sessions[2].Access, nil))
		crash := server.Want(500, server.Do("GET", "/panic/"+sessions[3].Access+"?password="+user.Password, nil))
		Equal(t, "body after a panic", crash.Body, `{"error":"Internal Server Error"}`)
		server.Stop()

		log := server.Log.String() + site.Run("audit")
		Contains(t, log, "login_failed", "/auth/:refresh_token", "/panic/:token", "stack")
		for _, session := range sessions {
			Lacks(t, log, user.Password, session.Access, session.Refresh, Secret(session.Dialect))
		}
		if format == "json" {
			for line := range strings.Lines(server.Log.String()) {
				Decode[map[string]any](t, line)
			}
		}
	}
}

func TestForwardedHeadersCountOnlyFromTrustedProxies(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	for proxies, want := range map[string][2]string{
		"":                         {"http://inner.example/auth", "client=127.0.0.1"},
		"192.0.2.0/24":             {"http://inner.example/auth", "client=127.0.0.1"},
		"127.0.0.1":                {"https://outer.example/auth", "client=192.0.2.7"},
		"127.0.0.0/8,192.0.2.0/24": {"https://outer.example/auth", "client=198.51.100.1"},
	} {
		server := site.Serve("--trusted-proxies", proxies)
		_, reply := server.TryLogin("bedita", Ada, "Host", "inner.example", "X-Forwarded-Host", "outer.example",
			"X-Forwarded-Proto", "https", "X-Forwarded-For", "203.0.113.9, 198.51.100.1, 192.0.2.7")
		Equal(t, "url with proxies "+proxies, reply.Field("url"), want[0])
		Contains(t, server.Log.String(), "msg=login ", want[1])
		Lacks(t, server.Log.String(), "msg=request")
	}
	session, reply := site.Serve("--public-url", "https://public.example/").TryLogin("bedita", Ada)
	Equal(t, "url and iss", []any{reply.Field("url"), Claims(t, session.Access)["iss"]}, []any{"https://public.example/auth", "https://public.example"})
}

func TestSizeLimits(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	longest := User{Username: "ada", Email: "ada@example.com", Password: "Aa1!" + strings.Repeat("x", 1020)}
	site.Add(longest)
	server := site.Serve()
	server.LoginAll(longest)
	tooLong := User{Username: "ada", Email: "other@example.com", Password: longest.Password + "x"}
	Equal(t, "1,025 bytes log in", server.CanLogin("gaku", tooLong), false)
	Contains(t, server.Want(400, server.Register(tooLong)).Body, "at most 1024 bytes")

	for size, want := range map[int]int{64 << 10: 400, 64<<10 + 1: 413, 4 << 20: 413} {
		body := strings.Repeat(" ", size)
		server.Want(want, server.Do("POST", "/auth", body, "Connection", "close"))
		chunked := fmt.Sprintf("POST /auth HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n", size, body)
		server.Want(want, AnswerOn(t, Dial(t, server.URL, chunked)))
	}
	for size, want := range map[int]int{31 << 10: 200, 32 << 10: 431} {
		server.Want(want, AnswerOn(t, Dial(t, server.URL, "GET /api/v1/status HTTP/1.1\r\nHost: a\r\nX: "+strings.Repeat("x", size)+"\r\n\r\n")))
	}
	deep := `{"email":` + strings.Repeat("[", 20000) + strings.Repeat("]", 20000) + "}"
	Contains(t, server.Want(400, server.Do("POST", "/api/auth/login/", deep, "Content-Type", "application/json")).Body, "nested")
	parts := strings.Repeat("--B\r\nContent-Disposition: form-data; name=a\r\n\r\nx\r\n", 1000) + "--B--\r\n"
	Contains(t, server.Want(400, server.Do("POST", "/api/auth/login/", parts, "Content-Type", "multipart/form-data; boundary=B")).Body, "100 parts")
}

func TestSlowClientsTimeOut(t *testing.T) {
	t.Parallel()
	server := NewSite(t).Serve("--read-timeout", "1s")
	headers := Dial(t, server.URL, "POST /auth HTTP/1.1\r\nHost: a\r\n")
	body := Dial(t, server.URL, "POST /auth HTTP/1.1\r\nHost: a\r\nContent-Length: 10\r\n\r\n{")
	Equal(t, "status in the error", server.Want(408, AnswerOn(t, body)).Field("error.status"), "408")
	_, err := io.ReadAll(headers) // returns only once the server has hung up
	Check(t, err)
}

func TestTLS(t *testing.T) {
	t.Parallel()
	lender := httptest.NewTLSServer(nil) // for its certificate, and a client that trusts it
	defer lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	Check(t, err)
	certFile := File(t, "cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})))
	keyFile := File(t, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	site := NewSite(t)
	site.Add(Ada)
	site.Refuses([]string{"config", "check", "--tls-cert", certFile}, "both or neither")
	server := site.Serve("--tls-cert", certFile, "--tls-key", keyFile)
	server.HTTP = lender.Client()
	_, reply := server.TryLogin("bedita", Ada)
	address, err := url.Parse(reply.Field("url"))
	Check(t, err)
	Equal(t, "scheme", address.Scheme, "https")

	// GAKU's Ruby client tries TLS first, and must be turned away rather than left waiting.
	plain := site.Serve()
	probe := Client{T: t, URL: strings.Replace(plain.URL, "http:", "https:", 1), HTTP: lender.Client()}
	Contains(t, probe.Do("GET", "/api/v1/status", nil).Body, "HTTP response to HTTPS client")
}
