package gaku

import (
	"strings"

	"github.com/authglot/authglot/dialects"
)

func (*dialect) Advise(m dialects.Mismatch) []string {
	isRefresh := strings.Contains(m.Path, "/authenticate/refresh")
	hasField := func(field string) bool { return isRefresh && m.Field == field && m.Got == "nothing" }
	switch {
	case m.Field == "body.tokens.auth_token.lifetime":
		return []string{"auth_lifetime=" + m.Want}
	case m.Field == "body.tokens.refresh_token.lifetime":
		return []string{"refresh_lifetime=" + m.Want}
	case hasField("body.error.token"), isRefresh && m.Field == "status" && m.Want == "200" && m.Got == "401":
		return []string{"refresh_rules=" + originalRules}
	case hasField("body.error.user_authentication"):
		return []string{"refresh_rules=" + documentRules}
	}
	return nil
}

// Adapter tells "doctor" what makes GAKU take our tokens.
func (*dialect) Adapter() string { return "the initializer in docs/adapters.md#gaku" }
