package settings

import (
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"
)

const day = 24 * time.Hour

func typeName(field reflect.Value) string {
	switch field.Interface().(type) {
	case string:
		return "string"
	case bool:
		return "bool"
	case int:
		return "int"
	case time.Duration:
		return "duration"
	case []string:
		return "list"
	}
	return ""
}

// ParseDuration is [time.ParseDuration] with days, as in "30d", and nothing negative.
func ParseDuration(text string) (time.Duration, error) {
	number, inDays := strings.CutSuffix(text, "d")
	if inDays {
		text = number + "h"
	}
	d, err := time.ParseDuration(text)
	const century = 36500 * day
	if err != nil || d < 0 || d > century || inDays && (d > century/24 || strings.ContainsAny(number, "hms")) {
		return 0, errors.New("want a duration with a unit, such as 90s, 5m, 12h or 30d")
	}
	if inDays {
		d *= 24
	}
	return d, nil
}

func formatDuration(d time.Duration) string {
	for _, unit := range []struct {
		size time.Duration
		name string
	}{{day, "d"}, {time.Hour, "h"}, {time.Minute, "m"}} {
		if d != 0 && d%unit.size == 0 {
			return fmt.Sprintf("%d%s", d/unit.size, unit.name)
		}
	}
	return d.String()
}

// parse sets the value. Its errors do not quote the text.
func (s *Setting) parse(text string) error {
	switch target := s.field.Addr().Interface().(type) {
	case *string:
		*target = text
	case *[]string:
		*target = nil
		for item := range strings.SplitSeq(text, ",") {
			if item = strings.TrimSpace(item); item != "" {
				*target = append(*target, item)
			}
		}
	case *bool:
		switch strings.ToLower(strings.TrimSpace(text)) {
		case "true", "yes", "on", "1":
			*target = true
		case "false", "no", "off", "0":
			*target = false
		default:
			return errors.New("want true or false")
		}
	case *int:
		n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 31)
		if err != nil {
			return errors.New("want a whole number, 0 or more")
		}
		*target = int(n)
	case *time.Duration:
		d, err := ParseDuration(strings.TrimSpace(text))
		if err != nil {
			return err
		}
		*target = d
	}
	return nil
}

// String returns the value as it could be typed, unless it is secret.
func (s *Setting) String() string {
	if s.Secret {
		if s.field.IsZero() {
			return ""
		}
		return "(hidden)"
	}
	switch value := s.field.Interface().(type) {
	case time.Duration:
		return formatDuration(value)
	case []string:
		return strings.Join(value, ",")
	default:
		return fmt.Sprint(value)
	}
}
