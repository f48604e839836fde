package restauth

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/dialects"
)

// The values of the settings that name a field or a model.
const (
	emailField    = "email"
	usernameField = "username"
	eitherField   = "either"
	emailModel    = "email"
	djangoModel   = "django"
)

type settings struct {
	dialects.Mount
	dialects.Signing
	Paths                []string      `key:"paths" help:"where the library is mounted, under each prefix"`
	RefreshPaths         []string      `key:"refresh_paths" help:"further paths of token-refresh/, such as /api-token-refresh/"`
	VerifyPaths          []string      `key:"verify_paths" help:"further paths of token-verify/"`
	HeaderPrefix         string        `key:"header_prefix" help:"the word before the token in Authorization"`
	UserModel            string        `key:"user_model" help:"email for users with an address alone, or django for Django's default model"`
	LoginBy              string        `key:"login_by" help:"email, username or either; if unset, username with the django model"`
	RequiredFields       []string      `key:"required_fields" help:"what a registration must have with the django model: username, email or both"`
	OldPassword          bool          `key:"require_old_password" help:"a password change needs the old password"`
	Lifetime             time.Duration `key:"lifetime" env:"JWT_EXPIRATION_MINS,m" help:"how long a token lasts"`
	RefreshWindow        time.Duration `key:"refresh_window" env:"JWT_REFRESH_DAYS,d" help:"how long after a login its token can be refreshed"`
	UsernameClaim        string        `key:"username_claim" help:"what the username claim holds with the email model: email or username"`
	Registration         bool          `key:"registration" help:"let anyone register"`
	RegistrationDialects []string      `key:"registration_dialects" values:"dialects" help:"other dialects that someone who registers may use, or all"`
	Revocation           bool          `key:"revocation" help:"logout and a password change end tokens, and a stale header does not fail a login"`
	ResetURL             string        `key:"reset_url" help:"link in the reset mail, with {uid} and {token}"`
	ResetPage            bool          `key:"reset_page" help:"serve a plain page at the reset link, /reset/{uid}/{token}/"`
	ResetLifetime        time.Duration `key:"reset_lifetime" help:"how long a reset link works"`
}

func defaults() settings {
	const day = 24 * time.Hour
	return settings{
		Paths: []string{"/api/auth"}, HeaderPrefix: "jwt", UserModel: emailModel, RequiredFields: []string{usernameField}, OldPassword: true,
		Lifetime: 5 * time.Minute, RefreshWindow: 7 * day, UsernameClaim: emailField, Registration: true, ResetLifetime: 3 * day,
	}
}

var (
	pathPattern = regexp.MustCompile(`^(/[\w~-][\w.~-]*)*/?$`)
	wordPattern = regexp.MustCompile(`^[\w.-]+$`)
)

func oneOf(key, value string, valid ...string) error {
	if !slices.Contains(valid, value) {
		return fmt.Errorf("%s is %q: use %s", key, value, strings.Join(valid, " or "))
	}
	return nil
}

func (s *settings) Validate() error {
	errs := []error{
		s.Signing.Validate(),
		dialects.AtLeast("lifetime", s.Lifetime, time.Second),
		dialects.AtLeast("refresh_window", s.RefreshWindow, time.Second),
		dialects.AtLeast("reset_lifetime", s.ResetLifetime, time.Second),
		oneOf("username_claim", s.UsernameClaim, emailField, usernameField),
		oneOf("user_model", s.UserModel, emailModel, djangoModel),
		oneOf("login_by", s.loginBy(), emailField, usernameField, eitherField),
	}
	for _, field := range s.RequiredFields {
		errs = append(errs, oneOf("one of required_fields", field, usernameField, emailField))
	}
	if s.UserModel == emailModel && (s.LoginBy == usernameField || s.LoginBy == eitherField) {
		errs = append(errs, fmt.Errorf("login_by is %s, so user_model must be django", s.LoginBy))
	}
	if len(s.Paths) == 0 {
		errs = append(errs, errors.New("paths is empty"))
	}
	for _, path := range slices.Concat(s.Paths, s.RefreshPaths, s.VerifyPaths) {
		if path == "" || !pathPattern.MatchString(path) {
			errs = append(errs, fmt.Errorf("%q is not a path such as /rest-auth", path))
		}
	}
	if !wordPattern.MatchString(s.HeaderPrefix) {
		errs = append(errs, fmt.Errorf("header_prefix is %q, and must be one word such as JWT or Bearer", s.HeaderPrefix))
	}
	if s.ResetURL != "" && (!strings.Contains(s.ResetURL, "{uid}") || !strings.Contains(s.ResetURL, "{token}")) {
		errs = append(errs, errors.New("reset_url must hold both {uid} and {token}"))
	}
	return errors.Join(errs...)
}

// OnlyAlone names a setting that cannot be on while the old server owns the accounts.
func (s *settings) OnlyAlone() string {
	if s.ResetPage {
		return "reset_page"
	}
	return ""
}

func (s *settings) hasUsernames() bool { return s.UserModel == djangoModel }

func (s *settings) loginBy() string {
	switch {
	case s.LoginBy != "":
		return s.LoginBy
	case s.hasUsernames():
		return usernameField
	}
	return emailField
}

// requires says whether a registration needs a field. Nobody may register who could not log in.
func (s *settings) requires(field string) bool {
	return slices.Contains(s.RequiredFields, field) || field == emailField && s.loginBy() == emailField
}

// mounts returns the paths that the views stand under, each with its final slash.
func (s *settings) mounts() []string {
	mounts := make([]string, len(s.Paths))
	for i, path := range s.Paths {
		mounts[i] = strings.TrimSuffix(path, "/") + "/"
	}
	return mounts
}
