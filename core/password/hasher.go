// Package password hashes passwords with Argon2id, verifies the formats that
// older systems stored, and holds the rules for new passwords.
package password

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
)

// MaxBytes is the length of the longest password that is ever hashed.
const MaxBytes = 1024

// Config sets the Argon2id parameters and the size of the pool.
type Config struct {
	MemoryKiB int    `key:"memory_kib" help:"Argon2id memory per hash, in KiB"`
	Passes    int    `key:"passes" help:"Argon2id passes"`
	Lanes     int    `key:"lanes" help:"Argon2id lanes"`
	Workers   int    `key:"workers" help:"hashes computed at once; 0 is one per core"`
	Queue     int    `key:"queue" help:"requests that may wait for a hash; the rest get 503"`
	BudgetMiB int    `key:"budget_mib" help:"memory for all hashes at once, in MiB; a hash that needs more is not imported"`
	Pepper    string `key:"pepper" secret:"true" help:"Devise pepper of imported bcrypt hashes"`
}

// DefaultConfig returns OWASP's first recommendation: 19 MiB, 2 passes, 1 lane.
func DefaultConfig() Config {
	return Config{MemoryKiB: 19 * 1024, Passes: 2, Lanes: 1, Queue: 128, BudgetMiB: 128}
}

// Validate reports every value that cannot work.
func (c Config) Validate() error {
	var errs []error
	if err := checkArgon2Cost(c.MemoryKiB, c.Passes, c.Lanes); err != nil {
		errs = append(errs, fmt.Errorf("memory_kib, passes and lanes: %w", err))
	}
	if c.MemoryKiB > c.BudgetMiB*1024 {
		errs = append(errs, errors.New("budget_mib is too small for one hash of memory_kib"))
	}
	if c.Workers < 0 || c.Queue < 1 {
		errs = append(errs, errors.New("workers must not be negative, and queue must be at least 1"))
	}
	return errors.Join(errs...)
}

// Hasher runs all hashing in a pool bounded by workers and by memory.
type Hasher struct {
	*pool
	config Config
}

// NewHasher returns a Hasher for a valid Config.
func NewHasher(config Config) *Hasher { return &Hasher{newPool(config), config} }

// Hash returns the Argon2id hash of a password in PHC form.
func (h *Hasher) Hash(ctx context.Context, password string) (string, error) {
	if len(password) > MaxBytes {
		return "", fmt.Errorf("the password is longer than %d bytes", MaxBytes)
	}
	hash := argon2Hash{
		variant: Current, memoryKiB: h.config.MemoryKiB, passes: h.config.Passes, lanes: h.config.Lanes,
		salt: make([]byte, 16),
	}
	rand.Read(hash.salt)
	err := h.run(ctx, hash.memoryBytes(), func() { hash.sum = hash.derive(password, 32) })
	if err != nil {
		return "", err
	}
	return hash.String(), nil
}

// Verdict is the outcome of checking a password.
type Verdict int

// The verdicts.
const (
	Wrong    Verdict = iota
	Right            // keep the stored hash
	Outdated         // right, and the stored hash should be replaced
)

// Verify checks a password against a stored hash. With no usable hash it does
// the work of one Argon2id hash and says Wrong, so that time tells nothing.
func (h *Hasher) Verify(ctx context.Context, stored, password string) (Verdict, error) {
	hash, err := parse(stored)
	if err != nil {
		return Wrong, fmt.Errorf("stored hash: %w", err)
	}
	// bcrypt and HMAC treat NUL as padding, so other strings than the password would match.
	ambiguous := hash.kind != Current && strings.ContainsRune(password, 0)
	if hash.matches == nil || len(password) > MaxBytes || ambiguous {
		_, err := h.Hash(ctx, "")
		return Wrong, err
	}
	var right bool
	err = h.run(ctx, hash.memory, func() {
		// Peppered and plain bcrypt hashes look alike, and one database can hold both.
		right = hash.peppered && h.config.Pepper != "" && hash.matches(password+h.config.Pepper) ||
			hash.matches(password)
	})
	switch {
	case err != nil || !right:
		return Wrong, err
	case hash.truncates && len(password) >= bcryptMaxBytes:
		// The real password may go on in bytes that nobody checked.
		return Right, nil
	case strings.HasPrefix(stored, argon2Prefix(Current, h.config.MemoryKiB, h.config.Passes, h.config.Lanes)):
		return Right, nil
	}
	return Outdated, nil
}

// Inspect validates a hash from another system without computing it. A weak
// hash must go through Wrap before it is stored.
func (h *Hasher) Inspect(stored string) (weak bool, err error) {
	hash, err := parse(stored)
	if err != nil {
		return false, err
	}
	if hash.memory > h.memory.size {
		return false, fmt.Errorf("the %s hash needs %d MiB, and the setting hash.budget_mib allows %d",
			hash.kind, hash.memory>>20, h.config.BudgetMiB)
	}
	return hash.weak != nil, nil
}

// Wrap puts a plain or salted MD5 or SHA hash inside Argon2id. It returns other hashes as they are.
func (h *Hasher) Wrap(ctx context.Context, stored string) (string, error) {
	hash, err := parse(stored)
	if err != nil || hash.weak == nil {
		return stored, err
	}
	outer, err := h.Hash(ctx, hash.weak.hex)
	if err != nil {
		return "", err
	}
	return wrappedPrefix + hash.weak.recipe() + outer, nil
}

// Wraps says whether Wrap made one hash of another.
func (h *Hasher) Wraps(ctx context.Context, wrapped, weak string) (same bool, err error) {
	rest, isWrapped := strings.CutPrefix(wrapped, wrappedPrefix)
	hash, err := parse(weak)
	if err != nil || hash.weak == nil || !isWrapped {
		return false, err
	}
	inner, outer, err := splitWrapped(rest)
	if inner.hex = hash.weak.hex; err != nil || inner != *hash.weak {
		return false, err
	}
	err = h.run(ctx, outer.memory, func() { same = outer.matches(inner.hex) })
	return same, err
}
