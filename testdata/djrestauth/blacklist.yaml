version: 1
dialect: djrestauth
scenarios:
  - name: djrestauth_blacklist
    origin: recorded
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
          path: /dj-rest-auth/logout/
          headers:
            Authorization: Bearer {{access_1}}
            Content-Type: application/json
          json:
            refresh: '{{my_refresh_token_1}}'
        expect:
          status: 200
          headers:
            Allow: GET, POST, HEAD, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          cookies:
            my-app-auth:
              expires: {$is: timestamp} # seen: {"past":true}
              max-age: 0
              path: /
              samesite: Lax
              value: '""'
            my-refresh-token:
              expires: {$is: timestamp} # seen: {"past":true}
              max-age: 0
              path: /
              samesite: Lax
              value: '""'
          body:
            detail: Successfully logged out.
      - request:
          method: POST
          path: /dj-rest-auth/token/refresh/
          headers:
            Content-Type: application/json
          json:
            refresh: '{{my_refresh_token_1}}'
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api"
          body:
            code: token_not_valid
            detail: Token is blacklisted
