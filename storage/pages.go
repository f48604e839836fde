package storage

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/oklog/ulid/v2"
	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// ErrCursor means that a cursor is not one that the same listing has given out.
var ErrCursor = errors.New("the cursor is not from this listing")

// PeoplePage returns up to limit users from where the page before ended. next is empty on the last page.
// With a prefix it returns those whose username or address starts with it, by that name. Without, the newest come first.
func (s *Store) PeoplePage(ctx context.Context, prefix, cursor string, limit int) (page []*Person, next string, err error) {
	if !core.Storable(cursor) {
		return nil, "", ErrCursor
	}
	err = s.read(ctx, func(db *gorm.DB) (err error) {
		if prefix == "" {
			page, next, err = newestPeople(db, cursor, limit)
		} else if core.Storable(prefix) {
			page, next, err = peopleByPrefix(db, core.Fold(prefix), cursor, limit)
		}
		return err
	})
	return page, next, err
}

func newestPeople(db *gorm.DB, cursor string, limit int) (page []*Person, next string, err error) {
	query := db.Order("created_at DESC, subject DESC").Limit(limit + 1)
	if cursor != "" {
		digits, subject, _ := strings.Cut(cursor, " ")
		createdAt, err := strconv.ParseInt(digits, 10, 64)
		if err != nil {
			return nil, "", fromCaller(ErrCursor)
		}
		query = query.Where("(created_at, subject) < (?, ?)", createdAt, subject)
	}
	if page, err = people(db, query); len(page) > limit {
		page = page[:limit]
		next = fmt.Sprint(int64(toMicros(page[limit-1].CreatedAt)), " ", page[limit-1].Subject)
	}
	return page, next, err
}

// nameMatch is an entry of the index of usernames, or of addresses.
type nameMatch struct{ Name, Other, Subject string }

// place orders the matches of both indexes. One user's username can be another's address.
func (m nameMatch) place() string { return m.Name + "\x01" + m.Subject }

// peopleByPrefix merges the two indexes, and lists a user who is in both under the first of their names.
// It reads a bounded part of each, so where nearly all matches are such second names, a page is short.
func peopleByPrefix(db *gorm.DB, prefix, cursor string, limit int) (page []*Person, next string, err error) {
	from, _, isPlace := strings.Cut(cursor, "\x01")
	if cursor == "" {
		from = prefix
	} else if !isPlace || !strings.HasPrefix(from, prefix) {
		return nil, "", fromCaller(ErrCursor)
	}
	var matches []nameMatch
	depth := 2*limit + 4
	for _, columns := range [][2]string{{"username_key", "email_key"}, {"email_key", "username_key"}} {
		var found []nameMatch
		err := db.Raw(fmt.Sprintf("SELECT %s AS name, coalesce(%s, '') AS other, subject FROM users WHERE %[1]s >= ? AND %[1]s < ? ORDER BY %[1]s LIMIT ?",
			columns[0], columns[1]), from, prefix+"\U0010FFFF", depth).Scan(&found).Error
		if err != nil {
			return nil, "", err
		}
		// What comes after the end of a full read cannot be ordered yet.
		if len(found) == depth && (next == "" || found[depth-1].place() < next) {
			next = found[depth-1].place()
		}
		matches = append(matches, found...)
	}
	slices.SortFunc(matches, func(a, b nameMatch) int { return strings.Compare(a.place(), b.place()) })
	matches = slices.DeleteFunc(slices.Compact(matches), func(m nameMatch) bool {
		return m.place() <= cursor || next != "" && m.place() > next || m.Other < m.Name && strings.HasPrefix(m.Other, prefix)
	})
	if len(matches) > limit {
		matches, next = matches[:limit], matches[limit-1].place()
	}
	subjects := make([]string, len(matches))
	for i, m := range matches {
		subjects[i] = m.Subject
	}
	page, err = people(db, db.Where("subject IN ?", subjects))
	slices.SortFunc(page, func(a, b *Person) int { return slices.Index(subjects, a.Subject) - slices.Index(subjects, b.Subject) })
	return page, next, err
}

// SessionsPage is [Store.EachSession] for up to limit sessions, newest first, from where the page before ended.
func (s *Store) SessionsPage(ctx context.Context, f SessionFilter, cursor string, limit int, visit func(session core.Session, name string)) (next string, err error) {
	if _, err := ulid.ParseStrict(cursor); cursor != "" && err != nil {
		return "", ErrCursor
	}
	var rows []namedSessionRow
	err = s.read(ctx, func(db *gorm.DB) error {
		order := "sessions.id DESC"
		if f.Subject != "" { // or PostgreSQL may walk all sessions in that order, looking for this user's
			order = "sessions.id || '' DESC"
		}
		query := f.narrow(db).Order(order).Limit(limit + 1)
		if cursor != "" {
			query = query.Where("sessions.id < ?", cursor)
		}
		return query.Scan(&rows).Error
	})
	if len(rows) > limit {
		rows, next = rows[:limit], rows[limit-1].Session.ID
	}
	for _, row := range rows {
		visit(row.Session.session(), row.Name)
	}
	return next, err
}

// CountUsers reads a whole index.
func (s *Store) CountUsers(ctx context.Context) (users int64, err error) {
	err = s.snapshot(ctx, func(db *gorm.DB) error { return db.Model(&userRow{}).Count(&users).Error })
	return users, err
}
