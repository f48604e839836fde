package storage

import (
	"context"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// TokenWord is what an old system's database says of a token: that it is good until some time, or has ended.
type TokenWord struct {
	Hash               core.TokenHash
	Subject, SessionID string
	AsOf               time.Time
	Ended              bool
	ExpiresAt          time.Time
	// IsOwnExpiry says that ExpiresAt is the token's alone, and that others in its session may last longer.
	IsOwnExpiry bool
}

// TokenLabel is what an old system's database says that a token is limited to, and known by. See [core.Token].
type TokenLabel struct {
	Hash                        core.TokenHash
	Subject, Scope, Client, Tag string
}

// Addition is tokens for a session that is on record. Of the extension, only the session, the tokens and the expiry count.
type Addition struct {
	core.Extension
	Subject string
}

// HeldToken is a token on record that nobody has ended or edited here.
type HeldToken struct {
	core.Token
	Subject, SessionID string
	UserID             string // in the session's realm
	// KnownSince is when it was issued, or else when we learned of it.
	KnownSince time.Time
}

// KnownTokens returns those among some tokens that were ever on record or learned. One that was ended or edited here has a nil value.
func (s *Store) KnownTokens(ctx context.Context, hashes []core.TokenHash) (map[core.TokenHash]*HeldToken, error) {
	known := map[core.TokenHash]*HeldToken{}
	if len(hashes) == 0 {
		return known, nil
	}
	keys := make([]any, len(hashes))
	for i := range hashes {
		keys[i] = storedHash(hashes[i])
	}
	err := s.read(ctx, func(db *gorm.DB) error {
		var found []struct{ Hash []byte }
		err := db.Raw("SELECT hash FROM tokens WHERE hash IN ? UNION SELECT hash FROM foreign_tokens WHERE hash IN ?", keys, keys).Scan(&found).Error
		if err != nil || len(found) == 0 {
			return err
		}
		for _, row := range found {
			known[core.TokenHash(row.Hash)] = nil
		}
		held, err := findHeldTokens(db, "t.hash IN ?", keys)
		for _, token := range held {
			known[token.Hash] = token
		}
		return err
	})
	return known, err
}

// EachLiveToken visits a realm's tokens of one kind that would work now, a page at a time.
func (s *Store) EachLiveToken(ctx context.Context, realm string, kind core.TokenKind, visit func([]*HeldToken) error) error {
	now := toMicros(s.now())
	for after := (core.TokenHash{}); ; {
		var page []*HeldToken
		err := s.read(ctx, func(db *gorm.DB) (err error) {
			page, err = findHeldTokens(db, `t.hash > ? AND s.realm = ? AND t.kind = ? AND NOT t.refused AND NOT s.delegated
				AND t.expires_at NOT BETWEEN 1 AND ? AND s.expires_at NOT BETWEEN 1 AND ? ORDER BY t.hash LIMIT ?`,
				storedHash(after), realm, int64(kind), now, now, stepRows)
			return err
		})
		if err != nil || len(page) == 0 {
			return err
		}
		after = page[len(page)-1].Hash
		if err := visit(page); err != nil {
			return err
		}
	}
}

func findHeldTokens(db *gorm.DB, condition string, values ...any) (held []*HeldToken, err error) {
	var rows []struct {
		Hash                          []byte
		Subject, SessionID, UserID    string
		Scope, Client, Tag, Digest    string
		Refused                       bool
		ExpiresAt, HeardAt, CreatedAt int64
	}
	err = db.Raw(`SELECT t.hash, s.subject, t.session_id, t.refused, t.heard_at, s.created_at, s.user_id, t.scope, t.client, t.tag, t.digest,
			CASE WHEN t.expires_at = 0 THEN s.expires_at ELSE t.expires_at END AS expires_at
		FROM tokens t CROSS JOIN sessions s WHERE s.id = t.session_id AND NOT s.revoked AND s.version = 0 AND `+condition, values...).Scan(&rows).Error
	for _, row := range rows {
		token := core.Token{
			Hash: core.TokenHash(row.Hash), Refused: row.Refused, ExpiresAt: micros(row.ExpiresAt).time(), HeardAt: micros(row.HeardAt).time(),
			Scope: row.Scope, Client: row.Client, Tag: row.Tag, Digest: row.Digest,
		}
		held = append(held, &HeldToken{Token: token, Subject: row.Subject, SessionID: row.SessionID, UserID: row.UserID, KnownSince: micros(row.CreatedAt).time()})
	}
	return held, err
}

// writeTokens stores all that a batch says of logins that are on record.
func (w *batchWriter) writeTokens(batch *Batch) error {
	for _, word := range batch.Tokens {
		if err := w.reviseToken(word); err != nil {
			return err
		}
	}
	for _, addition := range batch.Additions {
		if err := w.addTokens(addition); err != nil {
			return err
		}
	}
	for _, label := range batch.Labels {
		if err := w.labelToken(label); err != nil {
			return err
		}
	}
	return nil
}

// addTokens adds nothing to a session that has ended since the import was planned.
func (w *batchWriter) addTokens(a Addition) error {
	open, err := exec(w.tx, "UPDATE sessions SET "+lastingUntil+" WHERE id = $2 AND NOT revoked AND version = 0", toMicros(a.ExpiresAt), a.SessionID)
	if open == 0 {
		return err
	}
	w.changed = append(w.changed, a.Subject)
	return insertTokens(w.tx, a.SessionID, a.Add)
}

func (w *batchWriter) labelToken(label TokenLabel) error {
	// Session before token, as in ExtendSession: the other order could deadlock.
	err := w.tx.Table("sessions").Clauses(forUpdate).Where("id = (SELECT session_id FROM tokens WHERE hash = ?)", storedHash(label.Hash)).Pluck("id", &[]string{}).Error
	if err != nil {
		return err
	}
	w.changed = append(w.changed, label.Subject)
	_, err = exec(w.tx, "UPDATE tokens SET scope = $1, client = $2, tag = $3 WHERE hash = $4", label.Scope, label.Client, label.Tag, label.Hash[:])
	return err
}

// reviseToken records a word as the old server's own would be: a later one stays, and overrules it.
func (w *batchWriter) reviseToken(word TokenWord) error {
	// Session before token, as in ExtendSession: the other order could deadlock.
	var open []string
	err := w.tx.Table("sessions").Clauses(forUpdate).Where("id = ? AND NOT revoked", word.SessionID).Pluck("id", &open).Error
	if err != nil || len(open) == 0 {
		return err
	}
	change := map[string]any{"refused": word.Ended, "heard_at": toMicros(word.AsOf)}
	expiry := toMicros(word.ExpiresAt)
	// A token without an expiry of its own lasts as long as its session, so the session keeps its expiry while it has one.
	sessionExpiry := gorm.Expr("coalesce(nullif(" + lastTokenExpiry + ", 0), expires_at)")
	switch {
	case word.Ended:
	case word.IsOwnExpiry && expiry == 0:
		change["expires_at"] = expiry
		sessionExpiry = gorm.Expr("0")
	case word.IsOwnExpiry:
		change["expires_at"] = expiry
	default:
		change["expires_at"] = gorm.Expr("CASE WHEN expires_at = 0 THEN 0 ELSE CAST(? AS BIGINT) END", expiry)
		sessionExpiry = gorm.Expr("coalesce(nullif("+lastTokenExpiry+", 0), CAST(? AS BIGINT))", expiry)
	}
	revised := w.tx.Table("tokens").Where("hash = ? AND heard_at <= ?", storedHash(word.Hash), toMicros(word.AsOf)).Updates(change)
	if revised.RowsAffected == 0 {
		return revised.Error
	}
	w.changed = append(w.changed, word.Subject)
	return w.tx.Table("sessions").Where("id = ?", word.SessionID).Update("expires_at", sessionExpiry).Error
}
