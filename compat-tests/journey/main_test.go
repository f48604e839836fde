// Package journey takes real applications through the stages, while clients, an admin and an operator keep
// changing things. The application itself judges every answer: the test has no model of who may come in.
// Where authglot answers by itself, the verdicts that the application gave at the last sync stand in for it.
//
// To add an application, describe it in a file of its own, with a test that calls [takeThroughStages]. To add a stage,
// name it in stages_test.go, put it on the route, and say in rules_test.go what differs there.
package journey

import (
	"flag"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const defaultRoute = "out,watch,lead,watch,lead,out,lead,trial,alone,lead,alone,lead"

var (
	seedFlag      = flag.Uint64("journey.seed", 1, "the seed of all choices")
	stepsFlag     = flag.Int("journey.steps", 1100, "the number of steps, which the stages of the route share")
	routeFlag     = flag.String("journey.route", defaultRoute, "the stages in their order; out is without authglot")
	binaryFlag    = flag.String("journey.binary", "", "the absolute path of an authglot to test, in place of this source")
	keepGoingFlag = flag.Bool("journey.keep-going", false, "go on after a violation, and count them by kind")
	diaryFlag     = flag.Bool("journey.diary", false, "print every step, and not only those before a violation")
)

func TestMain(m *testing.M) { Main(m) }

func TestJourney(t *testing.T) {
	t.Parallel()
	for _, app := range []application{djangoWithSimpleJWT, djangoWithDjoser, loopBack3} {
		t.Run(app.name, func(t *testing.T) { takeThroughStages(t, app) })
	}
}

func takeThroughStages(t *testing.T, app application) {
	t.Helper()
	t.Parallel()
	newJourney(t, app).travel()
}
