version: 1
dialect: djrestauth
scenarios:
  - name: djrestauth_old_password
    origin: recorded
    destructive: true
    vars:
      new_name_1: u1{{run}}
      new_password_2: Aa2!{{run}}
      new_password_3: Aa3!{{run}}
      refused_password_4: Zz4!{{run}}
    steps:
      - request:
          method: POST
          path: /dj-rest-auth/registration/
          headers:
            Content-Type: application/json
          json:
            password1: '{{new_password_2}}'
            password2: '{{new_password_2}}'
            username: '{{new_name_1}}'
        expect:
          status: 201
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
            refresh:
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
              $save: refresh_1 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            user:
              email: {$is: string}
              first_name: {$is: string}
              last_name: {$is: string}
              pk: {$is: integer}
              username: '{{new_name_1}}'
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_2}}'
            username: '{{new_name_1}}'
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
              value: {$same: access_2}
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
              $save: access_2 # seen: {"header":{"alg":"HS256","typ":"JWT"}}
            refresh: ""
            user:
              email: {$is: string}
              first_name: {$is: string}
              last_name: {$is: string}
              pk: {$is: integer}
              username: '{{new_name_1}}'
      - request:
          method: POST
          path: /dj-rest-auth/password/change/
          headers:
            Authorization: Bearer {{access_2}}
            Content-Type: application/json
          json:
            new_password1: '{{new_password_3}}'
            new_password2: '{{new_password_3}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            old_password:
              - This field is required.
      - request:
          method: POST
          path: /dj-rest-auth/password/change/
          headers:
            Authorization: Bearer {{access_2}}
            Content-Type: application/json
          json:
            new_password1: '{{new_password_3}}'
            new_password2: '{{new_password_3}}'
            old_password: '{{refused_password_4}}'
        expect:
          status: 400
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
          body:
            old_password:
              - Your old password was entered incorrectly. Please enter it again.
      - request:
          method: POST
          path: /dj-rest-auth/password/change/
          headers:
            Authorization: Bearer {{access_2}}
            Content-Type: application/json
          json:
            new_password1: '{{new_password_3}}'
            new_password2: '{{new_password_3}}'
            old_password: '{{new_password_2}}'
        expect:
          status: 200
          headers:
            Allow: POST, OPTIONS
            Content-Type: application/json
            Vary: Cookie
          cookies:
            sessionid:
              expires: {$is: timestamp} # seen: {"in":1209600}
              httponly: true
              max-age: 1209600
              path: /
              samesite: Lax
              value: {$is: string, $save: sessionid_3} # seen: {"alphabet":"lower_alphanumeric","length":32}
          body:
            detail: New password has been saved.
      - request:
          method: POST
          path: /dj-rest-auth/login/
          headers:
            Content-Type: application/json
          json:
            password: '{{new_password_3}}'
            username: '{{new_name_1}}'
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
              value: {$same: access_3}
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
              value: {$is: string, $save: sessionid_4} # seen: {"alphabet":"lower_alphanumeric","length":32}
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
            refresh: ""
            user:
              email: {$is: string}
              first_name: {$is: string}
              last_name: {$is: string}
              pk: {$is: integer}
              username: '{{new_name_1}}'
