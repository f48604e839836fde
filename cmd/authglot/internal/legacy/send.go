package legacy

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"

	"github.com/authglot/authglot/core/textfile"
	"github.com/authglot/authglot/dialects"
)

// maxAnswerBytes is the most of an old server's answer that is read for its meaning.
const maxAnswerBytes = 64 << 10

// Send makes one request. Its errors quote neither the request nor the answer.
func (c *Client) Send(ctx context.Context, method, path string, header http.Header, body []byte) (seen dialects.Seen, err error) {
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, c.URL.String()+path, bytes.NewReader(body))
	if err != nil {
		return seen, errors.New("the request cannot be made")
	}
	request.Header = http.Header{"Accept": {"application/json"}, "User-Agent": {"authglot"}}
	maps.Copy(request.Header, header)
	caller := callerOf(ctx)
	if caller.IP != "" { // so that its limits count the client, and not us
		request.Header.Set("X-Forwarded-For", caller.IP)
	}
	if caller.Scheme != "" {
		request.Header.Set("X-Forwarded-Host", caller.Host)
		request.Header.Set("X-Forwarded-Proto", caller.Scheme)
	}
	if !c.OwnHost {
		request.Host = cmp.Or(caller.Host, request.Host)
	}
	answer, err := c.transport.RoundTrip(request)
	if err != nil {
		return seen, plainError(err)
	}
	defer answer.Body.Close()
	start, err := io.ReadAll(io.LimitReader(answer.Body, maxAnswerBytes+1))
	if err != nil {
		return dialects.Seen{Status: answer.StatusCode}, plainError(err)
	}
	return withAnswer(dialects.Seen{Request: request, Sent: body}, answer, start), nil
}

// withAnswer adds an answer, of which body is the start.
func withAnswer(seen dialects.Seen, answer *http.Response, body []byte) dialects.Seen {
	seen.Status, seen.Header = answer.StatusCode, answer.Header
	seen.Answer, _ = textfile.Decompress(answer.Header.Get("Content-Encoding"), body, maxAnswerBytes)
	return seen
}

// plainError quotes neither the request nor the answer.
func plainError(err error) error {
	if failed, is := errors.AsType[*url.Error](err); is {
		err = failed.Err
	}
	network, isNetwork := errors.AsType[*net.OpError](err)
	certificate, isCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return errors.New("it did not answer in time")
	case isCertificate:
		return certificate
	case isNetwork:
		return network
	}
	return errors.New("it hung up, or does not speak HTTP")
}
