package declared

import (
	"slices"

	"github.com/gin-gonic/gin"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

type dialect struct {
	dialects.Base
	*spec
	settings settings
}

// redirecting is a dialect with "slashes: redirect". The server goes by the type.
type redirecting struct{ *dialect }

func (redirecting) AppendsSlash() {}

func newDialect(s *spec) dialects.Dialect {
	d := &dialect{spec: s, settings: defaultSettings(s)}
	if s.access.isJWT() || s.refresh.isJWT() {
		d.settings.Signing = &dialects.Signing{}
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
	if d.anySuffix {
		spellings |= dialects.FormatSuffix
	}
	return spellings
}

var sharingActions = []action{actCurrentUser, actRegister, actEditProfile, actDeleteAccount, actConstant, actApplication}

// SharesPath keeps the paths of logins and tokens whole: the old server might log in by another method too.
func (d *dialect) SharesPath(path string) bool {
	return !slices.ContainsFunc(d.routes, func(rt *route) bool {
		return rt.path == path && !slices.Contains(sharingActions, rt.action)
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
		if rt.action == actRegister && d.optsIn && !d.settings.Registration.Open {
			continue
		}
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
