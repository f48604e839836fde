package settings

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/spf13/pflag"
)

func TestDurations(t *testing.T) {
	for text, want := range map[string]time.Duration{"90s": 90 * time.Second, "1.5d": 36 * time.Hour, "0": 0, "1h30m": 90 * time.Minute} {
		if got, err := ParseDuration(text); got != want || err != nil {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "300", "-1s", "d", "1h2d", "999999d"} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%q: got %v", text, got)
		}
	}
}

// What a file sets must read the same when it is typed back.
func FuzzFile(f *testing.F) {
	f.Add("a:\n  wait: 7d\n  list: [x, y]\n  secret: 0123\nn: 5\n")
	f.Add("a: &x {on: yes}\n---\nn: *x\n")
	path := filepath.Join(f.TempDir(), "config.yaml")
	f.Fuzz(func(t *testing.T, text string) {
		var config struct {
			Wait   time.Duration `key:"a.wait"`
			List   []string      `key:"a.list"`
			Secret string        `key:"a.secret" secret:"true"`
			On     bool          `key:"a.on"`
			N      int           `key:"n"`
		}
		var set Set
		if err := set.Add("", &config); err != nil {
			t.Fatal(err)
		}
		set.All[2].Secret = false // or a secret_file key could name any file to read
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := set.Load(path, nil, &pflag.FlagSet{}); err != nil {
			return
		}
		for _, s := range set.All {
			if shown := s.String(); typeName(s.field) != "list" && (s.parse(shown) != nil || s.String() != shown) {
				t.Errorf("%s: %q reads back as %q", s.Key, shown, s)
			}
		}
	})
}
