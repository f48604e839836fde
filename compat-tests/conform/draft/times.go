package draft

import (
	"math"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// slack is how far two clocks, or a clock and a rounded time, may be apart.
const slack = 5 * time.Second

// moment is a time in an answer.
type moment struct {
	at      time.Time
	filters string // that spell a time so, each after its bar
}

var timeText = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)([T ])(\d\d:\d\d:\d\d)(\.\d{1,9})?(Z| UTC| ?[+-]\d\d:?\d\d|)$`)

// momentOf takes a number for a time only within twenty years of now. The node may be nil.
func momentOf(n *node, now time.Time) (moment, bool) {
	if n == nil {
		return moment{}, false
	}
	if m := timeText.FindStringSubmatch(n.text()); m != nil {
		zone := strings.NewReplacer(":", "", " ", "", "UTC", "", "Z", "").Replace(m[5]) + "+0000"
		at, err := time.Parse(time.DateTime+"-0700", m[1]+" "+m[3]+zone[:5])
		example := "2030-01-31" + m[2] + "12:00:00" + strings.Map(func(r rune) rune { return min(r, '0') }, m[4]) + m[5]
		named := map[string]string{"2030-01-31T12:00:00Z": "iso", "2030-01-31T12:00:00.000Z": "iso_ms", "2030-01-31T12:00:00.000000Z": "iso_us"}[example]
		if named == "" {
			named = "like " + example
		}
		return moment{at, " | " + named}, err == nil
	}
	if at, err := http.ParseTime(strings.ReplaceAll(n.text(), "-", " ")); err == nil {
		return moment{at, " | http"}, true
	}
	number, err := strconv.ParseFloat(n.text(), 64)
	if err != nil || format.IDField.MatchString(n.key) || personKey.MatchString(n.key) {
		return moment{}, false
	}
	const twentyYears = 20 * 365 * 24 * 3600
	if math.Abs(number/1000-float64(now.Unix())) < twentyYears {
		return moment{time.UnixMilli(int64(number)), " | ms" + asText(n)}, true
	}
	return moment{time.Unix(int64(number), 0), asText(n)}, math.Abs(number-float64(now.Unix())) < twentyYears
}

// rounded takes away the second or two that a request took.
func rounded(span time.Duration) time.Duration {
	if whole := span.Round(time.Minute); whole > 0 && (span-whole).Abs() <= 2*time.Second {
		return whole
	}
	return min(span.Round(time.Second), 36500*24*time.Hour)
}

// spell writes a span as a dialect file has it.
func spell(span time.Duration) string {
	for _, unit := range []struct {
		size time.Duration
		mark string
	}{{24 * time.Hour, "d"}, {time.Hour, "h"}, {time.Minute, "m"}} {
		if span%unit.size == 0 {
			return strconv.FormatInt(int64(span/unit.size), 10) + unit.mark
		}
	}
	return strconv.FormatInt(min(int64(span/time.Second), 999_999_999), 10) + "s"
}

// spanOf reads a value such as expires_in.
func spanOf(n *node) (span time.Duration, inMillis, is bool) {
	number, err := strconv.ParseFloat(n.text(), 64)
	if err != nil || !spanKey.MatchString(n.key) || !(number >= 1 && number < 1e12) {
		return 0, false, false
	}
	// As seconds, more than two years is unlikely.
	inMillis = number > 2*365*24*3600 || millisKey.MatchString(n.key)
	if inMillis {
		number /= 1000
	}
	return rounded(time.Duration(number) * time.Second), inMillis, true
}

// kindNear says which token a value about expiry is about.
func kindNear(n *node) string {
	if refreshKey.MatchString(n.path()) {
		return refresh
	}
	return access
}

// durationOf reads a lifetime as a dialect file has it. That of "never" is zero.
func durationOf(text string) time.Duration {
	span, _ := format.ParseOffset(text)
	return span
}
