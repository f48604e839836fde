package draft

import (
	"net/http"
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
		switch label := f.label(); {
		case f.in != passwords[0].in || f.text == "" || v.isFactorField(f) || format.PasswordField.MatchString(label) || v.role(f) == "password":
		case v.role(f) == "username" || recorder.NameField.MatchString(label) || emailKey.MatchString(label) || eitherKey.MatchString(label):
			all = append(all, f)
		case f.isInput() && !clientKey.MatchString(label) && !choiceKey.MatchString(label) && !notANameKey.MatchString(label) &&
			!format.TokenField.MatchString(label) && !format.CSRFName.MatchString(label):
			others = append(others, f)
		}
	}
	if all == nil && others != nil {
		return others[:1]
	}
	return all
}

// accountAction says what a request with a password is for, whether or not it succeeds.
func (s *findings) accountAction(v *visit) string {
	passwords, path := v.passwords(), v.URL.Path
	switch {
	case passwords == nil:
		return ""
	case len(passwords) > 1 && slices.ContainsFunc(passwords, func(f field) bool { return oldKey.MatchString(f.label()) }),
		len(passwords) > 1 && v.loginNames() == nil && v.Succeeded() && passwords[0].text != passwords[len(passwords)-1].text:
		return actChangePassword
	case v.loginNames() == nil || v.Method == http.MethodPut && (v.shown != nil || !sessionPath.MatchString(path)) || v.Method == http.MethodPatch || v.Method == http.MethodDelete:
		return ""
	case recorder.RegistrationPath.MatchString(path), len(passwords) > 1,
		accountsPath.MatchString(path) && slices.ContainsFunc(s.visits, func(other *visit) bool {
			return other.URL.Path != path && loginPath.MatchString(other.URL.Path) && other.loginNames() != nil
		}):
		return actRegister
	}
	return actLogin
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

// borrowSession is for a server that keeps the session from before the login, and so sets no cookie at it. We always set one.
func (s *findings) borrowSession(v *visit) {
	f := v.find(func(f field) bool {
		return f.in == inCookie && format.SessionCookie.MatchString(f.name) && !format.CSRFName.MatchString(f.name)
	})
	if f.in == "" || v.saysNo() || s.tokensIn(v) != nil {
		return
	}
	line := f.name + "=" + f.text + "; Path=/; HttpOnly"
	for _, earlier := range s.visits {
		for _, cookie := range earlier.cookies {
			if cookie.key == f.name && cookie.text() == f.text {
				line = cookie.parent.text()
			}
		}
	}
	v.addCookie(line)
}
