package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/console"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
	"github.com/authglot/authglot/storage"
)

const demoUsername, demoEmail = "demo", "demo@example.com"

// prepareDemo keeps the demo account out of real databases and off the network.
func (p *program) prepareDemo(dbFlag bool) (remove func(), err error) {
	if dbFlag {
		return nil, errors.New("--demo uses a throw-away database: leave out --db")
	}
	server := &p.config.Server
	server.AdminListen = cmp.Or(server.AdminListen, "127.0.0.1:0")
	for _, listen := range []string{server.Listen, server.AdminListen} {
		if !isLoopback(listen) {
			return nil, fmt.Errorf("--demo listens only on loopback, not on %s", listen)
		}
	}
	p.config.DB, remove, err = throwAwayDB()
	return remove, err
}

func (p *program) printDemo(url, password string) {
	var text strings.Builder
	fmt.Fprintf(&text, "\nDemo user: %s or %s, password %s. All of it is gone when the server stops.\n", demoUsername, demoEmail, password)
	for _, d := range p.Dialects {
		shown, can := d.(dialects.Demonstrator)
		if !can || !slices.Contains(p.config.Dialects, d.Name()) {
			continue
		}
		base, extra, where := url, "", d.Settings().Where()
		if len(where.Prefixes) > 0 {
			base += strings.TrimRight(where.Prefixes[0], "/")
		}
		if len(where.Hosts) > 0 {
			extra = fmt.Sprintf(" -H 'Host: %s'", where.Hosts[0])
		}
		if strings.HasPrefix(url, "https:") {
			extra += " -k" // the certificate is not for a loopback address
		}
		fmt.Fprintf(&text, "\n# %s\n%s%s\n", d.Name(), shown.LoginCommand(base, demoUsername, demoEmail, password), extra)
	}
	fmt.Fprintln(p.Stdout, text.String())
}

func (p *program) addDemoUser(ctx context.Context, db database) (password string, err error) {
	for password = "Demo-1"; len(password) < max(12, p.config.Engine.Password.MinLength); {
		password += rand.Text()[:1]
	}
	_, err = db.engine.AddUser(ctx, core.User{Username: demoUsername, Email: demoEmail, Realms: []string{core.AllRealms}}, password)
	return password, err
}

func (p *program) printDemoLink(ctx context.Context, db database, consoleURL string) {
	link, err := console.NewLink(ctx, db.admin, consoleURL, storage.Operator{Name: demoUsername}, 12*time.Hour)
	if err != nil {
		p.log.Error("could not make a link to the console", "error", err)
		return
	}
	fmt.Fprintf(p.Stdout, "# The console. The link works once; for another, run: authglot admin login --db %s\n%s\n\n", p.config.DB, link)
}
