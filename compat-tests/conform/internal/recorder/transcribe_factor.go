package recorder

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// refusedCode stands in for a code that was wrong. It is right three times in a million.
const refusedCode = 111111

// isRight says whether the old server has taken a request's password, if not yet its user.
func (x *Exchange) isRight() bool { return !x.Refuses() || x.Factor.NewChallenge != "" }

func (x *Exchange) code() string { return cmp.Or(x.Factor.Code, x.Factor.Appended) }

// lookForFactors notes the codes and challenges of the whole recording.
func (t *transcriber) lookForFactors(all []*Exchange) {
	t.codes, t.goodCodes, t.challenges = map[string]string{}, map[string]*Exchange{}, map[string]bool{}
	for _, x := range all {
		if x.code() != "" && !x.Refuses() {
			t.goodCodes[x.code()] = cmp.Or(x.Factor.First, x)
		}
		if x.Factor.NewChallenge != "" {
			t.challenges[x.Factor.NewChallenge] = true
		}
	}
}

// codeStep returns the step that makes the code of the exchange at hand, or nil if it needs none.
// A code that was sent again is sent again in the replay.
func (t *transcriber) codeStep() *format.Step {
	x := t.x
	login := t.goodCodes[x.code()]
	if login == nil || t.codes[x.code()] != "" || !looksLikeCode(field{"code", x.code()}) {
		return nil
	}
	t.codes[x.code()] = t.freeName("code")
	code := &format.Code{From: t.secretOf(login), Save: t.codes[x.code()]}
	mapLeaves("", x.Content.JSON, func(name string, leaf any) any {
		code.Number = code.Number || x.Roles[name] == roleCode && format.TypeOf(leaf) == "integer"
		return leaf
	})
	return &format.Step{Code: code}
}

// secretOf returns the input for the secret of a login's account: totp_secret2 goes with password2.
func (t *transcriber) secretOf(login *Exchange) string {
	names, _ := split(login)
	password := t.accounts.password(ownerOf(names), cmp.Or(login.loginPassword(field{}), login.oldPassword()))
	if number, existed := strings.CutPrefix(password, "password"); existed {
		return t.accounts.input("totp_secret" + number)
	}
	return t.accounts.input("totp_secret_of_" + password)
}

// codeTemplate stands for the code of the exchange at hand.
func (t *transcriber) codeTemplate() string {
	switch code := t.x.code(); {
	case t.codes[code] != "":
		return placeholder(t.codes[code])
	case t.goodCodes[code] != nil:
		return t.otherSecret(code)
	}
	return fmt.Sprint(refusedCode)
}

// otherSecret stands for one that no replay can make, such as a recovery code. One that worked has to be given.
func (t *transcriber) otherSecret(text string) string {
	if t.tokens[text] == "" && t.x.Refuses() {
		return fmt.Sprint(refusedCode)
	}
	if t.tokens[text] == "" {
		t.accounts.invented++
		t.tokens[text] = t.accounts.input(fmt.Sprintf("secret_%d", t.accounts.invented))
	}
	return placeholder(t.tokens[text])
}

// factorLeaf is factorField for JSON, in which a code may be a number.
func (t *transcriber) factorLeaf(name string, leaf any) (template any, is bool) {
	kind := format.TypeOf(leaf)
	if kind != "string" && kind != "integer" {
		return nil, false
	}
	text, is := t.factorField(name, format.TextOf(leaf))
	if kind == "integer" && text == fmt.Sprint(refusedCode) {
		return int64(refusedCode), true
	}
	return text, is
}

// factorField returns the template for a request's value, if that has to do with a second factor.
func (t *transcriber) factorField(name, value string) (template string, is bool) {
	x := t.x
	password, endsInCode := strings.CutSuffix(value, x.Factor.Appended)
	switch role := x.Roles[name]; {
	case strings.TrimSpace(value) == "":
		return "", false
	case role == roleCode:
		return t.codeTemplate(), true
	case role == roleChallenge, format.ChallengeField.MatchString(name) && len(value) >= shortestChallenge:
		return t.token(value), true
	case x.Factor.Appended != "" && endsInCode && t.accounts.password(t.owner, password) != "":
		return placeholder(t.accounts.password(t.owner, password)) + t.codeTemplate(), true
	case format.PasswordField.MatchString(cmp.Or(role, name)) && t.accounts.password(t.owner, value) != "":
		return "", false
	case t.isOtherSecret(name, value):
		return t.otherSecret(value), true
	}
	return "", false
}

// inlineSecrets returns the codes and secrets that stand inside a request's texts, as a GraphQL query's arguments do.
func (t *transcriber) inlineSecrets() (secrets []string) {
	for _, outer := range t.x.spelledFields() {
		secrets = append(secrets, format.KeysInside(outer.value)...)
		for _, f := range inlineFields(outer.value) {
			if len(f.value) >= minEmbedded && t.isOtherSecret(f.name, f.value) {
				secrets = append(secrets, f.value)
			}
		}
	}
	return slices.DeleteFunc(secrets, func(text string) bool { return text == t.x.code() || t.isOfAccount(text) })
}

// isOfAccount is true for a name or a password, which has a variable already.
func (t *transcriber) isOfAccount(text string) bool {
	return t.accounts.names[nameKey(text)] != "" || t.accounts.password(t.owner, text) != ""
}

func (t *transcriber) isOtherSecret(name, value string) bool {
	return t.isOtherCode(name, value) || format.IsFactorSecret(name, value) && !t.isOfAccount(value)
}

// isOtherCode is true for a code that is no part of a login, as when a user confirms a new factor,
// for one under a name that we do not know, and for a recovery code.
func (t *transcriber) isOtherCode(name, value string) bool {
	if !format.CodeField.MatchString(name) {
		_, isID := t.ids.inField(name, value)
		return t.mayTakeCode && format.CodeShape.MatchString(value) && !isID && !CountdownField.MatchString(name) && !t.isOfAccount(value)
	}
	if format.CodeShape.MatchString(value) {
		return true
	}
	isAboutFactors := t.hasPassword || t.x.Factor.IsSecondStep || format.FactorPath.MatchString(t.x.URL.Path) || format.FactorPath.MatchString(name)
	return isAboutFactors && !format.TokenField.MatchString(name) // which has a rule of its own
}

// factorPattern returns what to expect of an answer's text, if that has to do with a second factor.
func (t *transcriber) factorPattern(name, text string) (pattern rule, is bool) {
	switch {
	case t.challenges[text]:
		return t.capture(name, text), true
	case t.echoesCode(text):
		return rule{"$is": "string"}, true
	case t.presented[strings.TrimPrefix(text, "Bearer ")] || t.tokens[text] != "" || t.accounts.names[nameKey(text)] != "":
		return nil, false
	case format.ChallengeField.MatchString(name) && len(text) >= shortestChallenge, t.x.RevealsSecret(name, text), t.mayBeEnrolmentSecret(name, text):
		return rule{"$is": "string", "$save": t.newVariable(name, text)}, true
	case t.x.MayRevealCode(name, text):
		return rule{"$is": "string"}, true
	}
	return nil, false
}

// echoesCode is for an answer that quotes a code of its request.
func (t *transcriber) echoesCode(text string) bool {
	if t.x.Factor.Appended != "" && strings.Contains(text, t.x.Factor.Appended) {
		return true
	}
	return slices.ContainsFunc(t.x.presentedFields(), func(f field) bool {
		if !strings.Contains(text, f.value) {
			return false
		}
		return looksLikeCode(f) || len(f.value) >= minEmbedded && (f.value == t.x.Factor.Code || t.isOtherCode(f.name, f.value))
	})
}

// isEnrolment is true for an answer that may show a user their new factor.
func (t *transcriber) isEnrolment() bool {
	x := t.x
	return format.FactorPath.MatchString(x.URL.Path) && !x.Refuses() && !x.Factor.IsSecondStep && !x.isLogin()
}

// mayBeEnrolmentSecret goes by the path, since secrets come under all sorts of names there, and recovery codes under none.
func (t *transcriber) mayBeEnrolmentSecret(name, text string) bool {
	isListed := name == "" || name == "codes" || name == "data"
	isWords := !isListed && !format.MayHoldKey(text) && (isConstant(text) || strings.Contains(text, " ") && plainSentence.MatchString(text))
	return len(text) >= minEmbedded && !isWords && !format.IsTimestamp(text) && !format.IDField.MatchString(name) && t.isEnrolment()
}

// isSecretNumber is true for a code or a recovery code that an answer has as a number.
func (t *transcriber) isSecretNumber(name string, n int64) bool {
	const leastCode = 1000
	text := fmt.Sprint(n)
	return t.x.RevealsSecret(name, text) || t.x.MayRevealCode(name, text) || n >= leastCode && (t.echoesCode(text) || t.isEnrolment())
}
