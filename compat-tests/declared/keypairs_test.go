package declared

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"math/big"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// pairsFile has two kinds of token with the same claims, so that only the signature tells them apart.
const pairsFile = `version: 1
name: pairs
credentials: [{header: Authorization, word: Bearer}]
tokens:
  access:
    lifetime: 1h
    jwt: {header: {alg: ALG}, claims: {sub: "{{user.id}}", use: access, iat: "{{now}}", exp: "{{expires_at}}"}}
  refresh:
    lifetime: 1d
    jwt: {header: {alg: ALG}, accept_signed: false, claims: {sub: "{{user.id}}", use: refresh, exp: "{{expires_at}}"}}
routes:
  - {route: POST /in, action: login, fields: {username: body.username, password: body.password}, answer: {body: {access: "{{access}}", refresh: "{{refresh}}"}}}
  - {route: POST /again, action: refresh, fields: {refresh: body.refresh}, answer: {body: {access: "{{access}}"}}}
  - {route: GET /me, action: current_user, answer: {body: {name: "{{user.username}}"}}}
  - {route: POST /out, action: logout, answer: {status: 204}}
`

func orPanic[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var oldRSAKey = sync.OnceValue(func() *rsa.PrivateKey { return orPanic(rsa.GenerateKey(rand.Reader, 2048)) })

func newECKey(curve elliptic.Curve) *ecdsa.PrivateKey {
	return orPanic(ecdsa.GenerateKey(curve, rand.Reader))
}

func asPEM(label string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: der}))
}

func privatePEM(key any) string {
	return asPEM("PRIVATE KEY", orPanic(x509.MarshalPKCS8PrivateKey(key)))
}

func publicPEM(key crypto.Signer) string {
	return asPEM("PUBLIC KEY", orPanic(x509.MarshalPKIXPublicKey(key.Public())))
}

func pairsWith(alg string) string { return strings.ReplaceAll(pairsFile, "ALG", alg) }

func pairsEnv(t *testing.T, file string) []string {
	return []string{"AUTHGLOT_DIALECT_FILES=" + File(t, "pairs.yaml", file), "AUTHGLOT_DIALECTS=pairs"}
}

// pairsSite has Ada as user 7 of the old server.
func pairsSite(t *testing.T, file string, env ...string) *Site {
	site := NewSite(t, append(pairsEnv(t, file), env...)...)
	MustImport(t, site, "pairs", "id,username,password_hash\n7,ada,"+CheapBcrypt(t, Ada.Password)+"\n")
	return site
}

func pairsLogin(server *Server) (access, refresh string) {
	reply := server.Want(200, server.Do("POST", "/in", byName(Ada)))
	return reply.Field("access"), reply.Field("refresh")
}

func statusOfMe(server *Server, token string) int {
	return server.Do("GET", "/me", nil, authorization("Bearer", token)...).Status
}

func signedByOldServer(site *Site, alg string, key any) string {
	now := site.Clock.Now().Add(-time.Minute)
	claims := jwt.MapClaims{"sub": 7, "use": "access", "iat": now.Unix(), "exp": now.Add(time.Hour).Unix()}
	return orPanic(jwt.NewWithClaims(jwt.GetSigningMethod(alg), claims).SignedString(key))
}

// backendTakes is a guard that looks at nothing but the signature.
func backendTakes(token, alg string, key any) bool {
	_, err := jwt.Parse(token, func(*jwt.Token) (any, error) { return key, nil }, jwt.WithValidMethods([]string{alg}), jwt.WithoutClaimsValidation())
	return err == nil
}

func TestTheOldServersKeySignsAndVerifies(t *testing.T) {
	t.Parallel()
	p256, p384, p521 := newECKey(elliptic.P256()), newECKey(elliptic.P384()), newECKey(elliptic.P521())
	sec1 := asPEM("EC PARAMETERS", []byte{6, 8}) + asPEM("EC PRIVATE KEY", orPanic(x509.MarshalECPrivateKey(p256)))
	for _, c := range []struct {
		name, alg, text string
		key             crypto.Signer
	}{
		{"PKCS 1", "RS256", asPEM("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(oldRSAKey())), oldRSAKey()},
		{"PKCS 8 with its public half", "RS384", publicPEM(oldRSAKey()) + privatePEM(oldRSAKey()), oldRSAKey()},
		{"line ends of Windows", "RS512", strings.ReplaceAll(privatePEM(oldRSAKey()), "\n", "\r\n"), oldRSAKey()},
		{"SEC 1", "ES256", sec1, p256},
		{"one line from a .env file", "ES384", strings.ReplaceAll(privatePEM(p384), "\n", `\n`), p384},
		{"the largest curve", "ES512", privatePEM(p521), p521},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			site := pairsSite(t, pairsWith(c.alg), "AUTHGLOT_PAIRS_SECRET_FILE="+File(t, "key.pem", c.text))
			server := site.Serve()
			Equal(t, "the old server's token", statusOfMe(server, signedByOldServer(site, c.alg, c.key)), 200)

			access, refresh := pairsLogin(server)
			Equal(t, "our token", statusOfMe(server, access), 200)
			Equal(t, "the backend takes our token", backendTakes(access, c.alg, c.key.Public()), true)
			Equal(t, "the backend takes a refresh token", backendTakes(refresh, c.alg, c.key.Public()), false)
			Equal(t, "a refresh token for access", statusOfMe(server, refresh), 401)
			server.Want(401, server.Do("POST", "/again", Object{"refresh": access}))
			server.Want(200, server.Do("POST", "/again", Object{"refresh": refresh}))

			Equal(t, "keys public", site.Run("keys", "public", "--dialect", "pairs"), publicPEM(c.key))
			Equal(t, "the published key takes our token", backendTakes(access, c.alg, publishedKeys(server)[0].key()), true)
		})
	}
}

type publishedKey struct{ Kid, Kty, Crv, N, E, X, Y string }

func publishedKeys(server *Server) []publishedKey {
	reply := server.Want(200, server.Do("GET", "/_authglot/jwks.json?dialect=pairs", nil))
	Lacks(server.T, reply.Body, `"d"`)
	return Decode[struct{ Keys []publishedKey }](server.T, reply.Body).Keys
}

func (k publishedKey) key() any {
	decode := func(text string) []byte { return orPanic(base64.RawURLEncoding.DecodeString(text)) }
	if k.Kty == "RSA" {
		return &rsa.PublicKey{N: new(big.Int).SetBytes(decode(k.N)), E: int(new(big.Int).SetBytes(decode(k.E)).Int64())}
	}
	curve := map[string]elliptic.Curve{"P-256": elliptic.P256(), "P-384": elliptic.P384(), "P-521": elliptic.P521()}[k.Crv]
	return orPanic(ecdsa.ParseUncompressedPublicKey(curve, append(append([]byte{4}, decode(k.X)...), decode(k.Y)...)))
}

func TestNoAlgorithmPassesForAnother(t *testing.T) {
	t.Parallel()
	key := oldRSAKey()
	site := pairsSite(t, pairsWith("RS256"), "AUTHGLOT_PAIRS_SECRET="+privatePEM(key))
	server := site.Serve()
	good := signedByOldServer(site, "RS256", key)
	Equal(t, "the right one", statusOfMe(server, good), 200)
	for name, token := range map[string]string{
		"HMAC with the public key":  signedByOldServer(site, "HS256", []byte(publicPEM(key))),
		"HMAC with the private key": signedByOldServer(site, "HS256", []byte(privatePEM(key))),
		"HMAC with no key":          signedByOldServer(site, "HS256", []byte{}),
		"none":                      signedByOldServer(site, "none", jwt.UnsafeAllowNoneSignatureType),
		"another hash":              signedByOldServer(site, "RS512", key),
		"another padding":           signedByOldServer(site, "PS256", key),
		"another kind of key":       signedByOldServer(site, "ES256", newECKey(elliptic.P256())),
		"no signature":              good[:strings.LastIndexByte(good, '.')+1],
	} {
		Equal(t, name, statusOfMe(server, token), 401)
	}
}

func TestAKeyThatDoesNotSuitTheAlgorithmStopsTheStart(t *testing.T) {
	t.Parallel()
	ec := newECKey(elliptic.P256())
	_, edwards, _ := ed25519.GenerateKey(rand.Reader)
	for _, c := range []struct{ alg, secret, previous, want string }{
		{"HS256", publicPEM(oldRSAKey()), "", "secret holds a key in PEM, but the tokens are HS256"},
		{"HS256", Secret("pairs"), publicPEM(ec), "previous_secrets holds a key in PEM"},
		{"RS256", Secret("pairs"), "", "secret is not in PEM"},
		{"RS256", privatePEM(ec), "", "holds an EC key on P-256, but the tokens are RS256"},
		{"ES384", privatePEM(ec), "", "which takes an EC key on P-384"},
		{"ES256", privatePEM(edwards), "", "neither RSA nor EC"},
		{"RS256", privatePEM(orPanic(rsa.GenerateKey(rand.Reader, 1024))), "", "1024 bits"},
		{"ES256", publicPEM(ec), "", "only a public key"},
		{"ES256", privatePEM(ec) + privatePEM(newECKey(elliptic.P256())), "", "several keys"},
		{"ES256", privatePEM(ec)[:150], "", "damaged PEM"},
		{"ES256", asPEM("ENCRYPTED PRIVATE KEY", []byte(Secret("pairs"))), "", "passphrase"},
		{"ES256", privatePEM(ec), publicPEM(oldRSAKey()), "previous_secrets holds an RSA key"},
		{"ES256", privatePEM(ec), publicPEM(ec) + Secret("pairs"), "previous_secrets must hold keys in PEM and nothing else"},
	} {
		site := NewSite(t, append(pairsEnv(t, pairsWith(c.alg)), "AUTHGLOT_PAIRS_SECRET="+c.secret, "AUTHGLOT_PAIRS_PREVIOUS_SECRETS="+c.previous)...)
		out := site.Refuses([]string{"serve", "--listen", "127.0.0.1:0"}, "pairs", c.want)
		for line := range strings.FieldsSeq(c.secret + " " + c.previous) {
			if len(line) > 30 {
				Lacks(t, out.Stdout+out.Stderr, line[:30])
			}
		}
	}
}

func TestTwoDialectsCannotShareAKeyInAnyForm(t *testing.T) {
	t.Parallel()
	twin := strings.Replace(pairsWith("ES256"), "name: pairs", "name: twin", 1)
	key := newECKey(elliptic.P256())
	site := NewSite(t, "AUTHGLOT_DIALECT_FILES="+File(t, "pairs.yaml", pairsWith("ES256"))+","+File(t, "twin.yaml", twin),
		"AUTHGLOT_DIALECTS=pairs,twin", "AUTHGLOT_TWIN_PREFIXES=/twin", "AUTHGLOT_PAIRS_SECRET="+privatePEM(key),
		"AUTHGLOT_TWIN_SECRET="+privatePEM(newECKey(elliptic.P256())), "AUTHGLOT_TWIN_PREVIOUS_SECRETS="+publicPEM(key))
	site.Refuses([]string{"serve", "--listen", "127.0.0.1:0"}, "share a signing secret")
}

func TestEarlierKeysVerifyEvenIfOnlyTheirPublicHalfIsKnown(t *testing.T) {
	t.Parallel()
	first, second, newest := newECKey(elliptic.P256()), newECKey(elliptic.P256()), newECKey(elliptic.P256())
	site := pairsSite(t, pairsWith("ES256"))
	before := NewSiteLike(site, "AUTHGLOT_PAIRS_SECRET="+privatePEM(second)).Serve()
	_, refresh := pairsLogin(before)
	before.Stop()

	site = NewSiteLike(site, "AUTHGLOT_PAIRS_SECRET="+privatePEM(newest),
		"AUTHGLOT_PAIRS_PREVIOUS_SECRETS_FILE="+File(t, "earlier.pem", privatePEM(first)+"\n"+publicPEM(second)))
	server := site.Serve()
	Equal(t, "the first key's token", statusOfMe(server, signedByOldServer(site, "ES256", first)), 200)
	Equal(t, "the second key's token", statusOfMe(server, signedByOldServer(site, "ES256", second)), 200)
	Equal(t, "a stranger's token", statusOfMe(server, signedByOldServer(site, "ES256", newECKey(elliptic.P256()))), 401)
	access := server.Want(200, server.Do("POST", "/again", Object{"refresh": refresh})).Field("access")
	Equal(t, "the newest key signs", backendTakes(access, "ES256", newest.Public()), true)
	Equal(t, "all keys", site.Run("keys", "public", "--dialect", "pairs", "--all"), publicPEM(newest)+publicPEM(first)+publicPEM(second))
}

// mirrored returns the second signature that ECDSA has for every first one.
func mirrored(token string) string {
	end := strings.LastIndexByte(token, '.') + 1
	signature := orPanic(base64.RawURLEncoding.DecodeString(token[end:]))
	s := new(big.Int).SetBytes(signature[32:])
	s.Sub(elliptic.P256().Params().N, s).FillBytes(signature[32:])
	return token[:end] + base64.RawURLEncoding.EncodeToString(signature)
}

func TestALogoutHoldsForBothSignaturesOfAnECDSAToken(t *testing.T) {
	t.Parallel()
	key := newECKey(elliptic.P256())
	site := pairsSite(t, pairsWith("ES256"), "AUTHGLOT_PAIRS_SECRET="+privatePEM(key))
	server := site.Serve()
	ours, refresh := pairsLogin(server)
	for _, token := range []string{ours, signedByOldServer(site, "ES256", key)} {
		Equal(t, "the twin of a live token", statusOfMe(server, mirrored(token)), 200)
		server.Want(204, server.Do("POST", "/out", nil, authorization("Bearer", token)...))
		Equal(t, "the ended token", statusOfMe(server, token), 401)
		Equal(t, "its twin", statusOfMe(server, mirrored(token)), 401)
	}
	server.Want(401, server.Do("POST", "/again", Object{"refresh": mirrored(refresh)}))
}

func TestASpentRefreshTokenStaysSpentUnderItsOtherSignature(t *testing.T) {
	t.Parallel()
	key := newECKey(elliptic.P256())
	file := strings.NewReplacer("accept_signed: false, ", "", "lifetime: 1d", "lifetime: 1d\n    use: rotating",
		`{access: "{{access}}"}`, `{access: "{{access}}", refresh: "{{refresh}}"}`).Replace(pairsWith("ES256"))
	site := pairsSite(t, file, "AUTHGLOT_PAIRS_SECRET="+privatePEM(key))
	server := site.Serve()
	_, ours := pairsLogin(server)
	claims := jwt.MapClaims{"sub": 7, "use": "refresh", "exp": site.Clock.Now().Add(time.Hour).Unix()}
	theirs := orPanic(jwt.NewWithClaims(jwt.SigningMethodES256, claims).SignedString(key))
	for _, token := range []string{ours, theirs} {
		Equal(t, "a refresh token for access", statusOfMe(server, token), 401)
		server.Want(200, server.Do("POST", "/again", Object{"refresh": token}))
		server.Want(401, server.Do("POST", "/again", Object{"refresh": mirrored(token)}))
	}
}

func TestAGeneratedKeyIsPublishedAndRotated(t *testing.T) {
	t.Parallel()
	for _, alg := range []string{"RS256", "ES256"} {
		t.Run(alg, func(t *testing.T) {
			t.Parallel()
			site := pairsSite(t, pairsWith(alg+`, kid: "{{key.id}}"`))
			printed := site.Run("keys", "public", "--dialect", "pairs")
			server := site.Serve()
			first, refresh := pairsLogin(server)
			block, _ := pem.Decode([]byte(printed))
			Equal(t, "the key from before the start verifies", backendTakes(first, alg, orPanic(x509.ParsePKIXPublicKey(block.Bytes))), true)

			site.Run("keys", "rotate", "--dialect", "pairs")
			keys := publishedKeys(server)
			second := server.Want(200, server.Do("POST", "/again", Object{"refresh": refresh})).Field("access")
			identityKeys := server.Do("GET", "/_authglot/jwks.json", nil).Body
			Equal(t, "published keys", len(keys), 2)
			for i, token := range []string{second, first} {
				parsed, _, err := jwt.NewParser().ParseUnverified(token, jwt.MapClaims{})
				Check(t, err)
				Equal(t, "kid", parsed.Header["kid"], any(keys[i].Kid))
				Equal(t, "its key verifies", backendTakes(token, alg, keys[i].key()), true)
				Equal(t, "the token", statusOfMe(server, token), 200)
				Lacks(t, identityKeys, keys[i].Kid)
			}

			site.Run("keys", "rotate", "--dialect", "pairs", "--leaked")
			Equal(t, "published keys after a leak", len(publishedKeys(server)), 1)
			Equal(t, "a token from before the leak", statusOfMe(server, second), 401)
			third, _ := pairsLogin(server)
			Equal(t, "the new key verifies", backendTakes(third, alg, publishedKeys(server)[0].key()), true)
		})
	}
}

func TestAFileThatChangesItsAlgorithmGetsANewKey(t *testing.T) {
	t.Parallel()
	site := pairsSite(t, pairsWith("HS256"))
	before := site.Serve()
	earlier, _ := pairsLogin(before)
	before.Want(404, before.Do("GET", "/_authglot/jwks.json?dialect=pairs", nil))
	site.Refuses([]string{"keys", "public", "--dialect", "pairs"}, "has no public key")
	before.Stop()

	// The refresh token stays with HMAC, as it does in many an application.
	server := NewSiteLike(site, pairsEnv(t, strings.Replace(pairsWith("HS256"), "HS256", "ES256", 1))...).Serve()
	access, refresh := pairsLogin(server)
	keys := publishedKeys(server)
	Equal(t, "published keys", len(keys), 1)
	Equal(t, "the new key verifies", backendTakes(access, "ES256", keys[0].key()), true)
	Equal(t, "a token with the earlier algorithm", statusOfMe(server, earlier), 401)
	server.Want(200, server.Do("POST", "/again", Object{"refresh": refresh}))
}
