package gateway

import (
	"bufio"
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestTheGatewayPassesOnOnlyWhatItHasChecked(t *testing.T) {
	t.Parallel()
	site, app := NewSite(t), Application(t)
	site.Add(Ada)
	server := site.Serve("--upstream", app.URL, "--gateway-public-paths", "/about,/static/*")
	for _, session := range server.LoginAll(Ada) {
		headers := append(append(session.Header(), "Host", "app.example", "X-Forwarded-For", "spoofed", "X_Real_IP", "spoofed"), Spoofing...)
		got := Reaches(server.Client, "PROPFIND", "/a%2Fb?x=1;y=%zz", strings.Repeat("x", 1<<20), headers...)
		Equal(t, "request", []any{got.Method, got.Host, got.URI, got.Bytes}, []any{"PROPFIND", "app.example", "/a%2Fb?x=1;y=%zz", int64(1 << 20)})
		for _, name := range []string{"X-Auth-User-Id", "X-Auth-Subject", "X-Auth-Username", "X-Auth-Email", "X-Auth-Dialect"} {
			Equal(t, name, got.Header[name], server.Verify(session).Header[name])
		}
		Lacks(t, fmt.Sprint(got.Header), "spoofed")
		Reaches(server.Client, "GET", "/auth/callback", nil, session.Header()...)
	}
	for _, path := range []string{"/about", "/%61bout", "/static/", "/static/a/b.css?x=../.."} {
		Lacks(t, fmt.Sprint(Reaches(server.Client, "GET", path, nil, Spoofing...).Header), "spoofed", "X-Auth-")
	}
	for _, path := range []string{
		"/", "/about/", "/aboutx", "/ABOUT", "/static", "/staticx/a", "/static/../admin", "/static/%2e%2e/admin", "/static/..%2fadmin", "/static%2fa",
		"/static/..;/admin", "/static/%252e%252e/admin", "/static/..%5cadmin", "/static//a", "//static/a", "/static/./a", "/admin/../static/a",
		"/static/%00", "/static/%c0%ae%c0%ae/admin", "/static/..%20/admin",
	} {
		Equal(t, path, AnswerOn(t, Dial(t, server.URL, "GET "+path+" HTTP/1.1\r\nHost: a\r\n\r\n")).Status, 401)
	}
	preflight := append([]string{"Origin", "https://a.example", "Access-Control-Request-Method", "PUT"}, Spoofing...)
	Lacks(t, fmt.Sprint(Reaches(server.Client, "OPTIONS", "/private", nil, preflight...).Header), "spoofed", "X-Auth-")
	server.Want(401, server.Do("OPTIONS", "/private", nil))
	Lacks(t, fmt.Sprint(Reaches(server.Client, "GET", "/about", nil, "Connection", "Upgrade", "Upgrade", "h2c").Header), "h2c")
	trailer := "POST /about HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\nTrailer: X-Auth-Email\r\n\r\n1\r\nx\r\n0\r\nX-Auth-Email: spoofed\r\n\r\n"
	Lacks(t, server.Want(200, AnswerOn(t, Dial(t, server.URL, trailer))).Body, "spoofed")

	cookie := "kg_jwt=" + server.Login("kgjwt", Ada).Access
	Reaches(server.Client, "POST", "/a", nil, "Cookie", cookie, "Sec-Fetch-Site", "same-origin")
	server.Want(401, server.Do("POST", "/a", nil, "Cookie", cookie, "Sec-Fetch-Site", "cross-site"))
	limited := site.Serve("--upstream", app.URL, "--gateway-dialects", "gaku")
	Equal(t, "refusal", limited.Want(401, limited.Do("GET", "/a", nil, "Cookie", cookie)).Body, `{"error":"Not Authorized"}`)

	app.Close()
	bedita := server.Login("bedita", Ada).Access
	Equal(t, "status in the error", server.Want(502, server.Do("GET", "/a?access_token="+bedita, nil)).Field("error.status"), "502")
	Lacks(t, server.Log.String(), bedita)
}

func talkOverWebSocket(t *testing.T, url string, pause time.Duration, header http.Header) (string, error) {
	t.Helper()
	conn, _, err := websocket.Dial(t.Context(), url+"/ws", &websocket.DialOptions{HTTPHeader: header}) //nolint:bodyclose // the library closes it
	if err != nil {
		return "", err
	}
	defer func() { _ = conn.CloseNow() }()
	time.Sleep(pause)
	Check(t, conn.Write(t.Context(), websocket.MessageText, []byte("hello ")))
	_, message, err := conn.Read(t.Context())
	return string(message), err
}

func TestStreamsAndWebSocketsOutlastTheReadTimeout(t *testing.T) {
	t.Parallel()
	const timeout = time.Second
	site := NewSite(t)
	site.Add(Ada)
	token := site.Serve().Login("kgjwt", Ada).Access
	server := site.Serve("--upstream", Application(t).URL, "--read-timeout", timeout.String())
	header := http.Header{"Cookie": {"kg_jwt=" + token}}
	message, err := talkOverWebSocket(t, server.URL, 2*timeout, header)
	Check(t, err)
	Equal(t, "message", message, "hello ada")
	_, err = talkOverWebSocket(t, server.URL, 0, http.Header{"Cookie": header["Cookie"], "Origin": {"https://elsewhere.example"}})
	Contains(t, fmt.Sprint(err), "401")

	upload, writer := io.Pipe()
	defer writer.Close()
	request, err := http.NewRequest("POST", server.URL+"/stream", io.MultiReader(strings.NewReader("first\n"), upload))
	Check(t, err)
	request.Header = header
	response, err := server.HTTP.Do(request)
	Check(t, err)
	defer response.Body.Close()
	echo := bufio.NewScanner(response.Body)
	echo.Scan()
	Equal(t, "echo before the upload has ended", echo.Text(), "first")
	time.Sleep(2 * timeout)
	fmt.Fprintln(writer, "second")
	echo.Scan()
	Equal(t, "echo after a pause", echo.Text(), "second")
}

// verifyAssertion checks an identity JWT as an application would, from the JWKS alone.
func verifyAssertion(server Client, token string, now func() time.Time) (jwt.MapClaims, error) {
	set := Decode[struct{ Keys []map[string]string }](server.T, server.Do("GET", "/_authglot/jwks.json", nil).Body)
	claims := jwt.MapClaims{}
	_, err := jwt.ParseWithClaims(token, claims, func(t *jwt.Token) (any, error) {
		for _, key := range set.Keys {
			if key["kid"] == t.Header["kid"] && key["d"] == "" {
				x, _ := base64.RawURLEncoding.DecodeString(key["x"])
				y, _ := base64.RawURLEncoding.DecodeString(key["y"])
				return ecdsa.ParseUncompressedPublicKey(elliptic.P256(), bytes.Join([][]byte{{4}, x, y}, nil))
			}
		}
		return nil, jwt.ErrInvalidKey
	}, jwt.WithValidMethods([]string{"ES256"}), jwt.WithAudience("shop"), jwt.WithExpirationRequired(), jwt.WithTimeFunc(now))
	return claims, err
}

func TestTheIdentityJWT(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve("--upstream", Application(t).URL, "--gateway-identity-jwt", "--gateway-audience", "shop")
	session := server.Login("usertoken", Ada)
	current := func() string {
		return Reaches(server.Client, "GET", "/", nil, session.Header()...).Header.Get("X-Auth-Jwt")
	}
	valid := func(token string) bool {
		_, err := verifyAssertion(server.Client, token, site.Clock.Now)
		return err == nil
	}
	first := current()
	claims, err := verifyAssertion(server.Client, first, site.Clock.Now)
	Check(t, err)
	Equal(t, "claims", []any{claims["sub"], claims["dialect"], claims["user_id"], claims["email"]},
		[]any{server.Verify(session).Header.Get("X-Auth-Subject"), "usertoken", 1.0, Ada.Email})
	signedBy := func(token string) string { return strings.Split(token, ".")[0] }
	site.Clock.Advance(Day)
	first = current()
	site.Run("keys", "rotate")
	Equal(t, "old and new after a rotation", []bool{valid(first), valid(current())}, []bool{true, true})
	Equal(t, "published keys", strings.Count(server.Do("GET", "/_authglot/jwks.json", nil).Body, `"kid"`), 2)
	site.Clock.Advance(59 * time.Minute)
	Equal(t, "the key that signs while applications fetch the new one", signedBy(current()), signedBy(first))
	site.Clock.Advance(2 * time.Minute)
	second := current()
	Equal(t, "the new key signs after an hour", signedBy(second) != signedBy(first), true)
	Equal(t, "old and new after its lifetime", []bool{valid(first), valid(second)}, []bool{false, true})
	site.Run("keys", "rotate", "--leaked", "--dialect", "_identity")
	Equal(t, "old and new after a leak", []bool{valid(second), valid(current())}, []bool{false, true})
	Equal(t, "given to a client that asks verify", site.Serve("--gateway-identity-jwt").Verify(session).Header.Get("X-Auth-Jwt"), "")
}

func TestAGakuLoginReachesAnApplicationThatKnowsOnlyRestauth(t *testing.T) {
	t.Parallel()
	site := NewSite(t, Secrets()...)
	django := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		claims := jwt.MapClaims{}
		token, _ := strings.CutPrefix(r.Header.Get("Authorization"), "jwt ")
		_, err := jwt.ParseWithClaims(token, claims, func(*jwt.Token) (any, error) { return []byte(Secret("restauth")), nil }, jwt.WithTimeFunc(site.Clock.Now))
		fmt.Fprint(w, claims["username"], " ", err)
	}))
	defer django.Close()
	site.Add(Ada)
	site.Add(Zoe, "--dialects", "gaku")
	server := site.Serve("--upstream", django.URL, "--gateway-translate", "restauth")
	sessions := server.LoginAll(Ada)
	for range 2 {
		for _, session := range sessions {
			Equal(t, session.Dialect, server.Do("GET", "/", nil, session.Header()...).Body, "ada@example.com <nil>")
		}
		site.Clock.Advance(150 * time.Second)
	}
	server.Want(403, server.Do("GET", "/", nil, server.Login("gaku", Zoe).Header()...))
	site.Run("user", "set", "ada", "--dialects", "kgjwt")
	server.Do("GET", "/_authglot/ready", nil)
	server.Want(403, server.Do("GET", "/", nil, sessions[3].Header()...))
}

func TestEachDialectCanBeTranslatedInto(t *testing.T) {
	t.Parallel()
	site, app := NewSite(t), Application(t)
	site.Add(Ada)
	for _, target := range Dialects {
		server := site.Serve("--upstream", app.URL, "--gateway-translate", target, "--trusted-proxies", "127.0.0.1")
		forwardAuth := site.Serve("--gateway-translate", target, "--trusted-proxies", "127.0.0.1")
		for _, session := range server.LoginAll(Ada) {
			proxied := Reaches(server.Client, "GET", "/", nil, session.Header()...).Header.Get("Authorization")
			for _, passed := range []string{proxied, forwardAuth.Verify(session).Header.Get("Authorization")} {
				server.Want(200, server.Do("GET", "/_authglot/verify?dialects="+target, nil, "Authorization", passed))
			}
			Equal(t, "given to a client behind a load balancer", server.Verify(session).Header.Get("Authorization"), "")
			if target == "kgjwt" || target == "restauth" {
				renewed, _ := server.Refresh(Session{Dialect: target, Access: strings.Fields(proxied)[1]})
				Equal(t, session.Dialect+" as "+target+" can be refreshed", renewed.Access != "", session.Dialect == target)
			}
		}
	}
}
