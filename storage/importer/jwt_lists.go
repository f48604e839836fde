package importer

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// This file reads what an old database says of JWTs, which it knows only by their jti. It either
// lists those that it has revoked, or for each user those that it accepts.

// zoneSlack keeps a revocation for longer than any wrong guess at the zone of its expiry could matter.
const zoneSlack = 2 * 24 * time.Hour

// allowedColumn is a JSON list of a user's entries in devise-jwt's allowlist.
const allowedColumn = "token_allowlist"

var (
	denylistName  = regexp.MustCompile(`(?i)(deny|black|block)_?list|revoked`)
	allowlistName = regexp.MustCompile(`(?i)(allow|white)_?list`)

	revokedJWTs = &tokenTable{
		has: []string{"jti"}, may: []string{"id", "exp", "expiredat", "expiresat", "createdat", "updatedat"},
		renamed: map[string]field{"jti": fieldJTI, "exp": fieldExpires, "expiredat": fieldExpires},
		suits:   mayHaveJTIs,
	}
)

// mayHaveJTIs is true of a dialect that gives its JWTs claims of its own choice. The lists do not touch a token without a jti.
func mayHaveJTIs(s core.Scheme) bool { return s.Signs() && s.Access.Whole }

// chooseJWTLists adds a query for each list of revoked JWTs. It returns the columns to select with the users.
func (d *database) chooseJWTLists(in *input, s schema) (selected []string) {
	if !in.takes(revokedJWTs) {
		return nil
	}
	var lists []string
	if s.has(s.users, "jti") && !in.columns.dismissed["jti"] {
		lists = append(lists, "jti")
	}
	for _, table := range slices.Sorted(maps.Keys(s.tables)) {
		revoked, allowed := d.revokedQuery(s, table), d.allowedQuery(s, table)
		isUnread := revoked == "" && (allowed == "" || len(selected) > 0)
		if revoked != "" || allowed != "" || s.has(table, "jti") {
			in.columns.noteSeen(columnKey(table)) // the operator may be ignoring it
		}
		switch {
		case in.columns.dismissed[columnKey(table)]:
			continue
		case isUnread && s.has(table, "jti") && table != s.users && !strings.HasSuffix(table, "outstandingtoken"):
			in.remark("the table " + table + " was not read, so a JWT that it rules out may work here")
			continue
		case isUnread:
			continue
		case revoked != "":
			d.tokens = append(d.tokens, revoked)
		default:
			selected = append(selected, allowed+" AS "+allowedColumn)
		}
		lists = append(lists, table)
	}
	if len(lists) > 1 {
		in.remark("JWTs are judged by " + strings.Join(lists, " and ") + "; if the old server no longer uses one of these, ignore it with --column NAME=")
	}
	return selected
}

// revokedQuery returns "" unless a table is simplejwt's blacklist or devise-jwt's denylist.
func (d *database) revokedQuery(s schema, table string) string {
	from := " FROM " + s.prefix + d.quote(table) + " t"
	if app, isSimpleJWT := strings.CutSuffix(table, "blacklistedtoken"); isSimpleJWT && s.has(table, "token_id") {
		outstanding := app + "outstandingtoken"
		if s.has(outstanding, "id", "jti", "expires_at") {
			return "SELECT o.jti, o.expires_at" + from + " JOIN " + s.prefix + d.quote(outstanding) + " o ON o.id = t.token_id"
		}
	}
	if !denylistName.MatchString(table) || !s.has(table, "jti") || strings.HasSuffix(table, "outstandingtoken") {
		return ""
	}
	selected := d.columnsOf(s, table, "jti", "exp", "expiresat", "expiredat")
	return "SELECT " + strings.Join(selected[:min(len(selected), 2)], ", ") + from // one expiry is enough
}

// allowedQuery returns the subquery for [allowedColumn], or "" unless a table is the allowlist of these users.
func (d *database) allowedQuery(s schema, table string) string {
	owner := slices.IndexFunc(s.tables[table], func(column string) bool {
		model, isReference := strings.CutSuffix(column, "_id")
		return isReference && isModelOf(model, s.users)
	})
	if !allowlistName.MatchString(table) || !s.has(table, "jti") || !s.has(s.users, "id") || owner < 0 {
		return ""
	}
	return "(SELECT " + d.listAggregate() + "(t.jti) FROM " + s.prefix + d.quote(table) + " t WHERE t." + d.quote(s.tables[table][owner]) + " = u.id)"
}

// readRevoked reads a row of a list of revoked JWTs.
func (p *planner) readRevoked(out *row, r *rowReader) {
	p.sawJWTList = true
	revoked := &storage.RevokedJWT{Realm: p.Realm, JTI: r.text(fieldJTI)}
	if expiry := r.date(fieldExpires); !expiry.IsZero() {
		revoked.KeepUntil = expiry.Add(zoneSlack)
	}
	out.fault = r.err
	if r.err == nil && revoked.JTI != "" && !p.hasPassed(revoked.KeepUntil) {
		out.revoked = revoked
	}
}

// readAccepted reads a user's own jti, as devise-jwt's JTIMatcher has it, and their entries in an allowlist.
func (p *planner) readAccepted(out *row, r *record) {
	if !r.has(fieldJTI) && !r.has(fieldAllowed) || !p.in.takes(revokedJWTs) || p.idOf(out) == "" {
		return
	}
	p.sawJWTList = true
	accepted := &storage.AcceptedJWTs{Realm: p.Realm, UserID: p.idOf(out), AsOf: p.AsOf}
	if list := r.text(fieldAllowed); list != "" && json.Unmarshal([]byte(list), &accepted.JTIs) != nil {
		out.fault = errors.Join(out.fault, errors.New("the list of its allowed JWTs is cut short"))
	}
	if jti := r.text(fieldJTI); jti != "" {
		accepted.JTIs = append(accepted.JTIs, jti)
	}
	out.accepted = accepted
}

// jwtLists remembers a source's lists, for a sync to end the tokens that were learned.
type jwtLists struct{ revoked, users, accepted seenSet }

// rulesOut needs the jti, which a learned token has as its tag.
func (l jwtLists) rulesOut(t *storage.HeldToken) bool {
	isLeftOut := l.users.has(t.UserID) && !l.accepted.has(t.UserID+" "+t.Tag)
	return t.Tag != "" && (isLeftOut || l.revoked.has(t.Tag))
}

// settleJWTLists stores what rows say of JWTs, also those of users who are unchanged.
func (p *planner) settleJWTLists(ctx context.Context, rows []row, out *spool) error {
	batch := &storage.Batch{}
	for _, r := range rows {
		if r.revoked != nil {
			batch.Revoked = append(batch.Revoked, *r.revoked)
			p.jwtLists.revoked.add(r.revoked.JTI)
			p.report.RevokedJWTs++
		}
		if r.accepted != nil {
			batch.Accepted = append(batch.Accepted, *r.accepted)
			p.jwtLists.users.add(r.accepted.UserID)
			for _, jti := range r.accepted.JTIs {
				p.jwtLists.accepted.add(r.accepted.UserID + " " + jti)
			}
			p.report.JWTHolders++
		}
	}
	return p.keep(ctx, batch, out)
}
