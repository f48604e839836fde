package recorder

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// These tell what a request does with an account.
var (
	NameField        = regexp.MustCompile(`(?i)(^|[_.\[])(user|user_?name|userid|login|e-?mail|email_?address|identifier|account)\]?$|(name|mail)_?or_?(e-?mail|user)`)
	NewPasswordField = regexp.MustCompile(`(?i)new|confirm|repeat|again|\d\]?$`)
	RegistrationPath = regexp.MustCompile(`(?i)regist|sign_?-?up|/(users|accounts)/?$`)
	oldPasswordField = regexp.MustCompile(`(?i)old|current|existing|previous`)
	furtherSecret    = regexp.MustCompile(`(?i)secret|otp`)
	otherName        = regexp.MustCompile(`(?i)^(name|identity|uid|usr|uname|handle|nick_?name|phone|mobile|mail)$`)
	LockedAnswer     = regexp.MustCompile(`(?i)too many|locked`)
	TakenAnswer      = regexp.MustCompile(`(?i)already|taken|exists`)
	EmailShape       = regexp.MustCompile(`^[^@\s]+@[^@\s]+\.[^@\s]+$`)
)

// ReadBasic reads base64(user:password), in UTF-8 or Latin-1.
func ReadBasic(encoded string) (user, password string, latin1, ok bool) {
	raw, err := base64.StdEncoding.DecodeString(strings.TrimSpace(encoded))
	if latin1 = !utf8.Valid(raw); err == nil && latin1 {
		raw, err = charmap.ISO8859_1.NewDecoder().Bytes(raw)
	}
	user, password, ok = strings.Cut(string(raw), ":")
	return user, password, latin1, ok && err == nil
}

// accounts decides which variable stands for each login name and password.
//
// The first account that logs in is the one given to "conform". Further ones
// become inputs. One that the recording registers is made anew at each replay,
// and what was refused gets a stand-in that will be refused too.
type accounts struct {
	scenario  *format.Spec
	names     map[string]string // by the name in lower case
	passwords map[login]string  // also under an empty name
	first     string            // the name by which the first account logged in
	existing  int
	invented  int
}

type login struct{ name, password string }

func (a *accounts) invent(kind string, template func(n int) string) string {
	a.invented++
	name := fmt.Sprintf("%s_%d", kind, a.invented)
	a.scenario.Vars[name] = template(a.invented)
	return name
}

func (a *accounts) input(name string) string {
	if !slices.Contains(format.BuiltinVariables, name) && !slices.Contains(a.scenario.Inputs, name) {
		a.scenario.Inputs = append(a.scenario.Inputs, name)
	}
	return name
}

func nameKey(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

// split returns the login names and the passwords of a request.
func split(x *Exchange) (names, passwords []field) {
	for _, f := range x.fields() {
		switch {
		case strings.TrimSpace(f.value) == "":
		case format.PasswordField.MatchString(f.name):
			passwords = append(passwords, f)
		case NameField.MatchString(f.name):
			names = append(names, f)
		}
	}
	if names == nil && passwords != nil {
		names = slices.DeleteFunc(x.fields(), func(f field) bool { return !otherName.MatchString(f.name) || strings.TrimSpace(f.value) == "" })
	}
	// The user's own goes first.
	slices.SortStableFunc(passwords, func(a, b field) int {
		return cmp.Compare(len(furtherSecret.FindString(a.name)), len(furtherSecret.FindString(b.name)))
	})
	return names, passwords
}

func ownerOf(names []field) string {
	if len(names) == 0 {
		return ""
	}
	return nameKey(names[0].value)
}

func learnAccounts(s *format.Spec, all []*Exchange) *accounts {
	a := &accounts{scenario: s, names: map[string]string{}, passwords: map[login]string{}}
	// What worked comes first: a failed login tells nothing of whose name it used.
	for _, x := range all {
		if x.isRight() {
			a.learnAccepted(x)
		}
	}
	for _, x := range all {
		if !x.isRight() {
			a.learnRefused(x)
		}
	}
	return a
}

func isNew(password field) bool { return NewPasswordField.MatchString(password.name) }

// isChosen is true for a password that the request sets. Its own name may not say so, as beside password_confirmation or current_password.
func isChosen(password field, all []field) bool {
	if isOld(password) || furtherSecret.MatchString(password.name) && !isNew(password) {
		return false
	}
	return isNew(password) || slices.ContainsFunc(all, func(other field) bool {
		return isNew(other) && other.value == password.value || isOld(other)
	})
}

func isOld(password field) bool { return oldPasswordField.MatchString(password.name) }

// isEdit is true for a request that changes an account.
func isEdit(x *Exchange, passwords []field) bool {
	return x.Method == http.MethodPut || x.Method == http.MethodPatch || slices.ContainsFunc(passwords, isOld)
}

func isRegistration(x *Exchange, names, passwords []field) bool {
	return len(names) > 0 && len(passwords) > 0 && !isEdit(x, passwords) && (RegistrationPath.MatchString(x.URL.Path) || slices.ContainsFunc(passwords, isNew))
}

func (a *accounts) learnAccepted(x *Exchange) {
	names, passwords := split(x)
	registers := isRegistration(x, names, passwords)
	edits := isEdit(x, passwords)
	logsIn := len(passwords) > 0 && !registers && !edits
	if registers || edits || slices.ContainsFunc(passwords, isNew) {
		a.scenario.Destructive = true
	}
	owner := ownerOf(names)
	if logsIn && owner != "" && a.names[owner] == "" {
		a.meet(x, names, passwords[0].value)
	}
	for _, f := range names {
		if a.names[nameKey(f.value)] == "" && (registers || edits) {
			a.names[nameKey(f.value)] = a.inventName("new_name", f.value)
		}
	}
	for _, f := range passwords {
		switch variable := a.password(owner, f.value); {
		case registers && a.passwords[login{owner, f.value}] == "", variable == "" && (isChosen(f, passwords) || edits && len(passwords) == 1 && !isOld(f)):
			variable = a.invent("new_password", func(n int) string { return fmt.Sprintf("Aa%d!{{run}}", n) })
			a.setPassword(owner, f.value, variable)
		case variable == "":
			a.invented++
			a.setPassword(owner, f.value, a.input(fmt.Sprintf("secret_%d", a.invented)))
		}
	}
}

// meet takes in an account that existed before the recording.
func (a *accounts) meet(x *Exchange, names []field, password string) {
	kindOf := func(f field) string {
		if name := format.WordsOf(f.name); strings.Contains(name, "mail") && (!strings.Contains(name, "_or_") || EmailShape.MatchString(f.value)) {
			return "email"
		}
		return "username"
	}
	a.first = cmp.Or(a.first, ownerOf(names))
	// One person may log in by username here and by e-mail there.
	passwordVariable := a.passwords[login{"", password}]
	suffix, seen := strings.CutPrefix(passwordVariable, "password")
	if !seen || a.isUsed(kindOf(names[0])+suffix) {
		if a.existing++; a.existing > 1 {
			suffix = fmt.Sprint(a.existing)
		} else {
			suffix = ""
		}
	}
	for _, f := range slices.Concat(names, namesIn(x.Answer)) {
		if variable := kindOf(f) + suffix; a.names[nameKey(f.value)] == "" && !a.isUsed(variable) {
			a.names[nameKey(f.value)] = a.input(variable)
		}
	}
	a.setPassword(ownerOf(names), password, a.input("password"+suffix))
}

func (a *accounts) isUsed(variable string) bool {
	for _, used := range a.names {
		if used == variable {
			return true
		}
	}
	return false
}

// namesIn returns the address by which a login's answer calls its user.
func namesIn(got format.Answer) (names []field) {
	body, _ := format.DecodeBody(got.Header.Get("Content-Type"), got.Body)
	mapLeaves("", body, func(name string, leaf any) any {
		if text, _ := leaf.(string); name == "email" && EmailShape.MatchString(text) {
			names = append(names, field{name, text})
		}
		return leaf
	})
	return names
}

func (a *accounts) learnRefused(x *Exchange) {
	names, passwords := split(x)
	// Another server may take the registration that this one refused.
	registers := isRegistration(x, names, passwords)
	if registers || len(passwords) > 0 && (x.Answer.Header.Get("Retry-After") != "" || LockedAnswer.Match(x.Answer.Body)) {
		a.scenario.Destructive = true
	}
	for _, f := range names {
		if a.names[nameKey(f.value)] == "" && registers && TakenAnswer.Match(x.Answer.Body) {
			a.invented++
			a.names[nameKey(f.value)] = a.input(fmt.Sprintf("taken_name_%d", a.invented))
		}
		// Also when it is no name at all: people type their password there.
		if a.names[nameKey(f.value)] == "" && len(passwords) > 0 {
			a.names[nameKey(f.value)] = a.inventName("unknown_name", f.value)
		}
	}
	owner := ownerOf(names)
	for _, f := range passwords {
		if a.password(owner, f.value) == "" {
			chosen := isChosen(f, passwords) || registers && !furtherSecret.MatchString(f.name)
			a.setPassword(owner, f.value, a.invent("refused_password", func(n int) string { return standIn(f, chosen, n) }))
		}
	}
}

func (a *accounts) inventName(kind, like string) string {
	return a.invent(kind, func(n int) string {
		if EmailShape.MatchString(strings.TrimSpace(like)) {
			return fmt.Sprintf("u%d.{{run}}@example.com", n)
		}
		return fmt.Sprintf("u%d{{run}}", n)
	})
}

// standIn replaces a refused password. A chosen one keeps what a policy may have
// disliked: which classes it has, and whether it is short.
func standIn(refused field, chosen bool, n int) string {
	if !chosen {
		return fmt.Sprintf("Zz%d!{{run}}", n)
	}
	var classes string
	for i, has := range []func(rune) bool{unicode.IsUpper, unicode.IsLower, unicode.IsDigit, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	}} {
		if strings.ContainsFunc(refused.value, has) {
			classes += "Qz7!"[i : i+1]
		}
	}
	if classes == "" || utf8.RuneCountInString(refused.value) < 8 {
		return classes + strings.Repeat("z", 1-min(len(classes), 1)) + strings.Repeat(classes[:min(len(classes), 1)], n%3)
	}
	return classes + strings.Repeat(classes[:1], 12+n)
}

func (a *accounts) setPassword(owner, password, variable string) {
	a.passwords[login{owner, password}] = variable
	if a.passwords[login{"", password}] == "" {
		a.passwords[login{"", password}] = variable
	}
}

func (a *accounts) password(owner, password string) string {
	if variable := a.passwords[login{owner, password}]; variable != "" {
		return variable
	}
	return a.passwords[login{"", password}]
}
