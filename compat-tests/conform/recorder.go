package conform

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
)

const (
	maxRecorded      = 2000
	maxRecordedBytes = 64 << 10
)

// Recorder gathers exchanges, and keeps them as one scenario in one file.
type Recorder struct {
	Path    string   // of the fixture file
	Dialect string   // may be empty
	Only    []string // path prefixes to record; all if empty
	Log     *slog.Logger

	mu      sync.Mutex
	slots   []*exchange // in the order of their answers; nil until one is complete
	changed bool
	saving  sync.Mutex
}

var assetType = regexp.MustCompile(`^(image|font|audio|video)/|html|css|script|wasm|event-stream`)

func (r *Recorder) chose(path string) bool {
	return len(r.Only) == 0 || slices.ContainsFunc(r.Only, func(prefix string) bool { return strings.HasPrefix(path, prefix) })
}

// wants leaves out what a browser loads beside the API.
func (r *Recorder) wants(method, path string, got answer) bool {
	asset := method == http.MethodGet && got.status == http.StatusOK && got.header.Get("Set-Cookie") == "" &&
		assetType.MatchString(got.header.Get("Content-Type"))
	return r.chose(path) && !asset && got.status >= http.StatusOK && got.status != http.StatusNotModified && methodName.MatchString(method)
}

// reserve takes the next place in the scenario. The returned function fills it.
func (r *Recorder) reserve() func(x *exchange, requestBody []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	slot := len(r.slots)
	if slot > maxRecorded {
		return func(*exchange, []byte) {}
	}
	r.slots = append(r.slots, nil)
	return func(x *exchange, requestBody []byte) {
		var err error
		x.content, err = readContent(x.header, requestBody)
		if err = cmp.Or(err, checkNames(x.query())); slot == maxRecorded {
			err = fmt.Errorf("a recording holds %d exchanges: no later one is recorded either", maxRecorded)
		}
		if err != nil {
			// By number: the path may hold a token.
			r.Log.Warn("a request is not recorded", "number", slot+1, "method", x.method, "reason", err)
			return
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.slots[slot], r.changed = x, true
	}
}

// Save writes the file if there is anything new, and returns how many exchanges it holds.
func (r *Recorder) Save() (int, error) {
	r.saving.Lock()
	defer r.saving.Unlock()
	r.mu.Lock()
	complete := slices.DeleteFunc(slices.Clone(r.slots), func(x *exchange) bool { return x == nil })
	changed := r.changed
	r.changed = false
	r.mu.Unlock()
	if !changed {
		return len(complete), nil
	}
	text, err := transcribe(strings.TrimSuffix(filepath.Base(r.Path), ".yaml"), r.Dialect, complete)
	partial := r.Path + ".partial"
	if err == nil {
		err = os.WriteFile(partial, text, 0o600)
	}
	if err == nil {
		err = os.Rename(partial, r.Path)
	}
	if err != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.changed = true
	}
	return len(complete), err
}
