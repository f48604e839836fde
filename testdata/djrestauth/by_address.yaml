version: 1
dialect: djrestauth
scenarios:
  - name: djrestauth_by_address
    origin: recorded
    vars:
      refused_password_1: Zz1!{{run}}
    steps:
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{password}}'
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
              username: {$is: string} # seen: {"is_handle":true}
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            email: '{{email}}'
            password: '{{refused_password_1}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            non_field_errors:
              - Unable to log in with provided credentials.
