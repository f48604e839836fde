package runner

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/ugorji/go/codec"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

const maxAnswerBytes = 4 << 20

// fill expands a template that was checked at load time.
func (s *Scope) fill(text string) string {
	filled, _ := format.Expand(text, func(name string) string { return format.TextOf(s.vars[name]) })
	return filled
}

func (s *Scope) encode(fields map[string]string) string {
	values := url.Values{}
	for name, text := range fields {
		values.Set(name, s.fill(text))
	}
	return values.Encode()
}

func (s *Scope) build(ctx context.Context, r *format.Request) (*http.Request, error) {
	target := s.fill(r.Path)
	if strings.HasPrefix(target, "/") {
		target = format.TextOf(s.vars["base"]) + target
	} else if !strings.HasPrefix(target, format.TextOf(s.vars["origin"])+"/") {
		// A fixture from elsewhere must not be able to send the password to another host.
		return nil, errors.New("the path is neither absolute nor a URL on the server under test")
	}
	if len(r.Query) > 0 && strings.Contains(target, "?") {
		target += "&" + s.encode(r.Query)
	} else if len(r.Query) > 0 {
		target += "?" + s.encode(r.Query)
	}
	body, contentType, err := s.body(r)
	if err != nil {
		return nil, err
	}
	out, err := http.NewRequestWithContext(ctx, r.Method, target, bytes.NewReader(body))
	if err != nil {
		return nil, errors.New("the path does not make a URL") // the error would quote it
	}
	if contentType != "" {
		out.Header.Set("Content-Type", contentType)
	}
	for name, text := range r.Headers {
		if value, has := s.headerValue(name, text); has {
			out.Header.Set(name, value)
		}
	}
	out.Host = cmp.Or(out.Header.Get("Host"), out.Host)
	return out, nil
}

// headerValue leaves out what rests on a cookie that the server did not set, as a client would.
func (s *Scope) headerValue(name, text string) (value string, has bool) {
	parts := []string{text}
	if strings.EqualFold(name, "Cookie") {
		parts = strings.Split(text, ";")
	}
	parts = slices.DeleteFunc(parts, func(part string) (unset bool) {
		_, _ = format.Expand(part, func(name string) string {
			unset = unset || s.unset[name]
			return ""
		})
		return unset
	})
	return s.fill(strings.TrimLeft(strings.Join(parts, ";"), " ")), len(parts) > 0
}

func (s *Scope) body(r *format.Request) (body []byte, contentType string, err error) {
	switch {
	case format.Given(&r.JSON):
		body, err = json.Marshal(format.Literal(&r.JSON, func(name string) any { return s.vars[name] }))
		return body, "application/json", err
	case format.Given(&r.Msgpack):
		err = codec.NewEncoderBytes(&body, format.Msgpack).Encode(format.Literal(&r.Msgpack, func(name string) any { return s.vars[name] }))
		return body, "application/msgpack", err
	case r.Form != nil:
		return []byte(s.encode(r.Form)), "application/x-www-form-urlencoded", nil
	case r.Multipart != nil:
		var buffer bytes.Buffer
		writer := multipart.NewWriter(&buffer)
		for _, name := range slices.Sorted(maps.Keys(r.Multipart)) {
			err = errors.Join(err, writer.WriteField(name, s.fill(r.Multipart[name])))
		}
		err = errors.Join(err, writer.Close())
		return buffer.Bytes(), writer.FormDataContentType(), err
	}
	return []byte(s.fill(r.Body)), "", nil
}

func send(client *http.Client, request *http.Request) (format.Answer, error) {
	response, err := client.Do(request)
	if err != nil {
		if failed, ok := errors.AsType[*url.Error](err); ok {
			err = failed.Err // without the URL, whose query may hold the password
		}
		return format.Answer{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	return format.Answer{Status: response.StatusCode, Header: response.Header, Body: body}, err
}
