package storage

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"gorm.io/gorm"

	"github.com/authglot/authglot/core"
)

// everyClaim stands for a column that holds a user's claims as one object.
const everyClaim = "*"

// NoteSyncedClaims follows [Store.NoteSync], and records the names of the claims which that sync has brought. "*" stands for all.
func (s *Store) NoteSyncedClaims(ctx context.Context, realm string, names []string) error {
	list, _ := json.Marshal(append([]string{}, names...)) // it holds only strings
	return s.write(ctx, func(tx *gorm.DB) error {
		return execOne(tx, core.ErrNotFound, "UPDATE syncs SET claims = $1 WHERE realm = $2", string(list), realm)
	})
}

func syncedClaims(db *gorm.DB, realm string) (names []string, err error) {
	var list string
	err = db.Raw("SELECT coalesce((SELECT claims FROM syncs WHERE realm = ?), '[]')", realm).Row().Scan(&list)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal([]byte(list), &names)
	return names, err
}

// unsyncedClaims returns the names of the claims that a realm's old server has shown of enabled users, and that its last sync
// did not bring. It leaves out the users whose claims a sync would not change: the operator's, and those of another old system.
func unsyncedClaims(db *gorm.DB, realm string) ([]string, error) {
	synced, err := syncedClaims(db, realm)
	if err != nil || slices.Contains(synced, everyClaim) {
		return nil, err
	}
	// The first of a user's origins counts. An early import has left * there, for whichever realm they may use.
	rows, err := db.Raw(`SELECT DISTINCT claims FROM users WHERE claims <> '' AND NOT disabled AND changed_here & @claims = 0
		AND (origins || ',' LIKE @short OR origins LIKE @long OR origins = '*' AND ',' || realms || ',' LIKE @listed)`,
		map[string]any{"claims": int64(core.DetailClaims), "short": realm + ",%", "long": `[{"realm":"` + realm + `"%`, "listed": "%," + realm + ",%"}).Rows()
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	held := map[string]json.RawMessage{}
	for rows.Next() {
		var object []byte
		if err := rows.Scan(&object); err != nil {
			return nil, err
		}
		_ = json.Unmarshal(object, &held) // this adds to the map, and the object was checked before it was stored
	}
	for _, name := range synced {
		delete(held, name)
	}
	return slices.Sorted(maps.Keys(held)), rows.Err()
}
