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
	onlyForLogins = regexp.MustCompile(`(?i)(log[_-]?[io]n|sign[_-]?in|auth|authenticate)(\.\w+)?/?$`)
	loginOption   = format.Names(`^(strategy|action|method|provider|mode|realm|tenant|audience|lang|language|locale|next|commit|utf8|submit|platform|version|state)$|` +
		`remember|redirect|return|device|client|captcha|url`)
)

// Roles is for a login whose password has a name that we do not know, as in u=ada&p=…. It says which fields
// are the "username" and the "password". In case it picks wrongly, every other that could be is a "secret".
func (x *Exchange) Roles() map[string]string {
	if x.Method != http.MethodPost || !onlyForLogins.MatchString(x.URL.Path) || x.Header.Get("Authorization") != "" {
		return nil
	}
	var named bool
	var unknown []field
	for _, f := range x.spelledFields() {
		switch {
		case format.PasswordField.MatchString(f.name):
			return nil
		case NameField.MatchString(f.name) || otherName.MatchString(f.name):
			named = true
		case strings.TrimSpace(f.value) != "" && !labelField.MatchString(f.name) && !loginOption.MatchString(f.name) &&
			!format.TokenField.MatchString(f.name) && !format.CSRFName.MatchString(f.name):
			unknown = append(unknown, f)
		}
	}
	slices.SortStableFunc(unknown, func(a, b field) int { return cmp.Compare(likePassword(b), likePassword(a)) })
	roles := map[string]string{}
	if last := len(unknown) - 1; !named && last > 0 {
		roles[unknown[last].name], unknown = "username", unknown[:last]
	} else if !named {
		return nil
	}
	for i, f := range slices.Backward(unknown) {
		roles[f.name] = map[bool]string{true: "password", false: "secret"}[i == 0]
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
