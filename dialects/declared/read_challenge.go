package declared

import (
	"bytes"
	"slices"
	"time"

	"go.yaml.in/yaml/v3"
)

// longestChallenge bounds the time in which a stolen challenge stands for the password.
const longestChallenge = time.Hour

// challenge reads how a login answers a user who must take a second step.
func (r *reader) challenge(rt *route, n *yaml.Node) *challenge {
	if n == nil {
		return nil
	}
	if rt.action != actLogin {
		r.fail(n, "challenge is for login")
		return nil
	}
	keys := r.keys(n, "a challenge", "lifetime answer!")
	c := &challenge{lifetime: r.duration(keys["lifetime"])}
	if keys["lifetime"] != nil && (c.lifetime == 0 || c.lifetime > longestChallenge) {
		r.fail(keys["lifetime"], "a challenge lasts 1h at most")
	}
	before := len(r.faults)
	c.answer = r.answer(keys["answer"], scope{"the answer of a challenge", ofMoment | ofRequest | ofChallenge})
	switch {
	case keys["answer"] == nil || len(r.faults) > before:
	case !c.answer.shown()["challenge"]:
		r.fail(keys["answer"], "the answer gives no challenge: put \"{{challenge}}\" in it")
	case c.answer.status == rt.answer.status && c.answer.body.pathOf("challenge") != "" && passesFor(rt.answer.body, c.answer.body):
		r.fail(keys["answer"], "a finished login would look like this answer too: give it a status, a member or a constant of its own")
	}
	return c
}

// passesFor says whether what one template writes could be read as an instance of another.
func passesFor(written, read *node) bool {
	switch {
	case written == nil:
		return false
	case read.constant != nil:
		return written.value != nil || bytes.Equal(written.constant, read.constant)
	case read.value != nil && read.value.name == "challenge": // a null or an empty text is none
		return written.constant == nil || written.constantText() != ""
	case !read.isObject:
		return true
	}
	for _, wanted := range read.members {
		i := slices.IndexFunc(written.members, func(m member) bool { return m.key == wanted.key })
		if i < 0 || !passesFor(written.members[i].value, wanted.value) {
			return false
		}
	}
	return true
}

// joinSteps checks that a file has both steps of a login or neither. items are the nodes of its routes.
func (r *reader) joinSteps(s *spec, items []*yaml.Node) {
	first := slices.IndexFunc(s.routes, func(rt *route) bool { return rt.challenge != nil })
	second := slices.IndexFunc(s.routes, func(rt *route) bool { return rt.action == actSecondStep })
	switch {
	case first < 0 && second < 0:
	case first < 0:
		r.fail(items[second], "no login leads to this second step: give the login a challenge")
	case second < 0:
		r.fail(items[first], "this login gives a challenge, but no route has the action second_step")
	default:
		s.shareRefusals(s.routes[first])
	}
}

// shareRefusals lets each second step refuse as its login does, unless it has words of its own.
func (s *spec) shareRefusals(login *route) {
	for _, rt := range s.routes {
		for _, kind := range []failure{failLocked, failWrongPassword} {
			if rt.action == actSecondStep && rt.failures.find(kind) == nil {
				rt.failures[kind] = s.answerTo(kind, login.failures)
			}
		}
	}
}
