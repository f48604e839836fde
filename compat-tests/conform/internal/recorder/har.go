package recorder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core/textfile"
)

const maxHARBytes = 1 << 30

// ReadHAR does the work of conform.Recorder.ReadHAR.
func (r *Recorder) ReadHAR(name string, raw []byte, host string) error {
	entries, err := harEntries(raw)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	var wanted []harExchange
	last := time.Time{}
	for i, entry := range entries {
		x := readHAREntry(entry, r)
		if x.number = i + 1; x.At.IsZero() {
			x.At = last // it keeps its place in the file
		}
		if last = x.At; !x.unwanted {
			wanted = append(wanted, x)
		}
	}
	if host == "" {
		if host, err = likelyHost(wanted); err != nil {
			return fmt.Errorf("%s %w", name, err)
		}
	}
	slices.SortStableFunc(wanted, func(a, b harExchange) int { return a.At.Compare(b.At) })
	for _, x := range wanted {
		switch {
		case x.URL != nil && host != "" && x.URL.Host != plainHost(&url.URL{Scheme: x.URL.Scheme, Host: host}):
		case x.fault != nil:
			r.Log.Warn(fmt.Sprintf("entry %d is skipped", x.number), "file", name, "reason", x.fault)
		default:
			if x.At.IsZero() {
				x.At = time.Now()
			}
			if x.Answer.Body == nil && x.Method == http.MethodPost && x.Answer.Header.Get("Content-Type") != "" {
				r.Log.Warn(fmt.Sprintf("entry %d lacks its answer's body, so no token in it is captured", x.number), "file", name)
			}
			r.reserve()(x.Exchange, x.body)
		}
	}
	return nil
}

func likelyHost(all []harExchange) (string, error) {
	hosts, loginHosts := map[string]bool{}, map[string]bool{}
	for _, x := range all {
		if x.fault != nil {
			continue
		}
		hosts[x.URL.Host] = true
		if _, passwords := split(x.Exchange); len(passwords) > 0 {
			loginHosts[x.URL.Host] = true
		}
	}
	if len(loginHosts) > 0 {
		hosts = loginHosts
	}
	names := strings.Join(slices.Sorted(maps.Keys(hosts)), ", ")
	if len(hosts) > 1 {
		return "", fmt.Errorf("has requests to %s: choose one with --upstream", names)
	}
	return names, nil
}

// plainHost spells a URL's host as Origin does.
func plainHost(u *url.URL) string {
	return strings.TrimSuffix(strings.ToLower(u.Host), map[string]string{"http": ":80", "https": ":443"}[u.Scheme])
}

// IsHAR tells a HAR file from a fixture, by its first character.
func IsHAR(raw []byte) bool {
	text, err := textfile.Decode(raw)
	return err != nil || bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) && !bytes.Contains(text[:min(len(text), 200)], []byte("scenarios"))
}

func harEntries(raw []byte) ([]json.RawMessage, error) {
	if plain, err := textfile.Decompress("gzip", raw, maxHARBytes); err == nil {
		raw = plain
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		// Some tools write a binary body as it is. That spoils its entry alone.
		if text = bytes.TrimPrefix(raw, []byte("\uFEFF")); !json.Valid(text) {
			return nil, err
		}
	}
	var archive struct {
		Log struct{ Entries []json.RawMessage }
	}
	err = json.Unmarshal(text, &archive)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("line %d: not valid JSON", 1+bytes.Count(text[:syntax.Offset], []byte("\n")))
	}
	if err != nil || archive.Log.Entries == nil {
		return nil, errors.New("line 1: not a HAR file: it has no list log.entries")
	}
	return archive.Log.Entries, nil
}
