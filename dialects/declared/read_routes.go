package declared

import (
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

var (
	routePattern = regexp.MustCompile(`^(GET|POST|PUT|PATCH|DELETE) (/|(/[\w~@-][\w.~@-]*|/\.[\w-][\w.-]*|/:[a-z_]+)+/?)$`)
	parameter    = regexp.MustCompile(`:[a-z_]+`)
)

// rolesOf holds the fields that each action takes. Those that end in ! are required.
var rolesOf = map[action]string{
	actLogin:          "username email password! code client_id client_secret scope lifetime",
	actSecondStep:     "challenge! code!",
	actRefresh:        "refresh token client_id client_secret scope",
	actVerify:         "token refresh user_id username",
	actCurrentUser:    "token user_id username",
	actLogout:         "token refresh user_id username client_id client_secret",
	actRegister:       "username email password! repeat_password first_name last_name full_name",
	actChangePassword: "token user_id username old_password password! repeat_password",
	actEditProfile:    "token user_id username email first_name last_name full_name old_password password repeat_password",
	actDeleteAccount:  "token user_id old_password",
	actRequestReset:   "email!",
	actConfirmReset:   "reset_token! uid email password! repeat_password",
	actApplication:    "",
	actConstant:       "",
}

// endingsOf holds what each action can end, the default first.
var endingsOf = map[action][]string{
	actLogout:         {"session", "all", "others", "refresh"},
	actChangePassword: {"session", "all", "others"},
	actEditProfile:    {"session", "all", "others"},
	actRefresh:        {"session", "access"},
}

func (r *reader) routes(s *spec, n *yaml.Node) {
	items := r.someItems(n, "routes")
	for _, item := range items {
		rt := r.route(s, item)
		for _, earlier := range s.routes {
			switch {
			case rt.path == "" || parameter.ReplaceAllString(earlier.path, ":") != parameter.ReplaceAllString(rt.path, ":") && !namesClash(earlier.path, rt.path):
			case earlier.path != rt.path:
				r.fail(item, "%s and %s give one segment two names: use one", earlier.path, rt.path)
			case earlier.method == rt.method && earlier.takesAllOf(rt):
				r.fail(item, "an earlier route takes all requests for %s %s: tell them apart with when", rt.method, rt.path)
			}
		}
		s.routes = append(s.routes, rt)
	}
	hasUnknownAction := s.hasRoute(func(rt *route) bool {
		_, known := rolesOf[rt.action]
		return !known
	})
	if len(s.routes) > 0 && !s.hasAction(actLogin) && !hasUnknownAction {
		r.fail(n, "no route has the action login")
	}
	if s.hasAction(actRequestReset) != s.hasAction(actConfirmReset) {
		r.fail(n, "a reset needs two routes, with the actions request_reset and confirm_reset")
	}
	r.joinSteps(s, items)
}

// takesAllOf says whether each request that fits the other route's when fits this one's too.
func (rt *route) takesAllOf(other *route) bool {
	for _, own := range rt.when {
		isImplied := slices.ContainsFunc(other.when, func(c condition) bool {
			return c.place == own.place && !slices.ContainsFunc(c.values, func(value string) bool { return !slices.Contains(own.values, value) })
		})
		if !isImplied {
			return false
		}
	}
	return true
}

// namesClash is true for two paths that Gin cannot have in one tree.
func namesClash(a, b string) bool {
	first, second := strings.Split(a, "/"), strings.Split(b, "/")
	for i := range min(len(first), len(second)) {
		if first[i] != second[i] {
			return strings.HasPrefix(first[i], ":") && strings.HasPrefix(second[i], ":")
		}
	}
	return false
}

func (r *reader) route(s *spec, n *yaml.Node) *route {
	rt := &route{}
	keys := r.keys(n, "a route", "route! action! when fields required optional sends ends window answer rotated challenge failures")
	rt.method, rt.path, _ = strings.Cut(r.matching(keys["route"], routePattern, "a route such as POST /api/login or GET /users/:id"), " ")
	if strings.HasPrefix(rt.path+"/", "/_authglot/") {
		r.fail(keys["route"], "/_authglot/ belongs to authglot")
	}
	if keys["action"] != nil {
		rt.action = action(r.choice(keys["action"], "login", "second_step", "refresh", "verify", "current_user", "logout", "register",
			"change_password", "edit_profile", "delete_account", "request_reset", "confirm_reset", "application", "constant"))
	}
	for _, p := range r.pairs(keys["when"], "when") {
		c := condition{place: r.place(p.key, rt)}
		for _, value := range r.someItems(p.value, "the list") {
			c.values = append(c.values, r.text(value))
		}
		rt.when = append(rt.when, c)
	}
	rt.sendsForm = r.choice(keys["sends"], "json", "form") == "form"
	if _, known := rolesOf[rt.action]; known {
		r.fields(s, rt, n, keys["fields"])
		r.requirements(rt, keys["required"], keys["optional"])
		r.ending(s, rt, keys["ends"])
	}
	rt.window = r.duration(keys["window"])
	if keys["window"] != nil && (rt.action != actRefresh || rt.has(roleRefresh)) {
		r.fail(keys["window"], "window is for a refresh by a live access token")
	}
	r.answers(s, rt, n, keys)
	rt.challenge = r.challenge(rt, keys["challenge"])
	if rt.challenge != nil && (rt.has(roleScope) || rt.has(roleLifetime)) {
		r.fail(keys["challenge"], "a scope or a lifetime would be lost at the second step: take the code in a field of the login")
	}
	return rt
}

func (r *reader) answers(s *spec, rt *route, n *yaml.Node, keys map[string]*yaml.Node) {
	switch {
	case rt.action == actApplication && rt.when == nil:
		r.fail(n, "the application would get every request for this route, logins too: say with when which are its own")
	case rt.action == actApplication && keys["answer"] != nil:
		r.fail(keys["answer"], "the application gives the answer here")
	case rt.action != actApplication && keys["answer"] == nil && resolve(n).Kind == yaml.MappingNode:
		r.fail(n, "a route needs \"answer\"")
	}
	rt.answer, rt.failures = r.answer(keys["answer"], scopeOf(s, rt)), r.failures(keys["failures"])
	isSound := !slices.ContainsFunc(r.faults, func(f fault) bool { return f.line >= n.Line })
	if isSound && rt.action.givesToken() && rt.answer.uses&ofAccess == 0 {
		r.fail(keys["answer"], "the answer gives no token: put \"{{access}}\" in it")
	}
	if keys["rotated"] == nil {
		return
	}
	rt.rotated = r.answer(keys["rotated"], scopeOf(s, rt))
	if shown := rt.rotated.shown(); rt.action != actRefresh || !shown["access"] || !shown["refresh"] {
		r.fail(keys["rotated"], "rotated is for a refresh, and gives both \"{{access}}\" and \"{{refresh}}\"")
	}
}

// requirements reads which fields a route wants more or less strictly than its action does.
func (r *reader) requirements(rt *route, required, optional *yaml.Node) {
	for _, item := range r.items(required) {
		wanted := role(r.text(item))
		if !rt.has(wanted) {
			r.fail(item, "%q is none of the route's fields", wanted)
		}
		rt.required = append(rt.required, wanted)
	}
	for _, item := range r.items(optional) {
		spared := role(r.text(item))
		if spared != roleOldPassword && spared != roleRepeat || !rt.has(spared) {
			r.fail(item, "only the fields old_password and repeat_password can be made optional")
		}
		rt.optional = append(rt.optional, spared)
	}
}

func (r *reader) ending(s *spec, rt *route, n *yaml.Node) {
	if n == nil {
		return
	}
	if endingsOf[rt.action] == nil {
		r.fail(n, "ends is for logout, change_password, edit_profile and refresh")
		return
	}
	rt.ends = ending(r.choice(n, endingsOf[rt.action]...))
	switch {
	case (rt.ends == endsRefresh || rt.ends == endsAccess) && !rt.has(roleRefresh):
		r.fail(n, "this needs the field refresh")
	case rt.ends == endsAccess && s.access.isJWT() && s.access.acceptSigned:
		r.fail(n, "an ended JWT would pass by its signature: set \"accept_signed: false\" for the access token")
	}
}

func (r *reader) fields(s *spec, rt *route, route, n *yaml.Node) {
	if n == nil {
		n = &yaml.Node{Kind: yaml.MappingNode, Line: route.Line}
	}
	rt.fields = map[role][]place{}
	keys := r.keys(n, "the fields of "+string(rt.action), rolesOf[rt.action])
	for _, name := range slices.Sorted(maps.Keys(keys)) {
		for _, item := range r.someItems(keys[name], name) {
			rt.fields[role(name)] = append(rt.fields[role(name)], r.place(item, rt))
		}
	}
	byUsername, byEmail := keys["username"] != nil, keys["email"] != nil
	switch {
	case rt.action != actLogin && rt.action != actRegister:
	case s.loginBy == "username" && !byUsername, s.loginBy == "email" && !byEmail, !byUsername && !byEmail:
		r.fail(n, "login_by is %s, so the fields of %s need that", s.loginBy, rt.action)
	}
	if keys["client_secret"] != nil && keys["client_id"] == nil {
		r.fail(n, "client_secret needs the field client_id")
	}
	if keys["full_name"] != nil && (keys["first_name"] != nil || keys["last_name"] != nil) {
		r.fail(n, "a route has full_name, or first_name and last_name")
	}
	if rt.action == actRefresh && s.refresh == nil && (keys["client_id"] != nil || keys["scope"] != nil) {
		r.fail(n, "only a refresh by a refresh token has a client or a scope")
	}
	if keys["refresh"] != nil && s.refresh == nil {
		r.fail(keys["refresh"], "the dialect has no refresh token: describe one under tokens")
	}
	if rt.action == actRefresh && s.refresh != nil && keys["refresh"] == nil {
		r.fail(n, "the dialect has a refresh token, so the fields of refresh need \"refresh\"")
	}
}

// place reads one such as body.user.email.
func (r *reader) place(n *yaml.Node, rt *route) place {
	in, name, _ := strings.Cut(r.text(n), ".")
	switch {
	case n.Kind != yaml.ScalarNode:
	case in == inPath && !slices.Contains(strings.Split(rt.path, "/"), ":"+name):
		r.fail(n, "the path has no :%s", name)
	case in == inBasic && name != "username" && name != "password":
		r.fail(n, "basic has a username and a password")
	case !slices.Contains([]string{inBody, inQuery, inHeader, inCookie, inPath, inBasic}, in):
		r.fail(n, "%q is not a place such as body.NAME, query.NAME, header.NAME, cookie.NAME, path.NAME or basic.username", n.Value)
	default:
		return r.newPlace(n, in, name)
	}
	return place{}
}

func (r *reader) newPlace(n *yaml.Node, in, name string) place {
	p := place{in: in, name: name, encoding: plain}
	if in == inHeader {
		p.name, p.word, _ = strings.Cut(name, " ") // as in "header.Authorization Bearer"
		if p.name = http.CanonicalHeaderKey(p.name); p.name == "Cookie" {
			r.fail(n, "name the cookie itself as the place, so that it is guarded against other sites")
		}
	}
	if n.Kind == yaml.ScalarNode && (name == "" || (in == inHeader || in == inCookie) && !wordPattern.MatchString(p.name+p.word)) {
		r.fail(n, "%q cannot name a part of the %s", name, in)
	}
	return p
}

// scopeOf says what a route's answer can know.
func scopeOf(s *spec, rt *route) scope {
	in := scope{fmt.Sprint("the answer of ", rt.action), ofMoment | ofRequest}
	switch rt.action {
	case actConstant, actApplication, actRequestReset:
	case actConfirmReset:
		in.has |= ofUser | ofDates
	case actDeleteAccount:
		in.has |= ofUser
	default:
		in.has |= ofUser | ofDates | ofAccess
	}
	if s.refresh != nil && (rt.action.givesToken() || rt.action == actRegister) {
		in.has |= ofRefresh
	}
	return in
}
