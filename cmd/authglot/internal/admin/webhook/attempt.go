package webhook

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/authglot/authglot/core/panics"
	"github.com/authglot/authglot/storage"
)

const firstPause, longestPause = time.Second, 10 * time.Minute

// pauseAfter doubles with each failure. Its jitter spreads the webhooks that failed together.
func pauseAfter(failures int) time.Duration {
	pause := min(firstPause<<min(failures-1, 16), longestPause)
	return pause - rand.N(pause/5)
}

// attempt sends one webhook, and notes in it if that has failed.
func (s *Sender) attempt(ctx context.Context, w *storage.Webhook) {
	ctx, cancel := context.WithTimeout(ctx, s.config.Timeout)
	defer cancel()
	pause := pauseAfter(w.Attempts + 1)
	var answer *http.Response
	err := panics.Catch(func() (err error) {
		answer, err = s.post(ctx, w) //nolint:bodyclose // it is closed below
		return err
	})
	if err != nil {
		w.Failure = plainWords(err)
	} else {
		defer answer.Body.Close()
		if answer.StatusCode/100 != 2 {
			w.Failure = fmt.Sprintf("it answered with status %d", answer.StatusCode)
		}
		if seconds, err := strconv.ParseUint(answer.Header.Get("Retry-After"), 10, 32); err == nil {
			pause = max(pause, min(time.Duration(seconds)*time.Second, longestPause))
		}
		_, _ = io.CopyN(io.Discard, answer.Body, 4<<10) // so that the connection can be used again
	}
	w.RetryAt = s.now().Add(pause)
}

func (s *Sender) post(ctx context.Context, w *storage.Webhook) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.config.URL, strings.NewReader(w.Body))
	if err != nil {
		return nil, err
	}
	now := s.now()
	var signatures []string
	for _, signer := range s.signers {
		signature, err := signer.Sign(w.MessageID, now, []byte(w.Body))
		if err != nil {
			return nil, err
		}
		signatures = append(signatures, signature)
	}
	request.Header = http.Header{"Content-Type": {"application/json"}, "User-Agent": {"authglot"}}
	request.Header.Set(standardwebhooks.HeaderWebhookID, w.MessageID)
	request.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(standardwebhooks.HeaderWebhookSignature, strings.Join(signatures, " "))
	return s.transport.RoundTrip(request)
}

// plainWords quotes neither the URL, whose path may be a secret, nor the answer.
func plainWords(err error) string {
	if _, is := errors.AsType[*tls.CertificateVerificationError](err); is {
		return "its certificate is not trusted, has expired, or is for another name"
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return "it did not answer within webhook.timeout"
	}
	if network, is := errors.AsType[*net.OpError](err); is {
		return network.Error()
	}
	return "it hung up, or does not speak HTTP"
}
