package server

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/authglot/authglot/core"
)

const (
	maxHeaderBytes = 32 << 10
	headerSlack    = 4096 // what net/http reads beyond its MaxHeaderBytes
	writeTimeout   = time.Minute
	idleTimeout    = 2 * time.Minute
)

// Addresses are the URLs that a running server answers at.
type Addresses struct{ API, Metrics, Admin string }

// Run listens, calls ready, and serves until ctx ends. Running requests then get time to finish.
// The certificate is read again on each signal from hangup. admin serves admin.listen, if that is set.
func (s *Server) Run(ctx context.Context, admin http.Handler, hangup <-chan os.Signal, ready func(Addresses)) error {
	cert, err := s.config.loadCertificate()
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	group, ctx := errgroup.WithContext(ctx)
	var at Addresses
	at.API, err = s.start(ctx, group, s.config.Listen, s, cert.tlsConfig())
	if err == nil && s.metrics != nil {
		at.Metrics, err = s.start(ctx, group, s.config.MetricsListen, s.metrics.handler(), nil)
	}
	if err == nil && admin != nil {
		at.Admin, err = s.start(ctx, group, s.config.AdminListen, s.aside(admin), cert.tlsConfig())
	}
	if err != nil {
		stop()
		return errors.Join(err, group.Wait())
	}
	if cert != nil {
		group.Go(func() error {
			cert.watch(ctx, hangup, s.log)
			return nil
		})
	}
	ready(at)
	return group.Wait()
}

// aside gives the handler of another listener what the dialects have: the client's address, and a quiet end to a panic.
func (s *Server) aside(handler http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		x := &exchange{ResponseWriter: w, server: s, route: "admin"}
		x.request = r.WithContext(core.WithClient(r.Context(), x))
		defer s.recoverPanic(x)
		handler.ServeHTTP(x, x.request)
	}
}

func (s *Server) start(ctx context.Context, group *errgroup.Group, address string, handler http.Handler, tlsConfig *tls.Config) (string, error) {
	server := &http.Server{
		Handler: handler, TLSConfig: tlsConfig, MaxHeaderBytes: maxHeaderBytes - headerSlack,
		ReadTimeout: s.config.ReadTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout,
		ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelDebug),
		HTTP2: &http.HTTP2Config{
			// By default one upload that the application leaves unread takes the whole window, and stalls all others on its connection.
			MaxReceiveBufferPerStream: 1 << 20, MaxReceiveBufferPerConnection: 16 << 20,
			WriteByteTimeout: s.config.Gateway.StallTimeout,
		},
	}
	scheme, serve := "http", server.Serve
	if tlsConfig != nil {
		scheme, serve = "https", func(l net.Listener) error { return server.ServeTLS(l, "", "") }
	}
	listener, url, err := listen(ctx, address, scheme)
	if err != nil {
		return "", err
	}
	group.Go(func() error {
		if err := serve(listener); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	group.Go(func() error {
		<-ctx.Done()
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.config.ShutdownTimeout)
		defer cancel()
		if server.Shutdown(grace) != nil {
			s.log.Warn("shutdown_timeout has passed: closing the remaining connections")
			return server.Close()
		}
		return nil
	})
	return url, nil
}
