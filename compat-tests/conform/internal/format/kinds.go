package format

import (
	"regexp"
	"slices"
)

// The forms of ids and tokens.
var (
	UUIDPattern   = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
	ULIDPattern   = regexp.MustCompile(`^[0-7][0-9A-HJKMNP-TV-Z]{25}$`)
	DigitsPattern = regexp.MustCompile(`^[0-9]+$`)
	HexPattern    = regexp.MustCompile(`^[0-9a-f]+$`)
)

func hasType(names ...string) func(any) bool {
	return func(value any) bool { return slices.Contains(names, TypeOf(value)) }
}

func fits(pattern *regexp.Regexp) func(any) bool {
	return func(value any) bool {
		text, ok := value.(string)
		return ok && pattern.MatchString(text)
	}
}

// IsTimestamp is true for a time that is written as text.
func IsTimestamp(value any) bool {
	_, ok := TimeOf(value)
	return ok && TypeOf(value) == "string"
}

// Kinds are the values of $is.
var Kinds = map[string]func(any) bool{
	"any":    func(value any) bool { return TypeOf(value) != "absent" },
	"absent": hasType("absent"), "string": hasType("string"), "integer": hasType("integer"), "number": hasType("integer", "float"),
	"boolean": hasType("boolean"), "list": hasType("list"), "object": hasType("object"),
	"uuid": fits(UUIDPattern), "ulid": fits(ULIDPattern), "digits": fits(DigitsPattern), "timestamp": IsTimestamp,
}
