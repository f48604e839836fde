// Package admin tests the admin API, the webhooks and the console.
package admin

import (
	"regexp"
	"strings"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestMain(m *testing.M) { Main(m) }

// office is a server with its admin listener, and a full key for that.
type office struct {
	*Server
	admin Client
	key   string
}

var adminURL = regexp.MustCompile(`serving the admin API and the console" url=(\S+)`)

func open(site *Site, flags ...string) *office {
	site.T.Helper()
	server := site.Serve(append([]string{"--admin-listen", "127.0.0.1:0"}, flags...)...)
	o := &office{Server: server, admin: NewClient(site.T, adminURL.FindStringSubmatch(server.Log.String())[1])}
	site.Try("", "admin", "key", "revoke", "shop")
	o.key = strings.TrimSpace(site.Run("admin", "key", "create", "shop"))
	return o
}

// call sends a request to the admin API, which must answer with a status.
func (o *office) call(status int, method, path string, body any) Reply {
	o.T.Helper()
	reply := o.Want(status, o.admin.Do(method, "/api/v1"+path, body, "Authorization", "Bearer "+o.key))
	if status >= 400 {
		Equal(o.T, "type of an error", reply.Header.Get("Content-Type"), "application/problem+json")
	}
	return reply
}

func (o *office) create(user User) (subject string) {
	o.T.Helper()
	return o.call(201, "POST", "/users", Object{"username": user.Username, "email": user.Email, "password": user.Password}).Field("subject")
}

type page struct {
	Items []map[string]any
	Next  string `json:"next_cursor"`
}

// list follows a listing to its end, and returns one field of each item. The path must have a query.
func (o *office) list(path, field string) (values []string) {
	o.T.Helper()
	for cursor := ""; ; {
		p := Decode[page](o.T, o.call(200, "GET", path+"&cursor="+cursor, nil).Body)
		for _, item := range p.Items {
			values = append(values, item[field].(string))
		}
		if cursor = p.Next; cursor == "" {
			return values
		}
	}
}
