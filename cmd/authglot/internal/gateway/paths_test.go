package gateway

import (
	"net/url"
	"path"
	"strings"
	"testing"
)

// However an application decodes and cleans a public path, it must stay in the public tree.
func FuzzPublicPath(f *testing.F) {
	for _, seed := range []string{"/static/a.css", "/static/%2e%2e/a", "/static/..;/a", `/static/..\a`, "/static/%252e%252e%252fa", "/%73tatic/"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, target string) {
		parsed, err := url.ParseRequestURI(target)
		if err != nil || !(paths{"/static/*"}).has(parsed) {
			return
		}
		seen := parsed.EscapedPath()
		for range 3 {
			if decoded, err := url.PathUnescape(seen); err == nil {
				seen = decoded
			}
			lax := strings.NewReplacer(`\`, "/", ";", "/", " ", "").Replace(seen)
			if !strings.HasPrefix(path.Clean(lax)+"/", "/static/") {
				t.Fatalf("%q is public, and can be read as %q", target, path.Clean(lax))
			}
		}
	})
}
