package draft

import (
	"strings"
	"testing"
)

const beforeEdit = loggedIn + `GET /me @A => 200 {"id":7,"username":"ada","email":"a@shop.example"}` + "\n"

func editing(members string) string { return beforeEdit + `PATCH /me @A {` + members + `} => 204` }

func checkExamples(t *testing.T, examples map[string]example) {
	t.Helper()
	for name, e := range examples {
		want, isUnwanted := strings.CutPrefix(e.want, "!")
		if got := e.outcome(nil); !strings.Contains(got, "routes:") || strings.Contains(got, want) == isUnwanted {
			t.Errorf("%s: want %s in: %s", name, e.want, got)
		}
	}
}

func TestEditRoles(t *testing.T) {
	checkRules(t, &editRoles, nil, map[string]example{
		"a part of the form":         {editing(`"name":"Augusta King","commit":"Save"`), `action: edit_profile`},
		"a member of something else": {editing(`"company":{"name":"Engines"}`), `!action: edit_profile`},
		"the present password":       {editing(`"email":"b@shop.example","current_password":"Tr1cky-horse"`), `old_password: body.current_password`},
		"an address that waits for its confirmation": {
			beforeEdit + `PATCH /me @A {"email":"b@shop.example"} => 200 {"email":"a@shop.example"}`,
			`logs in by the old address`,
		},
		"an address":   {editing(`"user":{"email":"b@shop.example"}`), `email: body.user.email`},
		"a username":   {editing(`"handle":"countess"`), `username: body.handle`},
		"a first name": {editing(`"firstName":"Augusta"`), `first_name: body.firstName`},
		"a last name":  {editing(`"surname":"King"`), `last_name: body.surname`},
		"a full name":  {editing(`"name":"Augusta King"`), `full_name: body.name`},
	})
}

func TestWhichEditsAreDrafted(t *testing.T) {
	const drafted, left = "action: edit_profile", "!action: edit_profile"
	checkExamples(t, map[string]example{
		"the current user's answer": {beforeEdit + `PUT /settings @A {"username":"countess"} => 200 {"id":7,"username":"countess","email":"a@shop.example"}`, drafted},
		"another user's answer":     {beforeEdit + `PUT /partner @A {"username":"zoe"} => 200 {"id":8,"username":"zoe","email":"z@shop.example"}`, left},
		"another record":            {beforeEdit + `PUT /shop @A {"name":"Engines"} => 200 {"id":7,"name":"Engines"}`, left},
		"another address":           {editing(`"billing_email":"b@shop.example"`), left},
		"a further field":           {editing(`"email":"b@shop.example","bio":"Counts"`), "PATCH /me edits the user's names"},
		"a further field later":     {editing(`"email":"b@shop.example"`) + "\n" + `PATCH /me @A {"bio":"Counts"} => 204`, left},
		"a login by the new name": {
			editing(`"username":"countess"`) + `
			POST /login {"username":"countess","password":"Tr1cky-horse"} => 200 {"token":"$B"}
			GET /me @B => 200 {"id":7,"username":"countess","email":"a@shop.example"}`,
			`id: "{{user.id}}"`,
		},
	})
}
