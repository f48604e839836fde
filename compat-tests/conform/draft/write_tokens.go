package draft

import (
	"regexp"
	"slices"
	"strconv"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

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
	for _, n := range w.login.ending().cookies {
		isListed := slices.ContainsFunc(seen, func(s showing) bool { return s.field.in == inCookie && s.field.name == n.key })
		if w.tokens[bare(n)] == w.first[access] && !isListed && !w.wasIgnored(n.key) {
			item := mapping()
			add(item, inCookie, scalar(n.key))
			list.Content = append(list.Content, w.guess(item, "the login sets it to the token"))
		}
	}
	return list
}

// wasIgnored says whether a request was refused although it had a live token in a cookie.
func (w *writer) wasIgnored(cookie string) bool {
	return slices.ContainsFunc(w.visits, func(v *visit) bool {
		return v.action == "" && v.passwords() == nil && v.Refuses() && slices.ContainsFunc(v.shown, func(s showing) bool { return s.field.name == cookie && !s.wasEnded })
	})
}

func (w *writer) token(kind string) *yaml.Node {
	t, out := w.first[kind], mapping()
	lifetime, shown := w.lifetimeOf(t)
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
		add(out, "opaque", w.opaque(w.barest(t)))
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

// barest returns the shortest spelling of a token, which has no signature.
func (w *writer) barest(t *token) string {
	text := t.text
	for spelled, known := range w.tokens {
		if known == t && len(spelled) < len(text) {
			text = spelled
		}
	}
	return text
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
	template := (&templater{writer: w, v: t.from, person: t.session.person, inClaims: true}).template(claims, shared)
	for i := 0; i+1 < len(template.Content); i += 2 {
		if w.onlyAtLogin(t, claims.child(template.Content[i].Value)) {
			template.Content[i+1] = value("by_password")
		}
	}
	if !tellsUsersApart(template) {
		add(template, map[bool]string{true: "subject", false: "sub"}[has(template, "sub")], w.guess(value("user.subject"), "no claim named the user or was random, and one must"))
	}
	add(out, "claims", template)
	return out
}

// onlyAtLogin says whether a claim of a login's token is true there, and false after a refresh.
func (w *writer) onlyAtLogin(t *token, claim *node) bool {
	if claim == nil || claim.leaf != true {
		return false
	}
	for _, other := range w.tokens {
		if later := jwtPart(other.text, 1).child(claim.key); other.kind == t.kind && other.from.action == actRefresh && later != nil && later.leaf == false {
			return true
		}
	}
	return claim.key == "fresh"
}

// apart matches a value that is a user's own, or is random with at least 28 hex digits.
var apart = regexp.MustCompile(`^\{\{(user\.(id|subject|username|email)( [^{}]*)?|random\.(uuid|ulid|hex( \| length (2[89]|[3-9]\d|\d{3,}))?))\}\}$`)

func tellsUsersApart(claims *yaml.Node) bool {
	return apart.MatchString(claims.Value) || claims.Kind == yaml.MappingNode && slices.ContainsFunc(claims.Content, tellsUsersApart)
}
