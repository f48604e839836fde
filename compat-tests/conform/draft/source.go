package draft

import (
	"fmt"

	"github.com/authglot/authglot/compat-tests/conform"
	"github.com/authglot/authglot/compat-tests/conform/internal/format"
	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// source is one recording or HAR file.
type source struct {
	visits         []*visit
	scenarios      []conform.Scenario
	inputs         []string
	changesAccount bool
	isExpress      bool
	// mark is that of its first account. An old recording has none.
	mark string
}

// readSource takes the file's position among the others, so that what is made up for it differs from theirs.
func readSource(given Visit, position int, o Options) (*source, error) {
	text := given.Content
	var exchanges []*recorder.Exchange
	if recorder.IsHAR(text) {
		var err error
		if exchanges, text, err = readHAR(given, o); err != nil {
			return nil, err
		}
	}
	fixture, err := format.Parse(given.File, text)
	if err != nil {
		return nil, err
	}
	hint := format.HintOfFile(string(text))
	from := &source{mark: hint.Person, isExpress: hint.IsExpress}
	from.scenarios, _ = conform.Parse(given.File, text) // it has just been parsed
	for _, spec := range fixture.Scenarios {
		from.inputs = append(from.inputs, spec.Inputs...)
		from.changesAccount = from.changesAccount || spec.Destructive
		if exchanges != nil {
			from.visits = visitsOf(spec, exchanges)
		} else if spec.Requires == nil {
			from.visits = append(from.visits, fillIn(spec, hint, position)...)
		}
	}
	for _, v := range from.visits {
		v.source = from
	}
	return from, nil
}

// readHAR returns the file's exchanges, and the recording of them that the replay runs.
func readHAR(given Visit, o Options) ([]*recorder.Exchange, []byte, error) {
	r := &recorder.Recorder{Only: o.Only, Log: o.Log}
	if err := r.ReadHAR(given.File, given.Content, o.Host); err != nil {
		return nil, nil, err
	}
	exchanges := r.Exchanges()
	if len(exchanges) == 0 {
		return nil, nil, fmt.Errorf("%s has no request to draft from", given.File)
	}
	fixture, err := r.Fixture(given.File)
	return exchanges, fixture, err
}

func visitsOf(spec *format.Spec, exchanges []*recorder.Exchange) (visits []*visit) {
	for _, st := range spec.Steps {
		if st.Request != nil {
			visits = append(visits, newVisit(exchanges[len(visits)], st.Line))
		}
	}
	return visits
}
