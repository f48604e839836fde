package storage

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
)

// lookups are the two reads that a token check makes. They are plain SQL, since GORM would cost more than the database.
type lookups struct {
	tokens  batcher[core.TokenHash, core.TokenRecord]
	bearers batcher[realmID, bearer]
}

type realmID struct{ realm, id string }

type bearer struct {
	account     core.Account
	numeric     bool
	trustedFrom micros
}

const checkedColumns = "u.subject, u.username, u.email, u.first_name, u.last_name, u.realms, u.claims, u.disabled, u.disabled_until, u.epoch, u.origins, " +
	"u.private_claims, u.own_in, u.own_factor"

func (u *userRow) checkedFields() []any {
	return []any{
		&u.Subject, &u.Username, &u.Email, &u.FirstName, &u.LastName, &u.Realms, &u.Claims, &u.Disabled, &u.DisabledUntil, &u.Epoch, &u.Origins,
		&u.PrivateClaims, &u.OwnIn, &u.OwnFactor,
	}
}

// startLookups takes how many queries of each kind may run at once, and how the database's numbered parameters start.
func (s *Store) startLookups(maxRunning int, mark string) {
	var tokenQueries, bearerQueries [maxLookups + 1]string // by the number of keys
	var hashes, ids []string
	for n := 1; n <= maxLookups; n++ {
		hashes, ids = append(hashes, fmt.Sprint(mark, n)), append(ids, fmt.Sprint(mark, n+1))
		tokenQueries[n] = `SELECT t.hash, t.kind, t.expires_at, t.pair, t.heard_at, t.refused, t.scope, t.client, t.tag, t.digest,
			s.id, s.realm, s.user_id, s.id_is_number, s.created_at, s.expires_at, s.last_used_at, s.revoked, s.disabled, s.version, ` + checkedColumns + `
			FROM tokens t JOIN sessions s ON s.id = t.session_id JOIN users u ON u.subject = s.subject
			WHERE t.hash IN (` + strings.Join(hashes, ", ") + ")"
		bearerQueries[n] = "SELECT i.id, i.is_number, i.trusted_from, u.revoked_at, " + checkedColumns +
			" FROM user_ids i JOIN users u ON u.subject = i.subject WHERE i.realm = " + mark + "1 AND i.id IN (" + strings.Join(ids, ", ") + ")"
	}
	s.lookups = &lookups{}
	s.lookups.tokens.maxRunning, s.lookups.bearers.maxRunning = maxRunning, maxRunning
	s.lookups.tokens.query = func(keys []core.TokenHash, found func(core.TokenHash, *core.TokenRecord)) error {
		return s.findTokens(tokenQueries[len(keys)], keys, found)
	}
	s.lookups.bearers.query = func(keys []realmID, found func(realmID, *bearer)) error {
		byRealm := map[string][]any{}
		for _, key := range keys {
			byRealm[key.realm] = append(byRealm[key.realm], key.id)
		}
		for realm, ids := range byRealm {
			if err := s.findBearers(bearerQueries[len(ids)], realm, ids, found); err != nil {
				return err
			}
		}
		return nil
	}
}

// FindToken implements [core.SessionStore].
func (s *Store) FindToken(_ context.Context, hash core.TokenHash) (*core.TokenRecord, error) {
	return s.lookups.tokens.find(hash)
}

// FindBearer is FindHolder for a token check. Of the account it has only the user and RevokedAt.
func (s *Store) FindBearer(_ context.Context, realm, id string) (_ *core.Account, _ core.ID, trustedFrom time.Time, _ error) {
	if !core.Storable(id) {
		return nil, core.ID{}, time.Time{}, core.ErrNotFound
	}
	found, err := s.lookups.bearers.find(realmID{realm, id})
	if err != nil {
		return nil, core.ID{}, time.Time{}, err
	}
	return &found.account, core.ID{Text: id, Numeric: found.numeric}, found.trustedFrom.time(), nil
}

// eachRow scans each row of a query into the same targets.
func (s *Store) eachRow(query string, args, targets []any, visit func()) error {
	ctx, cancel := s.bound(context.Background())
	defer cancel()
	rows, err := s.reader.ConnPool.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		visit()
	}
	return rows.Err()
}

func (s *Store) findTokens(query string, keys []core.TokenHash, found func(core.TokenHash, *core.TokenRecord)) error {
	hashes := make([]any, len(keys))
	for i := range keys {
		hashes[i] = keys[i][:]
	}
	var (
		hash, pair         []byte
		kind               int64
		expiresAt, heardAt micros
		token              core.Token
		in                 sessionRow
		u                  userRow
	)
	targets := []any{
		&hash, &kind, &expiresAt, &pair, &heardAt, &token.Refused, &token.Scope, &token.Client, &token.Tag, &token.Digest,
		&in.ID, &in.Realm, &in.UserID, &in.IDIsNumber, &in.CreatedAt, &in.ExpiresAt, &in.LastUsedAt, &in.Revoked, &in.Disabled, &in.Version,
	}
	return s.eachRow(query, hashes, append(targets, u.checkedFields()...), func() {
		in.Subject = u.Subject
		token.Kind, token.ExpiresAt, token.HeardAt = core.TokenKind(kind), expiresAt.time(), heardAt.time()
		record := &core.TokenRecord{Token: token, Session: in.session(), User: u.user()}
		copy(record.Token.Hash[:], hash)
		copy(record.Token.Pair[:], pair)
		found(record.Token.Hash, record)
	})
}

func (s *Store) findBearers(query, realm string, ids []any, found func(realmID, *bearer)) error {
	var (
		id  string
		row bearer
		u   userRow
	)
	targets := []any{&id, &row.numeric, &row.trustedFrom, &u.RevokedAt}
	return s.eachRow(query, append([]any{realm}, ids...), append(targets, u.checkedFields()...), func() {
		row.account = core.Account{User: u.user(), RevokedAt: u.RevokedAt.time()}
		found(realmID{realm, id}, new(row))
	})
}
