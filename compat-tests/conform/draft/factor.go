package draft

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// This file drafts a login's second factor. The recorder has found its steps, codes and challenges.

func (v *visit) isFirstStep() bool { return v.Factor.NewChallenge != "" }

// holding returns the field that has a text. Its place is empty if there is none.
func (v *visit) holding(text string) field {
	return v.find(func(f field) bool {
		isGapped := f.word != "" && f.word+" "+f.text == text // a header with a code such as "123 456"
		return text != "" && (f.text == text || isGapped)
	})
}

func (v *visit) codeField() field {
	f := v.holding(v.Factor.Code)
	if format.DigitsPattern.MatchString(f.word) {
		f.word = ""
	}
	return f
}

func (v *visit) isFactorField(f field) bool {
	return f.text != "" && (f.text == v.Factor.Code || f.text == v.Factor.Challenge)
}

// isAboutFactors is true for a request by which a user manages their factor. That stays the application's.
func (v *visit) isAboutFactors() bool { return format.FactorPath.MatchString(v.URL.Path) }

func (s *findings) visitOf(x *recorder.Exchange) *visit {
	return s.visits[slices.Index(s.exchanges, x)]
}

// followSecondStep takes one that has worked as the end of its login.
func (s *findings) followSecondStep(v *visit) {
	if v.Factor.First == nil || !s.logsIn(v) {
		return
	}
	first := s.visitOf(v.Factor.First)
	if first.action != actLogin {
		return
	}
	s.login = cmp.Or(s.login, first)
	first.finish = v
	v.action, v.person = actSecondStep, first.person
	s.issue(v, v)
	v.person.learn(v, s)
}

// ending returns the visit that gave a login its tokens.
func (v *visit) ending() *visit { return cmp.Or(v.finish, v) }

// withoutChallenge returns the condition of a login whose second step has the same route, and no field that says which is which.
func (s *findings) withoutChallenge(login *visit) (when field) {
	for _, v := range s.visits {
		if login.action == actLogin && v.action == actSecondStep && v.Method == login.Method && v.URL.Path == login.URL.Path {
			when = v.holding(v.Factor.Challenge)
			when.text = ""
		}
	}
	return when
}

func (m mishap) sentCode() bool {
	return slices.ContainsFunc(m.route.fields["code"], func(f field) bool { return m.v.at(f) != "" }) || m.v.Factor.Code != ""
}

// hasBadChallenge is true for one that no login gave, or that has been used.
func (m mishap) hasBadChallenge() bool {
	if m.action != actSecondStep {
		return false
	}
	if m.v.Factor.First == nil {
		return true
	}
	finish := m.visitOf(m.v.Factor.First).finish
	return finish != nil && slices.Contains(m.after(finish), m.v)
}

// hasPassedPassword is true for a second step, and for a login with a code whose name and password have worked in another.
func (m mishap) hasPassedPassword() bool {
	if m.action == actSecondStep {
		return true
	}
	names, passwords := m.v.loginNames(), m.v.passwords()
	return m.action == actLogin && m.route.fields["code"] != nil && names != nil && m.any(func(other *visit) bool {
		return other.action == actLogin && other.person.isCalled(names[0].text) && other.passwords()[0].text == passwords[0].text
	})
}

// answering returns the visit whose answer is a route's success, and one that gave a challenge there, or nil.
// A login that always went on to a second step is taken to answer as that does.
func (s *findings) answering(rt *route) (success, firstStep *visit) {
	for _, v := range s.visits {
		switch {
		case v.route != rt || v.action == "":
		case v.isFirstStep():
			firstStep = cmp.Or(firstStep, v)
		default:
			success = cmp.Or(success, v)
		}
	}
	if i := slices.IndexFunc(s.visits, func(v *visit) bool { return v.action == actSecondStep }); success == nil && i >= 0 {
		success = s.visits[i]
	}
	return cmp.Or(success, rt.sample), firstStep
}

// challenge writes the end of a first step.
func (w *writer) challenge(v *visit) *yaml.Node {
	const longest = time.Hour
	lifetime := guess(scalar("5m"), "the recording does not show how long a challenge lasts")
	for _, cookie := range (&http.Response{Header: v.Answer.Header}).Cookies() {
		if cookie.Value == v.Factor.NewChallenge && cookie.MaxAge > 0 {
			seconds := min(cookie.MaxAge, int(longest/time.Second))
			lifetime = scalar(spell(time.Duration(seconds) * time.Second))
		}
	}
	for n := range leaves(v.body) {
		if span, _, is := spanOf(n); is && span <= longest {
			lifetime = scalar(spell(span))
		}
	}
	out := mapping()
	add(out, "lifetime", lifetime)
	add(out, "answer", (&templater{writer: w, v: v}).answer())
	return out
}

func (p part) challengeText() *yaml.Node {
	if !p.v.isFirstStep() || !strings.Contains(p.n.text(), p.v.Factor.NewChallenge) {
		return nil
	}
	return scalar(p.text(p.n.text()))
}

func (p part) factorSecret() *yaml.Node {
	const why = "a secret of a second factor was here"
	switch n := p.n; {
	case n.text() == "" || p.tokens[bare(n)] != nil || !p.v.isSecret(n):
		return nil
	case !n.isString():
		return guess(literal(p.neutral(n)), why)
	case personKey.MatchString(n.key): // a picture may be an avatar
		return nil
	}
	return guess(scalar(""), why)
}

func (p part) userBeforeCode() *yaml.Node {
	n, v := p.n, p.v
	if !v.isFirstStep() || n.text() == "" {
		return nil
	}
	if looksOwn := p.looksOwn(n) && !v.IsConstantID(n.key, n.text()); !looksOwn && v.person.variable(n, false) == "" {
		return nil
	}
	return guess(literal(p.neutral(n)), "a challenge's answer cannot tell of its user")
}

// isSecret lets the code in an item of a list of codes go by the list's name.
func (v *visit) isSecret(n *node) bool {
	isListed := n.isInList() && format.CodeField.MatchString(n.key) && v.RevealsSecret(n.parent.key, n.text())
	return isListed || v.RevealsSecret(n.key, n.text())
}
