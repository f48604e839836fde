package databases

import (
	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

// sixDialects is a client that also speaks simplejwt, which the harness does not.
type sixDialects struct{ Client }

func (c sixDialects) login(dialect string, user User) Reply {
	if dialect != "simplejwt" {
		_, reply := c.TryLogin(dialect, user)
		return reply
	}
	return c.Do("POST", "/api/token/", Object{"username": user.Username, "password": user.Password})
}

func (c sixDialects) verify(s Session) Reply {
	if s.Dialect != "simplejwt" {
		return c.Verify(s)
	}
	return c.Do("GET", "/_authglot/verify", nil, "Authorization", "Bearer "+s.Access)
}

// worksAtHome says whether a route of the session's own dialect takes its access token.
func (c sixDialects) worksAtHome(s Session) bool {
	if s.Dialect != "simplejwt" {
		return UseAtHome(c.Client, s)
	}
	reply := c.Do("POST", "/api/token/verify/", Object{"token": s.Access})
	if reply.Status != 200 {
		c.Want(401, reply)
	}
	return reply.Status == 200
}

// refresh gives a session without an access token if it fails.
func (c sixDialects) refresh(s Session) (Session, Reply) {
	if s.Dialect != "simplejwt" {
		return c.Refresh(s)
	}
	reply := c.Do("POST", "/api/token/refresh/", Object{"refresh": s.Refresh})
	s.Access = reply.Field("access")
	return s, reply
}
