package console

import (
	"net/http"
	"slices"
	"strings"

	"github.com/authglot/authglot/cmd/authglot/internal/admin"
	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/core/password"
)

type overviewPage struct {
	admin.Status
	// Active holds the dialects with something to show, and Idle the rest.
	Active        []dialectCard
	Idle          []admin.Dialect
	Logins, Uses  int64 // today's
	OnOldHashes   int64
	OldHashKinds  string
	WithoutHashes int64
}

type dialectCard struct {
	admin.Dialect
	Charts []chart
}

// chart is a bar for each day, in a picture of barPitch units a bar and chartHeight high.
type chart struct {
	Title, Class, From string
	Total, Most        int64
	Bars               []bar
}

type bar struct {
	Date         string
	Count        int64
	X, Y, Height int64
}

const barPitch, chartHeight = 10, 60

func newChart(title, class string, days []admin.Day, of func(admin.Day) int64) chart {
	c := chart{Title: title, Class: class, From: days[0].Date}
	for _, day := range days {
		c.Total, c.Most = c.Total+of(day), max(c.Most, of(day))
	}
	for i, day := range days {
		height := int64(1) // a day with none is a line, and any more is plainly higher
		if of(day) > 0 {
			height = max(4, of(day)*chartHeight/c.Most)
		}
		c.Bars = append(c.Bars, bar{day.Date, of(day), int64(i)*barPitch + 1, chartHeight - height, height})
	}
	return c
}

func (c *console) overview(v *visit) error {
	status, err := c.Status(v.ctx())
	if err != nil {
		return err
	}
	page := overviewPage{Status: status, WithoutHashes: status.OldHashes[password.None]}
	for _, d := range status.Dialects {
		card := dialectCard{d, []chart{
			newChart("Logins", "logins", d.Days, func(day admin.Day) int64 { return day.Logins }),
			newChart("Token uses", "uses", d.Days, func(day admin.Day) int64 { return day.TokenUses }),
			newChart("Refusals", "refusals", d.Days, func(day admin.Day) int64 { return day.Refusals }),
		}}
		if today := d.Days[len(d.Days)-1]; d.Switch != nil || slices.ContainsFunc(card.Charts, func(c chart) bool { return c.Total > 0 }) {
			page.Active, page.Logins, page.Uses = append(page.Active, card), page.Logins+today.Logins, page.Uses+today.TokenUses
		} else {
			page.Idle = append(page.Idle, d)
		}
	}
	// A switch that is under way comes first.
	isAlone := map[core.Stage]int{core.StageAlone: 1}
	slices.SortStableFunc(page.Active, func(a, b dialectCard) int { return isAlone[a.Stage] - isAlone[b.Stage] })
	var kinds []string
	for kind, users := range status.OldHashes {
		if kind != password.None {
			kinds, page.OnOldHashes = append(kinds, kind+": "+count(users)), page.OnOldHashes+users
		}
	}
	slices.Sort(kinds)
	page.OldHashKinds = strings.Join(kinds, ", ")
	v.show(http.StatusOK, "overview", "Overview", page)
	return nil
}
