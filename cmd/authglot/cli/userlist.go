package cli

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

// userView is a user as the operator sees one: with the kind of hash, never the hash.
type userView struct {
	Subject       string             `json:"subject"`
	Username      string             `json:"username"`
	Email         string             `json:"email"`
	FirstName     string             `json:"first_name"`
	LastName      string             `json:"last_name"`
	Active        bool               `json:"active"`
	DisabledUntil string             `json:"disabled_until,omitempty"`
	LockedUntil   string             `json:"locked_until,omitempty"`
	Dialects      []string           `json:"dialects"`
	IDs           map[string]core.ID `json:"ids"`
	Claims        json.RawMessage    `json:"claims,omitempty"`
	Hash          string             `json:"hash"`
	CreatedAt     string             `json:"created_at,omitempty"`
	LastLoginAt   string             `json:"last_login_at,omitempty"`
}

func (p *program) viewUser(user *storage.Person) userView {
	view := userView{
		Subject: user.Subject, Username: user.Username, Email: user.Email, FirstName: user.FirstName, LastName: user.LastName,
		Active: user.Active(p.Now()), DisabledUntil: showTime(user.DisabledUntil), Dialects: append([]string{}, user.Realms...),
		IDs: user.IDs, Claims: user.Claims, Hash: password.Kind(user.PasswordHash),
		CreatedAt: showTime(user.CreatedAt), LastLoginAt: showTime(user.LastLoginAt),
	}
	if slices.Contains(user.Realms, core.AllRealms) {
		view.Dialects = []string{allDialects}
	}
	return view
}

func (v userView) state() string {
	if v.Active {
		return "active"
	}
	return "disabled"
}

func (p *program) userListCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List all users", Args: cobra.NoArgs}
	list := p.newListing(cmd, "SUBJECT", "USERNAME", "EMAIL", "STATE", "DIALECTS", "HASH")
	cmd.RunE = p.withDatabase(reads|emptyIfMissing, func(ctx context.Context, db database, _ []string) error {
		err := db.EachPerson(ctx, func(user *storage.Person) error {
			v := p.viewUser(user)
			list.add(v, v.Subject, v.Username, v.Email, v.state(), strings.Join(v.Dialects, ","), v.Hash)
			return nil
		})
		if err != nil {
			return err
		}
		return list.close()
	})
	return cmd
}

func (p *program) userShowCommand() *cobra.Command {
	var asJSON bool
	cmd := p.onUser("show", "Show one user", "", func(ctx context.Context, db database, user *storage.Person) error {
		lockedUntil, err := db.engine.LockedUntil(ctx, user.Subject)
		if err != nil {
			return err
		}
		v := p.viewUser(user)
		v.LockedUntil = showTime(lockedUntil)
		if asJSON {
			p.say("%s", toJSON(v))
			return nil
		}
		table := tabwriter.NewWriter(p.Stdout, 0, 0, 2, ' ', 0)
		for _, row := range [][]string{
			{"subject", v.Subject}, {"username", v.Username}, {"email", v.Email}, {"first name", v.FirstName}, {"last name", v.LastName},
			{"state", v.state()}, {"disabled until", v.DisabledUntil}, {"locked until", v.LockedUntil},
			{"dialects", strings.Join(v.Dialects, ",")}, {"claims", string(v.Claims)}, {"hash", v.Hash},
			{"created", v.CreatedAt}, {"last login", v.LastLoginAt},
		} {
			writeCells(table, row...)
		}
		for _, realm := range slices.Sorted(maps.Keys(v.IDs)) {
			writeCells(table, "id in "+realm, v.IDs[realm].Text)
		}
		return table.Flush()
	})
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
