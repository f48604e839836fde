package draft

import (
	"cmp"
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"
)

var roleOrder = []string{"username", "email", "old_password", "password", "challenge", "code", "repeat_password", "first_name", "last_name", "token", "refresh", "user_id"}

func (w *writer) route(rt *route, shared map[string]*visit) *yaml.Node {
	v, out, action := rt.sample, mapping(), scalar(rt.sample.action)
	add(out, "route", scalar(v.Method+" "+rt.path))
	switch add(out, "action", action); {
	case v.action == actConstant:
		w.guess(action, "it needs no token, so it does nothing; remove it if it is your application's")
	case v.action == actVerify && !verifyPath.MatchString(rt.path), v.action == actCurrentUser && !ownPath.MatchString(rt.path) && !v.namesItsUser():
		w.guess(action, "remove this route if it is your application's")
	}
	if rt.when.in != "" {
		when := mapping()
		add(when, rt.when.place(), scalar(rt.when.text))
		add(out, "when", when)
	}
	fields := mapping()
	for _, role := range roleOrder {
		places := &yaml.Node{Kind: yaml.SequenceNode}
		for _, f := range rt.fields[role] {
			places.Content = append(places.Content, scalar(f.place()))
		}
		if len(places.Content) == 1 {
			places = places.Content[0]
		}
		if rt.fields[role] != nil && (role != "refresh" || w.hasRefresh) {
			add(fields, role, places)
		}
	}
	if addUnlessEmpty(out, "fields", fields); v.Content.Form != nil && len(fields.Content) > 0 {
		add(out, "sends", scalar("form"))
	}
	success, firstStep := w.answering(rt)
	t := &templater{writer: w, v: success, person: success.person}
	if v.action == actConstant {
		t.person = nil
	}
	answer := t.answer()
	if success.route != rt {
		w.guess(answer, "as after the second step, since every recorded login had one")
	}
	add(out, "answer", answer)
	if firstStep != nil {
		add(out, "challenge", w.challenge(firstStep))
	}
	addUnlessEmpty(out, "failures", w.routeFailures(rt, shared))
	return out
}

func (w *writer) failure(v *visit) *yaml.Node { return (&templater{writer: w, v: v}).answer() }

func (w *writer) routeFailures(rt *route, shared map[string]*visit) *yaml.Node {
	out := mapping()
	for _, kind := range slices.Sorted(maps.Keys(rt.failures)) {
		if other := shared[kind]; other == nil || other != rt.failures[kind] && !sameYAML(w.failure(other), w.failure(rt.failures[kind])) {
			add(out, kind, w.failure(rt.failures[kind]))
		}
	}
	like := cmp.Or(rt.failures["revoked_token"], rt.failures["expired_token"])
	if none := rt.failures["no_token"]; like == nil && none != nil && none.showsNobody() {
		like = none
	}
	if like == nil && rt.when.label() == "grant_type" && rt.sample.action == actRefresh { // OAuth has one error for both
		like = shared["wrong_password"]
	}
	if like != nil && rt.failures["bad_token"] == nil && (has(out, like.failure) || like.failure == "wrong_password") {
		// A route's bad_token stands for the kinds beneath it too, so one that was seen for the whole dialect must be repeated.
		if add(out, "bad_token", w.guess(w.failure(like), "as for "+like.failure)); shared["no_token"] != nil && !has(out, "no_token") {
			add(out, "no_token", w.failure(shared["no_token"]))
		}
	}
	return out
}

func sameYAML(a, b *yaml.Node) bool {
	return a.Value == b.Value && slices.EqualFunc(a.Content, b.Content, sameYAML)
}

func (w *writer) dialectFailures(shared map[string]*visit) *yaml.Node {
	out := mapping()
	for _, kind := range slices.Sorted(maps.Keys(shared)) {
		add(out, kind, w.failure(shared[kind]))
	}
	if like := cmp.Or(shared["revoked_token"], shared["expired_token"], shared["no_token"]); shared["bad_token"] == nil && like != nil {
		add(out, "bad_token", w.guess(w.failure(like), "as for "+like.failure))
	}
	if like := w.anyRefusal(); like != nil {
		add(out, "default", w.guess((&templater{writer: w, v: like, general: true}).answer(), "every other failure has the shape of "+like.failure))
	}
	return out
}
