package draft

import (
	"slices"
	"strconv"
	"strings"
)

// With two people's visits, what is equal in their answers is the API's, and what differs is the user's.

// sighting is one person's value at a place of an answer or a token.
type sighting struct {
	*node
	visit *visit
	// isHidden is true if a recording has left the value out, or some of it.
	isHidden bool
}

// evidence is what other answers at the same place say about a value.
type evidence struct {
	others []sighting // other people's
	// isEqual and differs are both false where nothing is proved.
	isEqual, differs bool
	// isOptional is true if someone's answer lacks the member.
	isOptional bool
	// isSteady is true if two logins of its own person had the same value.
	isSteady bool
}

// about returns the zero value for a node that nothing was compared with.
func (s *findings) about(n *node) evidence {
	if found := s.evidence[n]; found != nil {
		return *found
	}
	return evidence{}
}

// compare gathers the evidence on every value of every success and token.
func (s *findings) compare() {
	places := s.sightings()
	s.evidence = map[*node]*evidence{}
	for _, seen := range places {
		for _, own := range seen {
			s.evidence[own.node] = weigh(own, seen)
		}
	}
	for n, found := range s.evidence {
		for _, other := range s.about(n.parent).others {
			if n.parent.isObject && other.isObject && other.child(n.key) == nil {
				found.isOptional, found.differs, found.isEqual = true, true, false
			}
		}
	}
}

// sightings returns all values, by their place.
func (s *findings) sightings() map[string][]sighting {
	places := map[string][]sighting{}
	var walk func(place string, n *node, v *visit)
	walk = func(place string, n *node, v *visit) {
		isHidden := holds(n, func(leaf *node) bool { return v.leftOut[leaf.key] })
		places[place] = append(places[place], sighting{node: n, visit: v, isHidden: isHidden})
		for i, child := range n.children {
			walk(place+"/"+strconv.Quote(child.key)+strconv.Itoa(i*rank(n.isList)), child, v)
		}
	}
	for _, v := range s.visits {
		if v.action == "" || v.isFirstStep() {
			continue
		}
		for _, n := range slices.Concat([]*node{v.body, v.text}, v.headers) {
			if n != nil {
				walk(v.errand()+" "+n.path(), n, v)
			}
		}
	}
	for _, t := range s.issued {
		if t.claims != nil {
			walk(t.kind, t.claims, t.from)
		}
	}
	return places
}

// errand is equal for two people's requests for the same thing.
func (v *visit) errand() string { return v.action + " " + v.Method + " " + v.pathWithoutIDs() }

func (v *visit) pathWithoutIDs() string {
	path, _ := v.pattern()
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		if likeAnID.MatchString(segment) || segment == ":id" {
			segments[i] = ""
		}
	}
	return strings.Join(segments, "/")
}

func weigh(own sighting, seen []sighting) *evidence {
	found := &evidence{}
	var changes bool // from one answer to the next
	var known []sighting
	for _, other := range seen {
		isKnown := !own.isHidden && !other.isHidden
		if other.visit.person.isOtherThan(own.visit.person) {
			found.others = append(found.others, other)
			if isKnown {
				known = append(known, other)
			}
		} else if isKnown && other.node != own.node {
			changes = changes || !equal(own.node, other.node)
			found.isSteady = true
		}
	}
	if changes {
		return &evidence{others: found.others}
	}
	found.differs = slices.ContainsFunc(known, func(other sighting) bool { return !equal(own.node, other.node) })
	// That two people have left something empty does not show that everyone has.
	found.isEqual = known != nil && !found.differs && !own.isEmpty()
	return found
}

// isOtherThan is false for two recordings of one person, although each was filled with names of its own.
func (p *person) isOtherThan(other *person) bool {
	return p != other && (p.mark == "" || p.mark != other.mark || !p.isMadeUp && !other.isMadeUp)
}

func (s *findings) countPeople() (n int) {
	for i, p := range s.people {
		if !slices.ContainsFunc(s.people[:i], func(earlier *person) bool { return !p.isOtherThan(earlier) }) {
			n++
		}
	}
	return n
}
