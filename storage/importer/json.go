package importer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"sort"
	"strings"
)

// wrapper matches the start of {"users": [ … ]}, with any plain members before the list.
var wrapper = regexp.MustCompile(`^\{\s*("[^"]*"\s*:\s*("[^"]*"|[\w.+-]+)\s*,\s*)*"(?i:users|data|rows|results|records|items|tokens)"\s*:\s*\[\s*[{\]]`)

var (
	listOfObjects = regexp.MustCompile(`^\[\s*\{`)
	// jsonStart tells JSON from a title such as "[Confidential] users".
	jsonStart = regexp.MustCompile(`^(\[\s*([{\]]|$)|\{\s*(["}]|$))`)
)

type object = map[string]json.RawMessage

func (in *input) jsonRows(text io.Reader, start []byte, visit func(*record) error) error {
	firstLine, _, _ := bytes.Cut(start, []byte("\n"))
	inList := start[0] == '[' || wrapper.Match(start)
	emit := func(line int, raw []byte) error {
		r, err := in.jsonRecord(line, raw)
		if err != nil {
			return err
		}
		return visit(r)
	}
	if !inList && len(bytes.TrimSpace(firstLine)) > 1 {
		in.format = "JSON Lines"
		return eachLine(text, 0, func(number int, line []byte) error {
			for _, raw := range objectsIn(line) {
				if err := emit(number, raw); err != nil {
					return err
				}
			}
			return nil
		})
	}
	in.format = "JSON"
	w := newWalker(text)
	lines, decoder := w.lines, w.Decoder
	malformed := func() error {
		if lines.tooLong {
			return w.finish(errMalformed)
		}
		// The next value starts after the comma and the white space that are still buffered.
		rest, _ := io.ReadAll(decoder.Buffered())
		skipped := len(rest) - len(bytes.TrimLeft(rest, ", \t\r\n"))
		return fmt.Errorf("line %d: the JSON that starts here is not valid, or is cut short", lines.at(decoder.InputOffset()+int64(skipped)))
	}
	for token := json.Token(nil); inList && token != json.Delim('['); {
		var err error
		if token, err = decoder.Token(); err != nil {
			return malformed()
		}
	}
	for decoder.More() {
		var raw json.RawMessage
		if decoder.Decode(&raw) != nil {
			return malformed()
		}
		if err := emit(lines.at(decoder.InputOffset()-int64(len(raw))), raw); err != nil {
			return err
		}
	}
	if token, _ := decoder.Token(); inList && token != json.Delim(']') {
		return malformed()
	}
	if inList && !endsAfterList(decoder, start[0] == '{') {
		return fmt.Errorf("line %d: another list or document follows the first, or the JSON is cut short: import one list at a time",
			lines.at(decoder.InputOffset()))
	}
	return nil
}

// objectsIn splits the line at which two files were joined, if the first did not end in a line break. Any other line stays whole.
func objectsIn(line []byte) [][]byte {
	whole := [][]byte{line}
	if !bytes.Contains(line, []byte("}{")) {
		return whole
	}
	var objects [][]byte
	decoder := json.NewDecoder(bytes.NewReader(line))
	for {
		var raw json.RawMessage
		err := decoder.Decode(&raw)
		if errors.Is(err, io.EOF) {
			return objects
		}
		if err != nil {
			return whole
		}
		objects = append(objects, raw)
	}
}

// endsAfterList reads what is left, which must hold no rows that would be lost.
func endsAfterList(decoder *json.Decoder, wrapped bool) bool {
	for wrapped && decoder.More() {
		var value json.RawMessage
		if _, err := decoder.Token(); err != nil || decoder.Decode(&value) != nil || listOfObjects.Match(value) {
			return false
		}
	}
	if wrapped {
		if token, _ := decoder.Token(); token != json.Delim('}') {
			return false
		}
	}
	_, err := decoder.Token()
	return errors.Is(err, io.EOF)
}

func (in *input) jsonRecord(line int, raw []byte) (*record, error) {
	r := &record{line: line}
	if in.side != nil && in.side.collecting && !mayBeDjangoSide(raw) {
		return r, nil
	}
	var members object
	if json.Unmarshal(raw, &members) != nil || members == nil {
		if mayBeAuth0Factor(raw) {
			return nil, fmt.Errorf("line %d: this line of Auth0's MFA export is damaged, and a user's second factor would be lost with it", line)
		}
		r.fault = errors.New("it is not a JSON object")
		return r, nil
	}
	if members[exportMark] != nil {
		in.format, r.exported = "authglot export", bytes.Clone(raw)
		return r, nil
	}
	if factor := in.auth0Factor(members); factor != nil {
		r.auth0Factor, r.other = factor, true
		return r, nil
	}
	var err error
	if members["model"] != nil && members["fields"] != nil {
		members, err = in.djangoUser(r, members)
	} else {
		err = in.addAuth0Side(r, members)
	}
	if err != nil || members == nil {
		return r, err
	}
	in.takeClaims(r, members)
	return r, in.fill(r, in.respelledMembers(r, members), jsonString)
}

// fill sets a record's cells from an object, whose strings are of some kind.
func (in *input) fill(r *record, members object, ofStrings jsonType) error {
	r.isObject = true
	for name := range members {
		if err := r.names.add(len(name)); err != nil {
			return fmt.Errorf("line %d: %w", r.line, err)
		}
	}
	err := in.fillCells(r, members, ofStrings)
	if err != nil || r.mixed || !r.isToken() {
		return err
	}
	return in.checkPurpose(r.table, slices.Sorted(maps.Keys(members)))
}

func (in *input) fillCells(r *record, members object, ofStrings jsonType) error {
	for name, value := range members {
		m, known := in.columns.of(name)
		if in.columns.isIgnoredFactor(name) {
			r.noteIgnoredFactor(name, string(value))
		}
		if !known {
			if err := in.fillNested(r, name, value, ofStrings); err != nil {
				return err
			}
			continue
		}
		if m.field.letsIn() {
			r.stateNames = append(r.stateNames, name)
		}
		value = fromMongo(value)
		text, kind := string(value), jsonOther
		switch value[0] {
		case '"':
			if text, kind = text[1:len(text)-1], ofStrings; strings.Contains(text, `\`) {
				_ = json.Unmarshal(value, &text) // it was just read as a string
			}
			if text == `\N` || text == "NULL" && m.field != fieldUsername && m.field != fieldFirstName && m.field != fieldLastName {
				text = ""
			}
		case 'n':
			text = ""
		case '{', '[':
			if !m.field.mayBeList() {
				r.fault = fmt.Errorf("%s is a list or an object, not a value", name)
			}
		}
		r.set(m, text, kind)
	}
	return in.columns.doubt
}

// fillNested reads the members of an object as columns such as "account.banned", so that none is overlooked.
func (in *input) fillNested(r *record, name string, value json.RawMessage, ofStrings jsonType) error {
	const maxDepth = 3
	var inner object
	if value[0] != '{' || fromMongo(value)[0] != '{' || in.columns.dismissed[columnKey(name)] ||
		strings.Count(name, ".") >= maxDepth || json.Unmarshal(value, &inner) != nil {
		return nil //nolint:nilerr // it is no object
	}
	members := object{}
	for key, value := range inner {
		if err := r.names.add(len(name) + len(".") + len(key)); err != nil {
			outermost, _, _ := strings.Cut(name, ".")
			return fmt.Errorf("line %d: %w: ignore the object with --column %q=", r.line, err, outermost)
		}
		members[name+"."+key] = value
	}
	return in.fillCells(r, members, ofStrings)
}

// djangoUser returns the fields of a dumpdata object, or nil if it is of another model.
func (in *input) djangoUser(r *record, outer object) (object, error) {
	in.format = "Django dumpdata"
	var model string
	var fields object
	if json.Unmarshal(outer["model"], &model) != nil || json.Unmarshal(outer["fields"], &fields) != nil || fields == nil {
		r.fault = errors.New("its model or fields are malformed")
		return nil, nil //nolint:nilnil,nilerr // the fault is the row's
	}
	if in.side == nil {
		if err := in.readDjangoSide(); err != nil {
			return nil, err
		}
	}
	if in.side.collecting {
		in.side.collect(model, outer["pk"], fields)
		return nil, nil //nolint:nilnil // see above
	}
	if r.mixed = in.takes(djangoTokens); r.mixed && model == "authtoken.token" {
		return object{"token": orNull(outer["pk"]), "user_id": orNull(fields["user"]), "created": orNull(fields["created"])}, nil
	}
	if model == outstandingModel && in.takes(revokedJWTs) && in.side.blacklisted[reference(outer["pk"])] {
		return object{"jti": orNull(fields["jti"]), "expires_at": orNull(fields["expires_at"])}, nil
	}
	// Every user model has these two from AbstractBaseUser. django-simple-history's copies have them too.
	likeUser := fields["password"] != nil && fields["history_id"] == nil && fields["history_date"] == nil &&
		(fields["last_login"] != nil || strings.HasSuffix(model, "user"))
	switch {
	case in.model == "" && !likeUser || in.model != "" && !strings.EqualFold(model, in.model):
		r.other = true
		if owner, _ := djangoFactor(model, fields); owner == "" {
			in.passOver(model, nil)
		}
		return nil, nil //nolint:nilnil // see above
	case in.userModel != "" && in.userModel != model:
		return nil, fmt.Errorf("line %d: both %s and %s look like the user model: choose with --model", r.line, in.userModel, model)
	case outer["pk"] == nil || string(outer["pk"]) == "null":
		r.fault = errors.New("it has no pk, so its id would be lost: dump without --natural-primary")
	default:
		delete(fields, "id")
		delete(fields, "user") // a foreign key here, not a name
		fields["pk"] = outer["pk"]
	}
	in.userModel = model
	return fields, in.addDjangoSide(r, fields)
}

// lineCounter turns offsets, asked for in rising order, into line numbers. It also keeps
// its decoder from holding an endless value in memory.
type lineCounter struct {
	io.Reader
	read   int64
	breaks []int64 // offsets of the line feeds not yet passed
	passed int
	// decoded returns the offset at which the value that is being read starts.
	decoded func() int64
	tooLong bool
}

func (c *lineCounter) Read(p []byte) (int, error) {
	start := c.decoded()
	if c.read-start > maxValueBytes {
		c.tooLong = true
		return 0, errLongValue
	}
	c.at(start) // forgets the line feeds before it
	n, err := c.Reader.Read(p[:min(len(p), headBytes)])
	for i, b := range p[:n] {
		if b == '\n' {
			c.breaks = append(c.breaks, c.read+int64(i))
		}
	}
	c.read += int64(n)
	return n, err
}

func (c *lineCounter) at(offset int64) int {
	n := sort.Search(len(c.breaks), func(i int) bool { return c.breaks[i] >= offset })
	c.breaks, c.passed = c.breaks[n:], c.passed+n
	return c.passed + 1
}
