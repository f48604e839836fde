package importer

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
)

var (
	phpMyAdminStart = regexp.MustCompile(`^\[\s*\{[^{}]*"type"\s*:\s*"(header|database|table)"[^{}]*(\}\s*,\s*\{[^{}]*"type"\s*:\s*"(database|table)"|"data"\s*:\s*\[)`)
	keycloakRealm   = regexp.MustCompile(`(?s)"(requiredCredentials|sslRequired|accessTokenLifespan)"\s*:|"users"\s*:\s*\[.*"(secretData|createdTimestamp)"\s*:`)
	errMalformed    = errors.New("the JSON is not valid, or is cut short")
)

// nesting describes JSON whose rows lie in named objects: phpMyAdmin's tables, Keycloak's realms.
type nesting struct {
	nameKey, listKey string
	// record returns nil for a row of a list that is not about users.
	record func(line int, members object) (*record, error)
}

// nestedRows streams the rows of the one object that has users, or of the one that --table names.
func (in *input) nestedRows(text io.Reader, inList bool, n nesting, visit func(*record) error) error {
	lines := &lineCounter{Reader: text}
	decoder := json.NewDecoder(lines)
	each := func(open json.Delim, read func() error) error {
		if token, _ := decoder.Token(); token != open {
			return errMalformed
		}
		for decoder.More() {
			if err := read(); err != nil {
				return err
			}
		}
		if _, err := decoder.Token(); err != nil {
			return errMalformed
		}
		return nil
	}
	var name, used string
	var objects, usedObject int
	readRow := func() error {
		var raw json.RawMessage
		var members object
		if decoder.Decode(&raw) != nil || json.Unmarshal(raw, &members) != nil {
			return errMalformed
		}
		if in.table != "" && name != in.table {
			return nil
		}
		r, err := n.record(lines.at(decoder.InputOffset()-int64(len(raw))), members)
		switch {
		case err != nil || r == nil:
			return err
		case usedObject != 0 && usedObject != objects:
			return fmt.Errorf("both %q and %q hold users or tokens: choose with --table", used, name)
		}
		used, usedObject = name, objects
		return visit(r)
	}
	readObject := func() error {
		name, objects = "", objects+1
		return each('{', func() error {
			key, _ := decoder.Token() // a fault shows at the value
			if key == n.listKey {
				return each('[', readRow)
			}
			var value json.RawMessage
			if decoder.Decode(&value) != nil || key == n.nameKey && json.Unmarshal(value, &name) != nil {
				return errMalformed
			}
			return nil
		})
	}
	var err error
	if inList {
		err = each('[', readObject)
	} else {
		err = readObject()
	}
	if _, end := decoder.Token(); errors.Is(err, errMalformed) || err == nil && !errors.Is(end, io.EOF) {
		return fmt.Errorf("line %d: %w", lines.at(decoder.InputOffset()), errMalformed)
	}
	return err
}

// phpMyAdminRecord reads a row whose values are all strings, whatever their type was.
func (in *input) phpMyAdminRecord(line int, members object) (*record, error) {
	if !in.isHeader(slices.Collect(maps.Keys(members))) {
		return nil, nil //nolint:nilnil // see nesting
	}
	r := &record{line: line}
	return r, in.fill(r, members, plainText)
}

// fromMongo returns the plain value of one in Mongo's extended JSON, such as {"$oid": "…"}.
func fromMongo(value json.RawMessage) json.RawMessage {
	var wrapped object
	if value[0] != '{' || json.Unmarshal(value, &wrapped) != nil || len(wrapped) != 1 {
		return value
	}
	for key, inner := range wrapped {
		switch key {
		case "$oid", "$uuid", "$date":
			return fromMongo(inner)
		case "$numberInt", "$numberLong", "$numberDouble", "$numberDecimal":
			if number := strings.Trim(string(inner), `"`); plainNumber.MatchString(number) {
				return json.RawMessage(number)
			}
		}
	}
	return value
}
