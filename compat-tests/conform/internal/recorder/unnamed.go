package recorder

import (
	"cmp"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

var (
	onlyForLogins = regexp.MustCompile(`(?i)/(log[_-]?[io]n|sign[_-]?in|auth|authenticate|sessions?)(\.\w+)?/?$`)
	loginOption   = format.Names(`^(strategy|action|method|provider|mode|step|realm|tenant|audience|lang|language|locale|next|commit|utf8|submit|platform|version|state|nonce)$|` +
		`^code(_|$)|remember|redirect|return|device|client|captcha|url`)
)

// AssignRoles is for a recording in which no login has a field that is named like a password, as with u=ada&p=….
// It also finds the codes and challenges of a second factor.
func AssignRoles(all []*Exchange) {
	anyNamed := slices.ContainsFunc(all, func(x *Exchange) bool {
		return onlyForLogins.MatchString(x.URL.Path) && slices.ContainsFunc(x.spelledFields(), func(f field) bool { return format.PasswordField.MatchString(f.name) })
	})
	for _, x := range all {
		if x.Roles = nil; !anyNamed {
			x.Roles = x.guessRoles()
		}
	}
	findFactors(all)
}

func (x *Exchange) guessRoles() map[string]string {
	const shortestCredential = len("Bearer undefined") + 1
	if x.Method != http.MethodPost || !onlyForLogins.MatchString(x.URL.Path) || len(x.Header.Get("Authorization")) >= shortestCredential {
		return nil
	}
	var named bool
	var unknown []field
	for _, f := range x.spelledFields() {
		switch {
		case NameField.MatchString(f.name) || otherName.MatchString(f.name):
			named = true
		case strings.TrimSpace(f.value) == "" || labelField.MatchString(f.name) || loginOption.MatchString(f.name) || format.CSRFName.MatchString(f.name):
		case format.TokenField.MatchString(f.name): // it is the credential
			return nil
		default:
			unknown = append(unknown, f)
		}
	}
	switch {
	case named && len(unknown) == 1:
		return map[string]string{unknown[0].name: "password"}
	case !named && len(unknown) == 2:
		slices.SortStableFunc(unknown, func(a, b field) int { return cmp.Compare(likePassword(a), likePassword(b)) })
		return map[string]string{unknown[0].name: "username", unknown[1].name: "password"}
	case len(unknown) < 2:
		return nil
	}
	roles := map[string]string{}
	for _, f := range unknown {
		roles[f.name] = "secret" // any of them may be the password
	}
	return roles
}

// likePassword goes by a name's first letter before the value, so that a wrong password gets the role of a right one.
func likePassword(f field) (score int) {
	if EmailShape.MatchString(f.value) {
		return -1
	}
	for _, has := range []func(rune) bool{unicode.IsUpper, unicode.IsDigit, unicode.IsPunct} {
		if strings.ContainsFunc(f.value, has) {
			score++
		}
	}
	if strings.HasPrefix(strings.ToLower(f.name[strings.LastIndexByte(f.name, '[')+1:]), "p") {
		score += 4
	}
	return score
}
