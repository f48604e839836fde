package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/server"
)

func (p *program) healthCommand() *cobra.Command {
	var url string
	var live bool
	var wait time.Duration
	cmd := &cobra.Command{
		Use: "health", Short: "Ask a running server whether it is ready; the exit status is 0 or 1", Args: cobra.NoArgs,
		Long: "Ask the server at the address in the settings whether it is ready, as a container's health check does.",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := p.load(cmd); err != nil {
				return err
			}
			client, base := p.ownClient()
			if url != "" {
				if _, err := server.ParseBaseURL(url); err != nil {
					return fmt.Errorf("--url: %w", err)
				}
				client, base = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}, strings.TrimRight(url, "/")
			}
			route := map[bool]string{true: "/_authglot/health", false: "/_authglot/ready"}[live]
			err := probe(cmd.Context(), client, base+route)
			for giveUp := time.Now().Add(wait); err != nil && cmd.Context().Err() == nil && time.Now().Before(giveUp); {
				time.Sleep(100 * time.Millisecond)
				err = probe(cmd.Context(), client, base+route)
			}
			if err == nil {
				p.say("ok")
			}
			return err
		},
	}
	cmd.Flags().StringVar(&url, "url", "", "ask this server instead")
	cmd.Flags().BoolVar(&live, "live", false, "ask only whether it runs, whatever its database does")
	cmd.Flags().DurationVar(&wait, "wait", 0, "keep trying for this long")
	p.settings.AddFlags(cmd.Flags(), "listen")
	cmd.Flags().Lookup("listen").Usage = "the address that the server listens on"
	return cmd
}

// ownClient reaches this machine's server, whatever it listens on. Its certificate is for another name, and nothing secret is sent.
func (p *program) ownClient() (client *http.Client, base string) {
	network, address := "tcp", p.config.Server.Listen
	if path, isSocket := strings.CutPrefix(address, "unix:"); isSocket {
		network, address = "unix", path
	}
	if base = "http://localhost"; p.config.Server.TLSCert != "" {
		base = "https://localhost"
	}
	return &http.Client{Transport: &http.Transport{
		// To dial the address that stands for all is to dial this machine.
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, address)
		},
		TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, DisableKeepAlives: true,
	}}, base
}

func probe(ctx context.Context, client *http.Client, url string) error {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	answer, err := client.Do(request)
	if err != nil {
		return fmt.Errorf("the server does not answer: %w", errors.Unwrap(err))
	}
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusOK {
		return fmt.Errorf("the server is not ready: it answers %d", answer.StatusCode)
	}
	return nil
}
