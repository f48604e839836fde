package declared

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/authglot/authglot/core"
)

func (d *dialect) Scheme() core.Scheme {
	scheme := core.Scheme{LoginBy: core.ByUsername, IDs: d.ids, Access: d.tokenSpec(d.access, d.settings.Lifetime)}
	scheme.Scope = d.settings.defaultScope()
	scheme.OwnerIsAddress, scheme.ReplacesTokens = d.ownerIsAddress(), d.access.replaced != nil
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
	if signed.claims.pathOf("user.username") == "" {
		scheme.NameField = core.ByEmail
	}
	namesUser := scheme.UserClaim != "" || scheme.NameClaim != ""
	// One secret may have signed both kinds, so the old server's tokens pass by it only if their claims tell the kinds apart.
	if d.access.isJWT() && d.access.acceptSigned && namesUser && d.access.claims.pathOf("expires_at") == "exp" && d.access.differsFrom(d.refresh) {
		scheme.IssuedClaim = cmp.Or(d.access.claims.pathOf("login_at"), d.access.issuedClaim())
	}
	if scheme.Access.Marks = d.access.marks(); d.refresh.isJWT() && d.refresh.acceptSigned && d.refresh.differsFrom(d.access) &&
		d.refresh.claims.pathOf("user.id") == scheme.UserClaim && (scheme.UserClaim != "" || d.refresh.namesAs(d.access)) {
		scheme.Refresh.Marks = d.refresh.marks()
	}
	return scheme
}

// namesAs says whether two JWTs have their user's names in the same claims.
func (t *token) namesAs(other *token) bool {
	return t.claims.pathOf("user.username") == other.claims.pathOf("user.username") && t.claims.pathOf("user.email") == other.claims.pathOf("user.email")
}

// isUndated says whether a JWT has no claim for the time of its issue or login.
func (t *token) isUndated() bool {
	return t.claims.pathOf("login_at") == "" && !slices.ContainsFunc(t.claims.members, func(m member) bool { return m.key == t.issuedClaim() })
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

// longestLifetimeOf counts the file's lifetimes too, since a setting that shortens our tokens does not shorten the old server's.
func (d *dialect) longestLifetimeOf(t *token, setting time.Duration) time.Duration {
	if t == d.access {
		return max(t.lifetime, setting, t.maxLifetime, d.settings.longestLifetime())
	}
	return max(t.lifetime, setting)
}

func (d *dialect) tokenSpec(t *token, lifetime time.Duration) core.TokenSpec {
	spec := core.TokenSpec{Lifetime: lifetime, Opaque: t.generate, Shape: t.shape, Whole: true, Header: t.header, NamesKey: t.namesKey}
	if t.isJWT() {
		if t.isUndated() {
			spec.UndatedLifetime = d.longestLifetimeOf(t, lifetime)
		}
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
