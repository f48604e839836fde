package draft

import (
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// base is a shipped file beside the draft that the visits give by themselves.
type base struct {
	*writer
	name       string
	own, file  *yaml.Node
	partners   map[*route]*yaml.Node // the file's route for each that was seen, if it has one
	settled    map[*yaml.Node]bool   // the parts of the file that a visit has been compared with
	changes    []string
	cautions   []string
	fileRoutes []*yaml.Node
}

// bestBase returns the shipped file that the visits fit best, or nil. It goes by what the files say, and never by their names.
func (w *writer) bestBase(own *yaml.Node, shipped map[string]string) (best *base) {
	for _, name := range slices.Sorted(maps.Keys(shipped)) {
		var document yaml.Node
		if yaml.Unmarshal([]byte(shipped[name]), &document) != nil || len(document.Content) == 0 {
			continue
		}
		b := &base{writer: w, name: name, own: own, file: document.Content[0], settled: map[*yaml.Node]bool{}}
		b.fileRoutes = itemsOf(member(b.file, "routes"))
		b.pairRoutes()
		if choose(misfits, b) == "" && (best == nil || b.likeness() > best.likeness()) {
			best = b
		}
	}
	return best
}

const misfit = "does not fit"

// misfits are the differences that show another library. Any other difference is one of its settings, and is carried over.
var misfits = []choice[*base]{
	{"another kind of token", misfit, func(b *base) bool { return !b.hasSameToken(access) || !b.hasSameToken(refresh) }},
	{"another credential", misfit, func(b *base) bool { return !b.hasSameCredentials() }},
	{"another login", misfit, func(b *base) bool { return !b.hasSameLogin() }},
	{"neither the login's path nor a failure in common", misfit, func(b *base) bool {
		return !b.hasSamePath(b.login.route) && b.sameFailures() == 0
	}},
}

func (b *base) likeness() int {
	score := b.sameFailures()
	for _, rt := range b.routes {
		score += rank(b.hasSamePath(rt))
	}
	return score
}

func (b *base) hasSamePath(rt *route) bool {
	return textAt(b.partners[rt], "route") == textAt(b.written[rt], "route")
}

func (b *base) hasSameToken(kind string) bool {
	own, theirs := member(b.own, "tokens", kind), member(b.file, "tokens", kind)
	if own == nil || theirs == nil {
		return own == theirs
	}
	if claims := member(theirs, "jwt", "claims"); claims != nil {
		return hasClaims(member(own, "jwt", "claims"), claims)
	}
	own, theirs = member(own, "opaque"), member(theirs, "opaque")
	if own == nil || own.Value != theirs.Value || has(own, "tag") != has(theirs, "tag") {
		return false
	}
	isWithin := slices.Index(alphabets, textAt(own, "alphabet")) <= slices.Index(alphabets, textAt(theirs, "alphabet"))
	return isWithin && !slices.ContainsFunc([]string{"length", "prefix", "numbered"}, func(key string) bool { return textAt(own, key) != textAt(theirs, key) })
}

// hasClaims lets the visit's token have more claims than the file's, but none fewer.
func hasClaims(own, theirs *yaml.Node) bool {
	for name := range membersOf(theirs) {
		if member(own, name) == nil {
			return false
		}
	}
	return true
}

func (b *base) hasSameCredentials() bool {
	return !slices.ContainsFunc(b.credentials(), func(shown showing) bool {
		own := shown.entry()
		return !slices.ContainsFunc(itemsOf(member(b.file, "credentials")), func(theirs *yaml.Node) bool {
			return has(own, inCookie) && has(theirs, inCookie) || sameEntry(own, theirs)
		})
	})
}

func sameEntry(a, b *yaml.Node) bool {
	for key, setting := range membersOf(a) {
		if !strings.EqualFold(setting.Value, textAt(b, key)) {
			return false
		}
	}
	return len(a.Content) == len(b.Content)
}

func (b *base) hasSameLogin() bool {
	rt := b.login.route
	theirs := b.partners[rt]
	if theirs == nil || !givesTokensAlike(b.written[rt], theirs) {
		return false
	}
	needed := slices.Concat(rt.fields["username"], rt.fields["email"], rt.fields["password"])
	return !slices.ContainsFunc(needed, func(f field) bool { return !readsPlace(theirs, f.place()) })
}

func readsPlace(route *yaml.Node, place string) bool {
	for _, places := range membersOf(member(route, "fields")) {
		if slices.ContainsFunc(itemsOf(places), func(n *yaml.Node) bool { return strings.EqualFold(n.Value, place) }) {
			return true
		}
	}
	return false
}

// givesTokensAlike says whether the file's route gives the access token in each part and under each name that the seen one does.
func givesTokensAlike(own, theirs *yaml.Node) bool {
	offered := tokenPlaces("", member(theirs, "answer"))
	return !slices.ContainsFunc(tokenPlaces("", member(own, "answer")), func(place string) bool { return !slices.Contains(offered, place) })
}

func tokenPlaces(path string, n *yaml.Node) (all []string) {
	for key, child := range membersOf(n) {
		all = append(all, tokenPlaces(path+"."+strings.ToLower(key), child)...)
	}
	for _, item := range itemsOf(n) {
		if strings.Contains(item.Value, "{{access}}") || strings.Contains(item.Value, "{{access.secret}}") {
			all = append(all, path)
		}
	}
	return all
}

// sameFailures counts those that the file words as they were seen. One without a body says too little.
func (b *base) sameFailures() (n int) {
	for _, v := range b.visits {
		if v.failure == "" {
			continue
		}
		own, theirs := b.failure(v), b.wording(v).answer
		words := member(own, "body")
		if words == nil {
			words = member(own, "headers")
		}
		n += rank(theirs != nil && words != nil && patched(theirs, own) == theirs && !hasTemplate(member(theirs, "body")))
	}
	return n
}

// pairRoutes finds the file's route for each seen one: the likest that has its action and would take its request.
func (b *base) pairRoutes() {
	b.partners = map[*route]*yaml.Node{}
	free := slices.Clone(b.fileRoutes)
	for _, wantsSamePath := range []bool{true, false} {
		for _, rt := range b.routes {
			fitting := slices.DeleteFunc(slices.Clone(free), func(theirs *yaml.Node) bool {
				isElsewhere := textAt(theirs, "route") != textAt(b.written[rt], "route")
				return textAt(theirs, "action") != rt.sample.action || !fitsWhen(theirs, rt.sample) || wantsSamePath && isElsewhere
			})
			if b.partners[rt] != nil || len(fitting) == 0 {
				continue
			}
			best := slices.MaxFunc(fitting, func(x, y *yaml.Node) int { return b.nearness(rt, x) - b.nearness(rt, y) })
			b.partners[rt] = best
			free = slices.DeleteFunc(free, func(theirs *yaml.Node) bool { return theirs == best })
		}
	}
}

func (b *base) nearness(rt *route, theirs *yaml.Node) int {
	method, path := routeOf(theirs)
	_, _, shared := splitPrefixes(path, rt.path)
	return 100*rank(givesTokensAlike(b.written[rt], theirs)) + 10*rank(method == rt.sample.Method) + shared
}

func routeOf(n *yaml.Node) (method, path string) {
	method, path, _ = strings.Cut(textAt(n, "route"), " ")
	return method, path
}

// splitPrefixes returns what stands before the segments with which two paths both end, and how many those are.
func splitPrefixes(a, b string) (beforeA, beforeB string, shared int) {
	first, second := strings.Split(strings.TrimSuffix(a, "/"), "/"), strings.Split(strings.TrimSuffix(b, "/"), "/")
	for len(first) > 1 && len(second) > 1 && first[len(first)-1] == second[len(second)-1] {
		first, second = first[:len(first)-1], second[:len(second)-1]
		shared++
	}
	return strings.Join(first, "/"), strings.Join(second, "/"), shared
}

func fitsWhen(route *yaml.Node, v *visit) bool {
	for place, values := range membersOf(member(route, "when")) {
		sent := v.find(func(f field) bool { return f.place() == place }).text
		if !slices.ContainsFunc(itemsOf(values), func(n *yaml.Node) bool { return n.Value == sent }) {
			return false
		}
	}
	return true
}

// serves says whether one of the file's routes takes a request, although the drafter knows no action for it.
func (b *base) serves(v *visit) bool {
	for _, theirs := range itemsOf(member(b.file, "routes")) {
		method, path := routeOf(theirs)
		if method == v.Method && pathFits(path, v.URL.Path) && fitsWhen(theirs, v) {
			return textAt(theirs, "action") != actApplication
		}
	}
	return false
}

// worded is where a file has the answer for a failure.
type worded struct {
	answer  *yaml.Node // nil if only its default would do
	kind    string     // under which it stands
	isOwned bool       // by the route, and not by the dialect
}

// broaderKinds gives the failure whose answer stands for one that a file does not word.
var broaderKinds = map[string]string{
	"locked": "wrong_password", "missing_code": "wrong_password", "wrong_code": "wrong_password", "bad_challenge": "wrong_password",
	"no_token": "bad_token", "expired_token": "bad_token", "revoked_token": "bad_token", "wrong_kind_of_token": "bad_token",
	"missing_field": "invalid_field", "blank_field": "invalid_field", "unknown_choice": "invalid_field", "name_taken": "invalid_field",
	"other_user": "forbidden",
}

func (b *base) wording(v *visit) worded {
	for _, owner := range []*yaml.Node{b.partners[v.route], b.file} {
		for _, kind := range []string{v.failure, broaderKinds[v.failure]} {
			if answer := member(owner, "failures", kind); answer != nil {
				return worded{answer: answer, kind: kind, isOwned: owner != b.file}
			}
		}
	}
	return worded{}
}
