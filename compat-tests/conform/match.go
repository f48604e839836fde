package conform

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// clockSlack is how far a time may be from what is expected. It covers whole seconds and a slow answer.
const clockSlack = 5 * time.Second

var (
	uuidPattern   = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	ulidPattern   = regexp.MustCompile(`^[0-7][0-9A-HJKMNP-TV-Z]{25}$`)
	digitsPattern = regexp.MustCompile(`^[0-9]+$`)
	hexPattern    = regexp.MustCompile(`^[0-9a-f]+$`)
)

func hasType(names ...string) func(any) bool {
	return func(value any) bool { return slices.Contains(names, typeOf(value)) }
}

func fits(pattern *regexp.Regexp) func(any) bool {
	return func(value any) bool {
		text, ok := value.(string)
		return ok && pattern.MatchString(text)
	}
}

func isTimestamp(value any) bool {
	_, ok := timeOf(value)
	return ok && typeOf(value) == "string"
}

// kinds are the values of $is.
var kinds = map[string]func(any) bool{
	"any":    func(value any) bool { return typeOf(value) != "absent" },
	"absent": hasType("absent"), "string": hasType("string"), "integer": hasType("integer"), "number": hasType("integer", "float"),
	"boolean": hasType("boolean"), "list": hasType("list"), "object": hasType("object"),
	"uuid": fits(uuidPattern), "ulid": fits(ulidPattern), "digits": fits(digitsPattern), "timestamp": isTimestamp,
}

// comparison gathers the differences of one step.
type comparison struct {
	*scope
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

func (c *comparison) text(name string) string { return textOf(c.value(name)) }

func (c *comparison) match(field string, want *tree, got any) {
	switch want = resolve(want); {
	case isMatcher(want):
		for key, argument := range pairs(want) {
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
				c.match(at, want.Content[i], absent{})
			default:
				c.match(at, want.Content[i], list[i])
			}
		}
	default:
		if wanted := literal(want, c.value); !reflect.DeepEqual(wanted, got) {
			c.differ(field, c.show(field, wanted), got)
		}
	}
}

func (c *comparison) matchObject(field string, want *tree, got any) {
	object, ok := got.(map[string]any)
	if !ok {
		c.differ(field, "an object", got)
		return
	}
	extra := maps.Clone(object)
	for key, value := range pairs(want) {
		name := strings.TrimPrefix(key.Value, "$")
		member, has := object[name]
		if !has {
			member = absent{}
		}
		delete(extra, name)
		c.match(field+"."+name, value, member)
	}
	for _, name := range slices.Sorted(maps.Keys(extra)) {
		c.differ(field+"."+name, "nothing", extra[name])
	}
}

// apply runs one matcher, whose argument was checked at load time. If it fails, it returns what it wanted.
func (c *comparison) apply(field, matcher string, argument *tree, got any) (wanted string) {
	text, isText := got.(string)
	var ok bool
	switch matcher {
	case "$is":
		ok, wanted = kinds[argument.Value](got), argument.Value
	case "$hex":
		var digits int
		_ = argument.Decode(&digits)
		ok, wanted = len(text) == digits && hexPattern.MatchString(text), argument.Value+" hex digits"
	case "$between":
		var bounds [2]int64
		_ = argument.Decode(&bounds)
		n, whole := got.(int64)
		ok, wanted = whole && bounds[0] <= n && n <= bounds[1], fmt.Sprintf("an integer from %d to %d", bounds[0], bounds[1])
	case "$time":
		offset, _ := parseOffset(argument.Value)
		at, isTime := timeOf(got)
		ok, wanted = isTime && c.near(at, offset), "a time "+argument.Value+" from now"
	case "$same":
		ok, wanted = reflect.DeepEqual(c.value(argument.Value), got), "the same as {{"+argument.Value+"}}"
	case "$differs":
		ok, wanted = kinds["any"](got) && !reflect.DeepEqual(c.value(argument.Value), got), "another than {{"+argument.Value+"}}"
	case "$save":
		if ok, wanted = kinds["any"](got), "a value"; ok {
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
	pattern, err := compile(source, c.text)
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

// literal returns the value that a checked node spells. A string that is just
// one placeholder takes the type of its variable.
func literal(node *tree, lookup func(string) any) any {
	switch node = resolve(node); node.Kind {
	case yaml.MappingNode:
		object := map[string]any{}
		for key, value := range pairs(node) {
			object[key.Value] = literal(value, lookup)
		}
		return object
	case yaml.SequenceNode:
		list := make([]any, len(node.Content))
		for i, item := range node.Content {
			list[i] = literal(item, lookup)
		}
		return list
	}
	value, _ := scalar(node)
	text, isText := value.(string)
	if !isText {
		return value
	}
	if name := strings.TrimSuffix(strings.TrimPrefix(text, "{{"), "}}"); len(name) == len(text)-4 && variableName.MatchString(name) {
		return lookup(name)
	}
	text, _ = expand(text, func(name string) string { return textOf(lookup(name)) })
	return text
}
