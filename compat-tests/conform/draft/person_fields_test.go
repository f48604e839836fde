package draft

import "testing"

func TestVariableRules(t *testing.T) {
	checkRules(t, &variableRules, nil, map[string]example{
		"named like an address":   {me(`"email":null`), `{{user.email`},
		"named like a first name": {me(`"given_name":"Augusta"`), `{{user.first_name}}`},
		"named like a last name":  {me(`"surname":"King"`), `{{user.last_name}}`},
		"the address of the login": {
			`POST /login {"email":"a@shop.example","password":"Tr1cky-horse"} => 200 {"token":"$A","username":"a@shop.example"}`,
			`username: "{{user.email}}"`,
		},
		"the name of the login": {beside(`"who":"ada"`), `who: "{{user.username}}"}`},
		"named like a username": {me(`"nickname":"Countess"`), `nickname: "{{user.username}}"`},
		"their address":         {me(`"email":"a@shop.example","contact":"a@shop.example"`), `contact: "{{user.email}}"`},
		"a name that is written like a username": {
			`POST /login {"email":"a@shop.example","password":"Tr1cky-horse"} => 200 {"token":"$A","user":{"name":"ada"}}`,
			`name: "{{user.username}}"`,
		},
		"named like a name":      {me(`"name":"Augusta King"`), `{{user.full_name}}`},
		"their id":               {me(`"id":7`), `{{user.id}}`},
		"another UUID of theirs": {me(`"id":7,"uuid":"6cbcc511-de44-4802-b6d0-56908fbc7f75"`), `{{user.subject}}`},
	})
}
