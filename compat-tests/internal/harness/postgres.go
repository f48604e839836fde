package harness

import (
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"strings"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // the "pgx" driver

	"github.com/authglot/authglot/storage"
)

// Postgres returns the URL of a new, empty schema on the server that TEST_POSTGRES_URL names.
func Postgres(t testing.TB) string {
	t.Helper()
	server := os.Getenv("TEST_POSTGRES_URL")
	if server == "" {
		Missing(t, "PostgreSQL: set TEST_POSTGRES_URL, or use .ci/with-postgres")
	}
	location, err := url.Parse(server)
	Check(t, err)
	admin, schema := SQL(t, server), "test_"+strings.ToLower(rand.Text())
	_, err = admin.Exec("CREATE SCHEMA " + schema)
	Check(t, err)
	t.Cleanup(func() {
		_, err := admin.Exec("DROP SCHEMA " + schema + " CASCADE")
		Check(t, err)
	})
	query := location.Query()
	query.Set("search_path", schema)
	location.RawQuery = query.Encode()
	return location.String()
}

// SQL opens a database past the product, to see what is really stored.
func SQL(t testing.TB, location string) *sql.DB {
	t.Helper()
	driver := "pgx"
	if !storage.IsPostgres(location) {
		driver, location = "sqlite3", (&url.URL{Scheme: "file", Path: location, RawQuery: "_busy_timeout=10000"}).String()
	}
	db, err := sql.Open(driver, location)
	Check(t, err)
	db.SetMaxIdleConns(0)
	t.Cleanup(func() { Check(t, db.Close()) })
	return db
}

// Query returns the one value that a statement selects.
func Query[T any](s *Site, query string) (value T) {
	s.T.Helper()
	Check(s.T, SQL(s.T, s.DB).QueryRow(query).Scan(&value))
	return value
}

// OnBothDatabases runs a test on a site with SQLite, and on one with PostgreSQL.
func OnBothDatabases(t *testing.T, test func(t *testing.T, site *Site)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { test(t, NewSite(t)) })
	t.Run("postgres", func(t *testing.T) {
		site := NewSite(t)
		site.DB = Postgres(t)
		test(t, site)
	})
}
