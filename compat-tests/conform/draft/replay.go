package draft

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/authglot/authglot/compat-tests/conform"
	"github.com/authglot/authglot/core"
)

// forReplay adds to a draft what the replay of one visit needs.
func (w *writer) forReplay(d Draft, from *source) *Draft {
	d.source, d.Inputs, d.served = from, from.inputs, map[int]bool{}
	for _, v := range from.visits {
		d.served[v.line] = w.serves(v)
	}
	login := w.login
	if i := slices.IndexFunc(from.visits, w.isFirstLogin); i >= 0 {
		login = from.visits[i]
	}
	person, name := login.person, login.loginNames()[0]
	d.Claims = person.ownClaims()
	d.LogsInByAddress = !isEmailField(name) && same(name.text, person.email)
	d.HasNoOtherName = d.LogsInByAddress && person.username == person.email
	d.ID = w.standInID(person)
	if person.first != "" || person.full != "" {
		d.FirstName = "Stan"
	}
	if person.last != "" || person.full != "" {
		d.LastName = "Dinn"
	}
	d.facts = w.factsOf(&d, person)
	return &d
}

// isFirstLogin leaves out the login of someone who has registered during the visit, since the replay registers them anew.
func (s *findings) isFirstLogin(v *visit) bool {
	return v.action == actLogin && !slices.ContainsFunc(s.visits, func(other *visit) bool {
		return other.action == actRegister && other.person == v.person
	})
}

// standInID is another than the recorded one, so that a constant cannot pass for it. But a path or a key may need that one.
func (s *findings) standInID(p *person) string {
	if slices.ContainsFunc(s.routes, func(rt *route) bool { return rt.fields["user_id"] != nil }) {
		return p.id
	}
	if p.keyedID != "" {
		return p.keyedID
	}
	switch form, _ := s.login.person.idForm(); form {
	case "uuid":
		return uuid.NewString()
	case "ulid":
		return core.NewULID(time.Now())
	case "objectid":
		return hex.EncodeToString([]byte(rand.Text()[:12]))
	}
	return "90417"
}

// Replay runs the visit against a server that serves the draft. Requests that the draft leaves out do not count.
// Beyond what the recording expects, each answer about the user must show the stand-in.
func (d *Draft) Replay(ctx context.Context, runner *conform.Runner) (report conform.Report) {
	plain := runner.Transport
	defer func() { runner.Transport = plain }()
	for _, scenario := range d.source.scenarios {
		witness := newWitness(plain, d.facts)
		runner.Transport = witness
		result := runner.Run(ctx, scenario)
		result.Differences = slices.DeleteFunc(result.Differences, func(found conform.Difference) bool {
			return !d.served[found.Line] || found.Incidental
		})
		result.Differences = append(result.Differences, witness.found...)
		result.Outcome = outcomeOf(result)
		report = append(report, result)
	}
	return report
}

func outcomeOf(result conform.Result) conform.Outcome {
	switch {
	case result.Outcome == conform.Unreachable:
		return conform.Unreachable
	case len(result.Differences) > 0:
		return conform.Failed
	case len(result.SkipReasons) > 0:
		return conform.Skipped
	}
	return conform.Passed
}
