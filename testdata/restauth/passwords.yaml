# Recorded from django-rest-auth 0.9.5: see docs/dialects/restauth.md for the set-up.
version: 1
dialect: restauth
scenarios:
  - name: changing the password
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
          headers: &post {Content-Type: application/json, Allow: "POST, OPTIONS"}
          body:
            token: {$jwt: &jwt {claims: {email: {$is: string}, exp: {$is: integer}, orig_iat: {$is: integer}, user_id: {$is: uuid}, username: {$is: string}}}, $save: t}
            user: {email: "ada.{{run}}@example.com", first_name: "", last_name: ""}
      - name: put
        request:
          method: PUT
          path: /api/auth/user/
          headers: {Authorization: "jwt {{t}}"}
          json: {email: "ada.{{run}}@example.com", first_name: Ada, last_name: King}
        expect:
          status: 200
          headers: &user {Content-Type: application/json, Allow: "GET, PUT, PATCH, HEAD, OPTIONS"}
          body: {email: "ada.{{run}}@example.com", first_name: Ada, last_name: King}
      - name: "change password: no header"
        request: {method: POST, path: /api/auth/password/change/, json: {}}
        expect:
          status: 401
          headers: &post401 {Content-Type: application/json, Allow: "POST, OPTIONS", WWW-Authenticate: 'jwt realm="api"'}
          body: {detail: Authentication credentials were not provided.}
      - name: "change password: empty object"
        request: {method: POST, path: /api/auth/password/change/, headers: {Authorization: "jwt {{t}}"}, json: {}}
        expect:
          status: 400
          headers: *post
          body:
            old_password: [This field is required.]
            new_password1: [This field is required.]
            new_password2: [This field is required.]
      - name: "change password: wrong old one"
        request:
          method: POST
          path: /api/auth/password/change/
          headers: {Authorization: "jwt {{t}}"}
          json: {old_password: nope, new_password1: "N3w!password", new_password2: "N3w!password"}
        expect:
          status: 400
          headers: *post
          body: {old_password: [Your old password was entered incorrectly. Please enter it again.]}
      - name: "change password: new ones differ"
        request:
          method: POST
          path: /api/auth/password/change/
          headers: {Authorization: "jwt {{t}}"}
          json: {old_password: "Str0ng!pass", new_password1: "N3w!password", new_password2: "N3w!passwordx"}
        expect:
          status: 400
          headers: *post
          body: {new_password2: [The two password fields didn’t match.]}
      - name: change password
        request:
          method: POST
          path: /api/auth/password/change/
          headers: {Authorization: "jwt {{t}}"}
          json: {old_password: "Str0ng!pass", new_password1: "N3w!password", new_password2: "N3w!password"}
        expect:
          status: 200
          headers: *post
          body: {detail: New password has been saved.}
      - name: "change password: the token still works"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "jwt {{t}}"}}
        expect:
          status: 200
          headers: *user
          body: {email: "ada.{{run}}@example.com", first_name: Ada, last_name: King}
      - name: "change password: the old one fails"
        request: {method: POST, path: /api/auth/login/, json: {email: "ada.{{run}}@example.com", password: "Str0ng!pass"}}
        expect:
          status: 400
          headers: *post
          body: {non_field_errors: [Unable to log in with provided credentials.]}
      - name: "change password: the new one works"
        request: {method: POST, path: /api/auth/login/, json: {email: "ada.{{run}}@example.com", password: "N3w!password"}}
        expect:
          status: 200
          headers: *post
          body: {token: {$jwt: *jwt, $save: t}, user: {email: "ada.{{run}}@example.com", first_name: Ada, last_name: King}}
      - name: "reset: known e-mail"
        request: {method: POST, path: /api/auth/password/reset/, json: {email: "ada.{{run}}@example.com"}}
        expect:
          status: 200
          headers: *post
          body: {detail: Password reset e-mail has been sent.}

  - name: reset validates its requests
    origin: recorded
    steps:
      - name: "reset: unknown e-mail"
        request: {method: POST, path: /api/auth/password/reset/, json: {email: "ghost.{{run}}@example.com"}}
        expect:
          status: 200
          headers: *post
          body: {detail: Password reset e-mail has been sent.}
      - name: "reset: no e-mail"
        request: {method: POST, path: /api/auth/password/reset/, json: {}}
        expect:
          status: 400
          headers: *post
          body: {email: [This field is required.]}
      - name: "reset confirm: empty object"
        request: {method: POST, path: /api/auth/password/reset/confirm/, json: {}}
        expect:
          status: 400
          headers: *post
          body:
            new_password1: [This field is required.]
            new_password2: [This field is required.]
            uid: [This field is required.]
            token: [This field is required.]
      - name: "reset confirm: bad uid"
        request:
          method: POST
          path: /api/auth/password/reset/confirm/
          json: {uid: MTExMTExMTEtMjIyMi00MzMzLTg0NDQtNTU1NTU1NTU1NTU1, token: x, new_password1: "N3w!password", new_password2: "N3w!password"}
        expect:
          status: 400
          headers: *post
          body: {uid: [Invalid value]}
