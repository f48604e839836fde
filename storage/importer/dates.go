package importer

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	// numericDate is day and month in either order, then the year and perhaps a time.
	numericDate = regexp.MustCompile(`^(\d{1,2})([./-]) ?(\d{1,2})[./-] ?(\d{4}|\d{2})(,? .*)?$`)
	yearFirst   = regexp.MustCompile(`^(\d{4})[./-](\d{1,2})[./-](\d{1,2})([T ].*)?$`)
	dotted      = regexp.MustCompile(`^\d+\.`)
	shortYear   = regexp.MustCompile(`^\d{1,2}-[A-Z]{3}-\d\d\b`)
	plainNumber = regexp.MustCompile(`^\d+([.,]\d+)?$`)
	ordinal     = regexp.MustCompile(`(\d)(st|nd|rd|th)\b`)
	weekday     = regexp.MustCompile(`(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? `)

	clocks = []string{"", " 15:04:05", " 15:04", " 3:04:05 PM", " 3:04 PM", " 3:04:05PM", " 3:04PM"}
	zones  = []string{"", "Z07:00", "Z07", "Z0700", " Z07:00", " Z0700", " Z07"}
	days   = []string{"2006-1-2", "2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2 2006", "January 2 2006", "20060102"}

	farFuture = time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)
)

// dates reads times as databases and spreadsheets spell them.
type dates struct {
	zone  *time.Location
	now   time.Time
	given string // by the operator
	// order returns "dmy" or "mdy", or "" if the file does not tell.
	order  func() string
	layout string // the last that worked: a file rarely changes its spelling
}

func isNoTime(text string) bool {
	return text == "" || text == "0" || text == "-infinity" || strings.HasPrefix(text, "0000-00-00")
}

// parse returns the zero time for an empty value. past says that the time cannot be in the future.
func (d *dates) parse(text string, past bool) (time.Time, error) {
	switch {
	case isNoTime(text):
		return time.Time{}, nil
	case text == "infinity":
		return farFuture, nil
	case plainNumber.MatchString(text) && (len(text) != 8 || strings.ContainsAny(text, ".,")):
		return d.fromNumber(text)
	}
	for _, usual := range []string{time.RFC3339, d.layout} {
		if at, err := time.ParseInLocation(usual, text, d.zone); err == nil {
			return at, nil
		}
	}
	plain, zone, err := d.respell(text, past)
	if err != nil {
		return time.Time{}, err
	}
	if at, err := time.ParseInLocation(d.layout, plain, zone); err == nil {
		return at, nil
	}
	for _, day := range days {
		for _, clock := range clocks {
			for _, offset := range zones {
				if at, err := time.ParseInLocation(day+clock+offset, plain, zone); err == nil {
					d.layout = day + clock + offset
					return at, nil
				}
			}
		}
	}
	return time.Time{}, errors.New("is not a date: write it as 2024-01-31 or 2024-01-31 12:00:00")
}

// respell puts the year first where the date is all numbers, and drops decoration.
func (d *dates) respell(text string, past bool) (string, *time.Location, error) {
	zone := d.zone
	text = strings.ToUpper(ordinal.ReplaceAllString(weekday.ReplaceAllString(strings.Join(strings.Fields(text), " "), ""), "$1"))
	for _, name := range []string{" UTC", " GMT"} {
		if rest, found := strings.CutSuffix(text, name); found {
			text, zone = rest, time.UTC
		}
	}
	if m := yearFirst.FindStringSubmatch(text); m != nil {
		return m[1] + "-" + m[2] + "-" + m[3] + strings.Replace(" "+m[4], " T", "  ", 1)[1:], zone, nil
	}
	if date := shortYear.FindString(text); date != "" { // as Excel writes it: 05-Jan-20
		if day, err := time.Parse("2-Jan-06", date); err == nil {
			text = day.Format("2.1.06") + text[len(date):]
		}
	}
	m := numericDate.FindStringSubmatch(text)
	if m == nil {
		return strings.ReplaceAll(text, ",", ""), zone, nil
	}
	day, month, year := m[1], m[3], m[4]
	if len(year) == 2 {
		if !past {
			return "", nil, fmt.Errorf("%q has a two-digit year, which could be past or future: write all four digits", text)
		}
		century := "20"
		if year > strconv.Itoa(d.now.Year())[2:] {
			century = "19"
		}
		year = century + year
	}
	order := orderShown(text)
	if d.given != "" && order != "" && order != d.given && m[2] != "." {
		return "", nil, fmt.Errorf("%q cannot be in the order %s that --date-order gives", text, d.given)
	}
	if order == "" && strings.TrimLeft(day, "0") != strings.TrimLeft(month, "0") {
		if order = d.given; order == "" {
			order = d.order()
		}
		if order == "" {
			return "", nil, fmt.Errorf("%q is ambiguous, since either number could be the day: give --date-order dmy or mdy", text)
		}
	}
	if order == "mdy" {
		day, month = month, day
	}
	return year + "-" + month + "-" + day + strings.TrimPrefix(m[5], ","), zone, nil
}

// orderShown returns the order of day and month, if this one date proves it.
func orderShown(text string) string {
	m := numericDate.FindStringSubmatch(text)
	if m == nil {
		return ""
	}
	first, _ := strconv.Atoi(m[1]) // the pattern has matched digits
	second, _ := strconv.Atoi(m[3])
	switch {
	case second > 12:
		return "mdy"
	case first > 12 || m[2] == ".": // nobody who writes dots puts the month first
		return "dmy"
	}
	return ""
}

// fromNumber goes by size: the three ranges do not overlap for any likely date.
func (d *dates) fromNumber(text string) (time.Time, error) {
	n, _ := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	switch {
	case 25569 < n && n < 100_000: // a spreadsheet's count of days
		return time.Date(1899, 12, 30, 0, 0, int(n*86400+0.5), 0, d.zone), nil
	case 1e8 < n && n < 1e10:
		return time.UnixMicro(int64(n * 1e6)), nil
	case 1e11 < n && n < 1e13:
		return time.UnixMilli(int64(n)), nil
	}
	return time.Time{}, errors.New("is a number that is no date, neither as Unix time nor as a spreadsheet's")
}

// dateOrder reads the whole file for a date that shows the order. It returns "" if none does, or if two disagree.
func (in *input) dateOrder() string {
	shown := map[string]bool{}
	again := in.again()                                    // since the import is reading too
	_ = again.rows(in.fromStart(), func(r *record) error { // the import itself meets any fault, and reports it
		for _, f := range dateFields {
			if !dotted.MatchString(r.text(f)) { // it says nothing of the dates with slashes
				shown[orderShown(r.text(f))] = true
			}
		}
		return nil
	})
	switch {
	case shown["dmy"] == shown["mdy"]:
		return ""
	case shown["dmy"]:
		return "dmy"
	}
	return "mdy"
}
