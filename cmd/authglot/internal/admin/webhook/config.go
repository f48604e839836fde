// Package webhook sends the stored webhooks to the application, as Standard Webhooks describes.
package webhook

import (
	"encoding/base64"
	"errors"
	"net/url"
	"strings"
	"time"
)

// Config holds the settings.
type Config struct {
	URL             string        `key:"url" help:"URL of the application that is told of new, changed and deleted users; none if unset"`
	Secret          string        `key:"secret" secret:"true" help:"the secret that signs webhooks: whsec_ and Base64"`
	PreviousSecrets []string      `key:"previous_secrets" secret:"true" help:"earlier secrets, which sign too"`
	Timeout         time.Duration `key:"timeout" help:"time that the application has to answer a webhook"`
	Backlog         int           `key:"backlog" help:"the most webhooks that may wait; beyond it the oldest are dropped"`
}

// DefaultConfig returns the default settings.
func DefaultConfig() Config { return Config{Timeout: 15 * time.Second, Backlog: 100_000} }

// Validate reports every value that cannot work. It quotes none.
func (c Config) Validate() error {
	if c.URL == "" {
		return nil
	}
	var errs []error
	if u, err := url.Parse(c.URL); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil {
		errs = append(errs, errors.New("url must be one such as https://app.example.com/hooks/users, with no user or password"))
	}
	if c.Timeout <= 0 || c.Backlog < 2 {
		errs = append(errs, errors.New("timeout must be above zero, and backlog at least 2"))
	}
	_, err := c.keys()
	return errors.Join(append(errs, err)...)
}

func (c Config) keys() (keys [][]byte, err error) {
	const leastBytes = 24
	for _, secret := range append([]string{c.Secret}, c.PreviousSecrets...) {
		key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
		if err != nil || len(key) < leastBytes {
			return nil, errors.New("secret must be whsec_ and at least 24 bytes in Base64: 'authglot webhook secret' makes one")
		}
		keys = append(keys, key)
	}
	return keys, nil
}
