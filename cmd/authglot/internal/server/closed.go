package server

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/gateway"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

var errClosed = dialects.Problem{Status: http.StatusGone}

// closedPath is an entry of gateway.closed_paths.
type closedPath struct {
	methods  []string // nil for all
	segments []string
	isTree   bool // all that is below the segments is closed too
}

type closedPaths []closedPath

func newClosedPaths(entries []string) (closed closedPaths) {
	for _, entry := range entries {
		methods, pattern := gateway.SplitClosedPath(entry)
		if slices.Contains(methods, http.MethodGet) {
			methods = append(methods, http.MethodHead) // frameworks run the same code for it
		}
		stem, isTree := strings.CutSuffix(pattern, "*")
		closed = append(closed, closedPath{methods: methods, segments: segmentsOf(looseForm(stem)), isTree: isTree})
	}
	return closed
}

func segmentsOf(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
}

// covers says whether some framework would take a request for one of a closed route.
func (c closedPaths) covers(method, path string) bool {
	for _, reading := range readingsOf(path) {
		segments := segmentsOf(reading)
		if slices.ContainsFunc(c, func(p closedPath) bool { return p.hasMethod(method) && p.fits(segments) }) {
			return true
		}
	}
	return false
}

// coversNoted takes a route as it was noted for status.
func (c closedPaths) coversNoted(route string) bool {
	methods, pattern := gateway.SplitClosedPath(route)
	return c.covers(strings.Join(methods, ""), pattern)
}

func (p closedPath) hasMethod(method string) bool {
	return p.methods == nil || slices.Contains(p.methods, strings.ToUpper(method))
}

// fits lets a format suffix follow the pattern, also as a segment of its own.
func (p closedPath) fits(segments []string) bool {
	if len(segments) < len(p.segments) {
		return false
	}
	for i, wanted := range p.segments {
		hasSuffix := i == len(p.segments)-1 && strings.HasPrefix(segments[i], wanted+".")
		if wanted != "*" && wanted != segments[i] && !hasSuffix {
			return false
		}
	}
	rest := segments[len(p.segments):]
	isSuffix := len(rest) == 1 && len(p.segments) > 0 && strings.HasPrefix(rest[0], ".")
	return p.isTree || len(rest) == 0 || isSuffix
}

// readingsOf returns the loose forms of a decoded path: as it is, as a server reads it that decodes once more, and as PHP splits it.
func readingsOf(path string) []string {
	readings := []string{looseForm(path)}
	if strings.Contains(path, "%") {
		readings = append(readings, looseForm(decodeLeniently(path)))
	}
	for _, reading := range slices.Clone(readings) {
		if script, below, found := strings.Cut(reading, ".php/"); found {
			readings = append(readings, script+".php", "/"+below)
		}
	}
	return readings
}

// decodeLeniently keeps a stray percent sign as text.
func decodeLeniently(path string) string {
	asField := strings.NewReplacer("&", "%26", "+", "%2B").Replace(path)
	return dialects.ParseForm("path=" + asField).Text("path")
}

// namesClosedPath says whether gateway.closed_paths covers any path that the application may route a request by.
func (s *Server) namesClosedPath(method string, target *url.URL) bool {
	if len(s.closed) == 0 {
		return false
	}
	// Rails routes before it decodes, so a segment can hold an encoded slash.
	withinSegments := decodeLeniently(strings.NewReplacer("%2f", "_", "%2F", "_").Replace(target.EscapedPath()))
	paths := []string{target.Path, withinSegments}
	for _, m := range s.table.mounts {
		paths = append(paths, m.reroutedPaths(target)...)
	}
	return slices.ContainsFunc(paths, func(path string) bool { return s.closed.covers(method, path) })
}

// isClosed is false while an old server still owns accounts, since its routes do what they say for those.
func (s *Server) isClosed(method string, target *url.URL) bool {
	return len(s.besideOld) == 0 && s.namesClosedPath(method, target)
}

// isOwn says whether authglot answers for a token's user as in the alone stage. It takes nil for a request of nobody's.
func (s *Server) isOwn(who *core.Identity) bool {
	if who == nil {
		return false
	}
	isWatched := slices.ContainsFunc(s.besideOld, func(m *mount) bool { return m.realm == who.Realm && m.watches() })
	return !isWatched && who.Realm.Owns(&who.User)
}

// checkOwnReach fails for a closed route if the user is our own, although other accounts are still the old server's.
func (s *Server) checkOwnReach(x *exchange, who *core.Identity, method string, target *url.URL) (*mount, error) {
	if len(s.besideOld) == 0 || !s.isOwn(who) || !s.namesClosedPath(method, target) {
		return nil, nil //nolint:nilnil // there is nothing to word
	}
	return s.table.nearest(s.boundHost(x), target.Path), errClosed
}

// senderAtClosedPath is for a public path, where no credential is looked at otherwise. It asks no old server.
func (s *Server) senderAtClosedPath(r *http.Request) *core.Identity {
	if !s.namesClosedPath(r.Method, r.URL) {
		return nil
	}
	if s.readsBodies {
		offerFields(r)
	}
	found, _ := s.identifyBy(s.engine.IdentifyKnown, r, s.admitted) // a refused credential passes there, as nobody's
	return found.who
}
