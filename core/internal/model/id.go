package model

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/oklog/ulid/v2"
)

// ID is a user's id in one realm. Backends have keys on it, so it keeps its JSON type.
type ID struct {
	Text    string
	Numeric bool
}

// Integer returns the id's value if it is a whole number in its shortest spelling.
func (id ID) Integer() (int64, bool) {
	// 62 bits leave room to count on from any imported id.
	n, err := strconv.ParseUint(id.Text, 10, 62)
	return int64(n), err == nil && strconv.FormatUint(n, 10) == id.Text
}

// Validate checks an id that comes from outside.
func (id ID) Validate() error {
	if _, whole := id.Integer(); id.Numeric && !whole {
		return errors.New("a numeric id must be a whole number from 0 to 2^62")
	}
	if id.Text == "" || !PlainName(id.Text) {
		return errors.New("the id is empty, too long or not plain text")
	}
	return nil
}

// MarshalJSON writes a number or a string.
func (id ID) MarshalJSON() ([]byte, error) {
	if id.Numeric {
		return []byte(id.Text), nil
	}
	return json.Marshal(id.Text)
}

// UnmarshalJSON reads a number or a string.
func (id *ID) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, &id.Text) != nil {
		*id = ID{Text: string(data), Numeric: true}
	}
	return id.Validate()
}

// IDForm is the kind of id that a realm gives out.
type IDForm int

// The forms.
const (
	UUIDs     IDForm = iota // the user's subject
	ULIDs                   // 26 characters
	Integers                // JSON numbers
	Digits                  // integers as JSON strings
	ObjectIDs               // 24 hex digits, as MongoDB has them
)

// Next returns the id for a user who has none yet. highest is the realm's
// highest integer id so far, or zero. A realm that has integer ids goes on
// counting whatever its form, since its backend has integer keys.
func (f IDForm) Next(subject string, highest ID) ID {
	n, counting := highest.Integer()
	switch {
	case counting:
		return ID{strconv.FormatInt(n+1, 10), highest.Numeric}
	case f == Integers || f == Digits:
		return ID{"1", f == Integers}
	case f == ULIDs:
		return ID{Text: NewULID(time.Now())}
	case f == ObjectIDs:
		random := HashToken(rand.Text())
		return ID{Text: fmt.Sprintf("%08x%x", uint32(time.Now().Unix()), random[:8])}
	}
	return ID{Text: subject}
}

// NewULID returns a ULID whose random part cannot be guessed.
func NewULID(now time.Time) string { return ulid.MustNew(ulid.Timestamp(now), rand.Reader).String() }
