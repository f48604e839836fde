package cli

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"sync"

	"github.com/authglot/authglot/cmd/authglot/internal/admin/api"
	"github.com/authglot/authglot/cmd/authglot/internal/admin/webhook"
	"github.com/authglot/authglot/cmd/authglot/internal/console"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/panics"
)

// adminHandler returns nil without an admin listener.
func (p *program) adminHandler(db database, realms map[string]*core.Realm) (http.Handler, error) {
	if p.config.Server.AdminListen == "" {
		return nil, nil //nolint:nilnil // see above
	}
	routes, apiErr := api.New(db.admin, realms)
	pages, consoleErr := console.New(db.admin, p.config.Server.AdminURL)
	mux := http.NewServeMux()
	mux.Handle(api.Root, routes)
	mux.Handle("/", pages)
	mux.Handle("GET /{$}", http.RedirectHandler(console.Root, http.StatusSeeOther))
	return mux, errors.Join(apiErr, consoleErr)
}

// startAdminJobs starts what runs beside the listeners until ctx ends.
func (p *program) startAdminJobs(ctx context.Context, db database, jobs *sync.WaitGroup) error {
	startedAt := p.Now()
	jobs.Go(func() {
		panics.Log(p.log, "note which dialects are served", func() { db.admin.KeepNotingServed(ctx, startedAt) })
	})
	if p.config.Server.AdminListen != "" {
		jobs.Go(func() { db.admin.KeepCensus(ctx) })
	}
	if p.config.Webhook.URL == "" {
		backlog, err := db.Outbox().Backlog(ctx)
		if backlog.Limit > 0 {
			p.log.Warn("webhooks are being stored, but this server has no webhook.url to send them to: set it, or run 'authglot webhook clear'", "waiting", backlog.Waiting)
		}
		return err
	}
	if err := db.Outbox().SetLimit(ctx, p.config.Webhook.Backlog); err != nil {
		return err
	}
	sender, err := webhook.NewSender(p.config.Webhook, db.Outbox(), p.Now, p.log)
	if err == nil {
		jobs.Go(func() { sender.Run(ctx) })
	}
	return err
}

// announceAdmin returns the URL of the admin listener for a browser, or "" if there is none to tell.
func (p *program) announceAdmin(ctx context.Context, db database, listening string) string {
	if listening == "" {
		return ""
	}
	p.log.Info("serving the admin API and the console", "url", listening)
	base := cmp.Or(p.config.Server.AdminURL, browserURL(listening))
	if err := db.Operators().NoteConsoleURL(ctx, base); err != nil {
		p.log.Warn("could not store the console's address, so 'authglot admin login' needs --admin-url", "error", err)
	}
	return base
}

// browserURL turns the URL of a listener into one that a browser on this machine can open, or into "".
func browserURL(listener string) string {
	u, err := url.Parse(listener)
	if err != nil || u.Port() == "" || u.Port() == "0" {
		return ""
	}
	if address, _ := netip.ParseAddr(u.Hostname()); u.Hostname() == "" || address.IsUnspecified() {
		u.Host = net.JoinHostPort("localhost", u.Port())
	}
	return u.String()
}

func isLoopback(listen string) bool {
	host, _, _ := net.SplitHostPort(listen)
	address, _ := netip.ParseAddr(host)
	return host == "localhost" || address.IsLoopback()
}
