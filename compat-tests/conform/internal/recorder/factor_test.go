package recorder

import (
	"strings"
	"testing"
)

const (
	adasLogin  = "username=ada&password=Corr3ct-horse"
	tokenGiven = `{"token": "3f9a1c5e7b2d4f6a8c0e1b3d5f7a9c2e"}`
)

func TestALoginsCodeIsMadeAnewUnderAnyOfItsNames(t *testing.T) {
	for _, name := range []string{"code", "otp", "totp", "otp_token", "token", "mfa_code", "twoFactorCode", "one_time_password", "otp_attempt", "passcode", "2fa"} {
		for spelling, step := range map[string]string{`"604913"`: "save: code_1}", `"604 913"`: "save: code_1}", "604913": "number: true", "4913": "number: true"} {
			login := seen(t, "/login", "", `{"username": "ada", "password": "Corr3ct-horse", "`+name+`": `+spelling+`}`, 200, tokenGiven)
			transcribed(t, []*Exchange{login}, []string{"inputs: [totp_secret]", "{{code_1}}", "{{password}}", step}, []string{"913", "Corr3ct"})
		}
	}
}

func TestACodeIsFoundOutsideTheBodyAndInsideText(t *testing.T) {
	inHeader, inQuery := seen(t, "/login", "", adasLogin, 200, tokenGiven), seen(t, "/login", "", adasLogin, 200, tokenGiven)
	inHeader.Header.Set("X-GitHub-OTP", "604913")
	inQuery.URL.RawQuery = "otp=604913"
	inText := seen(t, "/graphql", "", `{"query": "mutation { login(username: \"ada\", password: \"Corr3ct-horse\", code: \"604913\") { token } }"}`, 200, tokenGiven)
	for _, x := range []*Exchange{inHeader, inQuery, inText} {
		transcribed(t, []*Exchange{x}, []string{"{{code_1}}"}, []string{"604913"})
	}
}

func TestARefusedCodeIsNeitherKeptNorEchoed(t *testing.T) {
	for _, answer := range []string{`{"error": "604913 is wrong"}`, `{"input": 604913}`, "Wrong code."} {
		transcribed(t, []*Exchange{seen(t, "/login", "", adasLogin+"&code=604913", 401, answer)}, []string{"111111"}, []string{"604913", "totp_secret"})
	}
}

func TestEachAccountHasItsOwnSecret(t *testing.T) {
	transcribed(t, []*Exchange{
		seen(t, "/login", "", adasLogin+"&code=604913", 200, "{}"), seen(t, "/login", "", "username=zoe&password=zebra&code=271828", 200, "{}"),
	}, []string{"{from: totp_secret, save: code_1}", "{from: totp_secret2, save: code_2}"}, nil)
}

func TestAChallengeOfAnyFormIsSavedAndSentBack(t *testing.T) {
	for name, challenge := range map[string]string{
		"challenge": "k7f2m9x1", "challenge_id": "0b0e7a52-7c1f-4d0e-9a57-3f6c2d8e1b44", "otp_token": "1-6kq2-9f8e7d", "state": "x1y2z3w4v5",
		"tempToken": "eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiI3In0.c2lnbmF0dXJl",
	} {
		abandoned := strings.ToUpper(challenge)
		transcribed(t, []*Exchange{
			seen(t, "/login", "", adasLogin, 401, `{"`+name+`": "`+abandoned+`"}`),
			seen(t, "/login", "", adasLogin, 401, `{"`+name+`": "`+challenge+`"}`),
			seen(t, "/verify", "", `{"`+name+`": "`+challenge+`", "code": "604913"}`, 200, tokenGiven),
		}, []string{"{{username}}", "inputs: [totp_secret]", "_2}}'"}, []string{challenge, abandoned, "604913", "$jwt", "unknown_name"})
	}
}

func TestARecoveryCodeInASecondStepBecomesAnInput(t *testing.T) {
	for _, fields := range []string{"code=plumtree", "recovery_code=plumtree"} {
		transcribed(t, []*Exchange{
			seen(t, "/login", "", adasLogin, 200, `{"ephemeral_token": "k7f2m9x1"}`),
			seen(t, "/login/code", "", "ephemeral_token=k7f2m9x1&"+fields, 200, tokenGiven),
		}, []string{"{{secret_"}, []string{"plumtree", "k7f2m9x1"})
	}
}

func TestACodeAfterThePasswordNeedsTwoLoginsToShow(t *testing.T) {
	withCode := func(code string, status int) *Exchange { return seen(t, "/login", "", adasLogin+code, status, "{}") }
	for _, all := range [][]*Exchange{{withCode("", 401), withCode("604913", 200)}, {withCode("604913", 200), withCode("271828", 200)}} {
		transcribed(t, all, []string{"{{password}}{{code_1}}"}, []string{"604913", "271828", "Corr3ct"})
	}
	transcribed(t, []*Exchange{withCode("604914", 401), withCode("604913", 200)}, []string{"'{{password}}'"}, []string{"60491", "totp_secret"})
}

func TestAnEnrolmentsSecretsAreLeftOut(t *testing.T) {
	for _, c := range [][3]string{
		{"/profile", `{"details": "otpauth://totp/shop:ada?secret=SECRET"}`, "KRUGKIDROVUW"},
		{"/profile", `{"link": "https://chart.example/?chl=otpauth%3A%2F%2Ftotp%3Fsecret%3DSECRET"}`, "KRUGKIDROVUW"},
		{"/profile", `{"secret": "SECRET"}`, "KRUG KIDR OVUW G2ZA"},
		{"/profile", `{"manual": "SECRET"}`, "KRUGKIDROVUWGZZ2"},
		{"/profile", `{"img": "data:image/png;base64,SECRET"}`, "iVBOR"},
		{"/profile", `{"backupCodes": ["SECRET"]}`, "plumtree"},
		{"/profile", `{"scratch_codes": [SECRET]}`, "80417265"},
		{"/profile", `{"recovery_codes": [SECRET]}`, "1804172650"},
		{"/profile", `{"recovery_codes": [{"code": "SECRET", "used": false}]}`, "plumtree"},
		{"/user/two-factor-qr-code", `{"svg": "<svg><path d='SECRET'/></svg>"}`, "M0 0L4 4"},
		{"/user/two-factor-recovery-codes", `["SECRET"]`, "plumtree"},
		{"/mfa/setup", `{"ascii": "SECRET"}`, "a%b{c)d!e"},
	} {
		transcribed(t, []*Exchange{seen(t, c[0], "", "", 200, strings.Replace(c[1], "SECRET", c[2], 1))}, []string{"$is"}, []string{c[2]})
	}
}

func TestACodeThatConfirmsAFactorIsNoSecondStep(t *testing.T) {
	bearer := "Bearer 3f9a1c5e7b2d4f6a8c0e1b3d5f7a9c2e"
	for _, confirm := range []*Exchange{
		seen(t, "/auth/app/confirm", bearer, `{"code": 604913}`, 200, `{"status": "enabled"}`), seen(t, "/2fa/604913", bearer, "", 200, "{}"),
	} {
		transcribed(t, []*Exchange{seen(t, "/login", "", adasLogin, 200, tokenGiven), confirm}, []string{"{{secret_1}}", "$hex"}, []string{"604913", "totp_secret"})
	}
}

func TestOtherCodesAreNoSecondFactor(t *testing.T) {
	transcribed(t, []*Exchange{
		seen(t, "/login", "", adasLogin+"&country_code=49", 200, "{}"), seen(t, "/items", "", "code=AB-12&postal_code=123456", 400, `{"code": 40012}`),
	}, []string{"49", "AB-12", "123456", "40012"}, []string{"inputs"})
	coupon := seen(t, "/coupons", "Bearer 3f9a1c5e7b2d4f6a8c0e1b3d5f7a9c2e", "code=123456", 200, `{"voucher": "8c0e1b3d5f7a9c2e3f9a"}`)
	transcribed(t, []*Exchange{seen(t, "/login", "", adasLogin, 200, tokenGiven), coupon}, []string{"$hex: 32"}, []string{"totp_secret"})
}
