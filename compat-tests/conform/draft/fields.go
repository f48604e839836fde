package draft

import (
	"slices"
	"strings"

	"github.com/authglot/authglot/compat-tests/conform/internal/recorder"
)

// fieldRules give the fields of a success their roles on its route.
var fieldRules = []step[*visit]{
	{"the login's names", (*visit).addLoginNames},
	{"real names", (*visit).addRealNames},
	{"passwords", (*visit).addPasswords},
	{"what an edit changes", (*visit).addEdited},
	{"a second factor", (*visit).addFactorFields},
	{"an OAuth client", (*visit).addClient},
	{"an access token outside the credentials", (*visit).addAccessToken},
	{"a refresh token", (*visit).addRefreshToken},
	{"a revocation of either token", (*visit).addEitherToken},
	{"the user in the path", (*visit).addPathUser},
}

func (rt *route) add(role string, f field) {
	f.text = ""
	if f.in != "" && !slices.Contains(rt.fields[role], f) {
		rt.fields[role] = append(rt.fields[role], f)
	}
}

func (v *visit) does(actions ...string) bool { return slices.Contains(actions, v.action) }

func (v *visit) addLoginNames() {
	if !v.does(actLogin, actRegister) {
		return
	}
	for _, f := range v.loginNames() {
		if isEmailField(f) {
			v.route.add("email", f)
		} else {
			v.route.add("username", f)
		}
	}
}

func (v *visit) addRealNames() {
	for _, f := range v.fields {
		switch label := f.label(); {
		case v.action != actRegister || f.in != inBody || slices.Contains(v.loginNames(), f):
		case firstNameKey.MatchString(label):
			v.route.add("first_name", f)
		case lastNameKey.MatchString(label):
			v.route.add("last_name", f)
		case fullNameKey.MatchString(label):
			v.route.add("full_name", f)
		}
	}
}

func (v *visit) addPasswords() {
	if !v.does(actLogin, actRegister, actChangePassword) {
		return
	}
	passwords := v.passwords()
	if v.action == actChangePassword {
		old := oldPasswordAmong(passwords)
		v.route.add("old_password", passwords[old])
		passwords = slices.Delete(passwords, old, old+1)
	}
	slices.SortStableFunc(passwords, func(a, b field) int {
		return rank(repeatKey.MatchString(a.label())) - rank(repeatKey.MatchString(b.label()))
	})
	v.route.add("password", passwords[0])
	if len(passwords) > 1 {
		v.route.add("repeat_password", passwords[1])
	}
}

func oldPasswordAmong(passwords []field) int {
	if old := slices.IndexFunc(passwords, func(f field) bool { return oldKey.MatchString(f.label()) }); old >= 0 {
		return old
	}
	return max(0, slices.IndexFunc(passwords, func(f field) bool { return !recorder.NewPasswordField.MatchString(f.label()) }))
}

func (v *visit) addFactorFields() {
	v.route.add("code", v.codeField())
	if v.action == actSecondStep {
		v.route.add("challenge", v.holding(v.Factor.Challenge))
	}
}

// client holds the fields by which an OAuth client names itself. Either may be missing.
type client struct{ id, secret field }

func (v *visit) client() client {
	if name := (field{in: inBasic, name: "username"}); v.hasClientInBasic() && v.at(name) != "" {
		secret := field{in: inBasic, name: "password"}
		name.text, secret.text = v.at(name), v.at(secret)
		return client{id: name, secret: secret}
	}
	return client{id: v.inputNamed("client_id"), secret: v.inputNamed("client_secret")}
}

func (v *visit) addClient() {
	if c := v.client(); c.id.in != "" && v.does(actLogin, actRefresh, actLogout) {
		v.route.add("client_id", c.id)
		v.route.add("client_secret", c.secret)
	}
	if v.does(actLogin, actRefresh) {
		v.route.add("scope", v.inputNamed("scope"))
	}
}

// checkedClients returns the ids of the clients that have worked, if another was refused.
func (s *findings) checkedClients() (ids []string) {
	if !s.any(func(v *visit) bool { return v.failure == "bad_client" }) {
		return nil
	}
	for _, v := range s.visits {
		if id := v.client().id.text; v.action != "" && id != "" && !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (v *visit) addAccessToken() {
	shown := v.showing(access)
	if shown == nil || v.does(actLogin, actSecondStep, actRegister, actConstant) || v.action == actRefresh && v.showing(refresh) != nil {
		return
	}
	if shown.field.in == inBody || shown.field.in == inPath {
		v.route.add("token", shown.field)
	}
}

func (v *visit) addRefreshToken() {
	if shown := v.showing(refresh); shown != nil && v.does(actRefresh, actLogout) {
		v.route.add("refresh", shown.field)
	}
}

func (v *visit) addEitherToken() {
	if v.revokesEitherKind() {
		v.route.add("token", field{in: inBody, name: "token"})
		v.route.add("refresh", field{in: inBody, name: "token"})
	}
}

// revokesEitherKind is true for OAuth's revocation, whose one field takes an access token as well as a refresh token.
func (v *visit) revokesEitherKind() bool {
	inToken := slices.ContainsFunc(v.shown, func(s showing) bool { return s.field.place() == "body.token" })
	return v.action == actLogout && strings.Contains(v.URL.Path, "revo") && inToken
}

func (v *visit) addPathUser() {
	if _, role := v.pattern(); role == "user_id" || role == "username" {
		v.route.add(role, field{in: inPath, name: "id"})
	}
}
