package importer

import (
	"context"
	"database/sql"
	"errors"
	"strings"
)

// mySQLBooleans lists the names that only boolean columns have, in a table or else in the whole database.
// MySQL stores BOOLEAN as tinyint(1), and its driver does not show the width.
const mySQLBooleans = `SELECT column_name FROM information_schema.columns
	WHERE table_schema = COALESCE(NULLIF(?, ''), DATABASE()) AND (? = '' OR table_name = ?)
	GROUP BY column_name HAVING MIN(column_type LIKE 'tinyint(1)%') = 1`

// booleanColumns returns the names of a query's columns that are declared as booleans, and arrive as numbers.
func (d *database) booleanColumns(ctx context.Context, tx *sql.Tx, query string) (map[string]bool, error) {
	switch d.kind {
	case onSQLite:
		return sqliteBooleanColumns(ctx, tx, query)
	case onMySQL:
		return d.mySQLBooleanColumns(ctx, tx)
	}
	return map[string]bool{}, nil
}

func sqliteBooleanColumns(ctx context.Context, tx *sql.Tx, query string) (map[string]bool, error) {
	rows, err := tx.QueryContext(ctx, "SELECT * FROM ("+query+"\n) LIMIT 0")
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	booleans := map[string]bool{}
	for _, column := range types {
		switch strings.ToLower(column.DatabaseTypeName()) {
		case "boolean", "bool", "tinyint(1)":
			booleans[column.Name()] = true
		}
	}
	return booleans, errors.Join(err, rows.Err())
}

func (d *database) mySQLBooleanColumns(ctx context.Context, tx *sql.Tx) (map[string]bool, error) {
	rows, err := tx.QueryContext(ctx, mySQLBooleans, d.schemaName, d.tableName, d.tableName)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	booleans := map[string]bool{}
	for rows.Next() {
		var name string
		if err := rows.Scan(&name); err != nil {
			return nil, err
		}
		booleans[name] = true
	}
	return booleans, rows.Err()
}
