package declared

import (
	"cmp"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

var (
	// ownHeader matches what the server sets, or what a proxy would act on.
	ownHeader = regexp.MustCompile(`^(X-Auth-(User-Id|Subject|Username|Email|Dialect|Jwt)|Access-Control-.*|X-Accel-.*|X-Sendfile|Set-Cookie|` +
		`Content-(Length|Encoding)|Transfer-Encoding|Connection|Trailer|Upgrade|(Surrogate|Edge)-Control|.+-Cache-Control)$`)
	// A user's answer may be kept by their own browser at most.
	ownCache, sharedCache = regexp.MustCompile(`(?i)(^|,) *(no-store|no-cache|private) *(,|$)`), regexp.MustCompile(`(?i)public|s-maxage|"`)
	// parsedType matches text that its reader takes apart, and that we do not know how to escape for.
	parsedType = regexp.MustCompile(`(?i)json|script|urlencoded|yaml|csv|css`)
)

func (r *reader) answer(n *yaml.Node, in scope) *answer {
	spelled := "status headers cookies body text"
	if in.has&ofFailure != 0 {
		spelled += " says"
	}
	keys := r.keys(n, "an answer", spelled)
	a := &answer{status: r.number(keys["status"], 200, 599), says: map[string]string{}}
	if in.has&ofFailure == 0 {
		if a.status = cmp.Or(a.status, http.StatusOK); a.status >= http.StatusBadRequest && in.has&ofUser != 0 {
			r.fail(keys["status"], "this is the answer to a success, so its status must be under 400")
		}
	}
	isOneUsers := in.has&(ofUser|ofChallenge) != 0
	read := func(n *yaml.Node, as func(*yaml.Node, scope) *node) *node {
		if n == nil {
			return nil
		}
		template := as(n, in)
		a.uses |= template.uses
		return template
	}
	for _, p := range r.pairs(keys["headers"], "headers") {
		name := http.CanonicalHeaderKey(r.matching(p.key, wordPattern, "the name of a header"))
		if ownHeader.MatchString(name) {
			r.fail(p.key, "a file cannot set %s: cookies have a key of their own, and the rest is the server's", name)
		}
		value := read(p.value, r.headerTemplate)
		if a.headers = append(a.headers, member{key: name, value: value}); name == "Content-Type" && value.constant == nil {
			r.fail(p.value, "Content-Type must be constant")
		}
		if text := value.constantText(); name == "Cache-Control" && isOneUsers && (!ownCache.MatchString(text) || sharedCache.MatchString(text)) {
			r.fail(p.value, "this answer is one user's, so Cache-Control must be no-store, no-cache or private")
		}
	}
	sets := func(name string) bool {
		return slices.ContainsFunc(a.headers, func(h member) bool { return h.key == name })
	}
	if isOneUsers && sets("Expires") && !sets("Cache-Control") {
		r.fail(keys["headers"], "this answer is one user's, so Expires needs a Cache-Control such as private beside it")
	}
	for _, item := range r.items(keys["cookies"]) {
		cookie := read(item, r.textTemplate)
		if name, _, isPair := strings.Cut(item.Value, "="); item.Kind == yaml.ScalarNode && (!isPair || !wordPattern.MatchString(name)) {
			r.fail(item, "a cookie is written as in Set-Cookie: \"name={{access}}; Path=/; HttpOnly\"")
		}
		a.cookies = append(a.cookies, cookie)
	}
	a.body, a.text = read(keys["body"], r.template), read(keys["text"], r.textTemplate)
	if a.body != nil && a.contentType() == "" && r.jsonType != "" {
		a.headers = append(a.headers, member{key: "Content-Type", value: constantNode(r.jsonType)})
	}
	switch contentType := a.contentType(); {
	case a.body != nil && a.text != nil:
		r.fail(keys["text"], "an answer has a body or a text, not both")
	case (a.status == http.StatusNoContent || a.status == http.StatusNotModified) && (a.body != nil || a.text != nil):
		r.fail(keys["status"], "an answer with this status has no body")
	case a.text != nil && a.text.constant == nil && parsedType.MatchString(contentType):
		r.fail(keys["text"], "a value cannot be put into text of this type: write JSON as a body")
	}
	for fault, words := range r.keys(keys["says"], "says", "missing blank null wrong_type") {
		a.says[fault] = r.text(words)
	}
	return a
}

func (r *reader) headerTemplate(n *yaml.Node, in scope) *node {
	if n.Kind != yaml.MappingNode {
		return r.textTemplate(n, in)
	}
	keys := r.keys(n, "a header that is not text", "word json!")
	if keys["json"] == nil {
		return constantNode("")
	}
	t := &node{encoded: r.template(keys["json"], in)}
	t.uses = t.encoded.uses
	if word := r.matching(keys["word"], wordPattern, "one word"); word != "" {
		t.word = word + " "
	}
	return t
}

func (r *reader) failures(n *yaml.Node) failures {
	var kinds []string
	for kind := range fallbacks {
		kinds = append(kinds, string(kind))
	}
	slices.Sort(kinds)
	all := failures{}
	for kind, value := range r.keys(n, "failures", strings.Join(kinds, " ")) {
		a := r.answer(value, scope{"a failure", ofMoment | ofRequest | ofFailure})
		if all[failure(kind)] = a; a.status != 0 && failure(kind).isTrouble() {
			r.fail(value, "the status of %s is the engine's, so that no client takes it for a refusal", kind)
		}
	}
	return all
}
