# Recorded from django-rest-auth 0.9.5: see docs/dialects/restauth.md for the set-up.
version: 1
dialect: restauth
scenarios:
  - name: refresh and verify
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
      - name: refresh
        request: {method: POST, path: /api/auth/token-refresh/, json: {token: "{{t}}"}}
        expect:
          status: 200
          headers: *post
          body: {token: {$jwt: *jwt, $save: t2}}
      - name: "refresh: the new token works"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "jwt {{t2}}"}}
        expect:
          status: 200
          headers: &user {Content-Type: application/json, Allow: "GET, PUT, PATCH, HEAD, OPTIONS"}
          body: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}
      - name: "refresh: the old token still works"
        request: {method: GET, path: /api/auth/user/, headers: {Authorization: "jwt {{t}}"}}
        expect:
          status: 200
          headers: *user
          body: {email: "{{email}}", first_name: {$is: string}, last_name: {$is: string}}
      - name: "refresh: no token"
        request: {method: POST, path: /api/auth/token-refresh/, json: {}}
        expect:
          status: 400
          headers: *post
          body: {token: [This field is required.]}
      - name: "refresh: garbage"
        request: {method: POST, path: /api/auth/token-refresh/, json: {token: abc}}
        expect:
          status: 400
          headers: *post
          body: {non_field_errors: [Error decoding signature.]}
      - name: verify
        request: {method: POST, path: /api/auth/token-verify/, json: {token: "{{t}}"}}
        expect:
          status: 200
          headers: *post
          body: {token: {$jwt: *jwt}}

  - name: refresh and verify with a token signed elsewhere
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
      - name: "refresh: expired"
        request: {method: POST, path: /api/auth/token-refresh/, json: {token: "{{expired}}"}}
        expect:
          status: 400
          headers: *post
          body: {non_field_errors: [Signature has expired.]}
      - forge: {from: t, save: refresh_over, times: {orig_iat: "-400d"}}
      - name: "refresh: past the refresh window"
        request: {method: POST, path: /api/auth/token-refresh/, json: {token: "{{refresh_over}}"}}
        expect:
          status: 400
          headers: *post
          body: {non_field_errors: [Refresh has expired.]}
      - forge: {from: t, save: no_orig_iat, drop: [orig_iat]}
      - name: "refresh: no orig_iat"
        request: {method: POST, path: /api/auth/token-refresh/, json: {token: "{{no_orig_iat}}"}}
        expect:
          status: 400
          headers: *post
          body: {non_field_errors: [orig_iat field is required.]}
      - forge: {from: t, save: stranger, set: {user_id: "11111111-2222-4333-8444-555555555555", username: "nobody@example.com", email: "nobody@example.com"}}
      - name: "refresh: token of no user"
        request: {method: POST, path: /api/auth/token-refresh/, json: {token: "{{stranger}}"}}
        expect:
          status: 400
          headers: *post
          body: {non_field_errors: [User doesn't exist.]}
      - name: "verify: expired"
        request: {method: POST, path: /api/auth/token-verify/, json: {token: "{{expired}}"}}
        expect:
          status: 400
          headers: *post
          body: {non_field_errors: [Signature has expired.]}
