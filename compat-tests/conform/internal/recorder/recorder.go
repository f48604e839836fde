// Package recorder turns real traffic, or a HAR file, into a fixture that holds no secret.
package recorder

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

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// Recorder gathers exchanges, and keeps them as one scenario in one file.
type Recorder struct {
	Only []string // path prefixes to record; all if empty
	Log  *slog.Logger

	mu      sync.Mutex
	slots   []*Exchange // in the order of their answers; nil until one is complete
	changed bool
	saving  sync.Mutex
}

var assetType = regexp.MustCompile(`^(image|font|audio|video)/|html|css|script|wasm|event-stream`)

func (r *Recorder) chose(path string) bool {
	return len(r.Only) == 0 || slices.ContainsFunc(r.Only, func(prefix string) bool { return strings.HasPrefix(path, prefix) })
}

// wants leaves out what a browser loads beside the API.
func (r *Recorder) wants(method, path string, got format.Answer) bool {
	asset := method == http.MethodGet && got.Status == http.StatusOK && got.Header.Get("Set-Cookie") == "" &&
		assetType.MatchString(got.Header.Get("Content-Type"))
	return r.chose(path) && !asset && got.Status >= http.StatusOK && got.Status != http.StatusNotModified && format.MethodName.MatchString(method)
}

// reserve takes the next place in the scenario. The returned function fills it.
func (r *Recorder) reserve() func(x *Exchange, requestBody []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	slot := len(r.slots)
	if slot > format.MaxRecorded {
		return func(*Exchange, []byte) {}
	}
	r.slots = append(r.slots, nil)
	return func(x *Exchange, requestBody []byte) {
		var err error
		x.Content, err = ReadContent(x.Header, requestBody)
		if err = cmp.Or(err, checkNames(x.Query())); slot == format.MaxRecorded {
			err = fmt.Errorf("a recording holds %d exchanges: no later one is recorded either", format.MaxRecorded)
		}
		if err != nil {
			// By number: the path may hold a token.
			r.Log.Warn("a request is not recorded", "number", slot+1, "method", x.Method, "reason", err)
			return
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.slots[slot], r.changed = x, true
	}
}

// complete needs the lock.
func (r *Recorder) complete() []*Exchange {
	return slices.DeleteFunc(slices.Clone(r.slots), func(x *Exchange) bool { return x == nil })
}

// Exchanges returns those that are complete.
func (r *Recorder) Exchanges() []*Exchange {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.complete()
}

// Save writes the file if there is anything new, and returns how many exchanges it holds.
func (r *Recorder) Save(path, dialect string) (int, error) {
	r.saving.Lock()
	defer r.saving.Unlock()
	r.mu.Lock()
	complete := r.complete()
	changed := r.changed
	r.changed = false
	r.mu.Unlock()
	if !changed {
		return len(complete), nil
	}
	text, err := transcribe(strings.TrimSuffix(filepath.Base(path), ".yaml"), dialect, complete)
	partial := path + ".partial"
	if err == nil {
		err = os.WriteFile(partial, text, 0o600)
	}
	if err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.changed = true
	}
	return len(complete), err
}

// Fixture returns the text that Save would write.
func (r *Recorder) Fixture(name string) ([]byte, error) { return transcribe(name, "", r.Exchanges()) }
