package storage

import (
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm"
)

// bulkInsert writes many rows with few statements, all of one shape so that they are prepared once.
type bulkInsert struct {
	tx      *gorm.DB
	table   string
	columns []string
	values  []any
	full    string // the statement for bulkRows rows
}

const bulkRows = 100

func (b *bulkInsert) add(values ...any) error {
	if b.values = append(b.values, values...); len(b.values) < bulkRows*len(b.columns) {
		return nil
	}
	if b.full == "" {
		b.full = b.statement()
	}
	return b.send(b.full)
}

func (b *bulkInsert) flush() error {
	if len(b.values) == 0 {
		return nil
	}
	return b.send(b.statement())
}

func (b *bulkInsert) send(statement string) error {
	_, err := exec(b.tx, statement, b.values...)
	b.values = b.values[:0]
	return err
}

func (b *bulkInsert) statement() string {
	marks := make([]string, len(b.values))
	for i := range marks {
		marks[i] = "?" // SQLite looks numbered parameters up one by one
		if b.tx.Name() == "postgres" {
			marks[i] = "$" + strconv.Itoa(i+1)
		}
	}
	var rows []string
	for row := range slices.Chunk(marks, len(b.columns)) {
		rows = append(rows, "("+strings.Join(row, ",")+")")
	}
	return "INSERT INTO " + b.table + " (" + strings.Join(b.columns, ",") + ") VALUES " + strings.Join(rows, ",")
}
