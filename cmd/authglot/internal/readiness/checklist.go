package readiness

import (
	"slices"
	"strings"
	"time"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/storage"
)

// Point is one line of a dialect's checklist.
type Point struct {
	Name   string     `json:"name" doc:"What 'authglot status --accept' takes."`
	Title  string     `json:"title" doc:"What is true once the point is ok."`
	State  State      `json:"state" enum:"ok,note,open,accepted" doc:"Only an open point holds the next stage back."`
	Detail string     `json:"detail,omitempty" doc:"What was found, in words."`
	Seen   []Sighting `json:"seen,omitempty"`
	Cure   string     `json:"cure,omitempty" doc:"What to do about it. Absent if the point is ok."`
}

// State is how a point stands.
type State string

// The states.
const (
	StateOK       State = "ok"
	StateNote     State = "note" // worth knowing, but it does not hold the next stage back
	StateOpen     State = "open"
	StateAccepted State = "accepted" // it would be open, but the operator takes the risk
)

// evidence is all that the checklist goes by.
type evidence struct {
	DialectStatus
	found    findings
	record   storage.StageRecord
	handover storage.Handover
}

func (e evidence) checklist() []Point {
	checklist := []Point{}
	for _, rule := range rules {
		decides := slices.Contains(rule.decidesIn, e.Stage)
		if !decides && !slices.Contains(rule.warnsIn, e.Stage) {
			continue
		}
		point := rule.judge(e)
		point.Name = rule.name
		point.Title = rule.title
		if point.State != StateOK {
			point.Cure = strings.ReplaceAll(rule.cure, "DIALECT", e.Dialect)
		}
		switch {
		case !decides && point.State == StateOK:
			continue
		case !decides:
			point.State = StateNote
		case point.State == StateOpen && e.isAccepted(rule.name):
			point.State = StateAccepted
		}
		checklist = append(checklist, point)
	}
	return checklist
}

// isAccepted counts an acceptance for one step only, since what was harmless for lead may not be so for alone.
// In alone, the step for which it was given has been taken.
func (e evidence) isAccepted(name string) bool {
	at, has := e.record.Accepted[name]
	return has && (e.Stage == core.StageAlone || !at.Before(e.Since))
}

func (e evidence) age(of time.Time) time.Duration { return e.found.now.Sub(of) }

// OpenPoints returns those that are neither met nor accepted.
func (d DialectStatus) OpenPoints() []Point {
	return slices.DeleteFunc(slices.Clone(d.Checklist), func(p Point) bool { return p.State != StateOpen })
}

// AcceptablePoints returns the names of those that can be open in the dialect's stage.
func (d DialectStatus) AcceptablePoints() (names []string) {
	for _, rule := range rules {
		if slices.Contains(rule.decidesIn, d.Stage) {
			names = append(names, rule.name)
		}
	}
	return names
}

// NextStage is empty for a dialect that is alone.
func (d DialectStatus) NextStage() core.Stage {
	return map[core.Stage]core.Stage{core.StageWatch: core.StageLead, core.StageLead: core.StageAlone}[d.Stage]
}

// nextStep follows from the checklist alone.
func (d DialectStatus) nextStep() (canSwitch bool, words string) {
	open := d.OpenPoints()
	switch {
	case len(open) > 0:
		return false, open[0].Detail + " " + open[0].Cure
	case d.Stage == core.StageWatch:
		return true, "Run 'authglot doctor' with --path, and if it passes, set " + d.Dialect + ".stage to lead."
	case d.Stage == core.StageLead:
		return true, "Stop all changes in the old admin, sync once more, and set " + d.Dialect + ".stage to alone."
	}
	return false, "Nothing is left to do: authglot answers alone."
}
