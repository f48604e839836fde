package declared

import (
	"encoding/json"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

func (r *reader) jwt(t *token, n *yaml.Node) {
	keys := r.keys(n, "jwt", "header claims! accept_signed")
	t.acceptSigned = r.choice(keys["accept_signed"], "true", "false") == "true"
	if header := keys["header"]; header != nil {
		r.keys(header, "a JWT's header", "alg typ kid cty")
		t.header = string(r.template(header, scope{"a JWT's header", 0}).appendTo(nil, &facts{}))
		var named map[string]any
		if json.Unmarshal([]byte(t.header), &named) != nil || !slices.Contains([]any{"HS256", "HS384", "HS512"}, any(textOf(named["alg"]))) {
			r.fail(header, "the header needs the alg HS256, HS384 or HS512")
		}
	}
	if keys["claims"] == nil {
		return
	}
	before := len(r.faults)
	t.claims = r.template(keys["claims"], scope{"claims", ofMoment | ofUser | ofMinting})
	// Or else two users' tokens would be alike.
	if len(r.faults) == before && t.claims.pathOf("user.id", "user.subject", "user.username", "user.email") == "" && !t.claims.hasValue((*value).isUnique) {
		r.fail(keys["claims"], "one claim must name the user, as {{user.id}} or {{user.email}} does, or have %d random bits, as {{random.uuid}} does", leastTokenBits)
	}
	for _, p := range (&reader{}).pairs(keys["claims"], "") {
		if p.key.Value == "exp" && strings.ReplaceAll(p.value.Value, " ", "") != "{{expires_at}}" {
			r.fail(p.value, "exp must be \"{{expires_at}}\", since a backend may go by it")
		}
	}
}
