package password

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Policy holds the rules for a password that a user chooses.
type Policy struct {
	MinLength      int  `key:"min_length" help:"fewest characters in a new password"`
	RequireUpper   bool `key:"require_upper" help:"a new password needs an upper-case letter"`
	RequireLower   bool `key:"require_lower" help:"a new password needs a lower-case letter"`
	RequireDigit   bool `key:"require_digit" help:"a new password needs a digit"`
	RequireSpecial bool `key:"require_special" help:"a new password needs a character that is no letter or digit"`
}

// DefaultPolicy asks for 8 characters and all four classes.
func DefaultPolicy() Policy {
	return Policy{MinLength: 8, RequireUpper: true, RequireLower: true, RequireDigit: true, RequireSpecial: true}
}

// Validate refuses a length that no password could have.
func (p Policy) Validate() error {
	if p.MinLength < 1 || p.MinLength > MaxBytes {
		return fmt.Errorf("min_length must be 1 to %d", MaxBytes)
	}
	return nil
}

// Violations lists the rules that a password breaks, as sentences for its owner.
type Violations []string

func (v Violations) Error() string { return strings.Join(v, " ") }

// Check returns the rules that the password breaks, or nil.
func (p Policy) Check(password string) Violations {
	var broken Violations
	if utf8.RuneCountInString(password) < p.MinLength {
		broken = append(broken, fmt.Sprintf("This password is too short. It must contain at least %d characters.", p.MinLength))
	}
	if len(password) > MaxBytes {
		broken = append(broken, fmt.Sprintf("This password is too long. It must contain at most %d bytes.", MaxBytes))
	}
	for _, class := range []struct {
		required bool
		has      func(rune) bool
		name     string
	}{
		{p.RequireUpper, unicode.IsUpper, "uppercase letter"},
		{p.RequireLower, unicode.IsLower, "lowercase letter"},
		{p.RequireDigit, unicode.IsDigit, "digit"},
		{p.RequireSpecial, isSpecial, "special character"},
	} {
		if class.required && !strings.ContainsFunc(password, class.has) {
			broken = append(broken, "This password must contain at least one "+class.name+".")
		}
	}
	return broken
}

func isSpecial(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
