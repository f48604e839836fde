package declared

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"strings"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// parts is a credential that is spread over several fields.
type parts struct{ secret, tag, owner string }

func (p place) hasParts() bool { return p.tag != "" || p.owner != "" || p.encoding == inJSON }

// beside returns the place of another field in the same part of a request.
func (p place) beside(name string) place { return place{in: p.in, name: name} }

// credentialInParts takes each part from the first place that has it, as the libraries do. Two different secrets are refused.
func (r *request) credentialInParts(places []place) (dialects.Credential, error) {
	var all parts
	var source dialects.Source
	for _, p := range places {
		found := r.partsAt(p)
		if all.secret != "" && found.secret != "" && found.secret != all.secret {
			return dialects.Credential{}, core.ErrTokenInvalid
		}
		if all.secret == "" && found.secret != "" && p.in == inCookie {
			source = dialects.Ambient
		}
		all = parts{cmp.Or(all.secret, found.secret), cmp.Or(all.tag, found.tag), cmp.Or(all.owner, found.owner)}
	}
	lacksTag := places[0].tag != "" && (all.tag == "" || strings.Contains(all.tag, "|"))
	lacksOwner := places[0].owner != "" && all.owner == ""
	switch {
	case all.secret == "":
		return dialects.Credential{}, core.ErrNoToken
	case lacksTag || lacksOwner:
		return dialects.Credential{}, core.ErrTokenInvalid
	}
	return dialects.Credential{Token: joinParts(all.tag, all.secret), Owner: all.owner, Source: source}, nil
}

func joinParts(tag, secret string) string {
	if tag == "" || secret == "" {
		return secret
	}
	return tag + "|" + secret
}

func (r *request) partsAt(p place) (found parts) {
	text := r.at(p).Text
	if p.encoding == inJSON {
		if text == "" {
			return found
		}
		members, _, _ := dialects.ParseJSON([]byte(decodeBase64(text))) // what is no object has no members
		return parts{members.Text(p.member), members.Text(p.tag), members.Text(p.owner)}
	}
	found.secret = p.decode(text).Token
	if p.tag != "" {
		found.tag = r.at(p.beside(p.tag)).Text
	}
	if p.owner != "" {
		found.owner = r.at(p.beside(p.owner)).Text
	}
	return found
}

// putToken writes a credential with all its parts.
func (q *draft) putToken(p place, token, owner string) {
	others := map[string]string{}
	if p.tag != "" {
		others[p.tag], token = core.Tagged.Split(token)
	}
	if p.owner != "" {
		others[p.owner] = owner
	}
	if p.encoding == inJSON {
		others[p.member] = token
		object, _ := json.Marshal(others) // plain data
		q.put(p, p.encode(base64.StdEncoding.EncodeToString(object), ""))
		return
	}
	q.put(p, p.encode(token, owner))
	for name, text := range others {
		q.put(p.beside(name), text)
	}
}
