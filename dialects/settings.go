package dialects

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// Settings is a pointer to a struct that embeds [Mount]. Each field with a
// `key` tag becomes a key of the config file, an environment variable and a flag:
//
//	type settings struct {
//		dialects.Mount
//		dialects.Signing
//		Lifetime time.Duration `key:"lifetime" help:"how long a token lasts"`
//	}
//
// A field is a string, bool, int, [time.Duration] or []string. If the struct
// has a method Validate() error, a failure stops the start.
type Settings interface{ Where() Mount }

// Mount says where a dialect is served.
type Mount struct {
	Prefixes []string `key:"prefixes" help:"path prefixes to serve the dialect under; / is its own paths"`
	Hosts    []string `key:"hosts" help:"serve the dialect only for these host names"`
}

// Where implements [Settings].
func (m Mount) Where() Mount { return m }

// Signing holds the secrets of a dialect that issues JWTs.
type Signing struct {
	Secret          string   `key:"secret" secret:"true" help:"signing secret, or private key in PEM for RS256 and ES256; if unset, one is generated and kept in the database"`
	PreviousSecrets []string `key:"previous_secrets" secret:"true" help:"earlier secrets, which still verify"`
}

// Secrets returns the value for [core.Scheme.Secrets].
func (s Signing) Secrets() []string {
	if s.Secret == "" {
		return nil
	}
	// A list's file has an item on each line, which takes a key in PEM apart.
	if joined := strings.Join(s.PreviousSecrets, "\n"); strings.Contains(joined, "-----BEGIN ") {
		return []string{s.Secret, joined}
	}
	return append([]string{s.Secret}, s.PreviousSecrets...)
}

// Validate refuses secrets that would be ignored, or that anyone could guess.
func (s Signing) Validate() error {
	for _, previous := range s.PreviousSecrets {
		if s.Secret == "" || previous == "" {
			return errors.New("previous_secrets needs secret to be set, and may hold no empty one")
		}
	}
	return nil
}

// AtLeast checks a duration setting.
func AtLeast(key string, value, least time.Duration) error {
	if value < least {
		return fmt.Errorf("%s is %s, and must be at least %s", key, value, least)
	}
	return nil
}
