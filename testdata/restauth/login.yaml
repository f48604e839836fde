# Recorded from django-rest-auth 0.9.5: see docs/dialects/restauth.md for the set-up.
version: 1
dialect: restauth
scenarios:
  - name: login
    origin: recorded
    steps:
      - name: login
        request: {method: POST, path: /api/auth/login/, json: {email: "{{email}}", password: "{{password}}"}}
        expect:
          status: 200
          headers: &post {Content-Type: application/json, Allow: "POST, OPTIONS"}
          body:
            token: {$jwt: &jwt {claims: {email: {$is: string}, exp: {$is: integer}, orig_iat: {$is: integer}, user_id: {$is: uuid}, username: {$is: string}}}, $save: t}
            user: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}
      - name: login by form
        request: {method: POST, path: /api/auth/login/, form: {email: "{{email}}", password: "{{password}}"}}
        expect:
          status: 200
          headers: *post
          body: {token: {$jwt: *jwt}, user: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}}
      - name: login by multipart
        request: {method: POST, path: /api/auth/login/, multipart: {email: "{{email}}", password: "{{password}}"}}
        expect:
          status: 200
          headers: *post
          body: {token: {$jwt: *jwt}, user: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}}
      - name: "login: wrong password"
        request: {method: POST, path: /api/auth/login/, json: {email: "{{email}}", password: nope}}
        expect:
          status: 400
          headers: *post
          body: {non_field_errors: [Unable to log in with provided credentials.]}
      - name: "login: e-mail in another case"
        request: {method: POST, path: /api/auth/login/, json: {email: "{{upper:{{email}}}}", password: "{{password}}"}}
        expect:
          status: 200
          headers: *post
          body: {token: {$jwt: *jwt}, user: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}}
      - name: "login: spaces round the e-mail"
        request: {method: POST, path: /api/auth/login/, json: {email: " {{email}} ", password: "{{password}}"}}
        expect:
          status: 200
          headers: *post
          body: {token: {$jwt: *jwt}, user: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}}
      - name: "login: unknown fields are ignored"
        request: {method: POST, path: /api/auth/login/, json: {email: "{{email}}", password: "{{password}}", remember: true}}
        expect:
          status: 200
          headers: *post
          body: {token: {$jwt: *jwt}, user: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}}
      - name: "login: unknown user"
        request: {method: POST, path: /api/auth/login/, json: {email: "ghost.{{run}}@example.com", password: "{{password}}"}}
        expect:
          status: 400
          headers: *post
          body: {non_field_errors: [Unable to log in with provided credentials.]}

  - name: login validates its request
    origin: recorded
    steps:
      - name: "login: empty object"
        request: {method: POST, path: /api/auth/login/, json: {}}
        expect:
          status: 400
          headers: *post
          body: {password: [This field is required.]}
      - name: "login: no e-mail"
        request: {method: POST, path: /api/auth/login/, json: {password: "{{password}}"}}
        expect:
          status: 400
          headers: *post
          body: {non_field_errors: ['Must include "email" and "password".']}
      - name: "login: blank password"
        request: {method: POST, path: /api/auth/login/, json: {email: "{{email}}", password: ""}}
        expect:
          status: 400
          headers: *post
          body: {password: [This field may not be blank.]}
      - name: "login: bad e-mail"
        request: {method: POST, path: /api/auth/login/, json: {email: ada, password: "{{password}}"}}
        expect:
          status: 400
          headers: *post
          body: {email: [Enter a valid email address.]}
      - name: "login: password is a list"
        request: {method: POST, path: /api/auth/login/, json: {email: "{{email}}", password: [a]}}
        expect:
          status: 400
          headers: *post
          body: {password: [Not a valid string.]}
      - name: "login: body is a list"
        request: {method: POST, path: /api/auth/login/, json: [1]}
        expect:
          status: 400
          headers: *post
          body: {non_field_errors: ["Invalid data. Expected a dictionary, but got list."]}
      - name: "login: broken JSON"
        request: {method: POST, path: /api/auth/login/, headers: {Content-Type: application/json}, body: '{"email":'}
        expect:
          status: 400
          headers: *post
          body: {detail: {$regex: "JSON parse error - .+"}}
      - name: "login: text/plain"
        request:
          method: POST
          path: /api/auth/login/
          headers: {Content-Type: text/plain}
          json: {email: "{{email}}", password: "{{password}}"}
        expect:
          status: 415
          headers: *post
          body: {detail: 'Unsupported media type "text/plain" in request.'}
      - name: "login: no body"
        request: {method: POST, path: /api/auth/login/}
        expect:
          status: 400
          headers: *post
          body: {password: [This field is required.]}
      - name: "login: GET"
        request: {method: GET, path: /api/auth/login/}
        expect:
          status: 405
          headers: *post
          body: {detail: 'Method "GET" not allowed.'}
      - name: "login: Accept names no JSON"
        request:
          method: POST
          path: /api/auth/login/
          headers: {Accept: application/xml}
          json: {email: "{{email}}", password: "{{password}}"}
        expect:
          status: 406
          headers: *post
          body: {detail: Could not satisfy the request Accept header.}

  - name: a stale header fails a login
    origin: recorded
    steps:
      - name: login
        request: {method: POST, path: /api/auth/login/, json: {email: "{{email}}", password: "{{password}}"}}
        expect:
          status: 200
          headers: *post
          body:
            token: {$jwt: *jwt, $save: t}
            user: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}
      - forge: {from: t, save: expired, times: {exp: "-60s"}}
      - name: "login: an expired token in the header is refused first"
        request:
          method: POST
          path: /api/auth/login/
          headers: {Authorization: "jwt {{expired}}"}
          json: {email: "{{email}}", password: "{{password}}"}
        expect:
          status: 401
          headers: &post401 {Content-Type: application/json, Allow: "POST, OPTIONS", WWW-Authenticate: 'jwt realm="api"'}
          body: {detail: Signature has expired.}

  - name: logout
    origin: recorded
    steps:
      - name: login
        request: {method: POST, path: /api/auth/login/, json: {email: "{{email}}", password: "{{password}}"}}
        expect:
          status: 200
          headers: *post
          body:
            token: {$jwt: *jwt, $save: t}
            user: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}
      - name: logout
        request: {method: POST, path: /api/auth/logout/, headers: {Authorization: "jwt {{t}}"}}
        expect:
          status: 200
          headers: &logout {Content-Type: application/json, Allow: "GET, POST, HEAD, OPTIONS"}
          body: {detail: Successfully logged out.}
      - name: "logout: the token still works"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "jwt {{t}}"}}
        expect:
          status: 200
          headers: &user {Content-Type: application/json, Allow: "GET, PUT, PATCH, HEAD, OPTIONS"}
          body: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}
      - name: "logout: no header"
        request: {method: POST, path: /api/auth/logout/}
        expect:
          status: 200
          headers: *logout
          body: {detail: Successfully logged out.}
      - name: "logout: GET"
        request: {method: GET, path: /api/auth/logout/, headers: {Authorization: "jwt {{t}}"}}
        expect:
          status: 405
          headers: *logout
          body: {detail: 'Method "GET" not allowed.'}
