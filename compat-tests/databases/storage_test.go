package databases

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/google/uuid"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// The storage suite: what core.Store promises, on each database.

var moment = time.Date(2030, 1, 2, 3, 4, 5, 678901000, time.UTC)

func onBothStores(t *testing.T, test func(t *testing.T, site *Site, store *storage.Store, owner *core.Account)) {
	t.Helper()
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		store, err := storage.Open(t.Context(), site.DB)
		Check(t, err)
		t.Cleanup(func() { Check(t, store.Close()) })
		owner := &core.Account{
			User: core.User{
				Subject: uuid.NewString(), Username: "Straße", Email: "O'Neil@example.com", FirstName: `"; DROP TABLE users; --`, LastName: "学 ?",
				Realms: []string{"a", "b"}, Claims: []byte(`{"x":1}`), Disabled: true, DisabledUntil: moment, Epoch: 3,
			},
			PasswordHash: "!", OwnEmail: true, LastLoginAt: moment, RevokedAt: moment,
		}
		Check(t, store.CreateUser(t.Context(), owner))
		_, err = store.EnsureID(t.Context(), owner.Subject, "a", core.Integers)
		Check(t, err)
		test(t, site, store, owner)
	})
}

func newSession(owner *core.Account, tokens ...string) core.NewSession {
	n := core.NewSession{Epoch: owner.Epoch, Session: core.Session{
		ID: core.NewULID(moment), Subject: owner.Subject, Realm: "a", UserID: core.ID{Text: "1", Numeric: true}, CreatedAt: moment, ExpiresAt: moment,
	}}
	for _, token := range tokens {
		n.Tokens = append(n.Tokens, core.Token{Hash: core.HashToken(token), Kind: core.RefreshToken, ExpiresAt: moment, Pair: core.HashToken("pair")})
	}
	return n
}

func TestStoreKeepsUsersWhole(t *testing.T) {
	onBothStores(t, func(t *testing.T, _ *Site, store *storage.Store, owner *core.Account) {
		ctx := t.Context()
		for by, value := range map[core.Field]string{core.ByUsername: "STRASSE", core.ByEmail: "o'neil@EXAMPLE.com", core.BySubject: owner.Subject} {
			found, err := store.FindUser(ctx, by, value)
			Check(t, err)
			found.ChangedHere = 0 // the store's own bookkeeping
			Equal(t, value, found, owner)
			for _, other := range []string{"", "%", "\x00"} {
				_, err = store.FindUser(ctx, by, other)
				Equal(t, "finding "+other, err, core.ErrNotFound)
			}
		}
		empty := core.Account{User: core.User{Subject: owner.Subject, Username: "x"}}
		_, err := store.UpdateUser(ctx, owner.Subject, func(a *core.Account) error { *a = empty; return nil })
		Check(t, err)
		refusal := errors.New("unique constraint of the caller's own")
		_, err = store.UpdateUser(ctx, owner.Subject, func(a *core.Account) error { a.Username = "y"; return refusal })
		Equal(t, "the caller's error", err, refusal)
		found, id, err := store.FindUserByID(ctx, "a", "1")
		Check(t, err)
		found.ChangedHere = 0
		Equal(t, "zero values are stored too", []any{*found, id}, []any{empty, core.ID{Text: "1", Numeric: true}})

		AtOnce(20, func(int) error {
			_, err := store.UpdateUser(ctx, owner.Subject, func(a *core.Account) error { a.Epoch++; return nil })
			return err
		})
		found, _ = store.FindUser(ctx, core.BySubject, owner.Subject)
		Equal(t, "simultaneous updates", found.Epoch, 20)
		Check(t, store.DeleteUser(ctx, owner.Subject))
		Check(t, store.CreateUser(ctx, owner))
		id, err = store.EnsureID(ctx, owner.Subject, "a", core.Integers)
		Equal(t, "an id is not given twice", []any{id.Text, err}, []any{"2", nil})
	})
}

func TestStoreWritesAreAtomicAlsoWhenTheyShareACommit(t *testing.T) {
	onBothStores(t, func(t *testing.T, site *Site, store *storage.Store, owner *core.Account) {
		ctx, first := t.Context(), newSession(owner, "taken", "spend")
		Check(t, store.CreateSession(ctx, first))
		Equal(t, "results", AtOnce(60, func(i int) error {
			n := newSession(owner, "own"+strconv.Itoa(i), []string{"taken", "free" + strconv.Itoa(i)}[min(i%3, 1)])
			if i%3 == 2 {
				n.Epoch--
			}
			return store.CreateSession(ctx, n)
		}), map[error]int{nil: 20, core.ErrDuplicate: 20, core.ErrNotFound: 20})
		Equal(t, "rows", []int{Query[int](site, "SELECT count(*) FROM sessions"), Query[int](site, "SELECT count(*) FROM tokens")}, []int{21, 42})

		spend := core.HashToken("spend")
		extend := func(token string) error {
			return store.ExtendSession(ctx, core.Extension{SessionID: first.Session.ID, Spend: &spend, Add: newSession(owner, token).Tokens, ExpiresAt: moment.Add(Day)})
		}
		Equal(t, "a failed extension", extend("taken"), core.ErrDuplicate)
		Equal(t, "spenders", AtOnce(20, func(i int) error { return extend("next" + strconv.Itoa(i)) }), map[error]int{nil: 1, core.ErrNotFound: 19})
		record, err := store.FindToken(ctx, core.HashToken("taken"))
		Check(t, err)
		first.Session.ExpiresAt = moment.Add(Day)
		Equal(t, "record", *record, core.TokenRecord{Token: first.Tokens[0], Session: first.Session, User: owner.User})
	})
}

func TestStoreAnnouncesEveryChange(t *testing.T) {
	onBothStores(t, func(t *testing.T, site *Site, store *storage.Store, owner *core.Account) {
		ctx := t.Context()
		since := func(position int64) core.Changes {
			changes, err := store.ChangesSince(ctx, position)
			Check(t, err)
			return changes
		}
		session := newSession(owner, "a")
		Check(t, store.CreateSession(ctx, session))
		Equal(t, "nothing yet", since(0), core.Changes{})
		_, err := store.UpdateSession(ctx, session.Session.ID, func(*core.Session) error { return nil })
		Check(t, errors.Join(err, store.DeleteUser(ctx, owner.Subject)))
		Equal(t, "two changes", since(0), core.Changes{Position: 2, Subjects: []string{owner.Subject, owner.Subject}})
		Equal(t, "a restored database", since(7).All, true)
		_, err = SQL(t, site.DB).Exec("DELETE FROM changes WHERE position = 1")
		Check(t, err)
		Equal(t, "behind the log, and not", []bool{since(0).All, since(1).All}, []bool{true, false})
		AtOnce(10, func(i int) error { return store.EnsureKey(ctx, core.Key{Realm: "a", Secret: strconv.Itoa(i)}) })
		Equal(t, "one key", []any{since(2).All, since(2).Position}, []any{true, int64(3)})
	})
}

func TestStoreBoundsWhatStrangersCause(t *testing.T) {
	onBothStores(t, func(t *testing.T, site *Site, store *storage.Store, owner *core.Account) {
		ctx := t.Context()
		fail := func(key string, i int) error {
			return store.UpdateFailures(ctx, key, func(f *core.Failures) { f.Count, f.ExpiresAt = f.Count+1, moment.Add(time.Duration(i)*time.Second) })
		}
		Equal(t, "errors", AtOnce(20, func(int) error { return fail(owner.Subject, 0) }), map[error]int{nil: 20})
		events := []core.Event{{At: moment, Kind: core.EventOperator}}
		for i := range 1200 {
			events = append(events, core.Event{At: moment, Kind: core.EventLoginFailed, Detail: strconv.Itoa(i)})
		}
		AtOnce(40, func(i int) error { return fail(core.UnknownNamePrefix+strconv.Itoa(i), i) })
		Check(t, store.AppendEvents(ctx, events))
		Check(t, store.Purge(ctx, core.Purge{ExpiredBefore: moment.Add(-Day), EventsBefore: moment.Add(-Day), Keep: 10, Noisy: []core.EventKind{core.EventLoginFailed}}))
		kept, err := store.Events(ctx, storage.EventFilter{})
		Check(t, err)
		Equal(t, "events", kept, append(events[:1], events[1191:]...))
		failures, err := store.Failures(ctx, owner.Subject)
		Equal(t, "failures of an account, and rows", []any{failures.Count, Query[int](site, "SELECT count(*) FROM failures"), err}, []any{20, 11, nil})
	})
}

func TestADatabaseFromANewerVersionIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	OnBothDatabases(t, func(t *testing.T, site *Site) {
		site.Add(Ada)
		statement := "INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, TRUE)"
		if !storage.IsPostgres(site.DB) {
			statement += "; PRAGMA journal_mode=DELETE"
		}
		_, err := SQL(t, site.DB).Exec(statement)
		Check(t, err)
		state := func() string {
			file, _ := os.ReadFile(site.DB)
			return fmt.Sprint(Query[int](site, "SELECT (SELECT count(*) FROM signing_keys) + (SELECT count(*) FROM events)"), core.HashToken(string(file)))
		}
		before := state()
		site.Refuses([]string{"serve", "--listen", "127.0.0.1:0"}, "version 9999", "newer authglot")
		site.Refuses([]string{"user", "delete", "ada"}, "newer authglot")
		Equal(t, "database", state(), before)
	})
}
