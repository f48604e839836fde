package conform

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/authglot/authglot/core/totp"
)

const oneCode = `
version: 1
scenarios:
  - name: a code
    origin: chosen
    inputs: [totp_secret]
    steps:
      - code: {from: totp_secret, save: code}
      - request: {method: GET, path: "/{{code}}"}
        expect: {status: 200, text: Welcome}
`

func TestEachCodeIsNewAndStaysOutOfTheReport(t *testing.T) {
	scenarios, err := Parse("f", []byte(oneCode))
	if err != nil {
		t.Fatal(err)
	}
	var sent []string
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		sent = append(sent, r.URL.Path[1:])
		fmt.Fprint(w, "You sent ", r.URL.Path[1:])
	}))
	defer server.Close()
	secret, began := totp.New(), time.Now()
	now := began
	runner := &Runner{URL: server.URL, Vars: map[string]string{"totp_secret": secret.Base32()}, Now: func() time.Time { return now }}

	first := runner.Run(t.Context(), scenarios[0])
	if len(first.Differences) != 1 || strings.Contains(first.Differences[0].Got, sent[0]) {
		t.Errorf("want one difference without the code, got %v", first.Differences)
	}
	runner.Run(t.Context(), scenarios[0])
	if third := runner.Run(t.Context(), scenarios[0]); third.Outcome != Skipped {
		t.Errorf("a third code without a wait: %v", third)
	}
	runner.Advance = func(_ context.Context, by time.Duration) error {
		now = now.Add(by)
		return nil
	}
	runner.Run(t.Context(), scenarios[0])
	want := []string{secret.Code(began), secret.Code(began.Add(30 * time.Second)), secret.Code(began.Add(time.Minute))}
	if !slices.Equal(sent, want) || secret.Code(now) != want[2] {
		t.Errorf("sent %v, want %v", sent, want)
	}
}

func TestAKeyInsideASentenceStaysOutOfTheReport(t *testing.T) {
	scenarios, err := Parse("f", []byte(oneCode))
	if err != nil {
		t.Fatal(err)
	}
	const key = "krug kidr ovuw gzz2"
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "Enter ", key, " first.")
	}))
	defer server.Close()
	runner := &Runner{URL: server.URL, Vars: map[string]string{"totp_secret": totp.New().Base32()}}
	result := runner.Run(t.Context(), scenarios[0])
	if len(result.Differences) != 1 || strings.Contains(result.Differences[0].Got, key) {
		t.Errorf("want one difference without the key, got %v", result.Differences)
	}
}
