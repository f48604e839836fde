package conform

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/format"
)

// harms ranks the fields of an answer: the first that fits counts, and a lower rank does more harm.
var harms = []struct {
	field *regexp.Regexp
	rank  int
}{
	{regexp.MustCompile(`^(status|request|forge|mail)$`), 0},
	{regexp.MustCompile(`(?i)\.(lifetime|expires_?in)$`), 3},
	{regexp.MustCompile(`\.(claims|alg$|signature$)`), 2},
	{regexp.MustCompile(`^(body|text)`), 1},
	{regexp.MustCompile(`^header\.Content-Type$`), 4},
	{regexp.MustCompile(`^cookie`), 5},
	{regexp.MustCompile(`^header\.Access-Control-`), 6},
	{regexp.MustCompile(``), 7},
}

func harmOf(field string) int {
	for _, harm := range harms {
		if harm.field.MatchString(field) {
			return harm.rank
		}
	}
	return len(harms)
}

type section int

const (
	breaking section = iota
	incidental
	accepted
)

// group is a difference with all the places where it was seen.
type group struct {
	Difference
	section section
	places  []string
	// results holds what else differed where the status first did.
	results []string
}

func sectionOf(d Difference) section {
	switch {
	case d.Known != "":
		return accepted
	case d.Incidental:
		return incidental
	}
	return breaking
}

// groups folds a step's other differences into that of its status, which they follow from.
func (report Report) groups() []*group {
	var all []*group
	byKey := map[Difference]*group{}
	for _, r := range report {
		for rest := r.Differences; len(rest) > 0; {
			d, results := rest[0], []string(nil)
			for rest = rest[1:]; d.Field == "status" && sectionOf(d) == breaking && len(rest) > 0 && rest[0].Step == d.Step; rest = rest[1:] {
				if sectionOf(rest[0]) == breaking {
					results, d.Settings = append(results, rest[0].describe()), cmp.Or(d.Settings, rest[0].Settings)
				}
			}
			key := d
			if key.Step, key.Line = "", 0; sectionOf(d) == incidental {
				key.Want, key.Got = "", ""
			}
			if byKey[key] == nil {
				byKey[key] = &group{Difference: d, section: sectionOf(d), results: results}
				all = append(all, byKey[key])
			}
			byKey[key].places = append(byKey[key].places, fmt.Sprintf("%s, step %s (%s:%d)", r.Scenario, d.Step, r.File, d.Line))
		}
	}
	slices.SortStableFunc(all, func(a, b *group) int {
		return cmp.Or(cmp.Compare(a.section, b.section), cmp.Compare(harmOf(a.Field), harmOf(b.Field)), len(b.places)-len(a.places))
	})
	return all
}

// Summary lists each difference once, the most harmful first. It is empty if there is none.
func (report Report) Summary() string {
	headings := [...]string{
		breaking:   "Differences that can break a client, the most harmful first:",
		incidental: "Incidental differences, which fail a run only with --strict:",
		accepted:   "Known differences:",
	}
	var lines []string
	groups := report.groups()
	for i, g := range groups {
		if i == 0 || g.section != groups[i-1].section {
			lines = append(lines, "", headings[g.section])
		}
		lines = append(lines, g.lines()...)
	}
	return printable(lines)
}

func (g *group) lines() []string {
	const shownPlaces, shownResults = 3, 6
	lines := []string{"  " + g.describe()}
	if len(g.places) > 1 {
		lines[0] += fmt.Sprintf(" (%d times)", len(g.places))
	}
	for setting := range strings.FieldsSeq(g.Settings) {
		key, value, _ := strings.Cut(setting, "=")
		lines = append(lines, fmt.Sprintf("      To remove it, set %s (serve --%s=%s).", setting, strings.NewReplacer(".", "-", "_", "-").Replace(key), value))
	}
	if g.Field == "status" && g.Got == "404" && g.Settings == "" {
		lines = append(lines, "      If the path is your application's, serve with --upstream, or record with --only.")
	}
	if format.IDField.MatchString(g.Field) && g.Want == "integer" && strings.HasPrefix(g.Got, `"`) {
		lines = append(lines, "      A user keeps the id of their import or first login. Import the old server's users into a new database.")
	}
	if g.section == incidental {
		return lines
	}
	lines = append(lines, firstFew("      in ", g.places, shownPlaces)...)
	return append(lines, firstFew("      with it, ", g.results, shownResults)...)
}

func firstFew(lead string, items []string, most int) (lines []string) {
	for i, item := range items {
		if i == most {
			return append(lines, fmt.Sprintf("%s%d more; --json shows all", lead, len(items)-most))
		}
		lines = append(lines, lead+item)
	}
	return lines
}
