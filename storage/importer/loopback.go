package importer

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
)

var loopBackStart = regexp.MustCompile(`^\{\s*("ids"\s*:\s*\{[^{}]*\}\s*,\s*)?"models"\s*:\s*\{\s*"[^"]*"\s*:\s*\{`)

// loopBackRows reads the file of LoopBack's memory connector: {"ids": …, "models": {MODEL: {ID: "JSON"}}}.
func (in *input) loopBackRows(text io.Reader, visit func(*record) error) error {
	w := newWalker(text)
	var userModel string
	readRow := func(model string) error {
		var encoded string
		var members object
		if w.Decode(&encoded) != nil || json.Unmarshal([]byte(encoded), &members) != nil {
			return errMalformed
		}
		names := slices.Collect(maps.Keys(members))
		r := &record{line: w.lines.at(w.InputOffset()), mixed: in.takes(loopBackTokens)}
		switch fields := in.columns.fieldsOf(names); {
		case in.tokenTableOf(names) == loopBackTokens && r.mixed && members["principalType"] == nil:
		case !fields[fieldHash] || !fields[fieldEmail] && !fields[fieldUsername] || in.table != "" && model != in.table:
			in.passOver(model, names)
			return nil
		case userModel != "" && userModel != model:
			return fmt.Errorf("both %q and %q hold users: choose with --table", userModel, model)
		default:
			userModel = model
		}
		in.takeClaims(r, members)
		if err := in.fill(r, in.respelledMembers(r, members), jsonString); err != nil {
			return err
		}
		return visit(r)
	}
	err := w.finish(w.members(func(key string) error {
		if key != "models" {
			return w.skip()
		}
		return w.members(func(model string) error { return w.members(func(string) error { return readRow(model) }) })
	}))
	return cmp.Or(err, in.checkChoice(userModel, false))
}
