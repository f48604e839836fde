package draft

import (
	"regexp"
	"slices"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// passwords leaves out a client's own secret, which is in Basic if the user's is elsewhere.
func (v *visit) passwords() (all []field) {
	for _, f := range v.fields {
		named := format.PasswordField.MatchString(f.label()) && !clientKey.MatchString(f.label()) || v.role(f) == "password"
		if named && !v.isFactorField(f) && f.in != inCookie && (f.in != inBasic || all == nil && !v.hasClientInBasic()) {
			all = append(all, f)
		}
	}
	if all == nil { // where that is the only one, it is the user's
		if f := v.find(func(f field) bool { return f.in == inBody && f.label() == "secret" }); f.in != "" {
			return []field{f}
		}
	}
	return all
}

func (v *visit) hasClientInBasic() bool {
	return v.BasicIsTheClients() || v.find(func(f field) bool {
		return f.label() == "grant_type" || f.label() == "refresh_token" && len(f.text) >= 8
	}).in != ""
}

// loginNames returns the fields beside a password that may name its user, the likeliest first.
func (v *visit) loginNames() (all []field) {
	passwords := v.passwords()
	if passwords == nil {
		return nil
	}
	var others []field
	for _, f := range v.fields {
		isSecret := v.isFactorField(f) || format.PasswordField.MatchString(f.label()) || v.role(f) == "password"
		switch {
		case f.in != passwords[0].in || f.text == "" || isSecret:
		case v.role(f) == "username" || namesAccount(f.label()):
			all = append(all, f)
		case f.isInput() && !isOption(f.label()):
			others = append(others, f)
		}
	}
	if all == nil && others != nil {
		return others[:1]
	}
	return all
}

func namesAccount(label string) bool {
	return recorder.NameField.MatchString(label) || emailKey.MatchString(label) || eitherKey.MatchString(label)
}

// isOption is true for a field of a login that is known not to name its user.
func isOption(label string) bool {
	return clientKey.MatchString(label) || choiceKey.MatchString(label) || notANameKey.MatchString(label) ||
		format.TokenField.MatchString(label) || format.CSRFName.MatchString(label)
}

var refusalWords = regexp.MustCompile(`(?i)invalid|incorrect|wrong|fail|denied|not match`)

// saysNo is true for a refusal, also for one that only its words show.
func (v *visit) saysNo() bool {
	return v.Refuses() || len(v.Answer.Body) < 200 && refusalWords.Match(v.Answer.Body)
}

// logsIn says whether a login has worked. A framework may set its cookie on a refusal too.
func (s *findings) logsIn(v *visit) bool {
	tokens := s.tokensIn(v)
	return v.Succeeded() && tokens != nil &&
		(!v.saysNo() || slices.ContainsFunc(tokens, func(n *node) bool { return n.in != inCookie || !format.FrameworkCookie(n.key) }))
}
