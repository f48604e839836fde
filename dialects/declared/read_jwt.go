package declared

import (
	"encoding/json"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

var algorithms = []string{"HS256", "HS384", "HS512", "RS256", "RS384", "RS512", "ES256", "ES384", "ES512"}

func (r *reader) jwt(t *token, n *yaml.Node) {
	keys := r.keys(n, "jwt", "header claims! accept_signed")
	t.acceptSigned = r.choice(keys["accept_signed"], "true", "false") == "true"
	if header := keys["header"]; header != nil {
		r.jwtHeader(t, header)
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

func (r *reader) jwtHeader(t *token, n *yaml.Node) {
	keys := r.keys(n, "a JWT's header", "alg typ kid cty")
	t.namesKey = keys["kid"] != nil && strings.ReplaceAll(keys["kid"].Value, " ", "") == "{{key.id}}"
	constant := n
	if t.namesKey { // the engine adds it
		constant = &yaml.Node{Kind: yaml.MappingNode, Line: n.Line}
		for _, p := range (&reader{}).pairs(n, "") {
			if p.key.Value != "kid" {
				constant.Content = append(constant.Content, p.key, p.value)
			}
		}
	}
	t.header = string(r.template(constant, scope{"a JWT's header", 0}).appendTo(nil, &facts{}))
	var named map[string]any
	_ = json.Unmarshal([]byte(t.header), &named) // what is no object has no alg
	alg := textOf(named["alg"])
	if !slices.Contains(algorithms, alg) {
		r.fail(n, "the header needs the alg HS256, RS256 or ES256, or one of these with 384 or 512")
	}
	if t.namesKey && strings.HasPrefix(alg, "HS") {
		r.fail(keys["kid"], "{{key.id}} names a public key, and %s has none", alg)
	}
}
