package draft

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// carryRules bring into a shipped file what the visits prove different.
var carryRules = []step[*base]{
	{"habits", (*base).carryHabits},
	{"cookie names", (*base).carryCookieNames},
	{"lifetimes", (*base).carryLifetimes},
	{"the default scope", (*base).carryScope},
	{"rotation", (*base).carryRotation},
	{"claims", (*base).carryClaims},
	{"paths", (*base).carryPaths},
	{"fields", (*base).carryFields},
	{"what a route ends", (*base).carryEnds},
	{"answers", (*base).carryAnswers},
	{"failures", (*base).carryFailures},
	{"further routes", (*base).carryRoutes},
	{"routes that no visit shows", (*base).markUnseen},
}

// carryOver returns the changed file.
func (b *base) carryOver() *yaml.Node {
	set(b.file, "name", member(b.own, "name"))
	applyAll(carryRules, b)
	if has(member(b.partners[b.login.route], "fields"), "client_id") {
		b.cautions = append(b.cautions, "It lets any OAuth client in until you list yours in the setting clients.")
	}
	mendAliases(b.file, map[*yaml.Node]bool{})
	return b.file
}

func (b *base) note(change string) {
	if !slices.Contains(b.changes, change) {
		b.changes = append(b.changes, change)
	}
}

// take puts the visits' own value under a key of the file, unless that says the same.
func (b *base) take(into *yaml.Node, key string, own *yaml.Node, change string) {
	if own != nil && !sameYAML(own, member(into, key)) {
		set(into, key, own)
		b.note(change)
	}
}

func (b *base) carryHabits() {
	if ids := member(b.own, "ids"); !isGuess(ids) {
		b.take(b.file, "ids", ids, "the form of ids")
	}
	if own := member(b.own, "login_by"); own.Value == "either" && textAt(b.file, "login_by") == "username" {
		b.take(b.file, "login_by", own, "what a login names")
	}
	if label := textAt(b.file, "content_type"); b.login.body != nil && label != textAt(b.own, "content_type") {
		b.take(b.file, "content_type", scalar(b.jsonType()), "the content type")
	}
}

func (b *base) carryCookieNames() {
	rt := b.login.route
	names := map[string]string{}
	for _, token := range []string{"={{access}}", "={{refresh}}"} {
		theirs, own := cookieWith(b.partners[rt], token), cookieWith(b.written[rt], token)
		if theirs != "" && own != "" && theirs != own {
			names[theirs] = own
			b.note("the names of cookies")
		}
	}
	renameCookies(b.file, "", names)
}

func cookieWith(route *yaml.Node, token string) string {
	for _, line := range itemsOf(member(route, "answer", "cookies")) {
		if name, _, has := strings.Cut(line.Value, token); has {
			return name
		}
	}
	return ""
}

// renameCookies changes the three spellings that a file has: {cookie: NAME}, cookie.NAME and NAME=VALUE.
func renameCookies(n *yaml.Node, key string, names map[string]string) {
	name, rest, _ := strings.Cut(n.Value, "=")
	switch {
	case key == inCookie && names[n.Value] != "":
		n.Value = names[n.Value]
	case key == "cookies" && names[name] != "":
		n.Value = names[name] + "=" + rest
	case strings.HasPrefix(n.Value, "cookie.") && names[n.Value[len("cookie."):]] != "":
		n.Value = "cookie." + names[n.Value[len("cookie."):]]
	}
	for i, child := range n.Content {
		if n.Kind != yaml.MappingNode {
			renameCookies(child, key, names)
		} else if i%2 == 1 {
			renameCookies(child, n.Content[i-1].Value, names)
		}
	}
}

func (b *base) carryLifetimes() {
	for kind, own := range membersOf(member(b.own, "tokens")) {
		lifetime, theirs := member(own, "lifetime"), member(b.file, "tokens", kind)
		switch {
		case strings.HasSuffix(lifetime.LineComment, notShown):
			set(theirs, "lifetime", guess(scalar(textAt(theirs, "lifetime")), "the library's default; "+notShown))
		case durationOf(lifetime.Value) != durationOf(textAt(theirs, "lifetime")):
			b.take(theirs, "lifetime", lifetime, "the "+kind+" token's lifetime")
		}
	}
}

func (b *base) carryScope() {
	b.take(member(b.file, "tokens", access), "scope", member(b.own, "tokens", access, "scope"), "the default scope")
}

func (b *base) carryRotation() {
	own, theirs := member(b.own, "tokens", refresh, "use"), member(b.file, "tokens", refresh)
	switch {
	case own == nil:
	case !isGuess(own), own.Value == "rotating" && textAt(theirs, "use") != "rotating" && textAt(theirs, "use") != "renewing":
		b.take(theirs, "use", own, "what a refresh does to its token")
	default:
		set(theirs, "use", guess(scalar(textAt(theirs, "use")), "the library's default; no visit tries a refresh token twice"))
	}
}

func (b *base) carryClaims() {
	for kind, own := range membersOf(member(b.own, "tokens")) {
		theirs := member(b.file, "tokens", kind, "jwt")
		if theirs == nil {
			continue
		}
		header := member(own, "jwt", "header")
		isDefault := len(header.Content) == 4 && textAt(header, "alg") == "HS256" && textAt(header, "typ") == "JWT"
		if has(theirs, "header") || !isDefault {
			b.patch(theirs, "header", header, "the "+kind+" token's header")
		}
		b.patch(theirs, "claims", member(own, "jwt", "claims"), "the "+kind+" token's claims")
	}
}

// carryPaths also moves the routes that were not seen, if they share a path or a prefix with one that has moved.
func (b *base) carryPaths() {
	paths, prefixes := map[string]string{}, map[string]string{}
	for _, rt := range b.routes {
		if b.partners[rt] == nil {
			continue
		}
		_, theirs := routeOf(b.partners[rt])
		paths[theirs] = rt.path
		if from, to, shared := splitPrefixes(theirs, rt.path); shared > 0 && from != to {
			prefixes[from+"/"] = to + "/"
		}
		b.take(b.partners[rt], "route", member(b.written[rt], "route"), "paths")
	}
	for _, theirs := range b.unseenRoutes() {
		method, path := routeOf(theirs)
		set(theirs, "route", scalar(method+" "+moved(path, paths, prefixes)))
	}
}

func moved(path string, paths, prefixes map[string]string) string {
	if paths[path] != "" {
		return paths[path]
	}
	for _, from := range slices.Backward(slices.Sorted(maps.Keys(prefixes))) {
		if path+"/" == from {
			return "/" + strings.Trim(prefixes[from], "/")
		}
		if rest, is := strings.CutPrefix(path, from); is {
			return prefixes[from] + rest
		}
	}
	return path
}

func (b *base) unseenRoutes() []*yaml.Node {
	seen := slices.Collect(maps.Values(b.partners))
	return slices.DeleteFunc(slices.Clone(b.fileRoutes), func(theirs *yaml.Node) bool { return slices.Contains(seen, theirs) })
}

// eachPair visits the seen routes that the file has too.
func (b *base) eachPair(do func(rt *route, own, theirs *yaml.Node)) {
	for _, rt := range b.routes {
		if b.partners[rt] != nil {
			do(rt, b.written[rt], b.partners[rt])
		}
	}
}

func (b *base) carryFields() {
	b.eachPair(func(_ *route, own, theirs *yaml.Node) {
		for role, places := range membersOf(member(own, "fields")) {
			if !slices.ContainsFunc(itemsOf(places), func(place *yaml.Node) bool { return !readsPlace(theirs, place.Value) }) {
				continue
			}
			fields := copyOf(member(theirs, "fields"))
			set(fields, role, places)
			b.take(theirs, "fields", fields, "the fields of "+textAt(own, "route"))
		}
		b.take(theirs, "challenge", member(own, "challenge"), "a second step")
	})
}

func (b *base) carryEnds() {
	b.eachPair(func(rt *route, own, theirs *yaml.Node) {
		ends, change := member(own, "ends"), "what "+textAt(own, "route")+" ends"
		switch {
		case rt.ends != "":
			b.take(theirs, "ends", ends, change)
		case ends == nil && rt.sample.action == actLogout && textAt(theirs, "ends") == "all":
			b.take(theirs, "ends", scalar("session"), change)
		case has(theirs, "ends"):
			set(theirs, "ends", guess(scalar(textAt(theirs, "ends")), "the library's default; "+notShown))
		}
	})
}

func (b *base) carryAnswers() {
	b.eachPair(func(_ *route, own, theirs *yaml.Node) {
		key := "answer"
		if has(theirs, "rotated") && textAt(b.file, "tokens", refresh, "use") != "reusable" {
			key = "rotated"
		}
		if has(own, "answer") {
			b.patch(theirs, key, member(own, "answer"), "the answer of "+textAt(own, "route"))
		}
	})
}

func (b *base) carryFailures() {
	for _, v := range b.visits {
		isShared := b.shared[v.failure] == v
		if !isShared && (b.partners[v.route] == nil || v.route.failures[v.failure] != v) {
			continue
		}
		own, theirs := b.failure(v), b.wording(v)
		if theirs.answer != nil && patched(theirs.answer, own) == theirs.answer {
			b.settled[theirs.answer] = true
			continue
		}
		owner := b.file
		if theirs.isOwned || !isShared {
			owner = b.partners[v.route]
		}
		failures := copyOf(member(owner, "failures"))
		set(failures, v.failure, own)
		b.take(owner, "failures", failures, "the failure "+v.failure)
	}
}

// carryRoutes adds those that the file lacks. Each goes first, so that none of the file's takes its requests.
func (b *base) carryRoutes() {
	routes := member(b.file, "routes")
	for _, rt := range b.routes {
		if b.partners[rt] == nil {
			at := slices.IndexFunc(routes.Content, func(theirs *yaml.Node) bool { return textAt(theirs, "route") == textAt(b.written[rt], "route") })
			if at < 0 {
				at = len(routes.Content)
			}
			routes.Content = slices.Insert(routes.Content, at, b.written[rt])
			b.note("the further route " + textAt(b.written[rt], "route"))
		}
	}
}

// markUnseen drops a route that the old server has answered with 404, or whose place a seen one has taken.
func (b *base) markUnseen() {
	routes := member(b.file, "routes")
	for _, theirs := range b.unseenRoutes() {
		method, path := routeOf(theirs)
		isAt := func(v *visit) bool { return v.Method == method && pathFits(path, v.URL.Path) && fitsWhen(theirs, v) }
		isAbsent := b.any(func(v *visit) bool {
			return isAt(v) && v.route == nil && v.Answer.Status == http.StatusNotFound && v.body == nil
		})
		isTaken := slices.ContainsFunc(b.routes, func(rt *route) bool { return rt.path == path && isAt(rt.sample) })
		switch action := textAt(theirs, "action"); {
		case isAbsent || isTaken:
			routes.Content = slices.DeleteFunc(routes.Content, func(other *yaml.Node) bool { return other == theirs })
			b.note("no " + action + " at " + method + " " + path)
		case b.any(isAt):
		case action == actRegister && textAt(b.file, "registration") != "off":
			b.cautions = append(b.cautions, "It lets anyone sign up at "+method+" "+path+", which no visit shows. If your server does not, set registration to false.")
			set(theirs, "action", guess(scalar(action), "no visit shows this route, and it lets anyone sign up; remove it if your server has none"))
		default:
			set(theirs, "action", guess(scalar(action), "no visit shows this route; remove it if your server has none"))
		}
	}
}
