package draft

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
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
		return f.isInput() && f.text != "" && !w.login.isFactorField(f) && !slices.Contains(w.login.passwords(), f) && format.PasswordField.MatchString(f.label())
	}).in != "" {
		lines = append(lines, "", "The login has a further secret, such as a client's. A dialect file does not check it.")
	}
	var unseen, leftOut, further []string
	for _, f := range w.login.fields {
		if f.in == inBody && !w.login.isFactorField(f) && !slices.Contains(slices.Concat(w.login.passwords(), w.login.loginNames(), []field{w.login.route.when}), f) {
			further = append(further, w.hidden(f.name))
		}
	}
	if further != nil {
		lines = append(lines, "", "The login also had "+strings.Join(further, ", ")+". If the old server insists on that, set legacy_fields for doctor.")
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
