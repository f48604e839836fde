package console

import (
	"errors"
	"time"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core"
)

func (c *console) audit(v *visit) error {
	q := admin.EventQuery{User: v.query("user"), Dialect: v.query("dialect"), Event: v.query("event"), Actor: v.query("actor")}
	var err error
	day := func(name string, later int) time.Time {
		at, parseErr := time.Parse(time.DateOnly, v.query(name))
		if parseErr == nil {
			return at.AddDate(0, 0, later)
		} else if v.query(name) != "" {
			err = errors.New("write a date as 2030-01-31")
		}
		return time.Time{}
	}
	q.Since, q.Until = day("from", 0), day("to", 1)
	var events admin.Page[admin.Event]
	if err == nil {
		events, err = c.Events(v.ctx(), q, v.paging())
	}
	return v.showAgain(err, "audit", "Audit trail", map[string]any{
		"Query": q, "From": v.query("from"), "To": v.query("to"), "Filtered": q != admin.EventQuery{},
		"Events": events.Items, "Links": v.pageLinks(events.Next), "Kinds": core.EventKinds(), "Dialects": c.Dialects.Names(),
	})
}
