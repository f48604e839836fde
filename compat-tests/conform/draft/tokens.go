package draft

import (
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
	ended      bool
}

// showing is a known token in a request.
type showing struct {
	*token
	field    field
	encoding string
	wasEnded bool
}

var (
	schemeWord = regexp.MustCompile(`^(?i:bearer|jwt|token)( |%20)`)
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
		return fits(by.visit, f) && (f.in == inCookie || format.TokenField.MatchString(f.label()) || f.in == inHeader && len(text) >= 16 && !format.IDField.MatchString(f.name))
	})
}

// tokensIn returns the values of an answer that may be tokens.
func (s *findings) tokensIn(v *visit) (all []*node) {
	for _, n := range v.answered() {
		text, named := bare(n), format.TokenField.MatchString(n.key) || refreshKey.MatchString(n.key)
		switch {
		case !oneWord.MatchString(text) || link.MatchString(text) || recorder.EmailShape.MatchString(text) || format.CSRFName.MatchString(n.key) || format.PasswordField.MatchString(n.key):
		case n.in == inCookie && (format.ClutterCookie.MatchString(n.key) || len(text) < 16):
		case jwtPart(text, 1) != nil, n.in == inCookie, s.sentAsToken(text, func(*visit, field) bool { return true }),
			named && len(text) >= 16 && !spanKey.MatchString(n.key),
			n.in != inHeader && len(text) >= 32 && format.LooksRandom(text) && (n.parent == nil || n.key == "id" && len(text) >= 40 || wrapperKey.MatchString(n.key)):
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
	for _, n := range all {
		if known := s.tokens[bare(n)]; (known == nil || known.kind == access) && (accessAt == nil || s.accessScore(n) > s.accessScore(accessAt)) {
			accessAt = n
		}
	}
	for _, n := range all {
		renews := s.sentAsToken(bare(n), func(v *visit, f field) bool { return f.in != inCookie && refreshPath.MatchString(v.URL.Path) })
		if refreshAt == nil && accessAt != nil && bare(n) != bare(accessAt) && (refreshKey.MatchString(n.key) || renews) {
			refreshAt = n
		}
	}
	return accessAt, refreshAt
}

// issue notes the tokens of an answer.
func (s *findings) issue(v, session *visit) {
	accessAt, refreshAt := s.pairIn(v)
	for kind, at := range map[string]*node{access: accessAt, refresh: refreshAt} {
		if at == nil {
			continue
		}
		t := &token{kind: kind, text: bare(at), at: at, from: v, session: session}
		if s.tokens[t.text] = t; s.first[kind] == nil {
			s.first[kind] = t
		}
	}
	// We have one spelling for what the old server gave in several.
	for _, n := range s.tokensIn(v) {
		if accessAt != nil && s.tokens[bare(n)] == nil && format.SameToken(bare(n), bare(accessAt)) {
			s.tokens[bare(n)] = s.tokens[bare(accessAt)]
		}
	}
}

// givesAccess says whether an answer has a token like a login's access token, and whether it is another than the request's.
func (s *findings) givesAccess(v *visit) (gives, isNew bool) {
	at, _ := s.pairIn(v)
	if at == nil {
		return false, false
	}
	like := s.first[access]
	if at.in == inCookie && at.key != like.at.key && !s.isTokenCookie(at.key) || at.key != like.at.key && (jwtPart(bare(at), 1) == nil) != (jwtPart(like.text, 1) == nil) || refreshKey.MatchString(at.key) && at.key != like.at.key {
		return false, false
	}
	return true, s.tokens[bare(at)] == nil
}

// readShown finds the known tokens of a request. Those that were sent on purpose come before cookies.
func (s *findings) readShown(v *visit) {
	for _, f := range v.fields {
		for _, r := range f.readings() {
			if t := s.tokens[r.token]; t != nil && f.in != inBasic {
				v.shown = append(v.shown, showing{t, f, r.encoding, t.ended})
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
		return f.in == inBody && !choiceKey.MatchString(f.label()) && !clientKey.MatchString(f.label()) && !slices.ContainsFunc(v.shown, func(s showing) bool { return s.field == f })
	})
}
