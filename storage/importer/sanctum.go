package importer

import (
	"cmp"
	"encoding/json"
	"errors"
	"strings"

	"github.com/authglot/authglot/core"
)

// noAbility is the scope of a token that may do nothing. An empty one would mean no limit.
const noAbility = "-"

func sanctumQuery(d *database, s schema, table string) string {
	selected := d.columnsOf(s, table, "id", "token", "tokenabletype", "tokenableid", "name", "abilities", "lastusedat", "expiresat", "createdat", "deletedat")
	return "SELECT " + strings.Join(selected, ", ") + " FROM " + s.prefix + d.quote(table) + " t"
}

// sanctumToken reads a row whose digest is the very hash under which we store a token.
func (r *rowReader) sanctumToken(p *planner) (*legacyToken, error) {
	isOfUser, err := p.isOfUser(r)
	if err != nil || !isOfUser {
		return nil, err
	}
	hash, isSHA256 := hashInHex(r.text(fieldToken))
	if !isSHA256 {
		r.fail(fieldToken, errors.New("is not a SHA-256 in hex"))
	}
	for _, f := range []field{fieldID, fieldNote} {
		if !core.Storable(r.text(f)) {
			r.fail(f, errors.New("is not text"))
		}
	}
	token := core.Token{Hash: hash, Kind: core.AccessToken, Tag: r.text(fieldID), Scope: r.abilities()}
	session := core.Session{Realm: p.Realm, CreatedAt: r.date(fieldCreated), LastUsedAt: r.date(fieldLastUsed), Note: r.text(fieldNote)}
	// Sanctum's "expiration" is not in its table. The dialect's lifetime stands for it.
	session.ExpiresAt = earlier(r.date(fieldExpires), endOfLife(cmp.Or(session.CreatedAt, longAgo), p.Scheme.Access.Lifetime))
	t := &legacyToken{ownerID: r.id(fieldUserID, &p.Options).Text, session: session, tokens: []core.Token{token}}
	isDeleted := !r.date(fieldDeleted).IsZero()
	if r.err != nil || isDeleted || p.hasPassed(session.ExpiresAt) {
		return nil, r.err
	}
	return t, nil
}

func (r *rowReader) abilities() string {
	var abilities []string
	if text := r.text(fieldScopes); text != "" && json.Unmarshal([]byte(text), &abilities) != nil {
		r.fail(fieldScopes, errors.New("is not a JSON list of abilities"))
	}
	scope := scopeOf(abilities)
	if len(abilities) > 0 && scope != strings.Join(abilities, " ") {
		r.note("some abilities were left out, because a scope cannot hold a space or a character outside ASCII")
	}
	return cmp.Or(scope, noAbility)
}
