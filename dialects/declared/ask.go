package declared

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// routeFor returns the route by which to put a question, or nil. One that names a user is no use, since that is the question.
func (s *spec) routeFor(act core.Act) *route {
	for _, wanted := range []action{actLogin, actRefresh, actCurrentUser, actVerify, actLogout} {
		for _, rt := range s.routes {
			namesUser := rt.fields[roleUserID] != nil || rt.fields[roleUsername] != nil && wanted != actLogin
			if rt.action == wanted && acts[wanted] == act && !namesUser && (wanted != actVerify || s.checksAccessAlone(rt)) {
				return rt
			}
		}
	}
	return nil
}

// loginRouteFor returns the route that has a place for all of a login, or nil.
func (s *spec) loginRouteFor(x core.Exchange) *route {
	for _, rt := range s.routes {
		switch {
		case x.Challenge != "" && rt.action == actSecondStep:
			return rt
		case x.Challenge == "" && rt.action == actLogin && (x.Code == "" || rt.fields[roleCode] != nil):
			return rt
		}
	}
	return nil
}

// draft is a request that is being put together.
type draft struct {
	dialects.Question
	body  map[string]any
	form  url.Values
	basic map[string]string
}

func newDraft() *draft {
	return &draft{
		Question: dialects.Question{Header: http.Header{}, Query: url.Values{}},
		body:     map[string]any{}, form: url.Values{}, basic: map[string]string{},
	}
}

func (q *draft) put(p place, text string) {
	switch p.in {
	case inHeader:
		q.Header.Set(p.name, text)
	case inCookie:
		q.Header.Set("Cookie", strings.TrimPrefix(q.Header.Get("Cookie")+"; "+p.name+"="+text, "; "))
	case inQuery:
		q.Query.Set(p.name, text)
	case inPath:
		q.Parameter = text
	case inBasic:
		q.basic[p.name] = text
		q.Header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(q.basic["username"]+":"+q.basic["password"])))
	default:
		steps, object := strings.Split(p.name, "."), q.body
		for _, step := range steps[:len(steps)-1] {
			inner, _ := object[step].(map[string]any)
			if inner == nil {
				inner = map[string]any{}
			}
			object[step], object = inner, inner
		}
		object[p.label()] = text
		q.form.Set(strings.Replace(strings.Join(steps, "][")+"]", "]", "", 1), text)
	}
}

func (d *dialect) Ask(x core.Exchange) dialects.Question {
	rt := d.routeFor(x.Act)
	if x.Act == core.ActLogin {
		rt = d.loginRouteFor(x)
	}
	switch {
	case x.Act == core.ActCheck:
		return d.askCheck(rt, x)
	case rt == nil:
		return dialects.Question{}
	}
	return d.question(rt, x)
}

// askCheck takes the route that shows a token's user, or nil.
func (d *dialect) askCheck(rt *route, x core.Exchange) (question dialects.Question) {
	showsUser := rt != nil && rt.answer.namesUser()
	if d.settings.CheckPath != "" && !showsUser {
		rt = &route{method: http.MethodGet, path: d.settings.CheckPath}
	}
	switch {
	case rt == nil:
	case showsUser || rt.fields[roleToken] != nil:
		question = d.question(rt, x)
	default:
		question = d.controlled(rt, x)
	}
	// Many a server shows a user only under their id, and lacks a route such as /me.
	byID := slices.IndexFunc(d.routes, func(rt *route) bool { return rt.action == actCurrentUser && rt.fields[roleUserID] != nil })
	if byID >= 0 && x.ID.Text != "" {
		question.Otherwise = new(d.controlled(d.routes[byID], x))
	}
	return question
}

// controlled is for a route that may be open to all. It must refuse a forged token.
func (d *dialect) controlled(rt *route, x core.Exchange) dialects.Question {
	question := d.question(rt, x)
	x.Token = x.Token[:max(0, len(x.Token)-8)] + "00000000"
	question.Control = new(d.question(rt, x))
	return question
}

func (d *dialect) question(rt *route, x core.Exchange) dialects.Question {
	q := newDraft()
	q.Method, q.Routes = rt.method, []string{rt.path}
	for _, c := range rt.when {
		q.put(c.place, c.encode(cmp.Or(c.values...), ""))
	}
	name, tokenAt := roleUsername, d.credentials
	if rt.fields[roleUsername] == nil || rt.fields[roleEmail] != nil && slices.Equal(x.By, []core.Field{core.ByEmail}) {
		name = roleEmail
	}
	if rt.fields[roleToken] != nil {
		tokenAt = rt.fields[roleToken]
	}
	texts := map[role]string{
		name: x.Name, rolePassword: x.Password, roleCode: x.Code, roleChallenge: x.Challenge, roleRefresh: x.RefreshToken, roleUserID: x.ID.Text,
	}
	if d.settings.Clients.areChecked() {
		texts[roleClientID], texts[roleClientSecret], _ = strings.Cut(d.settings.Clients.Secrets[0], ":")
	}
	for r, text := range texts {
		if places := rt.fields[r]; places != nil && text != "" {
			q.put(places[0], places[0].encode(text, ""))
		}
	}
	if x.Token != "" {
		q.putToken(tokenAt[0], x.Token, x.Owner)
	}
	for _, field := range d.settings.LegacyFields {
		if key, text, _ := strings.Cut(field, "="); rt.method != http.MethodGet {
			q.put(place{in: inBody, name: key}, text)
		}
	}
	if len(q.body) > 0 && rt.sendsForm {
		q.Body = q.form
	} else if len(q.body) > 0 {
		q.Body = q.body
	}
	return q.Question
}

func (d *dialect) LoginCommand(baseURL, username, email, password string) string {
	x := core.Exchange{Act: core.ActLogin, By: []core.Field{core.ByUsername}, Name: username, Password: password}
	rt := d.routeFor(x.Act)
	if d.loginBy == "email" || rt.fields[roleUsername] == nil {
		x.By, x.Name = []core.Field{core.ByEmail}, email
	}
	quote := func(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
	bare := *d
	bare.settings.LegacyFields, bare.settings.Clients = nil, nil // they are secret
	q := bare.question(rt, x)
	command := fmt.Sprintf("curl -s -X %s %s", q.Method, quote(strings.TrimSuffix(baseURL+parameter.ReplaceAllString(rt.path, cmp.Or(q.Parameter, "-"))+"?"+q.Query.Encode(), "?")))
	for _, name := range slices.Sorted(maps.Keys(q.Header)) {
		command += " -H " + quote(name+": "+q.Header.Get(name))
	}
	if form, is := q.Body.(url.Values); is {
		command += " -d " + quote(form.Encode())
	} else if q.Body != nil {
		body, _ := json.Marshal(q.Body) // plain data
		command += " -H 'Content-Type: application/json' -d " + quote(string(body))
	}
	return command
}
