package draft

import (
	"regexp"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

func (w *writer) tokenList() *yaml.Node {
	tokens := mapping()
	add(tokens, access, w.token(access))
	if w.hasRefresh {
		add(tokens, refresh, w.token(refresh))
	}
	if replaced := w.replaced(); replaced != nil {
		add(member(tokens, access), "replaced", replaced)
	}
	return tokens
}

func (w *writer) token(kind string) *yaml.Node {
	t, out := w.first[kind], mapping()
	add(out, "lifetime", w.lifetime(kind))
	if kind == refresh {
		add(out, "use", writeBy(refreshRules, w.findings))
	}
	if scope := w.defaultScope(); kind == access && scope != nil {
		add(out, "scope", scope)
	}
	if t.claims != nil {
		add(out, "jwt", w.jwt(t))
	} else {
		add(out, "opaque", w.opaque(t))
	}
	return out
}

// refreshRules say what a refresh does to its refresh token.
var refreshRules = []spelling[*findings]{
	{"a replaced token works again", func(s *findings) *yaml.Node {
		return s.ifRefresh(scalar("renewing"), func(v *visit, shown *showing) bool { return v.action == actRefresh && shown.wasReplaced })
	}},
	{"a replaced token is refused", func(s *findings) *yaml.Node {
		return s.ifRefresh(scalar("rotating"), func(v *visit, shown *showing) bool { return v.failure == "revoked_token" && shown.wasReplaced })
	}},
	{"a refresh gives a new one", func(s *findings) *yaml.Node {
		rotating := guess(scalar("rotating"), "a refresh gave a new one, so the old one is taken to end; if it does not, write renewing")
		return s.ifRefresh(rotating, func(v *visit, shown *showing) bool { return v.action == actRefresh && shown.replaced })
	}},
	{"a refresh gives none", func(s *findings) *yaml.Node {
		return s.ifRefresh(scalar("reusable"), func(v *visit, _ *showing) bool { return v.action == actRefresh })
	}},
	{"no refresh", func(*findings) *yaml.Node { return guess(scalar("reusable"), "no refresh was seen") }},
}

// ifRefresh returns a use if some request with a refresh token shows it.
func (s *findings) ifRefresh(use *yaml.Node, shows func(*visit, *showing) bool) *yaml.Node {
	if !s.any(func(v *visit) bool { return v.showing(refresh) != nil && shows(v, v.showing(refresh)) }) {
		return nil
	}
	return use
}

// replaced returns nil unless answers other than a login's have the header in which that gives its token.
func (w *writer) replaced() *yaml.Node {
	t := w.first[access]
	hasHeader := func(v *visit) bool {
		return v.hasLiveToken() && !v.does(actLogin, actSecondStep, actRefresh, actRegister) && v.Answer.Header[t.at.key] != nil
	}
	if t.at.in != inHeader || !w.any(hasHeader) {
		return nil
	}
	headers, out := mapping(), mapping()
	(&templater{writer: w, v: t.from, person: t.from.person}).addHeaders(headers)
	add(out, "headers", headers)
	if !slices.ContainsFunc(w.issued, func(next *token) bool { return hasHeader(next.from) }) {
		return guess(out, "other answers have the token's header too, so they may bring a new token")
	}
	return out
}

// barest returns the shortest spelling of a token, which has no signature.
func (w *writer) barest(t *token) string {
	text := t.text
	for spelled, known := range w.tokens {
		if known == t && len(spelled) < len(text) && !t.isSecretOf(spelled) {
			text = spelled
		}
	}
	return text
}

func (w *writer) opaque(t *token) *yaml.Node {
	text := w.barest(t)
	if format.UUIDPattern.MatchString(text) {
		return scalar("uuid")
	}
	out := w.shape(text)
	if t.kind == access && w.tag() != "" {
		add(out, "tag", w.shape(w.tag()))
	}
	return out
}

// alphabets go from the narrowest to the widest. Each has the fewest characters that a file allows.
var (
	alphabets    = []string{"hex", "upper_hex", "lower_alphanumeric", "alphanumeric", "base64url"}
	leastLengths = []int{28, 28, 22, 19, 19}
)

// shape takes the widest alphabet among all tokens of the same length, since a single one may lack some characters by chance.
func (w *writer) shape(text string) *yaml.Node {
	shape, out := format.ShapeOf(text), mapping()
	widest := slices.Index(alphabets, shape.Alphabet)
	for _, t := range w.issued {
		for _, other := range []format.Shape{format.ShapeOf(w.barest(t)), format.ShapeOf(t.tag)} {
			if other.Length == shape.Length && shape.Alphabet == "alphanumeric" {
				widest = max(widest, slices.Index(alphabets, other.Alphabet))
			}
		}
	}
	if alphabets[widest] == "alphanumeric" && slices.Contains([]int{22, 43, 86}, shape.Length) {
		widest++
		guess(out, "it has the length of random bytes in base64url, though none of its signs was seen")
	}
	add(out, "alphabet", scalar(alphabets[widest]))
	add(out, "length", plain(strconv.Itoa(min(max(shape.Length, leastLengths[widest]), 1024))))
	if shape.Prefix != "" && w.hidden(shape.Prefix) == shape.Prefix {
		add(out, "prefix", scalar(shape.Prefix))
	}
	if shape.Numbered {
		add(out, "numbered", plain("true"))
	}
	if shape.Length < leastLengths[widest] {
		guess(out, "the old tokens are too short to be safe, so these are longer")
	}
	return out
}

// The algorithms that a file can name.
var (
	secretAlgorithms = []string{"HS256", "HS384", "HS512"}
	keyAlgorithms    = []string{"RS256", "RS384", "RS512", "ES256", "ES384", "ES512"}
)

func (w *writer) jwt(t *token) *yaml.Node {
	out := mapping()
	add(out, "header", jwtHeader(t))
	template := (&templater{writer: w, v: t.from, person: t.session.person, inClaims: true}).template(t.claims, shared)
	for i := 0; i+1 < len(template.Content); i += 2 {
		if byPassword := w.onlyAtLogin(t, t.claims.child(template.Content[i].Value)); byPassword != nil {
			template.Content[i+1] = byPassword
		}
	}
	if !tellsUsersApart(template) {
		name := "sub"
		if has(template, name) {
			name = "subject"
		}
		add(template, name, guess(value("user.subject"), "no claim named the user or was random, and one must"))
	}
	add(out, "claims", template)
	return out
}

// jwtHeader keeps the old algorithm. One that a file cannot name has made the drafter refuse before.
func jwtHeader(t *token) *yaml.Node {
	header := jwtPart(t.text, 0)
	header.children = slices.DeleteFunc(header.children, func(n *node) bool { return !slices.Contains([]string{"alg", "typ", "kid", "cty"}, n.key) })
	if header.child("kid") != nil {
		return guess(literal(header), "the kid names the old server's key, and is right only while authglot has that key")
	}
	return literal(header)
}

// hasOtherAlgorithm is true if some token is a JWT that no file can make.
func (s *findings) hasOtherAlgorithm() bool {
	return slices.ContainsFunc(s.issued, func(t *token) bool {
		alg := jwtPart(t.text, 0).child("alg")
		return t.claims != nil && (alg == nil || !slices.Contains(slices.Concat(secretAlgorithms, keyAlgorithms), alg.text()))
	})
}

// onlyAtLogin returns nil unless a claim of a login's token is true there, and false after a refresh.
func (w *writer) onlyAtLogin(t *token, claim *node) *yaml.Node {
	if claim == nil || claim.leaf != true {
		return nil
	}
	for _, other := range w.issued {
		later := other.claims.child(claim.key)
		if other.kind == t.kind && other.from.action == actRefresh && later != nil && later.leaf == false {
			return value("by_password")
		}
	}
	if claim.key == "fresh" {
		return guess(value("by_password"), "it is taken to be false after a refresh")
	}
	return nil
}

// apart matches a value that is a user's own, or is random with at least 28 hex digits.
var apart = regexp.MustCompile(`^\{\{(user\.(id|subject|username|email)( [^{}]*)?|random\.(uuid|ulid|hex( \| length (2[89]|[3-9]\d|\d{3,}))?))\}\}$`)

func tellsUsersApart(claims *yaml.Node) bool {
	return apart.MatchString(claims.Value) || claims.Kind == yaml.MappingNode && slices.ContainsFunc(claims.Content, tellsUsersApart)
}
