package declared

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
)

var timeLayouts = map[string]string{"iso": "2006-01-02T15:04:05Z", "iso_ms": "2006-01-02T15:04:05.000Z", "iso_us": "2006-01-02T15:04:05.000000Z", "http": http.TimeFormat}

var exampleTime = regexp.MustCompile(`^\d{4}-\d\d-\d\d([T ])\d\d:\d\d:\d\d(\.\d{1,9})?(Z| UTC| ?[+-]\d\d:?\d\d|)$`)

// then passes the value through a function.
func (v *value) then(is valueType, change func(any) any) {
	get := v.get
	v.is, v.get = is, func(f *facts) any { return change(get(f)) }
}

// thenTime keeps a time that there is not as null.
func (v *value) thenTime(is valueType, change func(time.Time) any) {
	v.then(is, func(given any) any {
		if at, _ := given.(time.Time); !at.IsZero() {
			return change(at.UTC())
		}
		return nil
	})
}

func (v *value) addFilter(name, argument string) error {
	isTime, bare := v.is == timeValue, argument == ""
	switch span, isSpan := parseDuration(argument); {
	case name == "or" && json.Valid([]byte(argument)):
		v.fallback = compactJSON(appendEncoded(nil, json.RawMessage(argument)))
	case name == "or":
		return errors.New(`or takes a JSON value, as in: or null, or "user"`)
	case name == "optional" && bare:
		v.optional = true
	case name == "text" && bare:
		v.then(anyValue, func(given any) any { return textOf(given) })
	case name == "words" && bare && v.name == "access.scope":
		v.then(anyValue, func(given any) any { return append([]string{}, strings.Fields(textOf(given))...) })
	case name == "spaced" && bare && v.name == "field":
		v.then(anyValue, func(given any) any { return strings.ReplaceAll(textOf(given), "_", " ") })
	case name == "number" && bare && v.name == "user.id":
		v.then(anyValue, func(given any) any {
			id := core.ID{Text: textOf(given)}
			_, id.Numeric = id.Integer()
			return id
		})
	case name == "length" && v.name == "random.hex":
		length, err := strconv.Atoi(argument)
		if err != nil || length < 1 || length > 1024 {
			return errors.New("length takes a number from 1 to 1024")
		}
		v.isShort = 4*length < leastTokenBits
		v.then(anyValue, func(any) any { return randomText(alphabets["hex"], length) })
	case name == "ms" && bare && v.is == spanValue:
		v.then(anyValue, func(given any) any { return given.(time.Duration).Milliseconds() })
	case name == "ms" && bare && isTime:
		v.thenTime(anyValue, func(at time.Time) any { return at.UnixMilli() })
	case name == "plus" && isTime && isSpan:
		v.thenTime(timeValue, func(at time.Time) any { return at.Add(span) })
	case timeLayouts[name] != "" && bare && isTime:
		v.thenTime(anyValue, func(at time.Time) any { return at.Format(timeLayouts[name]) })
	case name == "like" && isTime && exampleTime.MatchString(argument):
		format := formatLike(argument)
		v.thenTime(anyValue, func(at time.Time) any { return format(at) })
	case isTime:
		return fmt.Errorf("%q is no filter for a time; valid: iso, iso_ms, iso_us, http, ms, like 2030-01-31T12:00:00+00:00, plus 30d, text, or, optional", name)
	default:
		return fmt.Errorf("%q is no filter for it; valid: text, or, optional, number for user.id, words for access.scope, spaced for field, length for random.hex, and ms for a span of time", name)
	}
	return nil
}

// formatLike writes times as an example is written, in its zone too.
func formatLike(example string) func(time.Time) string {
	parts := exampleTime.FindStringSubmatch(example)
	layout := "2006-01-02" + parts[1] + "15:04:05"
	if parts[2] != "" {
		layout += "." + strings.Repeat("0", len(parts[2])-1)
	}
	zone := zoneOf(parts[3])
	return func(at time.Time) string { return at.In(zone).Format(layout) + parts[3] }
}

// zoneOf reads the end of a time. Without an offset it is UTC.
func zoneOf(suffix string) *time.Location {
	at, err := time.Parse("-0700", strings.NewReplacer(":", "", " ", "").Replace(suffix))
	if err != nil {
		return time.UTC
	}
	_, offset := at.Zone()
	return time.FixedZone("", offset)
}
