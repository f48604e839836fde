// Package totp holds the secrets of time-based one-time codes (RFC 6238), as authenticator apps make them.
package totp

import (
	"cmp"
	"crypto/rand"
	"encoding/base32"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/totp"
)

const (
	minKeyBytes, newKeyBytes, maxKeyBytes = 10, 20, 256
	minDigits, maxDigits                  = 6, 8
	usualPeriod, maxPeriod                = 30, 3600

	base32Letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"
)

var (
	algorithms = map[string]otp.Algorithm{"SHA1": otp.AlgorithmSHA1, "SHA256": otp.AlgorithmSHA256, "SHA512": otp.AlgorithmSHA512}
	unpadded   = base32.StdEncoding.WithPadding(base32.NoPadding)
)

// Secret is what a user's authenticator shares with us. No error of this package holds any part of one.
type Secret struct {
	Key       []byte
	Digits    int
	Period    int    // in seconds
	Algorithm string // SHA1, SHA256 or SHA512
}

// WithKey returns a secret with the settings that every authenticator app knows: 6 digits, 30 seconds and SHA-1.
func WithKey(key []byte) Secret {
	return Secret{Key: key, Digits: minDigits, Period: usualPeriod, Algorithm: "SHA1"}
}

// New returns a random secret.
func New() Secret {
	key := make([]byte, newKeyBytes)
	rand.Read(key)
	return WithKey(key)
}

// Parse reads a key in base32, or an otpauth:// URI.
func Parse(text string) (Secret, error) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(strings.ToLower(text), "otpauth:") {
		return parseURI(text)
	}
	key, err := decodeKey(text)
	if err != nil {
		return Secret{}, err
	}
	secret := WithKey(key)
	return secret, secret.Validate()
}

// decodeKey takes base32 as people copy it: in either case, in groups, and with or without padding.
func decodeKey(text string) ([]byte, error) {
	text = strings.NewReplacer(" ", "", "-", "").Replace(text)
	text = strings.ToUpper(strings.TrimRight(text, "="))
	// Some systems pick letters at random. Apps drop a last one that completes no byte.
	if spare := len(text) - 1; spare > 0 && len(text)*5%8 >= 5 && strings.Contains(base32Letters, text[spare:]) {
		text = text[:spare]
	}
	key, err := unpadded.DecodeString(text)
	isWhole := unpadded.EncodedLen(len(key)) == len(text) // the decoder skips line breaks, and a stray end
	if err != nil || !isWhole {
		return nil, errors.New("the secret is neither base32 nor an otpauth:// URI")
	}
	return key, nil
}

func parseURI(text string) (Secret, error) {
	// The label is left out: we do not need it, and many systems do not escape it.
	address, rawQuery := text, ""
	if i := strings.LastIndexByte(text, '?'); i >= 0 {
		address, rawQuery = text[:i], text[i+1:]
	}
	rawQuery = strings.ReplaceAll(rawQuery, "&amp;", "&") // as copied from a page
	if !strings.HasPrefix(strings.ToLower(address)+"/", "otpauth://totp/") {
		return Secret{}, errors.New("the URI does not start with otpauth://totp/, so its codes are not based on the time")
	}
	query, _ := url.ParseQuery(rawQuery) // it keeps the parameters that it can read
	for _, name := range []string{"secret", "digits", "period", "algorithm"} {
		if written := strings.Count("&"+strings.ToLower(rawQuery), "&"+name+"="); written > 1 || written != len(query[name]) {
			return Secret{}, fmt.Errorf("the URI's %s is repeated or cannot be read", name)
		}
	}
	if query.Has("encoder") {
		return Secret{}, errors.New("the URI names an encoder, so its codes are not digits")
	}
	key, err := decodeKey(query.Get("secret"))
	if err != nil {
		return Secret{}, errors.New("the URI's secret is not base32")
	}
	secret := Secret{Key: key, Algorithm: strings.ToUpper(cmp.Or(query.Get("algorithm"), "SHA1"))}
	secret.Algorithm = strings.ReplaceAll(secret.Algorithm, "-", "")
	// What is no number becomes zero, which Validate refuses.
	secret.Digits, _ = strconv.Atoi(cmp.Or(query.Get("digits"), strconv.Itoa(minDigits)))
	secret.Period, _ = strconv.Atoi(cmp.Or(query.Get("period"), strconv.Itoa(usualPeriod)))
	return secret, secret.Validate()
}

// Validate says why a secret cannot be used.
func (s Secret) Validate() error {
	_, isKnown := algorithms[s.Algorithm]
	switch {
	case len(s.Key) < minKeyBytes || len(s.Key) > maxKeyBytes:
		return fmt.Errorf("the secret has %d bytes, and must have %d to %d", len(s.Key), minKeyBytes, maxKeyBytes)
	case s.Digits < minDigits || s.Digits > maxDigits:
		return fmt.Errorf("a code must have %d to %d digits", minDigits, maxDigits)
	case s.Period < 1 || s.Period > maxPeriod:
		return fmt.Errorf("the period of a code must be 1 to %d seconds", maxPeriod)
	case !isKnown:
		return errors.New("the algorithm of a code must be SHA1, SHA256 or SHA512")
	}
	return nil
}

// String keeps the key out of whatever prints a secret by mistake.
func (Secret) String() string { return "(a secret)" }

// Base32 returns the key as a user types it into an app.
func (s Secret) Base32() string { return unpadded.EncodeToString(s.Key) }

// URI returns what an app reads from a QR code. It shows the secret under the names of its issuer and its account.
func (s Secret) URI(issuer, account string) string {
	return "otpauth://totp/" + escape(issuer) + ":" + escape(account) + "?" + s.parameters() + "&issuer=" + escape(issuer)
}

func (s Secret) parameters() string {
	return fmt.Sprintf("secret=%s&algorithm=%s&digits=%d&period=%d", s.Base32(), s.Algorithm, s.Digits, s.Period)
}

// escape writes a space as %20, since apps show a plus sign as it is.
func escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// Code returns the code of a time. It is empty for a secret that is not valid.
func (s Secret) Code(at time.Time) string {
	if s.Validate() != nil {
		return ""
	}
	options := totp.ValidateOpts{Period: uint(s.Period), Digits: otp.Digits(s.Digits), Algorithm: algorithms[s.Algorithm]} //nolint:gosec // it is above zero
	code, _ := totp.GenerateCodeCustom(s.Base32(), at, options)                                                            // it fails only for bad base32
	return code
}

func (s Secret) step() time.Duration { return time.Duration(s.Period) * time.Second }
