package restauth

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/dialects"
)

var (
	viewPath  = regexp.MustCompile(`^(.*?)/(login|logout|user|registration|token-refresh|token-verify|password/(change|reset|reset/confirm))/$`)
	tokenPath = regexp.MustCompile(`(refresh|verify)[\w-]*/$`)
)

func (d *dialect) Advise(m dialects.Mismatch) []string {
	view, tokenView := viewPath.FindStringSubmatch(m.Path), tokenPath.FindStringSubmatch(m.Path)
	notFound := m.Field == "status" && m.Got == "404"
	word, _, hasWord := strings.Cut(m.Header.Get("Authorization"), " ")
	switch {
	case view == nil && tokenView != nil && notFound:
		return []string{tokenView[1] + "_paths=" + m.Path}
	case view == nil && tokenView == nil:
		return nil
	case notFound && !slices.Contains(d.settings.Paths, view[1]):
		return []string{"paths=" + cmp.Or(view[1], "/")}
	case m.Field == "status" && m.Got == "401" && hasWord && !strings.EqualFold(word, d.settings.HeaderPrefix):
		return []string{"header_prefix=" + word}
	}
	return adviseOnAnswer(m)
}

func adviseOnAnswer(m dialects.Mismatch) []string {
	const django = "user_model=" + djangoModel
	switch field := strings.Replace(m.Field, "body.user.", "body.", 1); {
	case field == "body.token.lifetime":
		return []string{"lifetime=" + m.Want}
	case field == "header.Www-Authenticate" && strings.HasSuffix(m.Want, ` realm="api`):
		return []string{"header_prefix=" + strings.Fields(m.Want)[0]}
	case field == "body.old_password" && m.Want == "nothing" && strings.Contains(m.Got, "required"):
		return []string{"require_old_password=false"}
	case field == "body.old_password" && m.Got == "nothing":
		return []string{"require_old_password=true"}
	case strings.Contains(m.Want, "Must include either"), strings.Contains(m.Got, `Must include "username"`):
		return []string{django, "login_by=" + eitherField}
	case strings.Contains(m.Got, `Must include "email"`), (field == "body.pk" || field == "body.username") && m.Got == "nothing",
		field == "body.email" && m.Want == "nothing" && strings.Contains(m.Got, "required"):
		return []string{django}
	case field == "body.token.claims.username" && !strings.Contains(m.Want, "@"):
		return []string{"username_claim=" + usernameField}
	}
	return nil
}
