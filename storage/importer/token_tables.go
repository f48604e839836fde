package importer

import (
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/authglot/authglot/core"
)

// tokenTable is a framework's table of tokens, whose columns have names that mean other things elsewhere.
type tokenTable struct {
	has     []string // by their keys
	others  bool     // it may have more columns
	renamed map[string]field
	// length is that of its tokens. Beside their users, they come along only for a dialect whose own are as long.
	length int
}

var (
	djangoTokens   = &tokenTable{[]string{"key", "created", "userid"}, false, map[string]field{"key": fieldToken}, 40}
	loopBackTokens = &tokenTable{[]string{"id", "ttl", "created", "userid"}, true, map[string]field{"id": fieldToken, "ttl": fieldTTL, "scopes": fieldScopes}, 64}
)

// tokenTableOf returns nil if the columns are those of no known table.
func tokenTableOf(names []string) *tokenTable {
	if !slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, "key") || strings.EqualFold(name, "ttl") }) {
		return nil // as nearly always, and this runs for each row of JSON
	}
	keys := make([]string, len(names))
	for i, name := range names {
		keys[i] = columnKey(name)
	}
	for _, table := range []*tokenTable{djangoTokens, loopBackTokens} {
		lacks := slices.ContainsFunc(table.has, func(key string) bool { return !slices.Contains(keys, key) })
		if !lacks && (table.others && !slices.Contains(keys, "password") || len(keys) == len(table.has)) {
			return table
		}
	}
	return nil
}

func (t *tokenTable) respell(name string) string {
	if f, has := t.renamed[columnKey(name)]; has {
		return f.String()
	}
	return name
}

// respelled gives the columns of a known table of tokens our names.
func respelled(names []string) []string {
	if table := tokenTableOf(names); table != nil {
		names = slices.Clone(names)
		for i := range names {
			names[i] = table.respell(names[i])
		}
	}
	return names
}

func respelledMembers(members object) object {
	if members["key"] == nil && members["ttl"] == nil {
		return members
	}
	names, ours := slices.Collect(maps.Keys(members)), object{}
	for i, name := range respelled(names) {
		ours[name] = members[names[i]]
	}
	return ours
}

func orNull(value json.RawMessage) json.RawMessage {
	if value == nil {
		return jsonNull
	}
	return value
}

// tokenTableIn returns the name of the one table of a database that holds the dialect's tokens, or "".
func (in *input) tokenTableIn(tables map[string][]string) string {
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(tables)), func(name string) bool {
		table := tokenTableOf(tables[name])
		return table == nil || table.length != in.tokenLength || slices.Contains(tables[name], "principalType")
	})
	if len(names) > 1 {
		in.remark("several tables hold tokens, so none was read: import " + strings.Join(names, " or ") + " with --table")
	}
	if len(names) != 1 {
		return ""
	}
	return names[0]
}

// usersThenTokens reads a file that has both twice, since it may have them in any order.
func (in *input) usersThenTokens(position *io.SectionReader, visit func(*record) error) error {
	waits := func(r *record) bool { return in.source == nil && r.mixed && r.isToken() }
	var again, sawUsers, sawAuth0Factors bool
	var unconfirmed unconfirmedRows
	absent := &absentStates{columns: map[string]*stateColumn{}}
	hasConfirmations := sync.OnceValue(in.hasConfirmations)
	err := in.rows(position, func(r *record) error {
		r.other = r.other || r.isNobody()
		// This row is judged now, and the first that has the column may come later.
		if in.unconfirmed == "disable" && r.lacksConfirmation() && hasConfirmations() {
			r.set(meaning{field: fieldConfirmed}, "", plainText)
		}
		sawUsers = sawUsers || r.isUser()
		sawAuth0Factors = sawAuth0Factors || r.auth0Factor != nil
		unconfirmed.add(r)
		absent.add(r, in.columns)
		if waits(r) {
			again = true
			return nil
		}
		return visit(r)
	})
	if err == nil && sawAuth0Factors {
		err = in.settleAuth0(sawUsers)
	}
	if err == nil && sawUsers {
		err = errors.Join(in.unread.factorsError(), in.settleUnconfirmed(unconfirmed), in.settleAbsent(absent))
	}
	if err != nil || !again {
		return err
	}
	return in.rows(in.fromStart(), func(r *record) error {
		if waits(r) {
			return visit(r)
		}
		return nil
	})
}

// applyTTL ends a session by LoopBack's rules. It returns false for a token that LoopBack takes for no ordinary request.
func (r *rowReader) applyTTL(s *core.Session) bool {
	const eternal = -1
	if scopes := r.text(fieldScopes); scopes != "" && !strings.Contains(scopes, "DEFAULT") { // as a reset link's
		return false
	}
	seconds, err := strconv.ParseInt(r.text(fieldTTL), 10, 33)
	switch {
	case err != nil && r.text(fieldTTL) != "":
		r.fail(fieldTTL, errors.New("is not a number of seconds"))
	case seconds == eternal:
		r.note("some tokens never expire, which LoopBack honours only with allowEternalTokens")
		return true
	case seconds > 0 && !s.CreatedAt.IsZero():
		s.ExpiresAt = s.CreatedAt.Add(time.Duration(seconds) * time.Second)
		return true
	}
	return false
}
