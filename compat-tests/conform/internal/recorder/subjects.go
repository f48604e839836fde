package recorder

import (
	"regexp"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

var (
	usernameField = format.Names(`^(user_?name|login|handle)$`)
	wordNotID     = regexp.MustCompile(`^([a-z][a-z.-]{1,14}\d{0,2}|[a-z_]{2,15})$`)
	notAPerson    = regexp.MustCompile(`access|refresh|auth|token|session|login|^(api|user)$`)
)

// SubjectIsUsername says whether a JWT's sub is its user's name and not their id. The answers decide, and else its looks.
func SubjectIsUsername(all []*Exchange, sub string) bool {
	var asName, otherwise bool
	for _, x := range all {
		if x.Refuses() {
			continue
		}
		body, _ := format.DecodeBody(x.Answer.Header.Get("Content-Type"), x.Answer.Body)
		mapLeaves("", body, func(name string, leaf any) any {
			if text, is := leaf.(string); is {
				asName = asName || usernameField.MatchString(name) && text == sub
				otherwise = otherwise || usernameField.MatchString(name) || name != "sub" && format.IDField.MatchString(name) && text == sub
			}
			return leaf
		})
	}
	return asName || !otherwise && wordNotID.MatchString(sub) && !notAPerson.MatchString(sub)
}

// isUsername remembers its verdict on a sub, since finding it reads every answer.
func (t *transcriber) isUsername(sub string) bool {
	if _, known := t.subjects[sub]; !known {
		t.subjects[sub] = format.Handle.MatchString(sub) && SubjectIsUsername(t.ids.all, sub)
	}
	return t.subjects[sub]
}
