# Recorded from django-rest-auth 0.9.5: see docs/dialects/restauth.md for the set-up.
version: 1
dialect: restauth
scenarios:
  - name: registration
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
      - name: register a second user by form
        request:
          method: POST
          path: /api/auth/registration/
          form: {email: "bo.{{run}}@example.com", password1: "Str0ng!pass", password2: "Str0ng!pass"}
        expect:
          status: 201
          headers: *post
          body: {token: {$jwt: *jwt, $save: b}, user: {email: "bo.{{run}}@example.com", first_name: "", last_name: ""}}
      - name: "register: taken e-mail"
        request:
          method: POST
          path: /api/auth/registration/
          json: {email: "ada.{{run}}@example.com", password1: "Str0ng!pass", password2: "Str0ng!pass"}
        expect:
          status: 400
          headers: *post
          body: {email: [A user is already registered with this e-mail address.]}
      - name: "register: empty object"
        request: {method: POST, path: /api/auth/registration/, json: {}}
        expect:
          status: 400
          headers: *post
          body: {email: [This field is required.], password1: [This field is required.], password2: [This field is required.]}
      - name: "register: blank fields"
        request: {method: POST, path: /api/auth/registration/, json: {email: "", password1: "", password2: ""}}
        expect:
          status: 400
          headers: *post
          body:
            email: [This field may not be blank.]
            password1: [This field may not be blank.]
            password2: [This field may not be blank.]
      - name: "register: null fields"
        request: {method: POST, path: /api/auth/registration/, json: {email: null, password1: null, password2: null}}
        expect:
          status: 400
          headers: *post
          body:
            email: [This field may not be null.]
            password1: [This field may not be null.]
            password2: [This field may not be null.]
      - name: "register: bad e-mail"
        request:
          method: POST
          path: /api/auth/registration/
          json: {email: not-an-address, password1: "Str0ng!pass", password2: "Str0ng!pass"}
        expect:
          status: 400
          headers: *post
          body: {email: [Enter a valid email address.]}
      - name: "register: passwords differ"
        request:
          method: POST
          path: /api/auth/registration/
          json: {email: "cy.{{run}}@example.com", password1: "Str0ng!pass", password2: "N3w!password"}
        expect:
          status: 400
          headers: *post
          body: {non_field_errors: [The two password fields didn't match.]}
      - name: "register: short password"
        request:
          method: POST
          path: /api/auth/registration/
          json: {email: "cy.{{run}}@example.com", password1: "Ab1!", password2: "Ab1!"}
        expect:
          status: 400
          headers: *post
          body: {password1: [This password is too short. It must contain at least 8 characters.]}
      - name: "register: field errors come before the mismatch"
        request: {method: POST, path: /api/auth/registration/, json: {email: x, password1: "Str0ng!pass", password2: "N3w!password"}}
        expect:
          status: 400
          headers: *post
          body: {email: [Enter a valid email address.]}
      - name: "register: GET"
        request: {method: GET, path: /api/auth/registration/}
        expect:
          status: 405
          headers: *post
          body: {detail: 'Method "GET" not allowed.'}
