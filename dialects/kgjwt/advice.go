package kgjwt

import (
	"strings"

	"github.com/authglot/authglot/dialects"
)

var settingByField = map[string]string{
	"body.token.lifetime": "lifetime", "body.token.claims.iss": "issuer",
	"cookie.kg_jwt.samesite": "cookie_same_site", "cookie.kg_jwt.domain": "cookie_domain",
}

func (*dialect) Advise(m dialects.Mismatch) []string {
	key := settingByField[m.Field]
	isOurs := strings.HasSuffix(m.Path, "/auth/login") || strings.HasSuffix(m.Path, "/auth/refresh") || strings.HasSuffix(m.Path, "/auth/logout")
	if key == "" || !isOurs || m.Want == "nothing" || m.Want == "null" {
		return nil
	}
	return []string{key + "=" + m.Want}
}
