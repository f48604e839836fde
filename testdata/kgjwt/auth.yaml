version: 1
dialect: kgjwt
scenarios:
  - name: login gives the token in the body and in a cookie
    origin: document
    steps:
      - &login
        request: &asking {method: POST, path: /api/auth/login, json: &right {email: "{{email}}", password: "{{password}}"}}
        expect:
          status: 200
          headers: &json {Content-Type: application/json}
          body:
            token:
              $save: token
              $jwt:
                claims: &claims
                  user_id: {$is: ulid}
                  iss: login_jwt
                  exp: {$is: integer}
                  nbf: {$time: 0s}
                  iat: {$time: 0s}
                  jti: {$is: ulid}
          cookies: &cookie
            kg_jwt: {value: {$same: token}, path: /, secure: true, httponly: true, samesite: Lax, max-age: 31536000, expires: {$time: 365d}}

  - name: validate takes the header or the cookie, at both paths
    origin: document
    steps:
      - *login
      - &valid {request: &check {method: GET, path: /api/auth/validate, headers: &bearer {Authorization: "Bearer {{token}}"}}, expect: {status: 200}}
      - {request: {method: GET, path: /api/auth/validate, headers: &jar {Cookie: "theme=dark; kg_jwt={{token}}"}}, expect: {status: 200}}
      - {request: {method: GET, path: /v1/auth/validate, headers: *bearer}, expect: {status: 200}}
      - {request: {method: GET, path: /v1/auth/validate, headers: *jar}, expect: {status: 200}}

  - name: validate refuses a missing or invalid token
    origin: document
    steps:
      - {request: {method: GET, path: /api/auth/validate}, expect: &refused {status: 401}}
      - {request: {method: GET, path: /api/auth/validate, headers: {Authorization: Bearer garbage}}, expect: *refused}
      - {request: {method: GET, path: /api/auth/validate, headers: {Cookie: kg_jwt=garbage}}, expect: *refused}
      - *login
      - forge: {from: token, save: forged, wrong_key: true}
      - &forged {request: &forgery {method: GET, path: /api/auth/validate, headers: {Authorization: "Bearer {{forged}}"}}, expect: *refused}
      - forge: {from: token, save: forged, alg: none}
      - *forged

  - name: a token signed elsewhere counts from its nbf, in HS256 only, whoever its issuer
    origin: chosen
    steps:
      - *login
      - forge: {from: token, save: forged, set: {iss: business_portal, jti: 01FWNAWRS6TJ2QXDSDBDEMCZD8}}
      - {request: *forgery, expect: {status: 200}}
      - forge: {from: token, save: forged, times: {nbf: 60s}}
      - *forged
      - forge: {from: token, save: forged, alg: HS384}
      - *forged
      - forge: {from: token, save: forged, drop: [exp]}
      - *forged

  - name: refresh answers 201 with a new token
    origin: document
    steps:
      - *login
      - request: {method: POST, path: /api/auth/refresh, headers: &both {Cookie: "kg_jwt={{token}}", Authorization: "Bearer {{token}}"}}
        expect: &refreshed
          status: 201
          headers: *json
          body: {token: {$differs: token, $save: token, $jwt: {claims: *claims}}}
          cookies: *cookie
      - *valid
      - {request: {method: POST, path: /api/auth/refresh, headers: *jar}, expect: *refreshed}
      - {request: {method: POST, path: /api/auth/refresh}, expect: *refused}

  - name: logout revokes the token
    origin: document
    steps:
      - *login
      - {request: {method: POST, path: /api/auth/logout, headers: *both}, expect: {status: 200}}
      - &invalid {request: *check, expect: *refused}
      - {request: &refreshing {method: POST, path: /api/auth/refresh, headers: *bearer}, expect: *refused}
      - {request: &leaving {method: POST, path: /api/auth/logout, headers: *bearer}, expect: *refused}

  - name: a token lasts an hour, and an expired one cannot be refreshed
    origin: chosen
    steps:
      - request: *asking
        expect: {status: 200, headers: {Cache-Control: no-store}, body: {token: {$save: token, $jwt: {lifetime: 1h, claims: *claims}}}}
      - advance: 59m
      - *valid
      - advance: 62s
      - *invalid
      - {request: *refreshing, expect: *refused}

  - name: logout ends all tokens of its login, and no other's
    origin: chosen
    steps:
      - {request: *asking, expect: {status: 200, body: {token: {$save: other}}}}
      - *login
      - {request: *refreshing, expect: {status: 201, body: {token: {$save: sibling}}}}
      - {request: *refreshing, expect: {status: 201, body: {token: {$save: child}}}}
      - name: the old token outlives a refresh
        request: *check
        expect: {status: 200, headers: *json, body: {}}
      - request: {method: POST, path: /api/auth/logout, headers: {Authorization: "Bearer {{child}}"}}
        expect:
          status: 200
          headers: *json
          body: {}
          cookies:
            kg_jwt: {value: "", path: /, secure: true, httponly: true, samesite: Lax, max-age: 0, expires: "Thu, 01 Jan 1970 00:00:00 GMT"}
      - *invalid
      - {request: {method: GET, path: /api/auth/validate, headers: {Authorization: "Bearer {{sibling}}"}}, expect: *refused}
      - {request: {method: GET, path: /api/auth/validate, headers: {Authorization: "Bearer {{other}}"}}, expect: {status: 200}}

  - name: the header wins over the cookie
    origin: chosen
    steps:
      - *login
      - request: {method: GET, path: /api/auth/validate, headers: {Authorization: Bearer garbage, Cookie: "kg_jwt={{token}}"}}
        expect: {status: 401, headers: *json, body: {error: Unauthorized}}
      - request: {method: GET, path: /api/auth/validate, headers: {Authorization: "Bearer {{token}}", Cookie: kg_jwt=garbage}}
        expect: {status: 200}

  - name: a foreign origin cannot POST on the cookie alone
    origin: chosen
    steps:
      - *login
      - request: {method: POST, path: /api/auth/logout, headers: {Cookie: "kg_jwt={{token}}", Origin: "https://elsewhere.example"}}
        expect: &foreign {status: 401, body: {error: cross-origin request refused}, cookies: {}}
      - request: {method: POST, path: /api/auth/refresh, headers: {Cookie: "kg_jwt={{token}}", Sec-Fetch-Site: same-site}}
        expect: *foreign
      - name: nor plant a cookie with a form
        request: {method: POST, path: /api/auth/login, headers: {Origin: "https://elsewhere.example"}, form: *right}
        expect: *foreign
      - request: {method: POST, path: /api/auth/refresh, headers: {Cookie: "kg_jwt={{token}}", Origin: "{{origin}}"}}
        expect: *refreshed
      - request: {method: POST, path: /api/auth/refresh, headers: {Authorization: "Bearer {{token}}", Origin: "https://elsewhere.example"}}
        expect: *refreshed

  - name: a named origin can, and the cookie follows its settings
    origin: chosen
    requires: ["cors.origins=https://app.example.com", kgjwt.cookie_same_site=None, kgjwt.cookie_domain=example.com]
    steps:
      - {request: *asking, expect: {status: 200, body: {token: {$save: token}}}}
      - request:
          method: POST
          path: /api/auth/refresh
          headers: {Cookie: "kg_jwt={{token}}", Origin: "https://app.example.com", Sec-Fetch-Site: cross-site}
        expect:
          status: 201
          headers: {Access-Control-Allow-Origin: "https://app.example.com", Access-Control-Allow-Credentials: "true", Vary: Origin}
          cookies:
            kg_jwt:
              {value: {$is: string}, domain: example.com, path: /, secure: true, httponly: true, samesite: None, max-age: 31536000, expires: {$time: 365d}}

  # The second account needs the extra claims below.
  - name: a token carries its user's extra claims
    origin: document
    inputs: [email2, password2]
    steps:
      - request: {method: POST, path: /api/auth/login, json: {email: "{{email2}}", password: "{{password2}}"}}
        expect:
          status: 200
          body:
            token:
              $jwt:
                claims:
                  owner_id: "00000000000000000000000000"
                  role: approver
                  scopes: [crypto_payments, buy_orders, sell_orders, approvals]
                  user_id: {$is: ulid}
                  iss: {$is: string}
                  exp: {$is: integer}
                  nbf: {$is: integer}
                  iat: {$is: integer}
                  jti: {$is: ulid}

  - name: failed logins are 400 or 401, and set no cookie
    origin: chosen
    steps:
      - request: {method: POST, path: /api/auth/login, json: {email: "{{email}}", password: "wrong-{{run}}"}}
        expect: &wrong {status: 401, headers: *json, body: &reason {error: invalid email or password}, cookies: {}}
      - *login
      - &unknown
        request: &guess {method: POST, path: /api/auth/login, json: {email: "ghost.{{run}}@example.com", password: wrong}}
        expect: *wrong
      - request: {method: POST, path: /api/auth/login, json: {email: "{{email}}"}}
        expect: {status: 400, headers: *json, body: {error: email and password are required}}
      - request: {method: POST, path: /api/auth/login, headers: {Content-Type: application/json}, body: "{"}
        expect: {status: 400, headers: *json, body: {error: Bad Request}}

  - name: a lock looks like a wrong password, with Retry-After
    origin: chosen
    destructive: true
    steps:
      - *unknown
      - *unknown
      - *unknown
      - *unknown
      - *unknown
      - {request: *guess, expect: {status: 401, headers: {Retry-After: {$is: digits}}, body: *reason}}

  - name: 404, 405 and 413 have the error shape
    origin: chosen
    steps:
      - request: {method: GET, path: /api/auth/validate/}
        expect: {status: 404, headers: *json, body: {error: Not Found}}
      - request: {method: GET, path: /api/auth/login}
        expect: {status: 405, headers: {Allow: POST}, body: {error: Method Not Allowed}}
      - request: {method: POST, path: /api/auth/login, body: "{{kib:65}}"}
        expect: {status: 413, headers: *json, body: {error: Request Entity Too Large}}
