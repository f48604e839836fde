package format

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

type fault struct {
	line  int
	cause string
}

// checker finds at load time what would otherwise pass or fail for the wrong reason.
type checker struct {
	faults  []fault
	defined map[string]bool
	step    *Step
	nodes   int
}

const maxNodes = 200_000 // aliases can multiply a small file

var (
	variableName = regexp.MustCompile(`^[A-Za-z]\w*$`)
	// MethodName matches an HTTP method.
	MethodName = regexp.MustCompile(`^[A-Z]+$`)
)

func (c *checker) failf(line int, format string, args ...any) {
	c.faults = append(c.faults, fault{line, fmt.Sprintf(format, args...)})
}

func (s *Spec) check(line int) []fault {
	c := &checker{defined: map[string]bool{}, step: &Step{Line: line}}
	if s.Name == "" || !slices.Contains(Origins(), s.Origin) {
		c.failf(line, "a scenario needs a name, and an origin: %s", strings.Join(Origins(), ", "))
	}
	for _, name := range slices.Concat(BuiltinVariables, s.Inputs) {
		c.defined[name] = true
	}
	for _, text := range s.Vars {
		c.template(line, text)
	}
	for name := range s.Vars {
		c.defined[name] = true
	}
	for _, st := range s.Steps {
		if st == nil {
			c.failf(line, "a step is empty")
			continue
		}
		c.step = st
		c.checkStep(st)
		for _, name := range c.step.Saves {
			c.defined[name] = true
		}
	}
	if !slices.ContainsFunc(s.Steps, func(st *Step) bool { return st != nil && st.Request != nil }) {
		c.failf(line, "the scenario makes no request")
	}
	return c.faults
}

func count(conditions ...bool) int {
	return len(slices.DeleteFunc(conditions, func(c bool) bool { return !c }))
}

func (c *checker) checkStep(st *Step) {
	switch {
	case count(st.Request != nil, st.Advance != "", st.Forge != nil, st.Code != nil, st.Mail != nil) != 1 || (st.Request == nil) != (st.Expect == nil):
		c.failf(st.Line, "a step is a request with its expect, or one of advance, forge, code and mail")
	case st.Request != nil:
		c.checkRequest(st.Request)
		c.checkExpectation(st.Expect)
	case st.Forge != nil:
		c.checkForgery(st.Forge)
	case st.Code != nil:
		c.use(st.Line, st.Code.From)
		c.save(st.Line, st.Code.Save)
	case st.Mail != nil:
		c.template(st.Line, st.Mail.To)
		c.pattern(&st.Mail.Text)
	default:
		if d, err := ParseOffset(st.Advance); err != nil || d <= 0 {
			c.failf(st.Line, "advance takes a duration such as 90s, 5m or 7d")
		}
	}
}

func (c *checker) checkRequest(r *Request) {
	line := c.step.Line
	if !MethodName.MatchString(r.Method) || !strings.HasPrefix(r.Path, "/") && !strings.HasPrefix(r.Path, "{{") {
		c.failf(line, "a request needs a method in capitals, and a path that starts with /")
	}
	if count(Given(&r.JSON), Given(&r.Msgpack), r.Form != nil, r.Multipart != nil, r.Body != "") > 1 {
		c.failf(line, "a request has only one of json, msgpack, form, multipart and body")
	}
	texts := []string{r.Path, r.Body}
	for _, fields := range []map[string]string{r.Query, r.Headers, r.Form, r.Multipart} {
		texts = slices.AppendSeq(texts, maps.Values(fields))
	}
	for _, text := range texts {
		c.template(line, text)
	}
	c.walk(&r.JSON, false)
	c.walk(&r.Msgpack, false)
}

func (c *checker) checkExpectation(e *Expectation) {
	if e.Status < 100 || e.Status > 599 {
		c.failf(c.step.Line, "expect needs a status from 100 to 599")
	}
	if Given(&e.Body) && Given(&e.Text) {
		c.failf(e.Text.Line, "expect has body or text, not both")
	}
	for _, part := range []*Tree{&e.Headers, &e.Cookies} {
		if Given(part) && (Resolve(part).Kind != yaml.MappingNode || IsMatcher(Resolve(part))) {
			c.failf(part.Line, "headers and cookies are maps by name")
		}
	}
	for _, part := range []*Tree{&e.Body, &e.Text, &e.Cookies, &e.Headers} {
		c.pattern(part)
	}
}

func (c *checker) checkForgery(f *Forgery) {
	line := c.step.Line
	c.use(line, f.From)
	c.save(line, f.Save)
	if Given(&f.Set) && Resolve(&f.Set).Kind != yaml.MappingNode {
		c.failf(line, "set is a map of claims")
	}
	c.walk(&f.Set, false)
	if _, known := Algorithms[f.Alg]; !known {
		c.failf(line, "alg is HS256, HS384, HS512 or none")
	}
	for _, offset := range f.Times {
		if _, err := ParseOffset(offset); err != nil {
			c.failf(line, "times: %v", err)
		}
	}
}

func (c *checker) use(line int, name string) {
	switch {
	case slices.Contains(c.step.Saves, name):
	case c.defined[name]:
		c.step.Uses = append(c.step.Uses, name)
	default:
		c.failf(line, "%q is not built in, an input, a var or saved by an earlier step", name)
	}
}

func (c *checker) save(line int, name string) {
	if !variableName.MatchString(name) || slices.Contains(BuiltinVariables, name) {
		c.failf(line, "%q cannot name a saved value", name)
	}
	c.step.Saves = append(c.step.Saves, name)
}

func (c *checker) template(line int, text string) {
	_, err := Expand(text, func(name string) string {
		c.use(line, name)
		return "1"
	})
	if err != nil {
		c.failf(line, "%v", err)
	}
}

func (c *checker) pattern(node *Tree) { c.walk(node, true) }

// SavesOf returns the variables that a checked pattern saves.
func SavesOf(pattern *Tree) []string {
	c := &checker{step: &Step{}}
	c.pattern(pattern)
	return c.step.Saves
}

func (c *checker) walk(node *Tree, matchers bool) { c.walkAt(node, matchers, 0) }

func (c *checker) walkAt(node *Tree, matchers bool, depth int) {
	const maxDepth = 64
	if c.nodes++; c.nodes > maxNodes {
		return
	}
	if c.nodes == maxNodes || depth > maxDepth {
		c.nodes = maxNodes
		c.failf(node.Line, "the scenario is too large or too deep, or an alias holds itself")
		return
	}
	switch node = Resolve(node); node.Kind {
	case yaml.ScalarNode:
		if _, err := scalar(node); err != nil {
			c.failf(node.Line, "%v", err)
		}
		c.template(node.Line, node.Value)
	case yaml.MappingNode:
		seen := map[string]bool{}
		for key, value := range Pairs(node) {
			switch {
			case key.Kind != yaml.ScalarNode || key.Tag == "!!merge" || seen[key.Value]:
				c.failf(key.Line, "a key is repeated or is not plain text; put a {{placeholder}} in quotes")
			case matchers && IsMatcher(node):
				c.matcher(key, value, depth)
			default:
				c.walkAt(value, matchers, depth+1)
			}
			seen[key.Value] = true
		}
	default:
		for _, item := range node.Content {
			c.walkAt(item, matchers, depth+1)
		}
	}
}

func (c *checker) matcher(key, value *Tree, depth int) {
	var err error
	switch key.Value {
	case "$is":
		if Kinds[value.Value] == nil {
			err = fmt.Errorf("want one of %s", strings.Join(slices.Sorted(maps.Keys(Kinds)), ", "))
		}
	case "$hex":
		err = value.Decode(new(uint16))
	case "$between":
		err = value.Decode(new([2]int64))
	case "$time":
		_, err = ParseOffset(value.Value)
	case "$same", "$differs":
		c.use(key.Line, value.Value)
	case "$save":
		c.save(key.Line, value.Value)
	case "$regex":
		c.template(key.Line, value.Value)
		var pattern *regexp.Regexp
		if pattern, err = Compile(value.Value, func(string) string { return "x" }); err == nil {
			for _, name := range slices.DeleteFunc(slices.Clone(pattern.SubexpNames()), func(n string) bool { return n == "" }) {
				c.save(key.Line, name)
			}
		}
	case "$jwt":
		var want JWTPattern
		if want, err = ReadJWTPattern(value); err == nil {
			c.walkAt(want.Claims, true, depth+1)
		}
	default:
		err = errors.New("no such matcher; valid: $is, $hex, $between, $time, $regex, $jwt, $same, $differs, $save")
	}
	if err != nil {
		c.failf(key.Line, "%s: %s", key.Value, strings.Join(strings.Fields(err.Error()), " "))
	}
}
