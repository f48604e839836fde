package server

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"os"
	"slices"
	"sync/atomic"
	"time"
)

// certificateInterval is how often the files are read. Their content counts and not their
// times, which a swapped symbolic link or a copy can leave as they were.
const certificateInterval = time.Second

// certificate serves the latest good pair from two files.
type certificate struct {
	chainFile, keyFile string
	current            atomic.Pointer[tls.Certificate]
	seen               []byte
}

// loadCertificate returns nil without TLS.
func (c Config) loadCertificate() (*certificate, error) {
	if c.TLSCert == "" && c.TLSKey == "" {
		return nil, nil //nolint:nilnil // no TLS
	}
	if c.TLSCert == "" || c.TLSKey == "" {
		return nil, errors.New("set both or neither")
	}
	loaded := &certificate{chainFile: c.TLSCert, keyFile: c.TLSKey}
	_, err := loaded.reload(true)
	return loaded, err
}

// reload reports each state of the files once, unless it is forced.
func (c *certificate) reload(force bool) (changed bool, err error) {
	chain, chainErr := os.ReadFile(c.chainFile)
	key, keyErr := os.ReadFile(c.keyFile)
	content := slices.Concat(chain, key)
	if bytes.Equal(content, c.seen) && !force {
		return false, nil
	}
	if c.seen, err = content, errors.Join(chainErr, keyErr); err != nil {
		return true, err
	}
	pair, err := tls.X509KeyPair(chain, key)
	if err == nil {
		c.current.Store(&pair)
	}
	return true, err
}

func (c *certificate) tlsConfig() *tls.Config {
	if c == nil {
		return nil
	}
	return &tls.Config{
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return c.current.Load(), nil },
		MinVersion:     tls.VersionTLS12,
	}
}

// watch reloads until ctx ends. A renewal writes one file before the other, so a pair that does not fit is only a warning.
func (c *certificate) watch(ctx context.Context, hangup <-chan os.Signal, log *slog.Logger) {
	ticker := time.NewTicker(certificateInterval)
	defer ticker.Stop()
	for {
		var asked bool
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case _, asked = <-hangup:
		}
		if changed, err := c.reload(asked); err != nil {
			log.Warn("tls.cert and tls.key cannot be loaded: the previous certificate stays in use", "error", err)
		} else if changed {
			log.Info("loaded the certificate")
		}
	}
}
