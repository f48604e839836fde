package draft

import "testing"

const secondStep = `POST /login/code {"ephemeral_token":"$R","code":"604913"} => 200 {"token":"$A"}`

func TestLeafRules(t *testing.T) {
	checkRules(t, &leafRules, nil, map[string]example{
		"a stack trace":                    {loggedIn + `POST /login {$ZOE} => 401 {"file":"inside"}`, `!inside`},
		"a challenge":                      {logIn + `{"ephemeral_token":"$R"}` + "\n" + secondStep, `ephemeral_token: "{{challenge}}"`},
		"a factor's secret":                {beside(`"setup":"otpauth://totp/shop?secret=KRUGKIDROVUWG2ZA"`), `a secret of a second factor`},
		"the user in a challenge's answer": {logIn + `{"ephemeral_token":"$R","phone":"7946"}` + "\n" + secondStep, `!7946`},
		"a token":                          {loggedIn, `token: "{{access}}"`},
		"a further JWT": {
			beside(`"id_token":"JWT({"sub":7})"`) + `
			GET /me @A => 200 {}`,
			`a further JWT`,
		},
		"a token's tag": {
			logIn + `<Access-Token: $A> <Client: $R> {}
			GET /me <Access-Token: $A> <Client: $R> => 200 {}`,
			`Client: "{{access.tag}}"`,
		},
		"a link with a password":                   {beside(`"feed":"amqp://shop:hunter@queue/news"`), `!hunter`},
		"a tenant or an id that two people share":  {both(`"tenant":"acme"`, `"tenant":"acme"`), `{{user.claims.tenant | or ""}}' # guess`},
		"a right or a state that two people share": {both(`"role":"user"`, `"role":"user"`), `{{user.claims.role | or "user"}}`},
		"the token's scope":                        {`POST /login {$ADA,"scope":"read"} => 200 {"token":"$A","scope":"read"}`, `{{access.scope}}`},
		"equal for two people":                     {both(`"name":"Corner Shop"`, `"name":"Corner Shop"`), `name: Corner Shop`},
		"the same text around two people's values": {both(`"message":"ada is in"`, `"message":"zoe is in"`), `{{user.username}} is in`},
		"a link or a handle":                       {me(`"id":7,"url":"/users/7"`), `/users/{{user.id}}`},
		"a field of the user":                      {me(`"id":7`), `id: "{{user.id}}"`},
		"a time":                                   {beside(`"at":1893456000`), `at: "{{now}}"`},
		"a password":                               {me(`"password":"hashed"`), `which we never do`},
		"a claim of the token":                     {logIn + `{"token":"JWT({"sub":7,"csrf":"$R"})","csrf":"$R"}`, `{{access.claims.csrf}}`},
		"random text":                              {inToken(`"sub":7,"jti":"abc"`), `{{random.hex | length 3}}`},
		"different for two people":                 {both(`"version":"west"`, `"version":"east"`), `version: '{{user.claims.version | or ""}}'}`},
		"the words of any failure":                 {loggedIn + `POST /login {$ZOE} => 401 {"error":"No way"}`, `{{message}}`},
		"left out of the recording":                {beside(`"message":"Made Up Na"`), `only the type`},
		"the kind of token":                        {inToken(`"sub":7,"type":"access"`), `type: access`},
		"the person's, where no claim can stand":   {beside(`"list":[{"city":"Bath"}]`), `the recorded person's own`},
		"the person's, by its place or its name":   {me(`"shoe":38`), `{{user.claims.shoe | or 0}}" # guess`},
		"a one-time code":                          {beside(`"next":604913`), `!604913`},
		"a constant":                               {beside(`"message":"Fine"`), `message: Fine # guess`},
	})
}

func TestUserFieldRules(t *testing.T) {
	checkRules(t, &userFieldRules, nil, map[string]example{
		"null":                   {me(`"email":null`), `{{user.email | or null}}`},
		"a handle with its sign": {me(`"handle":"@other"`), `@{{user.username}}`},
		"a sub like a username": {
			`POST /login {"email":"a@shop.example","password":"Tr1cky-horse"} => 200 {"token":"JWT({"sub":"ada"})"}`,
			`if it is an id`,
		},
		"a name like a username": {
			`POST /login {"email":"a@shop.example","password":"Tr1cky-horse"} => 200 {"token":"$A","user":{"name":"ada"}}`,
			`if it is a real name`,
		},
		"a number in quotes": {logIn + `{"token":"JWT({"sub":"7"})","user":{"id":7}}`, `{{user.id | text}}`},
		"a second id":        {me(`"id":7,"uuid":"6cbcc511-de44-4802-b6d0-56908fbc7f75"`), `{{user.subject}}" # guess`},
		"as it is":           {me(`"id":7`), `username: "{{user.username}}"`},
	})
}
