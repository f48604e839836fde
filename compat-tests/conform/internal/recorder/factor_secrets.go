package recorder

import (
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// This file finds a second factor's codes and secrets by their shape and place, where their names tell nothing.

var spanField = regexp.MustCompile(`(?i)expir|lifetime`)

// isAboutFactors goes by the path, the names of the fields, and the text of a GraphQL query.
func (x *Exchange) isAboutFactors() bool {
	namesFactor := func(f field) bool {
		return format.FactorPath.MatchString(f.name) || f.name == "query" && format.FactorPath.MatchString(f.value)
	}
	return x.Factor.IsSecondStep || format.FactorPath.MatchString(x.URL.Path) || slices.ContainsFunc(x.spelledFields(), namesFactor)
}

// mayTakeCode is true for a request in which any value that is shaped like a code may be one.
func (x *Exchange) mayTakeCode(earlier []*Exchange) bool {
	names, passwords := split(x)
	provesPassword := len(passwords) > 0 && !isRegistration(x, names, passwords)
	return provesPassword || x.isAboutFactors() || x.mayFinishLogin(earlier)
}

// mayFinishLogin is for a second step whose code has a name that we do not know.
func (x *Exchange) mayFinishLogin(earlier []*Exchange) bool {
	sent := x.presentedFields()
	if strings.Contains(x.URL.Path, "graphql") { // every request goes there, with its token in a header
		sent = x.spelledFields()
	}
	return maySecondStepBeAt(x.URL.Path) && slices.ContainsFunc(sent, func(f field) bool { return giverOf(earlier, f) != nil })
}

// RevealsSecret says whether a value of the answer is a second factor's secret, or has one inside.
func (x *Exchange) RevealsSecret(name, text string) bool {
	isRecoveryCode := text != "" && format.CodeList.MatchString(name) && !x.Refuses() && x.isAboutFactors()
	return isRecoveryCode || format.IsFactorSecret(name, text) || format.KeysInside(text) != nil
}

// MayRevealCode says whether a value of the answer may be a one-time code, as a test server shows it.
// A round number is a lifetime or a status, and the number in a refusal names the error.
func (x *Exchange) MayRevealCode(name, text string) bool {
	if !format.CodeShape.MatchString(text) || strings.HasSuffix(text, "00") || !x.isRight() {
		return false
	}
	isKnownNumber := format.IDField.MatchString(name) || CountdownField.MatchString(name) || spanField.MatchString(name)
	return !isKnownNumber && (x.isLogin() || x.isAboutFactors())
}
