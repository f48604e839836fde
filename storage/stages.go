package storage

import (
	"cmp"
	"context"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

const (
	// namesPerFinding bounds the users or paths that are kept for one finding of one realm.
	namesPerFinding = 100
	tallyRetention  = 30 * 24 * time.Hour
)

// AddTallies adds to the counts, and keeps only the latest names of each finding.
func (s *Store) AddTallies(ctx context.Context, tallies []core.Tally) error {
	// Instances must take their locks in one order.
	slices.SortFunc(tallies, func(a, b core.Tally) int {
		return cmp.Or(cmp.Compare(a.Realm, b.Realm), cmp.Compare(a.Finding, b.Finding), cmp.Compare(a.Name, b.Name))
	})
	return s.write(ctx, func(tx *gorm.DB) (err error) {
		for i, t := range tallies {
			var hour micros
			if t.Name == "" {
				hour = toMicros(t.LastAt.Truncate(time.Hour))
			}
			if t.Count < 0 {
				_, err = exec(tx, "DELETE FROM tallies WHERE realm = $1 AND finding = $2 AND name = $3", t.Realm, string(t.Finding), t.Name)
			} else {
				_, err = exec(tx, `INSERT INTO tallies (realm, finding, name, hour, count, last_at) VALUES ($1, $2, $3, $4, $5, $6)
					ON CONFLICT (realm, finding, name, hour) DO UPDATE SET count = tallies.count + excluded.count, last_at = excluded.last_at`,
					t.Realm, string(t.Finding), t.Name, hour, t.Count, toMicros(t.LastAt))
			}
			if isLast := i+1 == len(tallies) || tallies[i+1].Finding != t.Finding || tallies[i+1].Realm != t.Realm; err == nil && isLast {
				err = s.trimTallies(tx, t)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Store) trimTallies(tx *gorm.DB, t core.Tally) error {
	order := "last_at DESC"
	if t.Finding == core.FoundOpenPath || t.Finding == core.FoundPasswordRoute {
		order = "count DESC" // or a scanner would push out the paths that clients use
	}
	expired := "last_at < $3"
	if t.Finding == core.FoundPasswordRoute {
		expired += " AND name = ''" // a route that is seldom used still has to be closed
	}
	_, err := exec(tx, `DELETE FROM tallies WHERE realm = $1 AND finding = $2 AND (`+expired+` OR name <> '' AND name NOT IN
		(SELECT name FROM tallies WHERE realm = $1 AND finding = $2 AND name <> '' ORDER BY `+order+" LIMIT $4))",
		t.Realm, string(t.Finding), toMicros(s.now().Add(-tallyRetention)), int64(namesPerFinding))
	return err
}

// StageRecord is what is stored of a realm that has followed an old server.
type StageRecord struct {
	Realm string
	Stage core.Stage
	Since time.Time
	// Users counts those with an id in the realm, and Confirmed those whose password the old server has accepted.
	Users, Confirmed int64
	Passwordless     int64 // among Users, and not disabled
	NeedMore         int64 // among Users: their last login held more than a password
	Tokens           int64 // learned, and still good
	// Tallies are by the hour if they have no name. The latest comes first.
	Tallies []core.Tally
	// BeyondPassword are those of NeedMore, and the enabled users who have a second factor.
	BeyondPassword SomeUsers
	// Accepted holds when the operator accepted a point of the checklist, by its name.
	Accepted map[string]time.Time
}

// Stages returns a record of each such realm.
func (s *Store) Stages(ctx context.Context) (records []StageRecord, err error) {
	var stages []struct {
		Realm, Stage                                     string
		Since                                            micros
		Users, Confirmed, Passwordless, NeedMore, Tokens int64
	}
	var tallies []struct {
		Realm, Finding, Name string
		Count                int64
		LastAt               micros
	}
	err = s.snapshot(ctx, func(db *gorm.DB) error {
		if err := db.Table("tallies").Order("last_at DESC, name").Find(&tallies).Error; err != nil {
			return err
		}
		return db.Raw(`SELECT realm, stage, since, (SELECT count(*) FROM user_ids i WHERE i.realm = stages.realm) AS users,
			(SELECT count(*) FROM standings n WHERE n.realm = stages.realm AND NOT refused) AS confirmed,
			(SELECT count(*) FROM standings n JOIN users u ON u.subject = n.subject WHERE n.realm = stages.realm AND needs_more AND NOT disabled) AS need_more,
			(SELECT count(*) FROM users u JOIN user_ids i ON i.subject = u.subject
				WHERE i.realm = stages.realm AND hash_kind <> 'argon2id' AND hash_kind = 'none' AND NOT disabled) AS passwordless,
			(SELECT count(*) FROM foreign_tokens f JOIN tokens t ON t.hash = f.hash JOIN sessions s ON s.id = t.session_id
				WHERE f.realm = stages.realm AND NOT s.revoked AND NOT t.refused AND t.expires_at NOT BETWEEN 1 AND @now AND s.expires_at NOT BETWEEN 1 AND @now) AS tokens
			FROM stages ORDER BY realm`, map[string]any{"now": int64(toMicros(s.now()))}).Scan(&stages).Error
	})
	if err != nil {
		return nil, err
	}
	for _, row := range stages {
		record := StageRecord{
			Realm: row.Realm, Stage: core.Stage(row.Stage), Since: row.Since.time(),
			Users: row.Users, Confirmed: row.Confirmed, Passwordless: row.Passwordless, NeedMore: row.NeedMore, Tokens: row.Tokens,
		}
		for _, t := range tallies {
			if t.Realm == row.Realm {
				record.Tallies = append(record.Tallies, core.Tally{Realm: t.Realm, Finding: core.Finding(t.Finding), Name: t.Name, Count: t.Count, LastAt: t.LastAt.time()})
			}
		}
		if err := s.addChecklist(ctx, &record); err != nil {
			return nil, err
		}
		records = append(records, record)
	}
	return records, nil
}

func (s *Store) addChecklist(ctx context.Context, record *StageRecord) error {
	return s.snapshot(ctx, func(db *gorm.DB) (err error) {
		record.Accepted, err = acceptedPoints(db, record.Realm)
		if err != nil {
			return err
		}
		record.BeyondPassword, err = usersBeyondPassword(db, record.Realm)
		return err
	})
}

// StagesInUse is the quick part of [Store.Stages]: the stage of each realm that follows an old server now.
func (s *Store) StagesInUse(ctx context.Context) (records []StageRecord, err error) {
	var rows []struct{ Realm, Stage string }
	err = s.read(ctx, func(db *gorm.DB) error {
		return db.Raw("SELECT realm, stage FROM stages WHERE stage <> ? ORDER BY realm", string(core.StageAlone)).Scan(&rows).Error
	})
	for _, row := range rows {
		records = append(records, StageRecord{Realm: row.Realm, Stage: core.Stage(row.Stage)})
	}
	return records, err
}
