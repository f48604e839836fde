package draft

import (
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// writer makes the file of the findings.
type writer struct {
	*findings
	hasRefresh bool
	lifetimes  map[string]time.Duration // by kind
	shared     map[string]*visit        // the failures that stand for the whole dialect, by kind
	written    map[*route]*yaml.Node
	base       *base // nil unless the draft starts from a shipped file
}

func newWriter(s *findings) *writer {
	// A file has a refresh token or a refresh by a live one, not both.
	renewsLiveToken := slices.ContainsFunc(s.routes, func(rt *route) bool { return rt.sample.action == actRefresh && rt.fields["refresh"] == nil })
	return &writer{
		findings: s, hasRefresh: s.first[refresh] != nil && !renewsLiveToken,
		lifetimes: map[string]time.Duration{}, shared: s.sharedFailures(), written: map[*route]*yaml.Node{},
	}
}

func (w *writer) write(o Options) ([]byte, error) {
	root := w.file(o.Name)
	if w.base = w.bestBase(root, o.Shipped); w.base != nil {
		root = w.base.carryOver()
	}
	text, err := encode(root)
	return append([]byte(w.preface(text)), text...), err
}

func (w *writer) file(name string) *yaml.Node {
	root := mapping()
	add(root, "version", plain("1"))
	add(root, "name", scalar(name))
	add(root, "login_by", w.loginBy())
	w.addHabits(root)
	add(root, "credentials", w.credentialList())
	add(root, "tokens", w.tokenList())
	routes := sequence()
	for _, rt := range w.routes {
		w.written[rt] = w.route(rt)
		routes.Content = append(routes.Content, w.written[rt])
	}
	add(root, "routes", routes)
	addUnlessEmpty(root, "failures", w.dialectFailures())
	return root
}

// serves says whether the file answers a request.
func (w *writer) serves(v *visit) bool { return v.route != nil || w.base != nil && w.base.serves(v) }

func (w *writer) loginBy() *yaml.Node {
	var byUsername, byEmail, byEither bool
	for _, v := range w.visits {
		if v.action != actLogin {
			continue
		}
		switch f := v.loginNames()[0]; {
		case isEmailField(f):
			byEmail = true
		case eitherKey.MatchString(f.label()) || recorder.EmailShape.MatchString(f.text):
			byEither = true
		default:
			byUsername = true
		}
	}
	switch {
	case byUsername && byEmail:
		return scalar("either")
	case byEither:
		return guess(scalar("either"), "the login takes a username or an address")
	case byEmail:
		return scalar("email")
	}
	return scalar("username")
}

func (w *writer) addHabits(root *yaml.Node) {
	form, sure := w.login.person.idForm()
	ids := scalar(form)
	if !sure {
		guess(ids, "no id of a known form was seen; an imported user keeps theirs")
	}
	add(root, "ids", ids)
	if label := w.jsonType(); label != "application/json" {
		add(root, "content_type", scalar(label))
	}
	if w.login.source.isExpress {
		add(root, "slashes", guess(scalar("any"), "as in Express"))
		add(root, "any_case", guess(plain("true"), "as in Express"))
	} else if path := w.login.URL.Path; path != "/" && strings.HasSuffix(path, "/") {
		add(root, "slashes", guess(scalar("redirect"), "as in Django"))
	}
}
