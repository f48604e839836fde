package journey

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestJourneyWithExpress(t *testing.T) { takeThroughStages(t, expressWithPassport(t)) }

func TestTheExpressAdapterDoesNotAskTheOldGuardInAlone(t *testing.T) {
	t.Parallel()
	office := startApplication(t, expressWithPassport(t))
	id := office.post("create-user", Object{"email": Ada.Email, "password": Ada.Password}).Field("id")
	held := office.app.tokensIn(office.app.logIn(Ada.Email, Ada.Password).sendTo(office.site))
	office.site.Want(http.StatusOK, office.site.Do("GET", whoAmIPath, nil, bearerHeader(held.access)...))

	office.setAlone(true)
	Equal(t, "the old guard's verdict", office.judgeAccess(held.access), id)
	office.site.Want(http.StatusUnauthorized, office.site.Do("GET", whoAmIPath, nil, bearerHeader(held.access)...))
}

func expressWithPassport(t *testing.T) application {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	Check(t, err)
	privateKey := string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)}))
	return application{
		name:         "passportjwt",
		dialect:      "passportjwt",
		dialectFile:  "testdata/express/passportjwt.yaml",
		settings:     []string{"AUTHGLOT_PASSPORTJWT_SECRET_FILE=" + File(t, "private.pem", privateKey)},
		command:      expressCommand(privateKey),
		runsAdapter:  true,
		judgePath:    "/backoffice/judge-access",
		addressOnly:  true,
		showsAddress: true,
		logIn: func(name, password string) request {
			return request{path: "/auth/login", body: Object{"email": name, "password": password}}
		},
		tokensIn:      func(answer Reply) tokens { return tokens{access: answer.Field("access_token")} },
		authorization: bearerHeader,
	}
}

func expressCommand(privateKey string) func(*testing.T, string, string) *exec.Cmd {
	return func(t *testing.T, address, database string) *exec.Cmd {
		t.Helper()
		node := Program(t, "node")
		modules, err := filepath.Abs("testdata/express/node_modules")
		Check(t, err)
		if _, err := os.Stat(filepath.Join(modules, "passport-jwt")); err != nil {
			Missing(t, "Express and passport: run 'npm ci' in compat-tests/journey/testdata/express")
		}
		adapter := File(t, "authglot.js", adapterInManual(t, "adapters/express.md", "// authglot.js"))
		cmd := exec.Command(node, "testdata/express/site.js", address, database)
		cmd.Env = []string{"NODE_PATH=" + modules, "SITE_ADAPTER=" + adapter, "SITE_KEY=" + privateKey}
		return cmd
	}
}
