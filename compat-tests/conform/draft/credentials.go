package draft

import (
	"cmp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// credentials returns the places in which requests that succeeded had an access token.
func (s *findings) credentials() (all []showing) {
	for _, v := range s.visits {
		shown := v.showing(access)
		if shown == nil || !v.Succeeded() || v.does(actLogin, actSecondStep) {
			continue
		}
		isRoutesOwn := shown.field.in == inPath || shown.field.in == inBody && v.action != ""
		isListed := slices.ContainsFunc(all, func(other showing) bool { return strings.EqualFold(other.field.place(), shown.field.place()) })
		if !isRoutesOwn && !isListed {
			all = append(all, *shown)
		}
	}
	return all
}

// guessCredential is for a recording in which the token is never used.
func (s *findings) guessCredential() field {
	at := s.first[access].at
	word := strings.TrimSuffix(strings.TrimSpace(schemeWord.FindString(at.text())), "%20")
	for n := range leaves(s.login.ending().body) {
		if format.WordsOf(n.key) == "token_type" && plainName.MatchString(n.text()) {
			word = n.text()
		}
	}
	switch {
	case at.in == inCookie:
		return field{in: inCookie, name: at.key}
	case at.in == inHeader:
		return field{in: inHeader, name: at.key, word: word}
	case format.ShapeOf(bare(at)) == format.Shape{Alphabet: "hex", Length: 40}: // Django REST framework's
		word = cmp.Or(word, "Token")
	}
	return field{in: inHeader, name: "Authorization", word: cmp.Or(word, "Bearer")}
}

// findCompanions notes what a request sends beside its token, in the same part: the device that its login gave, and its user's name.
func (shown *showing) findCompanions(v *visit) {
	beside := slices.DeleteFunc(slices.Clone(v.fields), func(f field) bool { return f.in != shown.field.in })
	if shown.encoding == "json" {
		beside = shown.field.members()
	}
	if shown.kind != access || shown.claims != nil || shown.field.in != inHeader {
		return
	}
	for _, f := range beside {
		if shown.isTag(f) {
			shown.tagField = f.name
			shown.tag = f.text
		} else if p := shown.session.person; same(f.text, p.username) || same(f.text, p.email) {
			shown.ownerField = f.name
		}
	}
}

// isTag is true for a second random text that came with the token, under the same name.
func (t *token) isTag(f field) bool {
	const shortest = 16
	if len(f.text) < shortest || f.text == t.text || format.TokenField.MatchString(f.name) || format.IDField.MatchString(f.name) || !tagShape.MatchString(f.text) {
		return false
	}
	return slices.ContainsFunc(t.from.answered(), func(n *node) bool { return n.text() == f.text && strings.EqualFold(n.key, f.name) })
}

func (w *writer) credentialList() *yaml.Node {
	list, seen := sequence(), w.credentials()
	if seen == nil {
		seen = []showing{{field: w.guessCredential()}}
		guess(list, "no request had the token in a header, a cookie or the query")
	}
	for _, shown := range seen {
		list.Content = append(list.Content, shown.entry())
	}
	for _, offered := range w.offeredCredentials(seen[0]) {
		isListed := slices.ContainsFunc(seen, func(s showing) bool { return s.field.in == offered.field.in && s.field.name == offered.field.name })
		if !isListed {
			list.Content = append(list.Content, guess(offered.entry(), "the login gives the token there too"))
		}
	}
	return list
}

// offeredCredentials returns the cookies and packed headers in which the login gives its token. A client may send any of them back.
func (w *writer) offeredCredentials(used showing) (all []showing) {
	login, t := w.login.ending(), w.first[access]
	for _, n := range login.cookies {
		if w.tokens[bare(n)] == t && !w.wasIgnored(n.key) {
			all = append(all, showing{field: field{in: inCookie, name: n.key}})
		}
	}
	for _, n := range login.headers {
		packed := headerField(n.key, n.text())
		for _, member := range packed.members() {
			if member.text == t.text {
				tag, owner := strings.ToLower(used.tagField), strings.ToLower(used.ownerField)
				all = append(all, showing{field: packed, encoding: "json", member: member.name, tagField: tag, ownerField: owner})
			}
		}
	}
	return all
}

func (shown *showing) entry() *yaml.Node {
	item := mapping()
	for _, pair := range [][2]string{
		{shown.field.in, shown.field.name}, {"word", shown.field.word}, {"encoding", shown.encoding},
		{"member", shown.member}, {"tag", shown.tagField}, {"owner", shown.ownerField},
	} {
		if pair[1] != "" {
			add(item, pair[0], scalar(pair[1]))
		}
	}
	return item
}

// wasIgnored says whether a request was refused although it had a live token in a cookie.
func (w *writer) wasIgnored(cookie string) bool {
	return w.any(func(v *visit) bool {
		hasIt := slices.ContainsFunc(v.shown, func(s showing) bool { return s.field.name == cookie && !s.wasEnded })
		return hasIt && v.action == "" && v.passwords() == nil && v.Refuses()
	})
}

// tag returns that of the first token which has one, or "".
func (s *findings) tag() string {
	for _, t := range s.issued {
		if t.tag != "" {
			return t.tag
		}
	}
	return ""
}

// tokenValue is the template's name for a token as an answer shows it.
func (s *findings) tokenValue(kind string) string {
	if kind == access && s.tag() != "" {
		return "{{access.secret}}"
	}
	return "{{" + kind + "}}"
}
