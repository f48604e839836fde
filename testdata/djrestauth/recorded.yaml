version: 1
dialect: djrestauth
scenarios:
  - name: djrestauth
    origin: recorded
    vars:
      outside_token_1: unknown-{{run}}
      refused_password_1: Zz1!{{run}}
      unknown_name_2: u2{{run}}
    steps:
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{refused_password_1}}'
            username: '{{username}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            non_field_errors:
              - Unable to log in with provided credentials.
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{refused_password_1}}'
            username: '{{unknown_name_2}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            non_field_errors:
              - Unable to log in with provided credentials.
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            username: '{{username}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            password:
              - This field is required.
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: ""
            username: '{{username}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            password:
              - This field may not be blank.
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
          method: GET
          path: /dj-rest-auth/login/
        expect:
          status: 405
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            detail: Method "GET" not allowed.
      - request:
          method: GET
          path: /dj-rest-auth/user/
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api"
          body:
            detail: Authentication credentials were not provided.
      - request:
          method: GET
          path: /dj-rest-auth/user/
          headers:
            Authorization: Bearer {{outside_token_1}}
        expect:
          status: 401
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api"
          body:
            code: token_not_valid
            detail: Given token not valid for any token type
            messages:
              - message: Token is invalid or expired
                token_class: AccessToken
                token_type: access
      - request:
          method: GET
          path: /dj-rest-auth/user/
          headers:
            Authorization: Bearer {{access_1}}
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            email: '{{email}}'
            first_name: {$is: string}
            last_name: {$is: string}
            pk: {$is: integer}
            username: '{{username}}'
      - request:
          method: GET
          path: /dj-rest-auth/user/
          headers:
            Cookie: my-app-auth={{access_1}}; my-refresh-token={{my_refresh_token_1}}
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            email: '{{email}}'
            first_name: {$is: string}
            last_name: {$is: string}
            pk: {$is: integer}
            username: '{{username}}'
      - request:
          method: POST
          path: /dj-rest-auth/token/refresh/
          headers:
            Content-Type: application/json
            Cookie: my-app-auth={{access_1}}; my-refresh-token={{my_refresh_token_1}}
          json: {}
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          cookies:
            my-app-auth:
              expires: {$is: timestamp} # seen: {"in":300}
              httponly: true
              max-age: 300
              path: /
              samesite: Lax
              value: {$same: access_2}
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
              $save: access_2 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            access_expiration: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":300,"decimals":6}
      - request:
          method: GET
          path: /dj-rest-auth/user/
          headers:
            Cookie: my-app-auth={{access_2}}; my-refresh-token={{my_refresh_token_1}}
        expect:
          status: 200
          headers:
            Allow: GET, PUT, PATCH, HEAD, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body:
            email: '{{email}}'
            first_name: {$is: string}
            last_name: {$is: string}
            pk: {$is: integer}
            username: '{{username}}'
      - request:
          method: POST
          path: /dj-rest-auth/token/refresh/
          headers:
            Cookie: my-refresh-token={{my_refresh_token_1}}
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          cookies:
            my-app-auth:
              expires: {$is: timestamp} # seen: {"in":300}
              httponly: true
              max-age: 300
              path: /
              samesite: Lax
              value: {$same: access_3}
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
              $save: access_3 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            access_expiration: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":300,"decimals":6}
      - request:
          method: POST
          path: /dj-rest-auth/token/refresh/
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api"
          body:
            code: token_not_valid
            detail: No valid refresh token found.
      - request:
          method: POST
          path: /dj-rest-auth/token/refresh/
          headers:
            Content-Type: application/json
          json:
            refresh: '{{my_refresh_token_1}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          cookies:
            my-app-auth:
              expires: {$is: timestamp} # seen: {"in":300}
              httponly: true
              max-age: 300
              path: /
              samesite: Lax
              value: {$same: access_4}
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
              $save: access_4 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            access_expiration: {$is: timestamp, $regex: '\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z'} # seen: {"in":300,"decimals":6}
      - request:
          method: POST
          path: /dj-rest-auth/token/verify/
          headers:
            Content-Type: application/json
          json:
            token: '{{my_refresh_token_1}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body: {}
      - request:
          method: POST
          path: /dj-rest-auth/token/refresh/
          headers:
            Content-Type: application/json
          json:
            refresh: '{{access_1}}'
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api"
          body:
            code: token_not_valid
            detail: Token has wrong type
      - request:
          method: POST
          path: /dj-rest-auth/token/verify/
          headers:
            Content-Type: application/json
          json:
            token: '{{access_1}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          body: {}
      - request:
          method: POST
          path: /dj-rest-auth/token/refresh/
          headers:
            Content-Type: application/json
          json:
            refresh: '{{outside_token_1}}'
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api"
          body:
            code: token_not_valid
            detail: Token is invalid or expired
      - request:
          method: POST
          path: /dj-rest-auth/token/verify/
          headers:
            Content-Type: application/json
          json:
            token: '{{outside_token_1}}'
        expect:
          status: 401
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Www-Authenticate: Bearer realm="api"
          body:
            code: token_not_valid
            detail: Token is invalid or expired
      - request:
          method: POST
          path: /dj-rest-auth/token/verify/
          headers:
            Content-Type: application/json
          json: {}
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            token:
              - This field is required.
      - request:
          method: GET
          path: /dj-rest-auth/logout/
        expect:
          status: 405
          headers:
            Allow: GET, POST, HEAD, OPTIONS
            Content-Type: application/json
          body:
            detail: Method "GET" not allowed.
      - request:
          method: POST
          path: /dj-rest-auth/logout/
          headers:
            Content-Type: application/json
            Cookie: my-app-auth={{access_4}}; my-refresh-token={{my_refresh_token_1}}
          json: {}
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
          path: /dj-rest-auth/logout/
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
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/x-www-form-urlencoded
          form:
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
              value: {$is: string, $save: csrftoken_2} # seen: {"alphabet":"alphanumeric","length":64}
            my-app-auth:
              expires: {$is: timestamp} # seen: {"in":300}
              httponly: true
              max-age: 300
              path: /
              samesite: Lax
              value: {$same: access_5}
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
                $save: my_refresh_token_2 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            sessionid:
              expires: {$is: timestamp} # seen: {"in":1209600}
              httponly: true
              max-age: 1209600
              path: /
              samesite: Lax
              value: {$is: string, $save: sessionid_2} # seen: {"alphabet":"lower_alphanumeric","length":32}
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
              $save: access_5 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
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
            Cookie: my-refresh-token={{my_refresh_token_2}}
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
              value: {$is: string, $save: csrftoken_3} # seen: {"alphabet":"alphanumeric","length":64}
            my-app-auth:
              expires: {$is: timestamp} # seen: {"in":300}
              httponly: true
              max-age: 300
              path: /
              samesite: Lax
              value: {$same: access_6}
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
                $save: my_refresh_token_3 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            sessionid:
              expires: {$is: timestamp} # seen: {"in":1209600}
              httponly: true
              max-age: 1209600
              path: /
              samesite: Lax
              value: {$is: string, $save: sessionid_3} # seen: {"alphabet":"lower_alphanumeric","length":32}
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
              $save: access_6 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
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
            Authorization: Bearer {{access_6}}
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
