package totp

import (
	"crypto/sha256"
	"encoding/hex"
	"regexp"
	"slices"
	"strings"
)

// Removed remembers the secrets that were taken from a user, so that no import brings one back. It holds
// their digests with spaces between them, and does not depend on the key that a secret is stored under.
type Removed string

const (
	// maxRemoved bounds how many are remembered of one user, who may enrol again and again.
	maxRemoved = 100
	// unknownSecret stands for one that we never had.
	unknownSecret = "?"
)

var removedForm = regexp.MustCompile(`^(([0-9a-f]{32}|\?)( |$))*$`)

func digestOf(secret Secret) string {
	sum := sha256.Sum256(slices.Concat([]byte("authglot removed secret "), secret.Key))
	return hex.EncodeToString(sum[:16])
}

// With adds some secrets, and drops the oldest ones of a list that is too long.
func (r Removed) With(secrets Secrets) Removed {
	digests := strings.Fields(string(r))
	for _, secret := range secrets {
		digests = append(digests, digestOf(secret))
	}
	return Removed(strings.Join(digests[max(0, len(digests)-maxRemoved):], " "))
}

// WithUnknown adds a secret that we never had. Any secret of an old system may then be the one that was removed.
func (r Removed) WithUnknown() Removed {
	if r.hasUnknown() {
		return r
	}
	return Removed(strings.TrimSpace(string(r) + " " + unknownSecret))
}

func (r Removed) hasUnknown() bool { return strings.Contains(string(r), unknownSecret) }

// Has says whether a secret is known to have been removed.
func (r Removed) Has(secret Secret) bool { return strings.Contains(string(r), digestOf(secret)) }

// AreKnown is true if secrets were removed, and any other one must be a new enrolment.
func (r Removed) AreKnown() bool { return r != "" && !r.hasUnknown() }

// IsValid says whether a text from outside is such a list.
func (r Removed) IsValid() bool { return removedForm.MatchString(string(r)) }
