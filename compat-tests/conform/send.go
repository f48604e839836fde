package conform

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/url"
	"slices"
	"strings"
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
		out.Header.Set(name, s.fill(text))
	}
	out.Host = cmp.Or(out.Header.Get("Host"), out.Host)
	return out, nil
}

func (s *scope) body(r *request) (body []byte, contentType string, err error) {
	switch {
	case given(&r.JSON):
		body, err = json.Marshal(literal(&r.JSON, func(name string) any { return s.vars[name] }))
		return body, "application/json", err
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

func (c *comparison) matchAnswer(want *expectation, got answer) {
	if want.Status != got.status {
		c.found = append(c.found, Difference{Field: "status", Want: fmt.Sprint(want.Status), Got: fmt.Sprint(got.status)})
	}
	if given(&want.Text) {
		c.match("text", &want.Text, string(got.body))
	}
	if given(&want.Body) {
		if body, err := decodeBody(got.header.Get("Content-Type"), got.body); err != nil {
			c.found = append(c.found, Difference{Field: "body", Want: "a structure", Got: fmt.Sprintf("%d bytes: %v", len(got.body), err)})
		} else {
			c.match("body", &want.Body, body)
		}
	}
	// What the body saved can be compared from here on.
	c.keep()
	if given(&want.Cookies) {
		c.match("cookie", &want.Cookies, cookiesOf(got.header))
	}
	for name, pattern := range pairs(&want.Headers) {
		var value any = absent{}
		if values := got.header.Values(name.Value); values != nil {
			value = strings.Join(values, ", ")
		}
		if pattern.ShortTag() == "!!int" { // a header is always text
			pattern = &tree{Kind: pattern.Kind, Tag: "!!str", Value: pattern.Value}
		}
		c.match("header."+http.CanonicalHeaderKey(name.Value), pattern, value)
	}
	c.keep()
}

func (c *comparison) keep() { maps.Copy(c.vars, c.saved) }
