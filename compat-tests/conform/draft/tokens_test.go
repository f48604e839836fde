package draft

import "testing"

func TestTokenSigns(t *testing.T) {
	checkRules(t, &tokenSigns, nil, map[string]example{
		"text, a link or an address": {logIn + `{"token":"https://shop.example/welcome"}`, `has no token`},
		"another kind of secret":     {logIn + `{"csrf_token":"$A"}`, `has no token`},
		"other headers in a packed one": {
			logIn + `<Access-Token: $A> <Authorization: Bearer eyJhY2Nlc3MtdG9rZW4iOiIzZjlhMWM1ZTdiMmQ0ZjZhOGMwZTFiM2Q1ZjdhOWMyZSJ9> {}
			GET /me <Authorization: Bearer eyJhY2Nlc3MtdG9rZW4iOiIzZjlhMWM1ZTdiMmQ0ZjZhOGMwZTFiM2Q1ZjdhOWMyZSJ9> => 200 <Authorization: Bearer eyJhY2Nlc3MtdG9rZW4iOiAiM2Y5YTFjNWU3YjJkNGY2YThjMGUxYjNkNWY3YTljMmUifQ==> {}
			POST /token @A => 200 <Authorization: Bearer eyJhY2Nlc3MtdG9rZW4iOiAiM2Y5YTFjNWU3YjJkNGY2YThjMGUxYjNkNWY3YTljMmUifQ==> {}`,
			`encoding: json, member: access-token`,
		},
		"a browser's clutter": {logIn + `<Set-Cookie: AWSALB=$A> {}`, `has no token`},
		"a JWT":               {logIn + `{"pass_on":1,"thing":"JWT({"sub":7})"}`, `thing: "{{access}}"`},
		"a cookie":            {logIn + `<Set-Cookie: shop=$A> {}`, `shop={{access}}`},
		"sent back as a token": {
			logIn + `{"thing":"$A"}
			GET /me @A => 200 {}`,
			`thing: "{{access}}"`,
		},
		"named like a token":         {loggedIn, `token: "{{access}}"`},
		"long, random and by itself": {logIn + `{"data":"$A"}`, `data: "{{access}}"`},
	})
}
