package declared

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// settings has nil for a group that the dialect has no use for.
type settings struct {
	dialects.Mount
	Signing      *dialects.Signing     `key:"."`
	Lifetime     time.Duration         `key:"lifetime" help:"how long an access token lasts; 0 is for ever"`
	Refresh      *refreshSettings      `key:"."`
	Registration *registrationSettings `key:"."`
	LegacyFields []string              `key:"legacy_fields" secret:"true" help:"NAME=VALUE for further fields in questions to the old server, such as client_id"`
	CheckPath    string                `key:"legacy_check_path" help:"a route of the old server that wants a token, by which tokens are checked if no route of the dialect shows their user"`
}

type refreshSettings struct {
	Lifetime time.Duration `key:"refresh_lifetime" help:"how long a refresh token lasts; 0 is for ever"`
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
	if s.Refresh != nil && s.Refresh.Lifetime != 0 {
		errs = append(errs, dialects.AtLeast("refresh_lifetime", s.Refresh.Lifetime, time.Second))
	}
	if slices.ContainsFunc(s.LegacyFields, func(field string) bool { return !strings.Contains(field, "=") }) {
		errs = append(errs, errors.New("each of legacy_fields is NAME=VALUE"))
	}
	if s.CheckPath != "" && !strings.HasPrefix(s.CheckPath, "/") {
		errs = append(errs, errors.New("legacy_check_path must start with a slash"))
	}
	return errors.Join(errs...)
}

type dialect struct {
	dialects.Base
	*spec
	settings settings
}

// redirecting is a dialect with "slashes: redirect". The server goes by the type.
type redirecting struct{ *dialect }

func (redirecting) AppendsSlash() {}

func newDialect(s *spec) dialects.Dialect {
	d := &dialect{spec: s, settings: settings{Lifetime: s.access.lifetime}}
	if s.access.isJWT() || s.refresh.isJWT() {
		d.settings.Signing = &dialects.Signing{}
	}
	if s.refresh != nil {
		d.settings.Refresh = &refreshSettings{s.refresh.lifetime}
	}
	if slices.ContainsFunc(s.routes, func(rt *route) bool { return rt.action == actRegister }) {
		d.settings.Registration = &registrationSettings{Open: true}
	}
	if s.slashes == "redirect" {
		return redirecting{d}
	}
	return d
}

func (d *dialect) Name() string                { return d.name }
func (d *dialect) Settings() dialects.Settings { return &d.settings }
func (d *dialect) fileText() string            { return d.text }

func (d *dialect) Spellings() (spellings dialects.Spellings) {
	if d.slashes == "any" {
		spellings |= dialects.ExtraSlashes
	}
	if d.anyCase {
		spellings |= dialects.AnyCase
	}
	return spellings
}

// SharesPath keeps the paths of logins and tokens whole: the old server might log in by another method too.
func (d *dialect) SharesPath(path string) bool {
	return !slices.ContainsFunc(d.routes, func(rt *route) bool {
		return rt.path == path && rt.action != actCurrentUser && rt.action != actRegister && rt.action != actConstant
	})
}

func (d *dialect) RegistersInto() []string {
	if r := d.settings.Registration; r != nil && r.Open {
		return append([]string{d.name}, r.Dialects...)
	}
	return nil
}

func (d *dialect) Routes(group *gin.RouterGroup) {
	byRequest := map[[2]string][]*route{}
	for _, rt := range d.routes {
		byRequest[[2]string{rt.method, rt.path}] = append(byRequest[[2]string{rt.method, rt.path}], rt)
	}
	for at, choices := range byRequest {
		group.Handle(at[0], at[1], func(c *gin.Context) { d.serve(c.Writer, &request{Request: c.Request, route: at[1]}, choices) })
	}
}

// typed gives an id the JSON type that the file names.
func (d *dialect) typed(id core.ID) core.ID {
	if d.ids == core.Digits {
		id.Numeric = false
	} else if d.ids == core.Integers && !id.Numeric {
		_, id.Numeric = id.Integer()
	}
	return id
}
