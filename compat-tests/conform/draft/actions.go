package draft

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// The actions, as a dialect file names them.
const (
	actLogin          = "login"
	actSecondStep     = "second_step"
	actRefresh        = "refresh"
	actVerify         = "verify"
	actCurrentUser    = "current_user"
	actLogout         = "logout"
	actRegister       = "register"
	actChangePassword = "change_password"
	actEditProfile    = "edit_profile"
	actConstant       = "constant"
	actApplication    = "application"
)

// attempt is a request with a password.
type attempt struct {
	*findings
	v         *visit
	passwords []field
}

// passwordActions say what a request with a password is for, whether or not it succeeds.
var passwordActions = []choice[attempt]{
	{"an old and a new password", actChangePassword, func(a attempt) bool {
		return len(a.passwords) > 1 && slices.ContainsFunc(a.passwords, func(f field) bool { return oldKey.MatchString(f.label()) })
	}},
	{"two passwords and no name", actChangePassword, func(a attempt) bool {
		return a.v.loginNames() == nil && a.v.Succeeded() && a.passwords[0].text != a.passwords[len(a.passwords)-1].text
	}},
	{"no name", "", func(a attempt) bool { return a.v.loginNames() == nil }},
	{"an edit of a record", "", func(a attempt) bool {
		opensSession := a.v.shown == nil && sessionPath.MatchString(a.v.URL.Path)
		return a.v.Method == http.MethodPut && !opensSession || a.v.Method == http.MethodPatch || a.v.Method == http.MethodDelete
	}},
	{"a path for signing up", actRegister, func(a attempt) bool { return recorder.RegistrationPath.MatchString(a.v.URL.Path) }},
	{"a repeated password", actRegister, func(a attempt) bool { return len(a.passwords) > 1 }},
	{"the accounts' path beside a login", actRegister, func(a attempt) bool {
		return accountsPath.MatchString(a.v.URL.Path) && a.any(func(other *visit) bool {
			return other.URL.Path != a.v.URL.Path && loginPath.MatchString(other.URL.Path) && other.loginNames() != nil
		})
	}},
	{"a name and a password", actLogin, func(attempt) bool { return true }},
}

func (s *findings) accountAction(v *visit) string {
	passwords := v.passwords()
	if passwords == nil {
		return ""
	}
	return choose(passwordActions, attempt{findings: s, v: v, passwords: passwords})
}

// follow gives a success its action, and keeps track of the tokens.
func (s *findings) follow(v *visit) {
	action := s.accountAction(v)
	hasToken := v.Succeeded() && v.shown != nil && s.first[access] != nil
	switch {
	case action == actLogin && v.isFirstStep():
		v.action, v.person = actLogin, s.personAt(v)
	case v.Factor.IsSecondStep:
		s.followSecondStep(v)
	case action == actLogin:
		s.followLogin(v)
	case action == actRegister:
		s.followRegistration(v)
	case hasToken && action == actChangePassword && v.showing(access) != nil:
		v.action = action
	case hasToken && action == "":
		s.followToken(v)
	}
}

func (s *findings) followLogin(v *visit) {
	if !s.logsIn(v) {
		return
	}
	s.login = cmp.Or(s.login, v)
	v.action, v.person = actLogin, s.personAt(v)
	s.issue(v, v)
	v.person.learn(v, s)
}

func (s *findings) followRegistration(v *visit) {
	if v.saysNo() {
		return
	}
	v.action, v.person = actRegister, s.personAt(v)
	logsIn := slices.ContainsFunc(s.tokensIn(v), func(n *node) bool {
		return n.in != inCookie || format.TokenField.MatchString(n.key) || s.sent[n.text()] != nil
	})
	if logsIn {
		s.issue(v, v)
	}
	v.person.learn(v, s)
}

// use is a request that succeeded with a known token.
type use struct {
	*visit
	purpose             string // its path, and the value of a field such as grant_type
	byAccess, byRefresh *showing
	gives, givesNew     bool // an access token
}

// tokenActions say what such a request is for. It is the application's if none does.
var tokenActions = []choice[use]{
	{"the care of a second factor", "", func(u use) bool { return u.isAboutFactors() }},
	{"a path for logging out", actLogout, func(u use) bool { return revokePath.MatchString(u.purpose) }},
	{"the deletion of a session", actLogout, func(u use) bool {
		isAccount := accountsPath.MatchString(u.purpose) || strings.Contains(u.purpose, "/user")
		return u.Method == http.MethodDelete && loginPath.MatchString(u.purpose) && !isAccount
	}},
	{"a path for refreshing", actRefresh, func(u use) bool { return u.gives && refreshPath.MatchString(u.purpose) }},
	{"a token for a refresh token", actRefresh, func(u use) bool {
		isMeant := u.byRefresh != nil && (u.byAccess == nil || u.byRefresh.field.in != inCookie)
		return u.gives && isMeant && !verifyPath.MatchString(u.purpose)
	}},
	{"a new token for a live one", actRefresh, func(u use) bool {
		return u.givesNew && u.Method == http.MethodPost && u.isBare() && loginPath.MatchString(u.purpose) && !verifyPath.MatchString(u.purpose)
	}},
	{"more than a token", "", func(u use) bool { return u.byAccess == nil || !u.isBare() }},
	{"nobody after a logout", "", func(u use) bool { return u.byAccess.wasEnded && !u.person.isIn(u.visit) }},
	{"a check that shows the user", actCurrentUser, func(u use) bool {
		return u.isCheck() && u.Method == http.MethodGet && slices.ContainsFunc(slices.Collect(leaves(u.body)), u.person.hasName)
	}},
	{"a path for checking", actVerify, use.isCheck},
	{"a path for the own user", actCurrentUser, func(u use) bool { return u.hasObject() && ownPath.MatchString(u.URL.Path) }},
	{"a path that names its user", actCurrentUser, func(u use) bool { return u.hasObject() && u.namesItsUser() }},
}

func (u use) isCheck() bool {
	return verifyPath.MatchString(u.purpose) && (loginPath.MatchString(u.purpose) || u.byAccess.field.in == inBody)
}

func (v *visit) hasObject() bool { return v.body != nil && v.body.isObject }

func (s *findings) followToken(v *visit) {
	u := use{visit: v, purpose: v.URL.Path, byAccess: v.showing(access), byRefresh: v.showing(refresh)}
	if chosen := v.find(field.isChoice); chosen.in != "" {
		u.purpose += "/" + chosen.text
	}
	u.gives, u.givesNew = s.givesAccess(v)
	v.action = choose(tokenActions, u)
	session := v.shown[0].session
	given, next := s.pairIn(v)
	switch {
	case v.action == actLogout:
		for _, t := range s.issued {
			t.ended = t.ended || t.session == session
		}
	case v.action == actRefresh:
		if u.byRefresh != nil && next != nil && bare(next) != u.byRefresh.text {
			u.byRefresh.ended, u.byRefresh.replaced = true, true
		}
		s.issue(v, session)
	case u.givesNew && given.key == s.first[access].at.key && !v.isAboutFactors(): // a session that slides
		s.issue(v, session)
	}
}

// namesItsUser is true for a path such as /users/7 of user 7.
func (v *visit) namesItsUser() bool {
	segments := strings.Split(strings.Trim(v.URL.Path, "/"), "/")
	last := len(segments) - 1
	if last == 0 || !accountsPath.MatchString(segments[last-1]) {
		return false
	}
	return v.person.isCalled(segments[last]) || v.body != nil && v.person.isIn(v) && v.person.id == ""
}

// findProtected looks for the current user under a path that does not say so, if no path does.
// It prefers one that shows the user, and then one that was also tried without a token.
func (s *findings) findProtected() {
	if s.any(func(v *visit) bool { return v.action == actCurrentUser }) {
		return
	}
	candidates := slices.DeleteFunc(slices.Clone(s.visits), func(v *visit) bool { return !v.mayBeProtected() })
	if len(candidates) == 0 {
		return
	}
	best := slices.MaxFunc(candidates, func(a, b *visit) int { return s.protectedScore(a) - s.protectedScore(b) })
	action := [...]string{"", actVerify, actCurrentUser, actCurrentUser}[s.protectedScore(best)]
	for _, v := range candidates { // each person's request for it
		if v == best || v.person != best.person && v.Method == best.Method && v.URL.String() == v.origin()+best.URL.RequestURI() {
			v.action = action
		}
	}
}

func (v *visit) mayBeProtected() bool {
	shown := v.showing(access)
	isOpen := v.action == "" && !v.isAboutFactors() && !v.isGraphQL() && v.isBare()
	return isOpen && shown != nil && !shown.wasEnded && v.Answer.Status/100 == 2 && (v.body == nil || !v.body.isList)
}

func (s *findings) protectedScore(v *visit) int {
	tried := s.any(func(other *visit) bool {
		return other.Method == v.Method && other.URL.Path == v.URL.Path && other.Answer.Status != v.Answer.Status
	})
	if v.person.isIn(v) {
		return 2 + rank(tried)
	}
	hasItems := holds(v.body, func(n *node) bool { return n.isInList() && n.parent.isObject })
	return rank(tried && !hasItems)
}
