package draft

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
	"github.com/authglot/authglot/core/textfile"
)

// writer makes the file of the findings.
type writer struct {
	*findings
	hasRefresh bool
	lifetimes  map[string]time.Duration // by kind
}

const guessMark = "# guess: "

func (*writer) guess(n *yaml.Node, why string) *yaml.Node {
	n.LineComment = guessMark + textfile.Printable(why)
	return n
}

func (s *findings) write(name string) (text []byte, guesses int, err error) {
	w := &writer{findings: s, lifetimes: map[string]time.Duration{}}
	// A file has a refresh token or a refresh by a live one, not both.
	w.hasRefresh = s.first[refresh] != nil && !slices.ContainsFunc(s.routes, func(rt *route) bool { return rt.sample.action == actRefresh && rt.fields["refresh"] == nil })
	root := mapping()
	add(root, "version", &yaml.Node{Kind: yaml.ScalarNode, Value: "1"})
	add(root, "name", scalar(name))
	w.addHabits(root)
	add(root, "credentials", w.credentialList())
	tokens := mapping()
	if add(tokens, access, w.token(access)); w.hasRefresh {
		add(tokens, refresh, w.token(refresh))
	}
	add(root, "tokens", tokens)
	routes, shared := &yaml.Node{Kind: yaml.SequenceNode}, s.sharedFailures()
	for _, rt := range s.routes {
		routes.Content = append(routes.Content, w.route(rt, shared))
	}
	add(root, "routes", routes)
	addUnlessEmpty(root, "failures", w.dialectFailures(shared))
	text, err = encode(root)
	return append([]byte(w.preface(text)), text...), bytes.Count(text, []byte(guessMark)), err
}

func (w *writer) addHabits(root *yaml.Node) {
	var byUsername, byEmail, byEither bool
	for _, v := range w.visits {
		if v.action == actLogin {
			f := v.loginNames()[0]
			isEmail := isEmailField(f)
			byEmail, byUsername = byEmail || isEmail, byUsername || !isEmail
			byEither = byEither || !isEmail && (eitherKey.MatchString(f.label()) || recorder.EmailShape.MatchString(f.text))
		}
	}
	switch {
	case byEither || byUsername && byEmail:
		add(root, "login_by", w.guess(scalar("either"), "the login takes a username or an address"))
	case byEmail:
		add(root, "login_by", scalar("email"))
	default:
		add(root, "login_by", scalar("username"))
	}
	form, sure := w.login.person.idForm()
	if add(root, "ids", scalar(form)); !sure {
		w.guess(root.Content[len(root.Content)-1], "no id of a known form was seen; an imported user keeps theirs")
	}
	if label := w.jsonType(); label != "application/json" {
		add(root, "content_type", scalar(label))
	}
	if w.login.Answer.Header.Get("X-Powered-By") == "Express" {
		add(root, "slashes", w.guess(scalar("any"), "as in Express"))
		add(root, "any_case", w.guess(&yaml.Node{Kind: yaml.ScalarNode, Value: "true"}, "as in Express"))
	} else if path := w.login.URL.Path; path != "/" && strings.HasSuffix(path, "/") {
		add(root, "slashes", w.guess(scalar("redirect"), "as in Django"))
	}
}

func (w *writer) credentialList() *yaml.Node {
	list, seen := &yaml.Node{Kind: yaml.SequenceNode}, w.credentials()
	if seen == nil {
		seen = []showing{{field: w.guessCredential()}}
		w.guess(list, "no request had the token in a header, a cookie or the query")
	}
	for _, shown := range seen {
		item := mapping()
		for _, pair := range [][2]string{{shown.field.in, shown.field.name}, {"word", shown.field.word}, {"encoding", shown.encoding}} {
			if pair[1] != "" {
				add(item, pair[0], scalar(pair[1]))
			}
		}
		list.Content = append(list.Content, item)
	}
	return list
}

func (w *writer) token(kind string) *yaml.Node {
	t, out := w.first[kind], mapping()
	lifetime, shown := t.lifetime()
	switch {
	case shown:
	case kind == refresh:
		lifetime = 30 * 24 * time.Hour
	case w.hasRefresh:
		lifetime = time.Hour
	}
	spelled := scalar("never")
	if w.lifetimes[kind] = lifetime; lifetime > 0 {
		spelled = scalar(spell(lifetime))
	}
	if add(out, "lifetime", spelled); !shown {
		w.guess(spelled, "the recording does not show it")
	}
	if kind == refresh {
		add(out, "use", w.refreshUse())
	}
	if claims := jwtPart(t.text, 1); claims != nil {
		add(out, "jwt", w.jwt(t, claims))
	} else {
		add(out, "opaque", w.opaque(t.text))
	}
	return out
}

func (w *writer) refreshUse() *yaml.Node {
	use := w.guess(scalar("reusable"), "no refresh was seen")
	for _, v := range w.visits {
		switch shown := v.showing(refresh); {
		case v.action != actRefresh || shown == nil:
		case shown.wasEnded: // and it has worked all the same
			return scalar("reusable")
		case use.Value == "rotating":
		default:
			if _, next := w.pairIn(v); next != nil && bare(next) != shown.text {
				use = w.guess(scalar("rotating"), "a refresh gave a new one, so the old one is taken to end")
			} else {
				use = scalar("reusable")
			}
		}
	}
	return use
}

func (w *writer) opaque(text string) *yaml.Node {
	if format.UUIDPattern.MatchString(text) {
		return scalar("uuid")
	}
	shape, out := format.ShapeOf(text), mapping()
	// The fewest characters that a file allows.
	least := map[string]int{"hex": 28, "upper_hex": 28, "lower_alphanumeric": 22, "alphanumeric": 19, "base64url": 19}[shape.Alphabet]
	add(out, "alphabet", scalar(shape.Alphabet))
	add(out, "length", &yaml.Node{Kind: yaml.ScalarNode, Value: strconv.Itoa(min(max(shape.Length, least), 1024))})
	if shape.Prefix != "" && w.hidden(shape.Prefix) == shape.Prefix {
		add(out, "prefix", scalar(shape.Prefix))
	}
	if shape.Length < least {
		w.guess(out, "the old tokens are too short to be safe, so these are longer")
	}
	return out
}

func (w *writer) jwt(t *token, claims *node) *yaml.Node {
	out, header := mapping(), jwtPart(t.text, 0)
	header.children = slices.DeleteFunc(header.children, func(n *node) bool { return !slices.Contains([]string{"alg", "typ", "kid", "cty"}, n.key) })
	spelled := literal(header)
	if alg := header.child("alg"); alg == nil || !slices.Contains([]string{"HS256", "HS384", "HS512"}, alg.text()) {
		spelled = w.guess(literal(parseJSON(inClaims, []byte(`{"alg":"HS256","typ":"JWT"}`))), "the old tokens have another alg than HMAC, so whatever verifies them must change")
	}
	add(out, "header", spelled)
	for _, other := range w.tokens { // a file has one set of claims, so a refresh must not give what only a login did
		for _, n := range claims.children {
			if later := jwtPart(other.text, 1).child(n.key); other.kind == t.kind && n.leaf == true && later != nil && later.leaf == false {
				n.leaf = false
			}
		}
	}
	template := (&templater{writer: w, v: t.from, person: t.session.person, inClaims: true}).template(claims, shared)
	if !namesUser(template) {
		add(template, map[bool]string{true: "subject", false: "sub"}[has(template, "sub")], w.guess(value("user.subject"), "no claim named the user, and one must"))
	}
	add(out, "claims", template)
	return out
}

func namesUser(claims *yaml.Node) bool {
	name, _, _ := strings.Cut(strings.TrimSuffix(claims.Value, "}}"), " ")
	return slices.Contains([]string{"{{user.id", "{{user.subject", "{{user.username", "{{user.email"}, name) && strings.Count(claims.Value, "{{") == 1 && strings.HasSuffix(claims.Value, "}}") ||
		claims.Kind == yaml.MappingNode && slices.ContainsFunc(claims.Content, namesUser)
}

var roleOrder = []string{"username", "email", "old_password", "password", "repeat_password", "first_name", "last_name", "token", "refresh", "user_id"}

func (w *writer) route(rt *route, shared map[string]*visit) *yaml.Node {
	v, out, action := rt.sample, mapping(), scalar(rt.sample.action)
	add(out, "route", scalar(v.Method+" "+rt.path))
	switch add(out, "action", action); {
	case v.action == actConstant:
		w.guess(action, "it needs no token, so it does nothing; remove it if it is your application's")
	case v.action == actVerify && !verifyPath.MatchString(rt.path), v.action == actCurrentUser && !ownPath.MatchString(rt.path) && !v.namesItsUser():
		w.guess(action, "remove this route if it is your application's")
	}
	if rt.when.in != "" {
		when := mapping()
		add(when, rt.when.place(), scalar(rt.when.text))
		add(out, "when", when)
	}
	fields := mapping()
	for _, role := range roleOrder {
		places := &yaml.Node{Kind: yaml.SequenceNode}
		for _, f := range rt.fields[role] {
			places.Content = append(places.Content, scalar(f.place()))
		}
		if len(places.Content) == 1 {
			places = places.Content[0]
		}
		if rt.fields[role] != nil && (role != "refresh" || w.hasRefresh) {
			add(fields, role, places)
		}
	}
	if addUnlessEmpty(out, "fields", fields); v.Content.Form != nil && len(fields.Content) > 0 {
		add(out, "sends", scalar("form"))
	}
	t := &templater{writer: w, v: v, person: v.person}
	if v.action == actConstant {
		t.person = nil
	}
	add(out, "answer", t.answer())
	addUnlessEmpty(out, "failures", w.routeFailures(rt, shared))
	return out
}

func (w *writer) failure(v *visit) *yaml.Node { return (&templater{writer: w, v: v}).answer() }

func (w *writer) routeFailures(rt *route, shared map[string]*visit) *yaml.Node {
	out := mapping()
	for _, kind := range slices.Sorted(maps.Keys(rt.failures)) {
		if other := shared[kind]; other == nil || other != rt.failures[kind] && !sameYAML(w.failure(other), w.failure(rt.failures[kind])) {
			add(out, kind, w.failure(rt.failures[kind]))
		}
	}
	like := cmp.Or(rt.failures["revoked_token"], rt.failures["expired_token"])
	if like == nil && rt.when.label() == "grant_type" && rt.sample.action == actRefresh { // OAuth has one error for both
		like = shared["wrong_password"]
	}
	if like != nil && rt.failures["bad_token"] == nil && (has(out, like.failure) || like.failure == "wrong_password") {
		// A route's bad_token stands for the kinds beneath it too, so one that was seen for the whole dialect must be repeated.
		if add(out, "bad_token", w.guess(w.failure(like), "as for "+like.failure)); shared["no_token"] != nil && !has(out, "no_token") {
			add(out, "no_token", w.failure(shared["no_token"]))
		}
	}
	return out
}

func sameYAML(a, b *yaml.Node) bool {
	return a.Value == b.Value && slices.EqualFunc(a.Content, b.Content, sameYAML)
}

func (w *writer) dialectFailures(shared map[string]*visit) *yaml.Node {
	out := mapping()
	for _, kind := range slices.Sorted(maps.Keys(shared)) {
		add(out, kind, w.failure(shared[kind]))
	}
	if like := cmp.Or(shared["revoked_token"], shared["expired_token"], shared["no_token"]); shared["bad_token"] == nil && like != nil {
		add(out, "bad_token", w.guess(w.failure(like), "as for "+like.failure))
	}
	if like := w.anyRefusal(); like != nil {
		add(out, "default", w.guess((&templater{writer: w, v: like, general: true}).answer(), "every other failure has the shape of "+like.failure))
	}
	return out
}

// preface says what the reader has to do, and what the recording left open.
func (w *writer) preface(rest []byte) string {
	lines := []string{"A draft from a recording. Read each guess, and then run: authglot dialect check FILE"}
	if bytes.Contains(rest, []byte("{{user.claims.")) {
		lines = append(lines, "", "A value that differs by user comes from their claims: see 'user set --claims', and the column claims of an import.", `A user who has none gets what stands after "or".`)
	}
	if origins := w.origins(); origins != nil {
		lines = append(lines, "", "Browsers came from another site, so serve with --cors-origins "+strings.Join(origins, ",")+".")
	}
	if w.login.route.when.in == inQuery {
		lines = append(lines, "", "authglot takes every request for the paths below. If the application has other actions on one of them, route those past it.")
	}
	if w.login.find(func(f field) bool {
		return f.isInput() && f.text != "" && !slices.Contains(w.login.passwords(), f) && format.PasswordField.MatchString(f.label())
	}).in != "" {
		lines = append(lines, "", "The login has a further secret, such as a client's or a one-time code. A dialect file does not check it.")
	}
	var unseen, leftOut, further []string
	for _, f := range w.login.fields {
		if f.in == inBody && !slices.Contains(slices.Concat(w.login.passwords(), w.login.loginNames(), []field{w.login.route.when}), f) {
			further = append(further, w.hidden(f.name))
		}
	}
	if further != nil {
		lines = append(lines, "", "The login also had "+strings.Join(further, ", ")+". If the old server insists on that, set legacy_fields before the lead stage.")
	}
	for _, wanted := range [][2]string{
		{actCurrentUser, "the current user"}, {actRefresh, "a refresh"}, {actLogout, "a logout"}, {actRegister, "a registration"}, {actChangePassword, "a change of password"},
		{"wrong_password", "a wrong password"}, {"missing_field", "a login that lacks a field"}, {"no_token", "a request without a token"},
		{"bad_token", "a token that was made up"}, {"revoked_token", "a token after its logout"}, {"expired_token", "an expired token"},
	} {
		if !slices.ContainsFunc(w.visits, func(v *visit) bool { return v.route != nil && v.action == wanted[0] || v.failure == wanted[0] }) {
			unseen = append(unseen, "  - "+wanted[1])
		}
	}
	for _, v := range w.visits {
		// Further segments may name what the person has.
		segments := v.segments()
		line := "  - " + v.Method + " " + w.hidden("/"+strings.Join(segments[:min(len(segments), 2)], "/")) + map[bool]string{true: "/…"}[len(segments) > 2 && segments[2] != ""]
		if v.route == nil && v.isWorthNaming() && v.Answer.Status != http.StatusNotFound && !slices.Contains(leftOut, line) && len(leftOut) < 12 {
			leftOut = append(leftOut, line)
		}
	}
	if unseen != nil {
		lines = slices.Concat(lines, []string{"", "The recording never showed:"}, unseen)
	}
	if leftOut != nil {
		lines = slices.Concat(lines, []string{"", "These requests are left to the application:"}, leftOut)
	}
	var text strings.Builder
	for _, line := range lines {
		fmt.Fprintln(&text, strings.TrimSpace("# "+textfile.Printable(line)))
	}
	return text.String() + "\n"
}
