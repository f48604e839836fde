package declared

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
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

func (d *dialect) Scheme() core.Scheme {
	scheme := core.Scheme{LoginBy: core.ByUsername, IDs: d.ids, Access: d.tokenSpec(d.access, d.settings.Lifetime)}
	if d.loginBy == "email" {
		scheme.LoginBy = core.ByEmail
	}
	for _, rt := range d.routes {
		scheme.ShowsIDs = scheme.ShowsIDs || rt.answer.shown()["user.id"]
	}
	if d.settings.Signing != nil {
		scheme.Secrets = d.settings.Signing.Secrets()
	}
	signed := d.access
	if d.refresh != nil {
		if scheme.Refresh = d.tokenSpec(d.refresh, d.settings.Refresh.Lifetime); !signed.isJWT() {
			signed = d.refresh
		}
	}
	scheme.UserClaim = signed.claims.pathOf("user.id")
	scheme.NameClaim = cmp.Or(signed.claims.pathOf("user.username"), signed.claims.pathOf("user.email"))
	// One secret may have signed both kinds, so the old server's tokens pass by it only if their claims tell the kinds apart.
	if d.access.isJWT() && d.access.acceptSigned && scheme.UserClaim != "" && d.access.claims.pathOf("expires_at") == "exp" && d.access.differsFrom(d.refresh) {
		scheme.IssuedClaim = cmp.Or(d.access.claims.pathOf("login_at"), d.access.issuedClaim())
	}
	if scheme.Access.Marks = d.access.marks(); d.refresh.isJWT() && d.refresh.acceptSigned && d.refresh.differsFrom(d.access) &&
		d.refresh.claims.pathOf("user.id") == scheme.UserClaim {
		scheme.Refresh.Marks = d.refresh.marks()
	}
	return scheme
}

func (t *token) issuedClaim() string {
	for _, m := range t.claims.members {
		if v := m.value.value; v != nil && v.name == "now" && v.is == timeValue && m.key != "nbf" {
			return m.key
		}
	}
	return "iat"
}

// marks returns the claims that are constant text.
func (t *token) marks() map[string]string {
	marks := map[string]string{}
	for i := 0; t.isJWT() && i < len(t.claims.members); i++ {
		if m := t.claims.members[i]; m.value.constantText() != "" {
			marks[m.key] = m.value.constantText()
		}
	}
	return marks
}

// differsFrom says whether no token of the other kind has all of this one's marks.
func (t *token) differsFrom(other *token) bool {
	if !other.isJWT() {
		return true
	}
	for key, text := range t.marks() {
		i := slices.IndexFunc(other.claims.members, func(m member) bool { return m.key == key })
		if i < 0 || other.claims.members[i].value.constant != nil && other.marks()[key] != text {
			return true
		}
	}
	return false
}

func (d *dialect) tokenSpec(t *token, lifetime time.Duration) core.TokenSpec {
	spec := core.TokenSpec{Lifetime: lifetime, Opaque: t.generate, Whole: true, Header: t.header}
	if t.isJWT() {
		spec.Repeats = !t.claims.hasValue(func(v *value) bool { return v.isUnique() || v.name == "now" || v.name == "expires_at" && lifetime > 0 })
		spec.Claims = func(m core.Minting) map[string]any {
			var members map[string]json.RawMessage
			if err := json.Unmarshal(t.claims.appendTo(nil, &facts{dialect: d, now: m.Now, client: m.Client, user: m.User, id: m.UserID, minting: &m}), &members); err != nil {
				panic(fmt.Errorf("the claims are not a JSON object: %w", err)) // reading the file has made sure
			}
			claims := make(map[string]any, len(members))
			for key, value := range members {
				if key != "exp" || !m.ExpiresAt.IsZero() {
					claims[key] = value
				}
			}
			return claims
		}
	}
	return spec
}
