package gateway

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

const privateRole = "keeper-of-keys"

// siteWithClaims has Ada with some claims that clients may see and a private one, and Zoe with none.
func siteWithClaims(t *testing.T) *Site {
	site := NewSite(t, "AUTHGLOT_GATEWAY_IDENTITY_JWT=true", "AUTHGLOT_GATEWAY_CLAIM_HEADERS=is_staff,groups,role,motto,padded,absent")
	site.Add(Ada, "--claims", `{"is_staff": true, "groups": ["a, b",`+"\n"+`"c"], "motto": "x\r\nX-Auth-Email: y`+"\x7f"+`", "padded": " admin"}`)
	site.Add(Zoe)
	Query[string](site, `UPDATE users SET private_claims = '{"role":"`+privateRole+`"}' WHERE username = 'ada' RETURNING subject`)
	return site
}

func claimHeaders(header http.Header) map[string]string {
	found := map[string]string{}
	for name, values := range header {
		if strings.Contains(strings.ToLower(name), "claim") {
			found[strings.TrimPrefix(name, "X-Auth-Claim-")] = strings.Join(values, "|")
		}
	}
	return found
}

func adasClaimHeaders(role string) map[string]string {
	return map[string]string{
		"Is-Staff": "true", "Groups": `["a, b","c"]`, "Role": role, "Motto": `"x\r\nX-Auth-Email: y\u007f"`, "Padded": `" admin"`, "Absent": "",
	}
}

func TestTheApplicationGetsTheClaims(t *testing.T) {
	t.Parallel()
	site := siteWithClaims(t)
	server := site.Serve("--upstream", Application(t).URL, "--gateway-public-paths", "/open")
	own := []string{"X-Auth-Claim-Role", "own", "x_auth_claim_is_staff", "own", "X.Auth.Claim.Unnamed", "own", "Connection", "X-Auth-Claim-Groups"}
	ada := append(server.Login("gaku", Ada).Header(), own...)

	got := Reaches(server.Client, "GET", "/", nil, ada...).Header
	Equal(t, "headers", claimHeaders(got), adasClaimHeaders(privateRole))
	claims := Claims(t, got.Get("X-Auth-Jwt"))["claims"].(map[string]any)
	Equal(t, "in the JWT", []any{claims["is_staff"], claims["role"]}, []any{true, privateRole})
	Equal(t, "on a public path", claimHeaders(Reaches(server.Client, "GET", "/open", nil, ada...).Header), map[string]string{})

	got = Reaches(server.Client, "GET", "/", nil, append(server.Login("gaku", Zoe).Header(), own...)...).Header
	Equal(t, "a claim that the user lacks", got["X-Auth-Claim-Role"], []string{""})
	Lacks(t, fmt.Sprint(Claims(t, got.Get("X-Auth-Jwt"))), "claims", "scope")

	site.Run("user", "set", "ada", "--claims", `{"is_staff": false}`)
	server.Do("GET", "/_authglot/ready", nil)
	got = Reaches(server.Client, "GET", "/", nil, ada...).Header
	Equal(t, "after a change", got.Get("X-Auth-Claim-Is-Staff"), "false")
	Equal(t, "in the JWT after a change", Claims(t, got.Get("X-Auth-Jwt"))["claims"], any(map[string]any{"is_staff": false}))
}

func TestAPrivateClaimNeverReachesAClient(t *testing.T) {
	t.Parallel()
	site := siteWithClaims(t)
	trusting := []string{"--trusted-proxies", "127.0.0.1", "--gateway-translate", "kgjwt"}
	for _, server := range []*Server{site.Serve(), site.Serve(append(trusting, "--upstream", Application(t).URL)...)} {
		for _, dialect := range Dialects {
			session, login := server.TryLogin(dialect, Ada)
			verified := server.Want(200, server.Verify(session))
			Equal(t, "what verify tells a client", claimHeaders(verified.Header), adasClaimHeaders(""))
			Equal(t, "its identity JWT", verified.Header.Get("X-Auth-Jwt"), "")
			Lacks(t, fmt.Sprint(login, verified), privateRole)
			if dialect != "usertoken" {
				Lacks(t, fmt.Sprint(Claims(t, session.Access)), privateRole)
			}
		}
	}

	proxied := site.Serve(trusting...)
	session := proxied.Login("gaku", Ada)
	got := proxied.Want(200, proxied.Verify(session)).Header
	Equal(t, "what verify tells a proxy", claimHeaders(got), adasClaimHeaders(privateRole))
	Lacks(t, fmt.Sprint(Claims(t, strings.TrimPrefix(got.Get("Authorization"), "Bearer "))), privateRole)

	onlyHeaders := site.Serve("--trusted-proxies", "127.0.0.1", "--gateway-identity-jwt=false")
	onlyHeaders.Want(400, onlyHeaders.Do("GET", "/_authglot/verify/../../auth", nil, session.Header()...))
}

func TestTheIdentityJWTHasTheTokensScope(t *testing.T) {
	t.Parallel()
	site := NewSite(t, Secrets()...)
	MustImport(t, site, "kgjwt", "id,email,password\n7,ada@example.com,HASH")
	server := site.Serve("--upstream", Application(t).URL, "--gateway-identity-jwt")
	now := site.Clock.Now().Unix()
	session := signed(t, "kgjwt", Object{"user_id": "7", "iat": now, "exp": now + 60, "scope": "read"})
	got := Reaches(server.Client, "GET", "/", nil, session.Header()...).Header
	Equal(t, "scope", Claims(t, got.Get("X-Auth-Jwt"))["scope"], any("read"))
}

// signed returns a token that a dialect's old server could have issued.
func signed(t *testing.T, dialect string, claims Object) Session {
	t.Helper()
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims(claims)).SignedString([]byte(Secret(dialect)))
	Check(t, err)
	return Session{Dialect: dialect, Access: token}
}

func TestClaimHeadersNeedDistinctPlainNames(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Refuses([]string{"config", "check", "--gateway-claim-headers", "a b"}, "gateway.claim_headers", "is not a name")
	site.Refuses([]string{"config", "check", "--gateway-claim-headers", "is_staff,Is-Staff"}, "X-Auth-Claim-Is-Staff")
}
