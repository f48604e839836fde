package server

import (
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/authglot/authglot/dialects"
)

// routing is the table's verdict on a request.
type routing struct {
	*entry // nil if the request is no dialect's
	// plain is the path as the dialect's router knows it, if the request spells it another way.
	plain string
	// unserved is true for a spelling that the dialect does not serve. The old server may, so it must not see it.
	unserved bool
}

// looseForm is a path as the most forgiving framework would read it.
func looseForm(spelled string) string {
	if strings.ContainsAny(spelled, `\; `) {
		segments := strings.Split(strings.ReplaceAll(spelled, `\`, "/"), "/")
		for i, segment := range segments {
			segment, _, _ = strings.Cut(segment, ";")
			segments[i] = strings.TrimRight(segment, " ")
		}
		spelled = strings.Join(segments, "/")
	}
	return strings.ToLower(path.Clean(spelled))
}

func tidySlashes(spelled string) string {
	for strings.Contains(spelled, "//") {
		spelled = strings.ReplaceAll(spelled, "//", "/")
	}
	return strings.TrimSuffix(spelled, "/")
}

// inCaseOf spells a path's segments as a pattern does, where only their case differs.
func inCaseOf(pattern, spelled string) string {
	wanted, segments := strings.Split(pattern, "/"), strings.Split(spelled, "/")
	for i := range min(len(wanted), len(segments)) {
		if strings.EqualFold(wanted[i], segments[i]) {
			segments[i] = wanted[i]
		}
	}
	return strings.Join(segments, "/")
}

// cutSuffix splits at the first dot of the last segment.
func cutSuffix(spelled string) (stem, suffix string, found bool) {
	folder, name := path.Split(spelled)
	if name, suffix, found = strings.Cut(name, "."); !found || name == "" {
		return spelled, "", false
	}
	return spelled[:len(folder)+len(name)], suffix, true
}

// respelled finds the named path that a request spells another way. It is taken
// even without an entry if the path belongs to a dialect that is off.
func (t *Table) respelled(host, spelled, method string) (found routing, taken bool) {
	loose := looseForm(spelled)
	candidates, taken := t.loose[loose]
	var suffix string
	if !taken {
		loose, suffix, _ = cutSuffix(loose)
		candidates, taken = t.loose[loose]
	}
	for _, e := range candidates {
		switch {
		case e.host != "" && e.host != host:
		case e.servesSpelling(spelled):
			return routing{entry: e, plain: e.path}, true
		case found.entry == nil || strings.HasSuffix(e.path, "/") == strings.HasSuffix(spelled, "/"):
			found = routing{entry: e, unserved: true}
		}
	}
	// An application may well have the script /auth.js or the page /Auth/Login.
	isPage := suffix != "" && !slices.Contains([]string{"json", "msgpack", "xml"}, suffix) || spelled != strings.ToLower(spelled)
	if isPage && (method == http.MethodGet || method == http.MethodHead) {
		return routing{}, taken
	}
	return found, taken
}

func (e *entry) servesSpelling(spelled string) bool {
	own := e.path
	if e.mount.spellings&dialects.AnyCase != 0 {
		spelled = inCaseOf(own, spelled)
	}
	if e.mount.spellings&dialects.ExtraSlashes != 0 {
		spelled, own = tidySlashes(spelled), tidySlashes(own)
	}
	if stem, suffix, found := cutSuffix(spelled); found && spelled != own && e.mount.spellings&dialects.FormatSuffix != 0 {
		return stem == own && suffix != "" && !strings.Contains(suffix, ".")
	}
	return spelled == own
}
