package draft

import (
	"cmp"
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"
)

var roleOrder = []string{
	"username", "email", "old_password", "password", "challenge", "code", "repeat_password", "first_name", "last_name", "full_name",
	"token", "refresh", "user_id", "client_id", "client_secret", "scope",
}

func (w *writer) route(rt *route) *yaml.Node {
	v, out := rt.sample, mapping()
	add(out, "route", scalar(v.Method+" "+rt.path))
	add(out, "action", rt.action())
	if rt.when.in != "" {
		when := mapping()
		add(when, rt.when.place(), scalar(rt.when.text))
		add(out, "when", when)
	}
	if v.action == actApplication {
		return out
	}
	fields := w.fields(rt)
	addUnlessEmpty(out, "fields", fields)
	if v.Content.Form != nil && len(fields.Content) > 0 {
		add(out, "sends", scalar("form"))
	}
	if ends := w.ends(rt); ends != nil {
		add(out, "ends", ends)
	}
	success, firstStep := w.answering(rt)
	add(out, "answer", w.success(rt, success))
	if firstStep != nil {
		add(out, "challenge", w.challenge(firstStep))
	}
	addUnlessEmpty(out, "failures", w.routeFailures(rt))
	return out
}

func (rt *route) action() *yaml.Node {
	v := rt.sample
	action := scalar(v.action)
	isNamedSo := verifyPath.MatchString(rt.path) || v.action == actCurrentUser && (ownPath.MatchString(rt.path) || v.namesItsUser())
	switch {
	case v.action == actConstant:
		return guess(action, "it needs no token, so it does nothing; remove it if it is your application's")
	case v.does(actVerify, actCurrentUser) && !isNamedSo:
		return guess(action, "remove this route if it is your application's")
	}
	return action
}

func (w *writer) fields(rt *route) *yaml.Node {
	fields := mapping()
	for _, role := range roleOrder {
		places := sequence()
		for _, f := range rt.fields[role] {
			places.Content = append(places.Content, scalar(f.place()))
		}
		if len(places.Content) == 1 {
			places = places.Content[0]
		}
		if why := rt.guessed[role]; why != "" {
			guess(places, why)
		}
		if rt.fields[role] != nil && (role != "refresh" || w.hasRefresh) {
			add(fields, role, places)
		}
	}
	if rt.sample.revokesEitherKind() && w.hasRefresh {
		guess(fields, "it takes either token of a pair, as OAuth's revocation does")
	}
	if rt.sample.action == actEditProfile {
		guess(fields, "the visits sent only these; add the other names that your clients edit, since any further field is ignored")
	}
	return fields
}

// ends returns nil where the file's default is known to be right.
func (w *writer) ends(rt *route) *yaml.Node {
	switch action := rt.sample.action; {
	case rt.ends != "":
		return scalar(rt.ends)
	case w.sparesOthers(rt):
		return nil
	case action == actLogout:
		return guess(scalar("session"), "no visit shows whether it ends the user's other sessions; if so, write all")
	case action == actChangePassword:
		return guess(scalar("others"), "no visit shows which sessions a new password ends")
	}
	return nil
}

func (w *writer) success(rt *route, v *visit) *yaml.Node {
	t := &templater{writer: w, v: v, person: v.person}
	if v.action == actConstant {
		t.person = nil
	}
	if v.route != rt {
		return guess(t.answer(), "as after the second step, since every recorded login had one")
	}
	return t.answer()
}

func (w *writer) failure(v *visit) *yaml.Node { return (&templater{writer: w, v: v}).answer() }

func (w *writer) routeFailures(rt *route) *yaml.Node {
	out := mapping()
	for _, kind := range slices.Sorted(maps.Keys(rt.failures)) {
		if other := w.shared[kind]; other == nil || !sameYAML(w.failure(other), w.failure(rt.failures[kind])) {
			add(out, kind, w.failure(rt.failures[kind]))
		}
	}
	bad := w.unseenBadToken(rt, out)
	if bad == nil || rt.failures["bad_token"] != nil {
		return out
	}
	add(out, "bad_token", bad)
	// A route's bad_token stands for the kinds beneath it too, so one that was seen for the whole dialect must be repeated.
	if w.shared["no_token"] != nil && !has(out, "no_token") && !rt.sample.revokesEitherKind() {
		add(out, "no_token", w.failure(w.shared["no_token"]))
	}
	return out
}

// unseenBadToken returns nil unless the route is known to word its refusals in a way of its own.
func (w *writer) unseenBadToken(rt *route, worded *yaml.Node) *yaml.Node {
	like := cmp.Or(rt.failures["revoked_token"], rt.failures["expired_token"])
	if none := rt.failures["no_token"]; like == nil && none != nil && none.showsNobody() {
		like = none
	}
	isOAuthRefresh := rt.when.label() == "grant_type" && rt.sample.action == actRefresh
	switch {
	case like != nil && has(worded, like.failure):
		return guess(w.failure(like), "as for "+like.failure)
	case like == nil && isOAuthRefresh && w.shared["wrong_password"] != nil:
		return guess(w.failure(w.shared["wrong_password"]), "as for wrong_password, since OAuth has one error for both")
	case like == nil && rt.sample.revokesEitherKind():
		asSuccess := *rt.sample
		asSuccess.failure = "bad_token"
		return guess(w.failure(&asSuccess), "as for a success, since OAuth's revocation takes an unknown token too")
	}
	return nil
}

func (w *writer) dialectFailures() *yaml.Node {
	out := mapping()
	for _, kind := range slices.Sorted(maps.Keys(w.shared)) {
		add(out, kind, w.failure(w.shared[kind]))
	}
	like := cmp.Or(w.shared["revoked_token"], w.shared["expired_token"], w.shared["no_token"])
	if w.shared["bad_token"] == nil && like != nil {
		add(out, "bad_token", guess(w.failure(like), "as for "+like.failure))
	}
	if like := w.anyRefusal(); like != nil {
		add(out, "default", guess((&templater{writer: w, v: like, general: true}).answer(), "every other failure has the shape of "+like.failure))
	}
	return out
}
