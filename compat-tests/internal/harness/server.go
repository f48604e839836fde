// Package harness runs the real command line for tests: in the test's own
// process on an injected clock, or as a process of its own.
package harness

import (
	"bytes"
	"context"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/authglot/authglot/cmd/authglot/cli"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
	"github.com/authglot/authglot/dialects/bedita"
	"github.com/authglot/authglot/dialects/gaku"
	"github.com/authglot/authglot/dialects/kgjwt"
	"github.com/authglot/authglot/dialects/restauth"
	"github.com/authglot/authglot/dialects/usertoken"
)

// Dialects names the five.
var Dialects = []string{"gaku", "bedita", "usertoken", "kgjwt", "restauth"}

// CheapHashes keeps tests quick. Tests of the real cost leave it out.
var CheapHashes = []string{"AUTHGLOT_HASH_MEMORY_KIB=64", "AUTHGLOT_HASH_PASSES=1"}

// Secret returns the signing secret that [Secrets] sets for a dialect.
func Secret(dialect string) string { return dialect + "-secret-for-tests-0123456789abcdef" }

// Secrets returns an environment with a known secret for each dialect that signs.
func Secrets() (env []string) {
	for _, dialect := range []string{"gaku", "bedita", "kgjwt", "restauth"} {
		env = append(env, "AUTHGLOT_"+strings.ToUpper(dialect)+"_SECRET="+Secret(dialect))
	}
	return env
}

// Clock stands still until it is moved.
type Clock struct{ nanos atomic.Int64 }

// Now returns the clock's time.
func (c *Clock) Now() time.Time { return time.Unix(0, c.nanos.Load()) }

// Advance moves the clock.
func (c *Clock) Advance(by time.Duration) { c.nanos.Add(int64(by)) }

// Buffer is a log that can be read while it is written.
type Buffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// Site is an installation: a database, settings and a clock.
type Site struct {
	T      testing.TB
	DB     string
	Env    []string
	Clock  *Clock
	Mailer core.Mailer
	Extra  func() dialects.Dialect // a sixth dialect, if any
}

// NewSite returns a site on a new SQLite file. Its clock starts on a whole second.
func NewSite(t testing.TB, env ...string) *Site {
	t.Helper()
	s := &Site{T: t, DB: filepath.Join(t.TempDir(), "authglot.db"), Env: slices.Concat(CheapHashes, env), Clock: &Clock{}}
	s.Clock.nanos.Store(time.Now().Truncate(time.Second).UnixNano())
	return s
}

func (s *Site) environ() []string { return append([]string{"AUTHGLOT_DB=" + s.DB}, s.Env...) }

func (s *Site) app() cli.App {
	all := []dialects.Dialect{gaku.New(), bedita.New(), usertoken.New(), kgjwt.New(), restauth.New()}
	if s.Extra != nil {
		all = append(all, s.Extra())
	}
	return cli.App{Dialects: all, Environ: s.environ(), Now: s.Clock.Now, Mailer: s.Mailer}
}

// Output is what a command left.
type Output struct {
	Status         int
	Stdout, Stderr string
}

// Try runs a command to its end.
func (s *Site) Try(stdin string, args ...string) Output {
	var stdout, stderr Buffer
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	app := s.app()
	app.Stdin, app.Stdout, app.Stderr = strings.NewReader(stdin), &stdout, &stderr
	app.Listening = func(string, string) { cancel() } // a server that should not have started
	status := app.Run(ctx, args)
	return Output{status, stdout.String(), stderr.String()}
}

// Run runs a command that must succeed, and returns its standard output.
func (s *Site) Run(args ...string) string {
	s.T.Helper()
	out := s.Try("", args...)
	if out.Status != 0 {
		s.T.Fatalf("%v: exit status %d\n%s%s", args, out.Status, out.Stdout, out.Stderr)
	}
	return out.Stdout
}

// Refuses runs a command that must fail with all the given words in its message.
func (s *Site) Refuses(args []string, words ...string) Output {
	s.T.Helper()
	out := s.Try("", args...)
	if out.Status == 0 {
		s.T.Errorf("%v succeeded:\n%s%s", args, out.Stdout, out.Stderr)
	}
	Contains(s.T, out.Stderr, words...)
	return out
}

// User is an account that tests log in with.
type User struct{ Username, Email, Password string }

// Ada has a password with all that needs escaping somewhere.
var Ada = User{"ada", "ada@example.com", `Pä&s s"w0rd:{{x}}学+%`}

// Zoe can be written in Latin-1.
var Zoe = User{"zoë", "zoe@example.com", "Pässw0rd:mit:Ümlaut"}

// Add creates a user.
func (s *Site) Add(user User, flags ...string) {
	s.T.Helper()
	args := append([]string{"user", "add", "--username", user.Username, "--email", user.Email, "--password-stdin"}, flags...)
	if out := s.Try(user.Password+"\n", args...); out.Status != 0 {
		s.T.Fatalf("user add: %s", out.Stderr)
	}
}

// Server is a running "serve" or "record".
type Server struct {
	Client
	MetricsURL  string
	Log, Stdout *Buffer
	// Stop shuts it down and waits. It also runs at the end of the test.
	Stop func()
}

// Serve starts the server on a free port.
func (s *Site) Serve(flags ...string) *Server {
	s.T.Helper()
	return s.Start(append([]string{"serve", "--listen", "127.0.0.1:0"}, flags...)...)
}

// Start runs a command until it listens.
func (s *Site) Start(args ...string) *Server {
	s.T.Helper()
	server := &Server{Log: &Buffer{}, Stdout: &Buffer{}}
	ctx, cancel := context.WithCancel(context.Background())
	ready, status := make(chan struct{}), make(chan int, 1)
	app := s.app()
	app.Stdout, app.Stderr = server.Stdout, server.Log
	app.Listening = func(url, metricsURL string) {
		server.Client, server.MetricsURL = NewClient(s.T, url), metricsURL
		close(ready)
	}
	go func() { status <- app.Run(ctx, args) }()
	select {
	case <-ready:
	case code := <-status:
		cancel()
		s.T.Fatalf("%v: exit status %d\n%s", args, code, server.Log)
	}
	server.Stop = sync.OnceFunc(func() {
		server.HTTP.CloseIdleConnections()
		cancel()
		if code := <-status; code != 0 {
			s.T.Errorf("%v: exit status %d\n%s", args, code, server.Log)
		}
	})
	s.T.Cleanup(server.Stop)
	return server
}

// NewSiteLike returns a site on the same database and clock, with more settings.
func NewSiteLike(s *Site, env ...string) *Site {
	like := *s
	like.Env = slices.Concat(s.Env, env)
	return &like
}
