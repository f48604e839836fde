package harness

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
	"testing"
	"time"
)

var binaryFolder string

var buildBinary = sync.OnceValues(func() (_ string, err error) {
	if binaryFolder, err = os.MkdirTemp("", "authglot-test-"); err != nil {
		return "", err
	}
	path := filepath.Join(binaryFolder, "authglot")
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", path, "github.com/authglot/authglot/cmd/authglot").CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, output)
	}
	return path, nil
})

// Main is each package's TestMain. It removes the binary afterwards.
func Main(m *testing.M) {
	// Property tests are seeded and quick, unless the command line says otherwise: -rapid.seed=0 -rapid.checks=1000
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "40", "rapid.nofailfile": "true"} {
		_ = flag.Set(name, value) // a package without them has no such flag
	}
	status := m.Run()
	if binaryFolder != "" {
		_ = os.RemoveAll(binaryFolder)
	}
	os.Exit(status)
}

// Binary builds authglot once, and returns its path.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := buildBinary()
	Check(t, err)
	return path
}

// Process is a program that a test has started. It is killed at the end of the test.
type Process struct {
	Client // set by Ready
	*os.Process
	Log *Buffer
	// Exit waits for the end, and returns the exit status.
	Exit func() int
}

// Spawn starts a command.
func Spawn(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{Client: Client{T: t}, Log: &Buffer{}}
	cmd.Stdout, cmd.Stderr = p.Log, p.Log
	cmd.WaitDelay = time.Second // its children may keep the pipe open
	Check(t, cmd.Start())
	p.Process = cmd.Process
	p.Exit = sync.OnceValue(func() int {
		_ = cmd.Wait()
		return cmd.ProcessState.ExitCode()
	})
	t.Cleanup(p.Crash)
	return p
}

// Crash is "kill -9".
func (p *Process) Crash() {
	_ = p.Kill()
	p.Exit()
}

// Command returns the real binary with the site's settings, on the real clock.
func (s *Site) Command(args ...string) *exec.Cmd {
	cmd := exec.Command(Binary(s.T), args...)
	cmd.Env, cmd.Dir = s.environ(), s.T.TempDir()
	return cmd
}

// SpawnServer starts "serve" on a free port, and does not wait for it.
func (s *Site) SpawnServer(flags ...string) *Process {
	return Spawn(s.T, s.Command(append([]string{"serve", "--listen", "127.0.0.1:0"}, flags...)...))
}

var listening = regexp.MustCompile(`msg=listening url=(\S+) `)

// Ready waits until a server listens.
func (p *Process) Ready() *Process {
	p.T.Helper()
	var found []string
	Eventually(p.T, "the server listens", func() bool {
		if log := p.Log.String(); regexp.MustCompile(`(?m)^authglot:`).MatchString(log) {
			p.T.Fatal(log)
		}
		found = listening.FindStringSubmatch(p.Log.String())
		return found != nil
	})
	p.Client = NewClient(p.T, found[1])
	return p
}
