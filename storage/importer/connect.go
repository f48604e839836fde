package importer

import (
	"cmp"
	"database/sql"
	"errors"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/driver/sqlite"
)

// The kinds of database, as a report names them.
const (
	onPostgres = "PostgreSQL"
	onMySQL    = "MySQL"
	onSQLite   = "SQLite"

	connectTimeout = 15 * time.Second
)

// errBadURL quotes nothing, since a URL that is misread has its password in an odd place.
var errBadURL = errors.New("the URL is not valid: write postgres://USER@HOST/NAME or mysql://USER@HOST/NAME, " +
	"and put the password in AUTHGLOT_IMPORT_PASSWORD")

// connect opens an old system's database. The password counts if the URL has none.
func connect(location, password string) (db *sql.DB, kind string, err error) {
	if !strings.Contains(location, "://") {
		db, err = connectSQLite(location)
		return db, onSQLite, err
	}
	u, err := url.Parse(location)
	if err != nil || strings.Contains(u.Path+u.RawQuery, "@") || u.Fragment != "" {
		return nil, "", errBadURL
	}
	given, _ := u.User.Password()
	password = cmp.Or(given, u.Query().Get("password"), password)
	switch u.Scheme {
	case "postgres", "postgresql":
		config, err := pgx.ParseConfig(location)
		if err != nil {
			return nil, "", faultOfOptions(*u)
		}
		// A named statement would stay behind in a pooler's connection, and clash with the next import's.
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
		config.Password, config.ConnectTimeout = cmp.Or(password, config.Password), cmp.Or(config.ConnectTimeout, connectTimeout)
		config.RuntimeParams["client_encoding"] = "UTF8"
		return stdlib.OpenDB(*config), onPostgres, nil
	case "mysql", "mariadb":
		db, err = connectMySQL(u, password)
		return db, onMySQL, err
	}
	return nil, "", errBadURL
}

// faultOfOptions says why the driver refuses a URL. It asks about a copy with no password, so that none can be quoted.
func faultOfOptions(u url.URL) error {
	options := u.Query()
	options.Del("password")
	options.Del("sslpassword")
	u.User, u.RawQuery = nil, options.Encode()
	_, err := pgx.ParseConfig(u.String())
	if err == nil {
		return errBadURL
	}
	_, cause, found := strings.Cut(err.Error(), "`: ") // what stands before it is the URL
	if !found {
		return errBadURL
	}
	return errors.New("the URL's options cannot be used: " + cause)
}

func connectMySQL(u *url.URL, password string) (*sql.DB, error) {
	config, options := mysql.NewConfig(), u.Query()
	config.User, config.Passwd, config.DBName = u.User.Username(), password, strings.TrimPrefix(u.Path, "/")
	config.Net, config.Addr = "tcp", net.JoinHostPort(cmp.Or(u.Hostname(), "localhost"), cmp.Or(u.Port(), "3306"))
	if options.Has("socket") {
		config.Net, config.Addr = "unix", options.Get("socket")
	}
	config.TLSConfig, config.Timeout, config.Logger = cmp.Or(options.Get("tls"), "preferred"), connectTimeout, &mysql.NopLogger{}
	// The server gives up on a client that reads slowly, as we do while we wrap hashes.
	config.Params = map[string]string{"time_zone": "'+00:00'", "net_write_timeout": "86400"}
	for name := range options {
		if name != "socket" && name != "tls" && name != "password" {
			return nil, errors.New("a MySQL URL takes only the options tls and socket")
		}
	}
	if config.DBName == "" {
		return nil, errBadURL
	}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, errors.New("tls in a MySQL URL is true, skip-verify, preferred or false")
	}
	return sql.OpenDB(connector), nil
}

func connectSQLite(path string) (*sql.DB, error) {
	path, err := filepath.EvalSymlinks(path)
	if err == nil {
		path, err = filepath.Abs(path)
	}
	if err != nil {
		return nil, err
	}
	// Even to read, SQLite makes files beside a database in WAL mode. With no log there, it need not.
	options := "mode=ro"
	if _, err := os.Stat(path + "-wal"); err != nil && inWALMode(path) {
		options += "&immutable=1"
	}
	return sql.Open(sqlite.DriverName, (&url.URL{Scheme: "file", Path: filepath.ToSlash(path), RawQuery: options}).String())
}

func inWALMode(path string) bool {
	const versionOffset, walVersion = 18, 2
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	var version [1]byte
	_, err = file.ReadAt(version[:], versionOffset)
	return err == nil && version[0] == walVersion
}
