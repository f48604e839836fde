package harness

import (
	"encoding/base64"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"
)

// Equal reports a difference.
func Equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Contains reports each word that the text lacks.
func Contains(t testing.TB, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q is missing from:\n%s", word, text)
		}
	}
}

// Lacks reports each word that the text has. Empty words are passed over.
func Lacks(t testing.TB, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if word != "" && strings.Contains(text, word) {
			t.Errorf("%q must not be in:\n%s", word, text)
		}
	}
}

// Eventually waits for background work. Its deadline is only there to end a broken test.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

// Propagate waits the second within which a change must reach every instance.
// A slow machine only makes the wait longer, so this cannot fail by timing.
func Propagate() { time.Sleep(time.Second) }

// AtOnce runs n calls at the same moment, and counts their results.
func AtOnce[R comparable](n int, call func(i int) R) map[R]int {
	var mu sync.Mutex
	var all sync.WaitGroup
	start, counts := make(chan struct{}), map[R]int{}
	for i := range n {
		all.Go(func() {
			<-start
			result := call(i)
			mu.Lock()
			defer mu.Unlock()
			counts[result]++
		})
	}
	close(start)
	all.Wait()
	return counts
}

// File writes a file in a new folder, and returns its path.
func File(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	Check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Read returns a file's content.
func Read(t testing.TB, path string) string {
	t.Helper()
	raw, err := os.ReadFile(path)
	Check(t, err)
	return string(raw)
}

// Decode reads JSON.
func Decode[T any](t testing.TB, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return value
}

// Claims returns a JWT's claims, unverified.
func Claims(t testing.TB, token string) map[string]any {
	t.Helper()
	raw, err := base64.RawURLEncoding.DecodeString(strings.Split(token+".", ".")[1])
	Check(t, err)
	return Decode[map[string]any](t, string(raw))
}

// Missing skips a test that lacks something, or fails it in CI, which installs everything.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("CI needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// Program returns the path of the first of some programs that is installed.
func Program(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(t, names[0]+" on PATH")
	return ""
}

// Python is Debian's, which has Debian's packages.
const Python = "/usr/bin/python3"

// Logs waits until a server's log has a text.
func Logs(t *testing.T, log *Buffer, text string) {
	t.Helper()
	Eventually(t, "the log says: "+text, func() bool { return strings.Contains(log.String(), text) })
}
