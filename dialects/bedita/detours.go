package bedita

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/dialects"
)

// Reroutes follows CakePHP, which routes by the field "url". Its rewrite rule puts the decoded path
// into that field, and the client's query after it. So either of them can hold another.
func (*dialect) Reroutes(target *url.URL) (paths []string) {
	query := "url=" + target.Path + "&" + target.RawQuery
	if strings.HasPrefix(target.RawQuery, "/") { // index.php?/auth, for sites that have no rewrite rule
		query += "&url=" + target.RawQuery
	}
	isSeparator := func(r rune) bool { return r == '&' || r == ';' || r == '?' } // in some setups
	for pair := range strings.FieldsFuncSeq(query, isSeparator) {
		for name, value := range dialects.ParseForm(pair) {
			if nameInPHP(name) != "url" {
				continue
			}
			path := "/" + strings.TrimLeft(before(value.Text, "?#\x00"), "/")
			if path != target.Path {
				paths = append(paths, path)
			}
		}
	}
	return paths
}

// nameInPHP returns the key under which PHP stores a field.
func nameInPHP(name string) string { return before(strings.TrimLeft(name, " "), "[\x00") }

func before(text, anyOf string) string {
	if end := strings.IndexAny(text, anyOf); end >= 0 {
		return text[:end]
	}
	return text
}

var (
	// routingWord is a segment that a frontend takes off a path before it looks for the endpoint: a version, a script or a named parameter.
	routingWord  = regexp.MustCompile(`^(|api|v\d+|latest|pages|route|.*\.php|.*:.*)$`)
	formatSuffix = regexp.MustCompile(`\.(json|xml)$`)
)

// LogsInAt holds at and below the endpoint, which a stock frontend serves with and without /api and a version.
func (d *dialect) LogsInAt(path string) bool {
	for segment := range strings.SplitSeq(path, "/") {
		if formatSuffix.ReplaceAllString(strings.TrimSpace(segment), "") == "auth" {
			return true
		}
		if !routingWord.MatchString(segment) && !d.leadsToEndpoint(segment) {
			return false
		}
	}
	return false
}

// leadsToEndpoint says whether a segment is one of a prefix or path in the settings, such as the folder that the site is in.
func (d *dialect) leadsToEndpoint(segment string) bool {
	return slices.ContainsFunc(slices.Concat(d.settings.Prefixes, d.settings.Paths), func(path string) bool {
		return strings.Contains(strings.ToLower(path)+"/", "/"+segment+"/")
	})
}
