# Recorded from django-rest-auth 0.9.5: see docs/dialects/restauth.md for the set-up.
version: 1
dialect: restauth
scenarios:
  - name: reading the user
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
      - name: user
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "jwt {{t}}"}}
        expect:
          status: 200
          headers: &user {Content-Type: application/json, Allow: "GET, PUT, PATCH, HEAD, OPTIONS"}
          body: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}
      - name: "user: prefix in capitals"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "JWT {{t}}"}}
        expect:
          status: 200
          headers: *user
          body: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}
      - name: "user: no header"
        request: {method: GET, path: /api/auth/user/}
        expect:
          status: 401
          headers: &user401 {Content-Type: application/json, Allow: "GET, PUT, PATCH, HEAD, OPTIONS", WWW-Authenticate: 'jwt realm="api"'}
          body: {detail: Authentication credentials were not provided.}
      - name: "user: Bearer prefix"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "Bearer {{t}}"}}
        expect:
          status: 401
          headers: *user401
          body: {detail: Authentication credentials were not provided.}
      - name: "user: prefix alone"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: jwt}}
        expect:
          status: 401
          headers: *user401
          body: {detail: Invalid Authorization header. No credentials provided.}
      - name: "user: spaces in the token"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: jwt a b}}
        expect:
          status: 401
          headers: *user401
          body: {detail: Invalid Authorization header. Credentials string should not contain spaces.}
      - name: "user: garbage token"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: jwt abc}}
        expect:
          status: 401
          headers: *user401
          body: {detail: Error decoding signature.}
      - forge: {from: t, save: other_key, wrong_key: true}
      - name: "user: other key"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "jwt {{other_key}}"}}
        expect:
          status: 401
          headers: *user401
          body: {detail: Error decoding signature.}
      - forge: {from: t, save: alg_none, alg: none}
      - name: "user: alg none"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "jwt {{alg_none}}"}}
        expect:
          status: 401
          headers: *user401
          body: {detail: Incorrect authentication credentials.}
      - name: "user: DELETE"
        request: {method: DELETE, path: /api/auth/user/, headers: {Authorization: "jwt {{t}}"}}
        expect:
          status: 405
          headers: *user
          body: {detail: 'Method "DELETE" not allowed.'}

  - name: reading the user with a token signed elsewhere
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
      - forge: {from: t, save: resigned, times: {exp: "99s"}}
      - name: "user: token signed elsewhere with the same secret"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "jwt {{resigned}}"}}
        expect:
          status: 200
          headers: *user
          body: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}
      - forge: {from: t, save: expired, times: {exp: "-60s"}}
      - name: "user: expired token"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "jwt {{expired}}"}}
        expect:
          status: 401
          headers: *user401
          body: {detail: Signature has expired.}
      - forge: {from: t, save: stranger, set: {user_id: "11111111-2222-4333-8444-555555555555", username: "nobody@example.com", email: "nobody@example.com"}}
      - name: "user: token of no user"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "jwt {{stranger}}"}}
        expect:
          status: 401
          headers: *user401
          body: {detail: Invalid signature.}

  - name: changing the user
    origin: recorded
    destructive: true
    steps:
      - name: register
        request:
          method: POST
          path: /api/auth/registration/
          json: {email: "ada.{{run}}@example.com", password1: "Str0ng!pass", password2: "Str0ng!pass"}
        expect:
          status: 201
          headers: *post
          body: {token: {$jwt: *jwt, $save: t}, user: {email: "ada.{{run}}@example.com", first_name: "", last_name: ""}}
      - name: register a second user by form
        request:
          method: POST
          path: /api/auth/registration/
          form: {email: "bo.{{run}}@example.com", password1: "Str0ng!pass", password2: "Str0ng!pass"}
        expect:
          status: 201
          headers: *post
          body: {token: {$jwt: *jwt, $save: b}, user: {email: "bo.{{run}}@example.com", first_name: "", last_name: ""}}
      - name: patch names
        request:
          method: PATCH
          path: /api/auth/user/
          headers: {Authorization: "jwt {{t}}"}
          json: {first_name: Ada, last_name: "Løvelace <&> 学"}
        expect:
          status: 200
          headers: *user
          body: {email: "ada.{{run}}@example.com", first_name: Ada, last_name: "Løvelace <&> 学"}
      - name: patch nothing
        request: {method: PATCH, path: /api/auth/user/, headers: {Authorization: "jwt {{t}}"}, json: {}}
        expect:
          status: 200
          headers: *user
          body: {email: "ada.{{run}}@example.com", first_name: Ada, last_name: "Løvelace <&> 学"}
      - name: "patch: other fields are ignored"
        request:
          method: PATCH
          path: /api/auth/user/
          headers: {Authorization: "jwt {{t}}"}
          json: {is_staff: true, password: x, first_name: " Augusta "}
        expect:
          status: 200
          headers: *user
          body: {email: "ada.{{run}}@example.com", first_name: Augusta, last_name: "Løvelace <&> 学"}
      - name: "patch: null name"
        request: {method: PATCH, path: /api/auth/user/, headers: {Authorization: "jwt {{t}}"}, json: {first_name: null}}
        expect:
          status: 400
          headers: *user
          body: {first_name: [This field may not be null.]}
      - name: "patch: long name"
        request:
          method: PATCH
          path: /api/auth/user/
          headers: {Authorization: "jwt {{t}}"}
          json: {last_name: xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx}
        expect:
          status: 400
          headers: *user
          body: {last_name: [Ensure this field has no more than 150 characters.]}
      - name: "patch: bad e-mail"
        request: {method: PATCH, path: /api/auth/user/, headers: {Authorization: "jwt {{t}}"}, json: {email: "x@"}}
        expect:
          status: 400
          headers: *user
          body: {email: [Enter a valid email address.]}
      - name: "patch: taken e-mail"
        request: {method: PATCH, path: /api/auth/user/, headers: {Authorization: "jwt {{t}}"}, json: {email: "bo.{{run}}@example.com"}}
        expect:
          status: 400
          headers: *user
          body: {email: [user with this email address already exists.]}
      - name: put
        request:
          method: PUT
          path: /api/auth/user/
          headers: {Authorization: "jwt {{t}}"}
          json: {email: "ada.{{run}}@example.com", first_name: Ada, last_name: King}
        expect:
          status: 200
          headers: *user
          body: {email: "ada.{{run}}@example.com", first_name: Ada, last_name: King}
      - name: "put: no e-mail"
        request: {method: PUT, path: /api/auth/user/, headers: {Authorization: "jwt {{t}}"}, json: {first_name: Ada}}
        expect:
          status: 400
          headers: *user
          body: {email: [This field is required.]}
