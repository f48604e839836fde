package conform

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core/textfile"
)

type harPair struct{ Name, Value string }

type harEntry struct {
	StartedDateTime string
	Request         *struct {
		Method, URL string
		Headers     []harPair
		Cookies     []harPair
		PostData    struct {
			MimeType, Text string
			Params         []harPair
		}
	}
	Response *struct {
		Status  int
		Headers []harPair
		Content struct {
			MimeType, Encoding string
			Text               *string
		}
	}
}

type harExchange struct {
	*exchange
	body []byte
}

// ReadHAR records the entries of a browser's HAR file that went to one host.
// With no host given, that is the one which got a password, or the only one.
func (r *Recorder) ReadHAR(name string, raw []byte, host string) error {
	entries, err := harEntries(raw)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	var all []harExchange
	var hosts, loginHosts []string
	for i, entry := range entries {
		x, err := readHAREntry(entry)
		if err != nil {
			return fmt.Errorf("%s: entry %d: %w", name, i+1, err)
		}
		if !strings.HasPrefix(x.url.Scheme, "http") || !r.wants(x.method, x.url.Path, x.answer) {
			continue
		}
		all, hosts = append(all, x), append(hosts, x.url.Host)
		x.content, _ = readContent(x.header, x.body) // the fault is reported when it is recorded
		if _, passwords := split(x.exchange); len(passwords) > 0 {
			loginHosts = append(loginHosts, x.url.Host)
		}
	}
	if len(loginHosts) > 0 {
		hosts = loginHosts
	}
	slices.Sort(hosts)
	if hosts = slices.Compact(hosts); host == "" && len(hosts) > 1 {
		return fmt.Errorf("%s has requests to %s: choose one with --upstream", name, strings.Join(hosts, ", "))
	}
	slices.SortStableFunc(all, func(a, b harExchange) int { return a.at.Compare(b.at) })
	for _, x := range all {
		if x.url.Host == host || host == "" && x.url.Host == hosts[0] {
			r.reserve()(x.exchange, x.body)
		}
	}
	return nil
}

func harEntries(raw []byte) ([]json.RawMessage, error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, err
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

func readHAREntry(raw json.RawMessage) (harExchange, error) {
	var entry harEntry
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](json.Unmarshal(raw, &entry)); ok {
		return harExchange{}, fmt.Errorf("%q has the wrong type", wrong.Field)
	}
	request, response := entry.Request, entry.Response
	if request == nil || response == nil || request.Method == "" {
		return harExchange{}, errors.New("it needs a request with a method, and a response")
	}
	target, err := url.Parse(request.URL)
	if err != nil || target.Scheme == "" {
		return harExchange{}, errors.New("request.url is not an absolute URL")
	}
	at, err := time.Parse(time.RFC3339, entry.StartedDateTime)
	if err != nil && entry.StartedDateTime != "" {
		return harExchange{}, errors.New("startedDateTime is not a time")
	} else if err != nil {
		at = time.Now()
	}
	x := harExchange{body: []byte(request.PostData.Text), exchange: &exchange{
		at: at, method: request.Method, url: target, header: harHeader(request.Headers, request.PostData.MimeType),
		answer: answer{status: response.Status, header: harHeader(response.Headers, response.Content.MimeType)},
	}}
	if x.header["Cookie"] == nil {
		for _, cookie := range request.Cookies {
			x.header.Add("Cookie", cookie.Name+"="+cookie.Value)
		}
	}
	if len(x.body) == 0 && len(request.PostData.Params) > 0 {
		form := url.Values{}
		for _, param := range request.PostData.Params {
			form.Set(param.Name, param.Value)
		}
		x.body = []byte(form.Encode())
		x.header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	if text := response.Content.Text; text != nil && response.Content.Encoding == "base64" {
		if x.answer.body, err = base64.StdEncoding.DecodeString(*text); err != nil {
			return harExchange{}, errors.New("response.content.text is not base64")
		}
	} else if text != nil {
		x.answer.body = []byte(*text)
	}
	if len(x.answer.body) > maxRecordedBytes {
		x.answer.body = nil
	}
	return x, nil
}

func harHeader(pairs []harPair, mimeType string) http.Header {
	header := http.Header{}
	for _, pair := range pairs {
		for value := range strings.SplitSeq(pair.Value, "\n") { // Firefox joins repeated headers so
			if !strings.HasPrefix(pair.Name, ":") {
				header.Add(pair.Name, value)
			}
		}
	}
	if header["Content-Type"] == nil && strings.Contains(mimeType, "/") {
		header.Set("Content-Type", mimeType)
	}
	return header
}
