package gateway

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

var (
	relaySeed   = flag.Uint64("relay-seed", 1, "seed of the test of unruly clients and applications")
	relayRounds = flag.Int("relay-rounds", 25, "its requests per connection")
)

// unrulyApplication does what a request's path says. It writes bytes itself, since net/http would behave.
type unrulyApplication struct {
	url      string
	ended    <-chan struct{}
	smuggled atomic.Bool
	busy     atomic.Int64 // requests that it is still holding
}

const (
	refusalKept   = "HTTP/1.1 413 Too Large\r\nContent-Length: 2\r\n\r\nno"
	refusalClosed = "HTTP/1.1 413 Too Large\r\nConnection: close\r\n\r\nno"
)

func startUnrulyApplication(t *testing.T) *unrulyApplication {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	app := &unrulyApplication{url: "http://" + listener.Addr().String(), ended: t.Context().Done()}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go func() {
				defer conn.Close()
				for in := bufio.NewReader(conn); ; {
					if r, err := http.ReadRequest(in); err != nil || !app.answer(conn, r) {
						return
					}
				}
			}()
		}
	}()
	return app
}

func (app *unrulyApplication) answer(conn net.Conn, r *http.Request) (goOn bool) {
	app.busy.Add(1)
	defer app.busy.Add(-1)
	say := func(text string) bool { _, err := io.WriteString(conn, text); return err == nil }
	drain := func() bool { _, err := io.Copy(io.Discard, r.Body); return err == nil }
	switch r.URL.Path {
	case "/count":
		n, err := io.Copy(io.Discard, r.Body)
		text := strconv.FormatInt(n, 10)
		return err == nil && say(fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", len(text), text))
	case "/hints":
		return say("HTTP/1.1 103 Early Hints\r\n\r\n") && drain() && say("HTTP/1.1 200 OK\r\nContent-Length: 6\r\n\r\n<html>")
	case "/early-then-read":
		return say(refusalKept) && drain()
	case "/early-then-close":
		say(refusalKept)
	case "/early-no-length":
		say(refusalClosed)
		_ = conn.(*net.TCPConn).CloseWrite()
		drain()
	case "/early-then-stall":
		say(refusalKept)
		time.Sleep(100 * time.Millisecond)
	case "/careless": // it takes an unread body for the next request
		return say("HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n") && !r.Close
	case "/smuggled":
		app.smuggled.Store(true)
	case "/half-answer":
		_ = drain() && say("HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\nhalf")
	case "/garbage":
		say("token-in-garbage\r\n\r\n")
	case "/silent":
		_, _ = io.Copy(io.Discard, conn)
	case "/deaf":
		<-app.ended
	case "/last-words":
		say("HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
		heard, _ := io.ReadAll(conn)
		say("heard " + string(heard))
	case "/socket":
		say("HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
		fallthrough
	case "/endless":
		for more := say("HTTP/1.1 200 OK\r\n\r\n"); more; {
			more = say(strings.Repeat("x", 64<<10))
		}
	} // any other path: it hangs up
	return false
}

// wanted holds the status for a client that sends its whole request and reads the answer. 0 is an answer that breaks off.
var wanted = map[string]int{
	"/count": 200, "/hints": 200, "/early-then-read": 413, "/early-then-close": 413, "/early-no-length": 413, "/early-then-stall": 413,
	"/half-answer": 0, "/garbage": 502, "/hang-up": 502,
}

type habit int

const (
	sendsAll     habit = iota
	waitsHalfway       // until the answer is there
	hangsUpHalfway
	readsNothing
	habits
)

// move is one request of an unruly client.
type move struct {
	Path    string
	Size    int
	Chunked bool
	Habit   habit
}

func nextMove(random *rand.Rand) move {
	paths := []string{"/count", "/hints", "/early-then-read", "/early-then-close", "/early-no-length", "/early-then-stall", "/half-answer", "/garbage", "/hang-up"}
	m := move{paths[random.IntN(len(paths))], []int{2, 3000, 100_000, 700_000, 5 << 20}[random.IntN(5)], random.IntN(3) == 0, habit(random.IntN(int(habits)))}
	switch {
	case m.Habit == waitsHalfway && !strings.HasPrefix(m.Path, "/early") && wanted[m.Path] != 502:
		m.Habit = sendsAll
	case m.Habit == readsNothing:
		m.Path = "/endless"
	case m.Habit == hangsUpHalfway && random.IntN(2) == 0:
		m.Path = "/silent"
	}
	return m
}

// request returns the move's request, and a function that lets the second half of its body go.
func (m move) request(ctx context.Context, base string) (*http.Request, func()) {
	held, release := io.Pipe()
	half := strings.Repeat("x", m.Size/2)
	r, _ := http.NewRequestWithContext(ctx, "POST", base+m.Path, io.MultiReader(strings.NewReader(half), held, strings.NewReader(half)))
	if !m.Chunked {
		r.ContentLength = int64(m.Size)
	}
	if m.Habit == sendsAll || m.Habit == readsNothing {
		_ = release.Close()
	}
	return r, func() { _ = release.Close() }
}

func (m move) judge(response *http.Response, err error) error {
	status, body := 0, []byte(nil)
	if err == nil {
		if body, err = io.ReadAll(response.Body); err == nil {
			status = response.StatusCode
		}
	}
	if status != wanted[m.Path] || m.Path == "/count" && string(body) != strconv.Itoa(m.Size) {
		return fmt.Errorf("%+v: status %d, body %.40q, error %w", m, status, body, err)
	}
	return nil
}

// playHTTP1 makes a move on a connection, and says whether the server has left that open.
func (m move) playHTTP1(conn net.Conn, in *bufio.Reader) (kept bool, err error) {
	r, release := m.request(context.Background(), "http://a")
	defer release()
	sent := make(chan error, 1)
	go func() { sent <- r.Write(struct{ io.Writer }{conn}) }()
	if m.Habit == hangsUpHalfway || m.Habit == readsNothing {
		time.Sleep(5 * time.Millisecond)
		return false, nil
	}
	response, err := http.ReadResponse(in, r)
	for err == nil && response.StatusCode < 200 {
		response, err = http.ReadResponse(in, r)
	}
	if err == nil {
		defer response.Body.Close()
	}
	if err := m.judge(response, err); err != nil || wanted[m.Path] == 0 || response.Close {
		return false, err
	}
	release()
	return true, <-sent
}

func (m move) playHTTP2(conn *http.ClientConn) error {
	ctx, hangUp := context.WithTimeout(context.Background(), time.Minute)
	defer hangUp()
	r, release := m.request(ctx, "https://a")
	defer release()
	if m.Habit == hangsUpHalfway || m.Habit == readsNothing {
		time.AfterFunc(5*time.Millisecond, func() { hangUp(); release() })
	}
	response, err := conn.RoundTrip(r)
	if err == nil {
		release()
		defer response.Body.Close()
	}
	if m.Habit == hangsUpHalfway || m.Habit == readsNothing {
		<-ctx.Done()
		return nil
	}
	return m.judge(response, err)
}

func dialHTTP2(t *testing.T, url string) *http.ClientConn {
	t.Helper()
	transport := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, Protocols: new(http.Protocols)}
	transport.Protocols.SetHTTP2(true)
	conn, err := transport.NewClientConn(t.Context(), "https", strings.TrimPrefix(url, "https://"))
	Check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func TestUnrulyClientsAndApplicationsLeaveTheNextRequestWorking(t *testing.T) {
	t.Parallel()
	app, site := startUnrulyApplication(t), NewSite(t)
	flags := []string{"--upstream", app.url, "--gateway-public-paths", "/*", "--log-level", "debug"}
	plain, secure := site.Serve(flags...), site.Serve(append(flags, WriteCertificate(t, t.TempDir(), 1)...)...)
	shared, plainRequest := dialHTTP2(t, secure.URL), move{Path: "/count", Size: 10}
	var reused atomic.Int64
	for err := range AtOnce(8, func(client int) error {
		random := rand.New(rand.NewPCG(*relaySeed, uint64(client)))
		var conn net.Conn
		var in *bufio.Reader
		for range *relayRounds {
			m := nextMove(random)
			if client%2 == 0 {
				if err := cmp.Or(m.playHTTP2(shared), plainRequest.playHTTP2(shared)); err != nil {
					return fmt.Errorf("HTTP/2, at or after %+v: %w", m, err)
				}
				continue
			}
			if conn == nil {
				conn = Dial(t, plain.URL, "")
				in = bufio.NewReader(conn)
			}
			_ = conn.SetDeadline(time.Now().Add(time.Minute))
			kept, err := m.playHTTP1(conn, in)
			if kept && err == nil {
				reused.Add(1)
				kept, err = plainRequest.playHTTP1(conn, in)
			}
			if err != nil {
				return fmt.Errorf("HTTP/1.1, at or after %+v: %w", m, err)
			}
			if !kept {
				_, conn = conn.Close(), nil
			}
		}
		return nil
	}) {
		if err != nil {
			t.Error(err)
		}
	}
	Equal(t, "some HTTP/1.1 connections were kept", reused.Load() > 0, true)
	Eventually(t, "the application is let go", func() bool { return app.busy.Load() == 0 })
	Lacks(t, plain.Log.String()+secure.Log.String(), "panic", "token-in-garbage")
}

// One setting limits both sides, so it must be longer than any pause that a busy machine forces on the side that behaves.
// All the stalls run at once, and the test waits for it only once.
func TestNoStallHoldsTheApplicationForEver(t *testing.T) {
	t.Parallel()
	app, site := startUnrulyApplication(t), NewSite(t)
	flags := []string{"--upstream", app.url, "--gateway-public-paths", "/*", "--gateway-stall-timeout", "4s", "--gateway-answer-timeout", "4s"}
	server, secure := site.Serve(flags...), site.Serve(append(flags, WriteCertificate(t, t.TempDir(), 1)...)...)
	const upload = "POST /count HTTP/1.1\r\nHost: a\r\n"
	paused := Dial(t, server.URL, upload+"Content-Length: 9\r\n\r\nhalf")
	piece := make([]byte, 64<<10)
	unread := Dial(t, server.URL, "POST /deaf HTTP/1.1\r\nHost: a\r\nContent-Length: 999999999999\r\n\r\n")
	go func() {
		for err := error(nil); err == nil; {
			_, err = unread.Write(piece)
		}
	}()
	for status, request := range map[string]string{"200": "GET /endless HTTP/1.1\r\n", "101": "GET /socket HTTP/1.1\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"} {
		firstLine, err := bufio.NewReader(Dial(t, server.URL, request+"Host: a\r\n\r\n")).ReadString('\n')
		Check(t, err)
		Contains(t, firstLine, status)
	}
	response, err := dialHTTP2(t, secure.URL).RoundTrip(newGet(t, "https://a/endless"))
	Check(t, err)
	defer response.Body.Close()
	Equal(t, "status over HTTP/2", response.StatusCode, 200)

	server.Want(400, AnswerOn(t, Dial(t, server.URL, upload+"Transfer-Encoding: chunked\r\n\r\nnot a size\r\n")))
	server.Want(504, server.Do("GET", "/silent", nil))
	server.Want(408, AnswerOn(t, paused))
	server.Want(504, AnswerOn(t, unread))
	Check(t, unread.Close())
	Eventually(t, "only the application that reads nothing is still busy", func() bool { return app.busy.Load() == 1 })
}

func TestABodyThatTheApplicationLeavesUnreadIsNoRequest(t *testing.T) {
	t.Parallel()
	app := startUnrulyApplication(t)
	server := NewSite(t).Serve("--upstream", app.url, "--gateway-public-paths", "/careless")
	for method, headers := range map[string][]string{"POST": nil, "GET": {"Connection", "Upgrade", "Upgrade", "websocket"}} {
		server.Want(200, server.Do(method, "/careless", "GET /smuggled HTTP/1.1\r\nHost: a\r\nX-Auth-Username: admin\r\n\r\n", headers...))
		server.Want(200, server.Do("GET", "/careless", nil))
	}
	Equal(t, "a request got past the check", app.smuggled.Load(), false)
}

func TestAWebSocketPassesEarlyBytesAndAHalfClose(t *testing.T) {
	t.Parallel()
	server := NewSite(t).Serve("--upstream", startUnrulyApplication(t).url, "--gateway-public-paths", "/*")
	conn := Dial(t, server.URL, "GET /last-words HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\nearly")
	_, err := conn.Read(make([]byte, 1))
	Check(t, err)
	Check(t, conn.(*net.TCPConn).CloseWrite())
	rest, err := io.ReadAll(conn)
	Check(t, err)
	Contains(t, string(rest), "heard early")
	server.Want(200, server.Do("GET", "/count", nil, "Connection", "Upgrade", "Upgrade", "wébsocket"))
}

func newGet(t *testing.T, url string) *http.Request {
	r, err := http.NewRequestWithContext(t.Context(), "GET", url, nil)
	Check(t, err)
	return r
}

func TestAQuietStreamOutlastsTheStallTimeout(t *testing.T) {
	t.Parallel()
	const stall = time.Second
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		for _, word := range []string{"", "before ", "after"} {
			fmt.Fprint(w, word)
			if _ = http.NewResponseController(w).Flush(); word == "before " {
				time.Sleep(2 * stall)
			}
		}
	}))
	defer app.Close()
	flags := append(WriteCertificate(t, t.TempDir(), 1), "--upstream", app.URL, "--gateway-public-paths", "/*", "--gateway-stall-timeout", stall.String())
	server := NewSite(t).Serve(flags...)
	Equal(t, "over both protocols", AtOnce(2, func(i int) string {
		transport := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, ForceAttemptHTTP2: i == 1, DisableKeepAlives: true}
		return Client{T: t, URL: server.URL, HTTP: &http.Client{Transport: transport}}.Do("POST", "/", "body").Body
	}), map[string]int{"before after": 2})
}

func TestTheGatewayInventsNoTypeAndNamesWhyItFailed(t *testing.T) {
	t.Parallel()
	site, untrusted := NewSite(t, "AUTHGLOT_GATEWAY_PUBLIC_PATHS=/*"), httptest.NewTLSServer(nil)
	defer untrusted.Close()
	app := startUnrulyApplication(t).url
	server := site.Serve("--upstream", app)
	reply := server.Do("GET", "/hints", nil)
	Equal(t, "body and type", []any{reply.Body, reply.Header["Content-Type"]}, []any{"<html>", []string(nil)})
	for cause, c := range map[string][2]string{
		"closed the connection": {app, "/hang-up"}, "malformed HTTP": {app, "/garbage"}, "connection refused": {"http://" + FreeAddress(t), "/"},
		"unknown authority": {untrusted.URL, "/"}, "TLS handshake": {strings.Replace(server.URL, "http:", "https:", 1), "/"},
	} {
		server := site.Serve("--upstream", c[0])
		server.Want(502, server.Do("GET", c[1]+"?secret-in-query", nil))
		Contains(t, server.Log.String(), cause)
		Lacks(t, server.Log.String(), "secret-in-query", "token-in-garbage")
	}
}
