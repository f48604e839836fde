package conform

import (
	"log/slog"
	"net/http"
	"net/url"
	"sync"

	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// Recorder gathers exchanges, and keeps them as one scenario in one file. Set its fields before the first call.
type Recorder struct {
	Path    string   // of the fixture file
	Dialect string   // may be empty
	Only    []string // path prefixes to record; all if empty
	Log     *slog.Logger

	begin     sync.Once
	recording *recorder.Recorder
}

func (r *Recorder) begun() *recorder.Recorder {
	r.begin.Do(func() { r.recording = &recorder.Recorder{Only: r.Only, Log: r.Log} })
	return r.recording
}

// Proxy returns a reverse proxy that passes traffic unchanged and records it.
// With ownHost, the old server gets its own name in Host instead of the proxy's.
func (r *Recorder) Proxy(upstream *url.URL, ownHost bool) http.Handler {
	return r.begun().Proxy(upstream, ownHost)
}

// ReadHAR records the entries of a HAR file that went to one host. With no host given, that is the one which
// got a password, or the only one. A broken entry is left out, with a warning if it would have been recorded.
func (r *Recorder) ReadHAR(name string, raw []byte, host string) error {
	return r.begun().ReadHAR(name, raw, host)
}

// Save writes the file if there is anything new, and returns how many exchanges it holds.
func (r *Recorder) Save() (int, error) { return r.begun().Save(r.Path, r.Dialect) }
