package server

import (
	"crypto/ecdsa"
	"crypto/rsa"
	"encoding/base64"
	"math/big"
	"net/http"
	"slices"

	"github.com/authglot/authglot/core"
	"github.com/authglot/authglot/dialects"
)

// jwks serves the keys of the identity JWT, or with ?dialect=NAME those of a dialect's access tokens.
// The two are never in one set, or an application could take a client's token for an identity.
func (s *Server) jwks(w http.ResponseWriter, r *http.Request) error {
	keys, err := s.publicKeys(r)
	if err != nil {
		return err
	}
	set := []map[string]string{}
	for _, key := range keys {
		members, err := asJWK(key)
		if err != nil {
			return err
		}
		set = append(set, members)
	}
	dialects.JSON(w, http.StatusOK, map[string]any{"keys": set})
	return nil
}

func (s *Server) publicKeys(r *http.Request) ([]core.TokenKey, error) {
	query := r.URL.Query()
	if !query.Has("dialect") {
		identityKeys, err := s.asserter.PublicKeys(r.Context())
		var keys []core.TokenKey
		for _, key := range identityKeys {
			keys = append(keys, core.TokenKey{ID: key.ID, Algorithm: "ES256", Key: key.Key})
		}
		return keys, err
	}
	if err := s.engine.Ready(r.Context()); err != nil {
		return nil, err
	}
	var keys []core.TokenKey
	if i := slices.IndexFunc(s.table.mounts, func(m *mount) bool { return m.name == query.Get("dialect") }); i >= 0 {
		keys = s.table.mounts[i].realm.PublicKeys()
	}
	if len(keys) == 0 {
		return nil, dialects.Problem{Status: http.StatusNotFound, Message: "no dialect of that name signs its access tokens with a key pair"}
	}
	return keys, nil
}

func asJWK(key core.TokenKey) (map[string]string, error) {
	encode := base64.RawURLEncoding.EncodeToString
	members := map[string]string{"alg": key.Algorithm, "use": "sig", "kid": key.ID}
	switch public := key.Key.(type) {
	case *rsa.PublicKey:
		members["kty"] = "RSA"
		members["n"] = encode(public.N.Bytes())
		members["e"] = encode(big.NewInt(int64(public.E)).Bytes())
	case *ecdsa.PublicKey:
		point, err := public.Bytes() // 0x04, x, y
		if err != nil {
			return nil, err
		}
		size := len(point) / 2
		members["kty"] = "EC"
		members["crv"] = public.Params().Name
		members["x"] = encode(point[1 : 1+size])
		members["y"] = encode(point[1+size:])
	}
	return members, nil
}
