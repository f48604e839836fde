package storage

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/authglot/authglot/core"
)

const maxLookups = 16

// tokenLookups lets the lookups that arrive during one query share the next.
// A query costs about as much to start as to find a token, and far more over a network.
type tokenLookups struct {
	queries    [maxLookups + 1]string // by the number of hashes
	maxRunning int

	mu      sync.Mutex
	waiting []*lookup
	running int // goroutines that work off waiting
}

type lookup struct {
	hash   core.TokenHash
	record *core.TokenRecord
	err    error
	done   chan struct{}
}

// newTokenLookups takes how the database's numbered parameters start.
func newTokenLookups(maxRunning int, mark string) *tokenLookups {
	q := &tokenLookups{maxRunning: maxRunning}
	var marks []string
	for n := 1; n <= maxLookups; n++ {
		marks = append(marks, mark+strconv.Itoa(n))
		q.queries[n] = `SELECT t.hash, t.kind, t.expires_at, t.pair,
			s.id, s.realm, s.user_id, s.id_is_number, s.created_at, s.expires_at, s.last_used_at, s.revoked, s.disabled,
			u.subject, u.username, u.email, u.first_name, u.last_name, u.realms, u.claims, u.disabled, u.disabled_until, u.epoch, u.origins
			FROM tokens t JOIN sessions s ON s.id = t.session_id JOIN users u ON u.subject = s.subject
			WHERE t.hash IN (` + strings.Join(marks, ", ") + ")"
	}
	return q
}

// FindToken implements [core.SessionStore].
func (s *Store) FindToken(_ context.Context, hash core.TokenHash) (*core.TokenRecord, error) {
	l, q := &lookup{hash: hash, err: core.ErrNotFound, done: make(chan struct{})}, s.lookups
	q.mu.Lock()
	if q.waiting = append(q.waiting, l); q.running < q.maxRunning {
		q.running++
		go s.workOffLookups()
	}
	q.mu.Unlock()
	<-l.done
	return l.record, l.err
}

// take returns the next group of waiting lookups. With none left, the caller counts as stopped.
func (q *tokenLookups) take() []*lookup {
	q.mu.Lock()
	defer q.mu.Unlock()
	group := q.waiting[:min(len(q.waiting), maxLookups)]
	if q.waiting = q.waiting[len(group):]; len(group) == 0 {
		q.running--
	}
	return group
}

func (s *Store) workOffLookups() {
	q := s.lookups
	for group := q.take(); len(group) > 0; group = q.take() {
		if err := classify(s.findTokens(group)); err != nil {
			// Those behind would each wait for a timeout of their own.
			q.mu.Lock()
			group, q.waiting = slices.Concat(group, q.waiting), nil
			q.mu.Unlock()
			for _, l := range group {
				l.record, l.err = nil, err
			}
		}
		for _, l := range group {
			close(l.done)
		}
	}
}

func (s *Store) findTokens(group []*lookup) error {
	hashes := make([]any, len(group))
	for i, l := range group {
		hashes[i] = l.hash[:]
	}
	ctx, cancel := s.bound(context.Background())
	defer cancel()
	rows, err := s.reader.ConnPool.QueryContext(ctx, s.lookups.queries[len(group)], hashes...)
	if err != nil {
		return err
	}
	defer rows.Close()
	var (
		hash, pair []byte
		kind       int64
		expiresAt  micros
		in         sessionRow
		u          userRow
	)
	for rows.Next() {
		err := rows.Scan(&hash, &kind, &expiresAt, &pair,
			&in.ID, &in.Realm, &in.UserID, &in.IDIsNumber, &in.CreatedAt, &in.ExpiresAt, &in.LastUsedAt, &in.Revoked, &in.Disabled,
			&u.Subject, &u.Username, &u.Email, &u.FirstName, &u.LastName, &u.Realms, &u.Claims, &u.Disabled, &u.DisabledUntil, &u.Epoch, &u.Origins)
		if err != nil {
			return err
		}
		in.Subject = u.Subject
		record := &core.TokenRecord{Token: core.Token{Kind: core.TokenKind(kind), ExpiresAt: expiresAt.time()}, Session: in.session(), User: u.user()}
		copy(record.Token.Hash[:], hash)
		copy(record.Token.Pair[:], pair)
		for _, l := range group {
			if l.hash == record.Token.Hash {
				l.record, l.err = record, nil
			}
		}
	}
	return rows.Err()
}
