package importer

import (
	"cmp"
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
	holdsTables      bool // of one system, where realms have nothing to do with each other
	// record returns nil for a row of a list that is not about users.
	record func(line int, members object) (*record, error)
}

// nestedRows streams the rows of the one object that has users, or of the one that --table names.
func (in *input) nestedRows(text io.Reader, inList bool, n nesting, visit func(*record) error) error {
	w := newWalker(text)
	var name, used string
	var objects, usedObject int
	readRow := func() error {
		var raw json.RawMessage
		var members object
		if w.Decode(&raw) != nil || json.Unmarshal(raw, &members) != nil {
			return errMalformed
		}
		if in.table != "" && name != in.table {
			if n.holdsTables {
				in.passOver(name, nil)
			}
			return nil
		}
		in.reading = name
		r, err := n.record(w.lines.at(w.InputOffset()-int64(len(raw))), members)
		switch {
		case err != nil:
			return err
		case r == nil:
			in.passOver(name, slices.Collect(maps.Keys(members)))
			return nil
		case usedObject != 0 && usedObject != objects:
			return fmt.Errorf("both %q and %q hold users or tokens: choose with --table", used, name)
		}
		used, usedObject = name, objects
		return visit(r)
	}
	readObject := func() error {
		name, objects = "", objects+1
		return w.members(func(key string) error {
			switch key {
			case n.listKey:
				return w.each('[', readRow)
			case n.nameKey:
				return w.value(&name)
			}
			return w.skip()
		})
	}
	var err error
	if inList {
		err = w.each('[', readObject)
	} else {
		err = readObject()
	}
	return cmp.Or(w.finish(err), in.checkChoice(used, false))
}

// phpMyAdminRecord reads a row whose values are all strings, whatever their type was.
func (in *input) phpMyAdminRecord(line int, members object) (*record, error) {
	if names := slices.Collect(maps.Keys(members)); !in.isHeader(names) || in.table == "" && in.tokenTableOf(names) != nil {
		return nil, nil //nolint:nilnil // see nesting
	}
	r := &record{line: line}
	in.takeClaims(r, members)
	return r, in.fill(r, in.respelledMembers(r, members), plainText)
}

// fromMongo returns the plain value of one in Mongo's extended JSON, such as {"$oid": "…"}.
func fromMongo(value json.RawMessage) json.RawMessage {
	// Mongo wraps twice at most, as in {"$date": {"$numberLong": "…"}}. Each level is a copy, so no more are followed.
	return unwrapMongo(unwrapMongo(value))
}

func unwrapMongo(value json.RawMessage) json.RawMessage {
	var wrapped object
	if value[0] != '{' || json.Unmarshal(value, &wrapped) != nil || len(wrapped) != 1 {
		return value
	}
	for key, inner := range wrapped {
		switch key {
		case "$oid", "$uuid", "$date":
			return inner
		case "$numberInt", "$numberLong", "$numberDouble", "$numberDecimal":
			if number := strings.Trim(string(inner), `"`); plainNumber.MatchString(number) {
				return json.RawMessage(number)
			}
		}
	}
	return value
}
