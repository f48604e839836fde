package core

import (
	"errors"
	"fmt"
	"time"

	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/core/totp"
)

// Config holds the engine's settings.
type Config struct {
	Hash           password.Config `key:"hash"`
	Password       password.Policy `key:"password"`
	Lockout        LockoutConfig   `key:"lockout"`
	Limits         LimitsConfig    `key:"limits"`
	Factor         FactorConfig    `key:"factor"`
	TokenCacheMiB  int             `key:"token_cache_mib" help:"memory for checked tokens, in MiB; 0 turns the cache off"`
	PurgeInterval  time.Duration   `key:"purge_interval" help:"how often expired rows are deleted"`
	AuditRetention time.Duration   `key:"audit_retention" help:"how long the audit trail is kept"`

	RefuseOldServerTokens bool `key:"refuse_old_server_tokens" help:"refuse a token that an old server's secret signed after its dialect went alone"`
}

// LockoutConfig says when wrong passwords lock an account.
type LockoutConfig struct {
	Attempts int           `key:"attempts" env:"LOGIN_ATTEMPTS" help:"wrong passwords in a row that lock an account; 0 never locks"`
	Timeout  time.Duration `key:"timeout" env:"LOGIN_TIMEOUT_SECS,s" help:"how long a lock lasts, and a wrong password counts"`
}

// minFactorKey is the length of a key that a copy of the database does not help to guess, if it is random.
const minFactorKey = 16

// FactorConfig holds the settings of second factors.
type FactorConfig struct {
	Issuer      string `key:"issuer" help:"the name under which authenticator apps list a new secret"`
	Key         string `key:"key" secret:"true" help:"encrypts the secrets of second factors in the database; if unset, they are stored as they are"`
	PreviousKey string `key:"previous_key" secret:"true" help:"an earlier key, which still decrypts"`
}

// Vault returns what seals and opens secrets under these settings.
func (c FactorConfig) Vault() totp.Vault { return totp.NewVault(c.Key, c.PreviousKey) }

// LimitsConfig holds allowances per Window. Zero turns one off.
type LimitsConfig struct {
	Window           time.Duration `key:"window" help:"time in which an allowance refills"`
	FailedLogins     int           `key:"failed_logins" help:"failed logins per client address and window; 0 is no limit"`
	Registrations    int           `key:"registrations" help:"registrations per client address and window; 0 is no limit"`
	Resets           int           `key:"resets" help:"reset requests per client address and window; 0 is no limit"`
	ResetsPerAccount int           `key:"resets_per_account" help:"reset mails per account and window; 0 is no limit"`

	ChangesPerAccount int `key:"changes_per_account" help:"profile changes, password changes and challenges per account and window; 0 is no limit"`
	StoredPerAccount  int `key:"stored_per_account" help:"sessions per dialect, replaced tokens, and events of each kind that are kept for an account; 0 is no limit"`
}

// DefaultConfig returns the default settings.
func DefaultConfig() Config {
	return Config{
		Hash:     password.DefaultConfig(),
		Password: password.DefaultPolicy(),
		Lockout:  LockoutConfig{Attempts: 5, Timeout: 5 * time.Minute},
		Limits: LimitsConfig{
			Window: 10 * time.Minute, FailedLogins: 300, Registrations: 300, Resets: 60, ResetsPerAccount: 5,
			ChangesPerAccount: 300, StoredPerAccount: 2000,
		},
		Factor:         FactorConfig{Issuer: defaultIssuer},
		TokenCacheMiB:  40,
		PurgeInterval:  time.Minute,
		AuditRetention: 90 * 24 * time.Hour,
	}
}

// Validate reports every value that cannot work.
func (c Config) Validate() error {
	var errs []error
	if err := c.Hash.Validate(); err != nil {
		errs = append(errs, fmt.Errorf("hash: %w", err))
	}
	if err := c.Password.Validate(); err != nil {
		errs = append(errs, fmt.Errorf("password: %w", err))
	}
	if min(c.Lockout.Timeout, c.Limits.Window, c.PurgeInterval, c.AuditRetention) <= 0 {
		errs = append(errs, errors.New("lockout.timeout, limits.window, purge_interval and audit_retention must be above zero"))
	}
	if c.Factor.Key != "" && len(c.Factor.Key) < minFactorKey {
		errs = append(errs, fmt.Errorf("factor.key must have at least %d characters", minFactorKey))
	}
	return errors.Join(errs...)
}
