package cli

import (
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/server"
	"github.com/authglot/authglot/dialects"
)

// adviser finds the settings that would remove a difference. It cannot see the server's own, so it starts from the defaults.
type adviser struct {
	dialects []dialects.Dialect
	routes   []server.Route // the longest path first
}

func (p *program) newAdviser() adviser {
	a := adviser{dialects: p.Dialects}
	for _, d := range p.Dialects { // one at a time, since two may claim one path
		if table, err := server.NewTable([]dialects.Dialect{d}, nil); err == nil {
			a.routes = append(a.routes, slices.DeleteFunc(table.Routes(), func(r server.Route) bool { return r.Dialect == "" })...)
		}
	}
	slices.SortStableFunc(a.routes, func(a, b server.Route) int { return len(b.Path) - len(a.Path) })
	return a
}

// usable keeps out a value that a report has hidden or described, or that a shell would act on.
var usable = regexp.MustCompile(`^[\w.]+=[\w./:,@~-]+$`)

func (a adviser) advise(dialect string, m dialects.Mismatch) []string {
	settings := a.ofDialects(dialect, m)
	if settings == nil {
		settings = a.ofServer(dialect, m)
	}
	return slices.DeleteFunc(settings, func(setting string) bool { return !usable.MatchString(setting) })
}

func (a adviser) ofDialects(only string, m dialects.Mismatch) (settings []string) {
	for _, d := range a.dialects {
		if knows, can := d.(dialects.Adviser); can && settings == nil && (only == "" || only == d.Name()) {
			for _, setting := range knows.Advise(m) {
				settings = append(settings, d.Name()+"."+setting)
			}
		}
	}
	return settings
}

func (a adviser) ofServer(only string, m dialects.Mismatch) []string {
	if origin := m.Header.Get("Origin"); origin != "" && strings.HasPrefix(m.Field, "header.Access-Control-") && m.Want != "absent" {
		return []string{"cors.origins=" + origin}
	}
	if m.Field != "status" || m.Got != "404" {
		return nil
	}
	for _, route := range a.routes {
		if prefix, ends := strings.CutSuffix(m.Path, route.Path); ends && (only == "" || only == route.Dialect) {
			if prefix == "" {
				return []string{"dialects=" + route.Dialect}
			}
			return []string{route.Dialect + ".prefixes=" + prefix}
		}
	}
	return nil
}
