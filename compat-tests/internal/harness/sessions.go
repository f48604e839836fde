package harness

import (
	"regexp"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// AllEnded checks that no token of some sessions is taken, for access or for a refresh.
func AllEnded(t *testing.T, server Client, sessions []Session) {
	t.Helper()
	for _, session := range sessions {
		Equal(t, session.Dialect+" works at home", UseAtHome(server, session), false)
		Equal(t, session.Dialect+" at verify", server.Verify(session).Status, 401)
		renewed, _ := server.Refresh(session)
		Equal(t, session.Dialect+" gives on refresh", renewed.Access, "")
	}
}

// AllWork checks that the tokens of some sessions are taken.
func AllWork(t *testing.T, server Client, sessions []Session) {
	t.Helper()
	for _, session := range sessions {
		Equal(t, session.Dialect+" at verify", server.Verify(session).Status, 200)
	}
}

// UseAtHome presents a session's access token to a route of its own dialect, and says whether it was taken.
func UseAtHome(server Client, s Session) bool {
	route := map[string][2]string{
		"gaku": {"GET", "/_authglot/verify?dialects=gaku"}, "bedita": {"GET", "/auth"}, "usertoken": {"POST", "/auth/bump"},
		"kgjwt": {"GET", "/api/auth/validate"}, "restauth": {"GET", "/api/auth/user/"},
	}[s.Dialect]
	reply := server.Do(route[0], route[1], nil, s.Header()...)
	if reply.Status != 200 {
		server.Want(401, reply)
	}
	return reply.Status == 200
}

// WrongPassword returns the user with a password that is not theirs.
func WrongPassword(user User) User {
	user.Password = "not the password"
	return user
}

// Named returns a user with Ada's password, whose username and address are one text.
func Named(name string) User { return User{Username: name, Email: name, Password: Ada.Password} }

// Registered signs a user up through restauth.
func Registered(server *Server, email string) Session {
	server.T.Helper()
	return Session{Dialect: "restauth", Access: server.Want(201, server.Register(Named(email))).Field("token")}
}

// ChangeAddress asks restauth for a new address.
func ChangeAddress(server Client, session Session, email string) Reply {
	return server.Do("PATCH", "/api/auth/user/", Object{"email": email}, session.Header()...)
}

// ResetURL is the setting that turns reset mail on.
const ResetURL = "AUTHGLOT_RESTAUTH_RESET_URL=https://app.example.com/a/rather/long/path/to/the/reset/page?uid={uid}&token={token}"

// ResetLink finds the uid and the token in a mail.
var ResetLink = regexp.MustCompile(`https://app\.example\.com/\S+uid=([\w-]+)&token=([\w-]+)`)

// AskReset asks restauth for a reset mail.
func AskReset(server Client, email string, headers ...string) {
	server.T.Helper()
	server.Want(200, server.Do("POST", "/api/auth/password/reset/", Object{"email": email}, headers...))
}

// ConfirmReset follows the link in a mail.
func ConfirmReset(server Client, text, password string) Reply {
	server.T.Helper()
	link := ResetLink.FindStringSubmatch(text)
	if link == nil {
		server.T.Fatalf("no link in %s", text)
	}
	return server.Do("POST", "/api/auth/password/reset/confirm/",
		Object{"uid": link[1], "token": link[2], "new_password1": password, "new_password2": password})
}

// OldToken signs what the old server of a dialect would have issued to user 7.
func OldToken(t *testing.T, dialect, secret string, at time.Time) Session {
	t.Helper()
	claims := map[string]jwt.MapClaims{
		"bedita":   {"iss": "https://old.example.com", "iat": at.Unix(), "id": 7},
		"kgjwt":    {"iss": "business_portal", "iat": at.Unix(), "nbf": at.Unix(), "user_id": "7", "jti": at.String()},
		"restauth": {"orig_iat": at.Unix(), "user_id": 7, "email": Ada.Email, "username": Ada.Email},
	}[dialect]
	claims["exp"] = at.Add(5 * time.Minute).Unix()
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(secret))
	Check(t, err)
	return Session{Dialect: dialect, Access: token}
}

// Day is 24 hours.
const Day = 24 * time.Hour
