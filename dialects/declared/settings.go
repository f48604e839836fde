package declared

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// settings has nil for a group that the dialect has no use for.
type settings struct {
	dialects.Mount
	Signing      *dialects.Signing      `key:"."`
	Lifetime     time.Duration          `key:"lifetime" help:"how long an access token lasts; 0 is for ever"`
	Refresh      *refreshSettings       `key:"."`
	Registration *registrationSettings  `key:"."`
	Asked        *askedLifetimeSettings `key:"."`
	Clients      *clientSettings        `key:"."`
	Scopes       *scopeSettings         `key:"."`
	Reset        *resetSettings         `key:"."`
	OldPassword  *oldPasswordSettings   `key:"."`
	Logout       *logoutSettings        `key:"."`
	Change       *changeSettings        `key:"."`
	LegacyFields []string               `key:"legacy_fields" secret:"true" help:"NAME=VALUE for further fields in questions to the old server, such as client_id"`
	CheckPath    string                 `key:"legacy_check_path" help:"a route of the old server that wants a token, by which tokens are checked if no route of the dialect shows their user"`
}

type refreshSettings struct {
	Lifetime time.Duration `key:"refresh_lifetime" help:"how long a refresh token lasts; 0 is for ever"`
	Use      string        `key:"refresh_use" help:"what a refresh does with its token: reusable keeps it, rotating replaces it, renewing gives a new one and keeps it too"`
	Grace    time.Duration `key:"refresh_grace" help:"how long a rotated refresh token stays good, so that a client can retry"`

	canGiveNew bool
}

var refreshUses = map[string]core.RefreshUse{"reusable": core.Reusable, "rotating": core.Rotating, "renewing": core.Renewing}

// longestGrace keeps rotation worth its name.
const longestGrace = time.Hour

func (s *refreshSettings) validate() (errs []error) {
	if s.Lifetime != 0 {
		errs = append(errs, dialects.AtLeast("refresh_lifetime", s.Lifetime, time.Second))
	}
	if _, known := refreshUses[s.Use]; !known {
		errs = append(errs, fmt.Errorf("refresh_use is %q; valid: reusable, rotating, renewing", s.Use))
	}
	if s.Grace < 0 || s.Grace > longestGrace {
		errs = append(errs, errors.New("refresh_grace must be from 0 to 1h"))
	}
	if refreshUses[s.Use] != core.Reusable && !s.canGiveNew {
		errs = append(errs, errors.New("refresh_use gives a new refresh token, but the answer of the dialect's refresh has no place for one"))
	}
	return errs
}

type askedLifetimeSettings struct {
	Max time.Duration `key:"max_lifetime" help:"the longest lifetime that a login may ask for; 0 is that of the setting lifetime"`
}

type logoutSettings struct {
	Ends string `key:"logout_ends" help:"what a logout ends: its own session, or all of the user's; if unset, as in the file"`
}

type changeSettings struct {
	Ends string `key:"password_change_ends" help:"which sessions a new password ends: none, others or all; if unset, as in the file"`
}

type oldPasswordSettings struct {
	Required bool `key:"old_password_required" help:"refuse a change that comes without the present password, where the API lets it be left out"`
}

type registrationSettings struct {
	Open     bool     `key:"registration" help:"let anyone register"`
	Dialects []string `key:"registration_dialects" values:"dialects" help:"other dialects that someone who registers may use, or all"`
}

func (s *settings) Validate() error {
	var errs []error
	if s.Signing != nil {
		errs = append(errs, s.Signing.Validate())
	}
	if s.Lifetime != 0 {
		errs = append(errs, dialects.AtLeast("lifetime", s.Lifetime, time.Second))
	}
	if s.Refresh != nil {
		errs = append(errs, s.Refresh.validate()...)
	}
	if s.Asked != nil {
		errs = append(errs, dialects.AtLeast("max_lifetime", s.Asked.Max, 0))
	}
	if s.Clients != nil {
		errs = append(errs, s.Clients.validate()...)
	}
	if s.Scopes != nil {
		errs = append(errs, s.Scopes.validate())
	}
	if s.Logout != nil && !slices.Contains([]string{"", "session", "all"}, s.Logout.Ends) {
		errs = append(errs, fmt.Errorf("logout_ends is %q; valid: session, all", s.Logout.Ends))
	}
	if s.Change != nil && !slices.Contains([]string{"", "none", "others", "all"}, s.Change.Ends) {
		errs = append(errs, fmt.Errorf("password_change_ends is %q; valid: none, others, all", s.Change.Ends))
	}
	if s.Reset != nil {
		errs = append(errs, s.Reset.validate()...)
	}
	if slices.ContainsFunc(s.LegacyFields, func(field string) bool { return !strings.Contains(field, "=") }) {
		errs = append(errs, errors.New("each of legacy_fields is NAME=VALUE"))
	}
	if s.CheckPath != "" && !strings.HasPrefix(s.CheckPath, "/") {
		errs = append(errs, errors.New("legacy_check_path must start with a slash"))
	}
	return errors.Join(errs...)
}

func defaultSettings(s *spec) settings {
	all := settings{Lifetime: s.access.lifetime}
	if s.refresh != nil {
		all.Refresh = &refreshSettings{Lifetime: s.refresh.lifetime, Use: s.refresh.use, Grace: s.refresh.grace}
		// A file may rotate and show no token, which makes each refresh token good for one refresh.
		all.Refresh.canGiveNew = s.refresh.use != "reusable" || s.hasRoute((*route).showsNewRefresh)
	}
	if s.hasAction(actRegister) {
		all.Registration = &registrationSettings{Open: !s.optsIn}
	}
	if s.hasField(roleLifetime) {
		all.Asked = &askedLifetimeSettings{Max: s.access.maxLifetime}
	}
	if s.hasField(roleClientID) {
		all.Clients = &clientSettings{hasSecondStep: s.hasAction(actSecondStep)}
	}
	if s.hasField(roleScope) || s.access.scope != "" {
		all.Scopes = &scopeSettings{Default: s.access.scope}
	}
	if s.hasAction(actRequestReset) {
		all.Reset = &resetSettings{Lifetime: s.reset.lifetime, needsUID: s.hasField(roleUID)}
	}
	if s.hasRoute(func(rt *route) bool { return rt.mayLack(roleOldPassword) }) {
		all.OldPassword = &oldPasswordSettings{}
	}
	if s.mainLogout() != nil {
		all.Logout = &logoutSettings{}
	}
	if s.hasRoute((*route).changesPassword) {
		all.Change = &changeSettings{}
	}
	return all
}

// mainLogout returns the first route for an ordinary logout, or nil. A later one may be meant to end everything.
func (s *spec) mainLogout() *route {
	for _, rt := range s.routes {
		if rt.action == actLogout && rt.ends != endsOthers && rt.ends != endsRefresh {
			return rt
		}
	}
	return nil
}

func (rt *route) changesPassword() bool {
	return acts[rt.action] == core.ActEdit && rt.has(rolePassword)
}

// ending returns what a request ends, by the settings or else by the file.
func (c *call) ending() ending {
	switch {
	case c.route == c.mainLogout():
		return cmp.Or(ending(c.settings.Logout.Ends), c.route.ends)
	case c.route.changesPassword() && c.optional(rolePassword) != "":
		return cmp.Or(ending(c.settings.Change.Ends), c.route.ends)
	}
	return c.route.ends
}

func (rt *route) showsNewRefresh() bool {
	return rt.action == actRefresh && (rt.rotated != nil || rt.answer.shown()["refresh"])
}

// refreshUse is Reusable for a dialect without refresh tokens.
func (s *settings) refreshUse() core.RefreshUse {
	if s.Refresh == nil {
		return core.Reusable
	}
	return refreshUses[s.Refresh.Use]
}

// longestLifetime is zero if there is no limit.
func (s *settings) longestLifetime() time.Duration {
	if s.Asked == nil {
		return s.Lifetime
	}
	return cmp.Or(s.Asked.Max, s.Lifetime)
}

func (s *settings) defaultScope() string {
	if s.Scopes == nil {
		return ""
	}
	return s.Scopes.Default
}
