version: 1
dialect: restauth
scenarios:
  - name: the claims, and a lifetime of 5 minutes
    origin: document
    steps:
      - &login
        request: &asking {method: POST, path: /api/auth/login/, json: &right {email: "{{email}}", password: "{{password}}"}}
        expect:
          status: 200
          headers: {Content-Type: application/json}
          body:
            token:
              $save: token
              $jwt:
                lifetime: 5m
                claims:
                  email: "{{email}}"
                  user_id: {$is: uuid, $save: id}
                  username: "{{email}}"
                  orig_iat: {$time: 0s, $save: login_time}
                  exp: {$is: integer}
            user: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}
      - advance: 290s
      - &alive {request: &reading {method: GET, path: /api/auth/user/, headers: &jwt {Authorization: "jwt {{token}}"}}, expect: {status: 200}}
      - advance: 12s
      - &dead {request: *reading, expect: {status: 401, body: {detail: Signature has expired.}}}

  - name: a refresh keeps the login time and gives the full lifetime
    origin: document
    steps:
      - *login
      - advance: 200s
      - request: &refreshing {method: POST, path: /api/auth/token-refresh/, json: {token: "{{token}}"}}
        expect:
          status: 200
          body:
            token:
              $differs: token
              $save: token
              $jwt:
                lifetime: 5m
                claims: {email: "{{email}}", user_id: {$same: id}, username: "{{email}}", orig_iat: {$same: login_time}, exp: {$is: integer}}
      - advance: 200s
      - *alive

  - name: refreshing ends 7 days after the login
    origin: document
    steps:
      - *login
      - forge: {from: token, save: token, times: {orig_iat: -167h59m}}
      - {request: *refreshing, expect: {status: 200, body: {token: {$save: token}}}}
      - advance: 65s
      - {request: *refreshing, expect: {status: 400, body: {non_field_errors: [Refresh has expired.]}}}

  - name: a password needs each of the four classes
    origin: document
    destructive: true
    steps:
      - request: {method: POST, path: /api/auth/registration/, json: {email: "a.{{run}}@example.com", password1: "lower-case-1", password2: "lower-case-1"}}
        expect: &weak {status: 400, body: {password1: [{$is: string}]}}
      - request: {method: POST, path: /api/auth/registration/, json: {email: "a.{{run}}@example.com", password1: "UPPER-CASE-1", password2: "UPPER-CASE-1"}}
        expect: *weak
      - request: {method: POST, path: /api/auth/registration/, json: {email: "a.{{run}}@example.com", password1: "No-digit-here", password2: "No-digit-here"}}
        expect: *weak
      - request: {method: POST, path: /api/auth/registration/, json: {email: "a.{{run}}@example.com", password1: "N0specialHere", password2: "N0specialHere"}}
        expect: *weak

  - name: update the user, e-mail included
    origin: document
    destructive: true
    steps:
      - &register
        request: {method: POST, path: /api/auth/registration/, json: {email: "knuth.{{run}}@example.com", password1: "Str0ng!pass", password2: "Str0ng!pass"}}
        expect: {status: 201, body: {token: {$save: token}, user: {email: "knuth.{{run}}@example.com", first_name: "", last_name: ""}}}
      - &rename
        request: {method: PATCH, path: /api/auth/user/, headers: *jwt, json: &alan {email: "alan.{{run}}@example.com", first_name: Alan, last_name: Turing}}
        expect: {status: 200, body: *alan}
      - request: {method: POST, path: /api/auth/login/, json: {email: "alan.{{run}}@example.com", password: "Str0ng!pass"}}
        expect: {status: 200, body: {token: {$is: string}, user: *alan}}

  - name: a token stays with its user after an e-mail change
    origin: chosen
    destructive: true
    steps:
      - *register
      - *rename
      - name: someone else takes the old address
        request: {method: POST, path: /api/auth/registration/, json: {email: "knuth.{{run}}@example.com", password1: "0ther!Pass", password2: "0ther!Pass"}}
        expect: {status: 201, headers: {Cache-Control: no-store}}
      - {request: *reading, expect: {status: 200, body: *alan}}

  - name: five failures in a row lock the account for five minutes
    origin: document
    destructive: true
    steps:
      - *register
      - &wrong
        request: {method: POST, path: /api/auth/login/, json: {email: "knuth.{{run}}@example.com", password: wrong}}
        expect: {status: 400, body: {non_field_errors: [Unable to log in with provided credentials.]}}
      - &welcome {request: &own {method: POST, path: /api/auth/login/, json: {email: "knuth.{{run}}@example.com", password: "Str0ng!pass"}}, expect: {status: 200}}
      - *wrong
      - *wrong
      - *wrong
      - *wrong
      - *wrong
      - &locked
        request: *own
        expect: {status: 400, headers: {Retry-After: {$is: digits}}, body: {non_field_errors: [Too many failed login attempts. Try again later.]}}
      - advance: 290s
      - *locked
      - advance: 12s
      - *welcome

  - name: a reset by mail sets the password once, and ends the tokens
    origin: source
    destructive: true
    requires: ["restauth.reset_url=https://app.example.com/reset/{uid}/{token}/"]
    steps:
      - *register
      - request: {method: POST, path: /api/auth/password/reset/, json: {email: "KNUTH.{{run}}@example.com"}}
        expect: {status: 200, body: {detail: Password reset e-mail has been sent.}}
      - mail: {to: "knuth.{{run}}@example.com", text: {$regex: '.*https://app\.example\.com/reset/(?P<uid>[\w-]+)/(?P<reset>[\w-]+)/.*'}}
      - request: {method: POST, path: /api/auth/password/reset/confirm/, json: {uid: "{{uid}}", token: wrong, new_password1: "N3w!password", new_password2: "N3w!password"}}
        expect: &invalid {status: 400, body: {token: [Invalid value]}}
      - request: {method: POST, path: /api/auth/password/reset/confirm/, json: {uid: "{{uid}}", token: "{{reset}}", new_password1: "N3w!password", new_password2: other}}
        expect: {status: 400, body: {new_password2: [The two password fields didn’t match.]}}
      - request: &confirming
          method: POST
          path: /api/auth/password/reset/confirm/
          json: {uid: "{{uid}}", token: "{{reset}}", new_password1: "N3w!password", new_password2: "N3w!password"}
        expect: {status: 200, body: {detail: Password has been reset with the new password.}}
      - {request: *confirming, expect: *invalid}
      - *dead
      - {request: *own, expect: {status: 400}}
      - request: {method: POST, path: /api/auth/login/, json: {email: "knuth.{{run}}@example.com", password: "N3w!password"}}
        expect: &granted {status: 200, body: {token: {$save: token}, user: {$is: object}}}
      - *alive

  - name: with revocation, logout and a password change end tokens, and a stale header is ignored
    origin: chosen
    destructive: true
    requires: [restauth.revocation=true]
    steps:
      - *register
      - {request: {method: POST, path: /api/auth/logout/, headers: *jwt}, expect: {status: 200}}
      - *dead
      - request: {method: POST, path: /api/auth/login/, headers: *jwt, json: {email: "knuth.{{run}}@example.com", password: "Str0ng!pass"}}
        expect: *granted
      - *alive
      - request:
          method: POST
          path: /api/auth/password/change/
          headers: *jwt
          json: {old_password: "Str0ng!pass", new_password1: "N3w!password", new_password2: "N3w!password"}
        expect: {status: 200}
      - *dead

  - name: the username claim can hold the username
    origin: chosen
    requires: [restauth.username_claim=username]
    steps:
      - request: *asking
        expect:
          status: 200
          body:
            token: {$jwt: {claims: {email: "{{email}}", user_id: {$is: uuid}, username: "{{username}}", orig_iat: {$is: integer}, exp: {$is: integer}}}}
            user: {$is: object}

  - name: registration can be off
    origin: chosen
    requires: [restauth.registration=false]
    steps:
      - request: {method: POST, path: /api/auth/registration/, json: {}}
        expect: {status: 404, body: {detail: Not found.}}
