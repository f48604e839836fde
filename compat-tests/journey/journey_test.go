package journey

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// journey is one run with one application. Its steps follow one another,
// so nothing changes between the judge's verdict and the client's request.
type journey struct {
	t        *testing.T
	app      application
	random   *rand.Rand
	office   *backOffice
	network  *network
	authglot *installation
	diary

	stage        stage
	lastInstance int
	// handedOver says that there has been a trial or alone, so that accounts and tokens may be authglot's.
	handedOver bool
	// changesSinceSync is at least how many users the next sync switches off or renames.
	changesSinceSync int
	// outage says that authglot cannot reach the old server. reachableSince is when it last began to.
	outage         bool
	reachableSince time.Time

	people   []*person
	sessions []*session
	standIns []*session
	// inFocus was changed last. Steps prefer this person, since faults show soon after a change.
	inFocus *person
	// refusedLogins holds what authglot has seen the old server refuse, until the password is accepted again.
	refusedLogins map[credentials]bool

	namesMade, sessionsMade, outagesBegun int
}

// step is one kind of thing that can happen.
type step struct {
	name string
	// copies is how often it is in the deck.
	copies int
	// take returns false if the step is not possible at the moment.
	take func(*journey) bool
}

func newJourney(t *testing.T, app application) *journey {
	t.Helper()
	office := startApplication(t, app)
	network := startNetwork(t, office.site.URL)
	return &journey{
		t:             t,
		app:           app,
		random:        rand.New(rand.NewPCG(*seedFlag, 0)),
		office:        office,
		network:       network,
		authglot:      install(t, office, network.address),
		diary:         newDiary(),
		stage:         takenOut,
		refusedLogins: map[credentials]bool{},
	}
}

func (j *journey) travel() {
	defer j.summarize()
	for range fewestPeople { // these were there before authglot
		j.register()
	}
	offered := map[string]bool{}
	route := strings.Split(*routeFlag, ",")
	for _, name := range route {
		next := stage(name)
		if j.handedOver && (next == takenOut || next == watch) {
			j.t.Fatalf("the route has %s after a trial or alone, and the journey has no rules for that", next)
		}
		j.enter(next)
		steps := j.stepsOf(next)
		for _, s := range steps {
			offered[s.name] = true
		}
		j.takeSteps(steps, *stepsFlag/len(route))
		j.useEveryTokenAfterRecheck()
	}
	j.authglot.stop()
	j.requireEveryKindOf(slices.Sorted(maps.Keys(offered)))
}

func (j *journey) stepsOf(present stage) []step {
	if present == alone {
		return slices.Concat(recordSteps(j.app), aloneSteps, []step{syncStep})
	}
	steps := slices.Concat(clientSteps(j.app), adminSteps(j.app), operatorSteps, troubleSteps(j.app), j.ownAccountSteps())
	if present == lead && j.handedOver {
		steps = append(steps, handBackStep)
	}
	return steps
}

func (j *journey) ownAccountSteps() []step {
	if !j.handedOver {
		return nil
	}
	return recordSteps(j.app)
}

// takeSteps deals from a shuffled deck, so that a rare step comes up as surely as a common one.
func (j *journey) takeSteps(steps []step, count int) {
	var deck []step
	for range count {
		if len(deck) == 0 {
			deck = j.shuffle(steps)
		}
		next := deck[0]
		deck = deck[1:]
		j.stepNumber++
		if next.take(j) {
			j.taken[next.name]++
		}
	}
}

func (j *journey) shuffle(steps []step) (deck []step) {
	for _, s := range steps {
		deck = append(deck, slices.Repeat([]step{s}, s.copies)...)
	}
	j.random.Shuffle(len(deck), func(a, b int) { deck[a], deck[b] = deck[b], deck[a] })
	return deck
}

func (j *journey) oneIn(n int) bool { return j.random.IntN(n) == 0 }

// pick returns one of the items that fit, or nil.
func pick[T any](j *journey, items []*T, fits func(*T) bool) *T {
	fitting := slices.DeleteFunc(slices.Clone(items), func(item *T) bool { return !fits(item) })
	if len(fitting) == 0 {
		return nil
	}
	return fitting[j.random.IntN(len(fitting))]
}

// pickPerson returns someone for whom the old server answers, or nil.
func (j *journey) pickPerson(wanted func(*person) bool) *person {
	fits := func(p *person) bool { return !j.answersFor(p) && wanted(p) }
	if j.inFocus != nil && fits(j.inFocus) && j.oneIn(3) {
		return j.inFocus
	}
	return pick(j, j.people, fits)
}

// pickSession returns a session that the old server judges, or nil.
func (j *journey) pickSession(wanted func(*session) bool) *session {
	fits := func(s *session) bool { return !j.goesByRecord(s) && wanted(s) }
	ofFocus := pick(j, j.sessions, func(s *session) bool { return s.owner == j.inFocus && fits(s) })
	if ofFocus != nil && j.oneIn(3) {
		return ofFocus
	}
	return pick(j, j.sessions, fits)
}
