package legacy

import (
	"context"
	"crypto/rand"
	"net/http"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/panics"
)

const restartPause = time.Second

// isAlive takes 0 for no answer.
func isAlive(status int) bool { return status > 0 && status < http.StatusInternalServerError }

// isDown probes the old server with requests of our own. Whatever one client can provoke, such as a crash on its
// input or a ban of its address, is no outage. So the probe holds nothing of a client, and its result is never kept.
func (c *Client) isDown(ctx context.Context) bool {
	sites := c.sites(callerOf(ctx))
	if known := c.site.Load(); known != nil {
		sites = []site{*known}
	}
	down, _, _ := c.probes.Do(sites[0].host, func() (any, error) {
		down := false
		err := panics.Catch(func() error {
			down = c.probe(sites)
			return nil
		})
		return down, err
	})
	return down.(bool)
}

// staysDown probes once more after a pause, so that a login which has crashed the server is not let in while it restarts.
func (c *Client) staysDown(ctx context.Context) bool {
	time.Sleep(restartPause)
	return c.isDown(ctx)
}

// probe is true if nothing shows a sign of life. Some servers fail on a GET of their login, so a made-up login follows it.
func (c *Client) probe(sites []site) bool {
	ctx, cancel := context.WithTimeout(context.Background(), c.Timeout)
	defer cancel()
	name := "authglot-probe-" + strings.ToLower(rand.Text()[:8]) + "@example.com"
	login := c.dialect.Ask(core.Exchange{Act: core.ActLogin, By: []core.Field{c.loginBy}, Name: name, Password: rand.Text()})
	for _, at := range sites {
		ctx := core.WithClient(ctx, Caller{Scheme: at.scheme, Host: at.host})
		for _, route := range login.Routes[:min(1, len(login.Routes))] {
			if seen, _ := c.Send(ctx, http.MethodGet, c.prefix+route, nil, nil); isAlive(seen.Status) {
				return false
			}
			if seen, _ := c.sendQuestion(ctx, login, c.prefix, route); isAlive(seen.Status) {
				return false
			}
		}
	}
	return len(login.Routes) > 0
}
