package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/cmd/authglot/internal/server"
	"github.com/authglot/authglot/compat-tests/conform"
)

func (p *program) recordCommand() *cobra.Command {
	var upstream, listen, out, har, name string
	var ownHost bool
	recorder := &conform.Recorder{Log: slog.New(slog.NewTextHandler(p.Stderr, nil))}
	cmd := &cobra.Command{
		Use: "record", Short: "Record an old server's traffic, or a HAR file, as a fixture", Args: cobra.NoArgs,
		Long: "Stand in front of an old server and write what its clients do as a fixture, until Ctrl-C.\n" +
			"Passwords, tokens and cookies become placeholders in the file. The traffic passes unchanged.",
		Example: "  authglot record --upstream http://127.0.0.1:3000 --listen 127.0.0.1:8081 --out fixtures\n" +
			"  authglot record --har login.har --out fixtures",
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			target := &url.URL{}
			if upstream != "" || har == "" {
				if target, err = server.ParseBaseURL(upstream); err != nil {
					return fmt.Errorf("--upstream: %w", err)
				}
			}
			if recorder.Path, err = freeFixturePath(out, cmp.Or(name, "recording-"+p.Now().UTC().Format("20060102-150405"))); err != nil {
				return err
			}
			if har == "" {
				err = p.runRecorder(cmd.Context(), recorder, listen, recorder.Proxy(target, ownHost))
			} else if raw, readErr := os.ReadFile(har); readErr != nil {
				err = readErr
			} else {
				err = recorder.ReadHAR(har, raw, target.Host)
			}
			recorded, saveErr := recorder.Save()
			switch {
			case err != nil || saveErr != nil:
				return errors.Join(err, saveErr)
			case recorded > 0:
				p.say("Wrote %d exchanges to %s.", recorded, recorder.Path)
			case har != "":
				return fmt.Errorf("%s has no request to record", har)
			default:
				p.say("No request came, so no file was written.")
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&upstream, "upstream", "", "URL of the old server; with --har, the host whose entries to take")
	flags.StringVar(&listen, "listen", "127.0.0.1:8081", "address for the clients")
	flags.StringVar(&out, "out", "", "folder for the fixture")
	flags.StringVar(&har, "har", "", "convert this HAR file instead of listening")
	flags.StringVar(&name, "name", "", "name of the scenario and its file")
	flags.StringVar(&recorder.Dialect, "dialect", "", "dialect to name in the fixture")
	flags.StringSliceVar(&recorder.Only, "only", nil, "record only paths with these prefixes")
	flags.BoolVar(&ownHost, "rewrite-host", false, "send the old server its own name in Host")
	cobra.CheckErr(cmd.MarkFlagRequired("out"))
	return cmd
}

// freeFixturePath never names an earlier recording.
func freeFixturePath(folder, name string) (string, error) {
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return "", err
	}
	path := filepath.Join(folder, filepath.Base(name)+".yaml")
	for n := 2; ; n++ {
		if _, err := os.Lstat(path); err != nil {
			return path, nil //nolint:nilerr // any other fault shows when it is written
		}
		path = filepath.Join(folder, fmt.Sprintf("%s-%d.yaml", filepath.Base(name), n))
	}
}

// runRecorder saves as it goes, so that a kill loses little.
func (p *program) runRecorder(ctx context.Context, recorder *conform.Recorder, listen string, proxy http.Handler) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", listen)
	if err != nil {
		return err
	}
	front := &http.Server{Handler: proxy, ReadHeaderTimeout: time.Minute}
	failed := make(chan error, 1)
	go func() { failed <- front.Serve(listener) }()
	address := "http://" + listener.Addr().String()
	p.notice("Recording to %s. Point clients at %s, and stop with Ctrl-C.", recorder.Path, address)
	if p.Listening != nil {
		p.Listening(address, "")
	}
	const shortestPause = 50 * time.Millisecond
	for pause := shortestPause; ; {
		select {
		case err := <-failed:
			return err
		case <-ctx.Done():
			grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
			_ = front.Shutdown(grace) // what is still running is not recorded
			cancel()
			return front.Close()
		case <-time.After(pause):
		}
		began := time.Now()
		_, err := recorder.Save()
		pause = max(shortestPause, 10*time.Since(began))
		if err != nil { // live traffic must keep passing
			recorder.Log.Error("the fixture cannot be written", "error", err)
			pause = 10 * time.Second
		}
	}
}
