package server

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/authglot/authglot/dialects"
)

var errClosed = dialects.Problem{Status: http.StatusGone}

// closedPaths holds the segments of each pattern in gateway.closed_paths.
type closedPaths [][]string

func newClosedPaths(patterns []string) (closed closedPaths) {
	for _, pattern := range patterns {
		closed = append(closed, segmentsOf(looseForm(pattern)))
	}
	return closed
}

func segmentsOf(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
}

// covers says whether some framework would take a path for a closed one.
func (c closedPaths) covers(path string) bool {
	if len(c) == 0 {
		return false
	}
	for _, reading := range readingsOf(path) {
		segments := segmentsOf(reading)
		if slices.ContainsFunc(c, func(pattern []string) bool { return fits(pattern, segments) }) {
			return true
		}
	}
	return false
}

// fits lets a format suffix follow the pattern, also as a segment of its own.
func fits(pattern, segments []string) bool {
	for i, wanted := range pattern {
		isLast := i == len(pattern)-1
		switch {
		case wanted == "*" && isLast:
			return true
		case i == len(segments):
			return false
		case wanted == "*" || wanted == segments[i]:
		case !strings.HasPrefix(segments[i], wanted+"."):
			return false
		case !isLast && !slices.Equal(pattern[i+1:], []string{"*"}):
			return false
		}
	}
	rest := segments[len(pattern):]
	return len(rest) == 0 || len(rest) == 1 && len(pattern) > 0 && strings.HasPrefix(rest[0], ".")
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
func (s *Server) namesClosedPath(target *url.URL) bool {
	if len(s.closed) == 0 {
		return false
	}
	// Rails routes before it decodes, so a segment can hold an encoded slash.
	withinSegments := decodeLeniently(strings.NewReplacer("%2f", "_", "%2F", "_").Replace(target.EscapedPath()))
	paths := []string{target.Path, withinSegments}
	for _, m := range s.table.mounts {
		paths = append(paths, m.reroutedPaths(target)...)
	}
	return slices.ContainsFunc(paths, s.closed.covers)
}

// isClosed is false while an old server still owns accounts, since its routes then do what they say.
func (s *Server) isClosed(target *url.URL) bool {
	return len(s.besideOld) == 0 && s.namesClosedPath(target)
}
