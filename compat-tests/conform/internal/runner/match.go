package runner

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// clockSlack is how far a time may be from what is expected. It covers whole seconds and a slow answer.
const clockSlack = 5 * time.Second

// comparison gathers the differences of one step.
type comparison struct {
	*Scope
	began, ended time.Time // the answer was made in between
	found        []Difference
	saved        map[string]any // kept apart, so that $differs and $save can name one variable
}

func (c *comparison) differ(field, want string, got any) {
	c.found = append(c.found, Difference{Field: field, Want: want, Got: c.show(field, got)})
}

// value returns a variable as this step's matchers see it.
func (c *comparison) value(name string) any {
	if value, has := c.vars[name]; has {
		return value
	}
	return c.saved[name]
}

func (c *comparison) text(name string) string { return format.TextOf(c.value(name)) }

func (c *comparison) match(field string, want *format.Tree, got any) {
	switch want = format.Resolve(want); {
	case format.IsMatcher(want):
		for key, argument := range format.Pairs(want) {
			if wanted := c.apply(field, key.Value, argument, got); wanted != "" {
				c.differ(field, wanted, got)
			}
		}
	case want.Kind == yaml.MappingNode:
		c.matchObject(field, want, got)
	case want.Kind == yaml.SequenceNode:
		list, ok := got.([]any)
		if !ok {
			c.differ(field, "a list", got)
			return
		}
		for i := range max(len(list), len(want.Content)) {
			switch at := fmt.Sprintf("%s[%d]", field, i); {
			case i >= len(want.Content):
				c.differ(at, "nothing", list[i])
			case i >= len(list):
				c.match(at, want.Content[i], format.Absent{})
			default:
				c.match(at, want.Content[i], list[i])
			}
		}
	default:
		if wanted := format.Literal(want, c.value); !reflect.DeepEqual(wanted, got) {
			c.differ(field, c.show(field, wanted), got)
		}
	}
}

func (c *comparison) matchObject(field string, want *format.Tree, got any) {
	object, ok := got.(map[string]any)
	if !ok {
		c.differ(field, "an object", got)
		return
	}
	extra := maps.Clone(object)
	for key, value := range format.Pairs(want) {
		name := strings.TrimPrefix(key.Value, "$")
		member, has := object[name]
		if !has {
			member = format.Absent{}
		}
		delete(extra, name)
		c.match(field+"."+name, value, member)
	}
	for _, name := range slices.Sorted(maps.Keys(extra)) {
		c.differ(field+"."+name, "nothing", extra[name])
	}
}

// apply runs one matcher, whose argument was checked at load time. If it fails, it returns what it wanted.
func (c *comparison) apply(field, matcher string, argument *format.Tree, got any) (wanted string) {
	text, isText := got.(string)
	var ok bool
	switch matcher {
	case "$is":
		ok, wanted = format.Kinds[argument.Value](got), argument.Value
	case "$hex":
		var digits int
		_ = argument.Decode(&digits)
		ok, wanted = len(text) == digits && format.HexPattern.MatchString(text), argument.Value+" hex digits"
	case "$between":
		var bounds [2]int64
		_ = argument.Decode(&bounds)
		n, whole := got.(int64)
		ok, wanted = whole && bounds[0] <= n && n <= bounds[1], fmt.Sprintf("an integer from %d to %d", bounds[0], bounds[1])
	case "$time":
		offset, _ := format.ParseOffset(argument.Value)
		at, isTime := format.TimeOf(got)
		ok, wanted = isTime && c.near(at, offset), "a time "+argument.Value+" from now"
	case "$same":
		ok, wanted = reflect.DeepEqual(c.value(argument.Value), got), "the same as {{"+argument.Value+"}}"
	case "$differs":
		ok, wanted = format.Kinds["any"](got) && !reflect.DeepEqual(c.value(argument.Value), got), "another than {{"+argument.Value+"}}"
	case "$save":
		if ok, wanted = format.Kinds["any"](got), "a value"; ok {
			c.saved[argument.Value] = got
		}
	case "$regex":
		ok, wanted = isText && c.matchRegex(argument.Value, text), "text like "+argument.Value
	case "$jwt":
		ok, wanted = c.matchJWT(field, argument, text), "a JWT"
	}
	if ok {
		return ""
	}
	return wanted
}

func (c *comparison) near(at time.Time, offset time.Duration) bool {
	return !at.Before(c.began.Add(offset-clockSlack)) && !at.After(c.ended.Add(offset+clockSlack))
}

func (c *comparison) matchRegex(source, text string) bool {
	pattern, err := format.Compile(source, c.text)
	if err != nil {
		return false
	}
	groups := pattern.FindStringSubmatch(text)
	for i, group := range groups {
		if name := pattern.SubexpNames()[i]; name != "" {
			c.saved[name] = group
		}
	}
	return groups != nil
}
