package importer

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/authglot/authglot/core"
)

const claimPrefix = "claims."

var jsonNull = json.RawMessage("null")

// claimColumn is what --column claims.NAME=COLUMN asks for.
type claimColumn struct {
	name, column string
	key          string // of the column
	isShown      bool   // see [shownColumnsOf]; the source may lack it
}

func (c *columns) addClaim(name, column string) error {
	key := columnKey(column)
	if name == "" || !core.Storable(name) || key == "" {
		return errors.New("--column claims.NAME=COLUMN needs both a name and a column")
	}
	c.claims = append(c.claims, claimColumn{name: name, column: column, key: key})
	c.mapped[key] = false
	return nil
}

func (c *columns) isClaimed(key string) bool {
	return slices.ContainsFunc(c.claims, func(claim claimColumn) bool { return claim.key == key })
}

// setClaim takes nil for an empty cell.
func (r *record) setClaim(claim claimColumn, value json.RawMessage) {
	if claim.isShown {
		r.setShown(claim, value)
		return
	}
	if value == nil {
		return
	}
	if holdsSecret(value) {
		r.fault = fatal{errSecretClaim(claim)}
		return
	}
	// Django's two flags are 0 and 1 in SQLite, t and f in a CSV file, and so on. To an application, "0" would be true.
	if claim.key == "isstaff" || claim.key == "issuperuser" {
		value = r.booleanClaim(claim, value)
	}
	if r.claims == nil {
		r.claims = object{}
	}
	r.claims[claim.name] = value
}

// booleanClaim turns any spelling of a flag into true or false. An empty cell stays nil.
func (r *record) booleanClaim(claim claimColumn, value json.RawMessage) json.RawMessage {
	if value == nil {
		return nil
	}
	flag, err := parseBool(strings.Trim(string(value), `"`))
	if err != nil {
		r.fault = fmt.Errorf("%s %w", claim.column, err)
	}
	return strconv.AppendBool(nil, flag)
}

// textClaim returns a cell as a JSON string, or nil if it is empty.
func textClaim(text string, kind jsonType) json.RawMessage {
	text = strings.TrimSpace(text)
	if text == "" || kind == untyped && (text == "NULL" || text == `\N`) {
		return nil
	}
	value, _ := json.Marshal(text) // a string always can be
	return value
}

// namesClaim returns a sorted list, so that the source's order makes no difference to a sync.
func namesClaim(names []string) json.RawMessage {
	sorted := append([]string{}, names...)
	slices.Sort(sorted)
	value, _ := json.Marshal(sorted) // strings always can be
	return value
}

// takeClaims sets a record's claims from an object.
func (in *input) takeClaims(r *record, members object) {
	for _, claim := range in.columns.claims {
		value := memberAt(members, claim.column)
		if value == nil {
			continue
		}
		in.columns.mapped[claim.key] = true
		value = fromMongo(value)
		if !utf8.Valid(value) {
			r.fault = fmt.Errorf("%s is not text", claim.column)
		}
		if text := string(value); text == "null" || text == `""` {
			value = nil
		}
		r.setClaim(claim, value)
	}
}

// memberAt finds a member by its name, or a nested one by a path such as "app_metadata.plan".
func memberAt(members object, path string) json.RawMessage {
	if value := members[path]; value != nil {
		return value
	}
	key := columnKey(path)
	for name, value := range members {
		if columnKey(name) == key {
			return value
		}
	}
	outer, rest, isPath := strings.Cut(path, ".")
	var inner object
	if !isPath || json.Unmarshal(memberAt(members, outer), &inner) != nil {
		return nil
	}
	return memberAt(inner, rest)
}

// addClaims gives a user every claim that was asked for. One with no value is null, so that a sync can clear it.
func (r *record) addClaims(user *core.User, asked map[string]string) error {
	claims := maps.Clone(r.shown)
	for target := range asked {
		name, isClaim := strings.CutPrefix(target, claimPrefix)
		if !isClaim {
			continue
		}
		if claims == nil {
			claims = object{}
		}
		claims[name] = orNull(r.claims[name])
	}
	if claims == nil {
		return nil
	}
	private, err := json.Marshal(claims)
	if err != nil {
		return errors.New("a column for a claim holds JSON that is not valid")
	}
	if len(user.Claims) > 0 {
		user.ImportClaims(private) // no name may be in both objects
	} else {
		user.PrivateClaims = private
	}
	return nil
}
