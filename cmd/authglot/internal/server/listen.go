package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	maxHeaderBytes = 32 << 10
	headerSlack    = 4096 // what net/http reads beyond its MaxHeaderBytes
	writeTimeout   = time.Minute
	idleTimeout    = 2 * time.Minute
)

func (c Config) tlsConfig() (*tls.Config, error) {
	if c.TLSCert == "" && c.TLSKey == "" {
		return nil, nil //nolint:nilnil // no TLS
	}
	if c.TLSCert == "" || c.TLSKey == "" {
		return nil, errors.New("set both or neither")
	}
	pair, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
	return &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, err
}

// Addresses are the URLs that a running server answers at.
type Addresses struct{ API, Metrics string }

// Run listens, calls ready, and serves until ctx ends. Running requests then get time to finish.
func (s *Server) Run(ctx context.Context, ready func(Addresses)) error {
	tlsConfig, err := s.config.tlsConfig()
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	group, ctx := errgroup.WithContext(ctx)
	var at Addresses
	at.API, err = s.start(ctx, group, s.config.Listen, s, tlsConfig)
	if err == nil && s.metrics != nil {
		at.Metrics, err = s.start(ctx, group, s.config.MetricsListen, s.metrics.handler(), nil)
	}
	if err != nil {
		stop()
		return errors.Join(err, group.Wait())
	}
	ready(at)
	return group.Wait()
}

func (s *Server) start(ctx context.Context, group *errgroup.Group, address string, handler http.Handler, tlsConfig *tls.Config) (string, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return "", err
	}
	server := &http.Server{
		Handler: handler, TLSConfig: tlsConfig, MaxHeaderBytes: maxHeaderBytes - headerSlack,
		ReadTimeout: s.config.ReadTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout,
		ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelDebug),
	}
	scheme, serve := "http", server.Serve
	if tlsConfig != nil {
		scheme, serve = "https", func(l net.Listener) error { return server.ServeTLS(l, "", "") }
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
	return fmt.Sprintf("%s://%s", scheme, listener.Addr()), nil
}
