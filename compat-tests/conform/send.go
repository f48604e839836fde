package conform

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
)

const maxAnswerBytes = 4 << 20

// fill expands a template that was checked at load time.
func (s *scope) fill(text string) string {
	filled, _ := expand(text, func(name string) string { return textOf(s.vars[name]) })
	return filled
}

func (s *scope) encode(fields map[string]string) string {
	values := url.Values{}
	for name, text := range fields {
		values.Set(name, s.fill(text))
	}
	return values.Encode()
}

func (s *scope) build(ctx context.Context, r *request) (*http.Request, error) {
	target := s.fill(r.Path)
	if strings.HasPrefix(target, "/") {
		target = textOf(s.vars["base"]) + target
	} else if !strings.HasPrefix(target, textOf(s.vars["origin"])+"/") {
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
func (s *scope) headerValue(name, text string) (value string, has bool) {
	parts := []string{text}
	if strings.EqualFold(name, "Cookie") {
		parts = strings.Split(text, ";")
	}
	parts = slices.DeleteFunc(parts, func(part string) (unset bool) {
		_, _ = expand(part, func(name string) string {
			unset = unset || s.unset[name]
			return ""
		})
		return unset
	})
	return s.fill(strings.TrimLeft(strings.Join(parts, ";"), " ")), len(parts) > 0
}

func (s *scope) body(r *request) (body []byte, contentType string, err error) {
	switch {
	case given(&r.JSON):
		body, err = json.Marshal(literal(&r.JSON, func(name string) any { return s.vars[name] }))
		return body, "application/json", err
	case given(&r.Msgpack):
		err = codec.NewEncoderBytes(&body, msgpack).Encode(literal(&r.Msgpack, func(name string) any { return s.vars[name] }))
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

type answer struct {
	status int
	header http.Header
	body   []byte
}

func send(client *http.Client, request *http.Request) (answer, error) {
	response, err := client.Do(request)
	if err != nil {
		if failed, ok := errors.AsType[*url.Error](err); ok {
			err = failed.Err // without the URL, whose query may hold the password
		}
		return answer{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	return answer{response.StatusCode, response.Header, body}, err
}
