package draft

import (
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// refusals say why no file is written.
var refusals = []choice[*findings]{
	{"GraphQL", "this API logs in through GraphQL, which a dialect file cannot serve. The login shares one path with every query of the " +
		"application, and each client chooses the fields of its answer, so a file would answer those queries too. " +
		"Give the login a route of its own, or write the dialect in Go", (*findings).logsInByGraphQL},
	{"a session cookie", "this API's credential is the cookie of a framework's session, which a dialect file cannot serve. The application keeps " +
		"its own data under that cookie, such as a cart or a CSRF token. It would lose them with each cookie that authglot sets, and would log the user " +
		"out by setting its own. Give the login a token or a cookie that is used for nothing else, and record that", (*findings).livesOnSession},
	{"a login by PUT", "it has a PUT that gives a token, but under a path that looks like a user's record: write that login by hand",
		withoutLogin(func(s *findings, v *visit) bool {
			return v.Method == http.MethodPut && v.Succeeded() && v.loginNames() != nil && s.tokensIn(v) != nil
		})},
	{"no second step", "its login asks for a second step, and none gave a token: record one with the right code",
		withoutLogin(func(_ *findings, v *visit) bool { return v.isFirstStep() })},
	{"no content", "the answer to its login was not saved: in a browser, save the HAR file with content",
		withoutLogin(func(s *findings, v *visit) bool { return s.isAcceptedLogin(v) && v.Answer.Body == nil })},
	{"MessagePack", "its login is answered in MessagePack, and a dialect file speaks only JSON and text",
		withoutLogin(func(s *findings, v *visit) bool { return s.isAcceptedLogin(v) && v.isMessagePack() })},
	{"no token", `the answer to its login has no token and sets no cookie: a browser's "sanitized" HAR file lacks cookies, so save it with them`,
		withoutLogin((*findings).isAcceptedLogin)},
	{"no login", "it has no login that succeeded: record a request with a name and the right password",
		func(s *findings) bool { return s.login == nil }},
	{"another algorithm", "its tokens are signed with an algorithm that a dialect file cannot name: it has only HS, RS and ES, each with 256, 384 or 512. " +
		"Tokens of another would be refused by whatever verifies them", (*findings).hasOtherAlgorithm},
	{"a sealed token", "its access token is a JWE or a PASETO, which a dialect file cannot make. Whatever opens those tokens would refuse " +
		"another kind. Change to a JWT first, or write the dialect in Go", func(s *findings) bool { return sealedToken.MatchString(s.first[access].text) }},
	{"an odd path", "the path of the login has characters that a dialect file cannot have",
		func(s *findings) bool { return s.login.route == nil }},
	{"one path for everything", "this API sends its login and the application's own requests to one path, as JSON-RPC does, and a dialect file " +
		"would answer them all. Give the login a route of its own, or write the dialect in Go", (*findings).sharesLoginPath},
}

var sealedToken = regexp.MustCompile(`^(v[1-4]\.(local|public)\.|eyJ[\w-]+(\.[\w-]*){4}$)`)

// withoutLogin makes a rule for visits in which no login was found.
func withoutLogin(explains func(*findings, *visit) bool) func(*findings) bool {
	return func(s *findings) bool {
		return s.login == nil && s.any(func(v *visit) bool { return explains(s, v) })
	}
}

func (s *findings) isAcceptedLogin(v *visit) bool {
	return s.accountAction(v) == actLogin && v.Succeeded()
}

// graphQLDocument matches the start of an operation, after any comments and fragments.
var graphQLDocument = regexp.MustCompile(`^(\s|#.*\n)*((query|mutation|subscription|fragment)\b[^{]*)?\{\s*[A-Za-z_.#]`)

// isGraphQL also knows a batch, and a persisted query, which has a hash in place of its text.
func (v *visit) isGraphQL() bool {
	sent := slices.Clone(v.fields)
	for n := range leaves(v.sentJSON()) {
		sent = append(sent, field{in: inBody, name: n.path(), text: n.text()})
	}
	return slices.ContainsFunc(sent, func(f field) bool {
		isDocument := f.label() == "query" && graphQLDocument.MatchString(f.text)
		return f.isInput() && (isDocument || f.label() == "operationName" || strings.Contains(f.name+f.text, "persistedQuery"))
	})
}

// logsInByGraphQL is false for a GraphQL API whose login has a route of its own. Its queries stay the application's.
func (s *findings) logsInByGraphQL() bool {
	if s.login != nil {
		return s.login.isGraphQL()
	}
	return s.any((*visit).isGraphQL) && !s.any(func(v *visit) bool { return v.passwords() != nil && !v.isGraphQL() })
}

// sharesLoginPath is true if a request with a good token got something from the login's route that no action explains.
// A choice in the query is let through, since a proxy can route by that.
func (s *findings) sharesLoginPath() bool {
	rt := s.login.route
	return rt.when.in != inQuery && s.any(func(v *visit) bool {
		shown := v.showing(access)
		return v.action == "" && rt.matches(v) && shown != nil && !shown.wasEnded && v.passwords() == nil && !v.saysNo()
	})
}

// jar is a cookie that is the only place in which the API gives its credential.
type jar struct {
	*findings
	name, value string
}

const generalSession, tokenOnly = "session", "token"

// cookieKinds tell the cookie of a general session from one that only holds a login's token.
var cookieKinds = []choice[jar]{
	{"a visitor gets one too", generalSession, jar.isGivenToVisitors},
	{"a framework has signed it", generalSession, func(j jar) bool { return format.IsSessionValue(j.value) }},
	{"it has a framework's own name", generalSession, func(j jar) bool { return frameworkSession.MatchString(j.name) }},
	{"Phoenix or ASP.NET has sealed it", generalSession, func(j jar) bool { return sealedSession.MatchString(j.value) }},
	{"it is a JWT", tokenOnly, func(j jar) bool { return jwtPart(j.value, 1) != nil }},
	{"it is named like a token", tokenOnly, func(j jar) bool { return format.CredentialName.MatchString(j.name) }},
	{"it is named like a session", generalSession, func(j jar) bool { return format.SessionCookie.MatchString(j.name) }},
	{"it comes with its signature", generalSession, func(j jar) bool { return j.login.ending().setsCookie(j.name + ".sig") }}, // cookie-session and Koa
	{"it comes with a framework's CSRF cookie", generalSession, func(j jar) bool {
		return slices.ContainsFunc(j.login.ending().cookies, func(n *node) bool { return frameworkCSRF.MatchString(n.key) })
	}},
}

var (
	frameworkCSRF    = regexp.MustCompile(`^(csrftoken|XSRF-TOKEN)$`)
	frameworkSession = regexp.MustCompile(`^(PHPSESSID|JSESSIONID|PLAY_SESSION|laravel_session|ci_session|ASP\.NET_SessionId)$`)
	sealedSession    = regexp.MustCompile(`^(SFMyNTY\.|CfDJ8)`)
)

func (s *findings) livesOnSession() bool {
	if s.login == nil {
		return s.any(s.keepsEarlierSession)
	}
	t := s.first[access]
	isGivenElsewhere := slices.ContainsFunc(t.from.answered(), func(n *node) bool { return n.in != inCookie && s.tokens[bare(n)] == t })
	if isGivenElsewhere { // an answer may repeat the id of a session
		used := s.credentials()
		return used != nil && !slices.ContainsFunc(used, func(c showing) bool { return c.field.in != inCookie || !frameworkSession.MatchString(c.field.name) })
	}
	return choose(cookieKinds, jar{findings: s, name: t.at.key, value: t.text}) == generalSession
}

// keepsEarlierSession is true for a login that gives nothing, because the cookie from before it goes on, as in PHP.
func (s *findings) keepsEarlierSession(v *visit) bool {
	cookie := v.find(func(f field) bool {
		return f.in == inCookie && !format.CSRFName.MatchString(f.name) && !format.ClutterCookie.MatchString(f.name)
	})
	isSession := format.SessionCookie.MatchString(cookie.name) || format.IsSessionValue(cookie.text) || s.any(func(other *visit) bool {
		return other.setsCookie(cookie.name)
	})
	return s.isAcceptedLogin(v) && !v.saysNo() && isSession
}

// isGivenToVisitors is true if someone who is not logged in gets a value: before a login, with a refusal, or at a logout.
func (j jar) isGivenToVisitors() bool {
	return j.any(func(v *visit) bool {
		isVisitor := v.action == actLogout || v.action == "" && v.shown == nil && (v.saysNo() || v.Header.Get("Cookie") == "" && v.passwords() == nil)
		return isVisitor && v.setsCookie(j.name)
	})
}

// setsCookie is false for an answer that clears it.
func (v *visit) setsCookie(name string) bool {
	const shortest = 16
	return slices.ContainsFunc(v.cookies, func(n *node) bool {
		return n.key == name && len(n.text()) >= shortest && !clears(n, v.ServerTime())
	})
}
