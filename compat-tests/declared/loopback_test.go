package declared

import (
	"testing"
	"time"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func TestLoopBacksTokenLastsAsLongAsItsLoginAsked(t *testing.T) {
	t.Parallel()
	site := serveWithMail(t, "loopback3")
	server := site.server
	logIn := func(ttl any) Reply {
		return server.Want(200, server.Do("POST", "/api/Users/login", Object{"email": Ada.Email, "password": Ada.Password, "ttl": ttl}))
	}
	status := func(login Reply) int {
		return server.Do("GET", "/api/Users/me", nil, "Authorization", login.Field("id")).Status
	}
	site.Clock.Advance(300 * time.Millisecond) // a ttl is exact also between two seconds
	short, usual, long := logIn(60), logIn(nil), logIn(30*24*60*60)
	Equal(t, "the answers", short.Field("ttl")+" "+usual.Field("ttl")+" "+long.Field("ttl"), "60 1209600 2592000")

	site.Clock.Advance(2 * time.Minute)
	Equal(t, "after two minutes", [3]int{status(short), status(usual), status(long)}, [3]int{401, 200, 200})
	site.Clock.Advance(20 * 24 * time.Hour)
	Equal(t, "after twenty days", [3]int{status(short), status(usual), status(long)}, [3]int{401, 401, 200})
}

func TestLoopBacksMailedTokenIsGoodOnlyForOneReset(t *testing.T) {
	t.Parallel()
	site := serveWithMail(t, "loopback3")
	server := site.server
	earlier := server.Want(200, server.Do("POST", "/api/Users/login", byName(Ada))).Field("id")
	server.Want(204, server.Do("POST", "/api/Users/reset", Object{"email": Ada.Email}))
	mailed := site.mailedLink("/reset-password?access_token=*")[0]
	reset := func(token string) Reply {
		return server.Do("POST", "/api/Users/reset-password?access_token="+token, Object{"newPassword": nextPassword})
	}
	server.Want(401, server.Do("GET", "/api/Users/me?access_token="+mailed, nil))
	server.Want(401, reset(earlier))
	server.Want(204, reset(mailed))
	server.Want(401, reset(mailed))
	server.Want(401, server.Do("GET", "/api/Users/me?access_token="+earlier, nil))
	server.Want(200, server.Do("POST", "/api/Users/login", adaWithNextPassword()))
}

func TestLoopBacksOtherRoutesOfAUserStayWithTheApplication(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	site.Add(Ada)
	server := site.Serve("--dialects", "loopback3", "--upstream", Application(t).URL)
	token := server.Want(200, server.Do("POST", "/api/Users/login", byName(Ada))).Field("id")
	for path, method := range map[string]string{"/api/Users": "GET", "/api/Users/invite": "POST", "/api/Users/1/orders": "PUT"} {
		Equal(t, method+" "+path, server.Do(method, path, nil, "Authorization", token).Status, 200)
	}
}
