package server

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/dialects"
)

// Table decides which dialect owns a path. In order: a path that a dialect
// names, one that lacks only its final slash, one with a parameter, and other spellings of these.
// A dialect bound to the request's host goes before one that is not.
type Table struct {
	mounts     []*mount
	entries    []*entry
	exact      map[location]*entry // nil for a path of a dialect that is off
	loose      map[string][]*entry // by looseForm; empty for a path of a dialect that is off
	wild       []*entry
	bindsHosts bool
}

type location struct{ host, path string }

var parameter = regexp.MustCompile(`[:*][^/]*`)

// NewTable mounts the enabled dialects. The paths of the others stay out of
// reach of parameters: their clients must get a 404, not another API's answer.
func NewTable(enabled, off []dialects.Dialect) (*Table, error) {
	t := &Table{exact: map[location]*entry{}, loose: map[string][]*entry{}}
	var errs []error
	claimed := map[location]*entry{}
	for _, dialect := range enabled {
		m := &mount{name: dialect.Name(), dialect: dialect}
		entries, err := m.entries()
		errs, t.mounts = append(errs, err), append(t.mounts, m)
		for _, e := range entries {
			shape := location{e.host, parameter.ReplaceAllString(e.path, ":")}
			if first := claimed[shape]; first == nil {
				claimed[shape] = e
				t.add(e)
			} else if first.mount != m {
				errs = append(errs, fmt.Errorf("%s and %s both claim %s%s: move one with its prefixes or hosts setting, or leave it out of dialects",
					first.mount.name, m.name, e.host, e.path))
			}
		}
	}
	for _, e := range t.entries {
		if _, appends := e.mount.dialect.(dialects.SlashAppender); appends && !e.wild && strings.HasSuffix(e.path, "/") {
			redirect := *e
			redirect.path, redirect.redirect = strings.TrimSuffix(e.path, "/"), true
			if t.exact[location{"", redirect.path}] == nil {
				t.reserve(location{e.host, redirect.path}, &redirect)
			}
		}
	}
	for _, dialect := range off {
		entries, _ := (&mount{dialect: dialect}).entries() // its settings cannot stop the start
		for _, e := range entries {
			t.reserve(location{"", e.path}, nil)
			if key := looseForm(e.path); t.loose[key] == nil {
				t.loose[key] = nil
			}
		}
	}
	slices.SortStableFunc(t.wild, hostBoundFirst)
	return t, errors.Join(append(errs, checkSecrets(t.mounts))...)
}

func hostBoundFirst(a, b *entry) int { return len(b.host) - len(a.host) }

func (t *Table) add(e *entry) {
	t.entries, t.bindsHosts = append(t.entries, e), t.bindsHosts || e.host != ""
	if e.wild {
		t.wild = append(t.wild, e)
	} else {
		t.exact[location{e.host, e.path}] = e
		key := looseForm(e.path)
		t.loose[key] = append(t.loose[key], e)
		slices.SortStableFunc(t.loose[key], hostBoundFirst)
	}
}

func (t *Table) reserve(at location, e *entry) {
	if _, taken := t.exact[at]; !taken {
		t.exact[at] = e
	}
}

// find routes a request. An application has paths of its own beside one with a parameter, as /auth/callback
// is beside /auth/:token. So if there is an application, such a path is a dialect's only for the methods that it serves.
func (t *Table) find(host string, r *http.Request, hasApplication bool) routing {
	path := r.URL.Path
	e, named := t.exact[location{host, path}]
	if !named {
		e, named = t.exact[location{"", path}]
	}
	if e != nil {
		return routing{entry: e}.unlessShared(r, hasApplication)
	}
	var wild routing
	if !named {
		wild = t.findWild(host, path)
	}
	served := wild.entry != nil && wild.serves(wild.methodMeant(r))
	if served && wild.plain == "" {
		return wild
	}
	found, taken := t.respelled(host, path, wantedMethod(r))
	if !taken && r.URL.RawPath != "" { // Rails routes before it decodes, so its suffix can hold an encoded slash
		found, taken = t.respelled(host, r.URL.RawPath, wantedMethod(r))
	}
	if !taken && (served || !hasApplication && wild.plain == "") {
		return wild
	}
	if found.entry == nil {
		return t.belowStaged(host, path)
	}
	return found.unlessShared(r, hasApplication)
}

// unlessShared gives the application a method that a dialect leaves to it.
func (found routing) unlessShared(r *http.Request, hasApplication bool) routing {
	if !found.shared || !hasApplication || found.serves(wantedMethod(r)) || r.Method == http.MethodHead && found.serves(http.MethodGet) {
		return found
	}
	return routing{}
}

// belowStaged claims all that is below a path with a parameter, if the application is known to be that dialect's
// old server. Such a server may take any of it for the route itself: BEdita logs in at /auth/x, and at /index.php/auth.
func (t *Table) belowStaged(host, path string) routing {
	for _, e := range t.wild {
		stem := strings.TrimSuffix(e.path[:strings.IndexAny(e.path, ":*")], "/")
		if _, shares := e.mount.dialect.(dialects.PathSharer); shares || !e.mount.staged || e.host != "" && e.host != host {
			continue
		}
		loose := looseForm(path) + "/"
		if _, script, found := strings.Cut(loose, ".php/"); found {
			loose = "/" + script
		}
		if strings.HasPrefix(loose, strings.ToLower(stem)+"/") {
			return routing{entry: e, unserved: true}
		}
	}
	return routing{}
}

func (t *Table) findWild(host, path string) routing {
	for _, form := range [...]string{path, tidySlashes(path)} {
		for _, e := range t.wild {
			spelled := form
			if e.mount.spellings&dialects.AnyCase != 0 {
				spelled = inCaseOf(e.path, spelled)
			}
			switch {
			case e.host != "" && e.host != host || !matches(e.path, spelled):
			case spelled == path:
				return routing{entry: e}
			default:
				return routing{entry: e, plain: spelled, unserved: e.mount.spellings&dialects.ExtraSlashes == 0}
			}
		}
	}
	return routing{}
}

// matches follows Gin: ":name" takes the rest of a segment, "*name" the rest of the path.
func matches(pattern, path string) bool {
	for {
		at := strings.IndexAny(pattern, ":*")
		if at < 0 {
			return pattern == path
		}
		if !strings.HasPrefix(path, pattern[:at]) {
			return false
		}
		if pattern[at] == '*' {
			return true
		}
		pattern, path = pattern[at:], path[at:]
		if segmentEnd(path) == 0 {
			return false
		}
		pattern, path = pattern[segmentEnd(pattern):], path[segmentEnd(path):]
	}
}

func segmentEnd(path string) int { return strings.IndexByte(path+"/", '/') }

// nearest returns the dialect that should word the 404 for a path: the one
// that shares most leading segments with it, and among those one that ends its
// paths the same way. It is nil if none shares any.
func (t *Table) nearest(host, path string) *mount {
	var best *mount
	bestScore := 0
	segments := strings.Split(path, "/")
	for _, e := range t.entries {
		own, shared := strings.Split(e.path, "/"), 0
		for shared < min(len(own), len(segments)) && own[shared] == segments[shared] {
			shared++
		}
		score := 2 * (shared - 1)
		if score > 0 && strings.HasSuffix(e.path, "/") == strings.HasSuffix(path, "/") {
			score++
		}
		if score > bestScore && (e.host == "" || e.host == host) {
			best, bestScore = e.mount, score
		}
	}
	return best
}

// named returns the mounts with the given names, or all if there are no names.
func (t *Table) named(names []string) ([]*mount, error) {
	var valid []string
	var chosen []*mount
	for _, m := range t.mounts {
		valid = append(valid, m.name)
		if len(names) == 0 || slices.Contains(names, m.name) {
			chosen = append(chosen, m)
		}
	}
	for _, name := range names {
		if !slices.Contains(valid, name) {
			return nil, fmt.Errorf("dialect %q is unknown or off; valid: %s", name, strings.Join(valid, ", "))
		}
	}
	return chosen, nil
}

// Route is one row of the table.
type Route struct {
	Dialect string `json:"dialect"`
	Method  string `json:"method"`
	Host    string `json:"host"`
	Path    string `json:"path"`
}

// Routes lists every route, the server's own last.
func (t *Table) Routes() []Route {
	var routes []Route
	for _, e := range t.entries {
		for _, method := range e.methods {
			routes = append(routes, Route{e.mount.name, method, e.host, e.path})
		}
	}
	for _, name := range ownRoutes {
		routes = append(routes, Route{Method: "GET", Path: ownPrefix + name})
	}
	return routes
}
