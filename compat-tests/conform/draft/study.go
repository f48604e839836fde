package draft

import (
	"errors"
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
	actConstant       = "constant"
)

// findings is all that a recording shows.
type findings struct {
	visits    []*visit
	exchanges []*recorder.Exchange // of the visits
	sent      map[string][]sending // by each token that a field may hold
	tokens    map[string]*token
	first     map[string]*token // by kind
	login     *visit            // the first that worked
	people    []*person
	routes    []*route
}

type sending struct {
	visit *visit
	field field
}

func study(visits []*visit) (*findings, error) {
	s := &findings{visits: visits, sent: map[string][]sending{}, tokens: map[string]*token{}, first: map[string]*token{}}
	for _, v := range visits {
		s.exchanges = append(s.exchanges, v.Exchange)
		for _, f := range v.fields {
			for _, r := range f.readings() {
				s.sent[r.token] = append(s.sent[r.token], sending{v, f})
			}
		}
	}
	recorder.AssignRoles(s.exchanges)
	for _, v := range visits {
		if s.readShown(v); v.isWorthNaming() && !strings.Contains(v.Answer.Header.Get("Content-Type"), "msgpack") {
			s.follow(v)
		}
	}
	if s.login == nil {
		return nil, s.whyNoLogin()
	}
	s.findProtected()
	for _, v := range visits {
		if v.action != "" {
			v.person.learn(v, s)
		}
	}
	s.gatherRoutes()
	if s.login.route == nil {
		return nil, errors.New("the path of the login has characters that a dialect file cannot have")
	}
	s.sortFailures()
	return s, nil
}

func (s *findings) whyNoLogin() error {
	for _, v := range s.visits {
		switch {
		case v.Method == http.MethodPut && v.Succeeded() && v.loginNames() != nil && s.tokensIn(v) != nil:
			return errors.New("it has a PUT that gives a token, but under a path that looks like a user's record: write that login by hand")
		case v.isFirstStep():
			return errors.New("its login asks for a second step, and none gave a token: record one with the right code")
		case s.accountAction(v) != actLogin || !v.Succeeded():
		case v.Answer.Body == nil:
			return errors.New("the answer to its login was not saved: in a browser, save the HAR file with content")
		case strings.Contains(v.Answer.Header.Get("Content-Type"), "msgpack"):
			return errors.New("its login is answered in MessagePack, and a dialect file speaks only JSON and text")
		default:
			return errors.New("the answer to its login has no token and sets no cookie: a browser's \"sanitized\" HAR file lacks cookies, so save it with them")
		}
	}
	return errors.New("it has no login that succeeded: record a request with a name and the right password")
}

// follow gives a success its action, and keeps track of the tokens.
func (s *findings) follow(v *visit) {
	switch action := s.accountAction(v); {
	case action == actLogin && v.isFirstStep():
		v.action, v.person = actLogin, s.personAt(v)
	case v.Factor.IsSecondStep:
		s.followSecondStep(v)
	case action == actLogin:
		if s.borrowSession(v); !s.logsIn(v) {
			return
		}
		if s.login == nil {
			s.login = v
		}
		fallthrough
	case action == actRegister && !v.saysNo():
		v.action, v.person = action, s.personAt(v)
		if action == actLogin || slices.ContainsFunc(s.tokensIn(v), func(n *node) bool {
			return n.in != inCookie || format.TokenField.MatchString(n.key) || s.sent[n.text()] != nil
		}) {
			s.issue(v, v)
		}
		v.person.learn(v, s)
	case !v.Succeeded() || v.shown == nil || s.first[access] == nil:
	case action == actChangePassword && v.showing(access) != nil:
		v.action = action
	case action == "" && !v.isAboutFactors():
		s.followToken(v)
	}
}

func (s *findings) followToken(v *visit) {
	path, session := v.URL.Path, v.shown[0].session
	if chosen := v.find(func(f field) bool { return f.isInput() && choiceKey.MatchString(f.label()) }); chosen.in != "" {
		path += "/" + chosen.text
	}
	gives, isNew := s.givesAccess(v)
	byRefresh, byAccess := v.showing(refresh), v.showing(access)
	switch {
	case revokePath.MatchString(path), v.Method == http.MethodDelete && loginPath.MatchString(path) && !accountsPath.MatchString(path) && !strings.Contains(path, "/user"):
		v.action = actLogout
		for _, t := range s.tokens {
			t.ended = t.ended || t.session == session
		}
	case gives && (refreshPath.MatchString(path) || !verifyPath.MatchString(path) && byRefresh != nil && (byAccess == nil || byRefresh.field.in != inCookie)),
		isNew && v.Method == http.MethodPost && v.isBare() && loginPath.MatchString(path) && !verifyPath.MatchString(path):
		v.action = actRefresh
		if _, next := s.pairIn(v); byRefresh != nil && next != nil && bare(next) != byRefresh.text {
			byRefresh.ended = true
		}
		s.issue(v, session)
	case byAccess == nil || !v.isBare() || byAccess.wasEnded && !v.person.isIn(v):
	case verifyPath.MatchString(path) && (loginPath.MatchString(path) || byAccess.field.in == inBody):
		v.action = actVerify
	case v.body != nil && v.body.isObject && (ownPath.MatchString(v.URL.Path) || v.namesItsUser()):
		v.action = actCurrentUser
	}
	if at, _ := s.pairIn(v); isNew && at.key == s.first[access].at.key && v.action != actRefresh && v.action != actLogout { // a session that slides
		s.issue(v, session)
	}
}

// namesItsUser is true for a path such as /users/7 of user 7.
func (v *visit) namesItsUser() bool {
	segments := strings.Split(strings.Trim(v.URL.Path, "/"), "/")
	last := len(segments) - 1
	return last > 0 && accountsPath.MatchString(segments[last-1]) && (v.person.isCalled(segments[last]) || v.body != nil && v.person.isIn(v) && v.person.id == "")
}

// findProtected looks for the current user under a path that does not say so, if no path does.
// It prefers one that shows the user, and then one that was also tried without a token.
func (s *findings) findProtected() {
	var best *visit
	var bestScore int
	for _, v := range s.visits {
		if v.action == actCurrentUser {
			return
		}
		if shown := v.showing(access); v.action != "" || v.isAboutFactors() || shown == nil || shown.wasEnded || v.Answer.Status/100 != 2 || !v.isBare() || v.body != nil && v.body.isList {
			continue
		}
		tried := slices.ContainsFunc(s.visits, func(other *visit) bool {
			return other.Method == v.Method && other.URL.Path == v.URL.Path && other.Answer.Status != v.Answer.Status
		})
		hasItems := slices.ContainsFunc(slices.Collect(leaves(v.body)), func(n *node) bool { return n.isInList() && n.parent.isObject })
		if score := 2*rank(v.person.isIn(v)) + rank(tried); score > bestScore && (score > 1 || !hasItems) {
			best, bestScore = v, score
		}
	}
	if best != nil {
		best.action = map[bool]string{true: actCurrentUser, false: actVerify}[bestScore > 1]
	}
}

func (s *findings) origins() (all []string) {
	for _, v := range s.visits {
		origin := v.Header.Get("Origin")
		if v.Answer.Header.Get("Access-Control-Allow-Origin") != "" && originShape.MatchString(origin) && origin != v.origin() && !slices.Contains(all, origin) {
			all = append(all, origin)
		}
	}
	return all
}

func (v *visit) origin() string { return v.URL.Scheme + "://" + v.URL.Host }
