package recorder

import (
	"strings"
	"testing"
)

const adasBearer = "Bearer 3f9a1c5e7b2d4f6a8c0e1b3d5f7a9c2e"

func afterLogin(t *testing.T, path, sent, answered string) []*Exchange {
	return []*Exchange{seen(t, "/login", "", adasLogin, 200, tokenGiven), seen(t, path, adasBearer, sent, 200, answered)}
}

func inSecondStep(t *testing.T, path, fields string, status int, answered string) []*Exchange {
	return []*Exchange{
		seen(t, "/login", "", adasLogin, 200, `{"state": "k7f2m9x1q8w3"}`),
		seen(t, path, "", `{"state": "k7f2m9x1q8w3", `+fields+`}`, status, answered),
	}
}

func TestACodeIsHiddenByItsPlaceWhateverItsName(t *testing.T) {
	for _, field := range []string{`"answer": "604913"`, `"value": 604913`, `"user_code": "604 913"`, `"digits": ["604913"]`} {
		for status, answer := range map[int]string{200: tokenGiven, 401: `{"error": "604913 or 604 913 is wrong"}`} {
			for _, all := range [][]*Exchange{
				{seen(t, "/login", "", `{"username": "ada", "password": "Corr3ct-horse", `+field+`}`, status, answer)},
				inSecondStep(t, "/login/verify", field, status, answer),
				{seen(t, "/account/2fa", adasBearer, "{"+field+"}", status, answer)},
			} {
				transcribed(t, all, nil, []string{"913"})
			}
		}
	}
}

func TestACodeThatAnAnswerVolunteersIsHidden(t *testing.T) {
	for _, answer := range []string{`{"debug": "271828"}`, `{"debug": 271828}`} {
		transcribed(t, []*Exchange{seen(t, "/login", "", adasLogin, 200, answer)}, nil, []string{"271828"})
		transcribed(t, inSecondStep(t, "/verify", `"code": "604913"`, 200, `{"token": "8c0e1b3d5f7a9c2e", "more": `+answer+`}`), nil, []string{"271828"})
	}
}

func TestTwoFaNamesACode(t *testing.T) {
	for _, name := range []string{"two_fa", "twofa", "twoFa", "twoFaCode"} {
		transcribed(t, []*Exchange{seen(t, "/login", "", adasLogin+"&"+name+"=604913", 200, tokenGiven)}, []string{"{{code_1}}"}, nil)
	}
}

func TestAKeyIsHiddenInAnySpelling(t *testing.T) {
	for _, key := range []string{"KRUGKIDROVUWGZZ2", "krugkidrovuwgzz2", "KRUG KIDR OVUW GZZ2", "krug kidr ovuw gzz2", "krug-kidr-ovuw-gzz2"} {
		for _, body := range []string{`{"manual": "K"}`, `{"sharedKey": "K"}`, `{"message": "Type K into your app."}`, `{"hint": "Your key is: K."}`} {
			body = strings.Replace(body, `K"`, key+`"`, 1)
			body = strings.NewReplacer(" K ", " "+key+" ", " K.", " "+key+".").Replace(body)
			transcribed(t, afterLogin(t, "/account/security", "{}", body), nil, []string{key})
			transcribed(t, afterLogin(t, "/account/security", body, "{}"), nil, []string{key})
		}
	}
}

func TestAKeyWithoutDigitsIsHiddenOnAFactorsPath(t *testing.T) {
	for _, key := range []string{"KRUGKIDROVUWGZZA", "krugkidrovuwgzza", "krug kidr ovuw gzza"} {
		for _, text := range []string{key, "Type " + key + " into your app."} {
			transcribed(t, afterLogin(t, "/manage/2fa", "{}", `{"shown": "`+text+`"}`), nil, []string{key})
		}
	}
}

func TestSecretsAreFoundAmongTheArgumentsOfAQuery(t *testing.T) {
	for argument, secret := range map[string]string{
		`code: \"604913\"`: "604913", `digits: \"604913\"`: "604913", `code: 604913`: "604913",
		`seed: \"KRUGKIDROVUWGZZA\"`: "KRUGKIDROVUWGZZA", `recoveryCode: \"plumtree\"`: "plumtree",
	} {
		sent := `{"query": "mutation { enableTotp(` + argument + `) { ok } }"}`
		transcribed(t, afterLogin(t, "/graphql", sent, "{}"), []string{"mutation { enableTotp(", "{{secret_1}}"}, []string{secret})
	}
}

func TestAListOfRecoveryCodesIsHidden(t *testing.T) {
	for _, list := range []string{`["plumtree"]`, `[{"code": "plumtree"}]`} {
		answer := `{"token": "8c0e1b3d5f7a9c2e", "codes": ` + list + `}`
		transcribed(t, inSecondStep(t, "/verify", `"code": "604913"`, 200, answer), nil, []string{"plumtree"})
		transcribed(t, afterLogin(t, "/account", "{}", `{"unused_codes": `+list+`}`), nil, []string{"plumtree"})
		transcribed(t, afterLogin(t, "/account/2fa", "{}", `{"new_codes": `+list+`}`), nil, []string{"plumtree"})
	}
}

func TestACodeAfterTheOldPasswordIsMadeAnew(t *testing.T) {
	change := afterLogin(t, "/password", "old_password=Corr3ct-horse271828&new_password=Oth3r-horse", `{"code": "271828"}`)
	transcribed(t, change, []string{"{{password}}{{code_1}}", "from: totp_secret,"}, []string{"271828", "Corr3ct"})
}

func TestWhatOnlyResemblesASecretStays(t *testing.T) {
	kept := []string{"604800", "000000", "internationalization", "that code will work here", "orders_read"}
	answer := `{"lifetime": 604800, "code": "000000", "feature": "internationalization", "message": "Sure that code will work here.", "codes": ["orders_read"]}`
	transcribed(t, []*Exchange{seen(t, "/login", "", adasLogin, 200, answer)}, kept, []string{"inputs"})
	transcribed(t, inSecondStep(t, "/mfa", `"code": "604913"`, 400, `{"error_codes": [501263], "message": "Sure that code will work here."}`), []string{"501263", "will work"}, nil)
	transcribed(t, afterLogin(t, "/graphql", `{"query": "{ order(number: \"123456\") { total } }"}`, `{"total": 123457}`), []string{"123456", "123457"}, nil)
	numeric := seen(t, "/login", "", "username=123456&password=654321", 200, `{"username": "123456"}`)
	transcribed(t, []*Exchange{numeric}, []string{"{{username}}", "{{password}}"}, []string{"inputs", "$is"})
}
