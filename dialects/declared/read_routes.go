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
	actLogin:          "username email password! code",
	actSecondStep:     "challenge! code!",
	actRefresh:        "refresh token",
	actVerify:         "token refresh user_id username",
	actCurrentUser:    "token user_id username",
	actLogout:         "token refresh user_id username",
	actRegister:       "username email password! repeat_password first_name last_name",
	actChangePassword: "token user_id username old_password! password! repeat_password",
	actConstant:       "",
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
			case earlier.method == rt.method && !slices.ContainsFunc(earlier.when, func(c condition) bool { return !slices.Contains(rt.when, c) }):
				r.fail(item, "an earlier route takes all requests for %s %s: tell them apart with when", rt.method, rt.path)
			}
		}
		s.routes = append(s.routes, rt)
	}
	if len(s.routes) > 0 && !slices.ContainsFunc(s.routes, func(rt *route) bool {
		return rt.action == actLogin || rolesOf[rt.action] == "" && rt.action != actConstant
	}) {
		r.fail(n, "no route has the action login")
	}
	r.joinSteps(s, items)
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
	keys, rt := r.keys(n, "a route", "route! action! when fields sends ends window answer! challenge failures"), &route{}
	rt.method, rt.path, _ = strings.Cut(r.matching(keys["route"], routePattern, "a route such as POST /api/login or GET /users/:id"), " ")
	if strings.HasPrefix(rt.path+"/", "/_authglot/") {
		r.fail(keys["route"], "/_authglot/ belongs to authglot")
	}
	if keys["action"] != nil {
		rt.action = action(r.choice(keys["action"], "login", "second_step", "refresh", "verify", "current_user", "logout", "register", "change_password", "constant"))
	}
	for _, p := range r.pairs(keys["when"], "when") {
		rt.when = append(rt.when, condition{r.place(p.key, rt), r.text(p.value)})
	}
	rt.sendsForm, rt.endsAll, rt.window = r.choice(keys["sends"], "json", "form") == "form", r.choice(keys["ends"], "session", "all") == "all", r.duration(keys["window"])
	if keys["ends"] != nil && rt.action != actLogout && rt.action != actChangePassword {
		r.fail(keys["ends"], "ends is for logout and change_password")
	}
	if _, known := rolesOf[rt.action]; known {
		r.fields(s, rt, n, keys["fields"])
	}
	if keys["window"] != nil && (rt.action != actRefresh || rt.fields[roleRefresh] != nil) {
		r.fail(keys["window"], "window is for a refresh by a live access token")
	}
	rt.answer, rt.failures = r.answer(keys["answer"], scopeOf(s, rt)), r.failures(keys["failures"])
	if rt.action.givesToken() && keys["answer"] != nil && rt.answer.uses&ofAccess == 0 && !slices.ContainsFunc(r.faults, func(f fault) bool { return f.line >= n.Line }) {
		r.fail(keys["answer"], "the answer gives no token: put \"{{access}}\" in it")
	}
	rt.challenge = r.challenge(rt, keys["challenge"])
	return rt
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
	if rt.action != actConstant {
		in.has |= ofUser | ofDates | ofAccess
	}
	if s.refresh != nil && (rt.action.givesToken() || rt.action == actRegister) {
		in.has |= ofRefresh
	}
	return in
}
