package gateway

import (
	"errors"
	"time"
)

// Config says what the application behind the server receives.
type Config struct {
	PublicPaths   []string      `key:"public_paths" help:"paths that need no credential; /static/* is a whole tree"`
	OptionalPaths []string      `key:"optional_paths" help:"paths that pass with no credential or a good one, but not with a refused one"`
	ClosedPaths   []string      `key:"closed_paths" help:"routes of the application that answer 410 once authglot owns the accounts, such as /signup/* or POST /users/*/password"`
	PassUnknown   bool          `key:"pass_unknown" help:"on optional paths, let an unknown or expired credential through, with no identity"`
	Dialects      []string      `key:"dialects" values:"enabled" help:"dialects whose credentials reach the application; all if unset"`
	IdentityJWT   bool          `key:"identity_jwt" help:"give the application a signed identity in X-Auth-Jwt"`
	ClaimHeaders  []string      `key:"claim_headers" help:"claims that the application gets as X-Auth-Claim-NAME headers"`
	Audience      string        `key:"audience" help:"the aud claim of the identity JWT"`
	Translate     string        `key:"translate" help:"give the application every credential in this dialect"`
	TokenLifetime time.Duration `key:"token_lifetime" help:"how long an identity JWT or a translated token lasts"`
	AnswerTimeout time.Duration `key:"answer_timeout" help:"time that the application has to begin its answer; 0 is no limit"`
	StallTimeout  time.Duration `key:"stall_timeout" help:"how long a client may pause an upload, and either side may leave what it is sent unread"`
}

// DefaultConfig returns the default settings.
func DefaultConfig() Config {
	return Config{TokenLifetime: 2 * time.Minute, AnswerTimeout: 100 * time.Second, StallTimeout: time.Minute}
}

// Validate reports every value that cannot work.
func (c Config) Validate() error {
	errs := []error{paths(c.PublicPaths).validate("gateway.public_paths"), paths(c.OptionalPaths).validate("gateway.optional_paths")}
	errs = append(errs, validateClosedPaths(c.ClosedPaths), validateClaimHeaders(c.ClaimHeaders))
	if c.TokenLifetime < 5*time.Second || c.StallTimeout <= 0 {
		errs = append(errs, errors.New("gateway.token_lifetime must be at least 5s, and gateway.stall_timeout above zero"))
	}
	return errors.Join(errs...)
}
