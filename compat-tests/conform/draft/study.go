package draft

import (
	"errors"
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// findings is all that the visits show.
type findings struct {
	visits    []*visit
	exchanges []*recorder.Exchange // of the visits
	sent      map[string][]sending // by each token that a field may hold
	tokens    map[string]*token    // by each of their spellings
	issued    []*token             // in their order
	first     map[string]*token    // by kind
	login     *visit               // the first that worked
	people    []*person
	routes    []*route
	evidence  map[*node]*evidence
}

type sending struct {
	visit *visit
	field field
}

func study(visits []*visit) (*findings, error) {
	s := &findings{visits: visits, sent: map[string][]sending{}, tokens: map[string]*token{}, first: map[string]*token{}}
	for _, v := range visits {
		s.noteFields(v)
	}
	recorder.AssignRoles(s.exchanges)
	for _, v := range visits {
		s.readShown(v)
		if v.isWorthNaming() && !v.isMessagePack() {
			s.follow(v)
		}
	}
	if s.login != nil {
		s.findProtected()
		s.findEdits()
		s.compare()
		s.learnPeople()
		s.gatherRoutes()
		s.completeOAuth()
	}
	if reason := choose(refusals, s); reason != "" {
		return nil, errors.New(reason)
	}
	s.findEndings()
	s.sortFailures()
	return s, nil
}

func (s *findings) noteFields(v *visit) {
	s.exchanges = append(s.exchanges, v.Exchange)
	for _, f := range v.fields {
		for _, r := range f.readings() {
			s.sent[r.token] = append(s.sent[r.token], sending{visit: v, field: f})
		}
	}
}

// learnPeople reads every success again. A value that was taken for someone's id or name may have turned out to be everyone's.
func (s *findings) learnPeople() {
	for _, p := range s.people {
		p.id, p.idScore, p.full = "", 0, ""
	}
	for _, v := range s.visits {
		if v.action != "" {
			v.person.learn(v, s)
		}
	}
}

func (s *findings) any(holds func(*visit) bool) bool { return slices.ContainsFunc(s.visits, holds) }

// after returns the visits that follow one.
func (s *findings) after(v *visit) []*visit { return s.visits[slices.Index(s.visits, v)+1:] }

func (s *findings) origins() (all []string) {
	for _, v := range s.visits {
		origin := v.Header.Get("Origin")
		isOther := originShape.MatchString(origin) && origin != v.origin()
		if isOther && v.Answer.Header.Get("Access-Control-Allow-Origin") != "" && !slices.Contains(all, origin) {
			all = append(all, origin)
		}
	}
	return all
}

func (v *visit) origin() string { return v.URL.Scheme + "://" + v.URL.Host }

func (v *visit) isMessagePack() bool {
	return strings.Contains(v.Answer.Header.Get("Content-Type"), "msgpack")
}

// isAllAboutUser is true for a success that has nothing else to tell.
func (v *visit) isAllAboutUser() bool { return v.does(actCurrentUser, actRegister, actEditProfile) }
