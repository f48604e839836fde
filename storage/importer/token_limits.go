package importer

import (
	"cmp"
	"fmt"
	"strings"
	"time"
)

// This file is about what limits a stored token: whose it is, what it may do, and how long it lasts.

const (
	shortestToken     = 16
	doorkeepersLength = 43
	maxScopeBytes     = 4096
)

// ownerTypes holds the models that the tokens of a polymorphic table have named so far.
type ownerTypes struct{ ofUsers, other string }

// isOfUser says whether a token belongs to one of our users. An Admin or a Team with the same id is somebody else.
func (p *planner) isOfUser(r *rowReader) (bool, error) {
	model := r.text(fieldOwnerType)
	switch {
	case r.text(fieldUserID) == "": // as with OAuth's client_credentials
		return false, nil
	case !r.has(fieldOwnerType):
		return true, nil
	case p.Model != "" && !strings.EqualFold(model, p.Model), p.Model == "" && !isModelOf(model, cmp.Or(p.in.userTableName, "users")):
		p.owners.other = cmp.Or(p.owners.other, model)
		return false, nil
	case p.owners.ofUsers != "" && !strings.EqualFold(model, p.owners.ofUsers):
		return false, fatal{fmt.Errorf("tokens belong to both %.80q and %.80q: name the users' model with --model", p.owners.ofUsers, model)}
	}
	p.owners.ofUsers = model
	return true, nil
}

// isModelOf says whether Laravel or Rails would give a model this table. Laravel's short names for models are often the table's.
func isModelOf(model, table string) bool {
	name := columnKey(model[strings.LastIndexAny(model, `\:`)+1:])
	plurals := []string{name, name + "s", name + "es", strings.TrimSuffix(name, "y") + "ies"}
	for _, plural := range plurals {
		if name != "" && plural == columnKey(table) {
			return true
		}
	}
	return false
}

// checkOwnerTypes stops an import that has taken every token for somebody else's, since a sync would then end them all.
func (p *planner) checkOwnerTypes() error {
	if p.owners.other == "" {
		return nil
	}
	if p.owners.ofUsers == "" && p.Model == "" {
		return fmt.Errorf("no token names a model that fits the table of users; one names %.80q: name the users' model with --model", p.owners.other)
	}
	p.in.remark(fmt.Sprintf("the tokens of other models were passed over, such as %.80q", p.owners.other))
	return nil
}

// scopeOf joins words to a scope. It leaves out any that a header cannot carry, or that would pass for several.
func scopeOf(words []string) string {
	var kept []string
	size := 0
	for _, word := range words {
		isPlain := word != "" && !strings.ContainsFunc(word, func(c rune) bool { return c <= ' ' || c > '~' })
		size += len(word) + len(" ")
		if isPlain && size <= maxScopeBytes {
			kept = append(kept, word)
		}
	}
	if len(kept) == 0 && len(words) > 0 {
		return noAbility
	}
	return strings.Join(kept, " ")
}

// endOfLife returns zero if the lifetime is.
func endOfLife(start time.Time, lifetime time.Duration) time.Time {
	if lifetime <= 0 {
		return time.Time{}
	}
	return start.Add(lifetime)
}

// earlier returns the first of two expiries, where zero is never.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// later returns the last of two expiries, where zero is never.
func later(a, b time.Time) time.Time {
	if earlier(a, b).Equal(a) {
		return b
	}
	return a
}
