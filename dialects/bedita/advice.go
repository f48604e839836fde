package bedita

import (
	"regexp"
	"slices"

	"github.com/authglot/authglot/dialects"
)

// endpoint finds the auth endpoint in a fixture's path, which may go on with a refresh token.
var endpoint = regexp.MustCompile(`^(.*/auth)/?(\{\{.*)?$`)

func (d *dialect) Advise(m dialects.Mismatch) []string {
	path := endpoint.FindStringSubmatch(m.Path)
	switch {
	case m.Field == "body.data.access_token.lifetime":
		return []string{"access_lifetime=" + m.Want}
	case m.Field == "body.data.access_token.claims.iss":
		return []string{"issuer=" + m.Want}
	case path == nil:
	case m.Field == "status" && m.Got == "404" && !slices.Contains(d.settings.Paths, path[1]):
		return []string{"paths=" + path[1]}
	case m.Field == "header.Access-Control-Allow-Origin" && m.Want == "*":
		return []string{"open_cors=true"}
	}
	return nil
}
