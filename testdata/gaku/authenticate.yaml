version: 1
dialect: gaku
scenarios:
  - name: log in by query, as the curl line does
    origin: document
    steps:
      - &login
        request:
          method: POST
          path: /api/v1/authenticate
          query: &right {username: "{{username}}", password: "{{password}}"}
        expect: &tokens
          status: 200
          headers: &json {Content-Type: "application/json; charset=utf-8"}
          body:
            tokens:
              auth_token: {$is: string, $save: auth}
              refresh_token: {$is: string, $differs: auth}

  - name: log in by JSON
    origin: document
    steps:
      - request: {method: POST, path: /api/v1/authenticate, json: *right}
        expect: *tokens

  - name: both tokens are JWTs, of 3 and 5 minutes
    origin: document
    unless: [gaku.refresh_lifetime=20m]
    steps:
      - request: {method: POST, path: /api/v1/authenticate, json: *right}
        expect:
          status: 200
          body:
            tokens:
              # The original signs each pair with a secret of its own.
              auth_token:
                $jwt:
                  lifetime: 3m
                  verify: false
                  claims: {user_id: {$is: integer, $save: id}, exp: {$is: integer}, jti: {$is: string}}
              refresh_token:
                $jwt:
                  lifetime: 5m
                  verify: false
                  claims: {user_id: {$same: id}, exp: {$is: integer}, jti: {$is: string}}

  - name: wrong credentials
    origin: document
    steps:
      - request: {method: POST, path: /api/v1/authenticate, json: {username: "{{username}}", password: "wrong-{{run}}"}}
        expect: &invalid
          status: 401
          headers: *json
          body: &failure {error: {user_authentication: [invalid credentials]}}
      - *login
      - &unknown
        request: {method: POST, path: /api/v1/authenticate, json: {username: "ghost{{run}}", password: wrong}}
        expect: *invalid

  - name: malformed fields and bodies are a 401 too
    origin: chosen
    steps:
      - request: {method: POST, path: /api/v1/authenticate, json: {username: [a], password: {b: c}}}
        expect: *invalid
      - request: {method: POST, path: /api/v1/authenticate, headers: {Content-Type: application/json}, body: '{"username":'}
        expect: *invalid

  - name: tokens are not to be cached
    origin: chosen
    steps:
      - request: {method: POST, path: /api/v1/authenticate, json: *right}
        expect: {status: 200, headers: {Cache-Control: no-store}}

  - name: a lock looks like a wrong password, with Retry-After
    origin: chosen
    destructive: true
    steps:
      - *unknown
      - *unknown
      - *unknown
      - *unknown
      - *unknown
      - request: {method: POST, path: /api/v1/authenticate, json: {username: "ghost{{run}}", password: wrong}}
        expect: {status: 401, headers: {Retry-After: {$is: digits}}, body: *failure}

  - name: 404, 405 and 413 have the error shape
    origin: chosen
    steps:
      - request: {method: POST, path: /api/v1/nothing}
        expect: {status: 404, headers: *json, body: {error: Not Found}}
      - request: {method: GET, path: /api/v1/authenticate, headers: {Accept: application/msgpack}}
        expect: {status: 405, headers: {Allow: POST, Content-Type: "application/msgpack; charset=utf-8"}, body: {error: Method Not Allowed}}
      - request: {method: POST, path: /api/v1/authenticate, body: "{{kib:65}}"}
        expect: {status: 413, headers: *json, body: {error: Request Entity Too Large}}
