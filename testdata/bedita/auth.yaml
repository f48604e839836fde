version: 1
dialect: bedita
scenarios:
  - name: obtain an access token
    origin: document
    steps:
      - &login
        request: &asking
          method: POST
          path: /auth
          headers: {Accept: "application/json, text/javascript"}
          json: {username: "{{username}}", password: "{{password}}", grant_type: password}
        expect: &granted
          status: 200
          headers: &json {Content-Type: application/json}
          body:
            api: auth
            data: &data
              access_token: {$is: string, $save: access}
              expires_in: 600
              refresh_token: {$hex: 40, $save: refresh}
            method: post
            params: []
            url: "{{base}}/auth"
      - name: grant_type can be left out
        request: {method: POST, path: /auth, json: &right {username: "{{username}}", password: "{{password}}"}}
        expect: *granted

  - name: the same under /api/auth
    origin: document
    steps:
      - request: {method: POST, path: /api/auth, json: *right}
        expect: {status: 200, body: {api: auth, data: *data, method: post, params: [], url: "{{base}}/api/auth"}}
      - request: {method: GET, path: /api/auth, headers: &bearer {Authorization: "Bearer {{access}}"}}
        expect:
          status: 200
          body:
            api: auth
            data: &left {access_token: {$same: access}, expires_in: {$between: [590, 600]}}
            method: get
            params: []
            url: "{{base}}/api/auth"
      - request: {method: DELETE, path: "/api/auth/{{refresh}}", headers: *bearer}
        expect: &deleted {status: 204, text: ""}

  - name: JSON as text/plain, which the JavaScript client sends and version 3.7 takes
    origin: source
    steps:
      - request: {method: POST, path: /auth, headers: {Content-Type: "text/plain;charset=UTF-8"}, json: *right}
        expect: *granted

  - name: the claims of the access token
    origin: recorded
    steps:
      - request: *asking
        expect:
          status: 200
          body:
            api: auth
            data:
              access_token:
                $jwt: {lifetime: 600s, claims: {iss: {$is: any}, iat: {$time: 0s}, exp: {$is: integer}, id: {$is: digits}}}
              expires_in: 600
              refresh_token: {$hex: 40}
            method: post
            params: []
            url: "{{base}}/auth"

  - name: the issuer is the public URL, and tokens are not to be cached
    origin: chosen
    steps:
      - request: *asking
        expect:
          status: 200
          headers: {Cache-Control: no-store}
          body:
            api: auth
            data:
              access_token: {$jwt: {claims: {iss: {$regex: "https?://.+"}, iat: {$is: integer}, exp: {$is: integer}, id: {$is: digits}}}}
              expires_in: 600
              refresh_token: {$hex: 40}
            method: post
            params: []
            url: "{{base}}/auth"

  - name: wrong credentials
    origin: document
    steps:
      - request: {method: POST, path: /auth, json: {username: "{{username}}", password: "wrong-{{run}}"}}
        expect: &unauthorized
          status: 401
          headers: *json
          body:
            error:
              status: 401
              code: null
              message: Unauthorized
              details: Unauthorized
              more_info: null
              url: "{{base}}/auth"
      - *login
      - &unknown
        request: &guess {method: POST, path: /auth, json: {username: "ghost{{run}}", password: wrong}}
        expect: *unauthorized

  - name: missing parameters and malformed requests
    origin: document
    steps:
      - request: {method: POST, path: /auth, json: {username: "{{username}}"}}
        expect: &malformed
          status: 400
          headers: *json
          body:
            error:
              status: 400
              code: null
              message: Bad Request
              details: Bad Request
              more_info: null
              url: "{{base}}/auth"
      - request: {method: POST, path: /auth, json: {username: "", password: x}}
        expect: *malformed
      - request: {method: POST, path: /auth}
        expect: *malformed
      - request: {method: POST, path: /auth, headers: {Content-Type: application/json}, body: '{"username":'}
        expect: *malformed
      - request: {method: POST, path: /auth, json: {grant_type: refresh_token}}
        expect: *malformed

  - name: renewal gives the same refresh token back
    origin: document
    steps:
      - *login
      - &renew
        request: &renewing {method: POST, path: /auth, json: {grant_type: refresh_token, refresh_token: "{{refresh}}"}}
        expect:
          status: 200
          headers: *json
          body:
            api: auth
            data: {access_token: {$is: string, $save: access}, expires_in: 600, refresh_token: {$same: refresh}}
            method: post
            params: []
            url: "{{base}}/auth"
      - &alive
        request: &check {method: GET, path: /auth, headers: *bearer}
        expect: {status: 200, headers: *json, body: {api: auth, data: *left, method: get, params: [], url: "{{base}}/auth"}}
      - *renew

  - name: an invalid refresh token
    origin: document
    steps:
      - request: {method: POST, path: /auth, json: {grant_type: refresh_token, refresh_token: "0000000000000000000000000000000000000000"}}
        expect: &stale
          status: 401
          headers: *json
          body:
            error:
              status: 401
              code: null
              message: invalid refresh token
              details: invalid refresh token
              more_info: null
              url: "{{base}}/auth"
      - *login
      - request: {method: POST, path: /auth, json: {grant_type: refresh_token, refresh_token: "{{access}}"}}
        expect: *stale

  - name: renewal moves the expiry a month ahead
    origin: source
    steps:
      - *login
      - advance: 27d
      - *renew
      - advance: 27d
      - *renew
      - advance: 32d
      - {request: *renewing, expect: *stale}

  - name: the time left counts down
    origin: document
    steps:
      - *login
      - *alive
      - advance: 552s
      - request: *check
        expect:
          status: 200
          body: {api: auth, data: {access_token: {$same: access}, expires_in: {$between: [40, 48]}}, method: get, params: [], url: "{{base}}/auth"}

  - name: the access token in the query
    origin: document
    steps:
      - *login
      - request: {method: GET, path: "/auth?access_token={{access}}"}
        expect: {status: 200, body: {api: auth, data: *left, method: get, params: {access_token: {$same: access}}, url: "{{base}}/auth"}}

  - name: an invalid access token
    origin: document
    steps:
      - request: {method: GET, path: /auth}
        expect: *unauthorized
      - request: {method: GET, path: /auth, headers: &garbage {Authorization: Bearer garbage}}
        expect: &invalid
          status: 401
          headers: *json
          body:
            error:
              status: 401
              code: null
              message: token_not_valid
              details: token_not_valid
              more_info: null
              url: "{{base}}/auth"
      - *login
      - request: {method: GET, path: /auth, headers: {Authorization: "Bearer {{refresh}}"}}
        expect: *invalid
      - forge: {from: access, save: forged, wrong_key: true}
      - &forged {request: {method: GET, path: /auth, headers: {Authorization: "Bearer {{forged}}"}}, expect: *invalid}
      - forge: {from: access, save: forged, alg: none}
      - *forged

  - name: a bad access token is checked first, on POST too, and Bearer goes before the query
    origin: source
    steps:
      - request: {method: POST, path: /auth, headers: *garbage, json: *right}
        expect: *invalid
      - request: {method: POST, path: "/auth?page=1", headers: *garbage}
        expect: {status: 401}
      - *login
      - request: {method: GET, path: "/auth?access_token={{access}}", headers: *garbage}
        expect: {status: 401}

  - name: do not pass the expired access token to a renewal
    origin: document
    steps:
      - *login
      - advance: 602s
      - request: *check
        expect: &expired
          status: 401
          headers: *json
          body:
            error:
              status: 401
              code: null
              message: token_expired
              details: token_expired
              more_info: null
              url: "{{base}}/auth"
      - request: {method: POST, path: /auth, headers: *bearer, json: {grant_type: refresh_token, refresh_token: "{{refresh}}"}}
        expect: *expired
      - *renew

  - name: revoking a refresh token leaves the access token alive
    origin: document
    steps:
      - *login
      - {request: &revoking {method: DELETE, path: "/auth/{{refresh}}", headers: *bearer}, expect: *deleted}
      - {request: *renewing, expect: *stale}
      - *alive
      - request: *revoking
        expect: &missing
          status: 404
          headers: *json
          body:
            error:
              status: 404
              code: null
              message: missing token or already removed
              details: missing token or already removed
              more_info: null
              url: "{{base}}/auth/{{refresh}}"

  - name: revoking needs an access token
    origin: document
    steps:
      - *login
      - request: {method: DELETE, path: "/auth/{{refresh}}"}
        expect:
          status: 401
          headers: *json
          body:
            error:
              status: 401
              code: null
              message: Unauthorized
              details: Unauthorized
              more_info: null
              url: "{{base}}/auth/{{refresh}}"
      - request: {method: DELETE, path: "/auth/{{refresh}}", headers: *garbage}
        expect: {status: 401}
      - *renew

  - name: nobody revokes another's refresh token
    origin: recorded
    inputs: [username2, password2]
    steps:
      - *login
      - request: {method: POST, path: /auth, json: {username: "{{username2}}", password: "{{password2}}"}}
        expect:
          status: 200
          body: {api: auth, data: {access_token: {$save: other}, expires_in: 600, refresh_token: {$hex: 40}}, method: post, params: [], url: "{{base}}/auth"}
      - request: {method: DELETE, path: "/auth/{{refresh}}", headers: {Authorization: "Bearer {{other}}"}}
        expect: *missing
      - *renew

  - name: a lock looks like a wrong password, with Retry-After
    origin: chosen
    destructive: true
    steps:
      - *unknown
      - *unknown
      - *unknown
      - *unknown
      - *unknown
      - {request: *guess, expect: *unauthorized}
      - {request: *guess, expect: {status: 401, headers: {Retry-After: {$is: digits}}}}

  - name: 404, 405 and 413 have the error shape
    origin: chosen
    steps:
      - request: {method: GET, path: /auth/a/b}
        expect:
          status: 404
          headers: *json
          body:
            error:
              status: 404
              code: null
              message: Not Found
              details: Not Found
              more_info: null
              url: "{{base}}/auth/a/b"
      - request: {method: PUT, path: /auth}
        expect:
          status: 405
          headers: *json
          body:
            error:
              status: 405
              code: null
              message: Method Not Allowed
              details: Method Not Allowed
              more_info: null
              url: "{{base}}/auth"
      - request: {method: POST, path: /auth, body: "{{kib:65}}"}
        expect:
          status: 413
          headers: *json
          body:
            error:
              status: 413
              code: null
              message: Request Entity Too Large
              details: Request Entity Too Large
              more_info: null
              url: "{{base}}/auth"
