package main

import (
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/uuid"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
	"github.com/authglot/authglot/storage"
)

const benchPassword = "Bench-passw0rd"

var allDialects = []string{"gaku", "bedita", "usertoken", "kgjwt", "restauth"}

func secretOf(dialect string) string { return dialect + "-secret-for-the-benchmark-0123456789" }

// dataset is a database in which every user has a live session in some
// dialects. Users and tokens follow from their number, so none has to be kept.
type dataset struct {
	db       string
	users    int
	dialects []string
	issued   time.Time
}

func username(i int) string { return "user" + strconv.Itoa(i) }
func email(i int) string    { return username(i) + "@example.com" }

func uuidOf(kind string, i int) string {
	return uuid.NewSHA1(uuid.Nil, []byte(kind+strconv.Itoa(i))).String()
}

func idOf(dialect string, i int) core.ID {
	switch dialect {
	case "kgjwt":
		return core.ID{Text: fmt.Sprintf("01FWNAWRS6%016d", i)}
	case "restauth":
		return core.ID{Text: uuidOf("subject", i)}
	}
	return core.ID{Text: strconv.Itoa(i + 1), Numeric: dialect != "bedita"}
}

// token returns a user's access token, with the claims that a login would give it.
func (d *dataset) token(dialect string, i int) string {
	return d.tokenUntil(dialect, i, d.issued.Add(24*time.Hour), secretOf(dialect))
}

func isOpaque(dialect string) bool { return dialect == "usertoken" || dialect == "drftoken" }

// tokenUntil gives a JWT that is on no record, unless it has the usual expiry and secret.
func (d *dataset) tokenUntil(dialect string, i int, expiry time.Time, secret string) string {
	if isOpaque(dialect) {
		return uuidOf(dialect, i)
	}
	id, now := idOf(dialect, i), d.issued.Unix()
	claims := jwt.MapClaims{"user_id": id}
	switch dialect {
	case "gaku":
		claims["jti"] = uuidOf("jti", i)
	case "bedita":
		claims = jwt.MapClaims{"id": id, "iat": now, "iss": "http://127.0.0.1"}
	case "kgjwt":
		claims["iss"], claims["iat"], claims["nbf"], claims["jti"] = "login_jwt", now, now, id.Text
	default:
		claims["email"], claims["username"], claims["orig_iat"] = email(i), email(i), now
	}
	claims["exp"] = expiry.Unix()
	return must(jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(secret)))
}

func (d *dataset) authorization(dialect string, i int) string {
	token := d.token(dialect, i)
	if dialect == "usertoken" {
		return "Token " + base64.StdEncoding.EncodeToString([]byte(username(i)+":"+token))
	}
	return map[string]string{"bedita": "Bearer ", "kgjwt": "Bearer ", "restauth": "jwt ", "drftoken": "Token "}[dialect] + token
}

// fill returns a dataset, in a SQLite file unless db is given.
func (b *bench) fill(db string, users int, dialects ...string) *dataset {
	if db == "" {
		db = filepath.Join(b.folder, fmt.Sprintf("%d-%d.db", users, len(dialects)))
	}
	if b.filled[db] != nil {
		return b.filled[db]
	}
	d := &dataset{db, users, dialects, time.Now().Truncate(time.Second)}
	d.store(password.DefaultConfig())
	b.filled[db] = d
	return d
}

const cheapMemoryKiB = 64

// fillCheaply returns users without sessions, whose hashes let thousands of them log in within seconds.
func (b *bench) fillCheaply(users int) *dataset {
	d := &dataset{db: filepath.Join(b.folder, "cheap.db"), users: users, issued: time.Now().Truncate(time.Second)}
	config := password.DefaultConfig()
	config.MemoryKiB = cheapMemoryKiB
	config.Passes = 1
	d.store(config)
	return d
}

func (d *dataset) store(hashing password.Config) {
	ctx := context.Background()
	hash := must(password.NewHasher(hashing).Hash(ctx, benchPassword))
	store, next := must(storage.Open(ctx, d.db)), 0
	check(store.Import(ctx, func() (*storage.Batch, error) {
		if next == d.users {
			return nil, io.EOF
		}
		batch := &storage.Batch{}
		for end := min(next+1000, d.users); next < end; next++ {
			d.add(batch, next, hash)
		}
		return batch, nil
	}))
	check(store.Close())
}

func (d *dataset) add(batch *storage.Batch, i int, hash string) {
	user := core.User{Subject: uuidOf("subject", i), Username: username(i), Email: email(i), FirstName: "Ada", LastName: "King", Realms: []string{core.AllRealms}}
	person := storage.Person{Account: core.Account{User: user, PasswordHash: hash, CreatedAt: d.issued}, IDs: map[string]core.ID{"gaku": idOf("gaku", i)}}
	for _, dialect := range d.dialects {
		person.IDs[dialect] = idOf(dialect, i)
		text, token := d.token(dialect, i), core.Token{Kind: core.AccessToken}
		if token.Hash = core.HashToken(text); !isOpaque(dialect) {
			token.Hash, token.ExpiresAt = core.HashJWT(text), d.issued.Add(24*time.Hour)
		}
		session := core.Session{
			ID: core.NewULID(time.Now()), Subject: user.Subject, Realm: dialect, UserID: idOf(dialect, i),
			CreatedAt: d.issued, ExpiresAt: token.ExpiresAt,
		}
		batch.Sessions = append(batch.Sessions, core.NewSession{Session: session, Tokens: []core.Token{token}})
	}
	batch.People = append(batch.People, person)
}

// spread makes n calls for users from all over the dataset, in no order that an index would like.
func (d *dataset) spread(n int, callFor func(user int) call) []call {
	const stride = 7919 // a prime that divides no dataset's size
	calls := make([]call, n)
	for i := range calls {
		calls[i] = callFor(i * stride % d.users)
	}
	return calls
}
