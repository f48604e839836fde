version: 1
dialect: djrestauth
scenarios:
  - name: djrestauth_reset
    origin: recorded
    destructive: true
    vars:
      outside_token_1: unknown-{{run}}
      refused_password_2: Qz7!QQQQQQQQQQQQQQ
      unknown_name_1: u1{{run}}
    steps:
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{password}}'
            username: '{{username}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          cookies:
            csrftoken:
              expires: {$is: timestamp} # seen: {"in":31449600}
              max-age: 31449600
              path: /
              samesite: Lax
              value: {$is: string, $save: csrftoken_1} # seen: {"alphabet":"alphanumeric","length":64}
            my-app-auth:
              expires: {$is: timestamp} # seen: {"in":300}
              httponly: true
              max-age: 300
              path: /
              samesite: Lax
              value: {$same: access_1}
            my-refresh-token:
              expires: {$is: timestamp} # seen: {"in":86400}
              httponly: true
              max-age: 86400
              path: /
              samesite: Lax
              value:
                $jwt:
                  alg: HS256
                  claims:
                    exp: {$is: integer} # seen: {"in":86400}
                    iat: {$is: integer} # seen: {"in":0}
                    jti: {$hex: 32}
                    token_type: refresh
                    user_id: {$is: integer}
                  lifetime: 24h0m0s
                  verify: false
                $save: my_refresh_token_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            sessionid:
              expires: {$is: timestamp} # seen: {"in":1209600}
              httponly: true
              max-age: 1209600
              path: /
              samesite: Lax
              value: {$is: string, $save: sessionid_1} # seen: {"alphabet":"lower_alphanumeric","length":32}
          body:
            access:
              $jwt:
                alg: HS256
                claims:
                  exp: {$is: integer} # seen: {"in":300}
                  iat: {$is: integer} # seen: {"in":0}
                  jti: {$hex: 32}
                  token_type: access
                  user_id: {$is: integer}
                lifetime: 5m0s
                verify: false
              $save: access_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            refresh: ""
            user:
              email: '{{email}}'
              first_name: {$is: string}
              last_name: {$is: string}
              pk: {$is: integer}
              username: '{{username}}'
      - request:
          method: POST
          path: /dj-rest-auth/password/reset/
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            email:
              - This field is required.
      - request:
          method: POST
          path: /dj-rest-auth/password/reset/
          headers:
            Content-Type: application/json
          json:
            email: no address
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            email:
              - Enter a valid email address.
      - request:
          method: POST
          path: /dj-rest-auth/password/reset/
          headers:
            Content-Type: application/json
          json:
            email: nobody@example.com
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            detail: Password reset e-mail has been sent.
      - request:
          method: POST
          path: /dj-rest-auth/password/reset/
          headers:
            Content-Type: application/json
          json:
            email: '{{email}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            detail: Password reset e-mail has been sent.
      - request:
          method: POST
          path: /dj-rest-auth/password/reset/confirm/
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            new_password1:
              - This field is required.
            new_password2:
              - This field is required.
            token:
              - This field is required.
            uid:
              - This field is required.
      - request:
          method: POST
          path: /dj-rest-auth/password/reset/confirm/
          headers:
            Content-Type: application/json
          json:
            new_password1: '{{refused_password_2}}'
            new_password2: '{{refused_password_2}}'
            token: '{{outside_token_1}}'
            uid: '{{unknown_name_1}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            uid:
              - Invalid value
