package main

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

// visitor is a dialect's client. It gets its tokens by logging in, so that they are whatever the file makes.
type visitor struct {
	dialect, loginPath, userPath string
	// login is the body, in which EMAIL, USERNAME and PASSWORD stand for the user's.
	login string
	// headers are what later requests send, and each has a pattern that finds its value in the login's answer.
	headers []heldHeader
}

type heldHeader struct {
	start string
	value *regexp.Regexp
}

func fromBody(start, member string) heldHeader {
	return heldHeader{start: start, value: regexp.MustCompile(`"` + member + `":"([^"]+)"`)}
}

func fromHeader(name string) heldHeader {
	return heldHeader{start: name + ": ", value: regexp.MustCompile(`(?i)\r\n` + name + `: ([^\r]+)`)}
}

const (
	bearer     = "Authorization: Bearer "
	byEmail    = `{"email":"EMAIL","password":"PASSWORD"}`
	byUsername = `{"username":"USERNAME","password":"PASSWORD"}`
)

var goVisitor = visitor{
	dialect: "restauth", loginPath: "/api/auth/login/", userPath: "/api/auth/user/", login: byEmail,
	headers: []heldHeader{fromBody("Authorization: JWT ", "token")},
}

var fileVisitors = []visitor{
	{
		dialect: "doorkeeper", loginPath: "/oauth/token", userPath: "/api/me",
		login:   `{"grant_type":"password","username":"EMAIL","password":"PASSWORD"}`,
		headers: []heldHeader{fromBody(bearer, "access_token")},
	},
	{
		dialect: "sanctum", loginPath: "/api/sanctum/token", userPath: "/api/user", login: byEmail,
		headers: []heldHeader{fromBody(bearer, "token")},
	},
	{
		dialect: "devisejwt", loginPath: "/users/sign_in", userPath: "/current_user", login: `{"user":` + byEmail + `}`,
		headers: []heldHeader{fromHeader("Authorization")},
	},
	{
		dialect: "devisetokenauth", loginPath: "/auth/sign_in", userPath: "/auth/validate_token", login: byEmail,
		headers: []heldHeader{fromHeader("Access-Token"), fromHeader("Client"), fromHeader("Uid")},
	},
	{
		dialect: "djrestauth", loginPath: "/dj-rest-auth/login/", userPath: "/dj-rest-auth/user/", login: byUsername,
		headers: []heldHeader{fromBody(bearer, "access")},
	},
	{
		dialect: "djrestauthkey", loginPath: "/dj-rest-auth/login/", userPath: "/dj-rest-auth/user/", login: byUsername,
		headers: []heldHeader{fromBody("Authorization: Token ", "key")},
	},
}

// shipped compares the cached token checks of the shipped files with those of a dialect in Go.
func (b *bench) shipped() {
	d := b.fillCheaply(liveTokens)
	inGo := b.logEverybodyIn(d, goVisitor)
	for _, v := range fileVisitors {
		if !strings.Contains(v.dialect, b.match) {
			continue
		}
		inFile := b.logEverybodyIn(d, v)
		b.compare("`/_authglot/verify`, "+v.dialect+", against restauth", 0.90,
			b.steady(inGo.server, inGo.verifications), b.steady(inFile.server, inFile.verifications))
		b.compare("`"+v.userPath+"`, "+v.dialect+", against restauth's user", 0.90,
			b.steady(inGo.server, inGo.userFetches), b.steady(inFile.server, inFile.userFetches))
		inFile.server.stop()
	}
}

// crowd is a server of one dialect, and two requests for each user who has logged in there.
type crowd struct {
	server                     *process
	verifications, userFetches []call
}

func (b *bench) logEverybodyIn(d *dataset, v visitor) crowd {
	server := b.authglot(d.db, "--dialects", v.dialect, "--"+v.dialect+"-lifetime", "24h",
		"--hash-memory-kib", strconv.Itoa(cheapMemoryKiB), "--hash-passes", "1")
	held := make([]string, d.users)
	var clients errgroup.Group
	for first := range connections {
		clients.Go(func() (err error) {
			c := &client{address: server.address, until: time.Now().Add(5 * time.Minute)}
			defer c.close()
			for i := first; i < d.users && err == nil; i += connections {
				held[i], err = v.logIn(c, i)
			}
			return err
		})
	}
	check(clients.Wait())
	return crowd{
		server: server,
		verifications: d.spread(d.users, func(i int) call {
			return getWith("/_authglot/verify", held[i], "X-Auth-Email: "+email(i)+"\r\n")
		}),
		userFetches: d.spread(d.users, func(i int) call { return getWith(v.userPath, held[i], userCheck.want(d, i)) }),
	}
}

// logIn returns the header lines with which user i goes on.
func (v visitor) logIn(c *client, i int) (string, error) {
	body := strings.NewReplacer("EMAIL", email(i), "USERNAME", username(i), "PASSWORD", benchPassword).Replace(v.login)
	answer, err := c.do(newCall("POST", v.loginPath, "", body, ""))
	if err != nil {
		return "", fmt.Errorf("a login in %s: %w", v.dialect, err)
	}
	var lines strings.Builder
	for _, header := range v.headers {
		found := header.value.FindSubmatch(answer)
		if found == nil {
			return "", fmt.Errorf("a login in %s gave nothing that fits %s", v.dialect, header.value)
		}
		lines.WriteString(header.start + string(found[1]) + "\r\n")
	}
	return lines.String(), nil
}

func getWith(path, headerLines, want string) call {
	request := "GET " + path + " HTTP/1.1\r\nHost: 127.0.0.1\r\n" + headerLines + "\r\n"
	return call{request: []byte(request), status: statusOK, want: []byte(want)}
}
