package dialects

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

var (
	notAlphanumeric = regexp.MustCompile(`[^a-z0-9]+`)
	oddMultipart    = regexp.MustCompile(`name\*|name="[^"]*\\|content-transfer-encoding:\s*q|charset="?(utf-[^8]|[^ui"])`)
	partName        = regexp.MustCompile(`name\s*=\s*"?([^";\r\n]*)`)
	// Rails and PHP cut a type at a comma or a space, and so may find another one than we do.
	plainType = regexp.MustCompile(`^([\w.+-]+/[\w.+-]+)?$`)
	jsonType  = regexp.MustCompile(`^(application|text)/([\w.-]+\+)?json$`)
	// Rack reads the body as a form if it finds no boundary that is spelled like this.
	plainMultipart = regexp.MustCompile(`(?i)^multipart/form-data; *(charset=[\w-]+; *)?boundary="?[\w'()+./:=?-]+"?(; *charset=[\w-]+)?$`)
	plainCharset   = regexp.MustCompile(`^(|utf-?8|iso-8859-1|us-ascii)$`)
)

// Unambiguous says whether every framework reads a field of the request as we do. Otherwise
// a client could show us one name, and the old server another, and so take a name that is not theirs.
func (s Seen) Unambiguous(name string) bool {
	mediaType, params := MediaType(s.Request)
	header, body := s.Request.Header, string(s.Sent)
	if len(header["Content-Type"]) > 1 || header["Content-Encoding"] != nil || !plainCharset.MatchString(strings.ToLower(params["charset"])) {
		return false
	}
	if !plainType.MatchString(mediaType) {
		return false
	}
	inQuery := countKeys(formKeys(s.Request.URL.RawQuery), name)
	asForm := countKeys(formKeys(body), name)
	fields, kind, _ := ParseJSON(s.Sent)
	switch lower := strings.ToLower(body); {
	case strings.HasPrefix(mediaType, "multipart/"):
		var names []string
		for _, match := range partName.FindAllStringSubmatch(lower, -1) {
			names = append(names, match[1])
		}
		return inQuery+countKeys(names, name) <= 1 && !oddMultipart.MatchString(lower) && plainMultipart.MatchString(header.Get("Content-Type"))
	case strings.Contains(mediaType, "msgpack"):
		return inQuery+strings.Count(plainKey(lower), plainKey(name)) <= 1
	case kind == Object:
		asJSON := countKeys(slices.Collect(maps.Keys(fields)), name)
		return inQuery+asJSON <= 1 && (jsonType.MatchString(mediaType) || asForm == 0)
	}
	return inQuery+asForm <= 1
}

func plainKey(key string) string { return notAlphanumeric.ReplaceAllString(strings.ToLower(key), "") }

// countKeys counts the keys that some framework takes for a name: in another case, with other punctuation, as a list, or cut at a NUL.
func countKeys(keys []string, name string) (n int) {
	for _, key := range keys {
		stem, _, _ := strings.Cut(strings.TrimLeft(key, "[] "), "[")
		stem, _, _ = strings.Cut(stem, "\x00")
		if plainKey(stem) == plainKey(name) || plainKey(key) == plainKey(name) {
			n++
		}
	}
	return n
}

func formKeys(form string) (keys []string) {
	for pair := range strings.FieldsFuncSeq(form, func(r rune) bool { return r == '&' || r == ';' }) {
		if key, _, isPair := strings.Cut(pair, "="); isPair && !strings.Contains(key, `"`) {
			keys = append(keys, unescape(key))
		}
	}
	return keys
}
