package recorder

import (
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// This file finds the logins that have a second factor, for the recorder and the drafter alike.

// Factor is what a step of a login shows of a second factor.
type Factor struct {
	// Code is a one-time code or a recovery code, in a field of its own.
	Code string
	// Appended is a code that was typed after the password.
	Appended string
	// NewChallenge is set if the answer asks for a second step, and Challenge if the request is one.
	NewChallenge, Challenge string
	// First is the exchange that gave the Challenge, or nil if none did.
	First *Exchange
	// IsSecondStep is also true for one that lacks its challenge.
	IsSecondStep bool
}

// The roles of a second factor's fields. Under these names, none passes for a password or a token.
const roleCode, roleChallenge = "(code)", "(step)"

const shortestChallenge = 8

var (
	enrolmentPath   = regexp.MustCompile(`(?i)enable|disable|activat|set_?-?up|enrol|generate|associate`)
	secondStepPath  = regexp.MustCompile(`(?i)log_?-?[io]n|sign_?-?in|auth|token|session|verif|code|challenge|graphql`)
	endsInSixDigits = regexp.MustCompile(`^(.+)(\d{6})$`)
	constantWord    = regexp.MustCompile(`^[A-Za-z_]{1,24}$`)
)

// findFactors applies its rules in order, each to the whole recording.
func findFactors(all []*Exchange) {
	for _, x := range all {
		x.Factor = Factor{}
	}
	for _, rule := range []func([]*Exchange){findCodesInLogins, findSecondSteps, findAbandonedFirstSteps, findFailedSecondSteps, findAppendedCodes, findCodesAfterOldPasswords} {
		rule(all)
	}
}

func (x *Exchange) setRole(name, role string) {
	if x.Roles == nil {
		x.Roles = map[string]string{}
	}
	x.Roles[name] = role
}

// presentedFields adds headers, cookies and the segments of the path to the fields.
func (x *Exchange) presentedFields() []field {
	all := x.spelledFields()
	for _, name := range slices.Sorted(maps.Keys(x.Header)) {
		value := x.Header.Get(name)
		if word, rest, has := strings.Cut(value, " "); has && plainWord.MatchString(word) {
			value = rest
		}
		all = append(all, field{name, value})
	}
	for _, cookie := range (&http.Request{Header: x.Header}).Cookies() {
		all = append(all, field{cookie.Name, cookie.Value})
	}
	for segment := range strings.SplitSeq(x.URL.Path, "/") {
		all = append(all, field{"", segment})
	}
	return all
}

// answeredFields returns the leaves of the answer's body, its cookies, and the headers that may hold a challenge.
func (x *Exchange) answeredFields() (all []field) {
	body, _ := format.DecodeBody(x.Answer.Header.Get("Content-Type"), x.Answer.Body) // what is no JSON has no leaves
	mapLeaves("", body, func(name string, leaf any) any {
		all = append(all, field{name, format.TextOf(leaf)})
		return leaf
	})
	for _, name := range slices.Sorted(maps.Keys(x.Answer.Header)) {
		if format.TokenField.MatchString(name) || format.ChallengeField.MatchString(name) {
			all = append(all, field{name, x.Answer.Header.Get(name)})
		}
	}
	for _, cookie := range (&http.Response{Header: x.Answer.Header}).Cookies() {
		all = append(all, field{cookie.Name, cookie.Value})
	}
	return all
}

// looksLikeCode allows for a JSON number, which has lost its leading zeros.
func looksLikeCode(f field) bool {
	hasDigits := format.CodeShape.MatchString(f.value) || len(f.value) <= 6 && len(f.value) >= 3 && format.DigitsPattern.MatchString(f.value)
	return hasDigits && format.CodeField.MatchString(f.name)
}

// loginPassword returns the password of a request that logs in by one, or "". It passes over the field of a code.
func (x *Exchange) loginPassword(code field) string {
	names, passwords := split(x)
	passwords = slices.DeleteFunc(passwords, func(f field) bool { return f == code })
	if len(names) == 0 || len(passwords) == 0 || isRegistration(x, names, passwords) || x.Method == http.MethodPatch || x.Method == http.MethodDelete {
		return ""
	}
	return passwords[0].value
}

func (x *Exchange) isLogin() bool { return x.loginPassword(field{}) != "" }

// findCodesInLogins takes digits under a code's name, beside a name and a password.
func findCodesInLogins(all []*Exchange) {
	for _, x := range all {
		for _, f := range x.presentedFields() {
			if x.Factor.Code == "" && looksLikeCode(f) && x.loginPassword(f) != "" {
				x.Factor.Code = f.value
				x.setRole(f.name, roleCode)
			}
		}
	}
}

// findSecondSteps takes a request with a code, and with a value that the answer to a login gave.
func findSecondSteps(all []*Exchange) {
	for i, x := range all {
		code, others := x.codeAndOthers()
		if code.value == "" || x.loginPassword(code) != "" || !maySecondStepBeAt(x.URL.Path) {
			continue
		}
		for _, f := range others {
			first := giverOf(all[:i], f)
			if first != nil && f != code && !isAccessToken(all, first, x, f.value) {
				first.Factor.NewChallenge = f.value
				x.markSecondStep(first, f, code)
				break
			}
		}
	}
}

func maySecondStepBeAt(path string) bool {
	return (secondStepPath.MatchString(path) || format.FactorPath.MatchString(path)) && !enrolmentPath.MatchString(path)
}

// codeAndOthers returns a request's code, and the fields that may hold its challenge. Beside a recovery code,
// which has no form of its own, a cookie does not count: OAuth's authorization code comes with one too.
func (x *Exchange) codeAndOthers() (code field, others []field) {
	others = x.presentedFields()
	if i := slices.IndexFunc(others, looksLikeCode); i >= 0 {
		return others[i], others
	}
	others = x.spelledFields()
	for _, f := range others {
		if format.CodeField.MatchString(f.name) && !format.TokenField.MatchString(f.name) {
			return f, others
		}
	}
	return field{}, nil
}

func (x *Exchange) markSecondStep(first *Exchange, challenge, code field) {
	x.Factor = Factor{IsSecondStep: true, First: first, Challenge: challenge.value, Code: code.value}
	for role, f := range map[string]field{roleChallenge: challenge, roleCode: code} {
		if f.name != "" {
			x.setRole(f.name, role)
		}
	}
}

// giverOf returns the latest login whose answer had a value that can be a challenge, or nil.
func giverOf(earlier []*Exchange, sent field) *Exchange {
	isClutter := format.CSRFName.MatchString(sent.name) || format.ClutterCookie.MatchString(sent.name) || labelField.MatchString(sent.name)
	if len(sent.value) < shortestChallenge || isClutter || NameField.MatchString(sent.name) || isConstant(sent.value) {
		return nil
	}
	for _, x := range slices.Backward(earlier) {
		if x.isLogin() && slices.ContainsFunc(x.answeredFields(), func(f field) bool { return f.value == sent.value }) {
			return x
		}
	}
	return nil
}

// isConstant is true for a word such as "authenticator", which a client may well send back.
func isConstant(text string) bool {
	return constantWord.MatchString(text) && !format.LooksRandom(text)
}

// isAccessToken tells the token with which a user confirms a new factor from a challenge. A token has opened something
// before, or the request that has it gives nothing new.
func isAccessToken(all []*Exchange, login, withCode *Exchange, value string) bool {
	between := all[slices.Index(all, login)+1 : slices.Index(all, withCode)]
	hasOpened := slices.ContainsFunc(between, func(x *Exchange) bool {
		isInHeader := strings.Contains(x.Header.Get("Authorization")+x.Header.Get("Cookie"), value)
		return isInHeader && !x.Refuses() && (enrolmentPath.MatchString(x.URL.Path) || x.showsFactorSecret() || x.showsName(login))
	})
	givesToken := slices.ContainsFunc(withCode.answeredFields(), func(f field) bool {
		mayBeToken := format.TokenField.MatchString(f.name) || format.LooksRandom(f.value) && !format.IDField.MatchString(f.name)
		return mayBeToken && len(f.value) >= shortestChallenge && f.value != value && !format.IsFactorSecret(f.name, f.value)
	})
	return hasOpened || !withCode.Refuses() && !givesToken
}

func (x *Exchange) showsFactorSecret() bool {
	return slices.ContainsFunc(x.answeredFields(), func(f field) bool { return format.IsFactorSecret(f.name, f.value) })
}

func (x *Exchange) showsName(login *Exchange) bool {
	names, _ := split(login)
	return slices.ContainsFunc(x.answeredFields(), func(f field) bool { return nameKey(f.value) == ownerOf(names) })
}

func sameRoute(a, b *Exchange) bool { return a.Method == b.Method && a.URL.Path == b.URL.Path }

// findAbandonedFirstSteps takes a login whose answer is like that of a first step, though no second one follows.
func findAbandonedFirstSteps(all []*Exchange) {
	isAlike := func(a, b field) bool { return a.name == b.name && (a.value == b.value || !isConstant(a.value)) }
	for _, first := range all {
		if first.Factor.NewChallenge == "" {
			continue
		}
		model := first.answeredFields()
		at := slices.IndexFunc(model, func(f field) bool { return f.value == first.Factor.NewChallenge })
		for _, x := range all {
			isCandidate := x.Factor.NewChallenge == "" && sameRoute(x, first) && x.Answer.Status == first.Answer.Status && x.isLogin()
			if isCandidate && slices.EqualFunc(model, x.answeredFields(), isAlike) {
				x.Factor.NewChallenge = x.answeredFields()[at].value
			}
		}
	}
}

// findFailedSecondSteps takes the other requests to a second step's route: with no good challenge, or no code of the usual form.
func findFailedSecondSteps(all []*Exchange) {
	for i, x := range all {
		like := slices.IndexFunc(all, func(step *Exchange) bool { return step.Factor.First != nil && sameRoute(step, x) })
		if like < 0 || x.Factor.IsSecondStep || x.isLogin() {
			continue
		}
		var challenge, code field
		for _, f := range x.presentedFields() {
			switch all[like].Roles[f.name] {
			case roleChallenge:
				challenge = f
			case roleCode:
				code = f
			}
		}
		first := giverOf(all[:i], challenge)
		if first != nil && first.Factor.NewChallenge != challenge.value {
			first = nil
		}
		if challenge.value+code.value != "" && (first != nil || x.Refuses()) {
			x.markSecondStep(first, challenge, code)
		}
	}
}

// findAppendedCodes needs two logins of one user, since a password may end in digits of its own. One was
// accepted, and the other has the same password without the digits, or was accepted with others.
func findAppendedCodes(all []*Exchange) {
	byUser := map[string][]*Exchange{}
	for _, x := range all {
		if names, _ := split(x); x.Factor == (Factor{}) && x.isLogin() {
			byUser[ownerOf(names)] = append(byUser[ownerOf(names)], x)
		}
	}
	for _, logins := range byUser {
		password := passwordBeforeCodes(logins)
		for _, x := range logins {
			if parts := endsInSixDigits.FindStringSubmatch(x.loginPassword(field{})); parts != nil && parts[1] == password {
				x.Factor.Appended = parts[2]
			}
		}
	}
}

func passwordBeforeCodes(logins []*Exchange) string {
	for _, x := range logins {
		parts := endsInSixDigits.FindStringSubmatch(x.loginPassword(field{}))
		if parts == nil || x.Refuses() {
			continue
		}
		for _, other := range logins {
			typed := other.loginPassword(field{})
			hasOtherCode := !other.Refuses() && typed != parts[0] && endsInSixDigits.ReplaceAllString(typed, "$1") == parts[1]
			if typed == parts[1] || hasOtherCode {
				return parts[1]
			}
		}
	}
	return ""
}

// oldPassword returns the password by which a request that is no login proves its user, or "".
func (x *Exchange) oldPassword() string {
	_, passwords := split(x)
	if passwords = slices.DeleteFunc(passwords, isNew); len(passwords) == 0 || x.isLogin() {
		return ""
	}
	return passwords[0].value
}

// findCodesAfterOldPasswords takes six digits after a password with which a login has worked, as in a change of password.
func findCodesAfterOldPasswords(all []*Exchange) {
	for _, x := range all {
		parts := endsInSixDigits.FindStringSubmatch(x.oldPassword())
		if parts == nil || x.Factor != (Factor{}) {
			continue
		}
		if hasWorked(all, parts[1]) && !hasWorked(all, parts[0]) {
			x.Factor.Appended = parts[2]
		}
	}
}

func hasWorked(all []*Exchange, password string) bool {
	return slices.ContainsFunc(all, func(x *Exchange) bool { return x.isRight() && x.loginPassword(field{}) == password })
}
