package importer

import (
	"cmp"
	"errors"
	"strings"

	"github.com/authglot/authglot/core"
)

// This file reads the tokens of django-oauth-toolkit.

const toolkitsLength = 30

func hasToolkitTokens(s core.Scheme) bool {
	return s.Access.Opaque != nil && s.Refresh.Opaque != nil || hasPlainTokensOf(toolkitsLength)(s)
}

// toolkitQuery adds each access token's client and live refresh token. The toolkit deletes an access token to revoke it.
// A refresh token that has lost its access token is left out: it has no scope, and the toolkit fails on it too.
func toolkitQuery(d *database, s schema, table string) string {
	from := s.prefix + d.quote(table) + " t"
	selected := d.columnsOf(s, table, "token", "expires", "scope", "userid", "applicationid", "created")
	app := strings.TrimSuffix(table, "accesstoken")
	if applications := app + "application"; s.has(applications, "id", "client_id") {
		selected = append(selected, "(SELECT a.client_id FROM "+s.prefix+d.quote(applications)+" a WHERE a.id = t.application_id) AS "+fieldClient.String())
	}
	if refreshes := app + "refreshtoken"; s.has(refreshes, "token", "access_token_id", "revoked") {
		selected = append(selected, "r.token AS "+fieldRefresh.String())
		from += " LEFT JOIN " + s.prefix + d.quote(refreshes) + " r ON r.access_token_id = t.id AND r.revoked IS NULL"
	}
	return "SELECT " + strings.Join(selected, ", ") + " FROM " + from
}

// toolkitToken reads a pair, whose refresh token outlives the access token.
func (r *rowReader) toolkitToken(p *planner) (*legacyToken, error) {
	isOfUser, err := p.isOfUser(r)
	if err != nil || !isOfUser {
		return nil, err
	}
	t := &legacyToken{session: core.Session{Realm: p.Realm, CreatedAt: r.date(fieldCreated)}, hasOwnExpiries: true}
	t.ownerID = r.id(fieldUserID, &p.Options).Text
	access := core.Token{
		Hash: r.clearHash(fieldToken, p), Kind: core.AccessToken, ExpiresAt: r.date(fieldExpires),
		Scope: cmp.Or(scopeOf(strings.Fields(r.text(fieldScopes))), noAbility), Client: r.text(fieldClient),
	}
	if access.ExpiresAt.IsZero() {
		r.fail(fieldExpires, errors.New("is missing"))
	}
	if !core.Storable(access.Client) {
		r.fail(fieldClient, errors.New("is not text"))
	}
	if !r.has(fieldRefresh) || !r.has(fieldClient) {
		r.note("the access tokens come without their refresh tokens or their OAuth client: import from the database, without --query")
	}
	t.tokens, t.session.ExpiresAt = []core.Token{access}, access.ExpiresAt
	if r.text(fieldRefresh) != "" && p.Scheme.Refresh.Opaque != nil {
		refresh := access
		refresh.Hash, refresh.Kind, refresh.Pair = r.clearHash(fieldRefresh, p), core.RefreshToken, access.Hash
		refresh.ExpiresAt = endOfLife(cmp.Or(t.session.CreatedAt, longAgo), p.Scheme.Refresh.Lifetime)
		t.tokens, t.session.ExpiresAt = append(t.tokens, refresh), later(access.ExpiresAt, refresh.ExpiresAt)
	}
	if r.err != nil || p.hasPassed(t.session.ExpiresAt) {
		return nil, r.err
	}
	return t, nil
}

// clearHash hashes a token that is stored in the clear.
func (r *rowReader) clearHash(f field, p *planner) core.TokenHash {
	text := r.text(f)
	switch {
	case len(text) < shortestToken:
		r.fail(f, errors.New("is too short for a token"))
	case p.Columns["token"] == "" && likeDigest.MatchString(text):
		r.fail(f, errors.New("looks like a digest: only if clients send this very value, say so with --column token=token"))
	}
	return core.HashToken(text)
}
