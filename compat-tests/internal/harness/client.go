package harness

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
)

// Client speaks all five dialects. It shares no code with the server.
type Client struct {
	T    testing.TB
	URL  string
	HTTP *http.Client
}

// NewClient returns a client that follows no redirect.
func NewClient(t testing.TB, url string) Client {
	return Client{t, url, &http.Client{
		// The short idle time also ends spare connections, which would hold up a shutdown.
		Transport: &http.Transport{MaxIdleConnsPerHost: 64, IdleConnTimeout: 200 * time.Millisecond}, Timeout: time.Minute,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Reply is an answer. Its Status is 0 if none came, and Body then holds the error.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

// Object is a JSON request body.
type Object = map[string]any

// Do sends a request. The body is nil, a string, or a value to send as JSON. Headers are name, value, name, value.
func (c Client) Do(method, path string, body any, headers ...string) Reply {
	text, isText := body.(string)
	if body != nil && !isText {
		raw, _ := json.Marshal(body)
		text, headers = string(raw), append(slices.Clone(headers), "Content-Type", "application/json")
	}
	request, err := http.NewRequest(method, c.URL+path, strings.NewReader(text))
	if err != nil {
		return Reply{Body: err.Error()}
	}
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Add(pair[0], pair[1])
	}
	request.Host = cmp.Or(request.Header.Get("Host"), request.Host)
	response, err := c.HTTP.Do(request)
	if err != nil {
		return Reply{Body: err.Error()}
	}
	defer response.Body.Close()
	raw, err := io.ReadAll(response.Body)
	if err != nil {
		return Reply{Body: err.Error()}
	}
	return Reply{response.StatusCode, response.Header, string(raw)}
}

// Field returns a value of the JSON body by its dotted path, or "" if there is none.
func (r Reply) Field(path string) string {
	var value any
	decoder := json.NewDecoder(strings.NewReader(r.Body))
	decoder.UseNumber() // or a large id would be printed with an exponent
	_ = decoder.Decode(&value)
	for key := range strings.SplitSeq(path, ".") {
		object, _ := value.(map[string]any)
		if value = object[key]; value == nil {
			return ""
		}
	}
	return fmt.Sprint(value)
}

// Want fails the test unless the answer has a status.
func (c Client) Want(status int, reply Reply) Reply {
	c.T.Helper()
	if reply.Status != status {
		c.T.Fatalf("status %d, want %d: %s", reply.Status, status, reply.Body)
	}
	return reply
}

// Session is what a login gives.
type Session struct{ Dialect, Username, Access, Refresh string }

// Base64 encodes as the Basic and Token schemes do.
func Base64(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }

// Header returns the Authorization header in which the session's dialect carries its access token.
func (s Session) Header() []string {
	return []string{"Authorization", map[string]string{
		"gaku": s.Access, "bedita": "Bearer " + s.Access, "kgjwt": "Bearer " + s.Access, "restauth": "jwt " + s.Access,
		"usertoken": "Token " + Base64(s.Username+":"+s.Access),
	}[s.Dialect]}
}

func (s Session) from(reply Reply) Session {
	s.Access = cmp.Or(reply.Field("tokens.auth_token"), reply.Field("data.access_token"), reply.Field("token"))
	s.Refresh = cmp.Or(reply.Field("tokens.refresh_token"), reply.Field("data.refresh_token"))
	return s
}

// TryLogin logs in. The session has no access token if that failed.
func (c Client) TryLogin(dialect string, user User, headers ...string) (Session, Reply) {
	var body any = Object{"username": user.Username, "email": user.Email, "password": user.Password}
	if dialect == "usertoken" {
		body, headers = nil, append(slices.Clone(headers), "Authorization", "Basic "+Base64(user.Username+":"+user.Password))
	}
	path := map[string]string{
		"gaku": "/api/v1/authenticate", "bedita": "/auth", "usertoken": "/auth/login", "kgjwt": "/api/auth/login", "restauth": "/api/auth/login/",
	}[dialect]
	reply := c.Do("POST", path, body, headers...)
	if reply.Status != http.StatusOK {
		return Session{}, reply
	}
	return Session{Dialect: dialect, Username: user.Username}.from(reply), reply
}

// CanLogin says whether a login succeeds.
func (c Client) CanLogin(dialect string, user User) bool {
	session, _ := c.TryLogin(dialect, user)
	return session.Access != ""
}

// Login must succeed.
func (c Client) Login(dialect string, user User) Session {
	c.T.Helper()
	session, reply := c.TryLogin(dialect, user)
	c.Want(http.StatusOK, reply)
	return session
}

// LoginAll logs in through all five dialects.
func (c Client) LoginAll(user User) (sessions []Session) {
	c.T.Helper()
	for _, dialect := range Dialects {
		sessions = append(sessions, c.Login(dialect, user))
	}
	return sessions
}

// Register signs up through restauth.
func (c Client) Register(user User, headers ...string) Reply {
	return c.Do("POST", "/api/auth/registration/", Object{"email": user.Email, "password1": user.Password, "password2": user.Password}, headers...)
}

// Verify asks the forward-auth endpoint.
func (c Client) Verify(s Session) Reply { return c.Do("GET", "/_authglot/verify", nil, s.Header()...) }

// Refresh renews a session in its dialect's way. usertoken has none.
func (c Client) Refresh(s Session) (Session, Reply) {
	var reply Reply
	switch s.Dialect {
	case "gaku":
		reply = c.Do("POST", "/api/v1/authenticate/refresh", Object{"refresh_token": s.Refresh}, s.Header()...)
	case "bedita":
		reply = c.Do("POST", "/auth", Object{"grant_type": "refresh_token", "refresh_token": s.Refresh})
	case "kgjwt":
		reply = c.Do("POST", "/api/auth/refresh", nil, s.Header()...)
	case "restauth":
		reply = c.Do("POST", "/api/auth/token-refresh/", Object{"token": s.Access})
	}
	if reply.Status/100 != 2 {
		return Session{}, reply
	}
	return s.from(reply), reply
}

// Logout ends a session in its dialect's way.
func (c Client) Logout(s Session) Reply {
	switch s.Dialect {
	case "gaku":
		return c.Do("POST", "/api/v1/authenticate/refresh", Object{"refresh_token": s.Refresh})
	case "bedita":
		return c.Do("DELETE", "/auth/"+s.Refresh, nil, s.Header()...)
	}
	path := map[string]string{"usertoken": "/auth/logout", "kgjwt": "/api/auth/logout", "restauth": "/api/auth/logout/"}[s.Dialect]
	return c.Do("POST", path, nil, s.Header()...)
}
