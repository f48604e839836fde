package draft

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// The kinds of token, as a template names them.
const access, refresh = "access", "refresh"

// token is one that the recording saw issued.
type token struct {
	kind, text string
	at         *node  // where it was given
	from       *visit // the answer that gave it
	session    *visit // the login that it goes back to
	claims     *node  // nil unless it is a JWT
	tag        string // the device that a request names beside it, if any
	ended      bool
	replaced   bool // by a refresh, which may not have ended it
}

// showing is a known token in a request.
type showing struct {
	*token
	field    field
	encoding string
	// These name what a credential in several parts has in each: the token in a packed header, its device, and its user.
	member, tagField, ownerField string
	// These are as at the time of the request.
	wasEnded, wasReplaced bool
}

var (
	schemeWord = regexp.MustCompile(`^(?i:bearer|jwt|token)( |%20)`)
	tagShape   = regexp.MustCompile(`^[\w-]+$`)
	oneWord    = regexp.MustCompile(`^[!-~]{8,}$`)
)

// bare returns a value without the word that some APIs put before a token.
func bare(n *node) string { return schemeWord.ReplaceAllString(strings.TrimSpace(n.text()), "") }

// jwtPart returns nil unless the text is a JWT. Part 0 is its header, and 1 its claims.
func jwtPart(text string, part int) *node {
	if _, is := format.ReadToken(text); !is {
		return nil
	}
	raw, _ := base64.RawURLEncoding.DecodeString(strings.Split(text, ".")[part])
	return parseJSON(inClaims, raw)
}

// sentAsToken finds the requests that present a text as a client presents a token.
func (s *findings) sentAsToken(text string, fits func(*visit, field) bool) bool {
	return slices.ContainsFunc(s.sent[text], func(by sending) bool {
		f := by.field
		isOwnHeader := f.in == inHeader && len(text) >= 16 && !format.IDField.MatchString(f.name)
		return fits(by.visit, f) && (f.in == inCookie || format.TokenField.MatchString(f.label()) || isOwnHeader)
	})
}

// candidate is a value of an answer, without a word such as "Bearer".
type candidate struct {
	*findings
	n    *node
	text string
}

const isToken, noToken = "token", "no token"

// tokenSigns say whether a value may be a token.
var tokenSigns = []choice[candidate]{
	{"text, a link or an address", noToken, func(c candidate) bool {
		return !oneWord.MatchString(c.text) || link.MatchString(c.text) || recorder.EmailShape.MatchString(c.text)
	}},
	{"another kind of secret", noToken, func(c candidate) bool {
		return format.CSRFName.MatchString(c.n.key) || format.PasswordField.MatchString(c.n.key)
	}},
	{"other headers in a packed one", noToken, func(c candidate) bool {
		return c.n.in == inHeader && format.ReadBundle(c.text) != nil && c.hasPlainToken()
	}},
	{"a browser's clutter", noToken, func(c candidate) bool {
		return c.n.in == inCookie && (format.ClutterCookie.MatchString(c.n.key) || len(c.text) < 16)
	}},
	{"a JWT", isToken, func(c candidate) bool { return jwtPart(c.text, 1) != nil }},
	{"a cookie", isToken, func(c candidate) bool { return c.n.in == inCookie }},
	{"sent back as a token", isToken, func(c candidate) bool { return c.sentAsToken(c.text, func(*visit, field) bool { return true }) }},
	{"named like a token", isToken, func(c candidate) bool {
		isNamedSo := format.TokenField.MatchString(c.n.key) || refreshKey.MatchString(c.n.key)
		return isNamedSo && len(c.text) >= 16 && !spanKey.MatchString(c.n.key)
	}},
	{"long, random and by itself", isToken, func(c candidate) bool {
		isAlone := c.n.parent == nil || c.n.key == "id" && len(c.text) >= 40 || wrapperKey.MatchString(c.n.key)
		return c.n.in != inHeader && len(c.text) >= 32 && format.LooksRandom(c.text) && isAlone
	}},
}

// hasPlainToken is true if a packed header has a member that some answer gives as a header of its own.
func (c candidate) hasPlainToken() bool {
	return slices.ContainsFunc(headerField("", c.text).members(), func(f field) bool {
		return format.TokenField.MatchString(f.name) && c.any(func(v *visit) bool { return v.Answer.Header.Get(f.name) != "" })
	})
}

// tokensIn returns the values of an answer that may be tokens.
func (s *findings) tokensIn(v *visit) (all []*node) {
	for _, n := range v.answered() {
		if choose(tokenSigns, candidate{findings: s, n: n, text: bare(n)}) == isToken {
			all = append(all, n)
		}
	}
	return all
}

// accessScore goes mostly by what the client does with a token, and then by its name.
func (s *findings) accessScore(n *node) (score int) {
	usedFrom := func(cookie bool) bool {
		return s.sentAsToken(bare(n), func(v *visit, f field) bool {
			return v.Succeeded() && (f.in == inCookie) == cookie && !refreshPath.MatchString(v.URL.Path) && !refreshKey.MatchString(f.name)
		})
	}
	for _, sign := range []struct {
		points int
		holds  bool
	}{
		{20, usedFrom(false)}, {8, usedFrom(true)}, {-40, refreshKey.MatchString(n.key)},
		{3, accessKey.MatchString(n.key)}, {2, format.TokenField.MatchString(n.key)}, {1, jwtPart(bare(n), 1) != nil},
		{-3, n.in == inCookie && format.FrameworkCookie(n.key)}, {-3, strings.HasSuffix(n.key, ".sig")}, {-1, format.WordsOf(n.key) == "id_token"},
	} {
		if sign.holds {
			score += sign.points
		}
	}
	return score
}

// pairIn returns the two tokens of an answer. Either may be nil.
func (s *findings) pairIn(v *visit) (accessAt, refreshAt *node) {
	all := s.tokensIn(v)
	candidates := slices.DeleteFunc(slices.Clone(all), func(n *node) bool {
		known := s.tokens[bare(n)]
		return known != nil && known.kind != access
	})
	if len(candidates) == 0 {
		return nil, nil
	}
	accessAt = slices.MaxFunc(candidates, func(a, b *node) int { return s.accessScore(a) - s.accessScore(b) })
	for _, n := range all {
		renews := s.sentAsToken(bare(n), func(v *visit, f field) bool { return f.in != inCookie && refreshPath.MatchString(v.URL.Path) })
		if bare(n) != bare(accessAt) && (refreshKey.MatchString(n.key) || renews) {
			return accessAt, n
		}
	}
	return accessAt, nil
}

// issue notes the tokens of an answer.
func (s *findings) issue(v, session *visit) {
	accessAt, refreshAt := s.pairIn(v)
	if accessAt == nil {
		return
	}
	t := s.addToken(access, accessAt, v, session)
	if refreshAt != nil {
		s.addToken(refresh, refreshAt, v, session)
	}
	if _, secret, is := format.SplitNumbered(t.text); is {
		s.tokens[secret] = t
	}
	// We have one spelling for what the old server gave in several.
	for _, n := range s.tokensIn(v) {
		if s.tokens[bare(n)] == nil && format.SameToken(bare(n), t.text) {
			s.tokens[bare(n)] = t
		}
	}
}

func (s *findings) addToken(kind string, at *node, v, session *visit) *token {
	t := &token{kind: kind, text: bare(at), at: at, from: v, session: session, claims: jwtPart(bare(at), 1)}
	s.tokens[t.text] = t
	s.issued = append(s.issued, t)
	s.first[kind] = cmp.Or(s.first[kind], t)
	return t
}

// isSecretOf is true for a numbered token's secret without its number.
func (t *token) isSecretOf(text string) bool {
	_, secret, is := format.SplitNumbered(t.text)
	return is && secret == text
}

// givesAccess says whether an answer has a token like a login's access token, and whether it is another than the request's.
func (s *findings) givesAccess(v *visit) (gives, isNew bool) {
	at, _ := s.pairIn(v)
	if at == nil {
		return false, false
	}
	like := s.first[access]
	isOtherCookie := at.in == inCookie && !s.isTokenCookie(at.key)
	isOtherKind := (jwtPart(bare(at), 1) == nil) != (like.claims == nil) || refreshKey.MatchString(at.key)
	isTag := bare(at) == v.shown[0].tag
	if at.key != like.at.key && (isOtherCookie || isOtherKind || isTag) {
		return false, false
	}
	return true, s.tokens[bare(at)] == nil
}

// readShown finds the known tokens of a request. Those that were sent on purpose come before cookies.
func (s *findings) readShown(v *visit) {
	for _, f := range v.fields {
		for _, r := range f.readings() {
			if t := s.tokens[r.token]; t != nil && f.in != inBasic {
				shown := showing{token: t, field: f, encoding: r.encoding, member: r.member, wasEnded: t.ended, wasReplaced: t.replaced}
				shown.findCompanions(v)
				v.shown = append(v.shown, shown)
				break
			}
		}
	}
	slices.SortStableFunc(v.shown, func(a, b showing) int { return rank(a.field.in == inCookie) - rank(b.field.in == inCookie) })
	if v.shown != nil {
		v.person = v.shown[0].session.person
	}
}

func rank(later bool) int {
	if later {
		return 1
	}
	return 0
}

// showing returns where a request has a token of a kind, or nil.
func (v *visit) showing(kind string) *showing {
	if i := slices.IndexFunc(v.shown, func(s showing) bool { return s.kind == kind }); i >= 0 {
		return &v.shown[i]
	}
	return nil
}

// isBare says whether a request has nothing but its credential, and so can hardly change anything.
func (v *visit) isBare() bool {
	return v.Method == http.MethodGet || v.Method == http.MethodPost && !slices.ContainsFunc(v.fields, func(f field) bool {
		isToken := slices.ContainsFunc(v.shown, func(s showing) bool { return s.field == f })
		return f.in == inBody && !f.isChoice() && !clientKey.MatchString(f.label()) && !isToken
	})
}
