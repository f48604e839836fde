version: 1
dialect: usertoken
scenarios:
  - name: log in, bump, log out
    origin: document
    steps:
      - &login
        request: &asking
          method: POST
          path: /auth/login
          headers: {Accept: application/json, Authorization: "Basic {{base64:{{username}}:{{password}}}}"}
        expect: &granted
          status: 200
          headers: &always {Vary: Accept, Content-Type: application/json}
          body:
            creationTime: &now {$time: 0s, $regex: '\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[+-]\d\d:\d\d'}
            enabled: true
            token: {$is: uuid, $save: token}
            version: 0
      - &bump
        request: &bumping
          method: POST
          path: /auth/bump
          headers: &token {Accept: application/json, Authorization: "Token {{base64:{{username}}:{{token}}}}"}
        expect: {status: 200, headers: *always, body: {lastLoginTime: *now}}
      - &logout
        request: &leaving {method: POST, path: /auth/logout, headers: *token}
        expect: {status: 200, headers: *always, body: {success: true}}
      - {request: *bumping, expect: {status: 401}}
      - {request: *leaving, expect: {status: 401}}

  - name: each route answers 401 when authorization fails
    origin: document
    steps:
      - request: {method: POST, path: /auth/login, headers: {Authorization: "Basic {{base64:{{username}}:wrong-{{run}}}}"}}
        expect: {status: 401}
      - *login
      - {request: {method: POST, path: /auth/login}, expect: {status: 401}}
      - {request: {method: POST, path: /auth/bump}, expect: {status: 401}}
      - {request: {method: POST, path: /auth/logout}, expect: {status: 401}}

  - name: logout removes only the presented token
    origin: document
    steps:
      - request: *asking
        expect: {status: 200, body: {creationTime: *now, enabled: true, token: {$save: first}, version: 0}}
      - *login
      - *logout
      - request: {method: POST, path: /auth/bump, headers: {Authorization: "Token {{base64:{{username}}:{{first}}}}"}}
        expect: {status: 200}

  - name: a 401 names the route's scheme
    origin: chosen
    steps:
      - &unknown
        request: &guess {method: POST, path: /auth/login, headers: {Authorization: "Basic {{base64:ghost{{run}}:wrong}}"}}
        expect: &basic
          status: 401
          headers: {Vary: Accept, Content-Type: application/json, WWW-Authenticate: 'Basic realm="api"'}
          body: &unauthorized {error: Unauthorized}
      - {request: {method: POST, path: /auth/login, headers: {Authorization: "Basic !!!"}}, expect: *basic}
      - {request: {method: POST, path: /auth/login, headers: {Authorization: "Basic {{base64:no colon}}"}}, expect: *basic}
      - request: {method: POST, path: /auth/bump}
        expect: &refused
          status: 401
          headers: {Vary: Accept, Content-Type: application/json, WWW-Authenticate: 'Token realm="api"'}
          body: *unauthorized
      - {request: {method: POST, path: /auth/logout, headers: {Authorization: "Token !!!"}}, expect: *refused}

  - name: the user must own the token, and neither scheme stands in for the other
    origin: chosen
    steps:
      - *login
      - {request: {method: POST, path: /auth/bump, headers: {Authorization: "Token {{base64:ghost{{run}}:{{token}}}}"}}, expect: *refused}
      - {request: {method: POST, path: /auth/bump, headers: {Authorization: "Token {{base64::{{token}}}}"}}, expect: *refused}
      - {request: {method: POST, path: /auth/bump, headers: {Authorization: "Token {{token}}"}}, expect: *refused}
      - {request: {method: POST, path: /auth/bump, headers: {Authorization: "Basic {{base64:{{username}}:{{password}}}}"}}, expect: *refused}
      - {request: {method: POST, path: /auth/login, headers: *token}, expect: *basic}
      - *bump

  # The second account's name and password should have a colon (password only) and Latin-1 letters.
  - name: credentials split at the first colon, in UTF-8 or Latin-1
    origin: chosen
    inputs: [username2, password2]
    steps:
      - request: {method: POST, path: /auth/login, headers: {Authorization: "Basic {{base64:{{username2}}:{{password2}}}}"}}
        expect: *granted
      - request: {method: POST, path: /auth/login, headers: {Authorization: "Basic {{base64:{{latin1:{{username2}}:{{password2}}}}}}"}}
        expect: *granted
      - request: {method: POST, path: /auth/bump, headers: {Authorization: "Token {{base64:{{latin1:{{username2}}}}:{{token}}}}"}}
        expect: {status: 200}
      - {name: the first account does not own it, request: *bumping, expect: *refused}

  - name: a token does not expire
    origin: chosen
    steps:
      - *login
      - advance: 3650d
      - *bump

  - name: with a lifetime, the token states its expiry and keeps it
    origin: chosen
    requires: [usertoken.lifetime=1h, "usertoken.time_zone=-05:00"]
    steps:
      - request: *asking
        expect:
          status: 200
          body:
            creationTime: {$time: 0s, $regex: ".*-05:00"}
            enabled: true
            expirationTime: {$time: 1h, $regex: ".*-05:00"}
            token: {$is: uuid, $save: token}
            version: 0
      - advance: 59m
      - *bump
      - advance: 62s
      - {request: *bumping, expect: *refused}

  - name: the answer is JSON whatever is asked for, and is not to be cached
    origin: chosen
    steps:
      - request: {method: POST, path: /auth/login, headers: {Accept: application/xml, Authorization: "Basic {{base64:{{username}}:{{password}}}}"}}
        expect: {status: 200, headers: {Content-Type: application/json, Cache-Control: no-store}}

  - name: a lock looks like a wrong password, with Retry-After
    origin: chosen
    destructive: true
    steps:
      - *unknown
      - *unknown
      - *unknown
      - *unknown
      - *unknown
      - {request: *guess, expect: {status: 401, headers: {Retry-After: {$is: digits}}, body: *unauthorized}}

  - name: 404, 405 and 413 have the error shape
    origin: chosen
    steps:
      - request: {method: POST, path: /auth/login/}
        expect: {status: 404, headers: *always, body: {error: Not Found}}
      - request: {method: GET, path: /auth/login}
        expect: {status: 405, headers: *always, body: {error: Method Not Allowed}}
      - request: {method: POST, path: /auth/login, body: "{{kib:65}}"}
        expect: {status: 413, headers: *always, body: {error: Request Entity Too Large}}
